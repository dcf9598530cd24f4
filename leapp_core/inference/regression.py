"""Regress every gene on [X, g, factors]: the one test that all methods share."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from leapp_core.arrays import Floats, Integers, Mask, row_blocks, row_squares
from leapp_core.preparing.confounding import span
from leapp_core.progress import Progress, silent

LEAST_PER_GROUP = 2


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
class Fit:
    """One value per gene; only those whose `status` is TESTED have meaningful numbers.

    effect: the coefficient of g. unit_variance: its variance if the noise variance were 1.
    variance: the residual variance, on `degrees` degrees of freedom. observed: how many samples have a value.
    """

    effect: Floats
    unit_variance: Floats
    variance: Floats
    degrees: Floats
    mean: Floats
    observed: Integers
    status: NDArray[np.int8]


def has_variance(residual_squares: Floats, raw_squares: Floats) -> Mask:
    """Whether what is left of a gene is more than rounding error."""
    return residual_squares > np.maximum(1e-22 * raw_squares, 1e-120)


def regress(values: Floats, primary: Floats, nuisance: Floats, *, grouped: bool, progress: Progress = silent) -> Fit:
    """values: (N, n), NaN where missing. primary: (n,), 0 or 1 if `grouped`. nuisance: (n, p), with the intercept."""
    genes, n = values.shape
    basis = span(nuisance / np.linalg.norm(nuisance, axis=0))
    target = primary - primary.mean()
    target = target - basis @ (basis.T @ target)
    length = float(np.linalg.norm(target))
    model = np.column_stack([basis, target / length])

    coefficient, left, size, spread, mean = (np.zeros(genes) for _ in range(5))
    information, degrees = np.ones(genes), np.full(genes, float(n - model.shape[1]))
    observed, in_test = np.full(genes, n), np.full(genes, primary.sum())
    for rows in row_blocks(genes, n):
        progress(rows.start / genes, "Testing each gene")
        block = values[rows]
        mean[rows] = block.mean(axis=1)
        gaps = np.flatnonzero(np.isnan(mean[rows]))
        at, seen = rows.start + gaps, ~np.isnan(block[gaps])
        observed[at], in_test[at] = seen.sum(axis=1), seen @ primary
        mean[at] = block[gaps].sum(axis=1, where=seen) / np.maximum(observed[at], 1)
        centred = block - mean[rows, None]
        centred[gaps] = np.where(seen, centred[gaps], 0)
        spread[rows] = row_squares(centred)
        size[rows] = spread[rows] + observed[rows] * mean[rows] ** 2
        coefficients = centred @ model
        coefficient[rows], left[rows] = coefficients[:, -1], row_squares(centred - coefficients @ model.T)
        if len(gaps):
            coefficient[at], information[at], left[at], degrees[at] = _fit_incomplete(centred[gaps], seen, model)

    problems = {
        Status.NO_VALUES: observed == 0,
        Status.FEW_IN_TEST: grouped & (in_test < LEAST_PER_GROUP),
        Status.FEW_IN_REFERENCE: grouped & (observed - in_test < LEAST_PER_GROUP),
        Status.FEW_VALUES: (degrees < 1) | (information < 1e-8),
        Status.CONSTANT: ~has_variance(spread, size),
        Status.NO_NOISE: ~has_variance(left, size),
    }
    status = np.select(list(problems.values()), list(problems), Status.TESTED).astype(np.int8)
    unit_variance = 1 / (np.maximum(information, 1e-8) * length**2)
    return Fit(coefficient / length, unit_variance, left / np.maximum(degrees, 1), degrees, mean, observed, status)


def fitted_nuisance(values: Floats, primary: Floats, covariates: Floats, factors: Floats) -> Floats:
    """(N, n) the part of each gene that covariates and factors explain, in the same model that is tested."""
    centred = primary - primary.mean()
    model = np.column_stack([covariates, factors, centred / np.linalg.norm(centred)])
    seen = ~np.isnan(values)
    level = values.sum(axis=1, where=seen, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    filled = np.where(seen, values - level, 0)
    coefficients = filled @ np.linalg.pinv(model).T
    for row in np.flatnonzero(~seen.all(axis=1)):
        enough = seen[row].sum() > model.shape[1]
        coefficients[row] = np.linalg.lstsq(model[seen[row]], filled[row, seen[row]])[0] if enough else np.nan
    explained: Floats = coefficients[:, 1:-1] @ model[:, 1:-1].T
    return explained


def _fit_incomplete(centred: Floats, seen: Mask, model: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Each gene on the samples that it has: g's coefficient and information, the residual squares and their df."""
    basis = model[:, :-1]
    _, first, pattern = np.unique(np.packbits(seen, axis=1), axis=0, return_index=True, return_inverse=True)
    grams = np.stack([basis[row].T @ basis[row] for row in seen[first]])
    # A covariate level may have no value at all in a gene, so the inverse must be a generalised one.
    strengths, directions = np.linalg.eigh(grams)
    real = strengths > 1e-10
    inverses = (directions * (real / np.where(real, strengths, 1))[:, None, :]) @ directions.transpose(0, 2, 1)
    inverse = inverses[pattern]

    def unexplained(rows: Floats) -> Floats:
        result: Floats = rows - seen * (np.einsum("gij,gj->gi", inverse, rows @ basis) @ basis.T)
        return result

    target, residuals = unexplained(seen * model[:, -1]), unexplained(centred)
    information = row_squares(target)
    coefficient = np.einsum("ij,ij->i", target, residuals) / np.maximum(information, 1e-8)
    left = row_squares(residuals - coefficient[:, None] * target)
    return coefficient, information, left, (seen.sum(axis=1) - real.sum(axis=1)[pattern] - 1).astype(np.float64)
