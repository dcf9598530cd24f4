"""The genes' final tests: under one fixed null, or under one of the default's two assumptions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.arrays import Floats, Integers
from leapp_core.stats.adaptive.sample_structure import SampleSets
from leapp_core.stats.adaptive.shrinkage import adjusted_shares_under_chance, unadjusted_variance_share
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

    Attributes
    ----------
    test_result
        The tests.
    null
        "empirical" or "theoretical".
    factors : (n, k)
        As they stood in the regression, which lacks those that the user keeps.
    adjusted_shares : (k,)
        w, the share of each factor's part along g that was adjusted for.
    unadjusted_variance_share
        f, the share of the factors' variance that was counted as noise.
    shift : (q,)
        What centring took off every effect.
    scale
        The null scale that was applied, if any.
    dependent_sets
        The sets of dependent samples whose means gave the standard errors a floor.
    """

    test_result: TestResult
    null: str
    factors: Floats
    adjusted_shares: Floats
    unadjusted_variance_share: float
    shift: Floats
    scale: NullScale | None
    dependent_sets: SampleSets = ()

    @property
    def null_scale(self) -> float:
        """The widest null scale that the statistics were divided by, or 1."""
        return self.scale.widest if self.scale else 1.0


def full_adjustment(linear_fit: LinearFit, factors: Factors, null: str) -> Adjustment:
    """Test the genes of a fit under the named null, with its factors adjusted for in full ("The test")."""
    scale = linear_fit.scale if null == "empirical" else None
    return Adjustment(
        linear_fit.under(null), null, factors.values, np.ones(factors.rank), 0.0, linear_fit.estimates.shift, scale
    )


def adjust_in_full(
    regressor: Regressor, linear_fit: LinearFit, factors: Factors, null: str, sets: SampleSets
) -> Adjustment:
    """Test with the factors adjusted for in full. Under the empirical null, this is the confounded assumption.

    Parameters
    ----------
    regressor
        The values and the design.
    linear_fit
        The fit with `factors`.
    factors
        The factors in the model.
    null
        "empirical" or "theoretical".
    sets
        Sets of dependent samples, each of which counts as one.

    Returns
    -------
    Adjustment
        With w = 1 and f = 0.
    """
    adjustment = full_adjustment(linear_fit, factors, null)
    return _with_sets_as_one(adjustment, regressor, linear_fit, linear_fit.estimates, sets)


def adjust_if_unconfounded(
    regressor: Regressor, linear_fit: LinearFit, raw: LinearFit, factors: Factors, sets: SampleSets = ()
) -> Adjustment:
    """Test under the unconfounded assumption ("The test under the unconfounded assumption").

    The factors correlate with g by chance alone, so they are adjusted for only as far as chance explains v. A broad
    difference is then a response, and the null is the theoretical one.

    Parameters
    ----------
    regressor
        The values and the design.
    linear_fit, raw
        The fits with all factors, and with none.
    factors
        LEAPP's factors.
    sets
        Sets of dependent samples, each of which counts as one.

    Returns
    -------
    Adjustment
        With the shares w of `adjusted_shares_under_chance`.
    """
    if factors.leapp is None:
        adjusted_shares = np.ones(0)
    else:
        adjusted_shares = adjusted_shares_under_chance(
            factors.leapp, linear_fit.null_scale, regressor.design.residual_df
        )
    theoretical = replace(linear_fit.scale, widths=np.ones_like(linear_fit.scale.widths))
    return partly_adjusted(regressor, linear_fit, raw, factors, adjusted_shares, theoretical, sets)


def adjust_by_controls(linear_fit: LinearFit, factors: Factors, controls: tuple[int, ...]) -> Adjustment:
    """Test with the factors adjusted for in full, under a null scale from the control genes alone ("Control genes").

    Parameters
    ----------
    linear_fit
        The fit with `factors`.
    factors
        LEAPP's factors, with v from the controls.
    controls
        Rows of the prepared values.

    Returns
    -------
    Adjustment
        Its degrees of freedom allow for the error of that scale, by Satterthwaite's approximation.
    """
    estimates = linear_fit.estimates
    is_control = np.isin(linear_fit.tested, controls)
    scale = null_scales(estimates.statistics[is_control], estimates.df[is_control])
    # The part of the variance that the controls added is only as sure as they are many.
    added_inverse_df = (1 - scale.widest**-2) ** 2 / (_MEDIAN_EFFICIENCY * is_control.sum())
    widened = replace(estimates, df=1 / (1 / estimates.df + added_inverse_df))
    test_result = calibrate(widened, scale, min_effect=linear_fit.min_effect)
    return Adjustment(test_result, "empirical", factors.values, np.ones(factors.rank), 0.0, estimates.shift, scale)


