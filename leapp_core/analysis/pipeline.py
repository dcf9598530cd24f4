"""How an analysis gets from a matrix to a p-value for each gene.

The model is Y = beta X' + gamma g' + U V' + noise, for N genes and n samples. X holds the covariates, g the q tested
columns, and V the k hidden factors, whose loadings are U. Each gene's gamma is tested. `Pipeline` has an attribute for
each stage, and the default takes them in this order. docs/methods.md has the statistics.

1. `design`: from the sample sheet, the samples in use, g and X.
2. `scale`, `normalised`, `prepared`: guess what the values are, then filter, normalise and log them. Add any
   weights, and the correlation within subjects.
3. `rotated`: split each gene into its parts along X and g, and m residual coordinates that are free of both.
4. `suggestion`, `rank`: choose k by permuting the residuals, unless the user gave it.
5. `factors`: estimate V. The residuals give its part that is free of g, and a robust regression across the genes its
   part along g.
6. `full_fit`, `raw`: regress each gene on X and g, with and without V, and moderate the variances as limma does.
7. `reason`: decide whether to assume that the groups are confounded with a batch, or unconfounded.
8. `if_confounded`: adjust for V in full, and divide each t by the null scale, the width that the bulk of the genes
   shows. `if_unconfounded`: adjust for V's part along g only as far as chance explains it, under the theoretical null.
9. `adjustment`: the one of these two that `reason` names. Its `test_result` holds the p-values and FDRs.

Another method, a named null or no moderation skips steps 7 and 8. A choice of factors to keep takes the place of the
two assumptions, and so do control genes if `adjusts_by_controls`. `Stages` adds the ranked table and the `Result`.
"""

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
from leapp_core.analysis.rules import CURRENT_RULES, Rules
from leapp_core.design.columns import with_column_notes
from leapp_core.design.design import Design, make_design
from leapp_core.settings import CONFOUNDED, ModelSpec, Reason, Settings, declarations
from leapp_core.stats.adaptive.adjustment import (
    Adjustment,
    adjust_by_controls,
    adjust_if_unconfounded,
    adjust_in_full,
    full_adjustment,
)
from leapp_core.stats.adaptive.decision import design_digest, is_broad, reason_by_design
from leapp_core.stats.adaptive.misplaced import Misplaced, find_misplaced
from leapp_core.stats.adaptive.sample_structure import SampleSets, SampleStructure, find_structure
from leapp_core.stats.adaptive.separation import groups_lie_apart
from leapp_core.stats.factors.estimate import Factors, estimate_factors, max_factor_genes
from leapp_core.stats.factors.kept import Kept, kept_by_number, kept_by_scores, scores_of, without_kept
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
from leapp_core.stats.preprocessing.precision import UNEVEN, depth_ratio, obstacle, total_counts, with_precision_weights
from leapp_core.stats.preprocessing.sample_weights import with_sample_weights
from leapp_core.stats.preprocessing.scale import READ_COUNTS, ScaleGuess
from leapp_core.stats.preprocessing.subject_correlation import with_subject_correlation
from leapp_core.stats.preprocessing.transform import Prepared, may_have_gaps
from leapp_core.stats.regressor import Regressor, fit_detection
from leapp_core.stats.sample_quality import SampleNoise, sample_noise
from leapp_core.study import Study

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Pipeline:
    """One study under one set of settings, with an attribute for each stage, computed when it is first needed.

    Attributes
    ----------
    cache : the stages' results, shared with the pipelines that `changed` makes.
    progress : is called during slow stages, and can stop them by raising.
    """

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
        base = replace(self.settings, kept_scores=None) if "keep_factors" in settings else self.portable_settings
        return replace(self, settings=replace(base, **settings), progress=progress or self.progress)

    @property
    def portable_settings(self) -> Settings:
        """With the kept factors known by their scores, so that they stay kept where their numbers change."""
        by_number = self.settings.chooses_factors and self.settings.kept_scores is None
        return self.with_kept_factors(self.kept.numbers) if by_number else self.settings

    def with_kept_factors(self, numbers: tuple[int, ...]) -> Settings:
        """The settings under which these of the present factors are kept."""
        scores = scores_of(self.factors, numbers, self.design.samples, self.method.name)
        chosen_by = self.settings.chosen_by if self.settings.chooses_factors else None
        if chosen_by and numbers != self.kept.numbers:
            chosen_by = replace(chosen_by, amended=True)
        return replace(self.settings.answered(keep_factors=numbers, scores=scores), chosen_by=chosen_by)

    @property
    def at_suggested_rank(self) -> Self:
        """LEAPP's default at the suggested k, where all is decided that must not move with k."""
        return self.changed(method=LEAPP.name, moderate=True, null=None, rank=None, keep_factors=None)

    @property
    def method(self) -> Method:
        return get_method(self.settings.method)

    @property
    def rules(self) -> Rules:
        """Today's, or those of the release that saved the analysis."""
        return legacy.RULES if self.settings.legacy else CURRENT_RULES

    @stage
    def design(self) -> Design:
        """The samples in use, the tested columns g and the covariates X."""
        spec = self.settings.spec
        design = self.cached(_design, self.study, spec, self.rules)
        if design.correlated_blocks is not None and self._has_low_gaps(design):
            return self.cached(_design_without_correlation, self.study, spec, self.rules)
        return design

    def _has_low_gaps(self, design: Design) -> bool:
        samples = tuple(design.units.index.tolist())
        scale = self.settings.scale
        if scale == "auto":
            scale = self.cached(_scale_guess, self.study, samples, self.rules).scale
        return (scale == "ct" or self.settings.missing == "low") and self.cached(
            may_have_gaps, self.study, samples, scale
        )

    @stage
    def scale_guess(self) -> ScaleGuess:
        """What the values seem to be, such as counts or logarithms, and why."""
        return self.guess_scale(self.rules)

    def guess_scale(self, rules: Rules) -> ScaleGuess:
        """Guess from the samples in use or, while the design does not work yet, from all that are not left out."""
        try:
            samples = self.design.units.index
        except InputError:
            samples = self.study.samples.index.difference(list(self.settings.spec.exclude))
        return self.cached(_scale_guess, self.study, tuple(samples.tolist()), rules)

    @property
    def scale(self) -> str:
        """What the values are taken to be: the user's choice, or else the guess."""
        return self.scale_guess.scale if self.settings.scale == "auto" else self.settings.scale

    @property
    def missing(self) -> str:
        """How missing values are treated: "ignore" or "low". In qPCR, a gap is a well that never came up."""
        return "low" if self.scale == "ct" else self.settings.missing

    @stage
    def controls(self) -> Controls | None:
        """The negative control genes, if the user named any."""
        return self.cached(named_genes, self.study, self.settings.controls) if self.settings.controls else None

    @stage
    def depth_ratio(self) -> float | None:
        """The largest library over the smallest; None unless the values are complete counts."""
        if self.scale not in READ_COUNTS:
            return None
        return depth_ratio(self.cached(total_counts, self.study, self.scale), self.design)

    @property
    def precision_obstacle(self) -> str | None:
        """Why this analysis can have no precision weights, as a clause; None if it can."""
        return obstacle(self.design, self.scale, self.depth_ratio, sample_weights=self.settings.sample_weights)

    @stage
    def uses_precision_weights(self) -> bool:
        wanted = self.settings.precision_weights
        if wanted == "off":
            return False
        if wanted == "on" and self.precision_obstacle:
            raise InputError(f"Precision weights cannot be used, because {self.precision_obstacle}. Turn them off.")
        return not self.precision_obstacle and (wanted == "on" or (self.depth_ratio or 0) > UNEVEN)

    @stage
    def normalised(self) -> Prepared:
        """The filtered and normalised log values, before any sample weights."""
        design = self.design
        controls = self.controls.rows if self.controls else ()
        # Unless samples are merged, the key leaves out the design, so that most changes of it reuse these values.
        source = design if merges_samples(design) else (*samples_in_order(design), filter_size(design))
        return self.cached(
            _normalised, self.study, source, self.scale, controls, self.uses_precision_weights, progress=self.progress
        )

    @stage
    def prepared(self) -> Prepared:
        """The values that are tested, with their weights and the correlation within subjects."""
        prepared = self.normalised
        if self.uses_precision_weights:
            prepared = self.cached(with_precision_weights, prepared, self.design)
        if self.settings.sample_weights:
            prepared = self.cached(with_sample_weights, prepared, self.design)
        if self.design.correlated_blocks is not None:
            prepared = self.cached(with_subject_correlation, prepared, self.design)
        return prepared

    @stage
    def rotated(self) -> Rotated:
        """The prepared values in coordinates that separate X, g and the residuals (the paper's section 2.2)."""
        return self.cached(_rotated, self.prepared, self.design, progress=part(self.progress, 0.1, 0.15))

    @stage
    def suggestion(self) -> RankSuggestion:
        """The k that Buja and Eyuboglu's permutation test suggests, with its evidence."""
        return self.cached(suggest_rank, self.rotated, seed=self.settings.seed, progress=part(self.progress, 0.15, 0.5))

    @property
    def rank(self) -> int:
        """The number of hidden factors in use, k."""
        if not self.method.adjusts:
            return 0
        return self.suggestion.rank if self.settings.rank is None else int(self.settings.rank)

    @property
    def max_factor_genes(self) -> int:
        return max_factor_genes(len(self.study.expression), self.settings)

    @stage
    def control_rows(self) -> tuple[int, ...]:
        """The rows of the prepared values that hold usable control genes."""
        return usable_controls(self.normalised, self.controls.rows) if self.controls else ()

    @stage
    def has_enough_controls(self) -> bool:
        """Whether the control genes are enough to estimate the factors' parts along g, at the suggested k."""
        usable = int(np.isin(self.rotated.rows, self.control_rows).sum()) if self.controls else 0
        return bool(usable) and usable >= CONTROLS_PER_FACTOR * max(self.suggestion.rank, 1)

    @stage
    def adjusts_by_controls(self) -> bool:
        """Whether the control genes give the factors' parts along g. Decided once, so that k cannot change it."""
        if not self.has_enough_controls:
            return False
        if self.stored_reason in (Reason.CONTROLS, Reason.UNDECIDED, Reason.SEPARATED, Reason.BROAD):
            return self.stored_reason == Reason.CONTROLS
        leapp = self.at_suggested_rank.factors_with(self.control_rows).leapp
        return leapp is None or leapp.on_controls is None or leapp.on_controls.determined_share >= 0.5

    @stage
    def factors(self) -> Factors:
        """The k hidden factors, as the chosen method estimates them."""
        if self.method.needs_controls and not self.controls:
            raise InputError(f"{self.method.label} needs control genes. Name some, or choose another method.")
        uses_controls = self.method.needs_controls or (self.method is LEAPP and self.adjusts_by_controls)
        return self.factors_with(self.control_rows if uses_controls else ())

    def factors_with(self, controls: tuple[int, ...]) -> Factors:
        """Estimate the factors with these rows of the prepared values as control genes, or with none."""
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
    def kept(self) -> Kept:
        """The factors that the user keeps as biology, and those kept earlier that are no longer found."""
        settings = self.settings
        if settings.keep_factors is None or not settings.chooses_factors:
            return Kept(())
        if settings.kept_scores is None:
            return kept_by_number(settings.keep_factors, self.rank)
        return kept_by_scores(settings.keep_factors, settings.kept_scores, self.factors, self.design.samples)

    @property
    def modelled_numbers(self) -> list[int]:
        """The numbers, from 1, of the factors in the genes' model: all but those that the user keeps."""
        return [number for number in range(1, self.rank + 1) if number not in self.kept.numbers]

    @stage
    def modelled_factors(self) -> Factors:
        """The factors in the genes' model."""
        kept = self.kept.numbers
        return self.cached(without_kept, self.factors, kept, self.rotated) if kept else self.factors

    @stage
    def detection(self) -> Detection | None:
        """How the chance of a missing value depends on the level; None unless gaps count as low values."""
        return self.cached(fit_detection, self.prepared, self.design) if self.missing == "low" else None

    @property
    def regressor(self) -> Regressor:
        """Fits each gene's linear model, given the factors."""
        settings = self.settings
        return Regressor(
            prepared=self.prepared,
            design=self.design,
            moderate=settings.moderate,
            detection=self.detection,
            min_effect=settings.min_effect,
            normalised_on_controls=bool(settings.controls),
            progress=part(self.progress, 0.8, 1.0),
        )

    @stage
    def raw(self) -> LinearFit:
        """Each gene's fit without hidden factors. With moderation, this is limma-trend, or limma-voom."""
        return self.cached(Regressor.without_factors, self.regressor)

    @stage
    def full_fit(self) -> LinearFit:
        """Each gene's fit with all k factors."""
        return self.cached(
            Regressor.with_factors,
            self.regressor,
            self.factors,
            self.method.name,
            centre=self.settings.is_default_method,
        )

    @stage
    def linear_fit(self) -> LinearFit:
        """The fit behind the table: `full_fit`, or the fit without the factors that the user keeps."""
        if not self.kept.numbers:
            return self.full_fit
        return self.cached(
            _fit_without_kept, self.regressor, self.modelled_factors, self.method.name, self.settings.is_default_method
        )

    @stage
    def sample_structure(self) -> SampleStructure:
        """Pairs, subjects and near-identical replicates among the samples."""
        return self.cached(
            find_structure, self.design, self.rotated, self.normalised, independent=self.settings.independent
        )

    @stage
    def noise(self) -> SampleNoise:
        """Each sample's variance, and which samples are far noisier than the rest. For the warnings."""
        return self.cached(sample_noise, self.normalised, self.design, self.rotated)

    @stage
    def misplaced(self) -> tuple[Misplaced, ...]:
        """The samples that look like another group than their own. For the warnings."""
        return self.cached(find_misplaced, self.design, self.rotated)

    @property
    def settings_as_used(self) -> Settings:
        """With "auto" for the precision weights replaced by what was done."""
        return replace(self.settings, precision_weights="on" if self.uses_precision_weights else "off")

    @stage
    def design_digest(self) -> str:
        """A hash of the design and the settings that `reason` is decided from."""
        settings = self.settings_as_used
        control_ids = self.controls.ids if self.controls else None
        later_settings: list[object] = [settings.sample_weights, control_ids]
        # Any setting of a later format counts by itself, once it is used.
        for name, declared in declarations(Settings).items():
            if declared.since <= 5 or declared.part_of_answer:
                continue
            value = getattr(settings, name)
            if value != (declared.earlier or declared.default):
                later_settings.append((name, value))
        return self.cached(
            design_digest,
            self.design,
            settings.stated_confounding,
            settings.seed,
            settings.missing,
            self.scale,
            *later_settings,
        )

    @property
    def stored_reason(self) -> Reason | None:
        """The reason that a saved analysis holds, while its digest still matches."""
        stored = self.settings.stored_assumption
        return stored.reason if stored and stored.design == self.design_digest else None

    @property
    def outdated_reason(self) -> Reason | None:
        """A stored reason that rested on replicates, subjects or pairs which the samples do not bear out."""
        stored = self.stored_reason
        if stored not in (Reason.NEAR_REPLICATES, Reason.SUBJECTS, Reason.PAIRED):
            return None
        return None if stored == reason_by_design(self.settings.stated_confounding, self.sample_structure) else stored

    @stage
    def reason(self) -> Reason:
        """Why the default assumes that the groups are confounded, or unconfounded. The first rule that applies wins.

        It is decided once for a comparison, at the suggested k, so that a change of k cannot change the assumption.
        """
        if self.stored_reason and not self.outdated_reason:
            return self.stored_reason
        # Control genes cannot answer for samples that are not independent.
        if self.adjusts_by_controls and not self.sample_structure.dependent:
            return Reason.CONTROLS
        if by_design := reason_by_design(self.settings.stated_confounding, self.sample_structure):
            return by_design
        if self.cached(groups_lie_apart, self.design, self.rotated):
            return Reason.SEPARATED
        return Reason.BROAD if self.cached(_is_broad, self.at_suggested_rank) else Reason.UNDECIDED

    @property
    def assumption_reason(self) -> Reason | None:
        """Why the table holds its assumption. None for any analysis but the default."""
        if not self.settings.is_default_method:
            return None
        if self.settings.chooses_factors:
            return Reason.FACTORS
        return None if self.rules.earlier_default else self.reason

    @stage
    def if_confounded(self) -> Adjustment:
        """The tests if the groups are confounded: full adjustment, and the empirical null."""
        sets = self.sample_structure.near_replicates
        return self.cached(adjust_in_full, self.regressor, self.full_fit, self.factors, "empirical", sets)

    @stage
    def if_unconfounded(self) -> Adjustment:
        """The tests if the groups are unconfounded: partial adjustment, and the theoretical null."""
        sets = self.sample_structure.dependent
        return self.cached(adjust_if_unconfounded, self.regressor, self.full_fit, self.raw, self.factors, sets)

    @stage
    def adjustment(self) -> Adjustment:
        """The genes' final tests, with the null and the factors that they used."""
        settings = self.settings
        fit = self.linear_fit
        factors = self.modelled_factors
        if not settings.is_default_method:
            default_null = "theoretical" if settings.chooses_factors else self.method.null
            return full_adjustment(fit, factors, settings.null or default_null)
        if settings.chooses_factors:
            return self.cached(_adjusted_by_choice, self.regressor, fit, factors, self.sample_structure.dependent)
        if earlier := self.rules.earlier_default:
            inputs = self.sample_structure, self.rotated, self.regressor, fit, self.raw, factors, self.if_confounded
            return self.cached(earlier.adjustment, settings.stated_confounding, *inputs)
        if self.reason == Reason.CONTROLS:
            return self.cached(adjust_by_controls, fit, factors, self.control_rows)
        return self.if_confounded if self.reason.confounding == CONFOUNDED else self.if_unconfounded


