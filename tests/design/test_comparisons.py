"""Each kind of comparison against limma, and against a planted truth under a confounded factor."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import leapp_core as lc
from leapp_core.tools.patterns import find_patterns
from tests.stages import in_order, stages_of


def test_raw_equals_limma(unbalanced, kind, call, reference):
    expected = pd.read_csv(reference / "designs/p_values.csv.gz", index_col=0)[kind]
    np.testing.assert_allclose(in_order(unbalanced, **call, method="raw")["p_value"], expected, rtol=1e-6)


@pytest.mark.parametrize("method", ["leapp", "sva", "eigenstrat"])
def test_every_method_tests_as_raw_does_given_its_factors(unbalanced, call, method):
    stages = stages_of(unbalanced, **call, method=method, rank=1, null="theoretical")
    given = lc.Study(unbalanced.expression, unbalanced.samples.join(stages.factor_table))
    call["covariates"] = [*call.get("covariates", ()), "factor_1"]
    expected = in_order(given, **call, method="raw").loc[stages.table["gene"]]
    np.testing.assert_allclose(stages.table["effect"], expected["effect"], atol=1e-8)


def test_effects_are_differences_of_cell_means(unbalanced):
    mean = unbalanced.expression.T.groupby([unbalanced.samples["a"], unbalanced.samples["b"]]).mean().T
    options = {"method": "raw", "scale": "log"}
    table = in_order(unbalanced, "a", contrast=("a2", "a1"), interaction=("b", "b2", "b1"), **options)
    np.testing.assert_allclose(
        table["effect"], mean["a2", "b2"] - mean["a1", "b2"] - mean["a2", "b1"] + mean["a1", "b1"], atol=1e-9
    )
    table = in_order(unbalanced, "a", contrast="any", within=("b", "b1"), **options)
    levels = pd.DataFrame({level: mean[level, "b1"] - mean["a1", "b1"] for level in ("a2", "a3", "a4")})
    np.testing.assert_allclose(table[[f"effect_of_{level}" for level in levels]], levels, atol=1e-9)
    np.testing.assert_allclose(table["effect"].abs(), levels.abs().max(axis=1), atol=1e-9)


def test_an_f_test_with_gaps_is_that_of_the_samples_that_each_gene_has(unbalanced):
    values = unbalanced.expression.mask(np.random.default_rng(0).random(unbalanced.expression.shape) < 0.1)
    table = in_order(
        lc.Study(values, unbalanced.samples), "a", contrast="any", method="raw", moderate=False, scale="log"
    )
    groups = [values.loc[:, unbalanced.samples["a"] == level] for level in ("a1", "a2", "a3", "a4")]
    np.testing.assert_allclose(table["p_value"], stats.f_oneway(*groups, axis=1, nan_policy="omit").pvalue)


def test_an_f_test_does_not_depend_on_which_level_is_first(planted, make_study):
    values, levels = planted(600, 20, true=40), np.arange(20) // 5
    first, second = (
        in_order(make_study(values, group=np.array(list(names))[levels]), "group", contrast="any", rank=2, scale="log")
        for names in ("abcd", "dacb")
    )
    np.testing.assert_allclose(first["statistic"], second["statistic"], rtol=1e-5)


@pytest.mark.parametrize("spec", ["any", "interaction"])
def test_the_fdr_holds_under_a_confounded_factor(spec, make_study):
    rng, a, b = np.random.default_rng(1), np.arange(24) // 6, np.arange(24) % 2
    options = {"contrast": "any"} if spec == "any" else {"contrast": (1, 0), "interaction": ("b", 1, 0)}
    a = a if spec == "any" else a // 2
    shape = a - 1.5 if spec == "any" else (2 * a - 1) * (2 * b - 1)
    scores = {"leapp": [], "raw": []}
    for _ in range(10):
        factor = 0.9 * shape / shape.std() + rng.normal(size=24)
        values = np.outer(rng.normal(size=1500), factor) + rng.normal(size=(1500, 24))
        values[:150] += rng.normal(0, 1.5, (150, 4))[:, a if spec == "any" else 2 * a + b]
        study = make_study(values, group=a, b=b)
        for method, found in scores.items():
            called = in_order(study, "group", method=method, scale="log", **options)["fdr"] <= 0.1
            found.append((called[150:].sum() / max(1, called.sum()), called[:150].mean()))
    (fdr, power), (raw_fdr, _) = (np.mean(found, axis=0) for found in scores.values())
    assert fdr < 0.12 < 0.4 < raw_fdr
    assert power > 0.3


def test_patterns_recover_planted_time_courses(make_study):
    time, shapes = np.arange(16) // 4, np.array([[0, 1, 2, 3], [0, 3, 1, 0], [0, -3, -3, -3]])
    values = np.random.default_rng(0).normal(8, 0.2, (600, 16))
    values[:30] += np.repeat(shapes, [14, 9, 7], axis=0)[:, time]
    stages = stages_of(make_study(values, group=time), "group", contrast="any", scale="log")
    patterns = find_patterns(stages, np.arange(29))
    truth = np.searchsorted([14, 23], stages.table["gene"][:29].str[1:].astype(int), side="right")
    assert patterns.pattern.tolist() == truth.tolist()
    np.testing.assert_allclose(patterns.profiles, shapes[truth], atol=0.6)
    assert find_patterns(stages, np.arange(29), 2).pattern.tolist() == (truth == 2).tolist()
    assert find_patterns(stages, np.arange(4), 12).pattern.max() == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"contrast": (["a1", "a2"], "a1")}, "both “a1”"),
        ({"contrast": ([], "a1")}, "no level"),
        ({"contrast": "all"}, "two levels"),
        ({"contrast": "any", "min_effect": 1}, "least effect"),
        ({"contrast": "any", "min_effect": -1}, "min_effect"),
        ({"contrast": "any", "within": "b"}, "a column and one"),
        ({"contrast": "any", "within": ("b", "b9")}, "“b1” and “b2”"),
        ({"contrast": "any", "within": ("a", "a1")}, "no second part"),
        ({"contrast": "any", "interaction": ("b", "b1", "B1")}, "two different levels"),
        ({"contrast": "any", "within": ("b", "b1"), "interaction": ("b", "b1", "b2")}, "one of the two"),
        ({"contrast": "any", "others": "all"}, "others"),
        ({"contrast": "any", "subject": "nobody"}, "no column called"),
    ],
)
def test_a_bad_question_names_its_fault(unbalanced, options, message):
    with pytest.raises(lc.InputError, match=message):
        lc.analyze(unbalanced, "a", **options)


def test_an_empty_cell_is_refused_with_the_sizes_and_a_design_that_works(unbalanced):
    with pytest.raises(lc.InputError, match=r"“a4” in “a” and “b2” in “b”.*compare only where “b” is “b1”") as refusal:
        lc.analyze(unbalanced, "a", contrast=("a4", "a1"), interaction=("b", "b2", "b1"), exclude=["s22"])
    assert refusal.value.table.to_numpy().tolist() == [[4, 2], [2, 0]]
    assert refusal.value.nearest.spec.within == ("b", "b1")


def test_no_degrees_of_freedom_points_to_the_other_groups(planted, make_study):
    study = make_study(planted(n=8), group=list("aabbcccc"), diet=list("xyxyxxyy"))
    with pytest.raises(lc.InputError, match=r"none to measure noise.*keep the other groups in the model"):
        lc.analyze(study, "group", contrast=("b", "a"), interaction=("diet", "y", "x"))
