"""Formats with a frame around the table: right values, also when saved again, and no crash when damaged."""

import contextlib
import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from leapp_core import InputError, Study

VALUES = [[100.5, 200, 300], [400, 500, 600]]
FILES = {
    "ADAT": """!Checksum|0a
^HEADER
!Version|1.2
^COL_DATA
!Name|SeqId|Target|EntrezGeneSymbol|Cal_1
^ROW_DATA
!Name|PlateId|SampleId|SampleType|Scale|arm
^TABLE_BEGIN
|||||SeqId|g1|g2
|||||Target|One|Two
|||||EntrezGeneSymbol|A|B
|||||Cal_1|0.9|1.1
PlateId|SampleId|SampleType|Scale|arm|||
P1|a|Sample|0.9|x||100.5|400
P1|b|Sample|1.1|x||200|500
P1|c|Sample|1.2|y||300|600
""",
    "Olink": """Project|NPX Manager
NPX data
Panel|One|One|One|One|One|One
Assay|g1|g2|Inc Ctrl 1|arm|QC Deviation from median|QC Deviation from median
Uniprot ID|A|B|||Inc Ctrl|Det Ctrl
OlinkID|OID00001|OID00002||||

a|100.5|400|9.5|x|0.1|0.2
b|200|500|9.6|x|0.1|0.3
c|300|600|9.7|y|0.2|0.1

LOD|1.5|2.5
Missing Data freq.|0%|5%
Normalization|Intensity|Intensity
""",
    "NanoString": """File Attributes
File name|||a|b|c
Sample ID|||1|1|2
arm|||x|x|y

Lane Attributes
FOV Count|||600|600|600
Binding Density|||0.2|0.3|0.4
Messages

Reporter Counts
Code Class|Name|Accession
Endogenous|g1|A|100.5|200|300
Positive|g2|B|400|500|600
""",
    "Perseus": """a|b|c|Odd|Reverse|Protein IDs|Intensity|Gene names
#!{Type}E|E|E|N|C|T|N|T
#!{Description}one|two|three
#!{C:arm}x|x|y
100.5|200|300|7||g1|9|A
400|500|600|8||g2|9|B
""",
    "mwTab": """#METABOLOMICS WORKBENCH STUDY_ID:ST1
VERSION  |1
#SUBJECT_SAMPLE_FACTORS:  |SUBJECT(optional)[tab]SAMPLE
SUBJECT_SAMPLE_FACTORS  |m2|c|arm:y ¦ time:1:30|RAW_FILE_NAME=c.raw; batch=2
SUBJECT_SAMPLE_FACTORS  |m1|a|arm:x ¦ time:1:30|RAW_FILE_NAME=a.raw; batch=1
SUBJECT_SAMPLE_FACTORS  |m1|b|arm:x ¦ time:2:30|
#MS_METABOLITE_DATA
MS_METABOLITE_DATA:UNITS  |Peak area
MS_METABOLITE_DATA_START
Samples|a|b|c
Factors|arm:x|arm:x|arm:y
g1|100.5|200|300
g2|400|500|600
MS_METABOLITE_DATA_END
#METABOLITES
METABOLITES_START
metabolite_name|kegg_id|ri
g2|B|
g1|A|
METABOLITES_END
#END
""",
    "DataSet": """^DATABASE = Geo
^DATASET = GDS1
!dataset_value_type = count
^SUBSET = GDS1_1
!subset_description = x
!subset_sample_id = GSM1,GSM2
!subset_type = arm
^SUBSET = GDS1_2
!subset_description = y
!subset_sample_id = GSM3
!subset_type = arm
^DATASET = GDS1
#GSM1 = Value for GSM1: first; src: liver
!dataset_table_begin
ID_REF|IDENTIFIER|GSM1|GSM2|GSM3|GI
g1|A|100.5|200|300|77
g2|B|400|500|600|88
!dataset_table_end
""",
}
SERIES = """!Series_title|"A study"
!Sample_title|"first"|"second"|"third"
!Sample_geo_accession|"GSM1"|"GSM2"|"GSM3"
!Sample_description|"Library name: L1"|"Library name: L2"|"Library name: L3"
!Sample_characteristics_ch1|"arm: x"|"arm: x"|"arm: y"
!series_matrix_table_begin
"ID_REF"|"GSM1"|"GSM2"|"GSM3"
!series_matrix_table_end
"""
FAMILY = "^DATABASE = GeoMiame\n" + "".join(
    f"^SAMPLE = GSM{number}\n!Sample_title = t{number}\n!Sample_characteristics_ch1 = arm: {arm}\n"
    for number, arm in enumerate("xxy", 1)
)
CLASSES = "3 2 1\n# x y\n0 0 1\n"


