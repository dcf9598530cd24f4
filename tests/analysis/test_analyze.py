"""The public result, and known truths."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

import leapp_core as lc
from leapp_core.datasets import EXAMPLES


def test_public_names():
    assert sorted(lc.__all__) == [
        "FactorRemover",
        "InputError",
        "MetaAnalysis",
        "ReadOptions",
        "Result",
        "Study",
        "analyze",
        "annotate",
        "combine",
        "correct",
        "enrich",
        "load_example",
        "plot",
        "pseudobulk",
        "read_study",
        "replicating_factors",
        "variance_explained",
    ]


def test_table_columns_and_order(planted, make_study):
    values = planted(true=20)
    values[3] = 5
    study = make_study(values)
    genes = pd.DataFrame({"symbol": [f"S{i}" for i in range(500)], "rank": "x"}, study.expression.index)
    table = lc.analyze(lc.Study(study.expression, study.samples, genes), "group").table
    numbers = "rank effect std_error statistic p_value fdr mean_expression raw_effect raw_rank".split()
    later = ["cautious_fdr", "response_fdr", "combined_rank", "explained_by", "ci_low", "ci_high", "influential_sample"]
    assert list(table) == ["gene", "symbol", "rank_annotation", *numbers, "note", *later]
    assert (table["symbol"].str[1:] == table["gene"].str[1:]).all()
    assert table["rank"][:-1].tolist() == list(range(1, 500))
    assert table["p_value"][:-1].is_monotonic_increasing
    assert table.iloc[-1]["gene"] == "g3"
    assert table.iloc[-1][numbers].isna().all()
    assert "constant" in table.iloc[-1]["note"]
    tested = table[:-1]
    rows = tested["gene"].str[1:].astype(int)
    np.testing.assert_allclose(tested["raw_effect"], (values[:, 8:].mean(1) - values[:, :8].mean(1))[rows])
    np.testing.assert_allclose(tested["mean_expression"], values.mean(1)[rows])
    np.testing.assert_allclose(tested["effect"] / tested["std_error"], tested["statistic"])
    np.testing.assert_allclose(tested["fdr"], stats.false_discovery_control(tested["p_value"]))


def test_leapp_finds_the_true_genes_under_a_confounded_batch(simulated):
    def true_in_top(method):
        return (simulated.changed(method=method).table["true_effect"][:200] != 0).sum()

    assert simulated.rank == 2
    assert true_in_top("leapp") > 160 > true_in_top("raw") + 20
    in_batch = simulated.study.samples["batch"] == "B"
    assert abs(simulated.factor_table["factor_1"].corr(in_batch)) > 0.98


def test_correlations_are_those_of_the_factors_given_the_covariates(simulated):
    result = lc.analyze(simulated.study, "treatment", covariates=["sex", "age"], rank=3)
    sheet = simulated.study.samples
    known = np.column_stack([np.ones(24), sheet["sex"] == "male", sheet["age"]])
    both = np.column_stack([sheet["treatment"] == "treated", result.factors])
    both -= known @ np.linalg.lstsq(known, both)[0]
    np.testing.assert_allclose(result.factor_correlation, np.corrcoef(both.T)[0, 1:])
    unexplained = np.linalg.lstsq(both[:, 1:], both[:, 0])[1][0] / (both[:, 0] ** 2).sum()
    assert result.multiple_correlation == pytest.approx(np.sqrt(1 - unexplained))


def test_the_y_chromosome_and_the_genes_that_escape_x_inactivation_lead_between_men_and_women():
    table = lc.analyze(EXAMPLES["geuvadis"].load(), "sex", contrast=("male", "female")).table
    leading = table[:40].set_index("symbol")["effect"]
    assert (leading[["RPS4Y1", "DDX3Y", "KDM5D", "EIF1AY", "UTY", "USP9Y", "ZFY"]] > 0).all()
    assert (leading[["KDM6A", "KDM5C", "ZFX", "EIF1AX", "DDX3X", "RPS4X"]] < 0).all()


@pytest.mark.parametrize("scale", ["log", "counts", "intensity"])
def test_memory_stays_within_three_matrices(scale, planted, make_study):
    values = planted(20_000, 60)
    study = make_study(values if scale == "log" else np.round(1.5**values))
    tracemalloc.start()
    lc.analyze(study, "group", scale=scale)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * values.nbytes


def test_the_input_is_left_untouched(planted, make_study):
    study = make_study(np.round(2 ** planted()))
    before = study.expression.copy()
    for scale in ("counts", "intensity"):
        lc.analyze(study, "group", scale=scale)
    assert study.expression.equals(before)


@pytest.mark.parametrize(
    "options", [{"method": "pca"}, {"null": "flat"}, {"scale": "tpm"}, {"rank": -1}, {"rank": 1.5}, {"seed": -3}]
)
def test_a_bad_option_is_named(options, simulated):
    with pytest.raises(lc.InputError, match=next(iter(options))):
        lc.analyze(simulated.study, "treatment", **options)


def test_study_aligns_by_name_and_tells_repeats_apart():
    expression = pd.DataFrame(np.eye(3), ["a", "a", "a (2)"], ["x", "y", "z"])
    study = lc.Study(expression, pd.DataFrame({"group": ["Z", "X", "W"]}, ["z", "x", "w"]))
    assert study.expression.index.tolist() == ["a", "a (3)", "a (2)"]
    assert study.samples["group"].fillna("none").tolist() == ["X", "none", "Z"]
    assert all(name in " ".join(study.notes) for name in ("“y”", "“w”"))
    with pytest.raises(lc.InputError, match="“x”"):
        lc.Study(expression.set_axis(["x", "x", "z"], axis=1))
    with pytest.raises(lc.InputError, match="No sample"):
        lc.Study(expression, pd.DataFrame({"group": list("abc")}))
    with pytest.raises(lc.InputError, match="“name”"):
        lc.Study(expression.assign(name="text"))


@pytest.mark.parametrize(
    ("column", "options"),
    [
        ("empirical", {"null": "empirical"}),
        ("theoretical", {"null": "theoretical"}),
        ("published", {"moderate": False}),
        ("sva", {"method": "sva"}),
        ("eigenstrat", {"method": "eigenstrat", "null": "empirical"}),
    ],
)
def test_all_but_the_default_keep_the_numbers_and_columns_of_release_1_0(column, options, golub, reference):
    expected = pd.read_csv(reference / "release-1.0.csv", index_col=0, dtype={0: str})[column]
    table = lc.analyze(golub, "class", **options).table.set_index("gene")
    np.testing.assert_allclose(table["p_value"][expected.index], expected, rtol=1e-7)
    assert table.columns[-6:].tolist() == [
        "note",
        "combined_rank",
        "explained_by",
        "ci_low",
        "ci_high",
        "influential_sample",
    ]


def test_the_callers_threads_are_as_they_were(simulated):
    with threadpool_limits(2):
        lc.analyze(simulated.study, "treatment")
        assert {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"} == {2}
