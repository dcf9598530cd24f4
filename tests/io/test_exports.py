"""Exports that hold more than a study's values: controls, failed rows, metadata and rival columns."""

import ast
import io
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import leapp_core
from leapp_core import InputError, ReadOptions, read_study
from leapp_core.cli.reading_flags import other_readings
from leapp_core.io.notes import without_flags

VALUES = np.arange(1, 13).reshape(3, 4) + 0.5


def long(header, form):
    cells = ((f"g{row}", f"s{column}", value) for (row, column), value in np.ndenumerate(VALUES))
    return header + "\n" + "".join(form.format(g=g, s=s, v=v, w=100 * v) + "\n" for g, s, v in cells)


@pytest.mark.parametrize("names", ["Foo,Bar", "Foo,ROX Signal", "Area,Height"])
def test_rival_columns_of_values_are_asked_about(read, names):
    text = long(f"gene,sample,{names}", "{g},{s},{v},{w}")
    first, second = names.split(",")
    reading = read(text)
    assert {each.options["quantity"] for each in reading.ambiguities[0].alternatives} == {first, second}
    with pytest.raises(InputError, match=rf"(?s){second}.*ReadOptions\(quantity='{first}'\)"):
        read_study(io.BytesIO(text.encode()))
    with pytest.raises(InputError, match=f"--quantity {first}"):
        other_readings(reading)
    assert_array_equal(read_study(io.BytesIO(text.encode()), options=ReadOptions(quantity=first)).expression, VALUES)


@pytest.mark.parametrize(
    ("names", "form"),
    [
        ("Intensity,Foo", "{v},{w}"),
        ("mRNA counts,TPM", "{v},{w}"),
        ("NPX,Quantified_value", "{v},{w}"),
        ("Foo,Tm Area", "{v},0"),
        ("Foo,Dilution,Wobble", "{v},{s[1]},{g[1]}"),
    ],
)
def test_a_name_or_the_values_decide(read, names, form):
    reading = read(long(f"gene,sample,{names}", "{g},{s}," + form))
    assert_array_equal(reading.study.expression, VALUES)
    assert not reading.ambiguities


OLINK = long("SampleID,SampleType,OlinkID,AssayType,Quantified_value,NPX,SampleQC", "{s},SAMPLE,{g},assay,{w},{v},PASS")


def test_olinks_controls_and_failures_are_set_aside(read):
    text = OLINK.replace("s1,SAMPLE,g0,assay,250.0,2.5,PASS", "s1,SAMPLE,g0,assay,250.0,2.5,WARN") + (
        "K,PLATE_CONTROL,g0,assay,1,1,PASS\nK,PLATE_CONTROL,g0,assay,2,2,PASS\ns0,SAMPLE,x,ext_ctrl,1,0,PASS\n"
        "bad,SAMPLE,g0,assay,1,1,FAIL\nCONTROL_1,SAMPLE,g0,assay,1,1,PASS\nCONTROL_1,SAMPLE,g0,assay,1,2,PASS\n"
    )
    reading = read(text)
    assert_array_equal(reading.study.expression, VALUES)
    assert reading.study.scale_hint == "log"
    for words in ("control samples.*“K”", "failing QC.*“bad”", "QC warning: “s1”", "controls.*“CONTROL_1”"):
        assert any(re.search(words, warning) for warning in reading.warnings)
    assert read(text, quantity="Quantified_value").study.scale_hint == "intensity"


def olink_rows(title="NPX data", factor=1):
    values = [[f"s{at}", *(factor * column), "Pass", "Pass"] for at, column in enumerate(VALUES.T)]
    values[1][-1] = "Fail"
    return [
        [title],
        ["Panel", "One", "One", "Two", "One", "Two"],
        ["Assay", "g0", "g1", "g2", "QC Warning", "QC Warning"],
        ["OlinkID", "OID1", "OID2", "OID3"],
        *([["Unit", "pg/mL", "pg/mL", "pg/mL"]] if factor > 1 else []),
        *values,
        ["bad", 1, 2, 3, "Fail", "Fail"],
        ["Neg Ctrl", 0, 0, 0, "Pass", "Pass"],
        *[["CONTROL_SAMPLE_AS 1", number, 2, 3, "Pass", "Pass"] for number in (1, 2)],
        ["LOD", 1, 1, 1],
    ]


@pytest.mark.parametrize("sheet", [None, "id,arm\ns0,a\ns1,a\ns2,b\ns3,b\nCONTROL_SAMPLE_AS 1,\n"])
def test_an_olink_workbook(read, workbook, sheet):
    study = read(workbook(Quantified=olink_rows("Quantified data", 100), NPX=olink_rows()), sheet).study
    assert_array_equal(study.expression, np.where(VALUES == 10.5, np.nan, VALUES))
    assert study.scale_hint == "log"


