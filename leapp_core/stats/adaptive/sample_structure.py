"""What the sample sheet and the samples' likeness say about how the groups came to be."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from leapp_core._utils.arrays import Floats, Integers, row_squares
from leapp_core.design.collinearity import residual_basis, span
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
# Enough genes to judge the samples by.
_GENES_FOR_LIKENESS = 2000
# Clustering holds an n x n matrix, so it is not done for more samples than this.
_MAX_FOR_LIKENESS = 1000


@dataclass(frozen=True)
class SampleStructure:
    """How the samples are related, by the sheet and by their values.

    Attributes
    ----------
    paired_by
        A column of the model within whose levels the groups are compared.
    partners_alike
        Whether the values bear that out, as they do not for mere replicate numbers.
    subject
        A column outside the model that marks repeated samples of subjects, each of them in one group.
    of_subjects
        The samples of each such subject.
    nested_in
        A column outside the model, such as a batch, whose levels each hold several samples of one group.
    near_replicates
        Sets of near-identical samples within the groups.
    scatter
        For a slope through replicated values, how far their means stray from the line, relative to their noise.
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
    """Look for pairs, unnamed subjects and near-identical samples ("Pairs", "Dependent samples").

    Parameters
    ----------
    design
        The design, with its sheet.
    rotated
        The rotated data.
    unweighted
        The values before any estimated sample weights.
    independent
        The user says that the samples are independent, so neither subjects nor near-identical sets are sought.

    Returns
    -------
    SampleStructure
        What was found.
    """
    # Sample weights would pull the precise samples together, as if they were replicates.
    values = unweighted.values[rotated.thinned(_GENES_FOR_LIKENESS).rows]
    unweighted_rotated = rotate(values, design.tested_columns, design.covariates, unweighted.covariance)
    nested = list(nested_columns(design))
    paired_by = pairing_column(design)
    subjects = None
    if not independent:
        subjects = next((labels for labels in nested if _marks_subjects(labels, unweighted_rotated)), None)
    nested_names = [str(labels.name) for labels in nested]
    return SampleStructure(
        paired_by=paired_by,
        partners_alike=paired_by is not None and partners_are_alike(design, paired_by, values),
        subject=None if subjects is None else str(subjects.name),
        of_subjects=() if subjects is None else _sets_of(subjects, design),
        nested_in=next((name for name in nested_names if not names_a_class(name)), None),
        near_replicates=() if independent else _near_replicates(design, unweighted_rotated),
        scatter=_scatter(design, rotated),
    )


def _marks_subjects(labels: pd.Series, rotated: Rotated) -> bool:
    """Decide whether a column marks subjects: by its name, or else by enough genes that differ between its levels."""
    if not may_mark_subjects(labels):
        return False
    if names_a_subject(str(labels.name)):
        return True
    r_squared, between_df, within_df = _explained_by(pd.factorize(labels)[0], rotated)
    if not len(r_squared):
        return False
    critical = special.betaincinv(between_df / 2, within_df / 2, 0.9)
    return bool(np.mean(r_squared > critical) >= DIFFERING)


def _scatter(design: Design, rotated: Rotated) -> float:
    """Compute the root of the median gene's lack-of-fit F over its null median; 1 unless g is numeric and replicated.

    Whatever sets whole doses apart at random, such as their day of measurement, also makes up slopes.
    """
    cells = design.cells
    if design.has_groups or not MIN_SETS <= cells.max() + 1 <= len(cells) / 2:
        return 1.0
    r_squared, between_df, within_df = _explained_by(cells, rotated)
    if not len(r_squared):
        return 1.0
    ratio = np.median(r_squared) / max(1 - float(np.median(r_squared)), 1e-12) * within_df / between_df
    return float(np.sqrt(ratio / special.fdtri(between_df, within_df, 0.5)))


def _explained_by(levels: Integers, rotated: Rotated) -> tuple[Floats, int, int]:
    """Analyse the genes' residual variance by the (n,) `levels`.

    Returns
    -------
    r_squared
        Each gene's share that lies between the levels. Empty if either df is 0.
    between_df, within_df
        The degrees of freedom between and within the levels.
    """
    members = (levels == np.unique(levels)[:, None]).astype(np.float64)
    axes = span(rotated.rotation.forward(members)[:, rotated.tested_axes.stop :].T)
    residuals = rotated.thinned(_GENES_FOR_LIKENESS).residuals
    between_df = axes.shape[1]
    within_df = residuals.shape[1] - between_df
    if not between_df or not within_df:
        return np.empty(0), between_df, within_df
    return row_squares(residuals @ axes) / row_squares(residuals), between_df, within_df


def _near_replicates(design: Design, rotated: Rotated) -> SampleSets:
    """Find sets of near-identical samples, by clustering the residuals ("Dependent samples").

    Every direction in which the sets differ must have `ALIKE` times the variance within them, and the sets must not
    merely repeat the groups.
    """
    n = len(design.samples)
    if not 2 * MIN_SETS <= n <= _MAX_FOR_LIKENESS or len(rotated.rows) < 20:
        return ()
    residuals = rotated.thinned(_GENES_FOR_LIKENESS).residuals
    residuals = residuals / np.sqrt(row_squares(residuals))[:, None]
    axes = rotated.residual_axes
    gram = axes @ (residuals.T @ residuals) @ axes.T
    clusters = _tightest_sets(gram, design.cells)
    if clusters is None:
        return ()
    model = residual_basis(
        np.hstack([design.covariates, design.tested_columns / np.ptp(design.tested_columns, axis=0)]), np.empty((n, 0))
    )
    between_axes = residual_basis((clusters[:, None] == np.unique(clusters)).astype(np.float64), model)
    within_df = axes.shape[1] - between_axes.shape[1]
    if between_axes.shape[1] < 2 or within_df < 1:
        return ()
    # A batch also makes samples alike, but it sets them apart in the same way in every group, so in fewer directions.
    variances = np.linalg.eigvalsh(between_axes.T @ gram @ between_axes)
    needed = 2 * ALIKE if variances[-1] > DOMINANT * variances[-2] else ALIKE
    if variances[0] < needed * (np.trace(gram) - variances.sum()) / within_df:
        return ()
    labels = pd.Series(clusters, design.samples)
    return () if is_group_label(design, labels) else _sets_of(labels, design)


def _sets_of(labels: pd.Series, design: Design) -> SampleSets:
    """The samples that share a label and a group."""
    by_set = labels.groupby([labels, design.cells], sort=False)
    return tuple(tuple(members.index) for _, members in by_set if len(members) > 1)


def _tightest_sets(gram: Floats, cells: Integers) -> Integers | None:
    """Cluster within the groups by average linkage, and cut where the next merge is the greatest jump.

    Parameters
    ----------
    gram : (n, n)
        Of the samples' residuals.
    cells : (n,)
        Each sample's group.

    Returns
    -------
    (n,) or None
        Each sample's cluster. None if the clusters are too few, or hold too few of the samples.
    """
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
    clusters = np.asarray(hierarchy.fcluster(tree, len(gram) - merges, "maxclust"), dtype=np.intp)
    in_a_set = np.bincount(clusters)[clusters] > 1
    # A group that is one set and a stray sample or two is just a group with outliers, and clusters in one
    # group alone are its subtypes.
    sets_per_cell = np.bincount(
        cells[in_a_set][np.unique(clusters[in_a_set], return_index=True)[1]], minlength=cells.max() + 1
    )
    covered = np.mean(in_a_set & (sets_per_cell[cells] > 1))
    return clusters if sets_per_cell.sum() >= MIN_SETS and covered >= MAJORITY else None
