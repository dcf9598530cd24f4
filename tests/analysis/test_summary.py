import dataclasses

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc


@pytest.fixture(scope="module")
def study(make_study):
    """Seven genes rise and three fall, far beyond a noise that has no difference between the groups."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(300, 2, 6))
    values = (values - values.mean(axis=2, keepdims=True)).reshape(300, 12) + 8
    values[:10, 6:] += np.repeat([9, -9], [7, 3])[:, None]
    values[-1] = np.nan
    return make_study(values, mouse=list("abcdef") * 2, arm=list("xxxxyyyyzzzz"), age=rng.normal(50, 9, 12))


def test_the_summary_has_the_design_and_the_planted_counts(study):
    result = lc.analyze(study, "group", covariates=["age"], subject="mouse", method="raw", scale="log")
    assert result.summary().splitlines()[1:5] == [
        "Covariates: “age”; subject: “mouse”",
        "Method: limma, k = 0, scale “log”",
        "Assumption: the theoretical null",
        "Genes: 7 up and 3 down at 10% FDR, of 299 tested",
    ]
    assert "“treated” (6 samples) minus the reference level “control”" in result.summary()
    assert repr(dataclasses.replace(result, diagnostics=())) == "Result(limma, k = 0; 7 up and 3 down at 10% FDR)"


def test_an_f_test_has_no_directions(study):
    result = lc.analyze(study, "arm", contrast="any", method="raw")
    assert f"Genes: {(result.table['fdr'] <= 0.1).sum()} differ at 10% FDR" in result.summary()


@pytest.mark.parametrize(("assumption", "released_as"), [("unconfounded", "chance"), ("confounded", "likely")])
def test_the_assumption_and_the_warnings_are_shown(assumption, released_as, make_study, planted):
    study = make_study(planted(genes=100))
    result = lc.analyze(study, "group", confounding=assumption, rank=2)
    assert result.confounding == released_as
    assert result.table.equals(lc.analyze(study, "group", confounding=released_as, rank=2).table)
    assert f"Assumption: {assumption}," in result.summary()
    assert "Warning (few_genes): There are too few genes" in result.summary()
    assert "few_genes" in repr(result)


def test_a_studys_repr_stays_short():
    values = pd.DataFrame({"a": [1.0], "b": [2.0]})
    assert repr(lc.Study(values)) == "Study(1 gene, 2 samples; no sample sheet)"
    assert repr(lc.Study(values, pd.DataFrame(0, ["a", "b"], range(100)))).endswith("“5” and 94 more)")


def test_an_unknown_example_lists_the_known_ones():
    with pytest.raises(lc.InputError, match=r"no example called “airway”.*“bladder”"):
        lc.load_example("airway")
