"""The default takes one reading, once, and asks where the data cannot tell."""

import numpy as np
import pytest
from scipy import stats

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.cli import main
from leapp_core.settings import ModelSpec, Reason, Settings, Thresholds
from leapp_core.stats.adaptive.separation import cross_validated_scores, gradient_separation, separation

GENES = 1500


def knockdown(groups, seed=0):
    """Most genes respond to each group beyond the first, and the one factor moves the same genes."""
    rng, groups = np.random.default_rng(seed), np.asarray(groups)
    effects = rng.normal(0, 1, (GENES, groups.max() + 1)) * (np.arange(groups.max() + 1) > 0)
    factor = np.outer(effects[:, 1], rng.normal(0, 0.05, len(groups)))
    return 8 + effects[:, groups] + factor + rng.normal(0, 0.2, (GENES, len(groups)))


def gradient(n, seed=0):
    """No response, but a smooth factor along which the groups were cut."""
    rng = np.random.default_rng(seed)
    return 8 + np.outer(rng.normal(size=GENES), np.sort(rng.normal(size=n))) + rng.normal(0, 0.5, (GENES, n))


def kinds(result):
    return {found.kind: found.message for found in result.diagnostics}


@pytest.mark.parametrize(
    ("groups", "columns", "spec"),
    [
        ([0, 0, 0, 1, 1, 1], {}, {}),
        ([0, 0, 0, 0, 1, 1, 1, 1], {"day": list("abababbb")}, {"covariates": ("day",)}),
        ([0, 0, 0, 1, 1, 1, 2, 2, 2], {"group": list("aaabbbccc")}, {"contrast": "any"}),
        ([0, 0, 0, 1, 1, 1, 2, 2, 2], {"group": list("aaabbbccc")}, {"contrast": ("c", "b"), "others": "keep"}),
    ],
)
def test_groups_that_lie_apart_count_as_a_response_at_every_k(groups, columns, spec, make_study):
    values = knockdown(groups)
    if "day" in columns:
        values += np.outer(np.random.default_rng(1).normal(0, 3, GENES), np.array(columns["day"]) == "b")
    stages = Stages(make_study(values, **columns), Settings(ModelSpec("group", **spec), scale="log"))
    plain = stages.changed(method="raw").test_result.discoveries(Thresholds())
    for rank in range(3):
        auto, named = (stages.changed(rank=rank, confounding=each) for each in ("auto", "chance"))
        assert auto.reason == Reason.SEPARATED
        assert auto.table.equals(named.table)
        assert auto.test_result.discoveries(Thresholds()) > 0.95 * plain > 1000


def test_a_gradient_is_taken_as_confounded_at_every_k_and_the_question_is_asked_once(make_study):
    study = make_study(gradient(16))
    for rank in range(3):
        auto, named = (lc.analyze(study, "group", rank=rank, confounding=each) for each in ("auto", "likely"))
        assert auto.confounding == "likely"
        assert auto.table.equals(named.table)
        assert "ambiguous" not in kinds(named)
    auto, alike = (lc.analyze(study, "group", confounding=each) for each in ("auto", "chance"))
    assert (auto.table["fdr"] <= 0.1).sum() < 5
    assert f"{(alike.table['fdr'] <= 0.1).sum():,} genes differ at 10% FDR" in kinds(auto)["ambiguous"]
    assert "ambiguous" not in kinds(alike)


def test_the_command_prints_the_flag_that_answers(make_study, tmp_path, capsys):
    study = make_study(gradient(16))
    study.expression.to_csv(tmp_path / "y.csv")
    study.samples.to_csv(tmp_path / "s.csv")
    for flags, asked in (([], True), (["--confounding", "likely"], False)):
        assert main(["run", str(tmp_path / "y.csv"), str(tmp_path / "s.csv"), "--primary", "group", *flags]) == 0
        assert ("--confounding unconfounded" in capsys.readouterr().err) == asked


