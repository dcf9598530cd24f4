"""The genes' final tests: under one fixed null, or under one of the default's two readings."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.arrays import Floats
from leapp_core.stats.adaptive.blend import aligned, blend
from leapp_core.stats.adaptive.shrinkage import as_noise, chance_shares
from leapp_core.stats.factors.estimate import Factors
from leapp_core.stats.linear_model.empirical_null import NullScale, null_scales
from leapp_core.stats.linear_model.estimates import estimates_of
from leapp_core.stats.linear_model.regression import Status, regress
from leapp_core.stats.linear_model.testing import LinearFit, TestResult, calibrate
from leapp_core.stats.regressor import Regressor

# The median of n statistics gives their scale as precisely as a variance on this share of n degrees of freedom.
_MEDIAN_EFFICIENCY = 0.37


@dataclass(frozen=True, eq=False)
class Adjustment:
    """factors: (n, k) as they stood in the regression. shares: (k,) how much of each was adjusted for.

    as_noise: the share of the factors' variance that was put back as noise. shift: (q,) taken off every effect.
    scale: the null scale that was applied, if any.
    """

    test_result: TestResult
    null: str
    factors: Floats
    shares: Floats
    as_noise: float
    shift: Floats
    scale: NullScale | None

    @property
    def divisor(self) -> float:
        return self.scale.widest if self.scale else 1.0


def full_adjustment(linear_fit: LinearFit, factors: Factors, null: str) -> Adjustment:
    scale = linear_fit.scale if null == "empirical" else None
    return Adjustment(
        linear_fit.under(null), null, factors.values, np.ones(factors.rank), 0.0, linear_fit.estimates.shift, scale
    )


def adjust_if_likely(
    regressor: Regressor, linear_fit: LinearFit, factors: Factors, near_replicates: tuple[tuple[str, ...], ...]
) -> Adjustment:
    """Confounding is likely: the factors are adjusted for in full, and the null is the empirical one."""
    adjustment = full_adjustment(linear_fit, factors, "empirical")
    return (
        replace(adjustment, test_result=_by_sets(regressor, linear_fit, near_replicates))
        if near_replicates
        else adjustment
    )


def adjust_if_chance(
    regressor: Regressor, linear_fit: LinearFit, raw: LinearFit, factors: Factors, dimensions: int
) -> Adjustment:
    """The factors meet g by chance alone, so a broad difference is a response, and the null is the theoretical one."""
    shares = np.ones(0) if factors.leapp is None else chance_shares(factors.leapp, linear_fit.null_scale, dimensions)
    return partly_adjusted(
        regressor, linear_fit, raw, factors, shares, replace(linear_fit.scale, widths=linear_fit.scale.widths**0)
    )


def adjust_by_controls(linear_fit: LinearFit, factors: Factors, controls: tuple[int, ...]) -> Adjustment:
    """The factors are adjusted for in full, and the control genes, rows of the prepared values, give the null."""
    estimates, known = linear_fit.estimates, np.isin(linear_fit.tested, controls)
    scale = null_scales(estimates.statistics[known], estimates.degrees[known])
    # The part of the variance that the controls added is only as sure as they are many.
    unsure = (1 - scale.widest**-2) ** 2 / (_MEDIAN_EFFICIENCY * known.sum())
    widened = replace(estimates, degrees=1 / (1 / estimates.degrees + unsure))
    test_result = calibrate(widened, scale, min_effect=linear_fit.min_effect)
    return Adjustment(test_result, "empirical", factors.values, np.ones(factors.rank), 0.0, estimates.shift, scale)


def partly_adjusted(
    regressor: Regressor, linear_fit: LinearFit, raw: LinearFit, factors: Factors, shares: Floats, scale: NullScale
) -> Adjustment:
    estimates, used = linear_fit.estimates, factors.as_adjusted(shares)
    noise = 0.0 if factors.leapp is None else as_noise(factors.leapp, shares)
    if noise:
        partly = aligned(regressor.with_factors(replace(factors, values=used), "leapp"), linear_fit.tested, estimates)
        estimates = regressor.centred(blend(partly, aligned(raw, linear_fit.tested, partly), noise))
    test_result = calibrate(estimates, scale, min_effect=linear_fit.min_effect)
    return Adjustment(test_result, "theoretical", used, shares, noise, estimates.shift, scale)


def _by_sets(regressor: Regressor, linear_fit: LinearFit, sets: tuple[tuple[str, ...], ...]) -> TestResult:
    """Among replicates the factors absorb the differences between the sets, and the noise left is merely technical.

    So no gene gets a smaller standard error than the scatter of the sets gives it.
    """
    estimates, widest = linear_fit.estimates, linear_fit.scale.widest
    if (on_means := regressor.on_means_of(sets)) is None:
        return linear_fit.under("empirical")
    between = aligned(on_means, linear_fit.tested, estimates)
    floor = (between.errors / estimates.errors).max(axis=1) / widest
    variance, degrees = estimates.variance * np.maximum(floor, 1) ** 2, np.minimum(estimates.degrees, between.degrees)
    return calibrate(
        replace(estimates, variance=variance, degrees=degrees), linear_fit.scale, min_effect=linear_fit.min_effect
    )


def test_summaries(regressor: Regressor, adjustment: Adjustment, factors: Factors, rows: Floats) -> TestResult:
    """Test linear summaries of genes, (R, n), in the model that gave `adjustment`, each on its own variance.

    A row that cannot be tested gets a statistic of 0.
    """
    fits = [regress(rows, regressor.model(used)) for used in (adjustment.factors, adjustment.factors[:, :0])]
    usable = np.flatnonzero((fits[0].status == Status.TESTED) & (fits[1].status == Status.TESTED))
    adjusted, plain = (estimates_of(fit, usable, moderate=False) for fit in fits)
    if factors.error is not None and len(usable):
        adjusted = regressor.with_factor_error(adjusted, rows, usable, replace(factors, values=adjustment.factors))
    blended = blend(adjusted, plain, adjustment.as_noise)
    q, variance = adjusted.effects.shape[1], blended.variance * adjustment.divisor**2
    every = replace(
        blended,
        effects=np.zeros((len(rows), q)),
        unit_covariance=np.tile(np.eye(q), (len(rows), 1, 1)),
        variance=np.ones(len(rows)),
        degrees=np.ones(len(rows)),
    )
    every.effects[usable], every.unit_covariance[usable] = blended.effects, blended.unit_covariance
    every.variance[usable], every.degrees[usable] = variance, blended.degrees
    return calibrate(every)
