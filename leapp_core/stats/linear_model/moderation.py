"""Shrink each gene's variance toward a trend in mean expression (Smyth 2004)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, median, quantiles

# The same as polygamma(1, x), without its slow wrapper.
_trigamma = partial(special.zeta, 2)


@dataclass(frozen=True, eq=False)
class Moderated:
    """Variances after empirical Bayes shrinkage.

    Attributes
    ----------
    variances : (N,)
        The posterior variances, limma's `s2.post`.
    prior_df
        The prior's degrees of freedom, limma's `df.prior`: infinite if the trend explains all, 0 if none was fitted.
    """

    variances: Floats
    prior_df: float


def trend_basis(means: Floats) -> Floats:
    """Build an orthonormal basis of natural cubic splines in the genes' means, with knots at evenly spaced quantiles.

    Parameters
    ----------
    means : (N,)
        Mean expression.

    Returns
    -------
    (N, 1 to 4)
        Four columns from 30 genes up. A constant alone if the means do not vary.
    """
    size = 1 + sum(len(means) >= enough for enough in (3, 6, 30))
    width = float(np.ptp(means))
    # Means that differ by rounding alone, as in gene-centred data, carry no trend.
    if size == 1 or width < 1e-9:
        return np.full((len(means), 1), len(means) ** -0.5)
    position = (means - means.min()) / width
    knots = np.unique(quantiles(position, np.linspace(0, 1, size)))

    def cubic(knot: float) -> Floats:
        beyond = np.maximum(position - knot, 0)
        cubed: Floats = beyond * beyond * beyond / (1 - knot)
        return cubed

    rows = np.ones((len(knots), len(means)))
    rows[1] = position
    for row, knot in zip(rows[2:], knots, strict=False):
        np.subtract(cubic(knot), cubic(knots[-2]), out=row)
    return _orthonormal(rows).T


def _orthonormal(rows: Floats) -> Floats:
    """Orthonormalise rows in place by Gram-Schmidt, dropping redundant ones. An SVD takes several times as long."""
    found = 0
    for row in rows:
        for axis in rows[:found]:
            row -= (axis @ row) * axis
        if (length := np.linalg.norm(row)) > 1e-8 * len(row) ** 0.5:
            np.divide(row, length, out=rows[found])
            found += 1
    return rows[:found]


def moderate_variances(variances: Floats, df: Floats, trend: Floats) -> Moderated:
    """Shrink each variance toward a trend, as limma's `eBayes(trend=TRUE)` does (Smyth 2004).

    The prior variance s0^2 of each gene and the common prior degrees of freedom d0 are fitted by the moments of the log
    variances. The posterior variance is (df s^2 + d0 s0^2) / (df + d0).

    Parameters
    ----------
    variances : (N,)
        The residual variances s^2.
    df : (N,), or (1,) if all agree
        Their degrees of freedom. A gene with none has no say in the trend, and takes its variance from it.
    trend : (N, p)
        From `trend_basis`.

    Returns
    -------
    Moderated
        With the variances unchanged if there are too few genes to fit the trend.
    """
    has_df = np.broadcast_to(df > 0, len(variances))
    genes = int(has_df.sum())
    parameters = trend.shape[1]
    if genes <= parameters:
        return Moderated(variances, 0.0)
    own, own_df = (variances, df) if has_df.all() else (variances[has_df], df[has_df])
    # The special functions are slow, so they are evaluated once for each distinct df.
    if np.ptp(own_df) == 0:
        own_df = own_df[:1]
    half_df, which = np.unique(own_df / 2, return_inverse=True)
    # A variance near zero would dominate the moments of the logarithms.
    logs = np.log(np.maximum(own, 1e-5 * median(own))) + (np.log(half_df) - special.digamma(half_df))[which]
    if has_df.all():
        expected = fitted = trend @ (trend.T @ logs)
    else:
        coefficients = np.linalg.lstsq(trend[has_df], logs)[0]
        fitted = trend[has_df] @ coefficients
        expected = np.clip(trend @ coefficients, fitted.min(), fitted.max())
    excess = ((logs - fitted) ** 2).sum() / (genes - parameters) - _trigamma(half_df)[which].mean()
    if excess <= 1e-8:
        return Moderated(np.exp(expected), np.inf)
    half_prior_df = _inverse_trigamma(float(excess))
    prior_variances = np.exp(expected + special.digamma(half_prior_df) - np.log(half_prior_df))
    return Moderated(
        (df * variances + 2 * half_prior_df * prior_variances) / (df + 2 * half_prior_df), 2 * half_prior_df
    )


def _inverse_trigamma(value: float) -> float:
    """Newton's method on 1 / trigamma, which is convex and nearly straight (Smyth 2004, appendix)."""
    point = 0.5 + 1 / value
    while True:
        reached = float(_trigamma(point))
        step = reached * (reached / value - 1) / (2 * float(special.zeta(3, point)))
        point += step
        if not -step > 1e-8 * point:
            return point