def test_a_column_of_outcomes_changes_nothing(bladder):
    values, sheet = bladder.expression[::8], bladder.samples
    whole, bare = (
        lc.analyze(lc.Study(values, each), "cancer", contrast=("Cancer", "Normal"))
        for each in (sheet, sheet[["cancer"]])
    )
    assert whole.table.equals(bare.table)
    assert kinds(whole) == kinds(bare)
    assert "ambiguous" in kinds(whole)


@pytest.mark.parametrize(
    ("name", "prefix", "alike", "subject"),
    [
        ("patient", "p", False, True),
        ("source", "X", True, True),
        ("source", "X", False, False),
        ("subtype", "T", True, False),
        ("patient_outcome", "O", True, False),
        ("plate", "", True, False),
    ],
)
def test_only_a_column_that_marks_subjects_makes_the_default_assume_confounding(
    name, prefix, alike, subject, make_study
):
    levels = np.arange(24) // 3
    values = knockdown(levels // 4) + alike * np.random.default_rng(1).normal(0, 0.11, (GENES, 8))[:, levels]
    result = lc.analyze(make_study(values, **{name: [f"{prefix}{level}" for level in levels]}), "group", scale="log")
    assert result.confounding == ("likely" if subject else "chance")
    assert (f"Name “{name}” as the subject" in kinds(result).get("replicates", "")) == subject


def test_scores_equal_those_of_fits_that_leave_the_sample_out():
    rng = np.random.default_rng(0)
    primary, covariates = np.arange(9) % 2.0, np.column_stack([np.ones(9), rng.normal(size=9)])
    values, model = (
        rng.normal(size=(9, 30)) + np.outer(primary, rng.normal(size=30)),
        np.column_stack([primary, covariates]),
    )
    expected = []
    for sample in range(9):
        fit = np.linalg.lstsq(np.delete(model, sample, 0), np.delete(values, sample, 0))[0]
        expected.append((values[sample] - covariates[sample] @ fit[1:]) @ fit[0] / (fit[0] @ fit[0]))
    np.testing.assert_allclose(cross_validated_scores(values, primary, covariates, trimmed=False), expected)


def test_separation_is_cohens_d_and_a_long_gradient_gives_that_of_a_halved_normal():
    scores, primary = np.random.default_rng(0).normal(size=(10, 1)), np.repeat([0.0, 1.0], 5)
    d = stats.ttest_ind(scores[5:], scores[:5]).statistic * np.sqrt(2 / 5)
    np.testing.assert_allclose(separation(scores, primary, np.ones((10, 1))), d)
    halved = 2 * stats.halfnorm.mean() / stats.halfnorm.std()
    assert gradient_separation(np.repeat([0.0, 1.0], 500), np.ones((1000, 1)), 0.5) == pytest.approx(halved, abs=0.02)


@pytest.mark.parametrize(
    ("truth", "columns", "options", "named"),
    [
        ([0, 0, 1, 0, 1, 1], {}, {}, ["s002", "s003"]),
        ([0, 0, 0, 0, 0, 0, 1, 1, 1, 1], {}, {}, ["s005"]),
        ([1, 0, 0, 0, 0, 0, 1, 1, 1, 1], {"donor": list("abcde") * 2}, {"subject": "donor"}, ["s000", "s005"]),
        ([0, 0, 2, 1, 1, 1, 0, 2, 2], {"group": list("aaabbbccc")}, {"contrast": "any"}, ["s002", "s006"]),
        ([0, 0, 0, 1, 1, 1], {}, {}, []),
        ([0, 0, 1, 0, 1, 1], {"day": list("xxyxyy")}, {}, []),
    ],
)
def test_samples_that_sit_with_another_group_are_named(truth, columns, options, named, make_study):
    study = make_study(knockdown(truth), **columns)
    result = lc.analyze(study, "group", scale="log", **options)
    message = kinds(result).get("misplaced_samples", "")
    assert [name for name in study.samples.index if name in message] == named
    assert len(result.factors) == len(truth)
    assert not (named and "as chance predicts" in result.conclusion)
