"""Several comparisons in one go: each level against the reference, or all pairs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import part
from leapp_core._utils.words import quoted
from leapp_core.analysis import legacy
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import find_column, find_level, read_column
from leapp_core.design.reference import likely_reference
from leapp_core.tools.selection import Thresholds

SCHEMES = {"reference": "Each level against the reference", "pairs": "All pairs"}
MAX_COMPARISONS = 45
Pair = tuple[str, str]


@dataclass(frozen=True, eq=False)
class PairwiseResults:
    """fdr, effect: by (test, reference), over all genes of the study. failed: the reason, for each that gave none."""

    fdr: dict[Pair, Floats]
    effect: dict[Pair, Floats]
    ranks: dict[Pair, int]
    failed: dict[Pair, str]

    def signs(self, thresholds: Thresholds) -> dict[Pair, Floats]:
        """1 for up, -1 for down and 0 for a gene that was not found."""
        return {
            pair: np.where(
                (self.fdr[pair] <= thresholds.fdr) & (np.abs(effect) >= thresholds.effect), np.sign(effect), 0
            )
            for pair, effect in self.effect.items()
        }


def has_several_levels(stages: Stages) -> bool:
    return len(stages.design.comparison.primary.levels) > 2


def pair_name(pair: Pair) -> str:
    return f"{pair[0]} against {pair[1]}"


def level_pairs(stages: Stages, scheme: str) -> list[Pair]:
    spec, sheet = stages.settings.spec, stages.study.samples
    name = find_column(sheet, spec.primary)
    column = read_column(sheet[~sheet.index.isin(spec.exclude)], name, numeric=False)
    if name in spec.numeric or len(column.levels) < 2:
        raise InputError(f"{quoted(name)} has no groups to compare in pairs. Choose a column of categories.")
    named = spec.sides[1]
    choose = legacy.reference if stages.settings.legacy else likely_reference
    reference = find_level(column, named[0]) if named else choose(column.levels)
    rest = [level for level in column.levels if level != reference]
    pairs = [(level, reference) for level in rest]
    pairs += [(later, earlier) for earlier, later in combinations(rest, 2)] * (scheme == "pairs")
    if len(pairs) > MAX_COMPARISONS:
        raise InputError(
            f"That would be {len(pairs):,} comparisons, and at most {MAX_COMPARISONS} are made in one go. Compare "
            "each level with the reference only, or leave some levels out."
        )
    return pairs


def each_pair(stages: Stages, scheme: str, failed: dict[Pair, str]) -> Iterator[tuple[Pair, Stages]]:
    """The analysis that choosing each pair would give. They share no cache, so only one is in memory at a time."""
    pairs, settings = level_pairs(stages, scheme), stages.settings
    for done, pair in enumerate(pairs):
        progress = part(stages.progress, done / len(pairs), (done + 1) / len(pairs))
        one = Stages(stages.study, replace(settings, spec=replace(settings.spec, contrast=pair)), progress=progress)
        try:
            _ = one.adjustment
        except InputError as error:
            failed[pair] = str(error).partition("\n")[0]
            continue
        yield pair, one
    if len(failed) == len(pairs):
        raise InputError(f"None of the comparisons can be made. {failed[pairs[0]]}")


def compare_pairwise(stages: Stages, scheme: str) -> PairwiseResults:
    found = PairwiseResults({}, {}, {}, {})
    for pair, one in each_pair(stages, scheme, found.failed):
        record(found, pair, one)
    return found


def record(found: PairwiseResults, pair: Pair, stages: Stages) -> None:
    found.fdr[pair], found.effect[pair] = stages.by_gene(stages.test_result.fdr), stages.by_gene(stages.effects)
    found.ranks[pair] = stages.rank


def counts_table(found: PairwiseResults, thresholds: Thresholds) -> pd.DataFrame:
    signs = found.signs(thresholds)
    times = sum(sign != 0 for sign in signs.values())
    rows = [
        (*pair, (sign > 0).sum(), (sign < 0).sum(), ((sign != 0) & (times == 1)).sum(), found.ranks[pair])
        for pair, sign in signs.items()
    ]
    return pd.DataFrame(rows, columns=["test", "reference", "up", "down", "only_here", "hidden_factors"])


def overlap_table(found: PairwiseResults, thresholds: Thresholds) -> pd.DataFrame:
    """Comparisons x comparisons: the genes that both found."""
    signs = found.signs(thresholds)
    listed, names = np.array([sign != 0 for sign in signs.values()], dtype=np.float32), list(map(pair_name, signs))
    return pd.DataFrame((listed @ listed.T).astype(int), names, names)
