"""The methods as published, against R."""

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from benchmarks.validation.parity import CASES, agreement


@pytest.mark.parametrize("case", CASES)
def test_published_methods_agree_with_r(case):
    found = agreement(case)
    assert found["LEAPP, correlation"] > 0.9999
    assert found["SVA, correlation"] > 0.9999
    # The references hold six significant digits.
    assert found["EIGENSTRAT, largest difference in t"] < 1e-4
    assert found["limma, largest difference in t"] < 1e-4
    assert found["Suggested k"] == found["R's k"]


@pytest.mark.parametrize("gaps", [False, True])
def test_moderated_statistics_equal_limma_given_the_factors(gaps, golub, reference):
    expected = pd.read_csv(reference / "limma.csv.gz", index_col=0)
    factors, values = pd.read_csv(reference / "limma_factors.csv", index_col=0), golub.expression
    if gaps:
        row, column = np.indices(values.shape) + 1
        values = values.mask((row % 3 == 0) & ((row + column**2) % 7 == 0))
        assert values.isna().any(axis=1).sum() > 500
    study = lc.Study(values, golub.samples.join(factors))
    result = lc.analyze(study, "class", contrast=("AML", "ALL"), covariates=list(factors), method="raw", scale="log")
    table = result.table.set_index("gene").loc[expected.index]
    for ours, theirs in {"effect": "effect", "statistic": "t", "p_value": "p", "fdr": "fdr"}.items():
        np.testing.assert_allclose(table[ours], expected["gappy." * gaps + theirs], rtol=1e-6)


def test_leapp_under_the_theoretical_null_agrees_with_limma(golub, reference):
    expected = pd.read_csv(reference / "limma.csv.gz", index_col=0)
    result = lc.analyze(golub, "class", contrast=("AML", "ALL"), rank=3, null="theoretical", scale="log")
    assert result.table.set_index("gene")["statistic"].corr(expected["t"]) > 0.9999
