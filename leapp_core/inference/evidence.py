"""Statistics, p-values and FDR for the four combinations of moderation and null."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from leapp_core.arrays import Floats, Integers, mad
from leapp_core.errors import InputError
from leapp_core.inference.moderation import moderate_variances, trend_basis
from leapp_core.inference.null_scale import fit_null_scale
from leapp_core.inference.regression import Fit, Status

# The paper's MAD of fewer statistics than this means nothing.
_LEAST_FOR_MAD = 5


@dataclass(frozen=True, eq=False)
class Evidence:
    """One value per tested gene, under one null. order: positions, strongest evidence first."""

    std_error: Floats
    statistic: Floats
    p_value: Floats
    fdr: Floats
    order: Integers

    @property
    def ranks(self) -> Integers:
        ranks = np.empty_like(self.order)
        ranks[self.order] = np.arange(1, len(ranks) + 1)
        return ranks


@dataclass(frozen=True, eq=False)
class Tests:
    """tested: the rows of `fit` that have statistics. by_null: the evidence under each null that can be computed."""

    fit: Fit
    tested: Integers
    by_null: dict[str, Evidence]
    null_scale: float

    def under(self, null: str) -> Evidence:
        if null in self.by_null:
            return self.by_null[null]
        if null == "empirical":
            raise InputError(
                "There are too few distinct genes to measure the null from. Turn moderation on, or choose the "
                "theoretical null."
            )
        raise InputError(
            "The published LEAPP's theoretical null needs at least 3 degrees of freedom after the factors. "
            "Lower the rank, or turn moderation on."
        )


def weigh_evidence(
    fit: Fit, *, moderate: bool, leapp_correlation: float | None = None, baseline: bool = False
) -> Tests:
    """leapp_correlation: the factors' multiple correlation with g, if they are LEAPP's.

    baseline: only the theoretical null is wanted, so the null scale need not be fitted and may be NaN.
    """
    tested = np.flatnonzero(fit.status == Status.TESTED)
    if not len(tested):
        raise InputError(
            "No gene can be tested: each is constant within the groups or has too few values. Check that the file "
            "holds separate measurements of each sample, or lower the rank."
        )
    effect, variance, degrees = fit.effect[tested], fit.variance[tested], fit.degrees[tested]
    unit = fit.unit_variance[tested]
    if moderate:
        shrunk = moderate_variances(variance, degrees, trend_basis(fit.mean[tested]))
        degrees = np.minimum(degrees + shrunk.prior_degrees, degrees.sum())
        error = np.sqrt(shrunk.variances * unit)
        by_null, scale = {"theoretical": _evidence(effect, error, degrees)}, np.nan
        if not baseline:
            scale = fit_null_scale(effect / error, degrees)
            by_null["empirical"] = _evidence(effect, error * scale, degrees)
        return Tests(fit, tested, by_null, scale)

    error = np.sqrt(variance * unit)
    spread = mad(effect / error)
    by_null, theory = {}, 1.0
    if len(tested) >= _LEAST_FOR_MAD and spread > 1e-8:
        by_null["empirical"] = _evidence(effect, error * spread, None)
    if leapp_correlation is None:
        by_null["theoretical"] = _evidence(effect, error, degrees)
    elif degrees.max() > 2:
        # The paper's T treats the loadings as known, which removes the t statistic's variance inflation.
        # A gene left with under 3 degrees of freedom by missing values has no finite tau, so it takes the largest.
        tau = np.sqrt(np.maximum(degrees, 3) / np.maximum(degrees - 2, 1) * (1 - leapp_correlation**2))
        by_null["theoretical"], theory = _evidence(effect, error * tau, None), float(np.median(tau))
    return Tests(fit, tested, by_null, spread / theory)


def _evidence(effect: Floats, error: Floats, degrees: Floats | None) -> Evidence:
    """Tails of t on `degrees`, or normal tails."""
    statistic = effect / error
    size = np.abs(statistic)
    p_value = 2 * (special.ndtr(-size) if degrees is None else special.stdtr(degrees, -size))
    # Sorting by the statistic first keeps the order of genes whose p-values underflow to 0.
    order = np.argsort(-size, kind="stable")
    order = order[np.argsort(p_value[order], kind="stable")]
    fdr = np.empty_like(p_value)
    stepped = p_value[order] * len(order) / np.arange(1, len(order) + 1)
    fdr[order] = np.minimum(np.minimum.accumulate(stepped[::-1])[::-1], 1)
    return Evidence(error, statistic, p_value, fdr, order)
