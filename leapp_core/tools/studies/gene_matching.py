"""Find the same gene in several studies: by id, else by symbol, else by human ortholog."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.annotation.bundled import HUMAN, current_symbols, human_orthologs
from leapp_core.annotation.identity import REMEDY, Identity, identify
from leapp_core.annotation.names import first_symbol, is_in, unnumbered, unversioned
from leapp_core.tools.studies.cohort import Cohort

BY_ID = "id"
BY_SYMBOL = "symbol"
BY_ORTHOLOG = "human ortholog"
# Ids are exact, so they are used unless they lose more than a tenth of the matches by symbol.
_IDS_SUFFICE = 0.9
# Under this share of the smaller study's genes, a match is an accident.
_MIN_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class GeneKeys:
    """Names under which the studies' genes are the same.

    Attributes
    ----------
    by : what they are: ids, symbols, or the symbols of human orthologs.
    keys : for each study, the key of each of its rows; missing where it has none.
    symbols : for each study, the symbol of each of its rows.
    """

    by: str
    keys: list[pd.Series]
    symbols: list[pd.Series]

    def tested(self, number: int, stages: Stages) -> pd.Series:
        """For each key that a study has tested, the gene's position among its tested genes.

        Of several rows of one gene, the most expressed stands for it: a choice that ignores the result.
        """
        fit = stages.linear_fit
        by_expression = np.argsort(-fit.gene_fits.mean[fit.tested], kind="stable")
        keys = self.keys[number].iloc[stages.prepared.rows[fit.tested[by_expression]]]
        positions = pd.Series(by_expression, pd.Index(keys))
        return positions[positions.index.notna() & ~positions.index.duplicated()]

    @property
    def rule(self) -> str:
        sentences = [f"Genes were matched by {self.by}."]
        if self.by == BY_ORTHOLOG:
            sentences.append("A gene with several human orthologs, or none, was left out.")
        if any(keys.dropna().duplicated().any() for keys in self.keys):
            sentences.append("Where a study has several rows for a gene, the most expressed stands for it.")
        return " ".join(sentences)


def gene_keys(cohorts: Sequence[Cohort]) -> GeneKeys:
    known: dict[int, Identity] = {}
    for cohort in cohorts:
        # The parts of one study share their genes.
        if id(cohort.study) not in known:
            known[id(cohort.study)] = identify(cohort.study.genes)
    identities = [known[id(cohort.study)] for cohort in cohorts]
    symbols = [identity.symbols for identity in identities]
    if len({identity.species.name for identity in identities if identity.species}) > 1:
        return GeneKeys(BY_ORTHOLOG, [_human_symbols(identity) for identity in identities], symbols)

    ids = [_ids(identity) for identity in identities]
    if len(known) == 1:
        # Within one matrix, each row matches itself.
        return GeneKeys(BY_ID, [cohort.study.expression.index.to_series() for cohort in cohorts], symbols)
    # In the fly, dl and Dl are two genes.
    keeps_case = any(identity.species and not identity.species.vertebrate for identity in identities)
    names = [_names(identity) if keeps_case else current_symbols(_names(identity)) for identity in identities]
    if all(by_id >= _IDS_SUFFICE * by_name for by_id, by_name in zip(_matches(ids), _matches(names), strict=True)):
        return GeneKeys(BY_ID, ids, symbols)
    return GeneKeys(BY_SYMBOL, names, symbols)


def check_enough(cohort: Cohort, matched: int, tested: int, others: Sequence[Cohort], needed: int) -> None:
    """Refuse a study that shares under `needed` genes. tested: the genes of the smaller side."""
    if matched >= max(needed, _MIN_SHARE * tested):
        return
    names = listing(other.name for other in others)
    raise InputError(
        f"{quoted(cohort.name)} has too few tested genes in common with {names}: {count(matched, 'gene')}. Its ids are "
        f"like {listing(cohort.study.genes.index[:2])}, and those of {quoted(others[0].name)} like "
        f"{listing(others[0].study.genes.index[:2])}. If these are probes, or ids that we do not know, give {REMEDY}."
    )


def _ids(identity: Identity) -> pd.Series:
    return unversioned(unnumbered(identity.symbols.index.to_series()))


def _names(identity: Identity) -> pd.Series:
    return first_symbol(identity.official).fillna(_ids(identity))


def _human_symbols(identity: Identity) -> pd.Series:
    names = _names(identity).reset_index(drop=True)
    species = identity.species
    if species is None or species == HUMAN or not species.taxon:
        return current_symbols(names)
    orthologs = human_orthologs(species, names)
    return current_symbols(orthologs[~orthologs.index.duplicated(keep=False)]).reindex(names.index)


def _matches(keys: list[pd.Series]) -> list[int]:
    """For each study, how many of its keys another study has too."""
    distinct = [each.dropna().drop_duplicates() for each in keys]
    everything = pd.concat(distinct)
    repeated = everything[everything.duplicated()]
    return [int(is_in(each, repeated).sum()) for each in distinct]
