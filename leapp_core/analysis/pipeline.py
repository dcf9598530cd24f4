"""An analysis, top to bottom: design, preprocess, suggest k, estimate the factors, test, calibrate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ParamSpec, Self, TypeVar

import numpy as np
import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, part, silent
from leapp_core.analysis import legacy
from leapp_core.analysis.cache import StageCache, stage
from leapp_core.analysis.controls import Controls, named_genes
from leapp_core.design.design import Design, make_design
from leapp_core.design.reference import likely_reference
from leapp_core.settings import ModelSpec, Reason, Settings, declarations
from leapp_core.stats.adaptive.adjustment import (
    Adjustment,
    adjust_by_controls,
    adjust_if_chance,
    adjust_if_likely,
    full_adjustment,
)
from leapp_core.stats.adaptive.decision import design_digest, is_broad, reason_by_design
from leapp_core.stats.adaptive.misplaced import Misplaced, find_misplaced
from leapp_core.stats.adaptive.sample_structure import SampleStructure, find_structure
from leapp_core.stats.adaptive.separation import groups_lie_apart
from leapp_core.stats.factors.estimate import Factors, estimate_factors, max_factor_genes
from leapp_core.stats.factors.methods import LEAPP, Method, get_method
from leapp_core.stats.factors.negative_controls import CONTROLS_PER_FACTOR
from leapp_core.stats.factors.rotation import Rotated, rotate
from leapp_core.stats.factors.suggest_rank import RankSuggestion, suggest_rank
from leapp_core.stats.linear_model.detection import Detection
from leapp_core.stats.linear_model.testing import LinearFit
from leapp_core.stats.preprocessing.averaging import (
    filter_size,
    merges_samples,
    prepare_merged,
    prepare_samples,
    samples_in_order,
)
from leapp_core.stats.preprocessing.controls import normalised_on, usable_controls
from leapp_core.stats.preprocessing.sample_weights import with_sample_weights
from leapp_core.stats.preprocessing.scale import ScaleGuess, detect_scale, scale_by_range
from leapp_core.stats.preprocessing.transform import Prepared
from leapp_core.stats.regressor import Regressor, fit_detection
from leapp_core.stats.sample_quality import SampleNoise, sample_noise
from leapp_core.study import Study

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Pipeline:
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
        return self.cached(_design, self.study, self.settings.spec, self.settings.legacy)

    @stage
    def scale_guess(self) -> ScaleGuess:
        return self.guess_scale(as_in_1_1=self.settings.legacy)

    def guess_scale(self, *, as_in_1_1: bool) -> ScaleGuess:
        """From the samples in use; while the design does not work yet, from all that are not left out."""
        try:
            samples = self.design.units.index
        except InputError:
            samples = self.study.samples.index.difference(list(self.settings.spec.exclude))
        return self.cached(_scale_guess, self.study, tuple(samples.tolist()), as_in_1_1)

    @property
    def scale(self) -> str:
        return self.scale_guess.scale if self.settings.scale == "auto" else self.settings.scale

    @property
    def missing(self) -> str:
        """In qPCR, a gap is a well that never came up."""
        return "low" if self.scale == "ct" else self.settings.missing

    @stage
    def controls(self) -> Controls | None:
        return self.cached(named_genes, self.study, self.settings.controls) if self.settings.controls else None

    @stage
    def normalised(self) -> Prepared:
        """Unless samples are merged, most changes of the design leave these values alone."""
        design, controls = self.design, self.controls.rows if self.controls else ()
        source = design if merges_samples(design) else (*samples_in_order(design), filter_size(design))
        return self.cached(_normalised, self.study, source, self.scale, controls, progress=self.progress)

    @stage
    def prepared(self) -> Prepared:
        """The values that are tested, with their weights."""
        weighted = self.settings.sample_weights
        return self.cached(with_sample_weights, self.normalised, self.design) if weighted else self.normalised

    @stage
    def rotated(self) -> Rotated:
        return self.cached(_rotated, self.prepared, self.design, progress=part(self.progress, 0.1, 0.15))

    @stage
    def suggestion(self) -> RankSuggestion:
        return self.cached(suggest_rank, self.rotated, seed=self.settings.seed, progress=part(self.progress, 0.15, 0.5))

    @property
    def rank(self) -> int:
        if not self.method.adjusts:
            return 0
        return self.suggestion.rank if self.settings.rank is None else int(self.settings.rank)

    @property
    def max_factor_genes(self) -> int:
        return max_factor_genes(len(self.study.expression), self.settings)

    @stage
    def control_rows(self) -> tuple[int, ...]:
        """Among the prepared values."""
        return usable_controls(self.normalised, self.controls.rows) if self.controls else ()

    @stage
    def has_enough_controls(self) -> bool:
        """Judged at the suggested k, like `adjusts_by_controls`."""
        usable = int(np.isin(self.rotated.rows, self.control_rows).sum()) if self.controls else 0
        return bool(usable) and usable >= CONTROLS_PER_FACTOR * max(self.suggestion.rank, 1)

    @stage
    def adjusts_by_controls(self) -> bool:
        """Whether the control genes give the factors' parts along g. Decided once, so that k cannot change it."""
        if not self.has_enough_controls:
            return False
        if self.stored_reason in (Reason.CONTROLS, Reason.UNDECIDED, Reason.SEPARATED, Reason.BROAD):
            return self.stored_reason == Reason.CONTROLS
        suggested = self.changed(method=LEAPP.name, moderate=True, null=None, rank=None)
        leapp = suggested.factors_with(self.control_rows).leapp
        return leapp is None or leapp.on_controls is None or leapp.on_controls.seen >= 0.5

    @stage
    def factors(self) -> Factors:
        if self.method.needs_controls and not self.controls:
            raise InputError(f"{self.method.label} needs control genes. Name some, or choose another method.")
        used = self.method.needs_controls or (self.method is LEAPP and self.adjusts_by_controls)
        return self.factors_with(self.control_rows if used else ())

    def factors_with(self, controls: tuple[int, ...]) -> Factors:
        return self.cached(
            estimate_factors,
            self.rotated,
            self.method,
            self.rank,
            moderate=self.settings.moderate,
            max_genes=self.max_factor_genes,
            controls=controls,
            progress=part(self.progress, 0.5, 0.8),
        )

    @stage
    def detection(self) -> Detection | None:
        return self.cached(fit_detection, self.prepared, self.design) if self.missing == "low" else None

    @property
    def regressor(self) -> Regressor:
        settings, progress = self.settings, part(self.progress, 0.8, 1.0)
        options = settings.moderate, self.detection, settings.min_effect, bool(settings.controls)
        return Regressor(self.prepared, self.design, *options, progress)

    @stage
    def raw(self) -> LinearFit:
        return self.cached(Regressor.without_factors, self.regressor)

    @stage
    def linear_fit(self) -> LinearFit:
        return self.cached(
            Regressor.with_factors, self.regressor, self.factors, self.method.name, centre=self.settings.is_adaptive
        )

    @stage
    def structure(self) -> SampleStructure:
        return self.cached(find_structure, self.design, self.rotated)

    @stage
    def noise(self) -> SampleNoise:
        return self.cached(sample_noise, self.normalised, self.design, self.rotated)

    @stage
    def misplaced(self) -> tuple[Misplaced, ...]:
        return self.cached(find_misplaced, self.design, self.rotated)

    @stage
    def design_digest(self) -> str:
        settings = self.settings
        later: list[object] = [settings.sample_weights, self.controls and self.controls.ids]
        # Any setting of a later format counts by itself, once it is used.
        for name, declared in declarations(Settings).items():
            if declared.since > 5 and (value := getattr(settings, name)) != declared.default:
                later.append((name, value))
        return self.cached(
            design_digest, self.design, settings.confounding, settings.seed, settings.missing, self.scale, *later
        )

    @property
    def stored_reason(self) -> Reason | None:
        stored = self.settings.stored_reading
        return stored.reason if stored and stored.design == self.design_digest else None

    @stage
    def reason(self) -> Reason:
        """Decided once for a comparison, at the suggested k, so that the slider cannot change the reading."""
        if self.stored_reason:
            return self.stored_reason
        if self.adjusts_by_controls and reason_by_design("chance", self.structure) == Reason.STATED_CHANCE:
            return Reason.CONTROLS
        if by_design := reason_by_design(self.settings.confounding, self.structure):
            return by_design
        if self.cached(groups_lie_apart, self.design, self.rotated):
            return Reason.SEPARATED
        suggested = self.changed(method="leapp", moderate=True, null=None, rank=None)
        return Reason.BROAD if self.cached(_is_broad, suggested) else Reason.UNDECIDED

    @property
    def decided(self) -> Reason | None:
        """The `reason`, for the one analysis that has readings."""
        return self.reason if self.settings.is_adaptive and not self.settings.legacy else None

    @stage
    def cautious(self) -> Adjustment:
        """What `confounding="likely"` gives."""
        return self.cached(
            adjust_if_likely, self.regressor, self.linear_fit, self.factors, self.structure.near_replicates
        )

    @stage
    def response(self) -> Adjustment:
        """What `confounding="chance"` gives."""
        if reason_by_design("chance", self.structure) != Reason.STATED_CHANCE:
            return self.cautious
        return self.cached(
            adjust_if_chance, self.regressor, self.linear_fit, self.raw, self.factors, self.design.free_dimensions
        )

    @stage
    def adjustment(self) -> Adjustment:
        if not self.settings.is_adaptive:
            return full_adjustment(self.linear_fit, self.factors, self.settings.null or self.method.null)
        if self.settings.legacy:
            return self.cached(legacy.adjustment, self)
        if self.reason == Reason.CONTROLS:
            return self.cached(adjust_by_controls, self.linear_fit, self.factors, self.control_rows)
        return self.cautious if self.reason.reading == "likely" else self.response


def _design(study: Study, spec: ModelSpec, as_in_1_1: bool) -> Design:
    return make_design(study.samples, spec, legacy.reference if as_in_1_1 else likely_reference)


def _scale_guess(study: Study, samples: tuple[str, ...], as_in_1_1: bool) -> ScaleGuess:
    return (scale_by_range if as_in_1_1 else detect_scale)(study, pd.Index(samples) if samples else None)


def _normalised(
    study: Study,
    source: Design | tuple[tuple[str, ...], tuple[str, ...], float],
    scale: str,
    controls: tuple[int, ...],
    *,
    progress: Progress,
) -> Prepared:
    progress(0.0, "Preparing the values")
    prepared = (
        prepare_merged(study, source, scale) if isinstance(source, Design) else prepare_samples(study, *source, scale)
    )
    return normalised_on(prepared, controls) if controls else prepared


def _rotated(prepared: Prepared, design: Design, *, progress: Progress) -> Rotated:
    return rotate(prepared.values, design.targets, design.covariates, prepared.weights, progress)


def _is_broad(pipeline: Pipeline) -> bool:
    return is_broad(
        pipeline.rotated, pipeline.factors.leapp, pipeline.linear_fit.null_scale, pipeline.structure.scatter
    )
