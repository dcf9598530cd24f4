import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.design.defaults import default_spec
from leapp_core.design.reference import default_contrast, guess_note
from leapp_core.settings import ModelSpec, Settings

# Reference|test, model-labelled.
MARKED = """
initial|final NC|KD si-NC|si-MYC NT|KO sgNT|sgKRAS HC|AD vector|OE sensitive|resistant young|old normoxia|hypoxia
CK|ABA low|high pre|post mock|infected adjacent|tumor siNC|siATG5 shctrl|shbrca1 SHSCR|SHMYC shGFP|shAKT siLuc|siEZH2
sgAAVS1|sgABL1 non-targeting|BRD4 EV|Cas9 empty_vector|ACE2 miR-NC|miR-21 NC_mimic|let7_mimic IgG|antiPD1 input|IP
parental|CisR before|after early|late primary|metastasis benign|malignant lean|obese chow|HFD ND|HFD fed|fasted
sedentary|exercise naive|memory resting|activated undifferentiated|differentiated non-smoker|smoker nonsmoker|smoker
unexposed|exposed uninjured|crush noLPS|LPS -Dox|+Dox Dox-|Dox+ Cre-|Cre+ ER_negative|ER_positive no|yes False|True
p53+/+|p53-/- +/+|+/- fl/fl|cKO Col-0|abi1 WT|ΔsigB HeLa|HeLa_KO ctrl_wt|ctrl_ko WT_untreated|WT_LPS Controls|Cases
0h|24h 30min|2h 12h|2d day3|day14 D7|D21 500nM|1uM T1|T2 0|1 healthy|COVID normal|abnormal paratumor|HCC N|T P1_N|P1_T
non-lesional|lesional mild|severe survivor|non-survivor diagnosis|relapse well-watered|drought aerobic|anaerobic
normotensive|pre-eclampsia negative_control|positive_control Sham|CLP baseline|week12 Untreated|Cisplatin DMSO|Dex
contralateral|ipsilateral low_risk|high_risk Young_Male|Aged_Male scramble|ASO Vehicle|Compound Placebo|Active
WT|Nt5e_KO siNC|siCTR9 Saline|ConA WT|CK2a_KO mock|EV71 PBS|Con-A WT|NT-3 WT|WT1_KO WT1|KO1 NC24h|LPS48h
NT-siRNA|MYC-siRNA superficial|invasive
""".split()
HINTED = "GFP|CRE MCF7|MCF7_AdR HD|ALS EtOH|E2 water|DSS unloaded|ablated stroma|carcinoma".split()
HINTED += ["NC1|KD2", "Ctr9|Myc"]
UNMARKED = "A|B ALL|AML group1|group2 1|2 female|male brain|liver LPS|PolyIC basalA|basalB rep1|rep2 B|T".split()


def test_the_names_mark_the_reference():
    pairs = [tuple(pair.split("|"))[::-1] for pair in MARKED + HINTED]
    assert [pair for pair in pairs if not default_contrast(pair) == default_contrast(pair[::-1]) == pair] == []


def test_only_an_unmarked_reference_is_called_a_guess():
    pairs = {pair: pair.split("|") for pair in MARKED + HINTED + UNMARKED}
    assert [pair for pair, (first, second) in pairs.items() if guess_note([second], first)] == HINTED + UNMARKED


@pytest.mark.parametrize(
    "levels", ["low high medium", "WT_ctrl KO_ctrl KO_drug WT_drug", "30min 1h 1d", "siNC siA siB", "CN AD MCI"]
)
def test_the_reference_among_several(levels):
    assert default_contrast(levels.split())[1] == levels.split()[0]


@pytest.fixture
def labelled(make_study):
    values = np.random.default_rng(0).normal(8, 1, (60, 6))
    return lambda *levels: make_study(values, group=np.repeat(levels, 6 // len(levels)))


def test_a_guess_is_in_the_notes_unless_the_contrast_was_given(labelled):
    def guesses(study, **options):
        return [note for note in lc.analyze(study, "group", method="raw", **options).notes if "is a guess" in note]

    assert "“brain” as the reference" in guesses(labelled("liver", "brain"))[0]
    assert not guesses(labelled("liver", "brain"), contrast=("liver", "brain"))
    assert not guesses(labelled("si-MYC", "si-NC"))


def test_the_app_does_not_start_from_the_status_of_a_survival_time():
    sheet = pd.DataFrame({"vital_status": ["living", "deceased"] * 2, "stage": ["invasive"] * 2 + ["superficial"] * 2})
    assert default_spec(sheet) == ModelSpec("stage", ("invasive", "superficial"))


def test_the_app_starts_with_the_same_reference(labelled):
    assert default_spec(labelled("si-MYC", "si-NC").samples).contrast == ("si-MYC", "si-NC")
    assert default_spec(pd.DataFrame({"group": ["NC", "KD", "KD", "KD"]})).contrast == ("KD", "NC")


@pytest.mark.parametrize(("levels", "contrast"), [(("low", "high"), None), (("low", "medium", "high"), "any")])
def test_an_analysis_of_release_1_1_keeps_its_reference(labelled, levels, contrast):
    for legacy, reference in ((True, "high"), (False, "low")):
        stages = Stages(labelled(*levels), Settings(ModelSpec("group", contrast), legacy=legacy))
        assert stages.design.comparison.reference == (reference,)


@pytest.mark.parametrize(
    ("columns", "start"),
    [
        ({"batch": list("ABC") * 2, "dose": [0] * 3 + [10] * 3}, ModelSpec("dose", ("10", "0"))),
        ({"replicate": [1, 2] * 3, "time": [0, 0, 2, 2, 24, 24]}, ModelSpec("time")),
        ({"sex": list("FM") * 3, "dose": ["0 uM"] * 3 + ["10 uM"] * 3}, ModelSpec("dose", ("10 uM", "0 uM"))),
        ({"Sample_Plate": list("AB") * 3, "patient_group": list("aaabbb")}, ModelSpec("patient_group", ("b", "a"))),
        ({"reperfusion": ["no", "yes"] * 3}, ModelSpec("reperfusion", ("yes", "no"))),
        ({"treatment_batch": list("AB") * 3, "mouse_id": list("aabbcc"), "rin": [7, 8] * 3}, None),
    ],
)
def test_the_app_never_starts_from_a_nuisance(columns, start):
    assert default_spec(pd.DataFrame(columns)) == start
