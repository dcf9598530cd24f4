"""The factors' parts along g from negative control genes (Gagnon-Bartsch et al. 2013; Wang et al. 2017)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import Floats, Mask, mad, row_squares

# With fewer for each factor, the regression on the controls is too uncertain to replace Theta-IPOD.
CONTROLS_PER_FACTOR = 10
# In standard deviations: a control this far from the others' fit is taken to respond.
OUTLYING = 3.0
# In standard errors: an estimate of v counts against chance only beyond this.
_BEYOND_CHANCE = 2.0
_PASSES = 10


@dataclass(frozen=True, eq=False)
class ControlFit:
    """The estimate of v from negative control genes.

    Attributes
    ----------
    primary_coordinates : (q, k)
        v.
    error : (k, k)
        A square root of v's covariance, error' error, which is the same for each of the q rows.
    determined_share
        The share of the factors' variance for which the controls determine v.
    """

    primary_coordinates: Floats
    error: Floats
    determined_share: float


def fit_on_controls(
    scaled_loadings: Floats, scaled_y: Floats, noise_sd: Floats, controls: Mask, residual_df: int
) -> ControlFit:
    """Fit equation (2.12) to the control genes, whose gamma is 0, by least squares ("Control genes").

    Controls that plainly respond are left out. Along each principal axis of the controls' loadings, the slope is
    corrected for the noise in the loadings and shrunk toward 0 by its error. So where the controls do not load on a
    factor, v stays at what chance gives it: 0, with a variance of 1 / m.

    Parameters
    ----------
    scaled_loadings : (N, k)
        U / sigma.
    scaled_y : (N, q)
        y / sigma.
    noise_sd : (N,)
        sigma.
    controls : (N,)
        Whether each gene is a control.
    residual_df
        m.

    Returns
    -------
    ControlFit
        v, its error, and how much of the factors the controls show.
    """
    control_loadings = scaled_loadings[controls]
    y = scaled_y[controls]
    unresponsive = _unresponsive(control_loadings, y)
    control_loadings = control_loadings[unresponsive]
    y = y[unresponsive]
    rank = scaled_loadings.shape[1]
    if len(y) <= rank:
        return ControlFit(np.zeros((y.shape[1], rank)), np.eye(rank) / np.sqrt(residual_df), 0.0)
    eigenvalues, axes = np.linalg.eigh(control_loadings.T @ control_loadings / len(y))
    # Each loading has noise of variance 1, which would shrink v. So much of it is taken off as is surely there.
    noise_edge = (1 + np.sqrt(rank / len(y))) ** 2
    signal = np.where(eigenvalues > noise_edge, eigenvalues - 1, 1e-6)
    slopes = y.T @ control_loadings @ axes / (len(y) * signal)
    ordinary = np.linalg.lstsq(control_loadings, y)[0]
    residual_variance = max(1.0, float(row_squares((y - control_loadings @ ordinary).T).max()) / (len(y) - rank))
    error_variance = residual_variance * np.maximum(eigenvalues, 1) / (len(y) * signal**2)
    prior_variance = np.maximum(
        1 / residual_df,
        np.where(eigenvalues > noise_edge, (slopes**2).max(axis=0) - _BEYOND_CHANCE**2 * error_variance, 0),
    )
    shrinkage = prior_variance / (prior_variance + error_variance)
    # Normalising on the controls hides from them a factor that moves all genes alike, and settles it too.
    axis_loadings = scaled_loadings @ axes
    common_shift = 1 / noise_sd / np.linalg.norm(1 / noise_sd)
    axis_strengths = np.maximum(
        (row_squares(axis_loadings.T) - (common_shift @ axis_loadings) ** 2) / len(axis_loadings) - 1, 1e-6
    )
    seen = float(np.average(shrinkage, weights=axis_strengths)) if axis_strengths.max() > 1 else 1.0
    return ControlFit((slopes * shrinkage) @ axes.T, np.sqrt(error_variance * shrinkage)[:, None] * axes.T, seen)


def _unresponsive(scaled_loadings: Floats, scaled_y: Floats) -> Mask:
    """Mark the controls within `OUTLYING` standard deviations of the fit, by iterating; all, if they are too few."""
    unresponsive = np.ones(len(scaled_y), dtype=bool)
    if len(scaled_y) < max(CONTROLS_PER_FACTOR, 2 * scaled_loadings.shape[1] + 2):
        return unresponsive
    for _ in range(_PASSES):
        residuals = (
            scaled_y - scaled_loadings @ np.linalg.lstsq(scaled_loadings[unresponsive], scaled_y[unresponsive])[0]
        )
        scales = np.array([max(1.0, mad(column, centre=0.0)) for column in residuals.T])
        previous = unresponsive
        unresponsive = (np.abs(residuals) <= OUTLYING * scales).all(axis=1)
        if np.array_equal(previous, unresponsive):
            break
    return unresponsive
