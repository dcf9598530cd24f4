"""The genes' final evidence: under one fixed null, or under one of the default's two readings."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.arrays import Floats
from leapp_core.stats.adaptive.blend import aligned, blend
from leapp_core.stats.adaptive.shrinkage import as_noise, chance_shares
from leapp_core.stats.factors.estimate import Factors
from leapp_core.stats.linear_model.empirical_null import NullScale
from leapp_core.stats.linear_model.estimates import centred, estimates_of
from leapp_core.stats.linear_model.regression import Status, regress
from leapp_core.stats.linear_model.testing import Evidence, Tests, weigh
from leapp_core.stats.regressor import Tester


@dataclass(frozen=True, eq=False)
class Answer:
    """factors: (n, k) as they stood in the regression. shares: (k,) how much of each was adjusted for.

    as_noise: the share of the factors' variance that was put back as noise. shift: (q,) taken off every effect.
    scale: the null scale that was applied, if any.
    """

    evidence: Evidence
    null: str
    factors: Floats
    shares: Floats
    as_noise: float
    shift: Floats
    scale: NullScale | None

    @property
    def divisor(self) -> float:
        return self.scale.widest if self.scale else 1.0


def fixed_answer(tests: Tests, factors: Factors, null: str) -> Answer:
    scale = tests.scale if null == "empirical" else None
    return Answer(tests.under(null), null, factors.values, np.ones(factors.rank), 0.0, tests.estimates.shift, scale)


def likely_answer(tester: Tester, tests: Tests, factors: Factors, lookalikes: tuple[tuple[str, ...], ...]) -> Answer:
    """Confounding is likely: the factors are adjusted for in full, and the null is the empirical one."""
    answer = fixed_answer(tests, factors, "empirical")
    return replace(answer, evidence=_by_sets(tester, tests, lookalikes)) if lookalikes else answer


def chance_answer(tester: Tester, tests: Tests, raw: Tests, factors: Factors, dimensions: int) -> Answer:
    """The factors meet g by chance alone, so a broad difference is a response, and the null is the theoretical one."""
    shares = np.ones(0) if factors.leapp is None else chance_shares(factors.leapp, tests.null_scale, dimensions)
    return partly_adjusted(tester, tests, raw, factors, shares, replace(tests.scale, widths=tests.scale.widths**0))


def partly_adjusted(
    tester: Tester, tests: Tests, raw: Tests, factors: Factors, shares: Floats, scale: NullScale
) -> Answer:
    estimates, used = tests.estimates, factors.as_adjusted(shares)
    noise = 0.0 if factors.leapp is None else as_noise(factors.leapp, shares)
    if noise:
        partly = aligned(tester.given(replace(factors, values=used), "leapp"), tests.tested, estimates)
        estimates = centred(blend(partly, aligned(raw, tests.tested, partly), noise))
    evidence = weigh(estimates, scale, min_effect=tests.min_effect)
    return Answer(evidence, "theoretical", used, shares, noise, estimates.shift, scale)


def _by_sets(tester: Tester, tests: Tests, sets: tuple[tuple[str, ...], ...]) -> Evidence:
    """Among replicates the factors absorb the differences between the sets, and the noise left is merely technical.

    So no gene gets a smaller standard error than the scatter of the sets gives it.
    """
    estimates, widest = tests.estimates, tests.scale.widest
    if (on_means := tester.on_means_of(sets)) is None:
        return tests.under("empirical")
    between = aligned(on_means, tests.tested, estimates)
    floor = (between.errors / estimates.errors).max(axis=1) / widest
    variance, degrees = estimates.variance * np.maximum(floor, 1) ** 2, np.minimum(estimates.degrees, between.degrees)
    return weigh(replace(estimates, variance=variance, degrees=degrees), tests.scale, min_effect=tests.min_effect)


def summary_evidence(tester: Tester, answer: Answer, rows: Floats) -> Evidence:
    """Test linear summaries of genes, (R, n), in the model that gave `answer`, each on its own variance.

    A row that cannot be tested gets a statistic of 0.
    """
    fits = [regress(rows, tester.model(factors)) for factors in (answer.factors, answer.factors[:, :0])]
    usable = np.flatnonzero((fits[0].status == Status.TESTED) & (fits[1].status == Status.TESTED))
    adjusted, plain = (estimates_of(fit, usable, moderate=False) for fit in fits)
    blended = blend(adjusted, plain, answer.as_noise)
    q, variance = adjusted.effects.shape[1], blended.variance * answer.divisor**2
    every = replace(
        blended,
        effects=np.zeros((len(rows), q)),
        unit_covariance=np.tile(np.eye(q), (len(rows), 1, 1)),
        variance=np.ones(len(rows)),
        degrees=np.ones(len(rows)),
    )
    every.effects[usable], every.unit_covariance[usable] = blended.effects, blended.unit_covariance
    every.variance[usable], every.degrees[usable] = variance, blended.degrees
    return weigh(every)
