"""What each hidden factor seems to be. These are hints with their evidence, not tests."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from leapp_core._utils.arrays import Floats, Integers, map_rows, row_blocks, row_squares, stable_order
from leapp_core._utils.words import listing, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.annotation.bundled import current_symbols
from leapp_core.annotation.identity import identify
from leapp_core.annotation.markers import SIGNATURES, marker_keys
from leapp_core.annotation.set_collections import bundled_collection
from leapp_core.design.design import Design
from leapp_core.stats.preprocessing.counts import library_sizes
from leapp_core.stats.preprocessing.scale import READ_COUNTS
from leapp_core.stats.preprocessing.transform import Prepared
from leapp_core.study import Study
from leapp_core.tools.gene_sets.over_representation import GeneList
from leapp_core.tools.hidden_factors import FOLLOWS, associate
from leapp_core.tools.quality import filled_with_means
from leapp_core.tools.sex_check import FEMALE, MALE, sex_markers

NO_MATCH = "no clear match"
MAX_HINTS = 3
# A factor's top genes are this share of all, at either end.
_TOP_SHARE = 0.02
_MIN_HITS = 3
# For a signature, and for any of the many Hallmark sets: `min_share` and `max_p_value` of its `_KnownSet`.
_SIGNATURE_CUTOFFS = (0.25, 1e-5)
_HALLMARK_CUTOFFS = (0.12, 1e-8)
_SAME_AS = {
    "E2F TARGETS": "the cell cycle",
    "G2M CHECKPOINT": "the cell cycle",
    "INTERFERON ALPHA RESPONSE": "an interferon response",
    "INTERFERON GAMMA RESPONSE": "an interferon response",
}
# Several factors can share the sexes' difference between them.
_MIN_SEX_R_SQUARED = 0.15


@dataclass(frozen=True)
class Hint:
    """One thing that a hidden factor may be.

    Attributes
    ----------
    what : its name, such as "the cell cycle".
    evidence : a sentence on why.
    share : R squared of the factor on it, where it is something known of each sample; else 0.
    """

    what: str
    evidence: str
    share: float = 0.0


@dataclass(frozen=True)
class FactorHints:
    """What one hidden factor seems to be.

    Attributes
    ----------
    factor : its number, from 1.
    hints : the surest first; none where nothing fits.
    top_genes : the genes that it moves most, for their noise.
    """

    factor: int
    hints: tuple[Hint, ...]
    top_genes: tuple[str, ...]

    @property
    def seems(self) -> str:
        return "; ".join(hint.what for hint in self.hints) or NO_MATCH

    @property
    def evidence(self) -> str:
        text = " ".join(hint.evidence for hint in self.hints)
        return text or f"Its top genes are {listing(self.top_genes)}."

    @property
    def sentence(self) -> str:
        return f"Factor {self.factor}: {self.seems}. {self.evidence}"


def factor_hints(stages: Stages) -> list[FactorHints]:
    if not stages.rank:
        return []
    study = stages.study
    rows = stages.prepared.rows[stages.full_fit.tested]
    known = stages.cached(_known_genes, study)
    measures = stages.cached(_sample_measures, study, stages.prepared, stages.design)
    leads = associate(stages).leads
    all_hints = []
    for number, (factor, scores) in enumerate(zip(stages.factors.values.T, _gene_scores(stages), strict=True), 1):
        hints = [hint for measure in measures if (hint := measure.hint(factor, stages.rank))]
        followed = [lead for lead in leads if lead.factor == number]
        for lead in followed[:2]:
            evidence = f"It follows {quoted(lead.column)} of the sample sheet (R² {lead.share:.2f})."
            hints.append(Hint(quoted(lead.column), evidence, lead.share))
        hints.sort(key=lambda hint: -hint.share)
        hints += _from_genes(scores, rows, known)
        top = dict.fromkeys(known.names.iloc[rows[_strongest(scores, 5)]])
        all_hints.append(FactorHints(number, tuple(hints[:MAX_HINTS]), tuple(top)))
    return all_hints


def _strongest(scores: Floats, most: int) -> Integers:
    sizes = -np.abs(scores)
    top = np.argpartition(sizes, min(most, len(sizes)) - 1)[:most]
    return top[np.argsort(sizes[top])]


@dataclass(frozen=True, eq=False)
class _SampleMeasure:
    """Something measured on each sample, which a factor may follow.

    Attributes
    ----------
    what : its name in a hint.
    description : its name in the evidence.
    values : (n,) NaN where unknown.
    min_r_squared : the least that is worth a hint.
    """

    what: str
    description: str
    values: Floats
    min_r_squared: float = FOLLOWS

    def hint(self, factor: Floats, rank: int) -> Hint | None:
        known = np.isfinite(self.values)
        if known.sum() < 4 or not np.ptp(self.values[known]) or not np.ptp(factor[known]):
            return None
        r_squared = float(np.corrcoef(self.values[known], factor[known])[0, 1] ** 2)
        # Bonferroni-corrected for the k factors.
        p_value = rank * special.betaincc(0.5, (known.sum() - 2) / 2, min(r_squared, 1.0))
        if r_squared < self.min_r_squared or p_value > 0.05:
            return None
        return Hint(
            self.what if r_squared >= FOLLOWS else f"partly {self.what}",
            f"It follows {self.description} (R² {r_squared:.2f}).",
            r_squared,
        )


def _sample_measures(study: Study, prepared: Prepared, design: Design) -> list[_SampleMeasure]:
    def by_unit(values: Floats | pd.Series) -> Floats:
        """The mean over each unit's samples, in the order of the prepared values."""
        by_sample = pd.Series(values, study.samples.index, dtype=float)
        return by_sample.groupby(design.units).mean().reindex(prepared.samples).to_numpy()

    if prepared.scale in READ_COUNTS:
        reads = np.log(np.maximum(library_sizes(study.expression.to_numpy()), 1))
        depth = _SampleMeasure("depth of sequencing", "the number of reads in each sample", by_unit(reads))
    else:
        missing = sum(np.isnan(prepared.values[rows]).sum(axis=0) for rows in row_blocks(*prepared.values.shape))
        depth = _SampleMeasure(
            "depth of measurement", "the number of missing values in each sample", np.asarray(missing, float)
        )
    markers = sex_markers(study, prepared.scale)
    if not markers or markers.sex is None:
        return [depth]
    male = by_unit(markers.sex.map({MALE: 1.0, FEMALE: 0.0}))
    return [
        _SampleMeasure("sex", f"the sex that {listing(markers.genes, most=4)} show", male, _MIN_SEX_R_SQUARED),
        depth,
    ]


