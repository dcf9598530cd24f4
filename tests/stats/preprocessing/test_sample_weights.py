import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.settings import ModelSpec, Settings


@pytest.fixture(scope="module")
def weighted(golub):
    """As in references.R."""
    some = golub.expression.iloc[:600, [*range(5), *range(27, 32)]].copy()
    some.iloc[:, [1, 7]] += 1.5 * np.sin(np.outer(np.arange(1, 601), [1.7, 2.3]) ** 2)
    settings = Settings(ModelSpec("class", ("AML", "ALL")), method="raw", scale="log", sample_weights=True)
    return Stages(lc.Study(some, golub.samples), settings)


def test_the_weights_equal_limmas(weighted, reference):
    expected = pd.read_csv(reference / "limma_array_weights.csv")["weight"].set_axis(weighted.study.samples.index)
    assert_allclose(weighted.prepared.weights, (expected / expected.mean())[weighted.design.samples], rtol=1e-4)


def test_the_weighted_test_equals_limmas(weighted, reference):
    expected = pd.read_csv(reference / "limma_weighted.csv")
    table = weighted.table.set_index("gene").loc[weighted.study.expression.index[::10]]
    assert_allclose(table["effect"], expected["effect"], atol=1e-4)
    assert_allclose(table["p_value"], expected["p"], rtol=2e-3)


def test_weights_find_the_genes_that_two_noisy_samples_hid(make_study):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(1000, 10)) * np.where(np.isin(np.arange(10), [1, 7]), 5, 1)
    values[:100, 5:] += 3
    found = {}
    for on in (False, True):
        table = lc.analyze(make_study(values), "group", scale="log", method="raw", sample_weights=on).table
        found[on] = table.loc[table["fdr"] <= 0.1, "gene"].str[1:].astype(int)
    assert len(found[False]) < 50
    assert (found[True] < 100).sum() > 80
    assert (found[True] >= 100).mean() < 0.2
