"""Files in the wrong box are refused, and those that only look so are read."""

import numpy as np
import pandas as pd
import pytest

from leapp_core._utils.errors import MistakenFileError

SAMPLES = [f"S{number}" for number in range(1, 9)]
GROUPS = ["wt", "ko"] * 4


def numbers(names):
    values = np.random.default_rng(0).normal(20, 1, (8, len(names))) + np.arange(len(names)) % 9
    return pd.DataFrame(values.round(2), pd.Index(SAMPLES, name="sample"), names)


def matrix_of(genes, corner="gene"):
    return numbers(genes).T.rename_axis(corner).to_csv()


GENES = [f"g{number}" for number in range(40)]
ENSEMBL = [f"ENSG{number:011}" for number in range(40)]
MATRIX = matrix_of(GENES)
SHEET = numbers(["age"]).assign(group=GROUPS).to_csv()
WIDE = numbers([f"item_{number}" for number in range(400)]).assign(**{f"flag_{j}": GROUPS for j in range(100)})


@pytest.mark.parametrize(
    "second",
    [
        matrix_of(ENSEMBL, ""),
        matrix_of(["GAPDH", "IL6", "TNF"]),
        matrix_of([f"x{number}" for number in range(30)], "id"),
        matrix_of(ENSEMBL).replace("S", "T").replace("ENTG", "ENSG"),
        matrix_of(ENSEMBL).removeprefix("gene,"),
        numbers(ENSEMBL).assign(group=GROUPS).to_csv(),
        numbers(GENES).to_csv(),
    ],
    ids=["no corner", "panel", "unknown ids", "other samples", "R", "turned", "turned, same genes"],
)
def test_a_matrix_is_no_sheet(read, second):
    with pytest.raises(MistakenFileError, match="expression matrix") as caught:
        read(MATRIX, second)
    assert caught.value.given_as == "sheet"


@pytest.mark.parametrize(
    "first",
    [
        SHEET,
        numbers(["age", "RIN", "tumour purity"]).to_csv(),
        numbers(["x"]).assign(condition=GROUPS).to_csv(),
        numbers([]).assign(group=GROUPS).to_csv(),
        numbers(["age", "weight"]).assign(group=GROUPS).T.to_csv(),
        WIDE.assign(group=GROUPS).to_csv(),
        numbers([]).assign(spiked=[1, 8] * 4, log_spiked=[0, 3] * 4, replicate=[1, 1, 2, 2] * 2).to_csv(),
    ],
    ids=["age", "numbers only", "unknown name", "text only", "turned", "wide", "steps"],
)
@pytest.mark.parametrize("second", [None, MATRIX], ids=["alone", "swapped"])
def test_a_sheet_is_no_matrix(read, first, second):
    with pytest.raises(MistakenFileError, match="sample sheet") as caught:
        read(first, second)
    assert caught.value.given_as == "matrix"


@pytest.mark.parametrize("genes", [["GAPDH"], ["Actb", "Il6"], ["IL6", "TNF"], ["actin", "tubulin", "vimentin"]])
def test_a_small_panel_beside_annotation_is_a_matrix(read, genes):
    study = read(numbers(genes).assign(group=GROUPS, sex=list("FFFFMMMM")).to_csv()).study
    assert study.expression.index.tolist() == genes


def test_samples_named_like_traits_are_samples(read):
    matrix = numbers(GENES).T.rename_axis("sample").set_axis([f"day_{letter}" for letter in "abcdefgh"], axis=1)
    assert read(matrix.to_csv()).study.expression.shape == (40, 8)


@pytest.mark.parametrize("turned", [False, True])
def test_a_wide_sheet_is_a_sheet(read, turned):
    sheet = WIDE.iloc[:, :401]
    assert read(MATRIX, (sheet.T if turned else sheet).to_csv()).study.samples.shape == (8, 401)


def test_the_user_can_overrule_either_refusal(read):
    assert read(SHEET.replace("age", "score"), orientation="samples-in-rows").study.expression.shape == (1, 8)
    assert read(MATRIX, matrix_of(ENSEMBL), sheet_orientation="samples-in-columns").study.samples.shape == (8, 40)