def factor_genes(stages: Stages, factor: int, *, rising: bool) -> GeneList:
    """The top genes at one end of a factor, which is numbered from 1, among all that were tested."""
    scores = stages.cached(_gene_scores, stages)[factor - 1]
    ids = stages.study.genes.index[stages.prepared.rows[stages.full_fit.tested]]
    scores = scores if rising else -scores
    top = np.argsort(-scores, kind="stable")[: _top_count(len(ids))]
    return GeneList(ids[top[scores[top] > 0]], ids)


def _top_count(genes: int) -> int:
    return int(np.clip(_TOP_SHARE * genes, 20, 400))


def _gene_scores(stages: Stages) -> Floats:
    """The tested genes' loadings over their noise, (k, G). The median noise is added, so quiet genes do not lead."""
    tested = stages.full_fit.tested
    factors = stages.factors.values
    design = stages.design
    model = np.column_stack([factors, design.covariates, design.tested_columns])
    solver = np.linalg.pinv(model)
    values = stages.prepared.values
    loadings = np.empty((len(tested), factors.shape[1]))

    def residual_squares(rows: slice) -> Floats:
        block = filled_with_means(values[tested[rows]])
        fitted = block @ solver.T
        loadings[rows] = fitted[:, : factors.shape[1]]
        return row_squares(block - fitted @ model.T)

    noise = np.concatenate(list(map_rows(residual_squares, len(tested), len(model))))
    return np.asarray(loadings.T / np.sqrt(np.maximum(noise + np.median(noise), 1e-300)))


@dataclass(frozen=True, eq=False)
class _KnownSet:
    """A marker signature or a Hallmark set, which may be over-represented among a factor's top genes.

    Attributes
    ----------
    what : its name in a hint.
    description : its genes' name in the evidence.
    members : its genes, as `_KnownGenes.codes`.
    min_share, max_p_value : for a hint, the share of its genes that must be on top, and the p-value of that.
    """

    what: str
    description: str
    members: Integers
    min_share: float
    max_p_value: float


