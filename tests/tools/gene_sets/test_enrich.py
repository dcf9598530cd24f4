from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

import leapp_core as lc
from leapp_core.tools.gene_sets.choice import choose_sets
from leapp_core.tools.gene_sets.enrichment import enrich_stages, leaders
from leapp_core.tools.gene_sets.self_contained import simes
from tests.stages import stages_of

HERE = Path(__file__).parent
BLOCKS = {f"set{at}": [f"g{gene}" for gene in range(50 * at, 50 * at + 50)] for at in range(20)}
# The reading that the default takes on null data. Stating it spares the permutations.
NO_FACTORS = {"rank": 0, "confounding": "likely"}


def in_full(stages, sets, **settings):
    return enrich_stages(stages.changed(**settings), choose_sets(sets).load()).table.set_index("set")


def blocks(rng, n):
    """1,000 genes in 20 sets, correlated at 0.2 within each."""
    return 8 + rng.normal(size=(1000, n)) + 0.5 * np.repeat(rng.normal(size=(20, n)), 50, axis=0)


def test_the_two_tests_equal_camera_and_a_linear_model_in_r(golub):
    sheet = golub.samples.assign(third=np.where(np.arange(1, 39) % 3 == 0, "yes", "no"))
    options = {"contrast": ("AML", "ALL"), "covariates": ["third"], "method": "raw", "scale": "log"}
    expected = pd.read_csv(HERE / "camera.csv", index_col=0)
    stages = stages_of(lc.Study(golub.expression, sheet), "class", **options)
    found, by_mean = (in_full(stages, HERE / "camera.gmt", legacy=each).loc[expected.index] for each in (False, True))
    assert found["size"].tolist() == expected["size"].tolist()
    assert_allclose(found["statistic"], expected["statistic"], atol=1e-5)
    assert_allclose(found["competitive_p_value"], expected["camera_p"], rtol=1e-4)
    assert_allclose(by_mean["self_contained_p_value"], expected["self_contained_p"], rtol=1e-6)
    assert (found["self_contained_p_value"] <= 2 * by_mean["self_contained_p_value"]).all()


def test_a_set_in_three_pairs_is_found_by_its_genes_where_its_mean_is_too_noisy(make_study, gmt):
    rng = np.random.default_rng(0)
    values = rng.normal(8, 0.2, (1000, 6))
    values[:25, 3:] += 2
    values[25:50, 3:] += [1.0, 0.0, -0.4]
    stages = stages_of(make_study(values, pair=list("abcabc")), "group", subject="pair", rank=0, scale="log")
    now, by_mean = (in_full(stages, gmt(BLOCKS), legacy=each)["fdr"] for each in (False, True))
    assert now.index[now <= 0.1].tolist() == ["set0"]
    assert by_mean["set0"] > 0.1


def test_correlated_sets_that_fool_camera_are_not_found(make_study, gmt):
    rng = np.random.default_rng(1)
    tables = [in_full(stages_of(make_study(blocks(rng, 12)), **NO_FACTORS), gmt(BLOCKS)) for _ in range(15)]
    everything = pd.concat(tables)
    assert (everything["competitive_p_value"] < 0.05).mean() > 0.25
    assert (everything["p_value"] < 0.05).mean() < 0.08
    assert sum((table["fdr"] <= 0.1).any() for table in tables) <= 3


def test_planted_sets_come_first_with_their_direction(make_study, gmt):
    values = blocks(np.random.default_rng(2), 30)
    values[:50, 15:] += 1.5
    values[50:100, 15:] -= 1.2
    table = lc.enrich(lc.analyze(make_study(values), "group", rank=0), gmt(BLOCKS))
    assert list(table.columns) == ["set", "size", "direction", "statistic", "p_value", "fdr"]
    assert table[table["fdr"] <= 0.05].set_index("set")["direction"].to_dict() == {"set0": "up", "set1": "down"}
    assert table["p_value"].is_monotonic_increasing


def test_a_set_that_follows_a_confounded_batch_is_found_only_without_adjustment(make_study, gmt):
    rng = np.random.default_rng(3)
    batch = np.repeat([0, 1, 0, 1], [17, 3, 3, 17])
    loadings = rng.normal(0, 1, 1000) + 1.5 * (np.arange(1000) < 50)
    study = make_study(8 + rng.normal(size=(1000, 40)) + np.outer(loadings, batch), batch=np.array(["a", "b"])[batch])

    def fdr(**options):
        return in_full(stages_of(study, "group", **options), gmt(BLOCKS)).loc["set0", "fdr"]

    assert fdr(method="raw") < 0.001
    assert fdr(method="raw", covariates=["batch"]) > 0.1
    assert fdr(rank=1) > 0.1


