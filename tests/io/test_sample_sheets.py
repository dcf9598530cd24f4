"""Sample sheets: finding the names, matching them, typing the columns, and doing without."""

import io
import zipfile

import numpy as np
import pytest
import xlsxwriter
from numpy.testing import assert_array_equal

import leapp_core as lc
from leapp_core.io import parse_number
from leapp_core.io.sheets.groups import propose_groups
from leapp_core.io.sheets.matching import match_names

MATRIX = "gene,a1,a2,b1\ng1,1,2,3\ng2,4,5,7\ng3,0,1,9\n"
SHEET = "sample,group,dose\nb1,null,2.5\na1,None,0\na2,None,1\n"


@pytest.mark.parametrize(
    "sheet",
    [
        SHEET,
        SHEET.replace(",", ";").replace(".", ","),
        SHEET.replace(",", "  "),
        SHEET.replace(",", " , "),
        SHEET.removeprefix("sample,"),
        SHEET.replace("a1", "A 1"),
        "Plan of the study,,\n,,\n" + SHEET,
        "# by hand\n#" + SHEET,
        "Details,,Values\n" + SHEET,
        SHEET.replace("dose\n", "dose\n,,mg\n") + "Total,,3.5\n",
        SHEET.replace("dose\n", "dose\nc1,other,9\n"),
        SHEET.replace("\n", ",\n"),
        "dose,group,name\n2.5,null,b1\n0,None,a1\n1,None,a2\n",
        ",sample,group,dose\n1,b1,null,2.5\n2,a1,None,0\n3,a2,None,1\n",
        ",b1,a1,a2\ngroup,null,None,None\ndose,2.5,0,1\n",
        "b1,a1,a2\ngroup,null,None,None\ndose,2.5,0,1\n",
    ],
)
def test_every_layout_gives_the_same_samples(read, sheet):
    guessed = read(MATRIX, sheet)
    for reading in (guessed, read(MATRIX, sheet, **vars(guessed.used))):
        assert reading.study.samples.to_dict("list") == {"group": ["None", "None", "null"], "dose": [0, 1, 2.5]}


@pytest.mark.parametrize(
    ("samples", "entries"),
    [
        (["Ctl 1", "Ctl 2"], ["ctl_1", "CTL-2"]),
        (["X1.a", "X2.a"], ["1-a", "2 a"]),
        (["CD4..1", "CD8..1"], ["CD4+ 1", "CD8+ 1"]),
        (["S01", "S10"], ["S1", "S10"]),
        (["s1_11", "s11_1"], ["S1-11", "S11-1"]),
        (["/x/a1.sorted.bam", "C:\\y\\a2Aligned.sortedByCoord.out.bam"], ["a1", "a2"]),
        (["run/a1/hits.bam", "run/a10/hits.bam"], ["a1", "a10"]),
        (["LFQ intensity a", "LFQ intensity b"], ["a", "b"]),
        (["treated1", "untreated1"], ["treated1fb", "untreated1fb"]),
        (["WT_1_x", "KO_WT_1_x"], ["WT_1", "KO_WT_1"]),
        (["GSM1_a.CEL.gz", "GSM12_b.CEL.gz"], ["GSM1", "GSM12"]),
    ],
)
def test_names_match_through_differences(samples, entries):
    pairs = match_names(samples, entries[::-1])
    assert {pair.sample: pair.entry for pair in pairs} == dict(zip(samples, entries, strict=True))


@pytest.mark.parametrize(
    ("samples", "entries"),
    [
        (["p53_1", "p53_2"], ["wt_1", "wt_2"]),
        (["a1_L1", "a1_L2"], ["a1"]),
        (["ab", "AB"], ["Ab"]),
        (["CD4+"], ["CD4-"]),
        (["CD4+_1"], ["CD4-_1"]),
        (["CD4."], ["CD4+", "CD4-"]),
        (["s10"], ["s1"]),
        (["WT/a1"], ["KO/a1"]),
        (["wt/a1.bam", "ko/a1.bam"], ["a1"]),
        (["ctl_1", "trt_2"], ["1", "2"]),
        (["dose 1.5"], ["dose 15"]),
        (["dose 0.05"], ["dose 0.5"]),
    ],
)
def test_doubtful_names_stay_unmatched(samples, entries):
    assert match_names(samples, entries) == []