@dataclass(frozen=True, eq=False)
class _KnownGenes:
    """What is known of a study's rows, whatever the factors.

    Attributes
    ----------
    names : each row's symbol, or else its id.
    codes : a number for each row's gene, which its probes share; -1 if no set could name it.
    sets : those with enough genes in the study to give a hint.
    """

    names: pd.Series
    codes: Integers
    sets: list[_KnownSet]


def _known_genes(study: Study) -> _KnownGenes:
    identity = identify(study.genes)
    codes, keys = pd.factorize(marker_keys(identity))
    sets = [each for each in _known_sets(keys) if len(each.members) >= _MIN_HITS]
    return _KnownGenes(identity.symbols.fillna(identity.symbols.index.to_series()), codes, sets)


def _known_sets(keys: pd.Index) -> Iterator[_KnownSet]:
    for what, pattern in SIGNATURES.items():
        yield _KnownSet(what, f"markers of {what}", np.flatnonzero(keys.str.fullmatch(pattern)), *_SIGNATURE_CUTOFFS)
    hallmark = bundled_collection("hallmark")
    codes = keys.get_indexer(pd.Index(current_symbols(hallmark.genes)))
    for at, name in enumerate(hallmark.names):
        title = name.removeprefix("HALLMARK_").replace("_", " ")
        members = np.setdiff1d(codes[hallmark.gene_of[hallmark.set_of == at]], -1)
        yield _KnownSet(
            _SAME_AS.get(title, f"{title} genes"), f"genes of Hallmark's {title}", members, *_HALLMARK_CUTOFFS
        )


def _from_genes(scores: Floats, rows: Integers, known: _KnownGenes) -> list[Hint]:
    """Hints from the sets that are over-represented at either end of a factor's `scores` for the study's `rows`.

    A gene counts once, by its strongest probe. A set that mostly repeats the genes of a surer one is dropped.
    """
    if not known.sets:
        return []
    codes = known.codes[rows]
    strongest = stable_order(-np.abs(scores))
    genes = strongest[~pd.Index(codes[strongest]).duplicated() & (codes[strongest] >= 0)]
    ranked = genes[stable_order(scores[genes])]
    top = _top_count(len(genes))
    if len(genes) < 10 * top:
        return []
    is_tested = np.zeros(len(known.codes), dtype=bool)
    is_tested[codes[genes]] = True
    enriched = []
    for known_set in known.sets:
        size = int(is_tested[known_set.members].sum())
        for end in (ranked[:top], ranked[::-1][:top]):
            hits = end[np.isin(codes[end], known_set.members)]
            if len(hits) >= max(_MIN_HITS, known_set.min_share * size):
                p_value = _hypergeometric_tail(len(hits), len(genes), size, top)
                if p_value < known_set.max_p_value:
                    # The signatures sort before the Hallmark sets.
                    is_hallmark = known_set.max_p_value != _SIGNATURE_CUTOFFS[1]
                    enriched.append((is_hallmark, p_value, known_set, hits, size))
    hints = []
    explained = np.zeros(len(known.codes), dtype=bool)
    named = set()
    for _, _, known_set, hits, size in sorted(enriched, key=lambda entry: entry[:2]):
        if explained[codes[hits]].mean() < 1 / 3 and known_set.what not in named:
            first = known.names.iloc[rows[hits[:3]]]
            evidence = (
                f"{len(hits)} of the {size} {known_set.description} are among its {top} top genes, where chance "
                f"would put {size * top / len(genes):.1f}; first come {listing(first.tolist())}."
            )
            hints.append(Hint(known_set.what, evidence))
        named.add(known_set.what)
        explained[known_set.members] = True
    return hints


def _hypergeometric_tail(hits: int, genes: int, members: int, drawn: int) -> float:
    """The chance of at least `hits` of a list's `members` among `drawn` genes, taken at random from all `genes`."""

    def log_choose(total: int, chosen: Floats | int) -> Floats:
        return np.asarray(-np.log(total + 1) - special.betaln(total - chosen + 1, chosen + 1))

    inside = np.arange(max(hits, drawn + members - genes), min(members, drawn) + 1.0)
    logs = log_choose(members, inside) + log_choose(genes - members, drawn - inside) - log_choose(genes, drawn)
    return float(np.exp(logs).sum())
