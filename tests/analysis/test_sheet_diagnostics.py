import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.analysis.sheet_diagnostics import diagnose_sheet, sheet_remarks
from leapp_core.design.columns import read_column
from leapp_core.design.design import make_design
from leapp_core.design.typos import mistyped_groups
from leapp_core.settings import ModelSpec

AGES = np.random.default_rng(0).integers(45, 90, 20).tolist()
# Usual|odd, model-labelled.
SLIPS = """KD|KDD WT|WTT WT|TW KO|K0 control|contorl control|contrl control|controls Control|Controk treated|treatd
tumor|tumour wild-type|wildtype ctrl|ctl siMYC|siMYCC Cisplatin|Cisplatn liver|livr day1_treated|day1_traeted""".split()
MEANT = """S1|S2 day1|day2 day1|day10 M|F male|female KO|KD KO|cKO treated|untreated drugA|drugB II|III stageII|stageIII
AML|ALL LUAD|LUSC CD4+|CD4- IFNa|IFNg siKRAS|siNRAS MCF7|MCF7R AA|Aa 2h|2d 1uM|1mM 10|100 pre|post A|AA B|BB ER+|ER-
T_cell|B_cell IIIA|IIIB Lum|LumA rep_a|rep_b typical|atypical 1.5|15 Ifna|Ifng""".split()


def is_flagged(pair):
    usual, odd = pair.split("|")
    return bool(mistyped_groups(read_column(pd.DataFrame({"g": [usual, usual, odd] + ["zzz"] * 3}), "g")))


def test_slips_are_told_from_names_that_are_meant():
    assert [pair for pair in SLIPS + MEANT if is_flagged(pair)] == SLIPS


def test_a_mistyped_group_is_named_though_it_falls_out_of_the_comparison(make_study):
    study = make_study(np.random.default_rng(0).normal(8, 1, (40, 6)), group=["WT"] * 3 + ["KD", "KDD", "KD"])
    result = lc.analyze(study, "group", contrast=("KD", "WT"), method="raw")
    said = f"“KDD” (“{study.samples.index[4]}”) may be a mistyped “KD”"
    assert said in next(each.message for each in result.diagnostics if each.kind == "mistyped_group")
    assert said in sheet_remarks(study)[1][0]


@pytest.fixture
def far_values(make_study):
    def finding(ages, spec):
        study = make_study(np.zeros((2, len(ages))), group=["a", "b"] * (len(ages) // 2), age=ages)
        return diagnose_sheet(study, make_design(study.samples, spec)).get("far_value", ("",))[0]

    return finding


@pytest.mark.parametrize("spec", [ModelSpec("age"), ModelSpec("group", covariates=("age",))])
@pytest.mark.parametrize("far", [[999], [999] * 7, [-999, 999], [6600], [-99]])
def test_far_values_are_named(far_values, spec, far):
    finding = far_values([*far, *AGES[len(far) :]], spec)
    assert all(f"“{value}”" in finding for value in far)
    assert f"between {min(AGES[len(far) :])} and {max(AGES[len(far) :])}" in finding


def test_ordinary_spreads_and_series_of_doses_have_no_far_value(far_values):
    random = np.random.default_rng(0)
    spreads = [random.normal(60, 12, n) for n in (6, 10, 40) for _ in range(10)]
    assert not any(far_values(ages, ModelSpec("age")) for ages in [*spreads, [0, 1, 10, 100] * 3, [0] * 18 + [1] * 2])
