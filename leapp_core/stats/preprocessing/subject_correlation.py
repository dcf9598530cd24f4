"""One correlation within subjects for all genes, as limma's `duplicateCorrelation` gives (Smyth et al. 2005)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from leapp_core._utils.arrays import Floats, Integers, row_squares
from leapp_core._utils.words import quoted
from leapp_core.design.collinearity import span
from leapp_core.design.design import Design
from leapp_core.stats.factors.rotation import informative_values
from leapp_core.stats.linear_model.covariance import block_sums
from leapp_core.stats.linear_model.regression import has_variance
from leapp_core.stats.preprocessing.transform import Prepared

# The share of the genes' correlations that is trimmed from each end.
TRIM = 0.15
# limma keeps each gene's correlation this far inside its possible range.
_MARGIN = 0.01
# Bounds the genes x grid arrays of a large study.
_MAX_GENES = 20_000
_GRID_POINTS = 200


def with_subject_correlation(prepared: Prepared, design: Design) -> Prepared:
    """Estimate the correlation within the design's subjects, under any sample weights, and note the step."""
    blocks = design.correlated_blocks
    assert blocks is not None
    model = design.model_matrix
    values = informative_values(prepared.values, model, _MAX_GENES)
    whiten = prepared.covariance.whiten
    correlation = consensus_correlation(whiten(values), whiten(model.T).T, blocks)
    if correlation is None:
        step = f"The covariates account for all that samples with the same {quoted(design.spec.subject)} share."
        return replace(prepared, blocks=blocks, after=(*prepared.after, step), notes=(*prepared.notes, step))
    step = (
        f"Samples with the same {quoted(design.spec.subject)} were taken to have a correlation of {correlation:.2f}, "
        "estimated by REML over the genes (Smyth, Michaud and Scott 2005)."
    )
    return replace(
        prepared, blocks=blocks, correlation=correlation, after=(*prepared.after, step), notes=(*prepared.notes, step)
    )


def consensus_correlation(values: Floats, model: Floats, blocks: Integers) -> float | None:
    """Estimate each gene's correlation within blocks by REML, and average them ("Correlated samples").

    The residual space has axes along which a gene's variance is proportional to 1 + rho (d - 1), where d are the
    eigenvalues there of Z Z', and Z holds the blocks' indicators. The restricted likelihood is maximised on a grid,
    uphill from the moment estimate as in statmod: with few repeated samples it has false peaks at the ends.

    Parameters
    ----------
    values : (N, n)
        Complete.
    model : (n, p)
        The design matrix.
    blocks : (n,)
        Each sample's block, numbered from 0.

    Returns
    -------
    float or None
        The trimmed mean on Fisher's z scale. None if the residuals say nothing about it.
    """
    basis = span(model / np.linalg.norm(model, axis=0))
    residual_axes = np.linalg.qr(basis, mode="complete")[0][:, basis.shape[1] :]
    eigenvalues, axes = np.linalg.eigh(block_sums(residual_axes.T, blocks) @ residual_axes)
    squares = np.square(values @ (residual_axes @ axes))
    squares = squares[has_variance(squares.sum(axis=1), row_squares(values))]
    if np.ptp(eigenvalues) < 1e-6 or not len(squares):
        return None

    lowest = 1 / (1 - np.bincount(blocks).max()) + _MARGIN
    grid = np.linspace(np.arctanh(min(lowest, 0.0)), np.arctanh(1 - _MARGIN), _GRID_POINTS)
    variances = 1 + np.outer(eigenvalues - 1, np.tanh(grid))
    deviances = len(eigenvalues) * np.log(squares @ (1 / variances)) + np.log(variances).sum(axis=0)
    best = _nearest_minimum(deviances, np.searchsorted(np.tanh(grid), _moment_estimates(squares, eigenvalues)))
    # The vertex of a parabola through the best point and its neighbours.
    inner = np.clip(best, 1, _GRID_POINTS - 2)
    below, at, above = np.take_along_axis(deviances, inner[:, None] + np.arange(-1, 2), axis=1).T
    offsets = np.where(best == inner, 0.5 * (below - above) / np.maximum(below - 2 * at + above, 1e-300), 0.0)
    z = np.sort(grid[best] + offsets * (grid[1] - grid[0]))
    cut = int(TRIM * len(z))
    return float(np.tanh(z[cut : len(z) - cut].mean()))


def _moment_estimates(squares: Floats, eigenvalues: Floats) -> Floats:
    """Each gene's rho from a regression of its squares on the eigenvalues; 0 if that gives a negative variance."""
    predictors = np.column_stack([np.ones(len(eigenvalues)), eigenvalues])
    within, between = np.linalg.lstsq(predictors, squares.T)[0]
    is_valid = (within + between * eigenvalues.min() >= 0) & (within + between * eigenvalues.max() >= 0)
    return np.where(is_valid, between / np.maximum(within + between, 1e-300), 0.0)


def _nearest_minimum(deviances: Floats, starts: Integers) -> Integers:
    """Walk each row of (N, grid) downhill from its start."""
    places = np.minimum(starts, deviances.shape[1] - 1)
    moving = np.arange(len(places))
    while len(moving):
        candidates = np.clip(places[moving, None] + np.array([0, -1, 1]), 0, deviances.shape[1] - 1)
        steps = deviances[moving[:, None], candidates].argmin(axis=1)
        places[moving] = candidates[np.arange(len(moving)), steps]
        moving = moving[steps > 0]
    return np.asarray(places, dtype=np.intp)
