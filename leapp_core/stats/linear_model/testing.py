"""Statistics, p-values and FDR for the four combinations of moderation and null."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, Integers, Mask, map_rows
from leapp_core._utils.errors import InputError
from leapp_core.settings import Thresholds
from leapp_core.stats.linear_model.empirical_null import NullScale, null_scales
from leapp_core.stats.linear_model.estimates import Estimates
from leapp_core.stats.linear_model.regression import LeastSquaresFit, Status

# The paper's MAD of fewer statistics than this means nothing.
_MIN_FOR_MAD = 5


@dataclass(frozen=True, eq=False)
class TestResult:
    """The tests of T genes.

    Attributes
    ----------
    effects : (T, q)
        The coefficients of g.
    effect : (T,)
        Of each gene's effects, the one farthest from zero.
    std_error : (T,)
        Of `effect`, with the null scale or tau in it.
    statistic : (T,)
        t, TREAT's t, or F.
    p_value : (T,)
        Two-sided, for a t.
    fdr : (T,)
        Benjamini-Hochberg adjusted p-values.
    order : (T,)
        The genes' positions, strongest first.
    df : (T,) or None
        The degrees of freedom of t; None where the tails are normal.
    """

    effects: Floats
    effect: Floats
    std_error: Floats
    statistic: Floats
    p_value: Floats
    fdr: Floats
    order: Integers
    df: Floats | None = None

    def interval(self) -> tuple[Floats, Floats]:
        """The 95% confidence interval of each `effect`, as limma's `topTable(confint=TRUE)` gives it."""
        quantile: Floats = np.full(len(self.effect), special.ndtri(0.975))
        if self.df is not None:
            # The quantile function is slow, so it is evaluated once for each distinct df.
            distinct = np.unique(self.df)
            quantile = np.asarray(special.stdtrit(distinct, 0.975), np.float64)[np.searchsorted(distinct, self.df)]
        return self.effect - quantile * self.std_error, self.effect + quantile * self.std_error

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
    """All genes under one model, ready to be tested under either null.

    Attributes
    ----------
    gene_fits
        The least-squares fit of every prepared gene, with incomplete ones refitted where gaps count as low.
    tested : (T,)
        The rows of `gene_fits` that have statistics.
    estimates
        Of those genes.
    moderate
        Whether the variances are moderated.
    min_effect
        TREAT's threshold, or 0.
    leapp_correlation
        The factors' multiple correlation with g, if they are LEAPP's.
    """

    gene_fits: LeastSquaresFit
    tested: Integers
    estimates: Estimates
    moderate: bool
    min_effect: float = 0.0
    leapp_correlation: float | None = None
    _by_null: dict[str, TestResult] = field(default_factory=dict, init=False)

    @cached_property
    def scale(self) -> NullScale:
        """The spread of the null genes' t statistics: from a mixture under moderation, and otherwise their MAD."""
        return null_scales(self.estimates.statistics, self.estimates.df if self.moderate else None)

    @property
    def null_scale(self) -> float:
        """The null scale c: the widest such spread, relative to the theoretical null's."""
        tau = self._tau()
        return self.scale.widest / (1.0 if tau is None else float(np.median(tau)))

    def by_row(self, of_tested: Floats | Integers | Mask) -> Floats:
        """Values of the tested genes, spread over all prepared genes, with NaN for the others."""
        values = np.full(len(self.gene_fits.status), np.nan)
        values[self.tested] = of_tested
        return values

    def under(self, null: str) -> TestResult:
        """Test every gene (steps 13 and 14; "The test").

        Without moderation and with LEAPP's factors, the statistic is the paper's T of equation (2.13), with normal
        tails. The factors' coordinates are orthonormal in L, so a complete gene's t in the regression on [X, g,
        factors] is

            (y - U v) / (sigma sqrt(1 + |v|^2))

        and the constant sqrt(1 + |v|^2) cancels in the MAD, or is taken out by `_tau`.

        Parameters
        ----------
        null
            "empirical" divides the statistics by `scale`. "theoretical" does not.

        Returns
        -------
        TestResult
            Computed once for each null.
        """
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
        tau = self._tau()
        if tau is None:
            raise InputError(
                "The published LEAPP's theoretical null needs at least 3 degrees of freedom after the factors. "
                "Use fewer hidden factors, or turn moderation on."
            )
        widened = replace(self.estimates, variance=self.estimates.variance * tau**2)
        return calibrate(widened, min_effect=self.min_effect, normal=True)

    def _tau(self) -> Floats | None:
        """Compute the (T,) divisors that turn t into the paper's T for non-sparse effects (end of section 2.4).

        The paper's tau^2 is df / (df - 2). Its T treats v as known, so t's variance inflation 1 / (1 - R^2) is taken
        out, with R the factors' multiple correlation with g. None unless this is unmoderated LEAPP with a df above 2.
        """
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
    """Turn estimates into statistics, p-values and FDR: by t for one effect, and by F for several ("The test").

    Parameters
    ----------
    estimates
        Of T genes.
    scale
        The empirical null, by which the statistics are divided. None is the theoretical null.
    min_effect
        If not 0, test whether the size of the effect exceeds it, by TREAT. An F test ignores it.
    normal
        Take the variances as known, as the paper does: normal tails for t, and chi-squared for q F.

    Returns
    -------
    TestResult
        In the order of `estimates`.
    """
    effects = estimates.effects
    df = None if normal else estimates.df
    effect = at_largest_effect(effects, effects)
    error = at_largest_effect(effects, estimates.errors) * (scale.widest if scale else 1.0)
    q = effects.shape[1]
    if q > 1:
        statistics = estimates.statistics
        if scale is not None:
            statistics = statistics @ scale.axes / scale.widths
        statistic = np.mean(statistics**2, axis=1)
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
    return TestResult(effects, effect, error, statistic, p_value, benjamini_hochberg(p_value, order), order, df)


