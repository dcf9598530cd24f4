"""The pipeline of an analysis, with the views of it that pages, plots and files share."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers
from leapp_core.analysis.cache import stage
from leapp_core.analysis.conclusion import conclusion
from leapp_core.analysis.diagnostics import Diagnostic, diagnose
from leapp_core.analysis.notes import analysis_notes
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.analysis.ranked_table import ranked_table
from leapp_core.analysis.result import Result
from leapp_core.settings import DEFAULT_FDR, Settings, StoredReading
from leapp_core.stats.adaptive.adjustment import Adjustment, test_summaries
from leapp_core.stats.adaptive.shrinkage import error_under_chance
from leapp_core.stats.factors.correlation import CorrelationIntervals, chance_correlation, correlation_intervals
from leapp_core.stats.linear_model.testing import TestResult


class Stages(Pipeline):
    @property
    def pinned_settings(self) -> Settings:
        """The settings with every guess written out, so that a later release's guesses cannot change them."""
        rank = self.rank if self.method.adjusts else self.settings.rank
        controls = self.controls.ids if self.controls else ()
        return replace(self.with_reading, spec=self.design.pinned_spec, rank=rank, scale=self.scale, controls=controls)

    @property
    def with_reading(self) -> Settings:
        """The settings with the default's reading stored in them."""
        if (reason := self.decided) is None:
            return self.settings
        return replace(self.settings, stored_reading=StoredReading(reason, self.design_digest))

    @property
    def test_result(self) -> TestResult:
        return self.adjustment.test_result

    @property
    def effects(self) -> Floats:
        """Of the tested genes, like the arrays of `test_result`."""
        return self.test_result.effect

    def by_gene(self, of_tested: Floats | Integers, untested: float = np.nan) -> Floats:
        """Values of the tested genes, spread over all genes of the study."""
        values = np.full(len(self.study.expression), float(untested))
        values[self.prepared.rows[self.linear_fit.tested]] = of_tested
        return values

    def test_summaries(self, rows: Floats) -> TestResult:
        """Test linear summaries of the prepared genes, (R, n), in the genes' own model but without moderation."""
        return test_summaries(self.regressor, self.adjustment, self.factors, rows)

    def run_tests(self) -> tuple[Adjustment, ...]:
        """Work out all that is slow about the table, and leave it in the cache."""
        return (self.adjustment, self.cautious, self.response) if self.settings.is_adaptive else (self.adjustment,)

    @stage
    def table(self) -> pd.DataFrame:
        return self.cached(_table, self)

    def diagnostics(self, fdr: float = DEFAULT_FDR) -> tuple[Diagnostic, ...]:
        return diagnose(self, fdr)

    def conclusion(self, fdr: float = DEFAULT_FDR) -> str:
        return conclusion(self, fdr)

    @property
    def notes(self) -> tuple[str, ...]:
        return analysis_notes(self)

    @property
    def factor_table(self) -> pd.DataFrame:
        """Samples x k, as estimated."""
        return self.by_sample(self.factors.values, "factor")

    @property
    def correlation_intervals(self) -> CorrelationIntervals | None:
        """Of LEAPP's factors; the other methods do not estimate a true correlation."""
        if (leapp := self.factors.leapp) is None:
            return None
        scale, dimensions = self.linear_fit.null_scale, self.design.free_dimensions
        return correlation_intervals(
            leapp, scale, error_under_chance(leapp, scale, dimensions) if self.adjustment.as_noise else 0.0
        )

    @property
    def misplaced_units(self) -> list[str]:
        return [each.sample for each in self.misplaced]

    @property
    def noisy_units(self) -> list[str]:
        return self.design.samples[self.noise.noisy].tolist()

    @property
    def chance_correlation(self) -> float:
        return chance_correlation(self.design.targets.shape[1], self.design.free_dimensions)

    def by_sample(self, of_units: Floats, prefix: str) -> pd.DataFrame:
        """Numbered columns with a row for each sample in use, in the order of the matrix."""
        units, names = self.design.units, [f"{prefix}_{number + 1}" for number in range(of_units.shape[1])]
        table = pd.DataFrame(of_units[self.design.samples.get_indexer(pd.Index(units))], units.index, names)
        return table.loc[self.study.samples.index.intersection(table.index, sort=False)]

    @property
    def result(self) -> Result:
        # The checks of the samples come first, so that their working memory does not add to the table's.
        diagnostics, table, adjustment, concluded = self.diagnostics(), self.table, self.adjustment, self.conclusion()
        return Result(
            table=table,
            rank=self.rank,
            factors=self.factor_table,
            factor_correlation=self.factors.correlation,
            multiple_correlation=self.factors.multiple_correlation,
            null_scale=self.linear_fit.null_scale,
            method=self.settings.method,
            contrast=self.design.comparison.contrast,
            scale=self.prepared.scale,
            null=adjustment.null,
            diagnostics=diagnostics,
            notes=(*self.notes, concluded, *(found.message for found in diagnostics)),
            conclusion=concluded,
            factor_adjustment=adjustment.shares,
            confounding=self.decided and self.decided.reading,
            _source=(self.study, self.pinned_settings),
        )


def _table(pipeline: Pipeline) -> pd.DataFrame:
    test_result = pipeline.adjustment.test_result
    readings = (pipeline.cautious.test_result, pipeline.response.test_result) if pipeline.settings.is_adaptive else ()
    return ranked_table(
        pipeline.study, pipeline.design, pipeline.prepared, pipeline.linear_fit, test_result, pipeline.raw, *readings
    )
