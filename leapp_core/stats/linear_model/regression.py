"""Regress every gene on [X, g, factors]: the one test that all methods share."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from leapp_core._utils.arrays import Floats, Integers, Mask, row_blocks, row_squares, thin_product
from leapp_core._utils.progress import Progress, silent
from leapp_core.design.collinearity import span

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


@dataclass(frozen=True, eq=False)
class Model:
    """A design matrix in orthonormal form.

    Attributes
    ----------
    axes : (n, p + q)
        Orthonormal in the weighted samples: p of the nuisance columns, then q of g given those.
    to_effects : (q, q)
        Turns a row of coordinates on the last q axes into coefficients of g.
    root_weights : (n,) or None
        Square roots of the sample weights.
    """

    axes: Floats
    to_effects: Floats
    root_weights: Floats | None

    @property
    def n_tested(self) -> int:
        return len(self.to_effects)


def linear_model(tested_columns: Floats, nuisance: Floats, weights: Floats | None = None) -> Model:
    """Orthonormalise a design matrix.

    Parameters
    ----------
    tested_columns : (n, q)
        g.
    nuisance : (n, p)
        X, with the intercept, and any factors. Redundant columns are dropped.
    weights : (n,), optional
        The samples' precision weights.

    Returns
    -------
    Model
        For `regress`.
    """
    root_weights = None if weights is None else np.sqrt(weights)
    tested_columns = tested_columns - tested_columns.mean(axis=0)
    if root_weights is not None:
        nuisance = nuisance * root_weights[:, None]
        tested_columns = tested_columns * root_weights[:, None]
    basis = span(nuisance / np.linalg.norm(nuisance, axis=0))
    axes, triangle = np.linalg.qr(tested_columns - basis @ (basis.T @ tested_columns))
    return Model(np.hstack([basis, axes]), np.linalg.inv(triangle).T.astype(np.float64), root_weights)


def has_variance(residual_squares: Floats, raw_squares: Floats) -> Mask:
    """Whether what is left of a gene is more than rounding error."""
    return residual_squares > np.maximum(1e-22 * raw_squares, 1e-120)


def regress(
    values: Floats, model: Model, *, sides: Mask | None = None, min_df: int = 1, progress: Progress = silent
) -> LeastSquaresFit:
    """Fit each gene by least squares, on the samples in which it has a value ("The test", "Missing values").

    Parameters
    ----------
    values : (N, n)
        NaN where missing.
    model
        From `linear_model`.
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
    mean = np.zeros(genes)
    residual_squares = np.zeros(genes)
    total_squares = np.zeros(genes)
    covariance: Floats = np.broadcast_to(model.to_effects.T @ model.to_effects, (genes, q, q))
    df = np.full(genes, float(n - axes.shape[1]))
    observed = np.full(genes, n)
    estimable = np.ones(genes, dtype=bool)
    enough = np.ones((genes, 2), dtype=bool)
    for rows in row_blocks(genes, n):
        progress(rows.start / genes, "Testing each gene")
        block = values[rows]
        mean[rows] = block.mean(axis=1)
        gaps = np.flatnonzero(np.isnan(mean[rows]))
        incomplete = rows.start + gaps
        seen = ~np.isnan(block[gaps])
        observed[incomplete] = seen.sum(axis=1)
        mean[incomplete] = block[gaps].sum(axis=1, where=seen) / np.maximum(observed[incomplete], 1)
        centred = block - mean[rows, None]
        centred[gaps] = np.where(seen, centred[gaps], 0)
        if model.root_weights is not None:
            centred *= model.root_weights
        fitted = thin_product(centred, axes)
        total_squares[rows] = row_squares(centred)
        coordinates[rows] = fitted[:, -q:]
        residual_squares[rows] = total_squares[rows] - row_squares(fitted)
        # Where the model fits almost exactly, that difference is mostly rounding error.
        close = np.flatnonzero(residual_squares[rows] < 1e-4 * total_squares[rows])
        residual_squares[rows.start + close] = row_squares(centred[close] - fitted[close] @ axes.T)
        if len(gaps):
            # Complete genes share one read-only covariance, until the first gap.
            if not covariance.flags.writeable:
                covariance = covariance.copy()
            coordinates[incomplete], inverse, estimable[incomplete], residual_squares[incomplete], df[incomplete] = (
                _fit_incomplete(centred[gaps], seen, model)
            )
            covariance[incomplete] = model.to_effects.T @ inverse @ model.to_effects
            if sides is not None:
                enough[incomplete] = seen @ sides.astype(np.float64) >= np.minimum(sides.sum(axis=0), MIN_PER_GROUP)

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


