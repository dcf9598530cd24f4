"""Regress every gene on [X, g, factors]: the one test that all methods share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from leapp_core._utils.arrays import Floats, Integers, Mask, map_rows, row_squares, thin_product
from leapp_core._utils.progress import Progress, silent
from leapp_core.stats.linear_model.covariance import INDEPENDENT, SampleCovariance
from leapp_core.stats.linear_model.gene_by_gene import fit_complete_genes, fit_genes, gene_blocks
from leapp_core.stats.linear_model.model import Model

# The values that a gene with gaps needs in each compared group, unless the group itself is smaller.
MIN_PER_GROUP = 2


class Status(IntEnum):
    """Whether a gene is tested, or else why not."""

    TESTED = 0
    LOW_EXPRESSION = 1
    NO_VALUES = 2
    FEW_IN_TEST = 3
    FEW_IN_REFERENCE = 4
    FEW_VALUES = 5
    CONSTANT = 6
    NO_NOISE = 7


@dataclass(frozen=True, eq=False)
class LeastSquaresFit:
    """The regression of each of N genes, like limma's `lmFit`. Only TESTED genes have meaningful numbers.

    Attributes
    ----------
    effects : (N, q)
        The coefficients of g.
    unit_covariance : (N, q, q)
        Their covariance if the noise variance were 1.
    variance : (N,)
        The residual variance.
    df : (N,)
        Its degrees of freedom.
    mean : (N,)
        The mean of the observed values.
    observed : (N,)
        How many samples have a value.
    status : (N,)
        A `Status`.
    bounded : (N,)
        Whether a whole group is missing because it is low, so that the true effect is at least as large.
    gaps_are_low
        Whether incomplete genes were refitted by `with_dropout`.
    """

    effects: Floats
    unit_covariance: Floats
    variance: Floats
    df: Floats
    mean: Floats
    observed: Integers
    status: NDArray[np.int8]
    bounded: Mask
    gaps_are_low: bool = False


def has_variance(residual_squares: Floats, raw_squares: Floats) -> Mask:
    """Whether what is left of a gene is more than rounding error."""
    return residual_squares > np.maximum(1e-22 * raw_squares, 1e-120)


def regress(
    values: Floats,
    model: Model,
    *,
    weights_of: Callable[[Floats], Floats] | None = None,
    sides: Mask | None = None,
    min_df: int = 1,
    progress: Progress = silent,
) -> LeastSquaresFit:
    """Fit each gene by generalised least squares on the samples in which it has a value, like `lmFit` ("The test").

    Parameters
    ----------
    values : (N, n)
        NaN where missing.
    model
        From `linear_model`.
    weights_of : optional
        Gives a weight for each value of some genes. These take the place of the model's sample weights.
    sides : (n, 2), optional
        Marks the test and the reference samples, in each of which a gene needs `MIN_PER_GROUP` values.
    min_df
        A gene with fewer residual degrees of freedom is not tested.

    Returns
    -------
    LeastSquaresFit
        One row for each gene.
    """
    genes, n = values.shape
    axes = model.axes
    q = model.n_tested
    coordinates = np.zeros((genes, q))
    mean = values @ np.ones(n) / n
    residual_squares = np.zeros(genes)
    total_squares = np.zeros(genes)
    # One read-only covariance serves all genes, unless some have a design matrix of their own.
    covariance: Floats = np.broadcast_to(model.to_effects.T @ model.to_effects, (genes, q, q))
    if weights_of or np.isnan(mean).any():
        covariance = covariance.copy()
    df = np.full(genes, float(n - axes.shape[1]))
    observed = np.full(genes, n)
    estimable = np.ones(genes, dtype=bool)
    enough = np.ones((genes, 2), dtype=bool)

    def fit_own(rows: Integers, centred: Floats, root_weights: Floats) -> None:
        for some in gene_blocks(len(rows), model):
            at = rows[some]
            if root_weights[some].all():
                coordinates[at], of_axes, residuals = fit_complete_genes(centred[some], root_weights[some], model)
            else:
                fits = fit_genes(centred[some], root_weights[some], model)
                coordinates[at] = fits.coordinates
                of_axes = fits.covariance
                residuals = fits.residuals
                estimable[at] = fits.estimable
                df[at] = fits.df
            covariance[at] = model.to_effects.T @ of_axes @ model.to_effects
            residual_squares[at] = row_squares(residuals)

    def fit_block(rows: slice) -> float:
        block = values[rows]
        gaps = np.flatnonzero(np.isnan(mean[rows]))
        incomplete = rows.start + gaps
        seen = ~np.isnan(block[gaps])
        observed[incomplete] = seen.sum(axis=1)
        mean[incomplete] = block[gaps].sum(axis=1, where=seen) / np.maximum(observed[incomplete], 1)
        centred = block - mean[rows, None]
        centred[gaps] = np.where(seen, centred[gaps], 0)
        whitened = model.covariance.whiten(centred)
        fitted = thin_product(whitened, axes)
        total_squares[rows] = row_squares(whitened)
        coordinates[rows] = fitted[:, -q:]
        residual_squares[rows] = total_squares[rows] - row_squares(fitted)
        # Where the model fits almost exactly, that difference is mostly rounding error.
        close = np.flatnonzero(residual_squares[rows] < 1e-4 * total_squares[rows])
        residual_squares[rows.start + close] = row_squares(whitened[close] - fitted[close] @ axes.T)
        if sides is not None:
            enough[incomplete] = seen @ sides.astype(np.float64) >= np.minimum(sides.sum(axis=0), MIN_PER_GROUP)

        # A gene with gaps, or with weights of its own, has a design matrix of its own.
        own = np.arange(len(block)) if weights_of else gaps
        if len(own):
            fit_own(rows.start + own, centred[own], root_weights_of(block[own], model, weights_of))
        return float(rows.start / genes)

    for done in map_rows(fit_block, genes, n):
        progress(done, "Testing each gene")

    raw_squares = total_squares + observed * mean**2
    problems = {
        Status.NO_VALUES: observed == 0,
        Status.FEW_IN_TEST: ~enough[:, 0],
        Status.FEW_IN_REFERENCE: ~enough[:, 1],
        Status.FEW_VALUES: (df < min_df) | ~estimable,
        Status.CONSTANT: ~has_variance(total_squares, raw_squares),
        Status.NO_NOISE: ~has_variance(residual_squares, raw_squares),
    }
    status = np.select(list(problems.values()), list(problems), Status.TESTED).astype(np.int8)
    effects = coordinates @ model.to_effects
    variance = residual_squares / np.maximum(df, 1)
    return LeastSquaresFit(effects, covariance, variance, df, mean, observed, status, np.zeros(genes, dtype=bool))


def root_weights_of(values: Floats, model: Model, weights_of: Callable[[Floats], Floats] | None) -> Floats:
    """The square root of the weight of each of these (G, n) values; 0 where one is missing."""
    weights = weights_of(values) if weights_of else model.covariance.weights
    return np.where(np.isnan(values), 0.0, 1.0 if weights is None else np.sqrt(weights))


def fitted_nuisance(
    values: Floats, protected: Floats, removed: Floats, as_removed: Floats, covariance: SampleCovariance = INDEPENDENT
) -> Floats:
    """Compute the part of each gene that some columns explain, as limma's `removeBatchEffect` does before subtracting.

    Parameters
    ----------
    values : (N, n)
        NaN where missing.
    protected : (n, a)
        Columns that are in the model, beside an intercept, but whose part is not wanted.
    removed : (n, b)
        Columns whose coefficients are wanted.
    as_removed : (r, b)
        What those coefficients are multiplied by. `removed` itself gives the fitted values.
    covariance
        Of the samples' noise.

    Returns
    -------
    (N, r)
        coefficients @ as_removed'. NaN for a gene with too few values.
    """
    protected = protected - protected.mean(axis=0)
    model = np.column_stack([removed, np.ones(len(protected)), protected / np.linalg.norm(protected, axis=0)])
    seen = ~np.isnan(values)
    level = values.sum(axis=1, where=seen, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    whitened = covariance.whiten(np.where(seen, values - level, 0))
    coefficients = whitened @ np.linalg.pinv(covariance.whiten(model.T).T).T
    for row in np.flatnonzero(~seen.all(axis=1)):
        if seen[row].sum() <= model.shape[1]:
            coefficients[row] = np.nan
            continue
        observed = covariance.among(seen[row])
        rows = observed.whiten(np.vstack([model[seen[row]].T, values[row, seen[row]] - level[row]]))
        coefficients[row] = np.linalg.lstsq(rows[:-1].T, rows[-1])[0]
    explained: Floats = coefficients[:, : removed.shape[1]] @ as_removed.T
    return explained