@pytest.mark.parametrize(
    ("column", "passes", "fails"),
    [
        ("Q.Value", 0.01, 0.02),
        ("Lib.PG.Q.Value", 0, 0.02),
        ("Global.PG.Q.Value", 1e-5, 0.02),
        ("PG.Q.Value", 0.04, 0.06),
    ],
)
def test_dia_nn_is_filtered_by_q_value(read, column, passes, fails):
    text = long(f"Run,Protein.Group,PG.MaxLFQ,{column}", "{s},{g},{w}," + str(passes))
    study = read(text.replace(f",150.0,{passes}", f",150.0,{fails}") + f"s0,false,900,{fails}\n").study
    assert_array_equal(study.expression.sort_index(axis=1), np.where(VALUES == 1.5, np.nan, 100 * VALUES))
    assert any("q-value" in note and "2 rows" in note for note in study.notes)


@pytest.mark.parametrize(
    "taxa",
    [
        ["k__Bacteria;p__A", "k__Bacteria;__", "Unassigned;__"],
        ["d__Bacteria", "d__Archaea", "Unassigned"],
        ["D_0__Bacteria;D_1__A", "D_0__Bacteria;D_1__B", "D_0__Archaea;__"],
    ],
)
def test_qiimes_metadata_are_no_taxa(read, taxa):
    rows = (f"{at},{','.join(map(str, row))},gut,2019.0,6.{at}\n" for at, row in enumerate(VALUES.T, 7))
    study = read(f"index,{','.join(taxa)},body-site,year,ph\n" + "".join(rows)).study
    assert_array_equal(study.expression, VALUES)
    assert (study.expression.index.tolist(), study.expression.columns.tolist()) == (taxa, ["7", "8", "9", "10"])
    assert {"body-site", "year", "ph"} <= set(study.samples)


def test_methylkits_files_give_beta_values(read, refusal, zipped):
    def file(*sites):
        rows = (f"chr1.{at}\tchr1\t{at}\tF\t{reads}\t{share}\t{100 - share}\n" for at, reads, share in sites)
        return "chrBase\tchr\tbase\tstrand\tcoverage\tfreqC\tfreqT\n" + "".join(rows)

    one = file((1, 20, 25), (2, 9, 100), (3, 10, 0))
    archive = zipped({"a.myCpG.txt": one, "b.myCpG.txt": file((1, 200, 0.5), (4, 10, 90), (5, 10, 100))})
    study, nan = read(archive).study, np.nan
    assert_allclose(study.expression, [[0.25, 0.005], [nan, nan], [0, nan], [nan, 0.9], [nan, 1]])
    assert (study.expression.columns.tolist(), study.scale_hint) == (["a", "b"], "beta")
    assert read(archive, quantity="freqC at any coverage").study.expression.loc["chr1.2", "a"] == 1
    assert "one sample" in refusal(one)


@pytest.mark.parametrize("name", ["NM_00054{}.6", "XR_00173{}.1", "rna-NM_00054{}.6", "ENST0000026930{}"])
def test_salmons_transcripts_are_pointed_out(read, zipped, name):
    def file(reads):
        return "Name\tLength\tEffectiveLength\tTPM\tNumReads\n" + "".join(
            f"{name.format(row)}\t900\t700\t1.5\t{reads + row}\n" for row in range(3)
        )

    study = read(zipped({"a/quant.sf": file(5), "b/quant.sf": file(9)})).study
    assert any("are transcripts" in note for note in study.notes)


PLATFORM = "!platform_table_begin\nID\tCOL\tROW\tSPOT\n1\t4\t5\t6\n2\t7\t8\t9\n!platform_table_end\n"
SAMPLE = "^SAMPLE = GSM1\n!sample_table_begin\nID_REF\tVALUE\n1\t3.5\n2\t4.5\n!sample_table_end\n"


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (f"^PLATFORM = GPL1\n{PLATFORM}{SAMPLE}", "family file.*series matrix"),
        (f"^DATABASE = GeoMiame\n^SERIES = GSE7\n{PLATFORM}{SAMPLE}", "GSE7_series_matrix"),
        (f"^Annotation\n{PLATFORM}", "platform.*series matrix"),
        (b"PAR1\x15\x04\x15", "Parquet.*pg_matrix.tsv"),
    ],
)
def test_refusals_name_the_file_to_give(refusal, file, words):
    assert re.search(words, refusal(file))


def test_nothing_that_reading_says_names_a_flag():
    """Pages show all of it."""
    files = Path(leapp_core.__file__).parent.glob("io/**/*.py")
    trees = (ast.parse(file.read_text("utf-8")) for file in files if file.name != "notes.py")
    texts = (node.value for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    assert [text for text in texts if isinstance(text, str) and re.search("--[a-z]", text)] == []


def test_the_command_names_the_flags(read):
    said = other_readings(read(long("u,v,w", "{g},{s},{v}")))
    assert said == ["For samples from “v”, add --id-column u --sample-id-column v."]


def test_older_notes_lose_their_flags():
    assert without_flags("Also: like “a (--b)” (--quantity “c (d)”).") == "Also: like “a (--b)”."
    assert without_flags("Give it on the Data page or with --annotation.") == "Give it on the Data page."
