"""Correlated samples, precision weights, curves, intervals and influential samples."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import leapp_core as lc
from leapp_core.design.design import make_design
from leapp_core.settings import ModelSpec
from leapp_core.stats.linear_model.covariance import SampleCovariance
from leapp_core.stats.linear_model.gene_by_gene import fit_genes, leave_one_out
from leapp_core.stats.linear_model.model import linear_model
from leapp_core.stats.linear_model.regression import regress
from tests.stages import in_order, stages_of

BLOCKS = np.array([0, 0, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 5])


@pytest.fixture(scope="module")
def leukaemias(golub):
    """As in references.R."""
    donors = [*range(1, 28), *range(1, 9), *range(28, 31)]
    ages = 20 + np.arange(1, 39) * 37 % 61
    return lc.Study(golub.expression, golub.samples.assign(donor=[f"d{each}" for each in donors], age=ages))


def test_correlated_samples_and_their_intervals_equal_limmas(leukaemias, reference):
    expected = pd.read_csv(reference / "limma_correlated.csv", index_col=0)
    stages = stages_of(leukaemias, "class", contrast=("AML", "ALL"), subject="donor", method="raw", scale="log")
    assert stages.prepared.correlation == pytest.approx(expected["consensus"].iloc[0], abs=0.005)
    ours = stages.table.set_index("gene").loc[expected.index.astype(str)]
    np.testing.assert_allclose(ours[["effect", "ci_low", "ci_high"]], expected[["logFC", "CI.L", "CI.R"]], atol=0.002)
    np.testing.assert_allclose(np.log(ours["p_value"]), np.log(expected["P.Value"]), atol=0.005, rtol=0.005)


def test_a_curve_equals_limmas_natural_spline(leukaemias, reference):
    expected = pd.read_csv(reference / "limma_spline.csv", index_col=0)
    ours = in_order(leukaemias, "age", spline_df=3, covariates=["class"], method="raw", scale="log")
    np.testing.assert_allclose(ours.loc[expected.index.astype(str), ["statistic", "p_value"]], expected, rtol=1e-6)


def test_a_curves_effects_are_its_heights_above_the_first_knot(make_study):
    days = np.repeat([0, 1, 2, 3], 3)
    values = np.random.default_rng(0).normal(8, 1, (50, 12))
    table = in_order(make_study(values, day=days), "day", spline_df=3, method="raw", scale="log", numeric=["day"])
    slope = in_order(make_study(values + 2 * days, day=days), "day", spline_df=3, method="raw", scale="log")
    heights = table.filter(like="effect_of_")
    knots = np.quantile(days, [1 / 3, 2 / 3, 1])
    np.testing.assert_allclose(slope[heights.columns] - heights, np.tile(2 * knots, (50, 1)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"primary": "day", "spline_df": 4}, "needs 5 different values"),
        ({"primary": "day", "spline_df": 1}, "2 to 10"),
        ({"primary": "day", "spline_df": 2, "contrast": "any"}, "takes no contrast"),
        ({"primary": "group", "precision_weights": True}, "for read counts"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(options, message, make_study):
    study = make_study(np.random.default_rng(0).normal(8, 1, (50, 12)), day=[0, 1, 2, 3] * 3)
    with pytest.raises(lc.InputError, match=message):
        lc.analyze(study, scale="log", **options)


def by_the_book(y, x, weights, correlation):
    """The last coefficient and its unscaled variance, with the residual variance, from the whole covariance matrix."""
    seen = ~np.isnan(y)
    matrix = np.where(np.eye(len(y)), 1, correlation * (BLOCKS[:, None] == BLOCKS)) / np.sqrt(
        np.outer(weights, weights)
    )
    root = np.linalg.cholesky(matrix[np.ix_(seen, seen)])
    x, y = np.linalg.solve(root, x[seen]), np.linalg.solve(root, y[seen])
    beta, _, rank, _ = np.linalg.lstsq(x, y)
    return beta[-1], np.linalg.pinv(x.T @ x)[-1, -1], np.sum((y - x @ beta) ** 2) / (len(y) - rank)


@pytest.mark.parametrize("kind", ["independent", "correlated", "absorbed"])
def test_each_gene_is_fitted_and_left_one_out_as_by_the_book(kind):
    rng = np.random.default_rng(0)
    values, weights = rng.normal(size=(5, 14)), rng.uniform(0.3, 3, (5, 14))
    values[1, 3] = values[2, [0, 1]] = np.nan
    g = np.arange(14) % 2.0
    levels = BLOCKS[:, None] == np.arange(6) if kind == "absorbed" else np.ones((14, 1))
    nuisance = np.column_stack([levels, rng.normal(size=14)])
    rho = 0.6 if kind == "correlated" else 0
    covariance = SampleCovariance(None, BLOCKS if rho else None, rho)
    model = linear_model(g[:, None], nuisance, covariance, BLOCKS if kind == "absorbed" else None)
    x = np.column_stack([nuisance, g])

    fit = regress(values, model, weights_of=lambda _: weights)
    expected = np.array([by_the_book(y, x, w, rho) for y, w in zip(values, weights, strict=True)])
    np.testing.assert_allclose(np.c_[fit.effects, fit.unit_covariance[:, 0], fit.variance], expected)

    roots = np.where(np.isnan(values), 0, np.sqrt(weights))
    fits = fit_genes(np.nan_to_num(values), roots, model)
    effects, ratios = leave_one_out(fits, roots, model, np.tile(model.to_effects, (5, 1)))
    for sample in range(14):
        without = np.where(np.arange(14) == sample, np.nan, values)
        refitted = np.array([by_the_book(y, x, w, rho) for y, w in zip(without, weights, strict=True)])
        np.testing.assert_allclose(effects[:, sample], refitted[:, 0], atol=1e-6)
        np.testing.assert_allclose(ratios[:, sample], refitted[:, 1] / expected[:, 1], rtol=1e-6)


def test_a_gene_that_one_sample_carries_is_marked(make_study):
    values = np.random.default_rng(0).normal(8, 0.3, (300, 44))
    values[:20, 40:] += 2
    values[20:30, 41] += 8
    study = make_study(values, group=["control"] * 40 + ["treated"] * 4)
    table = in_order(study, "group", scale="log", method="raw")
    assert (table["fdr"][:30] < 0.1).all()
    assert table["influential_sample"][:30].tolist() == [""] * 20 + [study.samples.index[41]] * 10


def test_a_factor_that_is_mostly_one_sample_makes_no_gene_rest_on_it(make_study):
    rng = np.random.default_rng(0)
    effects = rng.normal(0, 2, 1000)
    values = rng.normal(8, 0.1, (1000, 6)) + np.outer(effects, [0, 0, 0, 1, 0.7, 1])
    values[:, 4] += rng.normal(0, 0.2, 1000)
    table = in_order(make_study(values), "group", scale="log", rank=1, confounding="unconfounded")
    clear = table[np.abs(effects) > 1]
    assert (clear["fdr"] < 0.1).all()
    assert (clear["influential_sample"] == "").all()


def test_the_interval_of_a_plain_t_test_is_scipys(make_study):
    values = np.random.default_rng(0).normal(8, 1, (20, 8))
    table = in_order(make_study(values), "group", scale="log", method="raw", moderate=False)
    expected = stats.ttest_ind(values[:, 4:], values[:, :4], axis=1).confidence_interval()
    np.testing.assert_allclose(table[["ci_low", "ci_high"]].T, expected)


@pytest.mark.parametrize(("depth", "weighted"), [(0.5, False), (0.03, True)])
def test_precision_weights_come_on_for_a_shallow_group_which_then_gives_no_calls(depth, weighted, make_study):
    rng = np.random.default_rng(0)
    means = rng.lognormal(4, 1.5, (2000, 1)) * rng.gamma(50, 1 / 50, (2000, 12))
    stages = stages_of(make_study(rng.poisson(means * np.repeat([1, depth], 6))))
    assert stages.uses_precision_weights == weighted
    assert (stages.table["fdr"] <= 0.1).sum() <= 10
    assert "low_variation" not in [each.kind for each in stages.result.diagnostics]


@pytest.mark.parametrize(
    ("donors", "options", "correlated", "units"),
    [
        ("abcdabcd", {}, False, 8),
        ("abcdabef", {}, True, 8),
        ("abcdaefg", {}, True, 8),
        ("aabbccdd", {}, False, 4),
        ("abcdabce", {"incomplete_subjects": "drop"}, False, 6),
    ],
)
def test_only_incomplete_pairs_are_correlated(donors, options, correlated, units):
    sheet = pd.DataFrame({"group": list("xxxxyyyy"), "donor": list(donors)}, [f"s{j}" for j in range(8)])
    design = make_design(sheet, ModelSpec("group", subject="donor", **options))
    assert (design.subjects.correlated, len(design.samples)) == (correlated, units)


def test_a_comparison_between_subjects_keeps_their_other_tissue():
    sheet = pd.DataFrame(
        {"group": np.repeat(["x", "y"], 6), "donor": np.repeat(list("abcdef"), 2), "tissue": ["liver", "gut"] * 6},
        [f"s{j:02}" for j in range(12)],
    )
    design = make_design(sheet, ModelSpec("group", subject="donor", within=("tissue", "gut"), others="keep"))
    assert (design.subjects.correlated, len(design.samples)) == (True, 12)


def test_gaps_that_count_as_low_fall_back_on_the_complete_pairs_and_say_so(make_study):
    values = np.random.default_rng(0).normal(8, 1, (200, 12))
    study = make_study(np.where(values < 6, np.nan, values), donor=list("abcdefabcdgh"))
    stages = stages_of(study, subject="donor", scale="log", method="raw").changed(missing="low")
    assert len(stages.design.samples) == 8
    assert any("rule out a correlation" in note for note in stages.notes)


def test_gaps_among_many_pairs_take_little_more_memory(make_study):
    rng = np.random.default_rng(0)
    values = rng.normal(8, 1, (600, 160))
    peaks = []
    for share in (0, 0.05):
        gappy = np.where(rng.random(values.shape) < share, np.nan, values)
        study = make_study(gappy, donor=[f"d{j % 80}" for j in range(160)])
        tracemalloc.start()
        lc.analyze(study, "group", subject="donor", scale="log", method="raw")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 3 * peaks[0]
