import tracemalloc

import numpy as np
import pytest

import leapp_core as lc
from leapp_core.stats.factors import estimate
from leapp_core.stats.factors import suggest_rank as rank
from leapp_core.stats.factors.components import Components
from leapp_core.stats.factors.methods import METHODS
from leapp_core.stats.factors.rotation import rotate
from leapp_core.stats.factors.second_opinions import bi_cross_validate, tracy_widom
from leapp_core.stats.linear_model.covariance import SampleCovariance


def rotated(values):
    return rotate(values, np.arange(values.shape[1]) % 2.0, np.ones((values.shape[1], 1)))


@pytest.mark.parametrize("weighted", [False, True])
def test_the_reflections_are_the_complete_qr_decomposition(weighted):
    rng = np.random.default_rng(0)
    values, targets, weights = rng.normal(size=(30, 9)), rng.normal(size=(9, 2)), rng.uniform(0.5, 2, 9) ** weighted
    covariates = np.column_stack([np.ones(9), rng.normal(size=9)])
    found = rotate(values, targets, covariates, SampleCovariance(weights if weighted else None))
    axes = np.linalg.qr(np.hstack([covariates, targets]) * np.sqrt(weights)[:, None], mode="complete")[0]
    np.testing.assert_allclose(abs(found.coordinates), abs(values * np.sqrt(weights) @ axes[:, 1:]), atol=1e-12)
    np.testing.assert_allclose(found.rotation.forward(found.rotation.back(found.coordinates.T).T), found.coordinates)


@pytest.mark.parametrize("shape", [(50, 20), (700, 320), (60, 400)])
def test_either_side_gives_the_singular_vectors(shape, planted):
    values, weights = planted(*shape, rank=3) - 8, np.random.default_rng(1).uniform(0.5, 2, shape[0])
    _, lengths, axes = np.linalg.svd(values * weights[:, None], full_matrices=False)
    strengths, found = Components(values).leading(3, weights)
    np.testing.assert_allclose(strengths, lengths[:3] ** 2)
    np.testing.assert_allclose(abs(axes[:3] @ found), np.eye(3), atol=1e-8)


@pytest.mark.parametrize("genes", [100, 900])
def test_the_edge_in_theory_is_that_of_the_permutations(genes, planted, monkeypatch):
    rng = np.random.default_rng(0)
    data = rotated(planted(genes, 150, rank=0) * rng.uniform(0.5, 1.5, (genes, 1)))
    permuted = np.vstack([rank.permuted_shares(data, 10, rng) for _ in range(10)])[:, 0]
    monkeypatch.setattr(rank, "MAX_TO_PERMUTE", 100)
    found = rank.suggest_rank(data)
    assert found.permutations == 0
    np.testing.assert_allclose(found.envelope[:, 0], np.quantile(permuted, [0.1, 0.5, 0.9]), rtol=0.04)


@pytest.mark.parametrize("method", METHODS)
def test_more_samples_than_genes_stay_within_the_memory_rule(method, planted, make_study):
    study = make_study(planted(300, 1200, rank=3, true=10))
    tracemalloc.start()
    result = lc.analyze(study, "group", method=method, scale="log")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 8 * 1200 * (300 + 1200)
    assert set(result.table["gene"][:10]) == {f"g{i}" for i in range(10)}
    assert result.rank == 3 * (method != "raw")


def test_the_second_opinions_cope_with_many_samples(planted):
    # Weak factors, so that standardising the genes leaves their noise equal, as Tracy-Widom assumes.
    data = rotated(planted(600, 700, rank=3) + 5 * planted(600, 700, rank=0, seed=1))
    assert bi_cross_validate(data).rank == tracy_widom(data).rank == 3


def test_factors_from_some_of_the_genes_give_nearly_the_same_result(simulated, monkeypatch):
    monkeypatch.setattr(estimate, "ENOUGH_GENES", 1500)
    thinned, named = (lc.analyze(simulated.study, "treatment", rank=2, null=null) for null in (None, "empirical"))
    statistics = [each.table.set_index("gene")["statistic"] for each in (thinned, named)]
    assert 0.998 < statistics[0].corr(statistics[1]) < 1 - 1e-9
