"""What a study's genes are: their symbols, their species, and how we know."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Mask
from leapp_core._utils.words import count, listing, quoted
from leapp_core.annotation.bundled import SPECIES, Species
from leapp_core.annotation.ids import Match, recognise, species_of_symbols, symbols_of
from leapp_core.annotation.names import filled, own_symbols, unnumbered

REMEDY = "an annotation table of ids and symbols (in the app, under Add gene symbols on the Data page)"
_ID_HEADINGS = re.compile(
    r"entrez|ensembl|uniprot|accession|flybase|wormbase|gene[ _.]?id|protein[ _.]?(id|group)", re.I
)


@dataclass(frozen=True, eq=False)
class Identity:
    """The symbols and the species of a study's genes.

    Attributes
    ----------
    symbols : By gene id; missing where there is none.
    added : How many of them are from the bundled tables.
    species : The commonest, if it can be told.
    foreign : The genes that are known to be of another species.
    sentences : How this was found out, for the user.
    official : As `symbols`, but with the bundled ones first, since a file's own may be out of date.
    """

    symbols: pd.Series
    added: int
    species: Species | None
    foreign: Mask
    sentences: tuple[str, ...]
    official: pd.Series


def identify(genes: pd.DataFrame, among: Sequence[Species] = SPECIES, *, homologene: bool = False) -> Identity:
    """Identify the genes of a study's annotation. Its own symbols win; the bundled tables fill the gaps.

    homologene : also name the model organisms' Entrez ids that only HomoloGene has. That is for when a study is given
    its symbols, which it then keeps. Done later, it would change the gene sets of a saved analysis.
    """
    ids = unnumbered(genes.index.to_series())
    column, given = own_symbols(genes)
    source, matches = _best_ids(ids, genes, partial(recognise, among=among, homologene=homologene))
    bundled = symbols_of(matches, genes.index)
    # Some tools repeat the id where they have no name.
    given = given.mask((given == ids) & bundled.notna())
    symbols = given.fillna(bundled)
    added = int((given.isna() & bundled.notna()).sum())
    sentences = [f"The column {quoted(column)} names {given.count():,} of {count(len(ids), 'gene')}."] if column else []
    foreign = np.zeros(len(ids), dtype=bool)
    if matches:
        sentences += _match_sentences(matches, source, added, len(ids), named=symbols.count())
        for match in matches[1:]:
            foreign |= match.shaped & (match.species != matches[0].species)
    if matches and matches[0].known >= matches[0].shaped.sum() / 2 and matches[0].known >= len(ids) / 10:
        species: Species | None = matches[0].species
    elif column:
        species = species_of_symbols(given, among) if given.count() >= len(ids) / 10 else None
    elif species := species_of_symbols(ids, among):
        symbols = filled(ids)
        added = 0
        sentences = [f"The ids are symbols already, and look like {species.name} ones."]
    elif not matches:
        sentences = [_unknown_ids_sentence(ids)]
    return Identity(
        symbols=symbols,
        added=added,
        species=species,
        foreign=foreign,
        sentences=tuple(sentences),
        official=bundled.fillna(symbols),
    )


def _best_ids(
    ids: pd.Series, genes: pd.DataFrame, matches_of: Callable[[pd.Series], list[Match]]
) -> tuple[str | None, list[Match]]:
    """The ids themselves; or, for probes and the like, a column of the annotation that holds better ones."""
    best_column = None
    best = matches_of(ids)
    for name in filter(_ID_HEADINGS.search, genes.columns):
        if _known(best) >= len(ids) / 2:
            break
        cells = filled(genes[name]).str.replace(r"\s*///.*", "", regex=True).fillna("")
        matches = matches_of(cells)
        if _known(matches) > _known(best):
            best_column = name
            best = matches
    return best_column, best


def _known(matches: list[Match]) -> int:
    return sum(match.known for match in matches)


def _match_sentences(matches: list[Match], source: str | None, added: int, total: int, *, named: int) -> list[str]:
    kinds = " and ".join(f"{match.known:,} as {match.species.name} {match.kind}s" for match in matches)
    where = f" in {quoted(source)}" if source else ""
    sentences = [f"Of {count(total, 'id')}{where}, we know {kinds}, and added {count(added, 'symbol')}."]
    if len({match.species for match in matches}) > 1:
        sentences.append(
            f"The species are mixed, so gene sets and checks use the {matches[0].species.name} genes alone. "
            "To test another species, give its rows as a matrix of their own."
        )
    if matches[0].partial and named < 0.95 * total:
        sentences.append(
            f"Our table of these ids lacks genes with no ortholog, such as most non-coding ones. To name the "
            f"other {total - named:,}, give {REMEDY}."
        )
    elif named < total / 2 and _known(matches) < total / 2:
        sentences.append(
            f"The other {total - _known(matches):,} may be of another species or release. To name them, give {REMEDY}."
        )
    return sentences


def _unknown_ids_sentence(ids: pd.Series) -> str:
    first = ids.head(200)
    if first.str.match(r"ENS[A-Z]*[TP]\d{11}|[NX][MRP]_\d{6}").mean() > 0.5:
        cause = "they are of transcripts or proteins, and we know the ids of genes"
    elif first.str.match(r"ENS[A-Z]*G\d{11}").mean() > 0.5:
        cause = "they are of a species or an Ensembl release that is not bundled"
    elif first.str.fullmatch(r"\d+").mean() > 0.5:
        cause = "they are numbers, but not Entrez ids of human, mouse, rat, zebrafish, fly, worm, yeast or Arabidopsis"
    else:
        cause = "they may be probes, or of a species that is not bundled"
    return (
        f"We know none of the {count(len(ids), 'id')}, such as {listing(ids.head(2))}: {cause}. "
        f"The gene list works without symbols; for them and for gene sets, give {REMEDY}."
    )