def _design(study: Study, spec: ModelSpec, rules: Rules) -> Design:
    with with_column_notes(study.notes):
        return make_design(study.samples, spec, rules.choose_reference)


def _design_without_correlation(study: Study, spec: ModelSpec, rules: Rules) -> Design:
    """The likelihood of gaps that count as low values needs independent samples."""
    why = "Missing values that count as low rule out a correlation within subjects, so not all samples can be used."
    try:
        design = _design(study, replace(spec, incomplete_subjects="drop"), rules)
    except InputError as error:
        raise InputError(f"{why} Analyse without the subject, or ignore the missing values. {error}") from error
    return replace(design, dropouts=(why, *design.dropouts), notes=(*design.notes, why))


def _scale_guess(study: Study, samples: tuple[str, ...], rules: Rules) -> ScaleGuess:
    return rules.guess_scale(study, pd.Index(samples) if samples else None)


def _normalised(
    study: Study,
    source: Design | tuple[tuple[str, ...], tuple[str, ...], float],
    scale: str,
    controls: tuple[int, ...],
    voom: bool,
    *,
    progress: Progress,
) -> Prepared:
    progress(0.0, "Preparing the values")
    if isinstance(source, Design):
        prepared = prepare_merged(study, source, scale, voom)
    else:
        prepared = prepare_samples(study, *source, scale, voom)
    return normalised_on(prepared, controls) if controls else prepared


def _rotated(prepared: Prepared, design: Design, *, progress: Progress) -> Rotated:
    return rotate(prepared.values, design.tested_columns, design.covariates, prepared.covariance, progress)


def _fit_without_kept(regressor: Regressor, factors: Factors, method: str, centre: bool) -> LinearFit:
    """A stage of its own, so that the cache holds the full fit beside it."""
    return regressor.with_factors(factors, method, centre=centre)


def _adjusted_by_choice(regressor: Regressor, fit: LinearFit, factors: Factors, sets: SampleSets) -> Adjustment:
    return adjust_in_full(regressor, fit, factors, "theoretical", sets)


def _is_broad(pipeline: Pipeline) -> bool:
    return is_broad(
        pipeline.rotated, pipeline.factors.leapp, pipeline.full_fit.null_scale, pipeline.sample_structure.scatter
    )
