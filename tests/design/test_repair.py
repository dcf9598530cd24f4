from dataclasses import replace

import pandas as pd
import pytest

from leapp_core.design.repair import repair
from leapp_core.settings import ModelSpec

SHEET = pd.DataFrame(
    {"arm": ["wt", "wt", "ko", "ko", "het", "het"], "sex": list("fmfmfm"), "dose": [0.5, 1, 2, 4, 8, 16]},
    index=list("abcdef"),
)
ASKED = ModelSpec("arm", ("het", "ko"), covariates=("sex", "dose"), numeric=("dose",), exclude=("a",))


@pytest.mark.parametrize(
    ("sheet", "changed", "named"),
    [
        (SHEET.assign(site="x"), {}, None),
        (SHEET.rename(columns={"sex": "Sex"}), {"covariates": ("Sex", "dose")}, None),
        (SHEET.replace("ko", "KO"), {"contrast": ("het", "KO")}, None),
        (SHEET.drop(columns="sex"), {"covariates": ("dose",)}, "no longer has “sex”"),
        (SHEET.drop(index="a"), {"exclude": ()}, "left out “a”"),
        (SHEET.assign(dose=["1", "2", "x", "4", "8", "9"]), {"numeric": ()}, "“dose” now holds text"),
        (SHEET.replace("het", "mock"), {"contrast": ("ko", "mock")}, "is now “ko” against “mock”"),
        (SHEET.drop(columns="arm"), {"primary": "", "contrast": None}, "no longer has “arm”. Choose"),
    ],
)
def test_what_can_be_kept_is_kept_and_the_rest_is_named(sheet, changed, named):
    found = repair(ASKED, SHEET, sheet)
    assert found.spec == replace(ASKED, **changed)
    assert named in found.lost[0] if named else found.lost == ()


def test_a_trend_stays_a_trend_until_its_column_holds_text():
    trend = ModelSpec("dose")
    assert repair(trend, SHEET, SHEET.assign(dose=[1, 1, 2, 2, 3, 3])).spec == trend
    found = repair(trend, SHEET, SHEET.assign(dose=["low"] * 3 + ["none"] * 3))
    assert (found.spec.contrast, len(found.lost)) == (("low", "none"), 1)


def test_a_rich_design_is_kept_or_its_losses_are_named():
    sheet = pd.DataFrame({"dose": list("aabbcc") * 2, "sex": list("fm") * 6, "mouse": list("uvwxyz") * 2})
    pooled = ModelSpec("dose", (("b", "c"), "a"), interaction=("sex", "m", "f"), subject="mouse")
    for spec in (pooled, ModelSpec("dose", "any", within=("sex", "f"))):
        kept = repair(spec, sheet, sheet.assign(note="new"))
        assert (kept.spec, kept.lost) == (spec, ())
    bare = repair(pooled, sheet, sheet[["dose"]])
    assert bare.spec == ModelSpec("dose", (("b", "c"), "a"))
    assert ["“sex”" in bare.lost[0], "“mouse”" in bare.lost[1]] == [True, True]
