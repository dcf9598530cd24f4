"""The chance that a value goes undetected: a probit curve in its true level, one for each sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, Integers, Mask

_MAX_GENES = 20_000
_MAX_STEPS = 60
# In units of the spread of the genes' levels: gaps must get likelier downward, and no curve is a cliff.
_SLOPES = (0.25, 10.0)


@dataclass(frozen=True, eq=False)
class Detection:
    """A gene whose mean is x is missing from sample j with chance Phi((position[j] - x) / width[j]). Both (n,).

    lowest: the least value that was seen anywhere.
    """

    position: Floats
    width: Floats
    lowest: float


def detection_curves(values: Floats, groups: Integers) -> Detection:
    """values: (N, n), NaN where missing. groups: (n,) equal for replicates.

    A value's level is judged from its replicates, so genes that are truly absent from a group do not flatten the
    curves.
    """
    lowest = float(np.nanmin(values))
    values = values[:: 1 + len(values) // _MAX_GENES]
    alone = np.bincount(groups)[groups] == 1
    replicates = np.asarray((groups[:, None] == groups) | alone, dtype=np.float64) - np.eye(len(groups))
    seen = ~np.isnan(values)
    others = seen @ replicates
    level = np.where(seen, values, 0) @ replicates / np.maximum(others, 1)
    known = others > 0
    # One imaginary gap at the lowest value places the curve of a sample that has no other.
    edge = np.ones((1, len(groups)), dtype=bool)
    curves = _fit(np.vstack([level, lowest * edge]).T, np.vstack([~seen, edge]).T, np.vstack([known, edge]).T)
    return Detection(*curves, lowest)


def log_probit(at: Floats) -> tuple[Floats, Floats, Floats]:
    """log Phi, its slope, and minus its curvature."""
    slope = np.sqrt(2 / np.pi) / special.erfcx(np.maximum(-at / np.sqrt(2), -25))
    return special.log_ndtr(at), slope, np.clip(slope * (slope + at), 0, 1)


def _fit(level: Floats, missing: Mask, known: Mask) -> tuple[Floats, Floats]:
    """All (n, N). Newton's method for each sample, with weak priors that draw the samples' curves together."""
    centre = float(level[known].mean())
    unit = float(level[known].std()) or 1.0
    depth = (centre - level) / unit
    signs = np.where(missing, 1.0, -1.0)
    offsets = np.full(len(level), special.ndtri(min(missing[known].mean(), 0.5)))
    slopes = np.ones(len(level))
    for _ in range(_MAX_STEPS):
        _, pull, bend = log_probit(signs * (offsets[:, None] + slopes[:, None] * depth))
        pull = pull * signs * known
        bend = bend * known
        by_offset = pull.sum(axis=1) - (offsets - offsets.mean())
        by_slope = (pull * depth).sum(axis=1) - 4 * (slopes - slopes.mean())
        first = bend.sum(axis=1) + 1
        cross = (bend * depth).sum(axis=1)
        second = (bend * depth**2).sum(axis=1) + 4
        step = np.clip(slopes + (first * by_slope - cross * by_offset) / (first * second - cross**2), *_SLOPES) - slopes
        shift = np.clip((by_offset - cross * step) / first, -1, 1)
        offsets = offsets + shift
        slopes = slopes + step
        if max(np.abs(step).max(), np.abs(shift).max()) < 1e-3:
            break
    return centre + unit * offsets / slopes, unit / slopes
