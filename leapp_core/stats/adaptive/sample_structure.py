"""What the sample sheet and the samples' likeness say about how the groups came to be."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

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
from leapp_core.stats.adaptive.pairs import partners_are_alike
from leapp_core.stats.factors.rotation import Rotated, rotate
from leapp_core.stats.preprocessing.transform import Prepared

SampleSets: TypeAlias = tuple[tuple[str, ...], ...]

# Sets count as replicates if each way in which they differ has this many times the variance within them.
ALIKE = 3.0
# A way with this many times the variance of the next is a batch. The others must then clear twice the bar above.
DOMINANT = 4.0
# Levels differ as subjects do if this share of the genes shows it at the 10% level.
DIFFERING = 0.2
_GENES_FOR_LIKENESS = 2000
_MAX_FOR_LIKENESS = 1000


@dataclass(frozen=True)
class SampleStructure:
    """How the samples are related, by the sheet and by their values.

    paired_by: a column of the model within whose levels the groups are compared.
    partners_alike: the values bear that out, as they do not for mere replicate numbers.
    subject: a column outside the model that marks repeated samples of subjects, each of them in one group.
    of_subjects: those samples.
    nested_in: another column, such as a batch, whose levels each hold several samples of one group.
    near_replicates: sets of near-identical samples within the groups.
    scatter: for a slope through replicated values, how far their means stray from the line, relative to their noise.
    """

    paired_by: str | None = None
    partners_alike: bool = False
    subject: str | None = None
    of_subjects: SampleSets = ()
    nested_in: str | None = None
    near_replicates: SampleSets = ()
    scatter: float = 1.0

    @property
    def dependent(self) -> SampleSets:
        """The sets of samples that are not independent, though the model takes them to be."""
        return self.near_replicates or self.of_subjects


def find_structure(design: Design, rotated: Rotated, unweighted: Prepared, *, independent: bool) -> SampleStructure:
    """unweighted: the values before any sample weights. independent: the user says that the samples are."""
    # Sample weights would pull the precise samples together, as if they were replicates.
    values = unweighted.values[rotated.thinned(_GENES_FOR_LIKENESS).rows]
    likeness = rotate(values, design.tested_columns, design.covariates, unweighted.weights)
    nested = list(nested_columns(design))
    paired_by = pairing_column(design)
    subjects = None if independent else next((labels for labels in nested if _marks_subjects(labels, likeness)), None)
    return SampleStructure(
        paired_by=paired_by,
        partners_alike=paired_by is not None and partners_are_alike(design, paired_by, values),
        subject=None if subjects is None else str(subjects.name),
        of_subjects=() if subjects is None else _sets_of(subjects, design),
        nested_in=next((name for labels in nested if not names_a_class(name := str(labels.name))), None),
        near_replicates=() if independent else _near_replicates(design, likeness),
        scatter=_scatter(design, rotated),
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


def _near_replicates(design: Design, rotated: Rotated) -> SampleSets:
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
    model = beyond(
        np.hstack([design.covariates, design.tested_columns / np.ptp(design.tested_columns, axis=0)]), np.empty((n, 0))
    )
    between = beyond((sets[:, None] == np.unique(sets)).astype(np.float64), model)
    spare = axes.shape[1] - between.shape[1]
    if between.shape[1] < 2 or spare < 1:
        return ()
    # A batch also makes samples alike, but it sets them apart in the same way in every group, so in fewer directions.
    variances = np.linalg.eigvalsh(between.T @ gram @ between)
    needed = 2 * ALIKE if variances[-1] > DOMINANT * variances[-2] else ALIKE
    if variances[0] < needed * (np.trace(gram) - variances.sum()) / spare:
        return ()
    labels = pd.Series(sets, design.samples)
    return () if is_group_label(design, labels) else _sets_of(labels, design)


def _sets_of(labels: pd.Series, design: Design) -> SampleSets:
    """The samples that share a label and a group."""
    by_set = labels.groupby([labels, design.comparison.cells(design.samples)], sort=False)
    return tuple(tuple(members.index) for _, members in by_set if len(members) > 1)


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
