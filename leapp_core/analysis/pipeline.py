"""An analysis, top to bottom: design, preprocess, suggest k, estimate the factors, test, calibrate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ParamSpec, Self, TypeVar

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, part, silent
from leapp_core.analysis import legacy
from leapp_core.analysis.cache import StageCache, stage
from leapp_core.design.design import Design, make_design
from leapp_core.settings import Question, Reason, Settings
from leapp_core.stats.adaptive.adjustment import Answer, chance_answer, fixed_answer, likely_answer
from leapp_core.stats.adaptive.decision import design_digest, is_broad, reason_by_design
from leapp_core.stats.adaptive.misplaced import Misplaced, find_misplaced
from leapp_core.stats.adaptive.sample_structure import Handling, read_handling
from leapp_core.stats.adaptive.separation import groups_lie_apart
from leapp_core.stats.factors.estimate import Factors, estimate_factors, genes_for_factors
from leapp_core.stats.factors.methods import Method, get_method
from leapp_core.stats.factors.rotation import Rotated, rotate
from leapp_core.stats.factors.suggest_rank import Suggestion, suggest_rank
from leapp_core.stats.linear_model.testing import Tests
from leapp_core.stats.preprocessing.averaging import (
    filter_size,
    merges_samples,
    prepare_merged,
    prepare_samples,
    samples_in_order,
)
from leapp_core.stats.preprocessing.scale import ScaleGuess, detect_scale
from leapp_core.stats.preprocessing.transform import Prepared
from leapp_core.stats.regressor import Tester
from leapp_core.study import Study

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Chain:
    """Each stage is worked out when it is first needed."""

    study: Study
    settings: Settings
    cache: StageCache = field(default_factory=StageCache, compare=False)
    progress: Progress = field(default=silent, compare=False)

    def __post_init__(self) -> None:
        get_method(self.settings.method)

    def cached(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Call `function`, unless it was called with these arguments before. A `progress=` is no part of the key."""
        return self.cache.get(function, args, kwargs, self.progress)

    def changed(self, *, progress: Progress | None = None, **settings: Any) -> Self:
        """The same study under other settings, sharing every stage that they leave alone."""
        return replace(self, settings=replace(self.settings, **settings), progress=progress or self.progress)

    @property
    def method(self) -> Method:
        return get_method(self.settings.method)

    @stage
    def design(self) -> Design:
        return self.cached(_design, self.study, self.settings.question)

    @stage
    def scale_guess(self) -> ScaleGuess:
        """From the samples in use; while the design does not work yet, from all that are not left out."""
        try:
            samples = self.design.units.index
        except InputError:
            samples = self.study.samples.index.difference(list(self.settings.question.exclude))
        return self.cached(_scale_guess, self.study, tuple(samples.tolist()))

    @property
    def scale(self) -> str:
        return self.scale_guess.scale if self.settings.scale == "auto" else self.settings.scale

    @stage
    def prepared(self) -> Prepared:
        """Unless samples are merged, most changes of the design leave these values alone."""
        design = self.design
        source = design if merges_samples(design) else (*samples_in_order(design), filter_size(design))
        return self.cached(_prepared, self.study, source, self.scale, progress=self.progress)

    @stage
    def rotated(self) -> Rotated:
        return self.cached(_rotated, self.prepared, self.design, progress=part(self.progress, 0.1, 0.15))

    @stage
    def suggestion(self) -> Suggestion:
        return self.cached(suggest_rank, self.rotated, seed=self.settings.seed, progress=part(self.progress, 0.15, 0.5))

    @property
    def rank(self) -> int:
        if not self.method.adjusts:
            return 0
        return self.suggestion.rank if self.settings.rank is None else int(self.settings.rank)

    @property
    def genes_for_factors(self) -> int:
        return genes_for_factors(len(self.study.expression), self.settings)

    @stage
    def factors(self) -> Factors:
        return self.cached(
            estimate_factors,
            self.rotated,
            self.method,
            self.rank,
            moderate=self.settings.moderate,
            max_genes=self.genes_for_factors,
            progress=part(self.progress, 0.5, 0.8),
        )

    @property
    def tester(self) -> Tester:
        settings, progress = self.settings, part(self.progress, 0.8, 1.0)
        return Tester(self.prepared, self.design, settings.moderate, settings.missing, settings.min_effect, progress)

    @stage
    def raw(self) -> Tests:
        return self.cached(Tester.without_factors, self.tester)

    @stage
    def tests(self) -> Tests:
        return self.cached(Tester.given, self.tester, self.factors, self.method.name, centre=self.settings.is_default)

    @stage
    def handling(self) -> Handling:
        return self.cached(read_handling, self.design, self.rotated)

    @stage
    def misplaced(self) -> tuple[Misplaced, ...]:
        return self.cached(find_misplaced, self.design, self.rotated)

    @stage
    def design_digest(self) -> str:
        settings = self.settings
        return self.cached(
            design_digest, self.design, settings.confounding, settings.seed, settings.missing, self.scale
        )

    @stage
    def reason(self) -> Reason:
        """Decided once for a comparison, at the suggested k, so that the slider cannot change the reading."""
        if (stored := self.settings.stored_reading) and stored.design == self.design_digest:
            return stored.reason
        if by_design := reason_by_design(self.settings.confounding, self.handling):
            return by_design
        if self.cached(groups_lie_apart, self.design, self.rotated):
            return Reason.SEPARATED
        suggested = self.changed(method="leapp", moderate=True, null=None, rank=None)
        return Reason.BROAD if self.cached(_is_broad, suggested) else Reason.UNDECIDED

    @property
    def decided(self) -> Reason | None:
        """The `reason`, for the one analysis that has readings."""
        return self.reason if self.settings.is_default and not self.settings.legacy else None

    @stage
    def cautious(self) -> Answer:
        """What `confounding="likely"` gives."""
        return self.cached(likely_answer, self.tester, self.tests, self.factors, self.handling.lookalikes)

    @stage
    def response(self) -> Answer:
        """What `confounding="chance"` gives."""
        if reason_by_design("chance", self.handling) != Reason.STATED_CHANCE:
            return self.cautious
        return self.cached(chance_answer, self.tester, self.tests, self.raw, self.factors, self.design.free_dimensions)

    @stage
    def answer(self) -> Answer:
        if not self.settings.is_default:
            return fixed_answer(self.tests, self.factors, self.settings.null or self.method.null)
        if self.settings.legacy:
            return self.cached(legacy.answer, self)
        return self.cautious if self.reason.reading == "likely" else self.response


def _design(study: Study, question: Question) -> Design:
    return make_design(study.samples, question)


def _scale_guess(study: Study, samples: tuple[str, ...]) -> ScaleGuess:
    return detect_scale(study, pd.Index(samples) if samples else None)


def _prepared(
    study: Study, source: Design | tuple[tuple[str, ...], tuple[str, ...], float], scale: str, *, progress: Progress
) -> Prepared:
    progress(0.0, "Preparing the values")
    return (
        prepare_merged(study, source, scale) if isinstance(source, Design) else prepare_samples(study, *source, scale)
    )


def _rotated(prepared: Prepared, design: Design, *, progress: Progress) -> Rotated:
    return rotate(prepared.values, design.targets, design.covariates, prepared.weights, progress)


def _is_broad(chain: Chain) -> bool:
    return is_broad(chain.rotated, chain.factors.leapp, chain.tests.null_scale, chain.handling.scatter)