def tabs(text):
    return text.replace("|", "\t").replace("¦", "|")


def matrix(names):
    return f"gene,{names}\ng1,100.5,200,300\ng2,400,500,600\n"


def saved_again(text, separator):
    """As a spreadsheet writes it: every row padded, with Windows' line ends and a byte-order mark."""
    rows, out = [line.split("\t") for line in tabs(text).splitlines()], io.StringIO()
    csv.writer(out, delimiter=separator).writerows(row + [""] * (max(map(len, rows)) - len(row)) for row in rows)
    return out.getvalue().encode("utf-8-sig")


@pytest.mark.parametrize("way", ["as written", "\t", ",", ";", "workbook"])
@pytest.mark.parametrize("kind", FILES)
def test_values_and_annotation(read, workbook, kind, way):
    text = tabs(FILES[kind])
    if way == "workbook":
        text = workbook(data=[line.split("\t") for line in text.splitlines()])
    reading = read(text if len(way) > 1 else saved_again(FILES[kind], way))
    study = reading.study
    assert kind in reading.format
    assert study.expression.index.tolist() == ["g1", "g2"]
    assert study.expression.columns.tolist() == (["GSM1", "GSM2", "GSM3"] if kind == "DataSet" else ["a", "b", "c"])
    assert_array_equal(study.expression, VALUES)
    assert study.samples["arm"].tolist() == ["x", "x", "y"]
    assert ["A", "B"] in study.genes.T.to_numpy().tolist()


@pytest.mark.parametrize("kind", FILES)
def test_a_title_above_the_frame(read, kind):
    reading = read("Our study\n\n" + tabs(FILES[kind]))
    assert kind in reading.format
    assert_array_equal(reading.study.expression, VALUES)


def test_npx_is_on_a_log_scale(read):
    text = tabs(FILES["Olink"]).replace("00.5", "").replace("00\t", "\t")
    assert read(text).study.scale_hint == "log"


def test_an_adat_whose_subjects_repeat_is_keyed_by_aliquot_and_joined_by_subject(read):
    text = tabs(FILES["ADAT"]).replace("Scale", "ExtIdentifier").replace("\tb\t", "\ta\t")
    samples = read(text, "patient,sex\nc,M\na,F\n").study.samples
    assert samples["sex"].to_dict() == {"0.9": "F", "1.1": "F", "1.2": "M"}


def test_the_design_comes_before_what_the_instrument_recorded(read):
    assert read(tabs(FILES["ADAT"])).study.samples.columns[0] == "arm"


def test_an_adats_controls_are_numbered_and_pointed_out(read):
    reading = read(tabs(FILES["ADAT"] + "P1|170|Calibrator|1|||1|2\nP2|170|Calibrator|1|||3|4\n"))
    assert reading.study.expression.columns.tolist() == ["a", "b", "c", "170", "170 (2)"]
    assert any("2 controls" in warning for warning in reading.warnings)


def test_mwtab_factors_further_data_and_subjects(read):
    samples = read(tabs(FILES["mwTab"])).study.samples
    assert samples["time"].tolist() == ["1:30", "2:30", "1:30"]
    assert_array_equal(samples["batch"], [1, np.nan, 2])
    assert samples["subject"].tolist() == ["m1", "m1", "m2"]


def test_an_untargeted_mwtab_is_the_sheet_for_its_results_file(read, refusal):
    text = tabs(FILES["mwTab"].partition("#MS_")[0] + "#MS\nMS:MS_RESULTS_FILE  |ST1_Results.txt|UNITS:area\n")
    assert "“ST1_Results.txt”" in refusal(text)
    assert read(matrix("a,b,c"), text).study.samples["arm"].tolist() == ["x", "x", "y"]