def partly_adjusted(
    regressor: Regressor,
    linear_fit: LinearFit,
    raw: LinearFit,
    factors: Factors,
    adjusted_shares: Floats,
    scale: NullScale,
    sets: SampleSets = (),
) -> Adjustment:
    """Refit the genes on factors with v scaled by w, and count the share f of the factors' variance as noise.

    Parameters
    ----------
    regressor, linear_fit, raw, factors, sets
        As in `adjust_if_unconfounded`.
    adjusted_shares : (k,)
        w.
    scale
        What the statistics are divided by.

    Returns
    -------
    Adjustment
        With the estimates of `linear_fit` if every w is 1.
    """
    estimates = linear_fit.estimates
    scaled_factors = factors.as_adjusted(adjusted_shares)
    noise_share = 0.0 if factors.leapp is None else unadjusted_variance_share(factors.leapp, adjusted_shares)
    if noise_share:
        refit = regressor.with_factors(replace(factors, values=scaled_factors), "leapp")
        adjusted = _aligned(refit, linear_fit.tested, estimates)
        plain = _aligned(raw, linear_fit.tested, adjusted)
        estimates = regressor.centred(_with_unadjusted_variance(adjusted, plain, noise_share))
    test_result = calibrate(estimates, scale, min_effect=linear_fit.min_effect)
    adjustment = Adjustment(
        test_result, "theoretical", scaled_factors, adjusted_shares, noise_share, estimates.shift, scale
    )
    return _with_sets_as_one(adjustment, regressor, linear_fit, estimates, sets)


def _with_unadjusted_variance(adjusted: Estimates, plain: Estimates, unadjusted_variance_share: float) -> Estimates:
    """Add to each effect's variance the share f of what the factors took out of the gene's residual variance.

    The effects' covariance gains f max(plain variance - adjusted variance, 0) times the plain unit covariance.

    Parameters
    ----------
    adjusted, plain
        The same genes' estimates with the factors, and without.
    unadjusted_variance_share
        f.

    Returns
    -------
    Estimates
        `adjusted`, with that covariance and (1 - f) adjusted.df + f plain.df degrees of freedom.
    """
    extra = unadjusted_variance_share * np.maximum(plain.variance / adjusted.variance - 1, 0)
    return replace(
        adjusted,
        unit_covariance=adjusted.unit_covariance + extra[:, None, None] * plain.unit_covariance,
        df=(1 - unadjusted_variance_share) * adjusted.df + unadjusted_variance_share * plain.df,
    )


def _aligned(other: LinearFit, genes: Integers, fallback: Estimates) -> Estimates:
    """Take another model's estimates of these genes. Any that gaps leave untested there keep the `fallback`."""
    if np.array_equal(other.tested, genes):
        return other.estimates
    at = np.minimum(np.searchsorted(other.tested, genes), len(other.tested) - 1)
    found = other.tested[at] == genes
    fields = {}
    for name in ("effects", "unit_covariance", "variance", "df"):
        fields[name] = getattr(fallback, name).copy()
        fields[name][found] = getattr(other.estimates, name)[at[found]]
    return replace(other.estimates, **fields)


def _with_sets_as_one(
    adjustment: Adjustment, regressor: Regressor, linear_fit: LinearFit, estimates: Estimates, sets: SampleSets
) -> Adjustment:
    """Test again, with no standard error below that of a regression on the sets' means ("Dependent samples").

    Among replicates the factors absorb the differences between the sets, and the noise left is merely technical.
    """
    on_means = regressor.on_means_of(sets) if sets else None
    if on_means is None:
        return adjustment
    floored = _no_surer_than(_aligned(on_means, linear_fit.tested, estimates), estimates, adjustment.null_scale)
    test_result = calibrate(floored, adjustment.scale, min_effect=linear_fit.min_effect)
    return replace(adjustment, test_result=test_result, dependent_sets=sets)


def _no_surer_than(between_sets: Estimates, estimates: Estimates, null_scale: float) -> Estimates:
    """Raise the standard errors until, times `null_scale`, they reach those `between_sets`. Take the lesser df."""
    floor = (between_sets.errors / estimates.errors).max(axis=1) / null_scale
    return replace(
        estimates,
        variance=estimates.variance * np.maximum(floor, 1) ** 2,
        df=np.minimum(estimates.df, between_sets.df),
    )


def test_summaries(regressor: Regressor, adjustment: Adjustment, factors: Factors, rows: Floats) -> TestResult:
    """Test linear summaries of genes, such as a gene set's mean, in the model that gave `adjustment`.

    Parameters
    ----------
    regressor
        The design and the weights.
    adjustment
        The genes' tests, whose factors, f, sets and null scale are used.
    factors
        Supplies the error of v, if that is from control genes.
    rows : (R, n)
        The summaries. Their variances are not moderated.

    Returns
    -------
    TestResult
        For all R rows. One that cannot be tested gets a statistic of 0.
    """
    fits = [regress(rows, regressor.model(used)) for used in (adjustment.factors, adjustment.factors[:, :0])]
    # Under the theoretical null nothing else would allow for the sets.
    if adjustment.dependent_sets and adjustment.null == "theoretical":
        fits.append(regressor.regress_means(rows, adjustment.dependent_sets))
    usable = np.flatnonzero(np.all([fit.status == Status.TESTED for fit in fits], axis=0))
    adjusted, plain, *between_sets = (estimates_of(fit, usable, moderate=False) for fit in fits)
    if factors.error is not None and len(usable):
        adjusted = regressor.with_factor_error(adjusted, rows, usable, replace(factors, values=adjustment.factors))
    blended = _with_unadjusted_variance(adjusted, plain, adjustment.unadjusted_variance_share)
    if between_sets:
        blended = _no_surer_than(between_sets[0], blended, 1.0)
    q = adjusted.effects.shape[1]
    variance = blended.variance * adjustment.null_scale**2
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