def fitted_nuisance(
    values: Floats, protected: Floats, removed: Floats, as_removed: Floats, weights: Floats | None = None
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
    weights : (n,), optional
        The samples' precision weights.

    Returns
    -------
    (N, r)
        coefficients @ as_removed'. NaN for a gene with too few values.
    """
    protected = protected - protected.mean(axis=0)
    model = np.column_stack([removed, np.ones(len(protected)), protected / np.linalg.norm(protected, axis=0)])
    root_weights = np.ones(len(model)) if weights is None else np.sqrt(weights)
    seen = ~np.isnan(values)
    weighted = model * root_weights[:, None]
    level = values.sum(axis=1, where=seen, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    filled = np.where(seen, values - level, 0) * root_weights
    coefficients = filled @ np.linalg.pinv(weighted).T
    for row in np.flatnonzero(~seen.all(axis=1)):
        enough = seen[row].sum() > model.shape[1]
        coefficients[row] = np.linalg.lstsq(weighted[seen[row]], filled[row, seen[row]])[0] if enough else np.nan
    explained: Floats = coefficients[:, : removed.shape[1]] @ as_removed.T
    return explained


def _fit_incomplete(centred: Floats, seen: Mask, model: Model) -> tuple[Floats, Floats, Mask, Floats, Floats]:
    """Fit each of G genes on the samples that it has.

    Parameters
    ----------
    centred : (G, n)
        The centred and weighted values, 0 where missing.
    seen : (G, n)
        Where there is a value.
    model
        The design of all samples.

    Returns
    -------
    coordinates : (G, q)
        The coefficients of the model's last q axes.
    covariance : (G, q, q)
        Their unit covariance.
    estimable : (G,)
        Whether all q can be estimated.
    residual_squares, df : (G,)
        The residual sum of squares, and its degrees of freedom.
    """
    basis = model.axes[:, : -model.n_tested]
    _, first, pattern = np.unique(np.packbits(seen, axis=1), axis=0, return_index=True, return_inverse=True)
    # A covariate level may have no value at all in a gene, so the inverse must be a generalised one.
    inverses, ranks = _pseudo_inverse(np.stack([basis[row].T @ basis[row] for row in seen[first]]), 1e-10)
    inverse = inverses[pattern]

    def unexplained(rows: Floats) -> Floats:
        result: Floats = rows - seen * (np.einsum("gij,gj->gi", inverse, rows @ basis) @ basis.T)
        return result

    tested_columns = np.stack([unexplained(seen * axis) for axis in model.axes.T[-model.n_tested :]], axis=1)
    covariance, tested_ranks = _pseudo_inverse(tested_columns @ tested_columns.transpose(0, 2, 1), 1e-8)
    residuals = unexplained(centred)
    coordinates = np.einsum("gij,gj->gi", covariance, np.einsum("gjn,gn->gj", tested_columns, residuals))
    residual_squares = row_squares(residuals - np.einsum("gj,gjn->gn", coordinates, tested_columns))
    df = (seen.sum(axis=1) - ranks[pattern] - tested_ranks).astype(np.float64)
    return coordinates, covariance, tested_ranks == model.n_tested, residual_squares, df


def _pseudo_inverse(grams: Floats, tolerance: float) -> tuple[Floats, Integers]:
    """Invert a stack of Gram matrices, with eigenvalues up to `tolerance` taken as 0. Also returns their ranks."""
    eigenvalues, eigenvectors = np.linalg.eigh(grams)
    nonzero = eigenvalues > tolerance
    scaled = eigenvectors * (nonzero / np.where(nonzero, eigenvalues, 1))[:, None, :]
    return scaled @ eigenvectors.transpose(0, 2, 1), nonzero.sum(axis=1)
