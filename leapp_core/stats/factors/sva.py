"""Iteratively reweighted surrogate variable analysis (Leek and Storey 2008)."""

from __future__ import annotations

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, row_squares
from leapp_core._utils.progress import Progress
from leapp_core.design.collinearity import span
from leapp_core.stats.factors.components import Components
from leapp_core.stats.factors.rotation import Rotated

ROUNDS = 5
_GRID = 1024


def sva_factors(rotated: Rotated, rank: int, *, moderate: bool, progress: Progress) -> Floats:
    """(n, k) principal components of the genes that follow the factors and not g."""
    data = rotated.coordinates
    known = rotated.tested.start
    components = Components(data)
    q = rotated.tested.stop - known
    tested = np.eye(data.shape[1], q, -known)
    total = row_squares(data)
    beyond_covariates = total - row_squares(data[:, :known])
    surrogates = np.vstack([np.zeros((known + q, rank)), Components(rotated.free).leading(rank)[1]])
    for done in range(ROUNDS):
        progress(done / ROUNDS, "Estimating the surrogate variables")
        # Covariates are coordinate axes here, so adjusting for them is zeroing those rows.
        hidden = span(np.vstack([np.zeros((known, rank)), surrogates[known:]]))
        primary = span(tested - hidden @ hidden[rotated.tested].T)
        by_factors = row_squares(data @ hidden)
        by_primary = row_squares(data @ primary)
        left = beyond_covariates - by_factors
        df = data.shape[1] - known - rank
        not_primary = local_fdr(_f_test(by_primary, q, left - by_primary, df - q))
        weights = not_primary * (1 - local_fdr(_f_test(by_factors, rank, left, df)))
        if np.count_nonzero(weights) < rank:
            break
        surrogates = components.leading(rank, weights)[1]
    return rotated.rotation.back(surrogates)


def local_fdr(p_values: Floats) -> Floats:
    """Each test's probability of being null, from a kernel density of the probits (Storey, Akey and Kruglyak 2005)."""
    null_share = min(1.0, float(np.mean(p_values >= 0.8)) / 0.2)
    probits = special.ndtri(np.clip(p_values, 1e-8, 1 - 1e-8))
    quartiles = np.quantile(probits, [0.25, 0.75])
    spread = min(probits.std(ddof=1), (quartiles[1] - quartiles[0]) / 1.34) or probits.std(ddof=1) or 1.0
    density = _kernel_density(probits, max(1.5 * 0.9 * spread * len(probits) ** -0.2, 1e-6))
    rates = np.minimum(null_share * np.exp(-(probits**2) / 2) / np.sqrt(2 * np.pi) / density, 1)
    order = np.argsort(probits)
    rates[order] = np.maximum.accumulate(rates[order])
    return np.asarray(rates, dtype=np.float64)


def _kernel_density(points: Floats, bandwidth: float) -> Floats:
    """Binned, because the exact sum is quadratic in the number of genes."""
    grid, step = np.linspace(points.min() - 3 * bandwidth, points.max() + 3 * bandwidth, _GRID, retstep=True)
    cell, within = np.divmod((points - grid[0]) / step, 1)
    left = np.minimum(cell.astype(np.intp), _GRID - 2)
    mass = np.bincount(left, 1 - within, _GRID) + np.bincount(left + 1, within, _GRID)
    kernel = np.exp(-((np.arange(1 - _GRID, _GRID) * step / bandwidth) ** 2) / 2)
    smooth = np.convolve(mass, kernel, "valid") / (kernel.sum() * step * len(points))
    return np.asarray(np.interp(points, grid, smooth), dtype=np.float64)


def _f_test(explained: Floats, added: int, left: Floats, df: int) -> Floats:
    ratio = (explained / added) / (np.maximum(left, 1e-14 * explained + 1e-300) / df)
    return np.asarray(special.fdtrc(added, df, ratio), dtype=np.float64)