def test_a_set_that_only_falls_less_than_the_rest_is_not_called_up(named_study, gmt):
    ids = [f"g{gene}" for gene in range(1000)]
    study = named_study(ids, np.where(np.arange(1000) < 50, -1.0, -4.0))
    found = in_full(stages_of(study, "group", method="raw", scale="log"), gmt(BLOCKS)).loc["set0"]
    assert max(found["competitive_p_value"], found["self_contained_p_value"]) < 1e-4
    assert found["p_value"] == 1


def test_missing_values_and_untested_genes_do_no_harm(make_study, gmt):
    rng = np.random.default_rng(4)
    values = blocks(rng, 24)
    values[:50, 12:] += 2
    values[rng.random(values.shape) < 0.1] = np.nan
    values[:5] = np.nan
    best = lc.enrich(lc.analyze(make_study(values), "group", rank=0), gmt(BLOCKS)).iloc[0]
    assert (best["set"], best["size"], best["direction"]) == ("set0", 45, "up")
    assert best["fdr"] < 0.001


def test_sets_that_share_most_genes_follow_the_best_of_their_sign():
    spans = [(0, 20), (5, 25), (0, 12), (15, 35), (0, 20), (0, 90)]
    members = sparse.csr_array(np.array([[start <= gene < end for gene in range(99)] for start, end in spans], float))
    assert leaders(members, np.array([1, 1, 1, 1, -1, 1])).tolist() == [0, 0, 0, 3, 4, 5]


def test_anything_but_a_result_is_refused():
    with pytest.raises(lc.InputError, match="what `analyze` or `combine` returned"):
        lc.enrich(pd.DataFrame())


def test_any_difference_finds_a_set_whose_genes_go_both_ways(make_study, gmt):
    values, time = blocks(np.random.default_rng(5), 24), np.repeat(["t0", "t1", "t2"], 8)
    values[:50, 8:16] += np.resize([2.0, -2.0], 50)[:, None]
    table = lc.enrich(lc.analyze(make_study(values, group=time), "group", contrast="any", rank=0), gmt(BLOCKS))
    assert table[table["fdr"] <= 0.05]["set"].tolist() == ["set0"]
    assert set(table["direction"]) == {"mixed"}


def test_any_difference_holds_its_level_for_correlated_sets(make_study, gmt):
    rng, time = np.random.default_rng(6), np.repeat(["t0", "t1", "t2"], 4)
    analyses = [stages_of(make_study(blocks(rng, 12), group=time), contrast="any", **NO_FACTORS) for _ in range(15)]
    assert (pd.concat([in_full(stages, gmt(BLOCKS)) for stages in analyses])["p_value"] < 0.05).mean() < 0.08


def test_replicates_of_one_subject_count_once(make_study, gmt):
    rng = np.random.default_rng(7)
    values = np.repeat(blocks(rng, 8), 5, axis=1) + rng.normal(0, 0.1, (1000, 40))
    study = make_study(values, mouse=np.repeat(list("abcdefgh"), 5))
    assert lc.enrich(lc.analyze(study, "group", method="raw"), gmt(BLOCKS))["fdr"].min() < 0.001
    assert lc.enrich(lc.analyze(study, "group", method="raw", subject="mouse"), gmt(BLOCKS))["fdr"].min() > 0.1


def test_a_shift_of_all_effects_is_no_change_of_a_set(named_study, gmt):
    """As when normalisation meets a spike-in: the others' rise makes unchanged genes seem to fall."""
    study = named_study([f"g{gene}" for gene in range(1500)], np.where(np.arange(1500) < 1200, -1.5, 3.0))
    table = in_full(stages_of(study, "group", rank=0, scale="log", confounding="chance"), gmt(BLOCKS))
    assert (table["competitive_p_value"] < 0.05).mean() > 0.5
    assert (table["fdr"] <= 0.1).sum() <= 1


def test_simes_equals_the_least_adjusted_one_sided_p_value():
    rng = np.random.default_rng(0)
    z, members = rng.normal(0, 2, 40), rng.random((6, 40)) < 0.3
    signs = np.array([1.0, -1.0] * 3)
    expected = [
        stats.false_discovery_control(stats.norm.sf(sign * z[own])).min()
        for own, sign in zip(members, signs, strict=True)
    ]
    np.testing.assert_allclose(simes(sparse.csr_array(members), 2 * stats.norm.sf(np.abs(z)), z, signs), expected)
