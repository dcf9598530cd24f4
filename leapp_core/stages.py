"""An analysis as a chain of stages, each worked out when first needed and keyed by just what it depends on."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, TypeVar, cast

import numpy as np
import pandas as pd

from leapp_core.arrays import Floats, Integers
from leapp_core.factors.estimate import Factors, estimate_factors
from leapp_core.factors.rank import Suggestion, suggest_rank
from leapp_core.factors.rotation import Rotated, rotate
from leapp_core.inference.diagnostics import Diagnostic, diagnose
from leapp_core.inference.evidence import Evidence, Tests, weigh_evidence
from leapp_core.inference.regression import Fit, regress
from leapp_core.inference.table import ranked_table, untested_notes
from leapp_core.preparing.design import Design, make_design
from leapp_core.preparing.scale import ScaleGuess, detect_scale
from leapp_core.preparing.transform import Prepared, prepare, smallest_group
from leapp_core.progress import Progress, part, silent
from leapp_core.result import Result
from leapp_core.settings import DEFAULT_FDR, Settings
from leapp_core.study import Study

T = TypeVar("T")


class Memo(Protocol):
    """Remembers the stages of one study. A key's first item is the stage's name."""

    def __call__(self, key: tuple[Hashable, ...], compute: Callable[[], T]) -> T: ...


class KeepAll:
    def __init__(self) -> None:
        self._values: dict[Hashable, object] = {}

    def __call__(self, key: tuple[Hashable, ...], compute: Callable[[], T]) -> T:
        if key not in self._values:
            self._values[key] = compute()
        return cast(T, self._values[key])


@dataclass(frozen=True, eq=False)
class Stages:
    study: Study
    settings: Settings
    memo: Memo = field(default_factory=KeepAll)
    progress: Progress = silent

    def changed(self, *, progress: Progress | None = None, **settings: Any) -> Stages:
        """The same study under other settings, sharing every stage that they leave alone."""
        return Stages(self.study, replace(self.settings, **settings), self.memo, progress or self.progress)

    @property
    def design(self) -> Design:
        return self.memo(
            ("design", self.settings.question), lambda: make_design(self.study.samples, self.settings.question)
        )

    @property
    def scale(self) -> str:
        return self.scale_guess.scale if self.settings.scale == "auto" else self.settings.scale

    @property
    def scale_guess(self) -> ScaleGuess:
        return self.memo(("scale",), lambda: detect_scale(self.study))

    @property
    def pinned_settings(self) -> Settings:
        """The settings with every guess written out, so that a later release's guesses cannot change them."""
        rank = self.settings.rank if self.settings.method == "raw" else self.rank
        return replace(self.settings, question=self.design.pinned_question, rank=rank, scale=self.scale)

    @property
    def prepared(self) -> Prepared:
        design, scale = self.design, self.scale
        smallest = round(smallest_group(design.primary), 9)

        def compute() -> Prepared:
            self.progress(0.0, "Preparing the values")
            return prepare(self.study, design.samples, scale, smallest_group=smallest)

        return self.memo(("prepared", tuple(design.samples), scale, smallest), compute)

    @property
    def rotated(self) -> Rotated:
        def compute() -> Rotated:
            values = self.prepared.values
            self.progress(0.1, "Setting the primary variable aside")
            return rotate(values, self.design.primary, self.design.covariates)

        return self.memo(("rotated", *self._data), compute)

    @property
    def suggestion(self) -> Suggestion:
        seed, progress = self.settings.seed, part(self.progress, 0.15, 0.5)
        return self.memo(
            ("suggestion", *self._data, seed), lambda: suggest_rank(self.rotated, seed=seed, progress=progress)
        )

    @property
    def rank(self) -> int:
        if self.settings.method == "raw":
            return 0
        return self.suggestion.rank if self.settings.rank is None else int(self.settings.rank)

    @property
    def factors(self) -> Factors:
        def compute() -> Factors:
            method, moderate, progress = self.settings.method, self.settings.moderate, part(self.progress, 0.5, 0.8)
            return estimate_factors(self.rotated, method, self.rank, moderate=moderate, progress=progress)

        return self.memo(("factors", *self._model), compute)

    @property
    def tests(self) -> Tests:
        def compute() -> Tests:
            factors = self.factors
            correlation = factors.multiple_correlation if self.settings.method == "leapp" else None
            fit = self._regress(factors.values, part(self.progress, 0.8, 0.9))
            return weigh_evidence(fit, moderate=self.settings.moderate, leapp_correlation=correlation)

        return self.memo(("tests", *self._model), compute)

    @property
    def raw(self) -> Tests:
        """The same model without hidden factors, under the theoretical null."""

        def compute() -> Tests:
            fit = self._regress(np.empty((len(self.design.samples), 0)), part(self.progress, 0.9, 1.0))
            return weigh_evidence(fit, moderate=self.settings.moderate, baseline=True)

        return self.memo(("raw", *self._data, self.settings.moderate), compute)

    @property
    def evidence(self) -> Evidence:
        return self.tests.under(self.settings.null_used)

    @property
    def effects(self) -> Floats:
        """Of the tested genes, like the arrays of `evidence`."""
        return self.tests.fit.effect[self.tests.tested]

    def by_gene(self, of_tested: Floats | Integers, untested: float = np.nan) -> Floats:
        """Values of the tested genes, spread over all genes of the study."""
        values = np.full(len(self.study.expression), untested)
        values[self.prepared.rows[self.tests.tested]] = of_tested
        return values

    @property
    def table(self) -> pd.DataFrame:
        null = self.settings.null_used
        return self.memo(
            ("table", *self.key),
            lambda: ranked_table(self.study, self.design, self.prepared, self.tests, self.raw, null),
        )

    def diagnostics(self, fdr: float = DEFAULT_FDR) -> tuple[Diagnostic, ...]:
        return diagnose(self.design, self.factors, self.tests, self.raw, null=self.settings.null_used, fdr=fdr)

    @property
    def notes(self) -> tuple[str, ...]:
        suggested = self.settings.rank is None and self.settings.method != "raw"
        return (
            *self.design.notes,
            *([self.scale_guess.sentence] if self.settings.scale == "auto" else ()),
            *self.prepared.notes,
            *(self.rotated.notes if self.rank else ()),
            *([self.suggestion.summary] if suggested else ()),
            *untested_notes(self.design, self.tests),
        )

    @property
    def factor_table(self) -> pd.DataFrame:
        """Samples x k, in the order of the matrix."""
        names = [f"factor_{number + 1}" for number in range(self.rank)]
        table = pd.DataFrame(self.factors.values, index=self.design.samples, columns=names)
        return table.loc[self.study.samples.index.intersection(table.index, sort=False)]

    @property
    def result(self) -> Result:
        table, diagnostics = self.table, self.diagnostics()
        return Result(
            table=table,
            rank=self.rank,
            factors=self.factor_table,
            factor_correlation=self.factors.correlation,
            multiple_correlation=self.factors.multiple_correlation,
            null_scale=self.tests.null_scale,
            method=self.settings.method,
            contrast=self.design.contrast,
            scale=self.prepared.scale,
            null=self.settings.null_used,
            diagnostics=diagnostics,
            notes=(*self.notes, *(found.message for found in diagnostics)),
            _source=(self.study, self.pinned_settings),
        )

    @property
    def key(self) -> tuple[Hashable, ...]:
        """Equal for two settings that give the same table."""
        return (*self._model, self.settings.null_used)

    def _regress(self, factors: Floats, progress: Progress) -> Fit:
        design = self.design
        nuisance, grouped = np.hstack([design.covariates, factors]), design.contrast is not None
        return regress(self.prepared.values, design.primary, nuisance, grouped=grouped, progress=progress)

    @property
    def _data(self) -> tuple[Hashable, ...]:
        return self.settings.question, self.scale

    @property
    def _model(self) -> tuple[Hashable, ...]:
        return (*self._data, self.settings.method, self.rank, self.settings.moderate)
