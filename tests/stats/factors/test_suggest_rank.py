from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from leapp_core.stats.factors.rotation import rotate
from leapp_core.stats.factors.second_opinions import bi_cross_validate, tracy_widom
from leapp_core.stats.factors.suggest_rank import permuted_shares, suggest_rank


def rotated(values):
    n = values.shape[1]
    return rotate(values, (np.arange(n) >= n // 2) * 1.0, np.ones((n, 1)))


@pytest.mark.parametrize("n", [6, 14, 130])
def test_permuting_groups_gives_the_distribution_of_permuting_every_gene(n, planted):
    rng = np.random.default_rng(0)
    data = rotated(planted(400, n) * rng.lognormal(0, 0.7, (400, 1)))
    residuals = data.residuals @ data.residual_axes.T
    direct = np.array(
        [np.linalg.svd(rng.permuted(residuals, axis=1) @ data.residual_axes, compute_uv=False) ** 2 for _ in range(200)]
    )
    direct /= direct.sum(axis=1, keepdims=True)
    ours = np.vstack([permuted_shares(data, 10, rng) for _ in range(20)])
    for component in (0, 1, -1):
        assert stats.ks_2samp(ours[:, component], direct[:, component]).pvalue > 0.005


@pytest.mark.parametrize("method", [suggest_rank, tracy_widom, bi_cross_validate])
@pytest.mark.parametrize("rank", [0, 1, 4])
def test_a_planted_rank_is_recovered(method, rank, planted):
    found = [method(rotated(planted(1000, 40, rank, seed=seed))).rank for seed in range(10)]
    # The permutation test works at the 10% level, so it may add a factor now and then.
    assert found.count(rank) >= (8 if method is suggest_rank else 10)


def test_tracy_widom_holds_its_level_and_sees_a_factor_just_above_the_detection_limit():
    def found(strength, seed):
        rng = np.random.default_rng(seed)
        factor = rng.normal(size=60)
        hidden = np.outer(rng.normal(size=600), factor / np.linalg.norm(factor))
        return tracy_widom(rotated(np.sqrt(strength) * hidden + rng.normal(size=(600, 60)))).rank

    limit = np.sqrt(58 / 600)
    assert sum(found(0, seed) > 0 for seed in range(100)) <= 2
    assert sum(found(3 * limit, seed) == 1 for seed in range(20)) >= 19


def test_a_clear_call_takes_100_permutations_and_never_exceeds_m_minus_2(planted):
    suggestion = suggest_rank(rotated(planted(2000, 30, 3)))
    assert (suggestion.rank, suggestion.permutations, suggestion.close_to) == (3, 100, None)
    assert suggest_rank(rotated(planted(2000, 4, 1))).rank == 0


def test_a_close_call_takes_more_permutations_and_says_so(planted):
    # Home in on the strength at which the factor is on the edge.
    weak, strong = 0.0, 1.0
    for _ in range(14):
        strength = (weak + strong) / 2
        close = suggest_rank(
            rotated(planted(200, 10, 0, seed=1) + strength * np.outer(np.arange(200) % 2, [1, -1] * 5))
        )
        if close.close_to is not None:
            break
        weak, strong = (weak, strength) if close.rank else (strength, strong)
    assert {close.rank, close.close_to} == {0, 1}
    assert close.permutations == 2000
    assert "stayed close" in close.summary
    assert "close" not in replace(close, close_to=None).summary


def test_the_seed_decides_the_permutations(planted):
    data = rotated(planted())
    first, again, other = (suggest_rank(data, seed=seed).envelope for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
