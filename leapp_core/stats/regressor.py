"""Test every gene of a design, given some factors."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers, row_blocks, row_squares
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress
from leapp_core.design.design import Design
from leapp_core.stats.factors.estimate import Factors
from leapp_core.stats.factors.leapp import left_out_ratio
from leapp_core.stats.linear_model.detection import Detection, detection_curves
from leapp_core.stats.linear_model.dropout import with_dropout
from leapp_core.stats.linear_model.estimates import Estimates, centred, estimates_of
from leapp_core.stats.linear_model.model import Model, linear_model
from leapp_core.stats.linear_model.regression import LeastSquaresFit, Status, fitted_nuisance, regress
from leapp_core.stats.linear_model.testing import LinearFit, tested_rows
from leapp_core.stats.preprocessing.averaging import unit_means
from leapp_core.stats.preprocessing.transform import Prepared

# However many factors there are, a gene with this many residual degrees of freedom is tested.
ENOUGH_DF = 5


@dataclass(frozen=True, eq=False)
class Regressor:
    """Fits every gene of one design, with any factors as further covariates ("The test").

    Attributes
    ----------
    prepared
        The values and their weights.
    design
        g, X and the groups.
    moderate
        Whether variances are moderated.
    detection
        The detection curves, where a gap counts as a low value.
    min_effect
        TREAT's threshold, or 0.
    normalised_on_controls
        Control genes have said where zero is, so the effects are never centred.
    progress
        Receives the share of the work that is done.
    """

    prepared: Prepared
    design: Design
    moderate: bool
    detection: Detection | None
    min_effect: float
    normalised_on_controls: bool
    progress: Progress = field(compare=False)

    def without_factors(self) -> LinearFit:
        """Regress each gene on [X, g], as limma would."""
        return self._fit(np.empty((len(self.design.samples), 0)))

    def with_factors(self, factors: Factors, method: str, *, centre: bool = False) -> LinearFit:
        """Regress each gene on [X, g, factors].

        Under moderation, the variance of a gene with a high leverage on LEAPP's factors is widened by `left_out_ratio`
        squared. Where v is from control genes, its error is added.

        Parameters
        ----------
        factors
            From `estimate_factors`.
        method
            The method's name. "leapp" selects the paper's T for the unmoderated theoretical null.
        centre
            Subtract the effects' mode where that is called for ("Centring").

        Returns
        -------
        LinearFit
            Ready to be tested under either null.
        """
        linear_fit = self._fit(factors.values)
        estimates = linear_fit.estimates
        if self.moderate and factors.leapp is not None and len(factors.leapp.high_leverage):
            ratio = np.ones(len(self.prepared.rows))
            ratio[factors.leapp.high_leverage] = left_out_ratio(factors.leapp.leverage)
            estimates = replace(estimates, variance=estimates.variance * ratio[linear_fit.tested] ** 2)
        if factors.error is not None:
            estimates = self.with_factor_error(estimates, self.prepared.values, linear_fit.tested, factors)
        correlation = factors.multiple_correlation if method == "leapp" else None
        return replace(
            linear_fit, estimates=self.centred(estimates) if centre else estimates, leapp_correlation=correlation
        )

    def centred(self, estimates: Estimates) -> Estimates:
        return estimates if self.normalised_on_controls else centred(estimates)

    def with_factor_error(self, estimates: Estimates, values: Floats, rows: Integers, factors: Factors) -> Estimates:
        """Add the error of v to the effects' covariance, in proportion to each gene's loadings ("Control genes").

        Parameters
        ----------
        estimates
            Of T genes.
        values : (N, n)
            The values that were fitted.
        rows : (T,)
            Those genes' rows in `values`.
        factors
            With an `error`.

        Returns
        -------
        Estimates
            With a larger `unit_covariance`.
        """
        assert factors.error is not None
        design_columns = np.hstack([self.design.covariates[:, 1:], self.design.tested_columns])
        covariance = self.prepared.covariance
        added_variance = np.concatenate(
            [
                row_squares(
                    fitted_nuisance(values[rows[block]], design_columns, factors.values, factors.error, covariance)
                )
                for block in row_blocks(len(rows), values.shape[1])
            ]
        )
        to_effects = self.model(factors.values[:, :0]).to_effects
        added = np.nan_to_num(added_variance / estimates.variance)[:, None, None] * (to_effects.T @ to_effects)
        return replace(estimates, unit_covariance=estimates.unit_covariance + added)

    def on_means_of(self, sets: Iterable[Sequence[str]]) -> LinearFit | None:
        """Fit the means of these sets of samples, with moderation and without factors. None if that leaves no test."""
        fit = self.regress_means(self.prepared.values, sets)
        tested = np.flatnonzero(fit.status == Status.TESTED)
        return LinearFit(fit, tested, estimates_of(fit, tested, moderate=True), True) if len(tested) else None

    def regress_means(self, values: Floats, sets: Iterable[Sequence[str]]) -> LeastSquaresFit:
        """Average each set of samples in the (N, n) values into one, and regress on [X, g], without weights."""
        samples = self.design.samples
        first = np.arange(len(samples))
        for names in sets:
            members = samples.get_indexer(pd.Index(names))
            first[members] = members[0]
        representatives, units = np.unique(first, return_inverse=True)
        covariates = unit_means(self.design.covariates.T, units, np.empty((len(samples), 0))).T
        # A covariate that is balanced within the sets has no part among their means.
        model = linear_model(
            self.design.tested_columns[representatives], covariates[:, np.abs(covariates).max(axis=0) > 1e-9]
        )
        return regress(unit_means(values, units, np.empty((len(samples), 0))), model, progress=self.progress)

    def model(self, factors: Floats) -> Model:
        design = self.design
        nuisance = np.hstack([design.covariates, factors])
        return linear_model(design.tested_columns, nuisance, self.prepared.covariance, design.absorbed)

    def _fit(self, factors: Floats) -> LinearFit:
        values = self.prepared.values
        model = self.model(factors)
        if self.min_effect and self.design.is_f_test:
            raise InputError(
                "A least effect cannot be tested for in an F test. Compare two groups, or set the least effect to 0."
            )
        needed = min_residual_df(factors.shape[1], self.design.residual_df)
        precision = self.prepared.precision
        fit = regress(
            values, model, weights_of=precision, sides=self.design.sides, min_df=needed, progress=self.progress
        )
        if self.detection:
            assert model.covariance.blocks is None, "The likelihood of the gaps takes the samples to be independent."
            groups = _replicates(self.design)
            compared = self.design.compared_cells >= 0
            fit = with_dropout(
                fit, values, model, self.detection, groups, compared, moderate=self.moderate, progress=self.progress
            )
        tested = tested_rows(fit)
        estimates = estimates_of(fit, tested, moderate=self.moderate, trend=precision is None)
        return LinearFit(fit, tested, estimates, self.moderate, float(self.min_effect))


def min_residual_df(rank: int, residual_df: int) -> int:
    """The residual degrees of freedom that a gene with missing values must keep, beside `rank` factors.

    On few samples k factors all but reproduce g, which inflates the effect's variance by about 1 + k / (df - 1).
    The bound is half of k, or of a complete gene's df if that is less, so no complete gene is lost.
    """
    return max(1, min(ENOUGH_DF, math.ceil(min(rank, residual_df - rank) / 2)))


def fit_detection(prepared: Prepared, design: Design) -> Detection | None:
    """Fit the samples' detection curves. None if no value is missing."""
    return detection_curves(prepared.values, _replicates(design)) if np.isnan(prepared.values).any() else None


def _replicates(design: Design) -> Integers:
    """Number the n samples so that replicates agree: by their cells, or all alike for a slope."""
    cells = design.cells
    return cells if design.has_groups else np.zeros_like(cells)
