"""qPCR tables in their instruments' layouts, with invented values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

SAMPLES, GENES = ["c1", "c2", "t1", "t2"], ["ACTB", "IL6", "TNF"]
CYCLES = np.array([[18.125, 18.5, 18.25, 18.375], [30.5, 30.125, 27.25, 27.625], [25.5, 25.25, 26.125, np.nan]])
WELLS = [
    (sample, gene, CYCLES[row, column] + off)
    for column, sample in enumerate(SAMPLES)
    for row, gene in enumerate(GENES)
    for off in (-0.25, 0.25)
]


def rows(form, absent="Undetermined"):
    return "".join(
        form.format(n=number, s=sample, g=gene, ct=absent if np.isnan(ct) else f"{ct:.3f}") + "\n"
        for number, (sample, gene, ct) in enumerate(WELLS, 1)
    )


RESULTS = (
    "Well|Omit|Sample Name|Target Name|Task|CT|Ct Mean|Quantity|ROX Signal\n"
    + rows("{n}|false|{s}|{g}|UNKNOWN|{ct}|1|5|5,1{n:02}.5")
    + "30|true|c1|ACTB|UNKNOWN|35|1|5|1\n31|false||ACTB|NTC|38|||1\n32|false|1e3|IL6|STANDARD|20|||1\n33|false\n"
    + "\nAnalysis Type|Singleplex\nEndogenous Control|ACTB\n"
)
CURVES = "Well|Cycle|Target Name|Rn|Delta Rn\n" + "".join(f"1|{n}|ACTB|0.{n}|0.0{n}\n" for n in range(1, 400))
BIOMARK = "ID,Name,Type,rConc,Name,Type,Value,Quality,Call,Threshold\n" + (
    rows("S{n},{s},Unknown,1,{g},Test,{ct},0.9,Pass,0.05", "999").replace("999,0.9,Pass", "999,0,Fail")
    + "S30,c1,Unknown,1,IL6,Test,3.5,0.1,Fail,0.05\nS31,empty,NTC,1,IL6,Test,999,0,Fail,0.05\n"
)
EXPORTS = {
    "QuantStudio": f"* Chemistry = TAQMAN\n\n[Amplification Data]\n{CURVES}\n[Results]\n{RESULTS}",
    "a later section": "[Results]\n" + RESULTS.partition("\nAnalysis")[0] + f"\n[Amplification Data]\n{CURVES}",
    "StepOne": RESULTS.replace("|CT|", "|C\N{CYRILLIC SMALL LETTER TE}|"),
    "Design and Analysis": '# Passive Reference: ROX\n"Well","Sample","Target","Cq Confidence","Cq"\n'
    + rows('"{n}","{s}","{g}","0.9","{ct}"', "UNDETERMINED"),
    "OpenArray": "Assay.Assay ID,ThroughHole.Ct,ThroughHole.TmData.Area,ThroughHole.Outlier,SampleInfo.SampleID\n"
    + rows("{g},{ct},0,False,{s}", "0")
    + "IL6,12,0,True,c1\n",
    "Biomark": "Export Type,Table Results\n\nChamber,Sample,Sample,Sample,FAM,FAM,Ct,Ct,Ct,Ct\n" + BIOMARK,
    "Biomark, by its last header row": BIOMARK,
    "decimal commas": "Sample;Gene;Ct\n" + rows("{s};{g};{ct}", "No Ct").replace(".", ","),
    "typed by hand": "Mouse,Protein,Well,Cq\n" + rows("{s},{g},A{n},{ct}", ">40").replace(">40", "n.d."),
    "a bound": "Sample,Gene,Ct\n" + rows("{s},{g},{ct}", ">40") + "H2O,ACTB,>40\n",
    "no name for the values": "sample,gene,value\n" + rows("{s},{g},{ct}"),
}


def assert_right(study, names=SAMPLES):
    assert (study.expression.index.tolist(), study.expression.columns.tolist()) == (GENES, names)
    assert_allclose(study.expression, CYCLES)
    assert study.scale_hint == "ct"


@pytest.mark.parametrize("kind", EXPORTS)
def test_exports(read, kind):
    reading = read(EXPORTS[kind].replace("|", "\t"))
    assert_right(reading.study)
    assert any("averaged, up to 2" in note for note in reading.study.notes)
    assert not reading.ambiguities


def test_a_workbooks_results_come_before_its_larger_worksheets(read, workbook):
    sheets = {name: [line.split("|") for line in text.splitlines()] for name, text in [("A", CURVES), ("B", RESULTS)]}
    assert_right(read(workbook(**sheets)).study)


def test_what_is_set_aside_is_told(read):
    said = " ".join(read(RESULTS.replace("|", "\t")).study.notes)
    assert "control or standard wells: 2 rows" in said
    assert "omitted in the instrument's software: 1 row" in said
    assert "not detected: 1 value" in said


def test_another_quantity_is_not_taken_for_cycles(read):
    assert read(RESULTS.replace("|", "\t"), quantity="Quantity").study.scale_hint is None


@pytest.mark.parametrize(
    ("wells", "value", "warning"),
    [
        (["35", "35.5", "Undetermined"], 35.25, "only some"),
        (["35", "40", "40"], 35, "only some"),
        (["40", "Undetermined"], 40, None),
        (["20", "23"], 21.5, "more than one cycle"),
    ],
)
def test_wells_that_disagree(read, wells, value, warning):
    reading = read("Sample,Gene,Ct\n" + rows("{s},{g},{ct}") + "".join(f"c1,X,{well}\n" for well in wells))
    assert reading.study.expression.loc["X", "c1"] == value
    told = [words for words in ("only some", "more than one cycle") if words in " ".join(reading.warnings)]
    assert told == ([warning] if warning else [])


def test_samples_that_are_numbered_within_groups_are_not_averaged(read):
    text = "Group,Sample,Gene,Ct\n" + rows("{s[0]},{s[1]},{g},{ct}")
    assert_right(read(text).study, ["c_1", "c_2", "t_1", "t_2"])


def test_replicates_that_may_be_samples_are_asked_about(read):
    text = "Sample,Replicate,Gene,Ct\n" + rows("{s[0]},{s[1]},{g},{ct}")
    wells, samples = read(text).ambiguities[0].alternatives
    assert_right(read(text, **samples.options).study, ["c_1", "c_2", "t_1", "t_2"])
    reading = read(text, **wells.options)
    assert (reading.study.expression.loc["ACTB", "c"], reading.ambiguities) == (18.3125, ())


def test_a_non_targeting_control_is_a_sample(read):
    assert_right(read("Sample,Gene,Ct\n" + rows("{s},{g},{ct}").replace("c1", "NTC_1")).study, ["NTC_1", *SAMPLES[1:]])


def wide(names, values, absent, genes=GENES):
    lines = (",".join([gene, *(f"{ct:.3f}" for ct in row)]) for gene, row in zip(genes, values, strict=True))
    return "\n".join([",".join(["Target", *names]), *lines]).replace("nan", absent) + "\n"


@pytest.mark.parametrize("absent", ["Undetermined", "Undet.", "No Ct", "No Amp", "999", ">40", "> 35", ""])
def test_non_detects_in_a_wide_table(read, absent):
    names = [f"{name} Ct" for name in SAMPLES]
    assert_right(read(wide(names, CYCLES, absent)).study, names)


def test_replicate_wells_in_a_wide_table(read):
    assert_right(read(wide(SAMPLES * 2, np.hstack([CYCLES - 0.25, CYCLES + 0.25]), "Undetermined")).study)
    assert_right(read(wide(SAMPLES, np.vstack([CYCLES - 0.25, CYCLES + 0.25]), "Undetermined", GENES * 2)).study)


@pytest.mark.parametrize(
    "text",
    [
        wide(["CT_0", "CT_4", "CT_8", "CT_12"], CYCLES, "NA"),
        wide([f"{name} delta Ct" for name in SAMPLES], CYCLES, "Undetermined"),
        wide(SAMPLES, CYCLES, "NA", ["NOCT", "Undetermined", "no amp"]),
        wide(SAMPLES, 10 * CYCLES, "Undetermined"),
        "sample,gene,value\na,g,999\nb,g,Undetermined\na,h,300\nb,h,0\n",
    ],
)
def test_what_only_resembles_cycles(read, text):
    study = read(text).study
    assert (study.scale_hint, study.expression.isna().sum().sum()) == (None, 1)
