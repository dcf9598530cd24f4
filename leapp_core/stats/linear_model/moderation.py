"""Shrink each gene's variance toward a trend in mean expression (Smyth 2004)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, median
from leapp_core.design.collinearity import span

# The same as polygamma(1, x), without its slow wrapper.
_trigamma = partial(special.zeta, 2)


@dataclass(frozen=True, eq=False)
class Moderated:
    """variances: (N,) after shrinking. prior_degrees: the trend's weight; infinite if it is all."""

    variances: Floats
    prior_degrees: float


def trend_basis(means: Floats) -> Floats:
    """(N, up to 4) orthonormal basis of natural cubic splines in the means, with knots at evenly spaced quantiles."""
    size = 1 + sum(len(means) >= enough for enough in (3, 6, 30))
    width = float(np.ptp(means))
    # Means that differ by rounding alone, as in gene-centred data, carry no trend.
    if size == 1 or width < 1e-9:
        return np.full((len(means), 1), len(means) ** -0.5)
    position = (means - means.min()) / width
    knots = np.unique(np.quantile(position, np.linspace(0, 1, size)))
    beyond = np.maximum(position - knots[:-1, None], 0)
    cubics = beyond * beyond * beyond / (1 - knots[:-1, None])
    return span(np.column_stack([np.ones(len(means)), position, *(cubic - cubics[-1] for cubic in cubics[:-1])]))


def moderate_variances(variances: Floats, df: Floats, trend: Floats) -> Moderated:
    """variances: (N,), positive. df: (N,), or (1,) if all agree. trend: from `trend_basis`.

    A gene with no degree of freedom has no say in the trend, and takes its variance from it.
    """
    known = np.broadcast_to(df > 0, len(variances))
    genes = int(known.sum())
    parameters = trend.shape[1]
    if genes <= parameters:
        return Moderated(variances, 0.0)
    own, own_degrees = (variances, df) if known.all() else (variances[known], df[known])
    halves, which = np.unique(own_degrees[: None if np.ptp(own_degrees) else 1] / 2, return_inverse=True)
    # A variance near zero would dominate the moments of the logarithms.
    logs = np.log(np.maximum(own, 1e-5 * median(own))) + (np.log(halves) - special.digamma(halves))[which]
    if known.all():
        expected = fitted = trend @ (trend.T @ logs)
    else:
        coefficients = np.linalg.lstsq(trend[known], logs)[0]
        fitted = trend[known] @ coefficients
        expected = np.clip(trend @ coefficients, fitted.min(), fitted.max())
    excess = ((logs - fitted) ** 2).sum() / (genes - parameters) - _trigamma(halves)[which].mean()
    if excess <= 1e-8:
        return Moderated(np.exp(expected), np.inf)
    half = _inverse_trigamma(float(excess))
    prior = np.exp(expected + special.digamma(half) - np.log(half))
    return Moderated((df * variances + 2 * half * prior) / (df + 2 * half), 2 * half)


def _inverse_trigamma(value: float) -> float:
    """Newton's method on 1 / trigamma, which is convex and nearly straight (Smyth 2004, appendix)."""
    point = 0.5 + 1 / value
    while True:
        reached = float(_trigamma(point))
        step = reached * (reached / value - 1) / (2 * float(special.zeta(3, point)))
        point += step
        if not -step > 1e-8 * point:
            return point
