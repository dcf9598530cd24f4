"""The factors' parts along g from negative control genes (Gagnon-Bartsch et al. 2013; Wang et al. 2017)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import Floats, Mask, mad, row_squares

CONTROLS_PER_FACTOR = 10
# In standard deviations: a control this far from the others' fit is taken to respond.
OUTLYING = 3.0
# In standard errors: an estimate of v counts against chance only beyond this.
_BEYOND_CHANCE = 2.0
_PASSES = 10


@dataclass(frozen=True, eq=False)
class ControlFit:
    """along: (q, k) v. error: (k, k) a root of its covariance, the same for each of the q rows.

    seen: the share of the factors' variance whose part along g the controls determine.
    """

    along: Floats
    error: Floats
    seen: float


def fit_on_controls(
    loadings: Floats, responses: Floats, noise_sd: Floats, controls: Mask, dimensions: int
) -> ControlFit:
    """loadings: (N, k) and responses: (N, q), both over sigma. Least squares, less the controls that plainly respond.

    Where the controls do not show a factor, as spike-ins do not show one that arose in the dish, v stays at what
    chance gives it: 0, with a variance of 1 / m.
    """
    known = loadings[controls]
    y = responses[controls]
    kept = _unresponsive(known, y)
    known = known[kept]
    y = y[kept]
    rank = loadings.shape[1]
    if len(y) <= rank:
        return ControlFit(np.zeros((y.shape[1], rank)), np.eye(rank) / np.sqrt(dimensions), 0.0)
    strengths, axes = np.linalg.eigh(known.T @ known / len(y))
    # Each loading has noise of variance 1, which would shrink v. So much of it is taken off as is surely there.
    noise = (1 + np.sqrt(rank / len(y))) ** 2
    signal = np.where(strengths > noise, strengths - 1, 1e-6)
    found = y.T @ known @ axes / (len(y) * signal)
    ordinary = np.linalg.lstsq(known, y)[0]
    misfit = max(1.0, float(row_squares((y - known @ ordinary).T).max()) / (len(y) - rank))
    error = misfit * np.maximum(strengths, 1) / (len(y) * signal**2)
    prior = np.maximum(
        1 / dimensions, np.where(strengths > noise, (found**2).max(axis=0) - _BEYOND_CHANCE**2 * error, 0)
    )
    share = prior / (prior + error)
    # Normalising on the controls hides from them a factor that moves all genes alike, and settles it too.
    turned = loadings @ axes
    alike = 1 / noise_sd / np.linalg.norm(1 / noise_sd)
    spread = np.maximum((row_squares(turned.T) - (alike @ turned) ** 2) / len(turned) - 1, 1e-6)
    seen = float(np.average(share, weights=spread)) if spread.max() > 1 else 1.0
    return ControlFit((found * share) @ axes.T, np.sqrt(error * share)[:, None] * axes.T, seen)


def _unresponsive(loadings: Floats, responses: Floats) -> Mask:
    kept = np.ones(len(responses), dtype=bool)
    if len(responses) < max(CONTROLS_PER_FACTOR, 2 * loadings.shape[1] + 2):
        return kept
    for _ in range(_PASSES):
        residuals = responses - loadings @ np.linalg.lstsq(loadings[kept], responses[kept])[0]
        scales = np.array([max(1.0, mad(column, centre=0.0)) for column in residuals.T])
        previous = kept
        kept = (np.abs(residuals) <= OUTLYING * scales).all(axis=1)
        if np.array_equal(previous, kept):
            break
    return kept