def test_a_lookalike_among_exact_matches_is_another_sample():
    assert len(match_names(["a1", "a2", "sh_a3"], ["a1", "a2", "a3"])) == 2


def test_inexact_and_failed_matches_are_told(read):
    reading = read(MATRIX, "sample,group\nA1,x\na2,y\nc9,z\n")
    assert any("“a1” is “A1”" in note for note in reading.study.notes)
    assert any("“b1”" in warning for warning in reading.warnings)
    assert any("“c9”" in warning for warning in reading.warnings)
    assert reading.study.samples["group"].isna().tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("sample,group\nx,1\ny,2\nz,3\n", "never by position"),
        ("sample,age\nx,1\ny,2\n", "never by position"),
        (SHEET + "a1,null,3\n", "in “group”, “a1” has “None” and “null”"),
        (SHEET.replace("null", "null, mostly"), "line 2"),
        ("sample\na1\na2\nb1\n", "nothing else"),
        ("sample,group\n", "one line"),
        ("", "empty"),
        ('=""', "one line"),
    ],
)
def test_bad_sheets_are_refused(refusal, sheet, words):
    message = refusal(MATRIX, sheet)
    assert "“sheet.csv”" in message
    assert words in message


def test_the_id_column_can_be_chosen(read, refusal):
    sheet = "old,new,group\na1,a2,x\na2,a1,y\nb1,b1,z\n"
    reading = read(MATRIX, sheet, sheet_id_column="new")
    assert reading.study.samples["group"].tolist() == ["y", "x", "z"]
    assert reading.sheet_columns == ("old", "new", "group")
    assert any("“new”" in warning for warning in read(MATRIX, sheet).warnings)
    assert "“group”" in refusal(MATRIX, sheet, sheet_id_column="group")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "2.0", "3"], [1, 2, 3]),
        (["1.234,5", "2", "NA"], [1234.5, 2, np.nan]),
        (["1 200", "-", "1e-3"], [1200, np.nan, 0.001]),
        (["007", "8", "9"], None),
        (["1e5", "1e6", "2"], None),
        (["1.1", "1.10", "1.2"], None),
        (["+", "-", "-"], None),
        (["None", "1", "2"], None),
        (["1-", "2-", "3-"], None),
        (["12345678901234567890", "1", "2"], None),
    ],
)
def test_columns_become_numbers_unless_that_loses_something(read, cells, expected):
    rows = "".join(f"{name}\t{cell}\n" for name, cell in zip(["a1", "a2", "b1"], cells, strict=True))
    column = read(MATRIX, "sample\tx\n" + rows).study.samples["x"]
    if expected is None:
        assert column.tolist() == cells
    else:
        assert_array_equal(column, expected)
        assert column.dtype == np.array(expected).dtype


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (" 2,5 ", 2.5),
        ("1.234", 1.234),
        ("1,234.5", 1234.5),
        ("1,234", None),
        ("NA", None),
        ("inf", None),
        ("1_0", None),
    ],
)
def test_parse_number(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    ("samples", "groups"),
    [
        ("wt1 wt2 ko1 ko2", "wt wt ko ko"),
        ("day1_rep1 day1_rep2 day2_rep1 day2_rep2", "day1 day1 day2 day2"),
        ("tumor1 tumor2 liver1 liver2", "tumor tumor liver liver"),
        ("wt_A wt_B ko_A ko_B", "wt wt ko ko"),
        ("P1_normal P1_tumour P2_normal P2_tumour", "normal tumour normal tumour"),
        ("x/wt_1.bam x/wt_2.bam x/ko_1.bam x/ko_2.bam", "wt wt ko ko"),
        ("S1 S2 S3 S4", ""),
        ("GSM11 GSM12 GSM21 GSM22", ""),
        ("wt1 wt2 ko1", ""),
    ],
)
def test_groups_are_proposed_from_names(samples, groups):
    assert propose_groups(samples.split()) == (groups.split() or None)


