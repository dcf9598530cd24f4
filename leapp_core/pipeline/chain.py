"""An analysis, top to bottom. `keys` says what each stage depends on, and `stages` adds the views."""

from __future__ import annotations

from dataclasses import replace

from leapp_core.designing.design import Design, make_design
from leapp_core.factors.estimate import Factors, estimate_factors, genes_for_factors
from leapp_core.factors.rank import Suggestion, suggest_rank
from leapp_core.factors.rotation import Rotated, rotate
from leapp_core.inference.evidence import Tests
from leapp_core.pipeline import keys, legacy
from leapp_core.pipeline.memo import Remembering, stage
from leapp_core.preparing.averaging import guess_scale, prepare_units
from leapp_core.preparing.scale import ScaleGuess
from leapp_core.preparing.transform import Prepared
from leapp_core.progress import part
from leapp_core.response.answer import Answer, chance_answer, fixed_answer, likely_answer
from leapp_core.response.handling import Handling, read_handling
from leapp_core.response.misplaced import Misplaced, find_misplaced
from leapp_core.response.reading import design_digest, is_broad, reason_by_design
from leapp_core.response.separation import groups_lie_apart
from leapp_core.response.tester import Tester
from leapp_core.settings import Reason


class Chain(Remembering):
    @stage(keys.question)
    def design(self: Chain) -> Design:
        return make_design(self.study.samples, self.settings.question)

    @stage(keys.question)
    def scale_guess(self: Chain) -> ScaleGuess:
        return guess_scale(self.study, lambda: self.design, self.settings.question.exclude)

    @stage(keys.values)
    def prepared(self: Chain) -> Prepared:
        self.progress(0.0, "Preparing the values")
        return prepare_units(self.study, self.design, self.scale)

    @stage(keys.data)
    def rotated(self: Chain) -> Rotated:
        design, prepared = self.design, self.prepared
        return rotate(
            prepared.values, design.targets, design.covariates, prepared.weights, part(self.progress, 0.1, 0.15)
        )

    @stage(keys.seeded)
    def suggestion(self: Chain) -> Suggestion:
        return suggest_rank(self.rotated, seed=self.settings.seed, progress=part(self.progress, 0.15, 0.5))

    @stage(keys.factors)
    def factors(self: Chain) -> Factors:
        rotated, settings, progress = (
            self.rotated.thinned(self.genes_for_factors),
            self.settings,
            part(self.progress, 0.5, 0.8),
        )
        return estimate_factors(rotated, settings.method, self.rank, moderate=settings.moderate, progress=progress)

    @stage(keys.raw)
    def raw(self: Chain) -> Tests:
        return self.tester.without_factors()

    @stage(keys.tests)
    def tests(self: Chain) -> Tests:
        return self.tester.given(self.factors, self.settings.method, centre=self.settings.is_default)

    @stage(keys.data)
    def handling(self: Chain) -> Handling:
        return read_handling(self.design, self.rotated)

    @stage(keys.data)
    def misplaced(self: Chain) -> tuple[Misplaced, ...]:
        return find_misplaced(self.design, self.rotated)

    @stage(keys.design_digest)
    def design_digest(self: Chain) -> str:
        return design_digest(self.design, self.settings, self.scale)

    @stage(keys.reason)
    def reason(self: Chain) -> Reason:
        """Decided once for a comparison, at the suggested k, so that the slider cannot change the reading."""
        if (stored := self.settings.stored_reading) and stored.design == self.design_digest:
            return stored.reason
        if by_design := reason_by_design(self.settings.confounding, self.handling):
            return by_design
        if groups_lie_apart(self.design, self.rotated):
            return Reason.SEPARATED
        default = replace(self.settings, method="leapp", moderate=True, null=None, rank=None)
        suggested = replace(self, settings=default)
        broad = is_broad(self.rotated, suggested.factors.leapp, suggested.tests.null_scale, self.handling.scatter)
        return Reason.BROAD if broad else Reason.UNDECIDED

    @stage(keys.tests)
    def cautious(self: Chain) -> Answer:
        """What `confounding="likely"` gives."""
        return likely_answer(self.tester, self.tests, self.factors, self.handling.lookalikes)

    @stage(keys.tests)
    def response(self: Chain) -> Answer:
        """What `confounding="chance"` gives."""
        if reason_by_design("chance", self.handling) != Reason.STATED_CHANCE:
            return self.cautious
        return chance_answer(self.tester, self.tests, self.raw, self.factors, self.design.free_dimensions)

    @stage(keys.answer)
    def answer(self: Chain) -> Answer:
        if not self.settings.is_default:
            return fixed_answer(self.tests, self.factors, self.settings.fixed_null)
        if self.settings.legacy:
            return legacy.answer(self)
        return self.cautious if self.reason.reading == "likely" else self.response

    @property
    def decided(self) -> Reason | None:
        """The `reason`, for the one analysis that has readings."""
        return self.reason if self.settings.is_default and not self.settings.legacy else None

    @property
    def scale(self) -> str:
        return self.scale_guess.scale if self.settings.scale == "auto" else self.settings.scale

    @property
    def rank(self) -> int:
        if self.settings.method == "raw":
            return 0
        return self.suggestion.rank if self.settings.rank is None else int(self.settings.rank)

    @property
    def genes_for_factors(self) -> int:
        return genes_for_factors(len(self.study.expression), self.settings)

    @property
    def tester(self) -> Tester:
        return Tester(self.prepared, self.design, self.settings, part(self.progress, 0.8, 1.0))
