"""Iteratively reweighted surrogate variable analysis (Leek and Storey 2008)."""

from __future__ import annotations

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, row_squares
from leapp_core._utils.progress import Progress
from leapp_core.design.collinearity import span
from leapp_core.stats.factors.components import Components
from leapp_core.stats.factors.rotation import Rotated

# Of reweighting: a fixed number, as in the sva package, in place of a test of convergence.
ROUNDS = 5
# Points at which the kernel density is evaluated.
_GRID = 1024


def sva_factors(rotated: Rotated, rank: int, *, moderate: bool, progress: Progress) -> Floats:
    """Estimate surrogate variables: principal components of the genes that follow the factors and not g (section 2.5).

    They start as the components of L. Each round weights every gene by P(no effect of g) x P(some effect of the
    factors), from the local FDRs of two F tests, and takes the components of the weighted, gene-centred data.

    Parameters
    ----------
    rotated
        The rotated data.
    rank
        k.

    Returns
    -------
    (n, k)
        The factors, not yet standardised.
    """
    data = rotated.coordinates
    covariate_axes = rotated.tested_axes.start
    components = Components(data)
    q = rotated.tested_axes.stop - covariate_axes
    primary_axes = np.eye(data.shape[1], q, -covariate_axes)
    total = row_squares(data)
    beyond_covariates = total - row_squares(data[:, :covariate_axes])
    surrogates = np.vstack([np.zeros((covariate_axes + q, rank)), Components(rotated.residuals).leading(rank)[1]])
    for done in range(ROUNDS):
        progress(done / ROUNDS, "Estimating the surrogate variables")
        # Covariates are coordinate axes here, so adjusting for them is zeroing those rows.
        hidden = span(np.vstack([np.zeros((covariate_axes, rank)), surrogates[covariate_axes:]]))
        primary = span(primary_axes - hidden @ hidden[rotated.tested_axes].T)
        by_factors = row_squares(data @ hidden)
        by_primary = row_squares(data @ primary)
        residual_squares = beyond_covariates - by_factors
        df = data.shape[1] - covariate_axes - rank
        not_primary = local_fdr(_f_test(by_primary, q, residual_squares - by_primary, df - q))
        weights = not_primary * (1 - local_fdr(_f_test(by_factors, rank, residual_squares, df)))
        if np.count_nonzero(weights) < rank:
            break
        surrogates = components.leading(rank, weights)[1]
    return rotated.rotation.back(surrogates)


def local_fdr(p_values: Floats) -> Floats:
    """Estimate each test's probability of being null, from a kernel density of the probits (Storey et al. 2005).

    Parameters
    ----------
    p_values : (N,)
        The share of true nulls is estimated from those of 0.8 and above.

    Returns
    -------
    (N,)
        The local FDRs, made non-decreasing in the p-value.
    """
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


def _f_test(explained: Floats, explained_df: int, residual: Floats, residual_df: int) -> Floats:
    """Compute the p-values of F tests from the explained and the residual sums of squares."""
    ratio = (explained / explained_df) / (np.maximum(residual, 1e-14 * explained + 1e-300) / residual_df)
    return np.asarray(special.fdtrc(explained_df, residual_df, ratio), dtype=np.float64)