def test_a_word_among_a_column_of_numbers_is_pointed_out(read):
    reading = read("gene,a,b,c,d\ng1,1,2,3,4\n", "sample,age\na,30\nb,about 40\nc,50\nd,60\n")
    assert any("“b” has “about 40”" in warning for warning in reading.warnings)


def test_a_proposal_is_announced(read):
    reading = read("gene,wt1,wt2,ko1,ko2\ng1,1,2,3,4\n")
    assert reading.proposed_sheet
    assert reading.study.samples["group"].tolist() == ["wt", "wt", "ko", "ko"]
    assert any("proposed" in warning for warning in reading.warnings)


def test_unlisted_samples_join_only_a_control_group_that_the_sheet_names(read):
    matrix = "gene,IgG_1,IgG_2,bait_1,bait_2\ng1,1,2,3,4\n"
    sheet = "name,condition,control\nbait_1,bait,IgG\nbait_2,bait,IgG\n"
    assert read(matrix, sheet).study.samples["condition"].tolist() == ["IgG", "IgG", "bait", "bait"]
    assert read(matrix, sheet.replace("IgG", "mock")).study.samples["condition"].isna().sum() == 2


def test_rows_for_lanes_are_collapsed_where_they_agree(read, refusal):
    sheet = "sample,fastq_1,unit,group\na1,1.fq,p.bam,x\na1,2.fq,q.bam,\na2,3.fq,r.bam,x\nb1,4.fq,s.bam,y\n"
    assert read(MATRIX, sheet).study.samples.to_dict("list") == {"group": ["x", "x", "y"]}
    assert "in “group”, “a1” has “x” and “y”" in refusal(MATRIX, sheet.replace("q.bam,", "q.bam,y"))


@pytest.mark.parametrize("ending", [".raw", ".mzML", ".d", ".d/", "_uncalibrated.mzML", ".wiff.scan", ""])
def test_runs_match_across_file_types(ending):
    pairs = match_names(["D:\\ms\\run_1.raw", "D:\\ms\\run_11.raw"], [f"/data/run_11{ending}", f"/data/run_1{ending}"])
    assert {pair.sample[-6:]: pair.entry for pair in pairs} == {
        "_1.raw": f"/data/run_1{ending}",
        "11.raw": f"/data/run_11{ending}",
    }


def test_a_patients_row_reaches_each_of_the_patients_samples(read):
    matrix = "gene,P1-T,P1-N,P10-T,P10-N,P2-T,P3-T\ng1,1,2,3,4,5,6\n"
    reading = read(matrix, "patient,sex\nP10,M\nP1,F\nP2,F\nP4,M\n")
    assert reading.study.samples.fillna("").to_dict("list") == {
        "sex": ["F", "F", "M", "M", "F", ""],
        "patient": ["P1", "P1", "P10", "P10", "P2", ""],
        "rest of name": ["t", "n", "t", "n", "t", ""],
    }
    assert any("not independent" in warning for warning in reading.warnings)


def test_groups_in_a_sheet_of_other_samples_are_no_patients(refusal):
    matrix = "gene,wt_1,wt_2,ko_1,ko_2\ng1,1,2,3,4\n"
    assert "never by position" in refusal(matrix, "sample,group\nS7,wt\nS8,wt\nS9,ko\nS10,ko\n")


@pytest.mark.parametrize(
    ("header", "gene"), [("id,name", "ENSG{:011}"), ("Probe ID,Gene Symbol", "p{}"), ("id,name", "p{}")]
)
def test_a_gene_annotation_table_is_no_sheet(refusal, header, gene):
    ids = [gene.format(number) for number in range(6000)]
    matrix = "gene,a,b,c\n" + "".join(f"{name},1,2,{row}\n" for row, name in enumerate(ids))
    message = refusal(matrix, "\n".join([header, *(f"{name},A{row}" for row, name in enumerate(ids))]))
    assert "“Add gene symbols”" in message
    assert "Add gene symbols" in message


