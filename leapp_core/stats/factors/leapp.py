"""LEAPP's hidden factors (Sun, Zhang and Owen 2012, sections 2.3 and 2.4)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.arrays import Floats, Integers, median, row_squares
from leapp_core._utils.progress import Progress, part, silent
from leapp_core.stats.factors.components import Components
from leapp_core.stats.factors.ipod import fit_ipod
from leapp_core.stats.factors.negative_controls import ControlFit, fit_on_controls
from leapp_core.stats.factors.rotation import Rotated
from leapp_core.stats.linear_model.moderation import moderate_variances, trend_basis

# The alternation has no finite optimum: left to run, a factor latches onto one gene, whose sigma goes to 0.
MAX_PASSES = 10
TOLERANCE = 1e-4
MIN_NOISE_SHARE = 1e-6
# Up to this leverage a gene's pull on the factors is negligible. In a whole transcriptome few genes come near it.
HARMLESS_LEVERAGE = 0.05
# Beyond so many more components than k, the rest of the spectrum is as good as flat.
_SPECTRUM_PAST_RANK = 40
# In median residuals: about where Theta-IPOD begins to set genes aside.
_CLIPPED = 6.0


@dataclass(frozen=True, eq=False)
class CrissCross:
    """directions: (m, k) the paper's V. loadings: (N, k) U. noise_sd: (N,) sigma. leverage: (N,) in U / sigma.

    spectrum: the leading eigenvalues of L / sigma, per gene. total: the sum of all m.
    """

    directions: Floats
    loadings: Floats
    noise_sd: Floats
    leverage: Floats
    spectrum: Floats
    total: float
    converged: bool


@dataclass(frozen=True, eq=False)
class Leapp:
    """along: (q, k) the factors' parts along g, v. directions: (m, k). strengths: (k,) the means of (U / sigma)^2.

    spectrum, total: as in `CrissCross`. high_leverage: the H prepared rows whose leverage is not harmless.
    leverage_by_factor: (H, k) each factor's part of it.
    genes: how many there were. misfit: the variance of y / sigma about the loadings' fit, with outliers clipped.
    on_controls: what the control genes gave, if v is from them.
    """

    along: Floats
    directions: Floats
    strengths: Floats
    spectrum: Floats
    total: float
    high_leverage: Integers
    leverage_by_factor: Floats
    genes: int
    misfit: float
    on_controls: ControlFit | None = None

    @property
    def leverage(self) -> Floats:
        leverage: Floats = self.leverage_by_factor.sum(axis=1)
        return leverage

    def only(self, columns: Integers) -> Leapp:
        """With just these factors."""
        by_factor = self.leverage_by_factor[:, columns]
        high = by_factor.sum(axis=1) > HARMLESS_LEVERAGE
        return replace(
            self,
            along=self.along[:, columns],
            directions=self.directions[:, columns],
            strengths=self.strengths[columns],
            high_leverage=self.high_leverage[high],
            leverage_by_factor=by_factor[high],
        )


def fit_leapp(rotated: Rotated, rank: int, *, moderate: bool, progress: Progress = silent) -> Leapp:
    """Each factor is its direction among the free axes, plus the part along g that Theta-IPOD finds, or that
    the control genes give where `rotated` has any."""
    fit = criss_cross(rotated, rank, moderate=moderate, progress=part(progress, 0, 0.6))
    loadings = fit.loadings / fit.noise_sd[:, None]
    responses = rotated.along_primary / fit.noise_sd[:, None]
    along = np.zeros((responses.shape[1], rank))
    on_controls = None
    if rank and rotated.controls.any():
        on_controls = fit_on_controls(loadings, responses, fit.noise_sd, rotated.controls, len(fit.directions))
        along = on_controls.along
    elif rank:
        # Of several directions, the principal ones do not depend on how the levels are named or ordered.
        for axis in np.linalg.eigh(responses.T @ responses)[1].T:
            along += np.outer(axis, fit_ipod(loadings, responses @ axis, progress=part(progress, 0.6, 1)).coefficients)
    high_leverage = fit.leverage > HARMLESS_LEVERAGE
    strengths = row_squares(loadings.T) / len(loadings)
    pulls = loadings[high_leverage] ** 2 / np.maximum(strengths, 1e-300)
    squares = (responses - loadings @ along.T) ** 2
    misfit = float(np.minimum(squares, _CLIPPED**2 * median(squares)).mean())
    return Leapp(
        along,
        fit.directions,
        strengths,
        fit.spectrum,
        fit.total,
        rotated.rows[high_leverage],
        fit.leverage[high_leverage, None] * pulls / pulls.sum(axis=1, keepdims=True),
        len(loadings),
        misfit,
        on_controls,
    )


def criss_cross(rotated: Rotated, rank: int, *, moderate: bool, progress: Progress = silent) -> CrissCross:
    """Alternate a rank-k SVD of L / sigma with an update of sigma (steps 7 to 10)."""
    free = rotated.free
    components = Components(rotated.free)
    total = row_squares(free)
    df = free.shape[1] - rank
    trend = trend_basis(rotated.means) if moderate else None
    noise_sd = np.ones(len(free))
    leverage = np.zeros(len(free))
    for done in range(MAX_PASSES):
        progress(done / MAX_PASSES, "Estimating the hidden factors")
        spectrum, axes = components.leading(rank + _SPECTRUM_PAST_RANK, 1 / noise_sd if done else None)
        directions = np.ascontiguousarray(axes[:, :rank])
        loadings = directions.T @ free.T
        squares = np.square(loadings)
        variances = np.maximum(total - squares.sum(axis=0), MIN_NOISE_SHARE * total) / df
        if trend is not None:
            variances = moderate_variances(variances, np.array([float(df)]), trend).variances
        leverage = 1 / np.maximum(spectrum[:rank], 1e-12 * spectrum[0]) @ squares / noise_sd**2
        previous = noise_sd
        noise_sd = np.sqrt(variances) * (left_out_ratio(leverage) if moderate else 1.0)
        if converged := bool(done and np.abs(noise_sd - previous).sum() < TOLERANCE * previous.sum()):
            break
    mean_total = float(np.mean(total / previous**2))
    return CrissCross(directions, loadings.T, noise_sd, leverage, spectrum / len(free), mean_total, converged)


def left_out_ratio(leverage: Floats) -> Floats:
    """How much larger a gene's residuals would be if the factors had been estimated without it.

    That is 1 / (1 - h), taken relative to its value at a harmless h so that all other genes stay as they are.
    """
    ratio: Floats = (1 - HARMLESS_LEVERAGE) / (1 - np.clip(leverage, HARMLESS_LEVERAGE, 0.999))
    return ratio
