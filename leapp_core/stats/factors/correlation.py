"""How sure the factors' correlations with g are, and how large chance alone would make them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats
from leapp_core.stats.factors.leapp import Leapp

# Of the intervals, and of the band that chance stays within.
LEVEL = 0.95
# Up to this null scale, a few responding genes explain the width.
SPARSE_NULL = 1.2
# The floor on the attenuation. A factor that reaches it cannot be told from noise.
_NOTHING = 1e-6


@dataclass(frozen=True, eq=False)
class CorrelationIntervals:
    """The size of each factor's true correlation with g.

    Attributes
    ----------
    estimate : (k,)
        Corrected for the noise in the loadings.
    low, high : (k,)
        Its interval at `LEVEL`.
    """

    estimate: Floats
    low: Floats
    high: Floats


def chance_correlation(n_tested: int, residual_df: int) -> float:
    """Compute the correlation with g that a factor stays under at `LEVEL`, if the groups are assigned at random.

    Its square is then Beta(q / 2, m / 2), where q is `n_tested` and m is `residual_df`.
    """
    return float(np.sqrt(special.betaincinv(n_tested / 2, residual_df / 2, LEVEL)))


def correlation_intervals(
    leapp: Leapp, null_scale: float, response_error: Floats | float = 0.0
) -> CorrelationIntervals:
    """Estimate each factor's correlation |v| / sqrt(1 + v^2), with an interval ("The factors' correlation with g").

    v is a regression on estimated loadings, so their noise shrinks it, and that is undone. Its error has three parts:
    the genes' scatter about the regression, the error of the strength S, and that from a broad response, which more
    genes do not average out.

    Parameters
    ----------
    leapp
        LEAPP's fit.
    null_scale
        c. Above `SPARSE_NULL` it implies a broad response.
    response_error : (k,) or float
        The least variance to allow for the error from a broad response.

    Returns
    -------
    CorrelationIntervals
        One for each factor.
    """
    strengths = np.maximum(leapp.strengths, 1e-12)
    z = special.ndtri((1 + LEVEL) / 2)
    raw_v = np.linalg.norm(leapp.primary_coordinates, axis=0)
    response_variance = np.maximum(
        max(null_scale**2 - SPARSE_NULL**2, 0) * (1 + raw_v @ raw_v) / strengths, response_error
    )
    attenuation = _attenuation(leapp, strengths)
    # The strength is itself estimated, from the same genes.
    strength_margin = z * np.sqrt((4 * strengths - 2).clip(2) / leapp.n_genes)
    margin = z * np.sqrt(leapp.residual_variance / (leapp.n_genes * strengths) + response_variance) / attenuation
    v = raw_v / attenuation
    low = v - np.hypot(margin, v - raw_v / _attenuation(leapp, strengths + strength_margin))
    high = v + np.hypot(margin, raw_v / _attenuation(leapp, np.maximum(strengths - strength_margin, 1e-12)) - v)
    # A factor that cannot be told from the noise could be any.
    lost = attenuation <= _NOTHING
    v = np.where(lost, raw_v, v)
    low = np.where(lost, 0, np.maximum(low, 0))
    return CorrelationIntervals(_as_correlation(v), _as_correlation(low), _as_correlation(high))


def _as_correlation(v: Floats) -> Floats:
    correlation: Floats = v / np.sqrt(1 + v**2)
    return correlation


def _attenuation(leapp: Leapp, eigenvalues: Floats) -> Floats:
    """Compute the ratio of the estimated v to the true one, for factors with these (k,) sample eigenvalues S.

    It is t cos / S, where the spiked covariance model gives the true strength t and the cosine between the estimated
    and the true factor, at the aspect ratio m / N.
    """
    ratio = len(leapp.directions) / leapp.n_genes
    excess = np.maximum(eigenvalues - 1 - ratio, 2 * np.sqrt(ratio))
    strength = (excess + np.sqrt(np.maximum(excess**2 - 4 * ratio, 0))) / 2
    cosine = np.sqrt(np.maximum(1 - ratio / strength**2, 0) / (1 + ratio / strength))
    attenuation: Floats = np.clip(strength * cosine / eigenvalues, _NOTHING, 1)
    return attenuation
