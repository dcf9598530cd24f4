"""Samples that sit with another group than their label says, as swapped ones do."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers, Mask
from leapp_core.design.collinearity import span
from leapp_core.design.design import Design
from leapp_core.stats.adaptive.separation import (
    MIN_ALPHA,
    MIN_GENES,
    cross_validated_scores,
    gradient_separation,
    separation,
    standardised,
)
from leapp_core.stats.factors.rotation import Rotated

# A split must exceed this separation, and `gradient_separation` at `ALPHA`.
MIN_SEPARATION = 4.0
ALPHA = 0.05
# Of the samples. If more disagree with the labels, the split is something other than the groups.
MAX_SHARE = 1 / 3
# Of the gap between the groups. A sample this far short of its new group lies between the two.
MAX_OFFSET = 0.3
# Of power iteration, and at most of two-means.
_STEPS = 20


@dataclass(frozen=True)
class Misplaced:
    """A sample that sits with another group than its own.

    Attributes
    ----------
    sample
        A unit of the design.
    like
        A unit that rightly bears the label of the group that it sits with.
    """

    sample: str
    like: str


def find_misplaced(design: Design, rotated: Rotated) -> tuple[Misplaced, ...]:
    """Split each two groups anew, and name the samples whose labels disagree with a clean split ("Misplaced samples").

    Parameters
    ----------
    design
        The design. A slope has no groups, and so no misplaced samples.
    rotated
        The rotated data.

    Returns
    -------
    tuple of Misplaced
        Sorted by name.
    """
    if not design.has_groups or len(rotated.rows) < MIN_GENES:
        return ()
    cells = design.compared_cells
    values = standardised(rotated)
    pairs = list(combinations(np.unique(cells[cells >= 0]), 2))
    alpha = max(ALPHA / len(pairs), MIN_ALPHA)
    found = []
    for first, second in pairs:
        used = np.flatnonzero((cells == first) | (cells == second))
        labels = cells[used] == second
        covariates = span(np.column_stack([np.ones(len(used)), design.nuisance[used]]))
        for clarity, split in _clean_splits(values[used], labels, covariates, alpha):
            if not _follows_a_column(design, used, split):
                names = design.samples[used].to_numpy()
                agree = split == labels
                like = {side: names[agree & (labels == side)][0] for side in (False, True)}
                found.append((clarity, [Misplaced(names[at], like[split[at]]) for at in np.flatnonzero(~agree)]))
    # A sample may sit with several groups that are alike; the cleanest split names its place.
    best = {each.sample: each for _, samples in sorted(found, key=lambda entry: entry[0]) for each in samples}
    return tuple(best[name] for name in sorted(best))


def _clean_splits(values: Floats, labels: Mask, covariates: Floats, alpha: float) -> Iterator[tuple[float, Mask]]:
    """Yield each split that nearly agrees with the labels and has a real gap, after its separation."""
    if len(labels) < max(6, covariates.shape[1] + 3):
        return
    for split in _splits(values, labels, covariates):
        moved = split != labels
        if not 0 < moved.sum() <= MAX_SHARE * len(labels) or max(moved[labels].mean(), moved[~labels].mean()) >= 0.5:
            continue
        primary = split.astype(np.float64)
        scores = cross_validated_scores(values, primary, covariates, trimmed=False)
        known = ~np.isnan(scores)
        # Samples that drift from one group toward the other, as impure tumours do, were not swapped.
        one_way = len(set(labels[moved])) == 1
        if one_way and np.any(np.where(split, 1 - scores, scores)[moved] > MAX_OFFSET):
            continue
        clarity = float(separation(scores[known, None], primary[known], covariates[known])[0])
        if clarity <= MIN_SEPARATION or clarity <= gradient_separation(primary[known], covariates[known], alpha):
            continue
        # A batch also splits the samples cleanly, but leaves each on its own side of a real response.
        as_labelled = cross_validated_scores(values, labels.astype(np.float64), covariates, trimmed=False)
        if np.all(np.abs(as_labelled - labels)[moved] > 0.5):
            yield clarity, split


def _splits(values: Floats, labels: Mask, covariates: Floats) -> list[Mask]:
    """By two-means, started from the groups' difference and from the first component."""
    # The group stays in the fit that removes the covariates, or they would take part of it along.
    cleaned = covariates @ (np.linalg.pinv(np.column_stack([labels, covariates]))[1:] @ values)
    np.subtract(values, cleaned, out=cleaned)
    cleaned -= cleaned.mean(axis=0)
    difference = cleaned @ (cleaned[labels].mean(axis=0) - cleaned[~labels].mean(axis=0))
    splits = [_two_means(cleaned, start, labels) for start in (difference, _first_component(cleaned))]
    return list({each.tobytes(): each for each in splits}.values())


def _first_component(centred: Floats) -> Floats:
    """Near enough to start from, by power iteration."""
    scores: Floats = centred @ centred[np.argmax(np.abs(centred).sum(axis=1))]
    for _ in range(_STEPS):
        scores = centred @ (scores @ centred)
        scores /= max(float(np.linalg.norm(scores)), 1e-300)
    return scores


def _two_means(values: Floats, start: Floats, labels: Mask) -> Mask:
    """Lloyd's algorithm from the signs of `start`. The sides are named to agree with most `labels`."""
    split = start > 0
    for _ in range(_STEPS):
        if split.all() or not split.any():
            return labels
        inside = values[split].mean(axis=0)
        outside = values[~split].mean(axis=0)
        previous = split
        split = (values - (inside + outside) / 2) @ (inside - outside) > 0
        if np.array_equal(split, previous):
            break
    return split if np.mean(split == labels) >= 0.5 else ~split


def _follows_a_column(design: Design, used: Integers, split: Mask) -> bool:
    sheet = design.sheet.iloc[used]
    sides = pd.Series(split, sheet.index)
    return any(
        column.notna().all() and column.nunique() < len(used) / 2 and sides.groupby(column).nunique().max() == 1
        for _, column in sheet.items()
    )
