"""Theta-IPOD with hard thresholding (She and Owen 2011): a regression that sets its outliers aside."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import Floats, Mask, mad, median, row_squares
from leapp_core._utils.progress import Progress, silent

# In standard deviations: the usual constant, which is 95% efficient under normal errors.
HUBER = 1.345
# The ratio of neighbouring thresholds. The grid is coarser where that would need over `_MAX_THRESHOLDS`.
_GRID_STEP = 0.95
_MAX_THRESHOLDS = 120
_MAX_REFITS = 50


@dataclass(frozen=True, eq=False)
class OutlierFit:
    """A regression with mean-shift outliers.

    Attributes
    ----------
    coefficients : (k,)
        The least-squares fit to the genes that are not flagged: the paper's V_1.
    flagged : (N,)
        The outliers: the genes whose gamma is not zero.
    converged
        Whether the flags settled at the chosen threshold.
    """

    coefficients: Floats
    flagged: Mask
    converged: bool


def fit_ipod(predictors: Floats, response: Floats, *, progress: Progress = silent) -> OutlierFit:
    """Fit response = predictors @ coefficients + gamma + noise, with a sparse gamma (equation 2.12, step 12).

    At a threshold lambda, genes with |residual| > lambda sqrt(1 - leverage) are flagged and the others refitted, until
    the flags settle. Each lambda starts from the residuals of one Huber fit. Lambda falls until over half of the genes
    are flagged, and the fit with the least modified BIC is returned:

        (N - k) log(RSS / (N - k)) + (log(N - k) + 1) (flagged genes + 1)

    Parameters
    ----------
    predictors : (N, k)
        The paper's U^(p), which is U / sigma.
    response : (N,)
        The paper's Y^(p), which is y / sigma.

    Returns
    -------
    OutlierFit
        The fit at the best lambda.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(predictors.T @ predictors)
    nonzero = eigenvalues > 1e-12 * eigenvalues[-1]
    to_basis = eigenvectors[:, nonzero] / np.sqrt(eigenvalues[nonzero])
    basis = to_basis.T @ predictors.T
    huber_coefficients = _huber(basis, response)
    residuals = response - huber_coefficients @ basis
    residual_scale = np.sqrt(np.maximum(1 - row_squares(basis.T), 1e-12))
    studentised = np.abs(residuals) / residual_scale
    df = len(response) - predictors.shape[1]

    # The normal equations of the unflagged genes are updated as the threshold falls, never rebuilt.
    # The ridge only matters if every gene that carries a factor is flagged; that factor then keeps its start.
    initial = _NormalEquations(np.zeros(len(response), dtype=bool), (1 + 1e-10) * np.eye(len(basis)), basis @ residuals)
    best = OutlierFit(to_basis @ huber_coefficients, initial.flagged, True)
    least_bic = np.inf
    thresholds = _thresholds(studentised)
    for step, threshold in enumerate(thresholds):
        progress(step / len(thresholds), "Separating the hidden factors from the primary variable")
        # Well past the best fit so far, where refits are slowest, a coarser grid is enough to notice a better one.
        past_best = np.count_nonzero(initial.flagged) > np.count_nonzero(best.flagged) + 0.02 * len(response)
        if past_best and step % 4 != 0:
            continue
        initial = initial.with_flags(studentised > threshold, basis, residuals)
        fit = initial
        limits = threshold * residual_scale
        converged = False
        for _ in range(_MAX_REFITS):
            shift = fit.solve()
            refit_residuals = residuals - shift @ basis
            flagged = np.abs(refit_residuals) > limits
            converged = np.array_equal(flagged, fit.flagged)
            if converged:
                break
            fit = fit.with_flags(flagged, basis, residuals)
        n_flagged = np.count_nonzero(flagged)
        if n_flagged > len(response) / 2:
            break
        refit_residuals[flagged] = 0.0
        bic = df * np.log(max(refit_residuals @ refit_residuals, 1e-300) / df) + (np.log(df) + 1) * (n_flagged + 1)
        if bic < least_bic:
            best = OutlierFit(to_basis @ (huber_coefficients + shift), flagged, converged)
            least_bic = bic
    return best


@dataclass(frozen=True, eq=False)
class _NormalEquations:
    """The normal equations gram @ coefficients = moment of the genes that are not `flagged`."""

    flagged: Mask
    gram: Floats
    moment: Floats

    def with_flags(self, flagged: Mask, basis: Floats, response: Floats) -> _NormalEquations:
        """Update the equations by adding or subtracting only the genes whose flag changes."""
        changed = np.flatnonzero(flagged != self.flagged)
        columns = basis.take(changed, axis=1)
        signed = columns * np.where(flagged[changed], -1.0, 1.0)
        return _NormalEquations(flagged, self.gram + signed @ columns.T, self.moment + signed @ response[changed])

    def solve(self) -> Floats:
        return np.asarray(np.linalg.solve(self.gram, self.moment), dtype=np.float64)


def _thresholds(studentised: Floats) -> Floats:
    """Make a falling geometric grid of lambdas, from one that flags no gene to one that flags half of them."""
    highest = 1.01 * studentised.max()
    if highest == 0:
        return np.empty(0)
    lowest = max(median(studentised), 1e-9 * highest)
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
