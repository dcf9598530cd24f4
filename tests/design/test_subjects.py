import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.design.design import make_design
from leapp_core.settings import ModelSpec
from leapp_core.stats.preprocessing.averaging import unit_means
from leapp_core.tools.suggestions import crossed_columns, suggest_subject
from tests.stages import stages_of


def found(result):
    return int((result.table["fdr"] <= 0.1).sum())


@pytest.fixture
def replicates(make_study):
    """Counts of three mice a group, each sequenced three times. No gene responds."""
    rng, mouse = np.random.default_rng(0), np.arange(18) // 3
    means = np.exp(rng.normal(6, 1, (800, 1)) + rng.normal(0, 0.3, (800, 6)))
    return make_study(rng.poisson(means[:, mouse]).astype(float), mouse=[f"m{number}" for number in mouse])


def test_replicate_counts_are_summed(replicates):
    sheet = replicates.samples.groupby("mouse").first()
    summed = lc.Study(replicates.expression.T.groupby(replicates.samples["mouse"]).sum().T, sheet)
    result = lc.analyze(replicates, "group", subject="mouse")
    pd.testing.assert_frame_equal(result.table, lc.analyze(summed, "group").table)
    assert found(result) == 0
    assert len(result.factors) == 18


@pytest.mark.parametrize("confounding", ["auto", "chance"])
@pytest.mark.parametrize("columns", [["group", "mouse"], ["group"]], ids=["in the sheet", "unrecorded"])
def test_replicates_do_not_pass_for_a_response(replicates, columns, confounding):
    study = lc.Study(replicates.expression, replicates.samples[columns])
    result = lc.analyze(study, "group", confounding=confounding)
    assert found(result) < 15 < 200 < found(lc.analyze(study, "group", method="raw"))
    assert "6 near-identical sets" in {each.kind: each.message for each in result.diagnostics}["replicates"]


def test_a_subject_given_as_a_covariate_is_pointed_to_its_place(replicates):
    with pytest.raises(lc.InputError, match="make “mouse” the subject"):
        lc.analyze(replicates, "group", covariates=["mouse"])


def test_a_subject_in_both_groups_is_refused_with_its_table(replicates):
    sheet = replicates.samples.copy()
    sheet.loc["s000", "group"] = "treated"
    with pytest.raises(lc.InputError, match="only “m0” has samples with different values") as refusal:
        lc.analyze(lc.Study(replicates.expression, sheet), "group", subject="mouse")
    assert refusal.value.table.loc["m0"].tolist() == [2, 1]


def test_a_sample_without_its_partner_is_named(unbalanced):
    stages = stages_of(unbalanced, "b", subject="person", exclude=["s01"], scale="log", incomplete_subjects="drop")
    assert stages.design.dropouts == ("Left out for lack of a partner with the same “person”: “s12”.",)


def test_covariates_within_subjects_are_removed_before_averaging():
    rng, units = np.random.default_rng(0), np.repeat(np.arange(5), [2, 4, 3, 3, 2])
    covariates, levels = rng.normal(size=(14, 2)), rng.normal(size=(6, 5))
    values = levels[:, units] + rng.normal(size=(6, 2)) @ covariates.T
    values[1, 3] = values[2, :2] = levels[2, 0] = np.nan
    np.testing.assert_allclose(unit_means(values, units, covariates), levels, atol=1e-9)


def test_subjects_are_weighted_by_their_planted_precision(make_study):
    rng, sizes = np.random.default_rng(0), np.tile([1, 6, 2, 4], 4)
    who = np.repeat(np.arange(16), sizes)
    values = rng.normal(8, 0.5, (4000, 16))[:, who] + rng.normal(size=(4000, len(who)))
    study = make_study(values, group=np.where(who < 8, "a", "b"), donor=[f"d{number:02d}" for number in who])
    stages = stages_of(study, "group", subject="donor", scale="log", method="raw")
    weights = 1 / (0.25 + 1 / sizes)
    np.testing.assert_allclose(stages.prepared.weights, weights / weights.mean(), rtol=0.08)
    means, w = stages.prepared.values, stages.prepared.weights
    np.testing.assert_allclose(
        stages.effects, np.average(means[:, 8:], 1, w[8:]) - np.average(means[:, :8], 1, w[:8]), atol=1e-9
    )
    assert np.mean(stages.test_result.p_value < 0.05) == pytest.approx(0.05, abs=0.012)


@pytest.mark.parametrize(
    ("names", "columns", "offered"),
    [
        ("s{j}", {"celltype": list("wxyzwxyz")}, "celltype"),
        ("s{j}", {"mouse": list("ppqqrrss")}, "mouse"),
        ("s{j}", {"replicate": [1, 2, 3, 4] * 2, "batch": list("xxyyxxyy")}, None),
        ("P{pair}_{group}", {}, "subject"),
        ("P{pair}{group}", {}, "subject"),
        ("{group}_m{nest}_t{j}", {}, "subject"),
        ("{group}_{pair}", {}, None),
        ("{group}_rep{pair}", {}, None),
    ],
)
def test_pairing_and_nesting_are_offered(names, columns, offered):
    index = [
        names.format(j=j % 2 if "nest" in names else j, pair=j % 4 + 1, nest=j // 2 % 2, group="NT"[j // 4])
        for j in range(8)
    ]
    sheet = pd.DataFrame({"group": list("NNNNTTTT"), **columns}, index)
    suggestion = suggest_subject(
        lc.Study(pd.DataFrame(0.0, ["g"], sheet.index), sheet), make_design(sheet, ModelSpec("group"))
    )
    assert (suggestion and suggestion.column) == offered
    if offered == "subject":
        assert suggestion.labels.value_counts().tolist() == [2] * 4


def test_only_columns_that_cross_the_comparison_are_offered(unbalanced):
    assert crossed_columns(
        lc.Study(unbalanced.expression, unbalanced.samples[["a", "b", "person", "age"]]), ModelSpec("a", ("a2", "a1"))
    ) == {"b": ("b1", "b2")}


def test_groups_with_outliers_a_batch_or_subtypes_are_no_replicates(make_study):
    rng, group = np.random.default_rng(0), np.arange(24) // 6
    outliers, batches = rng.normal(size=(2, 600, 24))
    outliers[:, [0, 1, 7]] *= 4
    batches += 3 * rng.normal(size=(600, 3))[:, np.arange(24) % 3]
    subtypes = rng.normal(size=(600, 24))
    subtypes[:, :12] += 3 * rng.normal(size=(600, 6))[:, np.arange(12) // 2]
    for values in (outliers, batches, subtypes):
        result = lc.analyze(make_study(values, group=group), "group", contrast="any", scale="log")
        assert "near-identical" not in " ".join(result.notes)
