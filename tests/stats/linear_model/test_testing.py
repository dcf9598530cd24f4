import numpy as np
import pytest
from scipy import stats

import leapp_core as lc
from leapp_core.stats.linear_model.empirical_null import fit_null_scale
from tests.stages import in_order


def by_gene(study, **options):
    result = lc.analyze(study, "group", scale="log", **options)
    return result, result.table.set_index("gene").loc[study.expression.index]


def test_raw_is_the_ordinary_t_test_on_the_samples_that_each_gene_has(planted, make_study):
    values = planted()
    values[np.random.default_rng(0).random(values.shape) < 0.1] = np.nan
    _, table = by_gene(make_study(values), method="raw", moderate=False)
    expected = stats.ttest_ind(values[:, 8:], values[:, :8], axis=1, nan_policy="omit")
    np.testing.assert_allclose(table["statistic"], expected.statistic, rtol=1e-9)
    np.testing.assert_allclose(table["p_value"], expected.pvalue, rtol=1e-9)


def test_a_covariate_level_with_no_values_gives_its_degree_of_freedom_back(planted, make_study):
    values = planted(n=8)
    values[0, [0, 4]] = np.nan
    _, table = by_gene(
        make_study(values, subject=[1, 2, 3, 4] * 2), covariates=["subject"], method="raw", moderate=False
    )
    assert table["p_value"]["g0"] == pytest.approx(stats.ttest_rel(values[0, 5:], values[0, 1:4]).pvalue)
    assert table["p_value"]["g1"] == pytest.approx(stats.ttest_rel(values[1, 4:], values[1, :4]).pvalue)


def test_factors_are_found_when_no_gene_is_complete(planted, make_study):
    values = planted(2000)
    whole = lc.analyze(make_study(values.copy()), "group", rank=2)
    values[np.arange(2000), np.arange(2000) % 16] = np.nan
    gappy = lc.analyze(make_study(values), "group", rank=2)
    assert "best-observed" in " ".join(gappy.notes)
    assert gappy.table["rank"].notna().all()
    assert (np.linalg.lstsq(whole.factors, gappy.factors)[1] / 15 < 0.05).all()


def test_both_of_the_papers_taus(planted, make_study):
    values = planted(true=30)
    study = make_study(values)
    result, sparse = by_gene(study, rank=2, moderate=False)
    _, dense = by_gene(study, rank=2, moderate=False, null="theoretical")
    g = np.repeat([-0.25, 0.25], 8)
    coefficients, squares, *_ = np.linalg.lstsq(np.column_stack([g, np.ones(16), result.factors]), values.T)
    residual = coefficients[0] / np.sqrt(squares / 12)
    np.testing.assert_allclose(sparse["statistic"], residual / stats.median_abs_deviation(residual, scale="normal"))
    np.testing.assert_allclose(dense["statistic"], residual / np.sqrt(12 / 10))
    np.testing.assert_allclose(dense["p_value"], 2 * stats.norm.sf(abs(dense["statistic"])))


def test_the_empirical_null_only_divides_by_the_null_scale(golub):
    few, many = (lc.analyze(golub, "class", null=null) for null in ("empirical", "theoretical"))
    assert few.null_scale == many.null_scale > 1.3
    assert few.table["gene"].equals(many.table["gene"])
    np.testing.assert_allclose(few.table["statistic"] * few.null_scale, many.table["statistic"])


@pytest.mark.parametrize("scale", [1.0, 1.5])
@pytest.mark.parametrize("share", [0.0, 0.1, 0.4])
def test_the_null_scale_is_recovered_among_true_effects(scale, share):
    rng, df = np.random.default_rng(0), np.repeat([6.0, 12.0], [2000, 8000])
    signal = rng.normal(0, 5, 10_000) * (rng.random(10_000) < share)
    statistics = scale * (rng.normal(size=10_000) + signal) / np.sqrt(rng.chisquare(df) / df)
    assert fit_null_scale(statistics, df)[0] == pytest.approx(scale, rel=0.07)


def test_a_null_with_slightly_heavy_tails_is_not_taken_for_a_narrow_one():
    statistics = 1.4 * stats.t.ppf(np.linspace(0.0005, 0.9995, 2000), 5)
    by_median = np.median(abs(statistics)) / stats.t.ppf(0.75, 9)
    assert fit_null_scale(statistics, np.full(2000, 9.0)) == pytest.approx((by_median, 0))


def test_the_order_survives_p_values_of_zero(make_study):
    values = np.random.default_rng(0).normal(size=(300, 200))
    values[:3, 100:] += np.array([[300], [900], [600]])
    table = lc.analyze(make_study(values), "group", rank=0, scale="log").table
    assert table["p_value"][:3].tolist() == [0, 0, 0]
    assert table["gene"][:3].tolist() == ["g1", "g2", "g0"]


def test_the_fdr_holds_at_3_against_3_in_real_noise_where_the_published_method_fails(bladder, make_study):
    tumours, rng = bladder.expression.loc[:, bladder.samples["cancer"] == "Cancer"].to_numpy(), np.random.default_rng(5)
    false_shares = {True: [], False: []}
    for _ in range(25):
        values = tumours[np.ix_(rng.choice(len(tumours), 2000, replace=False), rng.choice(40, 6, replace=False))]
        values[:200, 3:] += rng.normal(0, 1.2, (200, 1))
        study = make_study(values)
        for moderate, shares in false_shares.items():
            called = in_order(study, "group", scale="log", moderate=moderate)["fdr"].to_numpy() <= 0.1
            shares.append(called[200:].sum() / max(1, called.sum()))
    assert np.mean(false_shares[True]) < 0.1 < 0.3 < np.mean(false_shares[False])
