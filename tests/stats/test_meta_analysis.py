import numpy as np
import pandas as pd
import pytest
from scipy import stats

from leapp_core.stats.meta_analysis import partial_conjunction, random_effects, replicability


def test_the_pooled_effects_and_i_squared_are_metafors(reference):
    theirs = pd.read_csv(reference / "meta_analysis/rma.csv")
    ours = random_effects(theirs.filter(like="y.").to_numpy(), theirs.filter(like="v.").to_numpy())
    found = np.column_stack([ours.effect, ours.std_error, *ours.interval(), ours.i_squared])
    expected = theirs[["effect", "std_error", "ci_low", "ci_high", "i_squared"]] / [1, 1, 1, 1, 100]
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_partial_conjunction_is_fishers_method_without_the_best_study():
    p_values = np.array([[0.2, 1e-9, 0.03, np.nan], [0.5, np.nan, np.nan, 0.01]])
    assert partial_conjunction(p_values) == pytest.approx([stats.combine_pvalues([0.2, 0.03]).pvalue, 0.5])
    assert partial_conjunction(p_values, required=1)[1] == pytest.approx(stats.combine_pvalues([0.5, 0.01]).pvalue)


@pytest.mark.parametrize("shifts", [(9, 0), (9, -9), (9, 0, 0, 0), (9, -9, 0)])
def test_an_effect_in_one_study_or_in_two_directions_does_not_replicate(shifts):
    z = np.random.default_rng(0).normal(size=(20_000, len(shifts))) + shifts
    p_value, _ = replicability(2 * stats.norm.sf(np.abs(z)), z)
    assert (p_value <= 0.05).mean() <= 0.055


def test_two_studies_that_agree_give_the_weaker_ones_p_value_and_their_direction():
    p_value, direction = replicability(np.array([[0.01, 0.04]] * 2), np.array([[1.0, 2.0], [-1.0, -2.0]]))
    assert p_value == pytest.approx([0.04, 0.04])
    assert direction.tolist() == [1, -1]
