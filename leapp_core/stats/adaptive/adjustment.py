"""The genes' final tests: under one fixed null, or under one of the default's two assumptions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.arrays import Floats
from leapp_core.stats.adaptive.blend import aligned, blend
from leapp_core.stats.adaptive.sample_structure import SampleSets
from leapp_core.stats.adaptive.shrinkage import chance_shares, unadjusted_variance_share
from leapp_core.stats.factors.estimate import Factors
from leapp_core.stats.linear_model.empirical_null import NullScale, null_scales
from leapp_core.stats.linear_model.estimates import Estimates, estimates_of
from leapp_core.stats.linear_model.regression import Status, regress
from leapp_core.stats.linear_model.testing import LinearFit, TestResult, calibrate
from leapp_core.stats.regressor import Regressor

# The median of n statistics gives their scale as precisely as a variance on this share of n degrees of freedom.
_MEDIAN_EFFICIENCY = 0.37


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The genes' final tests, with what was adjusted for.

    factors: (n, k) as they stood in the regression, which lacks those that the user keeps.
    adjusted_shares: how much of each of them was adjusted for.
    unadjusted_variance_share: the share of their variance that was put back as noise.
    shift: (q,) taken off every effect.
    scale: the null scale that was applied, if any. sets: samples whose means gave the standard errors a floor.
    """

    test_result: TestResult
    null: str
    factors: Floats
    adjusted_shares: Floats
    unadjusted_variance_share: float
    shift: Floats
    scale: NullScale | None
    sets: SampleSets = ()

    @property
    def divisor(self) -> float:
        return self.scale.widest if self.scale else 1.0


def full_adjustment(linear_fit: LinearFit, factors: Factors, null: str) -> Adjustment:
    scale = linear_fit.scale if null == "empirical" else None
    return Adjustment(
        linear_fit.under(null), null, factors.values, np.ones(factors.rank), 0.0, linear_fit.estimates.shift, scale
    )


def adjust_in_full(
    regressor: Regressor, linear_fit: LinearFit, factors: Factors, null: str, sets: SampleSets
) -> Adjustment:
    """The default's full adjustment, in which each of the `sets` of samples counts as one."""
    adjustment = full_adjustment(linear_fit, factors, null)
    return _with_sets_as_one(adjustment, regressor, linear_fit, linear_fit.estimates, sets)


def adjust_if_unconfounded(
    regressor: Regressor, linear_fit: LinearFit, raw: LinearFit, factors: Factors, sets: SampleSets = ()
) -> Adjustment:
    """The factors meet g by chance alone, so a broad difference is a response, and the null is the theoretical one."""
    dimensions = regressor.design.residual_df
    shares = np.ones(0) if factors.leapp is None else chance_shares(factors.leapp, linear_fit.null_scale, dimensions)
    theoretical = replace(linear_fit.scale, widths=np.ones_like(linear_fit.scale.widths))
    return partly_adjusted(regressor, linear_fit, raw, factors, shares, theoretical, sets)


def adjust_by_controls(linear_fit: LinearFit, factors: Factors, controls: tuple[int, ...]) -> Adjustment:
    """The factors are adjusted for in full, and the control genes, rows of the prepared values, give the null."""
    estimates = linear_fit.estimates
    known = np.isin(linear_fit.tested, controls)
    scale = null_scales(estimates.statistics[known], estimates.df[known])
    # The part of the variance that the controls added is only as sure as they are many.
    unsure = (1 - scale.widest**-2) ** 2 / (_MEDIAN_EFFICIENCY * known.sum())
    widened = replace(estimates, df=1 / (1 / estimates.df + unsure))
    test_result = calibrate(widened, scale, min_effect=linear_fit.min_effect)
    return Adjustment(test_result, "empirical", factors.values, np.ones(factors.rank), 0.0, estimates.shift, scale)


def partly_adjusted(
    regressor: Regressor,
    linear_fit: LinearFit,
    raw: LinearFit,
    factors: Factors,
    shares: Floats,
    scale: NullScale,
    sets: SampleSets = (),
) -> Adjustment:
    estimates = linear_fit.estimates
    used = factors.as_adjusted(shares)
    noise = 0.0 if factors.leapp is None else unadjusted_variance_share(factors.leapp, shares)
    if noise:
        partly = aligned(regressor.with_factors(replace(factors, values=used), "leapp"), linear_fit.tested, estimates)
        estimates = regressor.centred(blend(partly, aligned(raw, linear_fit.tested, partly), noise))
    test_result = calibrate(estimates, scale, min_effect=linear_fit.min_effect)
    adjustment = Adjustment(test_result, "theoretical", used, shares, noise, estimates.shift, scale)
    return _with_sets_as_one(adjustment, regressor, linear_fit, estimates, sets)


def _with_sets_as_one(
    adjustment: Adjustment, regressor: Regressor, linear_fit: LinearFit, estimates: Estimates, sets: SampleSets
) -> Adjustment:
    """Among replicates the factors absorb the differences between the sets, and the noise left is merely technical.

    So no gene gets a smaller standard error than the scatter of the sets gives it.
    """
    if not sets or (on_means := regressor.on_means_of(sets)) is None:
        return adjustment
    floored = _no_surer_than(aligned(on_means, linear_fit.tested, estimates), estimates, adjustment.divisor)
    test_result = calibrate(floored, adjustment.scale, min_effect=linear_fit.min_effect)
    return replace(adjustment, test_result=test_result, sets=sets)


def _no_surer_than(between_sets: Estimates, estimates: Estimates, null_scale: float) -> Estimates:
    floor = (between_sets.errors / estimates.errors).max(axis=1) / null_scale
    return replace(
        estimates,
        variance=estimates.variance * np.maximum(floor, 1) ** 2,
        df=np.minimum(estimates.df, between_sets.df),
    )


def test_summaries(regressor: Regressor, adjustment: Adjustment, factors: Factors, rows: Floats) -> TestResult:
    """Test linear summaries of genes, (R, n), in the model that gave `adjustment`, each on its own variance.

    A row that cannot be tested gets a statistic of 0.
    """
    fits = [regress(rows, regressor.model(used)) for used in (adjustment.factors, adjustment.factors[:, :0])]
    # Under the theoretical null nothing else would allow for the sets.
    if adjustment.sets and adjustment.null == "theoretical":
        fits.append(regressor.regress_means(rows, adjustment.sets))
    usable = np.flatnonzero(np.all([fit.status == Status.TESTED for fit in fits], axis=0))
    adjusted, plain, *between_sets = (estimates_of(fit, usable, moderate=False) for fit in fits)
    if factors.error is not None and len(usable):
        adjusted = regressor.with_factor_error(adjusted, rows, usable, replace(factors, values=adjustment.factors))
    blended = blend(adjusted, plain, adjustment.unadjusted_variance_share)
    if between_sets:
        blended = _no_surer_than(between_sets[0], blended, 1.0)
    q = adjusted.effects.shape[1]
    variance = blended.variance * adjustment.divisor**2
    every = replace(
        blended,
        effects=np.zeros((len(rows), q)),
        unit_covariance=np.tile(np.eye(q), (len(rows), 1, 1)),
        variance=np.ones(len(rows)),
        df=np.ones(len(rows)),
    )
    every.effects[usable] = blended.effects
    every.unit_covariance[usable] = blended.unit_covariance
    every.variance[usable] = variance
    every.df[usable] = blended.df
    return calibrate(every)
