import io
import json

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.export.gene_sets import sets_csv
from leapp_core.export.methods_text import methods_text
from leapp_core.export.report.pathways import pathways_section
from leapp_core.io import Upload
from leapp_core.settings import Thresholds
from leapp_core.tools.gene_sets.choice import SetChoice
from tests.stages import stages_of

NAMES = ["=SUM(A1)", "<img src=x onerror=alert(1)>", "007"]


@pytest.fixture(scope="module")
def stages(named_study):
    study = named_study([f"g{gene}" for gene in range(300)], 3.0 * (np.arange(300) < 20))
    return stages_of(study, "group", method="raw")


@pytest.fixture(scope="module")
def choice(gmt):
    sets = {name: [f"g{20 * at + gene}" for gene in range(20)] for at, name in enumerate(NAMES)}
    return SetChoice("own", Upload("own.gmt", gmt(sets).getvalue()))


def test_set_names_stay_text_in_the_csv(stages, choice):
    table = pd.read_csv(io.BytesIO(sets_csv(stages, choice)), dtype=str)
    assert table["set"][0] == "'=SUM(A1)"
    assert set(table["set"][1:]) == set(table["group"][1:]) == set(NAMES[1:])


def test_the_report_gets_a_section_and_the_methods_a_sentence(stages, choice):
    before = methods_text(stages, Thresholds())
    html, methods = pathways_section(stages, before, Thresholds(0.05), choice, "gene")
    assert "1 of 3 sets in “own.gmt” stands out at 5% FDR: 1 up." in html
    assert "&lt;img src=x" in html and "<img" not in html
    assert "3 gene sets of “own.gmt”" in methods.paragraph and "background of 300 tested genes" in methods.paragraph
    assert {text.split(".")[0] for text in set(methods.references) - set(before.references)} == {
        "Simes 1986",
        "Wu and Smyth 2012",
    }


def test_sets_that_cannot_be_tested_do_not_hold_up_the_report(stages):
    before = methods_text(stages, Thresholds())
    html, methods = pathways_section(stages, before, Thresholds(), SetChoice(), "gene")
    assert "Not tested. Too few genes match" in html
    assert methods == before


def test_the_choice_survives_json_and_a_damaged_one_is_refused(choice):
    for kept in (choice, SetChoice("go")):
        assert SetChoice.from_json(json.loads(json.dumps(kept.to_json()))) == kept
    for damaged in (
        None,
        {"collection": "kegg"},
        {**choice.to_json(), "gmt_base64": "?"},
        {"collection": "go", "gmt_name": 1},
    ):
        with pytest.raises(lc.InputError, match="damaged"):
            SetChoice.from_json(damaged)
