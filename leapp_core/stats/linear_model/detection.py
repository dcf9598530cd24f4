"""The chance that a value goes undetected: a probit curve in its true level, one for each sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, Integers, Mask

# Two parameters for each sample need no more genes than this.
_MAX_GENES = 20_000
_MAX_STEPS = 60
# In units of the spread of the genes' levels: gaps must get likelier downward, and no curve is a cliff.
_SLOPES = (0.25, 10.0)


@dataclass(frozen=True, eq=False)
class Detection:
    """The samples' detection curves: a gene at level x goes missing with chance Phi((position - x) / width).

    Attributes
    ----------
    position : (n,)
        The level at which half of the values go missing.
    width : (n,)
        How gradually that chance changes.
    lowest
        The least value that was seen anywhere.
    """

    position: Floats
    width: Floats
    lowest: float


def detection_curves(values: Floats, groups: Integers) -> Detection:
    """Fit a probit regression of each sample's gaps on the genes' levels ("Missing values").

    A value's level is the mean of the gene's other replicates, so genes that are truly absent from a group do not
    flatten the curves. A sample without replicates uses all the other samples.

    Parameters
    ----------
    values : (N, n)
        NaN where missing.
    groups : (n,)
        A number for each sample, equal for replicates.

    Returns
    -------
    Detection
        One curve for each sample.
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
    """Compute log Phi, its first derivative, and minus its second."""
    slope = np.sqrt(2 / np.pi) / special.erfcx(np.maximum(-at / np.sqrt(2), -25))
    return special.log_ndtr(at), slope, np.clip(slope * (slope + at), 0, 1)


def _fit(level: Floats, missing: Mask, known: Mask) -> tuple[Floats, Floats]:
    """Fit the curves by Newton's method, with weak priors that draw the samples' curves together.

    Parameters
    ----------
    level, missing, known : (n, N)
        Each value's level, whether the value is missing, and whether the level is known.

    Returns
    -------
    position, width : (n,)
        As in `Detection`.
    """
    centre = float(level[known].mean())
    unit = float(level[known].std()) or 1.0
    depth = (centre - level) / unit
    signs = np.where(missing, 1.0, -1.0)
    offsets = np.full(len(level), special.ndtri(min(missing[known].mean(), 0.5)))
    slopes = np.ones(len(level))
    for _ in range(_MAX_STEPS):
        _, gradient, curvature = log_probit(signs * (offsets[:, None] + slopes[:, None] * depth))
        gradient = np.where(known, gradient * signs, 0.0)
        curvature = np.where(known, curvature, 0.0)
        by_offset = gradient.sum(axis=1) - (offsets - offsets.mean())
        by_slope = (gradient * depth).sum(axis=1) - 4 * (slopes - slopes.mean())
        first = curvature.sum(axis=1) + 1
        cross = (curvature * depth).sum(axis=1)
        second = (curvature * depth**2).sum(axis=1) + 4
        step = np.clip(slopes + (first * by_slope - cross * by_offset) / (first * second - cross**2), *_SLOPES) - slopes
        shift = np.clip((by_offset - cross * step) / first, -1, 1)
        offsets = offsets + shift
        slopes = slopes + step
        if max(np.abs(step).max(), np.abs(shift).max()) < 1e-3:
            break
    return centre + unit * offsets / slopes, unit / slopes
