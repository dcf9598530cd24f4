"""Degenerate input gives a finite result, or an InputError that names the cause."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import leapp_core as lc
from leapp_core.settings import SCALES
from leapp_core.stats.factors.methods import METHODS

NUMBERS = ["effect", "std_error", "statistic", "p_value", "fdr", "mean_expression"]


def assert_sound(result, genes):
    table = result.table
    tested = table["rank"].notna()
    assert len(table) == table["gene"].nunique() == genes
    assert tested.any()
    assert np.isfinite(table.loc[tested, NUMBERS]).all(axis=None)
    assert table.loc[tested, "p_value"].between(0, 1).all()
    assert table.loc[~tested, "note"].str.startswith("not tested").all()
    assert np.isfinite([*result.factors.to_numpy().ravel(), *result.factor_correlation, result.null_scale]).all()


def damaged(values, kind, rng):
    genes, n = values.shape
    rows = rng.random(genes) < rng.choice([0.1, 0.6, 1.0])
    match kind:
        case "constant":
            values[rows] = 7.3
        case "zero":
            values[rows] = 0
        case "constant in groups":
            values[rows] = 1.0 + (np.arange(n) >= n // 2)
        case "same genes":
            values[rows] = values[0]
        case "same samples":
            values[:, 1::2] = values[:, : n - 1 : 2]
        case "infinite":
            values[rows, rng.integers(n)] = rng.choice([np.inf, -np.inf])
        case "missing":
            values[rng.random(values.shape) < rng.choice([0.05, 0.5])] = np.nan
        case "whole":
            values = np.round(values * rng.choice([0.2, 30]))
        case "extreme":
            values[rows] *= rng.choice([1e-70, 1e-12, 1e12, 1e60])
    return values


KINDS = [
    "constant",
    "zero",
    "constant in groups",
    "same genes",
    "same samples",
    "infinite",
    "missing",
    "whole",
    "extreme",
]


@settings(max_examples=4 * settings().max_examples)
@given(
    genes=st.sampled_from([1, 2, 3, 5, 8, 40, 120]),
    n=st.sampled_from([3, 4, 5, 6, 9, 14]),
    kinds=st.lists(st.sampled_from(KINDS), max_size=3),
    seed=st.integers(0, 1000),
    options=st.fixed_dictionaries(
        {
            "method": st.sampled_from(list(METHODS)),
            "rank": st.sampled_from([None, 0, 1, 2, 3, 11, 12]),
            "moderate": st.booleans(),
            "null": st.sampled_from([None, "empirical", "theoretical"]),
            "scale": st.sampled_from([*SCALES, "log", "log"]),
            "covariates": st.sampled_from([[], [], ["pair"], ["dose"]]),
        }
    ),
)
def test_any_damage(make_study, genes, n, kinds, seed, options):
    rng = np.random.default_rng(seed)
    values = rng.normal(8, 1, (genes, n))
    for kind in kinds:
        values = damaged(values, kind, rng)
    study = make_study(values, pair=np.arange(n) % (n // 2), dose=rng.normal(size=n))
    try:
        result = lc.analyze(study, "group", **options)
    except lc.InputError as error:
        assert str(error).count(". ") >= 1, "a cause, then a remedy"
    else:
        assert_sound(result, genes)


@pytest.mark.parametrize("method", METHODS)
def test_odd_genes_say_why_and_leave_the_others_alone(method, planted, make_study):
    values = planted()
    odd = np.array([[0.0] * 16, [7.1] * 16, [1.0] * 8 + [2.0] * 8, [np.nan] * 16, [np.nan] * 7 + list(range(9))])
    clean, mixed = (lc.analyze(make_study(each), "group", method=method) for each in (values, np.vstack([values, odd])))
    assert mixed.table[:500].equals(clean.table)
    reasons = ["constant", "constant", "no variance left", "no values", "fewer than 2 values in “control”"]
    assert all(reason in note for reason, note in zip(reasons, mixed.table["note"][500:], strict=True))


@pytest.mark.parametrize(("genes", "n"), [(500, 4), (12, 40)], ids=["2 against 2", "more samples than genes"])
def test_small_shapes_work(genes, n, planted, make_study):
    assert_sound(lc.analyze(make_study(planted(genes, n)), "group"), genes)


def test_infinite_values_count_as_missing(planted, make_study):
    values = planted()
    values[0, 0], values[1, 9] = -np.inf, np.inf
    result = lc.analyze(make_study(values), "group")
    assert "2 infinite values" in " ".join(result.notes)
    assert result.table.set_index("gene")["note"]["g0"] == "tested on 15 of 16 samples"


def test_rank_at_and_past_its_limit(planted, make_study):
    study = make_study(planted(n=8))
    assert_sound(lc.analyze(study, "group", rank=5), 500)
    with pytest.raises(lc.InputError, match=r"rank of 6 is too high.*at most 5"):
        lc.analyze(study, "group", rank=6)
    with pytest.raises(lc.InputError, match="at least 3 degrees of freedom"):
        lc.analyze(study, "group", rank=4, moderate=False, null="theoretical")


def test_refusals_name_the_cause(planted, make_study):
    with pytest.raises(lc.InputError, match="take 2 degrees of freedom and leave none to measure noise"):
        lc.analyze(make_study(planted(n=2), group=list("ab")), "group")
    with pytest.raises(lc.InputError, match="No gene can be tested"):
        lc.analyze(make_study(np.full((50, 6), 2.5)), "group")
    values = planted()
    values[:, 2] = np.nan
    with pytest.raises(lc.InputError, match="no values for “s002”"):
        lc.analyze(make_study(values), "group")
