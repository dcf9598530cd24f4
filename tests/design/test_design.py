import numpy as np
import pandas as pd
import pytest

from leapp_core import InputError
from leapp_core.design.columns import read_column
from leapp_core.design.defaults import default_spec
from leapp_core.design.design import make_design
from leapp_core.design.reference import default_contrast
from leapp_core.settings import ModelSpec


def sheet(**columns):
    return pd.DataFrame({"group": ["ctrl"] * 6 + ["drug"] * 6, **columns}, [f"s{j:02d}" for j in range(12)])


def design(samples, primary="group", contrast=None, **options):
    return make_design(samples, ModelSpec(primary, contrast, **{name: tuple(value) for name, value in options.items()}))


@pytest.mark.parametrize(
    ("name", "values", "numeric"),
    [
        ("batch", [1, 2, 3, 4, 5, 1, 2, 3, 4, 5, 1, 2], False),
        ("b", [1, 2, 3] * 4, False),
        ("SubjectID", list(range(101, 113)), False),
        ("pid", [1012, 1388, 2071, 2500, 3110, 4872] * 2, False),
        ("code", [f"{number:03d}" for number in range(12)], False),
        ("scanned", [20200101 + day for day in range(12)], False),
        ("scanned", [43831 + 3 * day for day in range(12)], False),
        ("run date", [2005.06, 2005.1] * 6, False),
        ("when", pd.date_range("2020-01-01", periods=12), False),
        ("age", [1, 6, 16, 24] * 3, True),
        ("patient_age", list(range(40, 52)), True),
        ("x", np.linspace(0, 1, 12), True),
        ("x", [31, 45, 22, 60, 38, 52, 27, 49, 33, 64, 41, 31], True),
    ],
)
def test_numbers_that_are_labels_are_not_slopes(name, values, numeric):
    assert read_column(sheet(**{name: values}), name).numeric is numeric


def test_a_column_is_found_in_any_case_unless_that_is_ambiguous():
    assert design(sheet(), "GROUP ").spec.primary == "group"
    with pytest.raises(InputError, match="no column called “GROUP”"):
        design(sheet(Group=1), "GROUP")


def test_the_kind_can_be_chosen():
    samples = sheet(batch=[1, 2, 3] * 4, age=["40", "x", *map(str, range(10))])
    assert design(samples, covariates=["batch"]).residual_df == 8
    assert design(samples, covariates=["batch"], numeric=["batch"]).residual_df == 9
    with pytest.raises(InputError, match="“s01” has “x”"):
        design(samples, covariates=["age"], numeric=["age"])


def test_spellings_of_a_level_are_one_level_with_a_note():
    made = design(sheet(group=["Control", "control ", "CONTROL", "Control", "Control.", "Control"] + ["drug"] * 6))
    assert made.comparison.contrast == ("drug", "Control")
    assert any("one level" in note for note in made.notes)
    assert len(read_column(sheet(snp=["AA", "Aa", "aa"] * 4), "snp").levels) == 3


@pytest.mark.parametrize(
    "spellings",
    [
        ["2020-01-03", "3 Jan 2020", "2020/1/3", "2020-02-13", "Feb 13, 2020", "2020-02-13"],
        ["2020-01-03", "03/01/2020", "3.1.2020", "13/02/2020", "2020-02-13", "13.02.2020"],
        ["2020-01-03", "1/3/2020", "01/03/2020", "2/13/2020", "2020-02-13", "02/13/2020"],
    ],
)
def test_one_date_is_one_level_however_it_is_spelled(spellings):
    assert pd.factorize(read_column(sheet(day=spellings * 2), "day").values)[0].tolist() == [0, 0, 0, 1, 1, 1] * 2


@pytest.mark.parametrize(
    "levels",
    [
        ("treated", "untreated"),
        ("KO", "WT"),
        ("Cancer", "Normal"),
        ("dex", "DMSO"),
        ("siBRCA1", "siCtrl"),
        ("10", "2"),
        ("post", "pre"),
        ("responder", "non-responder"),
    ],
)
def test_the_reference_is_the_control_like_level(levels):
    assert default_contrast(levels) == default_contrast(levels[::-1]) == levels


def test_other_levels_and_lacking_values_are_left_out_with_notes():
    made = design(
        sheet(group=list("aaaabbbbcccc"), age=[np.nan, *range(30, 41)]), contrast=("B", "a"), covariates=["age"]
    )
    assert made.samples.tolist() == [f"s{j:02d}" for j in range(1, 8)]
    assert made.primary.tolist() == [0, 0, 0, 1, 1, 1, 1]
    assert "4 samples whose “group” is “c”" in " ".join(made.notes)
    assert "“age”: “s00”" in " ".join(made.notes)


def test_several_levels_need_a_contrast_unless_they_are_amounts():
    samples = sheet(group=list("aaaabbbbcccc"), batch=[1, 2, 3] * 4, x=[0, 5, 50] * 4)
    for name in ("group", "batch"):
        with pytest.raises(InputError, match="has 3 levels"):
            design(samples, name)
    assert design(samples, "x").comparison.contrast is None
    assert design(samples, "x", ("50.0", "0")).comparison.contrast == ("50", "0")


def test_a_covariate_confounded_with_g_is_named_with_the_cross_table():
    with pytest.raises(InputError, match="completely confounded with “plate”") as refusal:
        design(sheet(plate=list("pppqqqrrrsss"), sex=list("fm") * 6), covariates=["sex", "plate"])
    assert refusal.value.overlap.table.to_numpy().tolist() == [[3, 0], [3, 0], [0, 3], [0, 3]]
    assert "drug" in str(refusal.value).partition("\n")[2]


def test_covariates_confounded_with_each_other_are_named():
    with pytest.raises(InputError, match=r"“subject” and “sex” are confounded.*Remove “sex”"):
        design(sheet(subject=list(range(6)) * 2, sex=list("fffmmm") * 2), covariates=["sex", "subject"])


def test_partial_confounding_is_pointed_out():
    (found,) = design(sheet(batch=list("aaaaabbbbbba")), covariates=["batch"]).overlaps
    assert found.share == pytest.approx((2 / 3) ** 2)
    assert found.table.to_numpy().tolist() == [[5, 1], [1, 5]]


def test_the_first_question_prefers_the_experiment_to_the_batch():
    samples = (
        sheet(group=list("ab") * 6).rename(columns={"group": "batch"}).assign(dex=["treated"] * 6 + ["control"] * 6)
    )
    assert default_spec(samples) == ModelSpec("dex", ("treated", "control"))
    assert default_spec(pd.DataFrame({"name": list("abcd")})) is None


def test_the_first_test_level_is_the_largest_group(bladder):
    assert default_spec(bladder.samples) == ModelSpec("cancer", ("Cancer", "Normal"), others="keep")
