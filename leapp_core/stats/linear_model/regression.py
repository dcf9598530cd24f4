"""Regress every gene on [X, g, factors]: the one test that all methods share."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from leapp_core._utils.arrays import Floats, Integers, Mask, row_blocks, row_squares, thin_product
from leapp_core._utils.progress import Progress, silent
from leapp_core.design.collinearity import span

MIN_PER_GROUP = 2


class Status(IntEnum):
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
    """One row per gene; only those whose `status` is TESTED have meaningful numbers.

    effects: (N, q) the coefficients of g. unit_covariance: (N, q, q) theirs, if the noise variance were 1.
    variance: the residual variance, on `df` degrees of freedom. observed: how many samples have a value.
    bounded: a whole group is missing because it is low, so the true effect is at least as large.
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
    """axes: (n, p + q) orthonormal in the weighted samples; the nuisance first, then g given the nuisance.

    to_effects: (q, q) turns a row of coordinates on the last q axes into coefficients of g.
    """

    axes: Floats
    to_effects: Floats
    root_weights: Floats | None

    @property
    def tested(self) -> int:
        return len(self.to_effects)


def linear_model(tested_columns: Floats, nuisance: Floats, weights: Floats | None = None) -> Model:
    """tested_columns: (n, q). nuisance: (n, p), with the intercept."""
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
    """values: (N, n), NaN where missing. sides: (n, 2) the test and the reference samples, if there are such.

    min_df: a gene with fewer residual degrees of freedom is not tested.
    """
    (genes, n) = values.shape
    axes = model.axes
    q = model.tested
    coordinates = np.zeros((genes, q))
    mean = np.zeros(genes)
    (left, spread) = np.zeros((2, genes))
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
        at = rows.start + gaps
        seen = ~np.isnan(block[gaps])
        observed[at] = seen.sum(axis=1)
        mean[at] = block[gaps].sum(axis=1, where=seen) / np.maximum(observed[at], 1)
        centred = block - mean[rows, None]
        centred[gaps] = np.where(seen, centred[gaps], 0)
        if model.root_weights is not None:
            centred *= model.root_weights
        fitted = thin_product(centred, axes)
        spread[rows] = row_squares(centred)
        coordinates[rows] = fitted[:, -q:]
        left[rows] = spread[rows] - row_squares(fitted)
        # Where the model fits almost exactly, that difference is mostly rounding error.
        close = np.flatnonzero(left[rows] < 1e-4 * spread[rows])
        left[rows.start + close] = row_squares(centred[close] - fitted[close] @ axes.T)
        if len(gaps):
            covariance = covariance if covariance.flags.writeable else covariance.copy()
            coordinates[at], inverse, estimable[at], left[at], df[at] = _fit_incomplete(centred[gaps], seen, model)
            covariance[at] = model.to_effects.T @ inverse @ model.to_effects
            if sides is not None:
                enough[at] = seen @ sides.astype(np.float64) >= np.minimum(sides.sum(axis=0), MIN_PER_GROUP)

    size = spread + observed * mean**2
    problems = {
        Status.NO_VALUES: observed == 0,
        Status.FEW_IN_TEST: ~enough[:, 0],
        Status.FEW_IN_REFERENCE: ~enough[:, 1],
        Status.FEW_VALUES: (df < min_df) | ~estimable,
        Status.CONSTANT: ~has_variance(spread, size),
        Status.NO_NOISE: ~has_variance(left, size),
    }
    status = np.select(list(problems.values()), list(problems), Status.TESTED).astype(np.int8)
    effects = coordinates @ model.to_effects
    variance = left / np.maximum(df, 1)
    return LeastSquaresFit(effects, covariance, variance, df, mean, observed, status, np.zeros(genes, dtype=bool))


def fitted_nuisance(
    values: Floats, kept: Floats, removed: Floats, as_removed: Floats, weights: Floats | None = None
) -> Floats:
    """(N, n) the columns `as_removed` times each gene's coefficients of `removed`, in one model with those `kept`."""
    kept = kept - kept.mean(axis=0)
    model = np.column_stack([removed, np.ones(len(kept)), kept / np.linalg.norm(kept, axis=0)])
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
    """Each gene on the samples that it has: g's coordinates, their unit covariance, whether all can be estimated,
    the residual squares and their degrees of freedom."""
    basis = model.axes[:, : -model.tested]
    _, first, pattern = np.unique(np.packbits(seen, axis=1), axis=0, return_index=True, return_inverse=True)
    # A covariate level may have no value at all in a gene, so the inverse must be a generalised one.
    inverses, ranks = _pseudo_inverse(np.stack([basis[row].T @ basis[row] for row in seen[first]]), 1e-10)
    inverse = inverses[pattern]

    def unexplained(rows: Floats) -> Floats:
        result: Floats = rows - seen * (np.einsum("gij,gj->gi", inverse, rows @ basis) @ basis.T)
        return result

    tested_columns = np.stack([unexplained(seen * axis) for axis in model.axes.T[-model.tested :]], axis=1)
    covariance, found = _pseudo_inverse(tested_columns @ tested_columns.transpose(0, 2, 1), 1e-8)
    residuals = unexplained(centred)
    coordinates = np.einsum("gij,gj->gi", covariance, np.einsum("gjn,gn->gj", tested_columns, residuals))
    left = row_squares(residuals - np.einsum("gj,gjn->gn", coordinates, tested_columns))
    df = (seen.sum(axis=1) - ranks[pattern] - found).astype(np.float64)
    return coordinates, covariance, found == model.tested, left, df


def _pseudo_inverse(grams: Floats, least: float) -> tuple[Floats, Integers]:
    strengths, directions = np.linalg.eigh(grams)
    real = strengths > least
    scaled = directions * (real / np.where(real, strengths, 1))[:, None, :]
    return scaled @ directions.transpose(0, 2, 1), real.sum(axis=1)
