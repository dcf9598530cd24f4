"""Pairs and replicates count only where the values show them, and the user has the last word."""

from dataclasses import replace

import numpy as np
import pytest

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.settings import Reason, StoredAssumption, Thresholds
from leapp_core.stats.adaptive.pairs import likeness_of_partners
from tests.stages import stages_of

GENES = 1000


def kinds(stages):
    return {found.kind: found.message for found in stages.diagnostics(Thresholds())}


def found(stages):
    return stages.test_result.discoveries(Thresholds())


def with_hidden_batch(pair_sd, seed=0):
    """Eight against eight with no response. Six treated samples and two controls are in one batch."""
    rng, batch = np.random.default_rng(seed), np.array([1, 1, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 1, 1, 1, 1])
    pairs = np.tile(rng.normal(0, pair_sd, (GENES, 8)), 2)
    return rng.normal(8, 0.3, (GENES, 16)) + np.outer(rng.normal(size=GENES), batch) + pairs


@pytest.mark.parametrize("name", ["BioReplicate", "mouse", "n"])
@pytest.mark.parametrize("role", ["subject", "covariates"])
def test_replicate_numbers_are_no_pairs(name, role, make_study):
    numbered, paired = (
        stages_of(
            make_study(with_hidden_batch(sd), **{name: list(range(1, 9)) * 2}), categorical=[name], **{role: name}
        )
        for sd in (0, 0.3)
    )
    assert (numbered.reason, paired.reason) == (Reason.UNDECIDED, Reason.PAIRED)
    assert found(numbered) < 5
    assert f"“{name}” are not clearly more alike" in kinds(numbered)["not_paired"]
    assert "not_paired" not in kinds(paired) | kinds(numbered.changed(confounding="chance"))


def test_perfect_pairs_score_as_the_fixed_points_of_a_permutation_do():
    """Shuffling p pairs leaves 1 in place on average, with a variance of 1, so p of them score p - 1."""
    rng = np.random.default_rng(0)
    values = np.tile(rng.normal(size=(20_000, 6)), 2) + rng.normal(0, 0.5, (20_000, 12))
    residuals = np.hstack([half - half.mean(axis=1, keepdims=True) for half in np.hsplit(values, 2)])
    assert likeness_of_partners(residuals, np.arange(12) % 6, np.arange(12) // 6) == pytest.approx(5, rel=0.1)


def test_a_crossed_batch_makes_no_near_identical_sets(make_study):
    rng, group, batch = np.random.default_rng(0), np.arange(16) // 8, np.arange(16) // 4 % 2
    values = rng.normal(8, 0.1, (GENES, 16))
    for pattern, size in ((group, 1), (batch, 0.3), (group ^ batch, 0.08)):
        values += np.outer(rng.normal(0, size, GENES), pattern)
    stages = stages_of(make_study(values))
    assert not stages.sample_structure.near_replicates
    assert found(stages) > 0.9 * found(stages.changed(method="raw"))


@pytest.fixture(scope="module")
def triplicates(make_study):
    """Four mice a group, each measured three times. Half of the genes respond."""
    rng = np.random.default_rng(0)
    mice = rng.normal(8, 0.3, (GENES, 8))
    mice[:500, 4:] += rng.choice([-1, 1], (500, 1)) * rng.uniform(0.3, 1.5, (500, 1))
    return make_study(np.repeat(mice, 3, axis=1) + rng.normal(0, 0.08, (GENES, 24)))


def test_sample_weights_do_not_change_which_samples_are_alike(triplicates):
    plain, weighted = (stages_of(triplicates, sample_weights=each).sample_structure for each in (False, True))
    assert len(plain.near_replicates) == 8
    assert weighted.near_replicates == plain.near_replicates


def test_the_answer_holds_among_replicates_which_still_count_as_one(triplicates):
    def false_share(stages):
        return 1 - stages.test_result.called(Thresholds())[:500].sum() / found(stages)

    default = stages_of(triplicates)
    answered, independent = default.changed(confounding="chance"), default.changed(independent=True)
    assert (default.reason, answered.reason) == (Reason.NEAR_REPLICATES, Reason.STATED_UNCONFOUNDED)
    assert found(answered) > 400 and false_share(answered) < 0.1
    assert "count as one, unless you say that they are independent" in answered.conclusion(Thresholds())
    assert "replicates" not in kinds(independent)
    assert false_share(independent.changed(confounding="chance")) > 0.2


def test_replicates_with_a_broad_response_get_the_question(make_study):
    rng = np.random.default_rng(0)
    mice = rng.normal(8, 0.3, (GENES, 8)) + np.outer(rng.normal(size=GENES), np.arange(8) >= 4)
    stages = stages_of(make_study(np.repeat(mice, 3, axis=1) + rng.normal(0, 0.08, (GENES, 24))))
    assert stages.reason == Reason.NEAR_REPLICATES and "ambiguous" in kinds(stages)


def test_control_genes_say_that_they_take_the_place_of_an_answer(make_study):
    controls = [f"g{number}" for number in range(200)]
    result = lc.analyze(make_study(with_hidden_batch(0)), "group", controls=controls, confounding="chance")
    assert "They take the place of your answer" in result.conclusion


@pytest.mark.parametrize("stored", [Reason.PAIRED, Reason.NEAR_REPLICATES])
def test_a_stored_assumption_that_was_wrong_is_corrected_with_a_notice(stored, make_study):
    fresh = stages_of(make_study(with_hidden_batch(0), rep=list("abcdefgh") * 2), subject="rep")
    old = Stages(fresh.study, replace(fresh.settings, stored_assumption=StoredAssumption(stored, fresh.design_digest)))
    assert old.table.equals(fresh.table)
    assert "the numbers have changed" in kinds(old)["corrected"]
    assert "corrected" not in kinds(fresh)
