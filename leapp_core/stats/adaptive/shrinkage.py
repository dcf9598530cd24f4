"""How much of each factor's part along g, v, is adjusted for where a broad difference is a response."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.arrays import Floats
from leapp_core.stats.factors.leapp import Leapp


def squared_v(leapp: Leapp) -> Floats:
    """Compute the (k,) squares of v. For an F test, each factor's largest is taken."""
    squares: Floats = (leapp.primary_coordinates**2).max(axis=0)
    return squares


def response_error(leapp: Leapp, null_scale: float) -> Floats:
    """Compute B = (c^2 - 1)(1 + |v|^2) / S, the variance of the error in v from a response that follows the loadings.

    Parameters
    ----------
    leapp
        Supplies v and the strengths S.
    null_scale
        c.

    Returns
    -------
    (k,)
        B for each factor; 0 if c is at most 1.
    """
    error: Floats = max(null_scale**2 - 1, 0) * (1 + squared_v(leapp).sum()) / np.maximum(leapp.strengths, 1e-12)
    return error


def error_under_chance(leapp: Leapp, null_scale: float, residual_df: int) -> Floats:
    """Compute B under the unconfounded assumption: `response_error`, but at least 3 (v^2 - 2 / m).

    Chance gives each v a variance of 1 / m, so a v far beyond that can only be the response's.

    Parameters
    ----------
    leapp, null_scale
        As in `response_error`.
    residual_df
        m.

    Returns
    -------
    (k,)
        B for each factor.
    """
    return np.maximum(response_error(leapp, null_scale), 3 * (squared_v(leapp) - 2 * (1 / residual_df)))


def adjusted_shares_under_chance(leapp: Leapp, null_scale: float, residual_df: int) -> Floats:
    """Compute w = 1 - B / (B + 1 / m), the share of v to adjust for ("The test under the unconfounded assumption").

    If the true v has the variance 1 / m and its estimate an error of variance B, then w v is its best linear predictor.

    Parameters
    ----------
    leapp, null_scale, residual_df
        As in `error_under_chance`.

    Returns
    -------
    (k,)
        w for each factor, between 0 and 1.
    """
    error = error_under_chance(leapp, null_scale, residual_df)
    adjusted_shares: Floats = 1 - error / (error + 1 / residual_df)
    return adjusted_shares


def unadjusted_variance_share(leapp: Leapp, adjusted_shares: Floats) -> float:
    """Compute f, the share of the factors' variance that is not adjusted for: the mean of 1 - w, weighted by S."""
    return float(np.average(1 - adjusted_shares, weights=np.maximum(leapp.strengths, 1e-12)))
