"""Amounts with units, bounds and words for missing give the result of clean numbers; steps stay groups."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import leapp_core as lc
from leapp_core.design.columns import has_mixed_units, read_column
from leapp_core.design.design import make_design
from leapp_core.design.errors import MixedUnitsError
from leapp_core.settings import ModelSpec

AGES = [66, 71, 58, 90, 45, 80, 52, 63, 77, 49, 84, 60]
GROUPS = ["control", "case"] * 6
VALUES = np.random.default_rng(0).normal(8, 0.3, (60, 12)) + np.outer(np.linspace(-0.05, 0.05, 60), AGES)


def sheet(**columns):
    return pd.DataFrame({"group": GROUPS, **columns}, [f"s{j:02d}" for j in range(12)])


def written(form, **cells):
    return [cells.get(f"s{j:02d}", form.format(age)) for j, age in enumerate(AGES)]


def adjusted(cells, **options):
    return make_design(sheet(age=cells), ModelSpec("group", covariates=("age",), **options))


@pytest.fixture
def analyze(make_study):
    def result(cells, primary="group", **options):
        return lc.analyze(make_study(VALUES, group=GROUPS, age=cells), primary, method="raw", scale="log", **options)

    return result


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (written("{} years"), "numbers of “years”"),
        (written("{}%"), "numbers of “%”"),
        (written("{},0 Jahre"), "numbers of “Jahre”"),
        (written("{} kg/m²"), "numbers of “kg/m2”"),
        (written("{}y", s01="71 Years", s02="58 yrs old", s04="45-year-old"), "numbers of"),
        (written("{}", s03=">90"), "“>90” as 90"),
        (written("{}", s03="90 or older"), "“90 or older” as 90"),
        (written("{} years", s03="90+"), "also where no unit is given"),
    ],
)
def test_units_and_bounds_give_the_clean_numbers(cells, said):
    design = adjusted(cells)
    assert design.adjusted_for[0].values.tolist() == AGES
    assert any(said in note for note in design.notes)


@pytest.mark.parametrize("word", ["'--", "Not Available", "[Not Applicable]", "unknown", "not reported", "NA"])
def test_a_word_for_missing_gives_the_result_of_an_empty_cell(analyze, word):
    clean = analyze([np.nan, *AGES[1:]], covariates=["age"])
    result = analyze(written("{}", s00=word), covariates=["age"])
    pd.testing.assert_frame_equal(result.table, clean.table)
    assert any(f"“{word}” is taken as missing, in 1 sample" in note for note in result.notes)


def test_recurring_numbers_with_a_missing_one_are_a_trend_as_in_a_clean_sheet():
    design = make_design(sheet(x=["1", "2", "3"] * 3 + ["1", "2", "unknown"]), ModelSpec("x"))
    assert design.primary.tolist() == [1, 2, 3] * 3 + [1, 2]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("dose", ["0 uM", "10 uM"] * 6),
        ("time", ["30min", "2h", "24h"] * 4),
        ("age", ["3 months", "12 months", "24 months"] * 4),
        ("age", ["<60", ">60"] * 6),
        ("position", [f"{row}{side}" for row in range(1, 7) for side in "AB"]),
        ("extracted", [f"{day} March" for day in range(1, 13)]),
        ("x", [f"{number} {side}" for number in range(6) for side in ("left", "right")]),
        ("x", [f"{number}M" for number in range(12)]),
        ("batch", ["1", "2", "unknown"] * 4),
        ("dose", ["none", "5", "10"] * 4),
    ],
)
def test_steps_and_codes_stay_categories(name, cells):
    column = read_column(sheet(**{name: cells}), name)
    assert set(column.levels) == set(cells)
    assert not has_mixed_units(column)


def test_times_are_compared_by_their_names_or_as_a_trend(analyze):
    times = ["2h", "24h", "30min"] * 4
    by_name = analyze(times, "age", contrast=("24h", "2h")).table
    pd.testing.assert_frame_equal(by_name, analyze(list("abc") * 4, "age", contrast=("b", "a")).table)
    trend = analyze(times, "age", numeric=["age"]).table
    assert_allclose(trend["effect"], analyze([2, 24, 0.5] * 4, "age").table["effect"])


def test_mixed_units_are_converted_only_on_request():
    cells = written("{} years", s02="696 months")
    with pytest.raises(MixedUnitsError, match=r"“696 months”.*converts all to “years”"):
        adjusted(cells)
    assert_allclose(adjusted(cells, numeric=("age",)).adjusted_for[0].values, AGES)


@pytest.mark.parametrize(
    "cells", [written("{}%", s02="0.58"), written("{}", s02="8 months"), written("{} mg", s02="5 ml")]
)
def test_units_that_do_not_convert_are_never_guessed(cells):
    with pytest.raises(MixedUnitsError, match="in one unit"):
        adjusted(cells)
    with pytest.raises(lc.InputError, match="mixes units"):
        adjusted(cells, numeric=("age",))


@pytest.mark.parametrize("cells", [written("{}%", s02="about half"), written("1,0{} mg")])
def test_no_refusal_points_to_another(cells):
    for options, dead_end in (({}, "make it numeric"), ({"numeric": ("age",)}, "as categorical")):
        with pytest.raises(lc.InputError, match="in the sample sheet") as caught:
            adjusted(cells, **options)
        assert dead_end not in str(caught.value)


def test_categories_that_were_asked_for_stay_and_are_pointed_out(analyze):
    cells = written("{} years", s01="66 years", s03="58 years", s05="45 years")
    result = analyze(cells, covariates=["age"], categorical=["age"])
    pd.testing.assert_frame_equal(result.table, analyze([f"x{cell}" for cell in cells], covariates=["age"]).table)
    assert "9 categories" in next(each.message for each in result.diagnostics if each.kind == "many_categories")