def benjamini_hochberg(p_value: Floats, order: Integers | None = None) -> Floats:
    """Adjust p-values for the false discovery rate, as R's `p.adjust(method="BH")` does.

    Parameters
    ----------
    p_value : (T,)
        Without NaN.
    order : (T,), optional
        The positions that sort them, if these are known.

    Returns
    -------
    (T,)
        The adjusted p-values, in the order given.
    """
    order = np.argsort(p_value) if order is None else order
    fdr = np.empty_like(p_value)
    stepped = p_value[order] * len(order) / np.arange(1, len(order) + 1)
    fdr[order] = np.minimum(np.minimum.accumulate(stepped[::-1])[::-1], 1)
    return fdr


def at_largest_effect(effects: Floats, values: Floats) -> Floats:
    """Pick from each row of `values` (T, q) the entry at which that row of `effects` is farthest from zero."""
    if values.shape[1] == 1:
        return values[:, 0]
    picked: Floats = values[np.arange(len(values)), np.abs(effects).argmax(axis=1)]
    return picked


def _tail(size: Floats, df: Floats | None) -> Floats:
    """Compute the upper tail of t on `df`, or of the normal if `df` is None."""
    if df is None:
        return np.asarray(special.ndtr(-size), dtype=np.float64)
    # A tail takes about as long as a row of 16 values does elsewhere.
    tails = map_rows(lambda rows: special.stdtr(df[rows], -size[rows]), len(size), 16)
    return np.concatenate([np.empty(0), *tails])


def _strongest_first(p_value: Floats, size: Floats) -> Integers:
    """By p-value, then by statistic, as where p underflows to 0. Sorting just the ties stably is four times quicker."""
    order = np.argsort(p_value)
    equal = np.diff(p_value[order]) == 0
    tied = np.flatnonzero(np.append(equal, False) | np.append(False, equal))
    genes = order[tied]
    order[tied] = genes[np.lexsort((genes, -size[genes], p_value[genes]))]
    return order
