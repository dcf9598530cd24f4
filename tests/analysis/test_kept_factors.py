"""Keeping hidden factors that are the biology, on a planted truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.cli import main
from leapp_core.export.factors import factors_with_design
from leapp_core.export.methods_text import methods_text
from leapp_core.export.saved import Saved, open_saved, save
from leapp_core.io import Upload
from leapp_core.settings import ModelSpec, Settings, Thresholds
from leapp_core.stats.factors.kept import Kept, kept_by_scores, scores_of
from leapp_core.tools.hidden_factors import adjusted
from leapp_core.tools.pairwise import Scheme, each_comparison
from tests.stages import in_order, stages_of

N, GENES = 40, 1200
TREATED = np.arange(N) >= N // 2
OF_BATCH, OF_STROMA = slice(0, 500), slice(500, 800)
SPEC = ModelSpec("group", ("treated", "control"))


@pytest.fixture(scope="module")
def study(make_study):
    """Factor 1 is a batch and factor 2 the disease. Both follow the groups, and each has genes of its own."""
    rng = np.random.default_rng(0)
    within = np.linalg.qr(np.column_stack([TREATED, ~TREATED, rng.normal(size=(N, 3))]))[0][:, 2:] * np.sqrt(N)
    batch, stroma, weak = within.T + np.outer([1.5, 2, 0], TREATED)
    values = rng.normal(8, 1, (GENES, N)) + np.outer(rng.normal(0, 0.4, GENES), weak)
    values[OF_BATCH] += np.outer(rng.choice([-2.5, 2.5], 500), batch)
    values[OF_STROMA] += np.outer(rng.choice([-1.5, 1.5], 300), stroma)
    return make_study(values, half=["x", "y"] * (N // 2), age=rng.normal(50, 9, N))


def test_keeping_the_disease_and_adjusting_for_the_batch_beats_both_assumptions(study):
    def found(**options):
        called = in_order(study, "group", rank=3, **options)["fdr"].to_numpy() <= 0.1
        return called[OF_STROMA].mean(), 1 - called[OF_STROMA].sum() / max(called.sum(), 1)

    power, fdr = found(keep_factors=[2])
    assert power > 0.95 and fdr < 0.15
    assert found(confounding="likely")[0] < 0.1
    assert found(confounding="chance")[1] > 0.5


@pytest.mark.parametrize("method", ["leapp", "sva"])
def test_keeping_every_factor_is_limma(method, study):
    kept, limma = (
        in_order(study, "group", method=method, rank=3, keep_factors=[1, 2, 3]),
        in_order(study, "group", method="raw"),
    )
    np.testing.assert_allclose(kept[["effect", "p_value"]], limma[["effect", "p_value"]], rtol=1e-9)


def test_the_other_factors_are_plain_covariates(study):
    result = lc.analyze(study, "group", rank=3, keep_factors=[2])
    named = lc.Study(study.expression, study.samples.join(result.factors))
    limma = in_order(named, "group", method="raw", covariates=["factor_1", "factor_3"])
    np.testing.assert_allclose(result.table.set_index("gene").loc[limma.index, "p_value"], limma["p_value"], rtol=1e-7)
    assert (result.confounding, result.null) == ("factors", "theoretical")
    assert result.factor_adjustment.tolist() == [1, 0, 1]
    assert result.factors.equals(lc.analyze(study, "group", rank=3).factors)
    assert "Assumption: factor 2 kept" in result.summary()


def test_plots_files_sets_and_words_follow_the_choice(study, tmp_path):
    stages = stages_of(study, rank=3, keep_factors=[2])
    values = adjusted(stages, slice(None))
    np.testing.assert_allclose(values[:, TREATED].mean(1) - values[:, ~TREATED].mean(1), stages.effects, atol=1e-9)
    assert factors_with_design(stages).columns[1:4].tolist() == ["factor_1", "factor_3", "primary"]
    said = methods_text(stages, Thresholds()).paragraph
    assert "adjusting for hidden factors 1 and 3." in said and "hidden factor 2 was judged to be part of" in said
    rising = stages.table.query("effect > 2")["gene"]
    (gmt := tmp_path / "sets.gmt").write_text("\t".join(["stroma", "", *rising[:60]]))
    kept, removed = (lc.enrich(lc.analyze(study, "group", rank=3, keep_factors=each), gmt) for each in ([2], []))
    assert kept["statistic"][0] > 1.5 * removed["statistic"][0]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"keep_factors": [4]}, "no factor 4 to keep: this analysis has 3 hidden factors, numbered from 1"),
        ({"keep_factors": [0]}, "no factor 0"),
        ({"keep_factors": [1.5]}, "“1.5” is no factor"),
        ({"keep_factors": [True, False]}, "“True” is no factor"),
        ({"keep_factors": "all"}, "“all” is no factor"),
        ({"keep_factors": [1], "method": "raw"}, "has no hidden factors"),
    ],
)
def test_a_number_that_is_no_factor_is_refused(options, said, study):
    with pytest.raises(lc.InputError, match=said):
        lc.analyze(study, "group", rank=3, **options)


def test_a_choice_follows_its_factor_or_is_dropped_with_a_word(study):
    stages = Stages(study, Settings(SPEC, rank=3, keep_factors=(2,)))
    assert stages.changed(rank=6).kept == stages.changed(rank=2).kept == Kept((2,))
    assert stages.changed(spec=replace(SPEC, covariates=("age",), exclude=("s000",))).kept == Kept((2,))
    assert stages.changed(spec=replace(SPEC, contrast=("control", "treated"))).kept == Kept((2,))
    fewer = stages.changed(rank=1)
    assert fewer.kept == Kept((), lost=(2,))
    assert "What you kept as factor 2 is not among the present factors" in fewer.conclusion(Thresholds())
    assert fewer.changed(rank=3).table.equals(stages.table)
    # With the batch in the model, the disease is the first factor.
    named = lc.Study(study.expression, study.samples.join(stages.factor_table))
    given_batch = replace(stages.portable_settings, spec=replace(SPEC, covariates=("factor_1",)), rank=2)
    assert Stages(named, given_batch).kept == Kept((1,))


def test_two_kept_factors_that_mix_stay_kept_and_one_of_them_alone_is_dropped(study):
    stages = stages_of(study, rank=3)
    turn, samples, factors = np.array([[1, 1, 0], [1, -1, 0], [0, 0, 2**0.5]]), stages.design.samples, stages.factors
    within = factors.values - factors.primary_part
    mixed = replace(factors, values=within / within.std(axis=0) @ turn, primary_part=0 * within)
    for numbers, expected in (((1, 2), Kept((1, 2))), ((1, 3), Kept((3,), lost=(1,)))):
        assert kept_by_scores(numbers, scores_of(factors, numbers, samples, "leapp"), mixed, samples) == expected


@pytest.mark.parametrize("change", [{"spec": ModelSpec("half")}, {"method": "sva"}, {"method": "raw"}], ids=str)
def test_a_choice_has_no_part_in_another_comparison_or_method(change, study):
    other = Stages(study, Settings(SPEC, rank=3, keep_factors=(2,))).changed(**change)
    assert other.table.equals(Stages(study, replace(Settings(SPEC, rank=3), **change)).table)
    assert "has no part in this" in " ".join(other.notes)


def test_an_answer_about_handling_belongs_to_its_comparison(bladder):
    study, spec = lc.Study(bladder.expression[::20], bladder.samples), ModelSpec("cancer", ("Cancer", "Normal"))
    stages = Stages(study, Settings(spec).answered("chance"))
    assert "You said" in stages.changed(spec=replace(spec, covariates=("batch",))).conclusion(Thresholds())
    assert "You said" not in stages.changed(spec=ModelSpec("batch", ("5", "2"))).conclusion(Thresholds())

    def answered(stages):
        return [one.reason == "stated_chance" for _, one in each_comparison(stages, Scheme(), {})]

    assert answered(stages) == [False, True]
    assert answered(stages.changed(answered_for=("cancer",))) == [True, True]


def test_the_command_and_a_saved_analysis(study, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    stages = stages_of(study, rank=3, keep_factors=[2, 3])
    (tmp_path / "saved.zip").write_bytes(data := save(Saved("t", study, stages.settings, Thresholds())))
    assert open_saved(Upload("saved.zip", data)).settings == stages.settings
    for flags, options in (
        ("", {"rank": 3, "keep_factors": [2, 3]}),
        ("--rank 2", {"rank": 2, "keep_factors": [2]}),
        ("--keep-factors 1,3", {"rank": 3, "keep_factors": [1, 3]}),
        ("--keep-factors 1 3", {"rank": 3, "keep_factors": [1, 3]}),
        ("--keep-factors none", {"rank": 3, "keep_factors": []}),
        ("--confounding auto", {"rank": 3}),
    ):
        assert main(["run", "saved.zip", "-o", "out.csv", *flags.split()]) == 0
        np.testing.assert_allclose(pd.read_csv("out.csv")["p_value"], stages_of(study, **options).table["p_value"])
        assert ("What you kept as factor 3" in capsys.readouterr().err) == (flags == "--rank 2")
    for flags, said in (("--keep-factors one", "“one” is no factor"), ("--keep-factors 1 --all pairs", "of its own")):
        assert main(["run", "saved.zip", *flags.split()]) == 2
        assert said in capsys.readouterr().err


def test_each_gene_is_put_down_to_its_own_factor_whatever_is_kept(study):
    explained = in_order(study, "group", rank=3)["explained_by"]
    assert (explained[OF_BATCH] == 1).sum() > 490 and (explained[OF_STROMA] == 2).sum() > 290
    assert in_order(study, "group", rank=3, keep_factors=[2])["explained_by"].equals(explained)
    assert in_order(study, "group", method="raw")["explained_by"].isna().all()


def test_adjusting_for_all_warns_of_a_null_that_is_still_wide(golub):
    none, one = (
        {each.kind for each in lc.analyze(golub, "class", keep_factors=kept).diagnostics} for kept in ([], [1])
    )
    assert "wide_null" in none - one