@pytest.mark.parametrize(
    ("names", "sheet"),
    [
        ("GSM3,GSM1,GSM2", SERIES),
        ("third,first,second", SERIES),
        ("L3,L1,L2", SERIES),
        ("GSM3_c.txt,GSM1_a.txt,GSM2_b.txt", SERIES),
        ("t3,t1,t2", FAMILY),
        ("GSM3,GSM1,GSM2", FILES["DataSet"]),
    ],
)
def test_geo_files_as_the_sheet(read, names, sheet):
    assert read(matrix(names), tabs(sheet)).study.samples["arm"].tolist() == ["y", "x", "x"]


def test_a_series_says_where_its_characteristics_are_uneven_or_lacking(read):
    def series(*cells):
        names = [f"GSM{number}" for number in range(len(cells))]
        rows = [["!Sample_geo_accession", *names], ["!Sample_characteristics_ch1", *cells]]
        counts = ",".join(["gene", *names]) + "\ng1," + ",".join(map(str, range(len(cells))))
        return read(counts, "\n".join(map("\t".join, rows))).warnings

    assert series("arm: x", "arm: x", "arm: y", "arm: y") == ()
    assert "unevenly by “arm” (3 “x”, 1 “y”)" in series("arm: x", "arm: x", "arm: x", "arm: y")[0]
    assert "no “arm” for 1 sample of 3: “GSM2”" in series("arm: x", "arm: y", "")[0]


@pytest.mark.parametrize(
    ("text", "column", "cells", "warned"),
    [
        (CLASSES, "class", ["x", "x", "y"], False),
        ("3,2,1\r\n#,x,y\r\n0,0,1\r\n", "class", ["x", "x", "y"], False),
        ("3\t2\t1\n#x y\ny y x", "class", ["y", "y", "x"], False),
        ("3 2 1\n# x y\nq p q\n", "class", ["x", "y", "x"], False),
        ("3 2 1\n# x y\n1 1 0\n", "class", ["x", "x", "y"], True),
        ("#numeric\n#dose\n0 1.5\n3\n#time\n1 2 3\n", "dose", [0, 1.5, 3], False),
    ],
)
def test_class_files(read, text, column, cells, warned):
    reading = read(matrix("a,b,c"), text)
    assert reading.study.samples[column].tolist() == cells
    assert bool(reading.warnings) == warned


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ((matrix("a,b,c"), "4 2 1\n# x y\n0 0 1 1\n"), "describes 4 samples"),
        ((matrix("a,b,c"), "3 2 1\n# wild type ko\n0 0 1\n"), "3 class names"),
        ((CLASSES,), "as the sample sheet"),
        ((SERIES, matrix("a,b,c")), "this file as the sample sheet"),
        ((FAMILY,), "family file"),
        *(((FILES[kind][:-share],), "cut short") for kind, share in [("ADAT", 10), ("mwTab", 120), ("DataSet", 25)]),
    ],
)
def test_refusals_name_the_cause(refusal, files, words):
    assert words in refusal(*map(tabs, files))


JUNK = st.sampled_from(["", "\n", "\t", ",", '"', " ", "#", "NA", "1e999", "é", "9" * 12])


@settings(max_examples=4 * settings().max_examples)
@given(
    st.sampled_from([*FILES.values(), SERIES, FAMILY, CLASSES, "#numeric\n#dose\n0 1 3\n"]),
    st.lists(st.tuples(st.integers(0, 999), st.sampled_from([0, 1, 1, 3, 12, 40, 900]), JUNK), min_size=1, max_size=3),
    st.booleans(),
)
def test_a_damaged_file_is_read_or_refused(read, text, damage, as_sheet):
    text = tabs(text)
    for place, length, junk in damage:
        at = place * len(text) // 1000
        text = text[:at] + junk + text[at + length :]
    with contextlib.suppress(InputError):
        assert isinstance((read(matrix("GSM1,b,c"), text) if as_sheet else read(text)).study, Study)
