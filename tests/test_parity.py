"""The methods as published, against R."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import leapp_core as lc

# Reference file: study, primary, contrast, covariates, rank, and the rank that R's num.sv suggests.
CASES = {
    "golub": ("golub", "class", ("AML", "ALL"), [], 3, 9),
    "bladder": ("bladder", "cancer", ("Cancer", "Normal"), [], 3, 7),
    "bladder_covariate": ("bladder", "cancer", ("Cancer", "Normal"), ["in_batch_2"], 2, 7),
}


@pytest.mark.parametrize("case", CASES)
def test_published_methods_agree_with_r(case, reference, request):
    name, primary, contrast, covariates, rank, suggested = CASES[case]
    expected, whole = pd.read_csv(reference / f"{case}.csv.gz", index_col=0), request.getfixturevalue(name)
    sheet = whole.samples.assign(in_batch_2=whole.samples.get("batch", 0) == 2)
    study = lc.Study(whole.expression.loc[expected.index], sheet)
    design = {"contrast": contrast, "covariates": covariates, "moderate": False, "scale": "log"}

    def statistic(method):
        table = lc.analyze(study, primary, method=method, rank=rank, **design).table
        return table.set_index("gene").loc[expected.index, "statistic"]

    assert np.corrcoef(abs(statistic("leapp")), stats.norm.isf(expected["leapp_p"] / 2))[0, 1] > 0.9999
    assert np.corrcoef(statistic("sva"), expected["sva_t"])[0, 1] > 0.9999
    np.testing.assert_allclose(statistic("eigenstrat"), expected["pca_t"], rtol=1e-4, atol=1e-5)
    np.testing.assert_allclose(statistic("raw"), expected["raw_t"], rtol=1e-4, atol=1e-5)
    assert lc.analyze(study, primary, **design).rank == suggested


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
