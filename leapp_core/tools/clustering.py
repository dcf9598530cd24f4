"""Hierarchical clustering, for the order of a heatmap's rows and columns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import Floats, Integers
from leapp_core.tools.quality import filled_with_means


@dataclass(frozen=True, eq=False)
class Tree:
    """A dendrogram, ready to draw.

    Attributes
    ----------
    order : the rows in the order of the leaves.
    places, heights : x and y of its branches as one line, broken by NaN, with the leaves at x = 0, 1, ...
    """

    order: Integers
    places: Floats
    heights: Floats


def standardised(values: Floats) -> Floats:
    """Each row's observed values with mean 0 and SD 1."""
    centred = values - filled_with_means(values).mean(axis=1, keepdims=True)
    df = np.maximum((~np.isnan(values)).sum(axis=1, keepdims=True) - 1, 1)
    return np.asarray(centred / np.maximum(np.sqrt(np.nansum(centred**2, axis=1, keepdims=True) / df), 1e-150))


def cluster(scores: Floats, wanted: Floats | None = None) -> Tree:
    """Cluster the rows by Euclidean distance and complete linkage. A missing score counts as 0, its gene's mean.

    If `wanted` gives a position for each row, branches are flipped so that the leaves follow it as far as they can.
    """
    if len(scores) < 2:
        return Tree(np.arange(len(scores)), np.empty(0), np.empty(0))
    from scipy.cluster import hierarchy

    links = hierarchy.linkage(np.nan_to_num(scores), "complete", optimal_ordering=wanted is None)
    drawn = hierarchy.dendrogram(links if wanted is None else _reordered(links, wanted), no_plot=True)
    gaps = np.full((len(scores) - 1, 1), np.nan)
    # SciPy puts the leaves at 5, 15, ...
    places = (np.array(drawn["icoord"]) - 5) / 10
    heights = np.array(drawn["dcoord"])
    return Tree(
        order=np.array(drawn["leaves"]),
        places=np.hstack([places, gaps]).ravel(),
        heights=np.hstack([heights, gaps]).ravel(),
    )


def _reordered(links: Floats, wanted: Floats) -> Floats:
    """Put first, at each fork, the branch with the lower mean of `wanted`, as R's `reorder.dendrogram` does."""
    sums = list(wanted)
    sizes = [1] * len(wanted)
    for link in links:
        left, right = link[:2].astype(int)
        if sums[left] / sizes[left] > sums[right] / sizes[right]:
            link[:2] = right, left
        sums.append(sums[left] + sums[right])
        sizes.append(sizes[left] + sizes[right])
    return links
