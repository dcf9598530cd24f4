"""How sure the factors' correlations with g are, and how large chance alone would make them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats
from leapp_core.stats.factors.leapp import Leapp

LEVEL = 0.95
# Up to this null scale, a few responding genes explain the width.
SPARSE_NULL = 1.2
_NOTHING = 1e-6


@dataclass(frozen=True, eq=False)
class CorrelationIntervals:
    """(k,) each. estimate: corrected for the noise in the loadings. low, high: its interval at `LEVEL`."""

    estimate: Floats
    low: Floats
    high: Floats


def chance_correlation(tested: int, dimensions: int) -> float:
    """The correlation with g that a factor stays under at `LEVEL`, if the groups are assigned at random."""
    return float(np.sqrt(special.betaincinv(tested / 2, dimensions / 2, LEVEL)))


def correlation_intervals(
    leapp: Leapp, null_scale: float, response_error: Floats | float = 0.0
) -> CorrelationIntervals:
    """v is a regression on estimated loadings, so their noise shrinks it. A broad response adds an error that more
    genes do not average out: of a variance that follows from the null's width, and of `response_error` at least."""
    seen = np.maximum(leapp.strengths, 1e-12)
    z = special.ndtri((1 + LEVEL) / 2)
    found = np.linalg.norm(leapp.along, axis=0)
    broad = np.maximum(max(null_scale**2 - SPARSE_NULL**2, 0) * (1 + found @ found) / seen, response_error)
    kept = _attenuation(leapp, seen)
    # The strength is itself estimated, from the same genes.
    error = z * np.sqrt((4 * seen - 2).clip(2) / leapp.genes)
    reach = z * np.sqrt(leapp.misfit / (leapp.genes * seen) + broad) / kept
    v = found / kept
    low = v - np.hypot(reach, v - found / _attenuation(leapp, seen + error))
    high = v + np.hypot(reach, found / _attenuation(leapp, np.maximum(seen - error, 1e-12)) - v)
    # A factor that cannot be told from the noise could be any.
    lost = kept <= _NOTHING
    parts = np.where(lost, found, v), np.where(lost, 0, np.maximum(low, 0)), high
    return CorrelationIntervals(*(part / np.sqrt(1 + part**2) for part in parts))


def _attenuation(leapp: Leapp, eigenvalues: Floats) -> Floats:
    """The share of v that is left, for factors with these sample eigenvalues, in the spiked covariance model."""
    ratio = len(leapp.directions) / leapp.genes
    excess = np.maximum(eigenvalues - 1 - ratio, 2 * np.sqrt(ratio))
    strength = (excess + np.sqrt(np.maximum(excess**2 - 4 * ratio, 0))) / 2
    cosine = np.sqrt(np.maximum(1 - ratio / strength**2, 0) / (1 + ratio / strength))
    share: Floats = np.clip(strength * cosine / eigenvalues, _NOTHING, 1)
    return share
