"""LEAPP's hidden factors (Sun, Zhang and Owen 2012, sections 2.3 and 2.4)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.arrays import Floats, Integers, map_rows, median, row_squares
from leapp_core._utils.progress import Progress, part, silent
from leapp_core.stats.factors.components import Components
from leapp_core.stats.factors.ipod import fit_ipod
from leapp_core.stats.factors.negative_controls import ControlFit, fit_on_controls
from leapp_core.stats.factors.rotation import Rotated
from leapp_core.stats.linear_model.moderation import moderate_variances, trend_basis

# The alternation has no finite optimum: left to run, a factor latches onto one gene, whose sigma goes to 0.
MAX_PASSES = 10
# The paper's test of convergence (figure 1): the relative change in sigma, in the L1 norm.
TOLERANCE = 1e-4
# While sigma changes by more than this, single precision will do: the later passes correct its error.
_ROUGH = 10 * TOLERANCE
# Unless the mean square of L / sigma exceeds this, so that the rounding of a strong factor could swamp a weak one.
_MAX_SQUARE_IN_SINGLE = 30.0
# The floor on sigma: at least this share of a gene's residual sum of squares counts as noise.
MIN_NOISE_SHARE = 1e-6
# Up to this leverage a gene's pull on the factors is negligible. In a whole transcriptome few genes come near it.
HARMLESS_LEVERAGE = 0.05
# Beyond so many more components than k, the rest of the spectrum is as good as flat.
_SPECTRUM_PAST_RANK = 40
# In median residuals: about where Theta-IPOD begins to set genes aside.
_CLIPPED = 6.0


@dataclass(frozen=True, eq=False)
class CrissCross:
    """The rank-k fit L = U V' + Sigma E to the residual coordinates (equation 2.8).

    Attributes
    ----------
    directions : (m, k)
        The paper's V^(l), with orthonormal columns.
    loadings : (N, k)
        U.
    noise_sd : (N,)
        sigma.
    leverage : (N,)
        Each gene's leverage h in U / sigma.
    spectrum
        The leading eigenvalues of (L / sigma)'(L / sigma) / N: up to 40 more than k.
    spectrum_sum
        The sum of all m of those eigenvalues.
    converged
        Whether sigma settled within `MAX_PASSES`.
    """

    directions: Floats
    loadings: Floats
    noise_sd: Floats
    leverage: Floats
    spectrum: Floats
    spectrum_sum: float
    converged: bool


@dataclass(frozen=True, eq=False)
class Leapp:
    """LEAPP's estimate of the factors. In rotated coordinates, they are `primary_coordinates` stacked on `directions`.

    Attributes
    ----------
    primary_coordinates : (q, k)
        v, the factors' coordinates along g: the paper's V_1.
    directions : (m, k)
        Their residual coordinates, the paper's V^(l), with orthonormal columns.
    strengths : (k,)
        S, the mean over genes of (U / sigma)^2.
    spectrum, spectrum_sum
        As in `CrissCross`.
    high_leverage : (H,)
        The prepared rows of the genes whose leverage exceeds `HARMLESS_LEVERAGE`.
    leverage_by_factor : (H, k)
        Each factor's part of those genes' leverage.
    n_genes
        N, the number of genes in the fit.
    residual_variance
        The mean squared residual of equation (2.12), with outliers clipped.
    on_controls
        The fit to the control genes, if v comes from them.
    """

    primary_coordinates: Floats
    directions: Floats
    strengths: Floats
    spectrum: Floats
    spectrum_sum: float
    high_leverage: Integers
    leverage_by_factor: Floats
    n_genes: int
    residual_variance: float
    on_controls: ControlFit | None = None

    @property
    def leverage(self) -> Floats:
        """The (H,) leverages of the `high_leverage` genes."""
        leverage: Floats = self.leverage_by_factor.sum(axis=1)
        return leverage

    def only(self, columns: Integers) -> Leapp:
        """Restrict the fit to these factors, numbered from 0, without refitting."""
        by_factor = self.leverage_by_factor[:, columns]
        high = by_factor.sum(axis=1) > HARMLESS_LEVERAGE
        return replace(
            self,
            primary_coordinates=self.primary_coordinates[:, columns],
            directions=self.directions[:, columns],
            strengths=self.strengths[columns],
            high_leverage=self.high_leverage[high],
            leverage_by_factor=by_factor[high],
        )


def fit_leapp(rotated: Rotated, rank: int, *, moderate: bool, progress: Progress = silent) -> Leapp:
    """Estimate the hidden factors by LEAPP (sections 2.3 and 2.4, steps 7 to 12).

    `criss_cross` gives U and sigma from L. Then v is the coefficient in the regression over genes

        y / sigma = (U / sigma) v + gamma / sigma + noise    (equation 2.12)

    in which the genes with an effect gamma are outliers. It is fitted by Theta-IPOD, or from the control genes alone
    where `rotated` marks any.

    Parameters
    ----------
    rotated
        The rotated data.
    rank
        k.
    moderate
        Passed to `criss_cross`. False is the published method.

    Returns
    -------
    Leapp
        The factors in rotated coordinates. The genes are tested later, by `Regressor.with_factors`.
    """
    fit = criss_cross(rotated, rank, moderate=moderate, progress=part(progress, 0, 0.6))
    # Step 11.
    scaled_loadings = fit.loadings / fit.noise_sd[:, None]
    scaled_y = rotated.primary_coordinates / fit.noise_sd[:, None]
    along = np.zeros((scaled_y.shape[1], rank))
    on_controls = None
    if rank and rotated.controls.any():
        on_controls = fit_on_controls(scaled_loadings, scaled_y, fit.noise_sd, rotated.controls, len(fit.directions))
        along = on_controls.primary_coordinates
    elif rank:
        # Step 12, for each of the q directions. The principal ones do not depend on the levels' names or order.
        for axis in np.linalg.eigh(scaled_y.T @ scaled_y)[1].T:
            ipod = fit_ipod(scaled_loadings, scaled_y @ axis, progress=part(progress, 0.6, 1))
            along += np.outer(axis, ipod.coefficients)
    high_leverage = fit.leverage > HARMLESS_LEVERAGE
    strengths = row_squares(scaled_loadings.T) / len(scaled_loadings)
    leverage_parts = scaled_loadings[high_leverage] ** 2 / np.maximum(strengths, 1e-300)
    squared_residuals = (scaled_y - scaled_loadings @ along.T) ** 2
    residual_variance = float(np.minimum(squared_residuals, _CLIPPED**2 * median(squared_residuals)).mean())
    return Leapp(
        along,
        fit.directions,
        strengths,
        fit.spectrum,
        fit.spectrum_sum,
        rotated.rows[high_leverage],
        fit.leverage[high_leverage, None] * leverage_parts / leverage_parts.sum(axis=1, keepdims=True),
        len(scaled_loadings),
        residual_variance,
        on_controls,
    )


def criss_cross(rotated: Rotated, rank: int, *, moderate: bool, progress: Progress = silent) -> CrissCross:
    """Estimate U and sigma by alternating a rank-k SVD of L / sigma with an update of sigma (steps 7 to 10).

    X is already out of L, so step 8(b) has nothing to do. sigma is updated from the unstandardised residuals, as in
    equation (2.9), but on m - k degrees of freedom where the paper divides by n - 1. "Factors" lists the departures.

    Parameters
    ----------
    rotated
        The rotated data, of which L and the means are used.
    rank
        k.
    moderate
        In each pass, shrink sigma^2 by empirical Bayes and multiply sigma by `left_out_ratio`.

    Returns
    -------
    CrissCross
        The last pass. Its leverages and spectrum are for the sigma with which that pass began.
    """
    residuals = rotated.residuals
    components = Components(residuals)
    sums_of_squares = row_squares(residuals)
    df = residuals.shape[1] - rank
    trend = trend_basis(rotated.means) if moderate else None
    noise_sd = np.ones(len(residuals))  # Step 7.
    leverage = np.zeros(len(residuals))
    loadings = np.empty((rank, len(residuals)))
    change = np.inf
    for passes in range(MAX_PASSES):
        progress(passes / MAX_PASSES, "Estimating the hidden factors")
        spectrum_sum = float(np.mean(sums_of_squares / noise_sd**2))
        is_rough = moderate and 0 < passes < MAX_PASSES - 1 and change > _ROUGH
        single = is_rough and spectrum_sum < _MAX_SQUARE_IN_SINGLE * residuals.shape[1]
        # Steps 8(a) and 8(c).
        spectrum, axes = components.leading(rank + _SPECTRUM_PAST_RANK, 1 / noise_sd if passes else None, single=single)
        directions = np.ascontiguousarray(axes[:, :rank])
        # Steps 9 and 10: U = Sigma (L / sigma) V = L V, held here as (k, N).
        _project(residuals, directions, out=loadings)
        squared_loadings = np.square(loadings)
        # Step 8(d).
        variances = np.maximum(sums_of_squares - squared_loadings.sum(axis=0), MIN_NOISE_SHARE * sums_of_squares) / df
        if trend is not None:
            variances = moderate_variances(variances, np.array([float(df)]), trend).variances
        leverage = 1 / np.maximum(spectrum[:rank], 1e-12 * spectrum[0]) @ squared_loadings / noise_sd**2
        previous_sd = noise_sd
        noise_sd = np.sqrt(variances) * (left_out_ratio(leverage) if moderate else 1.0)
        change = float(np.abs(noise_sd - previous_sd).sum() / previous_sd.sum()) if passes else np.inf
        if change < TOLERANCE:
            break
    converged = change < TOLERANCE
    return CrissCross(directions, loadings.T, noise_sd, leverage, spectrum / len(residuals), spectrum_sum, converged)


def _project(residuals: Floats, directions: Floats, *, out: Floats) -> None:
    """Write (L V)' into the (k, N) array `out`."""
    list(map_rows(lambda rows: np.matmul(directions.T, residuals[rows].T, out=out[:, rows]), *residuals.shape))


def left_out_ratio(leverage: Floats) -> Floats:
    """Approximate how much larger a gene's residuals would be had the factors been estimated without it.

    For a leverage h that is 1 / (1 - h). It is taken relative to its value at `HARMLESS_LEVERAGE`, and is 1 below that,
    so that all other genes stay as they are ("Leverage").
    """
    ratio: Floats = (1 - HARMLESS_LEVERAGE) / (1 - np.clip(leverage, HARMLESS_LEVERAGE, 0.999))
    return ratio
