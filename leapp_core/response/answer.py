"""The genes' final evidence: under one fixed null, or as far as the default believes in a broad response."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from leapp_core.arrays import Floats
from leapp_core.factors.estimate import Factors
from leapp_core.inference.estimates import centred, estimates_of
from leapp_core.inference.evidence import Evidence, Tests, weigh
from leapp_core.inference.regression import Status, regress
from leapp_core.response.belief import Belief
from leapp_core.response.blend import aligned, blend
from leapp_core.response.tester import Tester


@dataclass(frozen=True, eq=False)
class Answer:
    """factors: (n, k) as they stood in the regression. shares: (k,) how much of each was adjusted for.

    as_noise: the share of the factors' variance that was put back as noise. shift: (q,) taken off every effect.
    divisor: the null scale that was applied. belief, cautious: of the default alone; `cautious` is its evidence if
    confounding is likely.
    """

    evidence: Evidence
    null: str
    factors: Floats
    shares: Floats
    as_noise: float
    shift: Floats
    divisor: float
    belief: Belief | None = None
    cautious: Evidence | None = None


def fixed_answer(tests: Tests, factors: Factors, null: str) -> Answer:
    divisor = tests.scale.widest if null == "empirical" else 1.0
    return Answer(tests.under(null), null, factors.values, np.ones(factors.rank), 0.0, tests.estimates.shift, divisor)


def weighed_answer(tester: Tester, tests: Tests, raw: Tests, factors: Factors, belief: Belief) -> Answer:
    cautious = fixed_answer(tests, factors, "empirical")
    if belief.handling.lookalikes:
        cautious = replace(cautious, evidence=_by_sets(tester, tests, belief.handling.lookalikes))
    if not belief.response:
        return replace(cautious, belief=belief, cautious=cautious.evidence)
    estimates, used = tests.estimates, factors.as_adjusted(belief.shares)
    if belief.as_noise:
        partly = aligned(tester.given(replace(factors, values=used), "leapp"), tests.tested, estimates)
        estimates = centred(blend(partly, aligned(raw, tests.tested, partly), belief.as_noise))
    scale = replace(tests.scale, widths=tests.scale.widths ** (1 - belief.response))
    evidence = weigh(estimates, scale, min_effect=tests.min_effect)
    null = "theoretical" if belief.response >= 0.5 else "empirical"
    return Answer(
        evidence, null, used, belief.shares, belief.as_noise, estimates.shift, scale.widest, belief, cautious.evidence
    )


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
