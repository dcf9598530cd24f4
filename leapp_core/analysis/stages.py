"""The pipeline of an analysis, with the views of it that pages, plots and files share."""

from __future__ import annotations

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers
from leapp_core.analysis.cache import stage
from leapp_core.analysis.conclusion import conclusion
from leapp_core.analysis.diagnostics import Diagnostic, diagnose
from leapp_core.analysis.notes import analysis_notes
from leapp_core.analysis.open_question import before_and_after, is_ambiguous
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.analysis.ranked_table import TEST_COLUMNS, ranked_table
from leapp_core.analysis.result import Result
from leapp_core.settings import UNCONFOUNDED, Settings, StoredAssumption, Thresholds
from leapp_core.stats.adaptive.adjustment import Adjustment, test_summaries
from leapp_core.stats.adaptive.shrinkage import error_under_chance
from leapp_core.stats.factors.correlation import CorrelationIntervals, chance_correlation, correlation_intervals
from leapp_core.stats.linear_model.testing import TestResult


class Stages(Pipeline):
    """A `Pipeline` with what is made from its tests: the ranked table, the warnings and the `Result`."""

    @property
    def pinned_settings(self) -> Settings:
        """The settings with every guess written out, so that a later release's guesses cannot change them."""
        rank = self.rank if self.method.adjusts else self.settings.rank
        controls = self.controls.ids if self.controls else ()
        settings = self.settings
        if settings.chooses_factors:
            settings = self.with_kept_factors(self.kept.numbers)
        settings = settings.restated(self.design.pinned_spec)
        settings = replace(settings, precision_weights=self.settings_as_used.precision_weights)
        return replace(
            settings, stored_assumption=self.stored_assumption, rank=rank, scale=self.scale, controls=controls
        )

    @property
    def stored_assumption(self) -> StoredAssumption | None:
        """The default's assumption, as a saved analysis holds it."""
        if not self.settings.is_default_method or self.rules.earlier_default:
            return self.settings.stored_assumption
        return StoredAssumption(self.reason, self.design_digest)

    @property
    def as_unconfounded(self) -> Self:
        """The same analysis if the groups are unconfounded, which the pages call "before adjustment"."""
        return replace(self, settings=self.settings.answered(UNCONFOUNDED))

    @property
    def adjusted_shares(self) -> Floats:
        """How much of each factor is adjusted for, from 0 (kept) to 1; shape (k,)."""
        shares = np.zeros(self.rank)
        shares[np.array(self.modelled_numbers, dtype=np.intp) - 1] = self.adjustment.adjusted_shares
        return shares

    @property
    def test_result(self) -> TestResult:
        return self.adjustment.test_result

    @property
    def effects(self) -> Floats:
        """The effect of each tested gene, in the order of the arrays of `test_result`."""
        return self.test_result.effect

    def by_gene(self, of_tested: Floats | Integers, untested: float = np.nan) -> Floats:
        """Values of the tested genes, spread over all genes of the study."""
        values = np.full(len(self.study.expression), float(untested))
        values[self.prepared.rows[self.linear_fit.tested]] = of_tested
        return values

    def test_summaries(self, rows: Floats) -> TestResult:
        """Test linear summaries of the prepared genes, (R, n), in the genes' own model but without moderation."""
        return test_summaries(self.regressor, self.adjustment, self.modelled_factors, rows)

    def run_tests(self) -> tuple[Adjustment, ...]:
        """Work out all that is slow about the table, and leave it in the cache."""
        if self.settings.is_default_method:
            return self.adjustment, self.if_confounded, self.if_unconfounded
        return (self.adjustment,)

    @stage
    def table(self) -> pd.DataFrame:
        return self.cached(ranked_table, self)

    @stage
    def table_before(self) -> pd.DataFrame:
        """The default's table, row for row, with the effects and p-values from before adjustment."""
        before = self.if_unconfounded.test_result
        rows = self.linear_fit.tested[self.test_result.order]
        columns = {name: np.full(len(self.table), np.nan) for name in TEST_COLUMNS}
        for name, column in columns.items():
            column[: len(rows)] = self.full_fit.by_row(getattr(before, name))[rows]
        return self.table.assign(**columns)

    def diagnostics(self, thresholds: Thresholds) -> tuple[Diagnostic, ...]:
        return diagnose(self, thresholds)

    def conclusion(self, thresholds: Thresholds) -> str:
        return conclusion(self, thresholds)

    @property
    def notes(self) -> tuple[str, ...]:
        return analysis_notes(self)

    @property
    def factor_table(self) -> pd.DataFrame:
        """The factors as estimated, samples x k."""
        return self.by_sample(self.factors.values, "factor")

    @property
    def correlation_intervals(self) -> CorrelationIntervals | None:
        """Intervals for the factors' correlations with g. None unless by LEAPP, which alone estimates the true ones."""
        if (leapp := self.factors.leapp) is None:
            return None
        null_scale = self.full_fit.null_scale
        if not self.adjustment.unadjusted_variance_share:
            return correlation_intervals(leapp, null_scale, 0.0)
        return correlation_intervals(leapp, null_scale, error_under_chance(leapp, null_scale, self.design.residual_df))

    @property
    def misplaced_units(self) -> list[str]:
        return [each.sample for each in self.misplaced]

    @property
    def noisy_units(self) -> list[str]:
        return self.design.samples[self.noise.noisy].tolist()

    @property
    def chance_correlation(self) -> float:
        """How strongly a factor can correlate with g by chance alone, in a study of this size."""
        return chance_correlation(self.design.tested_columns.shape[1], self.design.residual_df)

    def by_sample(self, of_units: Floats, prefix: str) -> pd.DataFrame:
        """Numbered columns with a row for each sample in use, in the order of the matrix."""
        units = self.design.units
        names = [f"{prefix}_{number + 1}" for number in range(of_units.shape[1])]
        table = pd.DataFrame(of_units[self.design.samples.get_indexer(pd.Index(units))], units.index, names)
        return table.loc[self.study.samples.index.intersection(table.index, sort=False)]

    @property
    def result(self) -> Result:
        # The checks of the samples come first, so that their working memory does not add to the table's.
        diagnostics = self.diagnostics(Thresholds())
        table = self.table
        adjustment = self.adjustment
        concluded = self.conclusion(Thresholds())
        confounding = None
        if self.settings.chooses_factors:
            confounding = "factors"
        elif self.assumption_reason:
            confounding = self.assumption_reason.confounding
        return Result(
            table=table,
            rank=self.rank,
            factors=self.factor_table,
            factor_correlation=self.factors.correlation,
            multiple_correlation=self.factors.multiple_correlation,
            null_scale=self.full_fit.null_scale,
            method=self.settings.method,
            contrast=self.design.comparison.contrast,
            scale=self.prepared.scale,
            null=adjustment.null,
            diagnostics=diagnostics,
            notes=(*self.notes, concluded, *(each.message for each in diagnostics)),
            conclusion=concluded,
            factor_adjustment=self.adjusted_shares,
            confounding=confounding,
            _source=(self.study, self.pinned_settings),
            _before_and_after=before_and_after(self, Thresholds()) if is_ambiguous(self, Thresholds()) else None,
        )
