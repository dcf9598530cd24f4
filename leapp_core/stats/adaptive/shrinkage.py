"""How much of each factor's part along g, v, is adjusted for where a broad difference is a response."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.arrays import Floats
from leapp_core.stats.factors.leapp import Leapp


def squared_parts(leapp: Leapp) -> Floats:
    """(k,) v squared; for an F test, the largest of each factor's."""
    squares: Floats = (leapp.along**2).max(axis=0)
    return squares


def response_error(leapp: Leapp, null_scale: float) -> Floats:
    """(k,) B, the variance of the error in v from a response that follows the factors' loadings."""
    error: Floats = max(null_scale**2 - 1, 0) * (1 + squared_parts(leapp).sum()) / np.maximum(leapp.strengths, 1e-12)
    return error


def error_under_chance(leapp: Leapp, null_scale: float, dimensions: int) -> Floats:
    """(k,) B again. Chance gives each v a variance of 1 / m, so a v far beyond that can only be the response's."""
    return np.maximum(response_error(leapp, null_scale), 3 * (squared_parts(leapp) - 2 * (1 / dimensions)))


def chance_shares(leapp: Leapp, null_scale: float, dimensions: int) -> Floats:
    """(k,) w."""
    error = error_under_chance(leapp, null_scale, dimensions)
    shares: Floats = 1 - error / (error + 1 / dimensions)
    return shares


def unadjusted_variance_share(leapp: Leapp, shares: Floats) -> float:
    """f, the share of the factors' variance that is not adjusted for, and so counts as noise again."""
    return float(np.average(1 - shares, weights=np.maximum(leapp.strengths, 1e-12)))
