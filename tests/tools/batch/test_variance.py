import numpy as np
import pandas as pd
import pytest
from scipy import stats

import leapp_core as lc
from leapp_core.design.columns import read_column
from leapp_core.stats.correction.variance_components import MAX_LEVELS_TO_ITERATE
from leapp_core.tools.batch.columns import confounding


def shares(values, columns=None, **sheet):
    return lc.variance_explained(lc.Study(pd.DataFrame(values), pd.DataFrame(sheet)), columns, scale="log")


def test_nested_and_crossed_columns_with_gaps_agree_with_lme4(from_r):
    expected = from_r("lme4")
    ours = lc.variance_explained(lc.Study(from_r("gaps"), from_r("samples")), expected.columns, scale="log")
    np.testing.assert_allclose(ours, expected, atol=0.005)


@pytest.mark.parametrize("column", [[0.5, 1.2, 3.1, 3.3, 4.9, 7.0], list("aaabbb")])
def test_one_column_of_six_samples_gets_its_adjusted_r_squared(column):
    x = pd.factorize(np.array(column))[0] if isinstance(column[0], str) else np.array(column)
    values = np.random.default_rng(0).normal(size=(50, 6)) + x / x.std()
    r_squared = np.array([stats.linregress(x, gene).rvalue ** 2 for gene in values])
    np.testing.assert_allclose(shares(values, x=column)["x"], np.maximum(1 - (1 - r_squared) * 5 / 4, 0), atol=1e-5)


@pytest.mark.parametrize("donors", [40, MAX_LEVELS_TO_ITERATE + 20])
def test_many_levels_earn_a_column_nothing(donors):
    rng = np.random.default_rng(0)
    donor = np.repeat(np.arange(donors), 3)
    values = rng.normal(size=(150, donors))[:, donor] + rng.normal(size=(150, len(donor)))
    means = shares(values, donor=donor, plate=rng.permutation(donor)).mean()
    assert means["donor"] == pytest.approx(0.5, abs=0.03)
    # Its plain R squared is a third.
    assert means["plate"] < 0.03


def test_columns_that_are_completely_confounded_divide_one_share_with_a_warning():
    values = np.random.default_rng(0).normal(size=(30, 6)) + np.repeat([0, 3], 3)
    with pytest.warns(UserWarning, match="“group” and “batch” are completely confounded"):
        both = shares(values, group=list("aaabbb"), batch=list("yyyxxx"))
    np.testing.assert_allclose(both, shares(values, group=list("aaabbb")).to_numpy()[:, [0, 0]] / 2, atol=1e-3)


def test_odd_genes_and_columns():
    values = np.random.default_rng(0).normal(size=(5, 8))
    values[0] = 3
    values[1, 2:] = np.nan
    values[2, 4:] = np.nan
    values[3] = np.repeat([1, 2], 4)
    sheet = {"group": list("aaaabbbb"), "lab": ["one"] * 8, "name": list("stuvwxyz"), "rin": [np.nan, *values[4, 1:]]}
    assert list(shares(values, **sheet)) == ["group", "rin"]
    table = shares(values, ["group", "lab"], **sheet)
    np.testing.assert_allclose(table[:4], [[np.nan, np.nan], [np.nan, np.nan], [0, 0], [1, 0]], atol=1e-6)
    assert shares(values, ["rin"], **sheet)["rin"].iloc[4] > 0.7
    with pytest.raises(lc.InputError, match="“name” has a level for each sample"):
        shares(values, ["name"], **sheet)


def test_confounding_has_a_direction_and_is_zero_for_crossed_columns():
    sheet = pd.DataFrame({"donor": list("aabbccdd"), "sex": list("ffffmmmm"), "treated": list("ny") * 4})
    table = confounding([read_column(sheet, name) for name in sheet])
    # Sex is one of the donors' three contrasts.
    expected = [[np.nan, 1, 0], [1 - (2 / 3) * 7 / 6, np.nan, 0], [0, 0, np.nan]]
    np.testing.assert_allclose(table, expected, atol=1e-9)
