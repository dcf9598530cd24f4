"""Statistics, p-values and FDR for the four combinations of moderation and null."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, Integers, Mask
from leapp_core._utils.errors import InputError
from leapp_core.settings import Thresholds
from leapp_core.stats.linear_model.empirical_null import NullScale, null_scales
from leapp_core.stats.linear_model.estimates import Estimates
from leapp_core.stats.linear_model.regression import LeastSquaresFit, Status

# The paper's MAD of fewer statistics than this means nothing.
_MIN_FOR_MAD = 5


@dataclass(frozen=True, eq=False)
class TestResult:
    """One value per tested gene. effects: (T, q); `effect` is the largest. order: positions, strongest first."""

    effects: Floats
    effect: Floats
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

    def called(self, thresholds: Thresholds) -> Mask:
        return thresholds.passed_by(self.fdr, self.effect)

    def discoveries(self, thresholds: Thresholds) -> int:
        return int(self.called(thresholds).sum())


@dataclass(frozen=True, eq=False)
class LinearFit:
    """One model's genes. tested: the rows of `ols` that have statistics.

    leapp_correlation: the factors' multiple correlation with g, if they are LEAPP's.
    """

    ols: LeastSquaresFit
    tested: Integers
    estimates: Estimates
    moderate: bool
    min_effect: float = 0.0
    leapp_correlation: float | None = None
    _by_null: dict[str, TestResult] = field(default_factory=dict, init=False)

    @cached_property
    def scale(self) -> NullScale:
        """The spread of the unresponsive genes' statistics."""
        return null_scales(self.estimates.statistics, self.estimates.df if self.moderate else None)

    @property
    def null_scale(self) -> float:
        """That spread relative to theory."""
        tau = self._tau()
        return self.scale.widest / (1.0 if tau is None else float(np.median(tau)))

    def by_row(self, of_tested: Floats | Integers | Mask) -> Floats:
        """Values of the tested genes, spread over all prepared genes, with NaN for the others."""
        values = np.full(len(self.ols.status), np.nan)
        values[self.tested] = of_tested
        return values

    def under(self, null: str) -> TestResult:
        if null not in self._by_null:
            self._by_null[null] = self._empirical() if null == "empirical" else self._theoretical()
        return self._by_null[null]

    def _empirical(self) -> TestResult:
        if not self.moderate and (len(self.tested) < _MIN_FOR_MAD or self.scale.widths.min() <= 1e-8):
            raise InputError(
                "There are too few distinct genes to measure the null from. Turn moderation on, or choose the "
                "theoretical null."
            )
        return calibrate(self.estimates, self.scale, min_effect=self.min_effect, normal=not self.moderate)

    def _theoretical(self) -> TestResult:
        if self.moderate or self.leapp_correlation is None:
            return calibrate(self.estimates, min_effect=self.min_effect)
        if (tau := self._tau()) is None:
            raise InputError(
                "The published LEAPP's theoretical null needs at least 3 degrees of freedom after the factors. "
                "Use fewer hidden factors, or turn moderation on."
            )
        widened = replace(self.estimates, variance=self.estimates.variance * tau**2)
        return calibrate(widened, min_effect=self.min_effect, normal=True)

    def _tau(self) -> Floats | None:
        """The paper's T treats the loadings as known, which removes the t statistic's variance inflation."""
        df = self.estimates.df
        if self.moderate or self.leapp_correlation is None or df.max() <= 2:
            return None
        # A gene left with under 3 degrees of freedom by missing values has no finite tau, so it takes the largest.
        tau: Floats = np.sqrt(np.maximum(df, 3) / np.maximum(df - 2, 1) * (1 - self.leapp_correlation**2))
        return tau


def tested_rows(fit: LeastSquaresFit) -> Integers:
    tested = np.flatnonzero(fit.status == Status.TESTED)
    if not len(tested):
        raise InputError(
            "No gene can be tested: each is constant within the groups or has too few values. Check that the file "
            "holds separate measurements of each sample, or use fewer hidden factors."
        )
    return tested


def calibrate(
    estimates: Estimates, scale: NullScale | None = None, *, min_effect: float = 0.0, normal: bool = False
) -> TestResult:
    """t for one effect and F for several, after dividing by the null's `scale`. normal: the variance counts as
    known."""
    effects = estimates.effects
    df = None if normal else estimates.df
    effect = largest(effects, effects)
    error = largest(effects, estimates.errors) * (scale.widest if scale else 1.0)
    if (q := effects.shape[1]) > 1:
        statistics = estimates.statistics
        statistic = np.mean((statistics if scale is None else statistics @ scale.axes / scale.widths) ** 2, axis=1)
        p_value = special.chdtrc(q, q * statistic) if df is None else special.fdtrc(q, df, statistic)
    elif min_effect:
        # TREAT (McCarthy and Smyth 2009)
        near = (np.abs(effect) - min_effect) / error
        far = (np.abs(effect) + min_effect) / error
        statistic = np.sign(effect) * np.maximum(near, 0)
        p_value = _tail(near, df) + _tail(far, df)
    else:
        statistic = effect / error
        p_value = 2 * _tail(np.abs(statistic), df)
    order = _strongest_first(p_value, np.abs(statistic))
    return TestResult(effects, effect, error, statistic, p_value, benjamini_hochberg(p_value, order), order)


def benjamini_hochberg(p_value: Floats, order: Integers | None = None) -> Floats:
    """order: of the p-values, if it is known."""
    order = np.argsort(p_value) if order is None else order
    fdr = np.empty_like(p_value)
    stepped = p_value[order] * len(order) / np.arange(1, len(order) + 1)
    fdr[order] = np.minimum(np.minimum.accumulate(stepped[::-1])[::-1], 1)
    return fdr


def largest(effects: Floats, of: Floats) -> Floats:
    """(T,) the entry of each row of `of` at which that row of `effects` is farthest from zero."""
    return of[:, 0] if of.shape[1] == 1 else of[np.arange(len(of)), np.abs(effects).argmax(axis=1)]


def _tail(size: Floats, df: Floats | None) -> Floats:
    return np.asarray(special.ndtr(-size) if df is None else special.stdtr(df, -size), dtype=np.float64)


def _strongest_first(p_value: Floats, size: Floats) -> Integers:
    """By p-value, then by statistic, as where p underflows to 0. Sorting just the ties stably is four times quicker."""
    order = np.argsort(p_value)
    equal = np.diff(p_value[order]) == 0
    tied = np.flatnonzero(np.append(equal, False) | np.append(False, equal))
    genes = order[tied]
    order[tied] = genes[np.lexsort((genes, -size[genes], p_value[genes]))]
    return order
