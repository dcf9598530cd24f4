"""What the sample sheet and the samples' likeness say about how the groups came to be."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from leapp_core._utils.arrays import Floats, Integers, row_squares
from leapp_core.design.collinearity import beyond, span
from leapp_core.design.columns import names_a_class, names_a_subject
from leapp_core.design.design import Design
from leapp_core.design.nesting import (
    MAJORITY,
    MIN_SETS,
    is_group_label,
    may_mark_subjects,
    nested_columns,
    pairing_column,
)
from leapp_core.stats.factors.rotation import Rotated

# Sets count as replicates if each way in which they differ has this many times the variance within them.
ALIKE = 3.0
# Levels differ as subjects do if this share of the genes shows it at the 10% level.
DIFFERING = 0.2
_GENES_FOR_LIKENESS, _MAX_FOR_LIKENESS = 2000, 1000


@dataclass(frozen=True)
class SampleStructure:
    """paired_by: a column of the model within whose levels the groups are compared.

    subject: a column outside it that marks repeated samples of subjects, each of them in one group.
    nested_in: another column, such as a batch, whose levels each hold several samples of one group.
    near_replicates: sets of near-identical samples within the groups.
    scatter: for a slope through replicated values, how far their means stray from the line, relative to their noise.
    """

    paired_by: str | None = None
    subject: str | None = None
    nested_in: str | None = None
    near_replicates: tuple[tuple[str, ...], ...] = ()
    scatter: float = 1.0


def find_structure(design: Design, rotated: Rotated) -> SampleStructure:
    nested = list(nested_columns(design))
    subject = next((str(labels.name) for labels in nested if _marks_subjects(labels, rotated)), None)
    other = next((name for labels in nested if not names_a_class(name := str(labels.name))), None)
    return SampleStructure(
        pairing_column(design), subject, other, _near_replicates(design, rotated), _scatter(design, rotated)
    )


def _marks_subjects(labels: pd.Series, rotated: Rotated) -> bool:
    """Where the column's name does not say so, the data must."""
    if not may_mark_subjects(labels):
        return False
    if names_a_subject(str(labels.name)):
        return True
    shares, between, within = _explained_by(pd.factorize(labels)[0], rotated)
    return bool(len(shares) and np.mean(shares > special.betaincinv(between / 2, within / 2, 0.9)) >= DIFFERING)


def _scatter(design: Design, rotated: Rotated) -> float:
    """Whatever sets whole doses apart at random, such as their day of measurement, also makes up slopes."""
    cells = design.comparison.cells(design.samples)
    if design.comparison.test or not MIN_SETS <= cells.max() + 1 <= len(cells) / 2:
        return 1.0
    shares, between, within = _explained_by(cells, rotated)
    if not len(shares):
        return 1.0
    ratio = np.median(shares) / max(1 - float(np.median(shares)), 1e-12) * within / between
    return float(np.sqrt(ratio / special.fdtri(between, within, 0.5)))


def _explained_by(levels: Integers, rotated: Rotated) -> tuple[Floats, int, int]:
    """Each gene's share of residual variance that lies between the `levels`, and the degrees of freedom between and
    within them. No shares if either is 0."""
    members = (levels == np.unique(levels)[:, None]).astype(np.float64)
    axes = span(rotated.rotation.forward(members)[:, rotated.tested.stop :].T)
    free = rotated.thinned(_GENES_FOR_LIKENESS).free
    between, within = axes.shape[1], free.shape[1] - axes.shape[1]
    return row_squares(free @ axes) / row_squares(free) if between and within else np.empty(0), between, within


def _near_replicates(design: Design, rotated: Rotated) -> tuple[tuple[str, ...], ...]:
    n = len(design.samples)
    if not 2 * MIN_SETS <= n <= _MAX_FOR_LIKENESS or len(rotated.rows) < 20:
        return ()
    free = rotated.thinned(_GENES_FOR_LIKENESS).free
    free = free / np.sqrt(row_squares(free))[:, None]
    axes = rotated.free_axes
    gram = axes @ (free.T @ free) @ axes.T
    sets = _tightest_sets(gram, design.comparison.cells(design.samples))
    if sets is None:
        return ()
    model = beyond(np.hstack([design.covariates, design.targets / np.ptp(design.targets, axis=0)]), np.empty((n, 0)))
    between = beyond((sets[:, None] == np.unique(sets)).astype(np.float64), model)
    spare = axes.shape[1] - between.shape[1]
    if between.shape[1] < 2 or spare < 1:
        return ()
    # A batch also makes samples alike, but it sets them apart in the same way in every group, so in fewer directions.
    variances = np.linalg.eigvalsh(between.T @ gram @ between)
    if variances[0] < ALIKE * (np.trace(gram) - variances.sum()) / spare:
        return ()
    if is_group_label(design, pd.Series(sets, design.samples)):
        return ()
    members = (design.samples[sets == number] for number in pd.unique(sets))
    return tuple(tuple(names) for names in members if len(names) > 1)


def _tightest_sets(gram: Floats, cells: Integers) -> Integers | None:
    """Cluster within the groups, and cut where the next merge is the greatest jump."""
    from scipy.cluster import hierarchy
    from scipy.spatial import distance

    squares = np.maximum(np.diag(gram)[:, None] + np.diag(gram) - 2 * gram, 0)
    apart = cells[:, None] != cells
    far = 1e6 * (squares.max() or 1.0)
    tree = hierarchy.linkage(distance.squareform(np.where(apart, far, squares), checks=False), "average")
    heights = tree[tree[:, 2] < far / 2, 2] + 1e-12 * squares.max()
    cuts = np.arange(max(MIN_SETS, len(gram) // 4), min(len(heights), len(gram) - MIN_SETS + 1))
    if not len(cuts):
        return None
    merges = cuts[np.argmax(heights[cuts] / heights[cuts - 1])]
    sets = np.asarray(hierarchy.fcluster(tree, len(gram) - merges, "maxclust"), dtype=np.intp)
    several = np.bincount(sets)[sets] > 1
    # A group that is one set and a stray sample or two is just a group with outliers, and clusters in one
    # group alone are its subtypes.
    splits = np.bincount(cells[several][np.unique(sets[several], return_index=True)[1]], minlength=cells.max() + 1)
    return sets if splits.sum() >= MIN_SETS and np.mean(several & (splits[cells] > 1)) >= MAJORITY else None
