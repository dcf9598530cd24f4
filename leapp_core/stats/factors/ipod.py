"""Theta-IPOD with hard thresholding (She and Owen 2011): a regression that sets its outliers aside."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import Floats, Mask, mad, median, row_squares
from leapp_core._utils.progress import Progress, silent

HUBER = 1.345
_GRID_STEP = 0.95
_MAX_THRESHOLDS = 120
_MAX_REFITS = 50


@dataclass(frozen=True, eq=False)
class OutlierFit:
    """coefficients: (k,) the paper's V1. flagged: (N,) the genes whose gamma is not zero."""

    coefficients: Floats
    flagged: Mask
    converged: bool


def fit_ipod(predictors: Floats, response: Floats, *, progress: Progress = silent) -> OutlierFit:
    """predictors: (N, k). response: (N,). The threshold lambda is the one with the least modified BIC."""
    strengths, directions = np.linalg.eigh(predictors.T @ predictors)
    real = strengths > 1e-12 * strengths[-1]
    to_basis = directions[:, real] / np.sqrt(strengths[real])
    basis = to_basis.T @ predictors.T
    start = _huber(basis, response)
    residuals = response - start @ basis
    allowance = np.sqrt(np.maximum(1 - row_squares(basis.T), 1e-12))
    distance = np.abs(residuals) / allowance
    spare = len(response) - predictors.shape[1]

    # The normal equations of the unflagged genes are updated as the threshold falls, never rebuilt.
    # The ridge only matters if every gene that carries a factor is flagged; that factor then keeps its start.
    kept = _Equations(np.zeros(len(response), dtype=bool), (1 + 1e-10) * np.eye(len(basis)), basis @ residuals)
    best = OutlierFit(to_basis @ start, kept.flagged, True)
    least = np.inf
    thresholds = _thresholds(distance)
    for step, threshold in enumerate(thresholds):
        progress(step / len(thresholds), "Separating the hidden factors from the primary variable")
        # Well past the best fit so far, where refits are slowest, a coarser grid is enough to notice a better one.
        if step % 4 and np.count_nonzero(kept.flagged) > np.count_nonzero(best.flagged) + 0.02 * len(response):
            continue
        kept = kept.with_flags(distance > threshold, basis, residuals)
        fit = kept
        limits = threshold * allowance
        converged = False
        for _ in range(_MAX_REFITS):
            shift = fit.solve()
            left = residuals - shift @ basis
            flagged = np.abs(left) > limits
            if converged := np.array_equal(flagged, fit.flagged):
                break
            fit = fit.with_flags(flagged, basis, residuals)
        outliers = np.count_nonzero(flagged)
        if outliers > len(response) / 2:
            break
        left *= ~flagged
        criterion = spare * np.log(max(left @ left, 1e-300) / spare) + (np.log(spare) + 1) * (outliers + 1)
        if criterion < least:
            best = OutlierFit(to_basis @ (start + shift), flagged, converged)
            least = criterion
    return best


@dataclass(frozen=True, eq=False)
class _Equations:
    flagged: Mask
    gram: Floats
    moment: Floats

    def with_flags(self, flagged: Mask, basis: Floats, response: Floats) -> _Equations:
        changed = np.flatnonzero(flagged != self.flagged)
        columns = basis.take(changed, axis=1)
        signed = columns * np.where(flagged[changed], -1.0, 1.0)
        return _Equations(flagged, self.gram + signed @ columns.T, self.moment + signed @ response[changed])

    def solve(self) -> Floats:
        return np.asarray(np.linalg.solve(self.gram, self.moment), dtype=np.float64)


def _thresholds(distance: Floats) -> Floats:
    """From no gene flagged down to half of them."""
    highest = 1.01 * distance.max()
    if highest == 0:
        return np.empty(0)
    lowest = max(median(distance), 1e-9 * highest)
    steps = int(np.log(lowest / highest) / np.log(_GRID_STEP)) + 2
    return np.geomspace(highest, lowest, min(steps, _MAX_THRESHOLDS))


def _huber(basis: Floats, response: Floats) -> Floats:
    """Huber's M-estimate on an orthonormal `basis` (k, N), by refitting to winsorised residuals."""
    coefficients: Floats = basis @ response
    for _ in range(_MAX_REFITS):
        residuals = response - coefficients @ basis
        limit = HUBER * mad(residuals, centre=0.0)
        step = basis @ np.clip(residuals, -limit, limit)
        coefficients = coefficients + step
        if np.linalg.norm(step) <= 1e-3 * limit:
            break
    return coefficients
