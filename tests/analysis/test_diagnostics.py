import numpy as np

import leapp_core as lc


def said(result):
    assert all(found.message in result.notes for found in result.diagnostics)
    return {found.kind: found.message for found in result.diagnostics}


def found(result):
    return int((result.table["fdr"] <= 0.1).sum())


def test_a_healthy_study_raises_no_doubt(planted, make_study):
    assert said(lc.analyze(make_study(planted(true=40)), "group")) == {}


def test_a_confounded_batch_raises_the_question_alone(simulated):
    assert list(said(simulated.result)) == ["ambiguous"]


def test_a_wide_null_gives_both_counts_under_either_null(golub):
    few, many = (lc.analyze(golub, "class", null=null) for null in ("empirical", "theoretical"))
    assert found(many) > 5 * found(few)
    for result in (few, many):
        assert f"{found(few)} genes if few genes respond" in said(result)["wide_null"]
        assert f"{found(many)} if many genes respond" in said(result)["wide_null"]


def test_strong_confounding_gives_the_unadjusted_count(make_study):
    rng = np.random.default_rng(0)
    factor = np.repeat([0, 4], 8) + rng.normal(size=16)
    study = make_study(np.outer(rng.normal(size=1000), factor) + rng.normal(size=(1000, 16)))
    ours, raw = (lc.analyze(study, "group", method=method) for method in ("leapp", "raw"))
    assert found(raw) > 500
    assert f"{found(raw)} unadjusted" in said(ours)["confounded"]


def test_high_rank_dominant_sample_and_few_genes(planted, make_study):
    assert "leave 4" in said(lc.analyze(make_study(planted()), "group", rank=10))["high_rank"]
    assert "60 tested" in said(lc.analyze(make_study(planted(60)), "group"))["few_genes"]
    values = planted(rank=0)
    values[:, 5] += np.random.default_rng(1).normal(0, 4, 500)
    assert "“s005”" in said(lc.analyze(make_study(values), "group"))["dominant_sample"]
