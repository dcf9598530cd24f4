"""What the values of two sets of columns show of their relation. Arrays are rows x columns, NaN where missing."""

from __future__ import annotations

import itertools

import numpy as np

from leapp_core._utils.arrays import Floats

_COLUMNS_COMPARED = 12
# Rounding leaves less than this of the differences between samples unexplained; repeated measurement leaves more.
_ROUNDING = 0.015


def median(values: Floats) -> float:
    """Of the values that are there; 0 if none is."""
    seen = values[~np.isnan(values)]
    return float(np.median(seen)) if seen.size else 0.0


def is_whole(values: Floats) -> bool:
    return not (np.abs(values - np.round(values)) > 0).any()


def is_function_of(one: Floats, other: Floats) -> bool:
    """Whether each column is computed from its partner, by a rising function or a factor for each row and column."""
    one = one[:, :_COLUMNS_COMPARED]
    other = other[:, :_COLUMNS_COMPARED]
    if _rise_together(one[:, 0], one[:, 1]):
        return False
    if all(map(_rise_together, one.T, other.T)):
        return True
    # Small values are the ones that rounding spoils.
    level = np.nan_to_num(np.abs(one)).sum(axis=1)
    large = level >= median(level[level > 0])
    return any(_in_proportion(*pair) for pair in itertools.product(_steps(one[large]), _steps(other[large])))


def _rise_together(one: Floats, other: Floats) -> bool:
    seen = ~np.isnan(one + other)
    one = one[seen]
    other = other[seen]
    distinct = min(len(np.unique(one)), len(np.unique(other)))
    return distinct >= 40 and bool((np.diff(other[np.lexsort((other, one))]) >= 0).all())


def _steps(values: Floats) -> list[Floats]:
    """The differences between neighbouring columns, less each pair's usual one: as given, and of the logarithms."""
    steps = [np.diff(scaled, axis=1) for scaled in (values, np.log(np.where(values > 0, values, np.nan)))]
    return [step - [median(column) for column in step.T] for step in steps]


def _in_proportion(one: Floats, other: Floats) -> bool:
    seen = ~np.isnan(one + other) & (np.abs(one) > 1e-9)
    if seen.sum() < 10 or seen.any(axis=1).sum() < 5:
        return False
    one = one[seen]
    other = other[seen]
    slope = median(other / one)
    return slope > 0 and median(np.abs(other - slope * one)) < _ROUNDING * median(np.abs(other))


def bounds(one: Floats, other: Floats) -> bool:
    """Whether one set is never below the other, as no two samples are."""
    steps = np.sign(np.nan_to_num(one - other))
    return bool(np.count_nonzero(steps) >= 40 and not np.ptp(steps[steps != 0]))


def differ_in_kind(one: Floats, other: Floats, *, times: float) -> bool:
    """Whether one set is whole or has negatives where the other does not, or is `times` as large, in every column."""
    if len(one) < 10:
        return False
    for quality in (is_whole, lambda column: (column < 0).mean() > 0.1):
        ours, theirs = ({bool(quality(column)) for column in values.T} for values in (one, other))
        if ours.isdisjoint(theirs):
            return True
    small, large = sorted(([median(column[column > 0]) for column in values.T] for values in (one, other)), key=max)
    return min(large) > times * max(small) > 0


def rising_partners(values: Floats) -> list[tuple[int, int]]:
    """The pairs of columns in which the later is a rising function of the earlier, and of no other."""
    ranks = np.argsort(np.argsort(np.nan_to_num(values, nan=-np.inf), axis=0, kind="stable"), axis=0).astype(float)
    ranks -= ranks.mean(axis=0)
    close = np.triu(ranks.T @ ranks > 0.999 * (ranks[:, 0] @ ranks[:, 0]), 1)
    if (close.sum(axis=0) + close.sum(axis=1) > 1).any():
        return []
    return [(one, other) for one, other in np.argwhere(close).tolist() if _rise_together(*values.T[[one, other]])]
