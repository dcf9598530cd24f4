"""LEAPP's hidden factors (Sun, Zhang and Owen 2012, sections 2.3 and 2.4)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core.arrays import Floats, row_squares
from leapp_core.factors.ipod import fit_ipod
from leapp_core.factors.rotation import Rotated, leading_axes, weighted_gram
from leapp_core.inference.moderation import moderate_variances, trend_basis
from leapp_core.progress import Progress, part, silent

# The alternation has no finite optimum: left to run, a factor latches onto one gene, whose sigma goes to 0.
MOST_PASSES = 10
TOLERANCE = 1e-4
LEAST_NOISE_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class CrissCross:
    """directions: (m, k) the paper's V. loadings: (N, k) U. noise_sd: (N,) sigma."""

    directions: Floats
    loadings: Floats
    noise_sd: Floats
    converged: bool


def leapp_factors(rotated: Rotated, rank: int, *, moderate: bool, progress: Progress = silent) -> Floats:
    """(n, k): each factor is its direction among the free axes, plus the part along g that Theta-IPOD finds."""
    fit = criss_cross(rotated, rank, moderate=moderate, progress=part(progress, 0, 0.6))
    along = fit_ipod(
        fit.loadings / fit.noise_sd[:, None], rotated.along_primary / fit.noise_sd, progress=part(progress, 0.6, 1)
    ).coefficients
    return rotated.axes[:, rotated.primary_axis :] @ np.vstack([along, fit.directions])


def criss_cross(rotated: Rotated, rank: int, *, moderate: bool, progress: Progress = silent) -> CrissCross:
    """Alternate a rank-k SVD of L / sigma with an update of sigma (steps 7 to 10)."""
    free = rotated.free
    total, degrees = row_squares(free), free.shape[1] - rank
    trend = trend_basis(rotated.means) if moderate else None
    noise_sd = np.ones(len(free))
    for done in range(MOST_PASSES):
        progress(done / MOST_PASSES, "Estimating the hidden factors")
        directions = leading_axes(weighted_gram(free, 1 / noise_sd) if done else free.T @ free, rank)
        loadings = free @ directions
        variances = np.maximum(total - row_squares(loadings), LEAST_NOISE_SHARE * total) / degrees
        if trend is not None:
            variances = moderate_variances(variances, np.array([float(degrees)]), trend).variances
        previous, noise_sd = noise_sd, np.sqrt(variances)
        if converged := bool(done and np.abs(noise_sd - previous).sum() < TOLERANCE * previous.sum()):
            break
    return CrissCross(directions, loadings, noise_sd, converged)
