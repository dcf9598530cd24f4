"""The shapes that the genes of an F test take across the levels or along a curve, as in a time course."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import Floats, Integers
from leapp_core.analysis.stages import Stages
from leapp_core.design.spline import knot_labels

_USUAL_PATTERNS = 6
_GENES_A_PATTERN = 10
_MAX_GENES = 20_000


@dataclass(frozen=True, eq=False)
class Patterns:
    """G genes of an F test, clustered by the shape of their profile across the levels.

    Attributes
    ----------
    levels : for a curve, its knots.
    profiles : (G, levels) each level's effect against the reference, or each knot's against the first.
    pattern : (G,) each gene's cluster, numbered from 0 with the largest first.
    rows : (G,) the genes' rows in the ranked table.
    """

    levels: list[str]
    profiles: Floats
    pattern: Integers
    rows: Integers


def find_patterns(stages: Stages, rows: Integers, wanted: int | None = None) -> Patterns:
    """Cluster these tested rows of the ranked table by k-means, on their profiles scaled to unit length.

    wanted : the number of patterns. There are never more than there are different shapes.
    """
    from sklearn.cluster import KMeans

    comparison = stages.design.comparison
    test_result = stages.test_result
    rows = rows[:_MAX_GENES]
    profiles = np.column_stack([np.zeros(len(rows)), test_result.effects[test_result.order[rows]]])
    if comparison.knots:
        levels = list(knot_labels(comparison.knots))
    else:
        levels = [level for level in comparison.primary.levels if level in comparison.levels]
        profiles = profiles[:, [comparison.levels.index(level) for level in levels]]
    shapes = profiles / np.maximum(np.linalg.norm(profiles, axis=1, keepdims=True), 1e-12)
    distinct = len(np.unique(shapes, axis=0))
    cluster_count = min(wanted, distinct) if wanted else min(_USUAL_PATTERNS, 1 + distinct // _GENES_A_PATTERN)
    clusters = KMeans(cluster_count, n_init=3, random_state=0).fit_predict(shapes)
    rank_by_size = np.argsort(np.argsort(-np.bincount(clusters), kind="stable"))
    return Patterns(levels=levels, profiles=profiles, pattern=rank_by_size[clusters], rows=rows)