def test_a_sheet_whose_levels_are_only_parts_of_the_names_names_no_sample(refusal):
    names = [f"{group}_Rep{number}" for group in ("control", "hoxa1") for number in (1, 2, 3)]
    matrix = f"gene,{','.join(names)}\ng1,1,2,3,4,5,6\ng2,9,7,8,5,3,4\n"
    sheet = "group,batch\n" + "".join(f"{name.partition('_')[0]},A\n" for name in names)
    assert "give the sample sheet a column with the matrix's sample names" in refusal(matrix, sheet)


def test_columns_in_which_a_samples_rows_disagree_are_set_aside(read):
    sheet = "case,therapy,group,age\na1,radiation,x,'--\na1,drug,x,50\na2,drug,x,60\nb1,drug,y,70\n"
    reading = read(MATRIX, sheet)
    assert reading.study.samples.to_dict("list") == {"group": ["x", "x", "y"], "age": [50, 60, 70]}
    cause = "in “therapy”, “a1” has “radiation” and “drug”"
    assert any(cause in warning for warning in reading.warnings)
    with pytest.raises(lc.InputError, match=f"no column called “Therapy”.*{cause}"):
        lc.analyze(reading.study, "group", covariates=["Therapy"])


@pytest.mark.parametrize(
    "name", ["{chip}_{place}", "X{chip}.{place}", "{place}-{chip}", "idat/{chip}_{place}_Grn.idat"]
)
def test_a_name_may_stand_in_two_columns(read, name):
    arrays = [(chip, place) for chip in (207100450011, 207100450012) for place in ("R01C01", "R02C01")]
    names = [name.format(chip=chip, place=place) for chip, place in arrays]
    matrix = f"probe,{','.join(names[::-1])}\ncg1,1,2,3,4\n"
    rows = "".join(f"{group},{chip},{place}\n" for group, (chip, place) in zip("abcd", arrays, strict=True))
    sheet = f"[Header],,\nDate,3/4/2024,\n[Data],,\nSample_Group,Sentrix_ID,Sentrix_Position\n{rows}"
    guessed = read(matrix, sheet)
    for reading in (guessed, read(matrix, sheet, sheet_id_column=guessed.used.sheet_id_column)):
        assert reading.study.samples["Sample_Group"].tolist() == list("dcba")
        assert reading.study.samples["Sentrix_ID"].nunique() == 2


def test_amounts_are_not_said_to_be_text(read):
    assert not read("gene,a,b,c,d\ng1,1,2,3,4\n", "sample,age\na,30\nb,>89\nc,50\nd,60\n").warnings


def test_formulas_without_values_are_named(read, refusal, workbook, zipped):
    def with_formulas(rows):
        """XlsxWriter stores 0 for a formula, where openpyxl stores nothing."""
        book = zipfile.ZipFile(io.BytesIO(workbook(samples=rows)))
        return zipped({name: book.read(name).replace(b"</f><v>0</v>", b"</f><v />") for name in book.namelist()})

    rows = [["sample", "group", "age"], ["a1", "x", 30], ["a2", "x", "=C2+1"], ["b1", "y", "=C2+2"]]
    said = "2 formulas with no stored value, starting in C3. Such a cell is read as"
    assert f"{said} empty" in read(MATRIX, with_formulas(rows)).warnings[0]
    assert f"{said} 0" in read(MATRIX, workbook(samples=rows)).warnings[0]
    assert "starting in B2" in read(with_formulas([["gene", "a", "b"], ["g1", "=1+1", 3], ["g2", 4, 5]])).warnings[0]
    assert "no stored value" in refusal(with_formulas([["gene", "a", "b"], ["g1", "=1", "=2"], ["g2", "=3", "=4"]]))


def test_calculated_formulas_are_plain_values(read):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["sample", "a1", "a2", "b1"])
        sheet.write(0, 1, "dose")
        for row in range(3):
            sheet.write_formula(row + 1, 1, "=ROW()-2", None, row)
    reading = read(MATRIX, file.getvalue())
    assert reading.study.samples["dose"].tolist() == [0, 1, 2]
    assert not reading.warnings
