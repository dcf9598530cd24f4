"""Delimited text in its many spellings."""

import io
import unicodedata

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from leapp_core import InputError
from leapp_core.io import Upload, read_study, read_uploads, templates
from leapp_core.io.text import chunks
from leapp_core.io.text.decoding import decode

PLAIN = "gene,a1,a2,b1\n007,1234.5,2,-3.25\nNA,4,,6\n1e5,7,8.5,9\n"
VALUES = [[1234.5, 2, -3.25], [4, np.nan, 6], [7, 8.5, 9]]
HEADER, _, BODY = PLAIN.partition("\n")
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")
SPELLINGS = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "windows": PLAIN.replace("\n", "\r\n"),
    "old mac": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.strip(),
    "bars": PLAIN.replace(",", "|"),
    "aligned": "  " + PLAIN.replace(",,", ",NA,").replace(",", "   "),
    "tab then spaces": PLAIN.replace(",,", ",NA,").replace(",", " ").replace(" ", "\t", 1),
    "spaces and decimal commas": SEMICOLONS.replace(";;", ";NA;").replace(";", " "),
    "spaces and thousands commas": PLAIN.replace(",,", ",NA,").replace(",", " ").replace("1234", "1,234"),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1234", "1.234"),
    "thousands spaces": SEMICOLONS.replace("1234", "1\u00a0234"),
    "thousands commas": PLAIN.replace("1234.5", '"1,234.5"'),
    "padded": PLAIN.replace(",", " , "),
    "padded quotes": PLAIN.replace(",2,", ', "2",').replace("a2", ' "a2"'),
    "typographic minus": PLAIN.replace("-", "\u2212"),
    "brackets": PLAIN.replace("-3.25", "(3.25)"),
    "guarded id": PLAIN.replace("007", '="007"'),
    "titles": "My study, 2024\n\nExported,2024\n,,,\n" + PLAIN,
    "padded title": "Report,,,\n" + PLAIN,
    "comments": "# made by a, b, c, d, e\n" * 300 + PLAIN.replace("NA,", "# a remark\nNA,") + "# end\n",
    "declared separator": "sep=;\n" + SEMICOLONS,
    "code fence": f"```csv\n{PLAIN}```\n",
    "commented header": "# note\n#" + PLAIN,
    "blank rows": PLAIN.replace("\n", "\n\n,,,\n  \n"),
    "trailing separators": PLAIN.replace("\n", ",,\n"),
    "trailing separators in the body": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "leading separators": "," + PLAIN.strip().replace("\n", "\n,"),
    "short header": PLAIN.removeprefix("gene,"),
    "short header saved by Excel": f"a1,a2,b1,\n{BODY}",
    "units": f"{HEADER}\n,TPM,TPM,TPM\n{BODY}",
    "dashes for units": f"{HEADER}\n,-,-,-\n{BODY}",
    "groups above": f",control,,treated\n{PLAIN}",
    "totals": PLAIN + "Total,1245.5,10.5,11.75\n",
    "nameless totals": PLAIN + ",1245.5,10.5,11.75\n",
    "footnote": PLAIN + "Values are in arbitrary units\n",
    "repeated header": PLAIN.replace("NA,", f"{HEADER}\nNA,"),
    "row numbers": ",gene,a1,a2,b1\n0,007,1234.5,2,-3.25\n1,NA,4,,6\n2,1e5,7,8.5,9\n",
    "ids last": "a1,a2,b1,gene\n1234.5,2,-3.25,007\n4,,6,NA\n7,8.5,9,1e5\n",
    "turned": "sample,007,NA,1e5\na1,1234.5,4,7\na2,2,,8.5\nb1,-3.25,6,9\n",
    **{f"missing as {word}": PLAIN.replace(",,", f",{word},") for word in ("NaN", "n/a", "#DIV/0!", "-", "Filtered")},
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_matrix(read, spelling):
    matrix = read(SPELLINGS[spelling]).study.expression
    assert matrix.index.tolist() == ["007", "NA", "1e5"]
    assert matrix.columns.tolist() == ["a1", "a2", "b1"]
    assert_array_equal(matrix, VALUES)
    assert matrix.to_numpy().flags.c_contiguous


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", ["empty"]),
        (HEADER, ["one line"]),
        (BODY, ["no header", "line 1"]),
        ("gene\ng1\ng2\n", ["one column"]),
        ("gene,a\ng1,1\ng2,2\n", ["one column of values"]),
        ("sample,group\na,x\nb,y\n", ["swap"]),
        (PLAIN.replace("8.5", "about 8"), ["“about 8”", "line 4", "“a2”"]),
        (PLAIN.replace("8.5", '"8,5"'), ["“8,5”", "decimal mark"]),
        (PLAIN.replace("-3.25", "<LOD").replace(",6", ",<LOD"), ["“<LOD”", "line 2", "“b1”"]),
        (PLAIN.replace("1234.5", "low").replace(",4,", ",low,"), ["“low”", "“a1”"]),
        (PLAIN + "g4,1", ["line 5", "cut short"]),
        (PLAIN.replace("4,,6", "4,6"), ["line 3", "3 cells"]),
        (PLAIN.replace("4,,6", "4,1,000,6"), ["line 3", "5 cells"]),
        (PLAIN.replace("a2", "a1"), ["more than one sample", "“a1”"]),
        (PLAIN.replace("a2", ""), ["Column 3", "no name"]),
        ("gene\ta\tb\ng1\t1,234\t5,678\ng2\t2,345\t3,456\n", ["“1,234”", "line 2", "decimal mark"]),
        ("gene;a;b\ng1;1.234;567\ng2;12;3.456\n", ["“1.234”", "decimal mark"]),
        (b"%PDF-1.7 and so on", ["PDF"]),
        (bytes(range(256)) * 4, ["neither text"]),
        ("<!DOCTYPE html>\n<html>", ["web page"]),
    ],
)
def test_refusals_name_the_file_and_the_cause(refusal, text, words):
    message = refusal(text)
    assert [word for word in ["“matrix.csv”", *words] if word not in message] == []


@pytest.mark.parametrize(("decimal", "first"), [(".", 1.234), (",", 1234)])
def test_the_chosen_decimal_mark_settles_the_ambiguity(read, decimal, first):
    assert read("gene;a;b\ng1;1.234;567\ng2;12;3.456\n", decimal=decimal).study.expression.iloc[0, 0] == first


def test_three_decimals_throughout_are_decimals(read):
    study = read("gene,a,b\ng1,7.123,8.456\ng2,9.100,10.250\n").study
    assert_array_equal(study.expression, [[7.123, 8.456], [9.1, 10.25]])
    assert any("read as decimals" in note for note in study.notes)


def test_a_decimal_comma_far_down_the_file_is_found(read):
    rows = "".join(f"g{row};1,250;0\n" for row in range(500))
    assert read(f"gene;a;b\n{rows}last;0,5;2\n").study.expression["a"].sum() == 625.5


def test_infinities_are_kept(read):
    assert_array_equal(read("gene,a,b\ng1,Inf,1\ng2,-inf,2\n").study.expression["a"], [np.inf, -np.inf])


@pytest.mark.parametrize("name", ["Length", "gene_length", "Entrez ID", "ENTREZID", "start", "End", "chr", "baseMean"])
def test_numeric_annotation_is_no_sample(read, name):
    reading = read(f"gene,{name},a,b,note\ng1,1500,1,2,x\ng2,900,3,4,y\n")
    assert reading.used.sample_columns == ("a", "b")
    assert reading.study.genes.to_dict("list") == {name: ["1500", "900"], "note": ["x", "y"]}
    assert name in reading.numeric_columns


@pytest.mark.parametrize(
    ("header", "row", "warned"),
    [
        ("...1,gene,a,b,c", "{n}7,g{n},1,2,{n}", ""),
        ("Unnamed: 0,gene,a,b,c", "{n},g{n},1,2,{n}", ""),
        ("Length,a,b,c", "g{n},900,1,2,{n}", ""),
        ("#chr,start,end,gene_id,a,b,c", "1,5,9,g{n},1,2,{n}", ""),
        ("gene,Pos,a,b,c", "g{n},4,1,2,{n}", "Pos"),
        ("gene,Copies,family,a,b,c", "g{n},4,kinase,1,2,{n}", "Copies"),
        ("gene,a,b,c,ctl mean", "g{n},1,2,{n},4", "ctl mean"),
        ("gene,logFC,t,P.Value,B,a,b,c", "g{n},1,2,0.1,3,1,2,{n}", "logFC"),
        ("gene,a,b,c,a_FPKM,b_FPKM,c_FPKM", "g{n},1,2,{n},0.5,0.6,0.7", "a_FPKM"),
        ("age,30,41,52\ngene,a,b,c", "g{n},1,2,{n}", "age"),
    ],
)
def test_other_numbers_beside_the_samples(read, header, row, warned):
    reading = read("\n".join([header, *(row.format(n=n) for n in range(12))]))
    assert reading.study.expression.loc["g5"].to_dict() == {"a": 1, "b": 2, "c": 5}
    assert any(f"“{warned}”" in warning for warning in reading.warnings) if warned else not reading.warnings


def test_the_sheet_can_vouch_for_a_sample_named_like_annotation(read):
    reading = read("gene,Start,Mid,End\ng1,1,2,3\ng2,4,5,7\n", "sample,day\nStart,0\nMid,1\nEnd,2\n")
    assert reading.used.sample_columns == ("Start", "Mid", "End")


def test_columns_can_be_chosen(read, refusal):
    text = "gene,symbol,Length,a,b\ng1,A,10,1,2\ng2,B,20,3,4\n"
    study = read(text, id_column="symbol", sample_columns=("Length", "b")).study
    assert study.expression.to_dict("index") == {"A": {"Length": 10, "b": 2}, "B": {"Length": 20, "b": 4}}
    assert "no column called “c”" in refusal(text, sample_columns=("a", "c"))


@pytest.mark.parametrize("spelling", ["row numbers", "turned", "thousands points", "short header"])
def test_the_guesses_given_back_read_the_same(read, spelling):
    first = read(SPELLINGS[spelling])
    again = read(SPELLINGS[spelling], **vars(first.used))
    assert again.used == first.used
    assert again.study.expression.equals(first.study.expression)


def test_a_column_that_turns_to_text_below_the_head_is_annotation(read):
    rows = "".join(f"g{row},{row % 7},{row % 5},{'' if row < 300 else f'kinase {row}'}\n" for row in range(400))
    study = read(f"gene,a,b,family\n{rows}").study
    assert study.expression.columns.tolist() == ["a", "b"]
    assert study.genes["family"].iloc[-1] == "kinase 399"


def test_samples_may_be_called_by_numbers(read):
    for corner in ("gene,", ",", "", "Data.Matrix,"):
        matrix = read(
            f"{corner}101,102,007\ng1,1.5,2,3\ng2,4,5.5,6\ng3,7,8,9.5\n", "id,x\n101,a\n102,b\n007,a\n"
        ).study.expression
        assert matrix.columns.tolist() == ["101", "102", "007"]
        assert len(matrix) == 3


def test_two_header_rows_are_joined_where_names_repeat(read):
    study = read(",control,,treated,\ngene,r1,r2,r1,r2\ng1,1,2,3,4\ng2,5,6,7,8\n").study
    assert study.expression.columns.tolist() == ["control r1", "control r2", "treated r1", "treated r2"]


def test_rows_that_describe_the_samples_become_their_annotation(read):
    reading = read("gene,a,b,c\ncondition,x,x,y\nbatch,1,2,1\ng1,1,2,3\ng2,4,5,6\n")
    assert reading.study.samples.to_dict("list") == {"condition": ["x", "x", "y"], "batch": [1, 2, 1]}
    assert len(reading.study.expression) == 2
    assert not reading.proposed_sheet


def test_samples_in_rows_keep_their_traits(read):
    study = read("sample,group,age,MAX,GC,TP53\ns1,x,30,1,2,3\ns2,y,40,4,5,6\n").study
    assert study.expression.index.tolist() == ["MAX", "GC", "TP53"]
    assert study.samples.to_dict("list") == {"group": ["x", "y"], "age": [30, 40]}


def test_the_sheet_shows_the_orientation(read):
    reading = read("id,A,B\ns1,1,2\ns2,3,4\ns3,5,6\n", "name,group\ns1,x\ns2,x\ns3,y\n")
    assert reading.used.orientation == "samples-in-rows"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("gene,a,b,c\ng1,1,1,2\ng2,,,3\n", "“a” and “b”"),
        ("gene,a,b\n1-Mar,1,2\nTP53,3,4\n", "into dates: “1-Mar”"),
        ("gene,log2FoldChange,pvalue,padj\ng1,1.5,0.1,0.2\ng2,-1,0.3,0.4\n", "table of results"),
        ("gene,a,b,c\ng1,1,,2\ng2,3,,4\n", "no values: “b”"),
        ("gene,a,b,c\ng1,1,5%,2\ng2,3,7%,4\n", "“b”"),
        ("gene,a,b,c\ng1,1,2,3\ng2,3,4\ng3,5,6\ng4,1,2,4\n", "taken as missing"),
        ("gene,a,b\ng1,1,2\n,3,5\n", "“line 3”"),
        ("a1,a2,a3\n1.5,2,3\n4,5,6\n7,8,9\n", "numbered"),
        ("gene,x,a,b,c\n" + "".join(f"g{n},{900 + 7 * n},{n}.5,{n}.25,{n}.75\n" for n in range(40)), "whole numbers"),
    ],
)
def test_suspicious_tables_are_warned_of(read, text, words):
    reading = read(text)
    assert any(words in warning for warning in reading.warnings)
    assert set(reading.warnings) <= set(reading.study.notes)


def test_a_clean_table_has_no_warning(read):
    assert read(*templates().values()).warnings == ()


def test_a_last_gene_called_max_is_no_summary(read):
    assert len(read(PLAIN + "Max,1,2,3\n").study.expression) == 4


def test_stray_quotes_swallow_no_row(read):
    study = read('gene\tnote\ta\tb\ng1\t"open\t1\t2\ng2\t5" end\t3\t4\ng3\t"two\nlines"\t5\t6\n').study
    assert_array_equal(study.expression, [[1, 2], [3, 4], [5, 6]])
    assert study.genes["note"].tolist() == ['"open', '5" end', "two lines"]


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("cp1252", "Contrôle"),
        ("cp1252", "µg/ml"),
        ("cp1252", "naïve"),
        ("cp1251", "Контрольная группа"),
        ("cp932", "コントロール群です"),
    ],
)
def test_code_pages_are_guessed_aloud(read, encoding, word):
    reading = read(PLAIN.replace("a1", word).encode(encoding))
    assert reading.study.expression.columns[0] == word
    assert reading.used.encoding == encoding
    assert any("code page" in warning and word in warning for warning in reading.warnings)


def test_a_word_far_down_decides_the_code_page(read):
    rows = "".join(f"g{row},1,2\n" for row in range(30_000))
    assert read(f"gene,a,b\n{rows}печень,1,2\n".encode("cp1251")).study.expression.index[-1] == "печень"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("chosen", [None, "cp1251"])
def test_unicode_is_neither_guessed_nor_overridden(read, encoding, chosen):
    name = "对照组" * 300 if encoding == "utf-16" else "Müller"
    reading = read(PLAIN.replace("a1", name).encode(encoding), encoding=chosen)
    assert reading.study.expression.columns[0] == name
    assert reading.used.encoding is None


def test_a_cell_is_not_taken_for_a_file_signature(read):
    assert_array_equal(read(PLAIN.replace("a1", "я").encode("cp1251")).study.expression, VALUES)


def test_plain_utf8_is_not_copied():
    data = PLAIN.replace("a1", "é").encode()
    assert decode(data, "m.csv", None, print).data is data


def test_the_encoding_can_be_set(read, refusal):
    data = PLAIN.replace("a1", "Łódź").encode("cp1250")
    assert read(data, encoding="cp1250").study.expression.columns[0] == "Łódź"
    assert "no known encoding" in refusal(data, encoding="zlib")


def test_accents_are_composed(read):
    assert read(PLAIN.replace("a1", unicodedata.normalize("NFD", "é"))).study.expression.columns[0] == "é"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_mixed_encodings_are_read_with_the_damage_shown(read, encoding):
    reading = read(PLAIN.replace("a2", "Müller").encode(encoding).replace(b"a1", b"caf\xe9"))
    assert_array_equal(reading.study.expression, VALUES)
    assert any(f"gives “{reading.study.expression.columns[1]}”" in warning for warning in reading.warnings)


def test_a_stray_byte_far_down_spoils_only_its_own_word(read):
    rows = "".join(f"gène{row},1,2\n" for row in range(600))
    reading = read(f"gene,a,b\n{rows}".encode() + b"caf\xe9,1,2\n")
    assert reading.study.expression.index[[0, -1]].tolist() == ["gène0", "caf\ufffd"]
    assert any("“caf\ufffd”" in warning for warning in reading.warnings)


def test_line_numbers_hold_across_chunks(refusal, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 100)
    rows = "".join(f"g{row},1,2\n" + "\n" * (row == 50) for row in range(300))
    assert "line 303" in refusal(f"gene,a,b\n{rows}last,1,oops\n")


def test_paths_and_file_objects(tmp_path):
    path = tmp_path / "m.csv"
    path.write_text(PLAIN)
    with path.open("rb") as file:
        for given in (path, str(path), file, io.BytesIO(PLAIN.encode())):
            assert_array_equal(read_study(given).expression, VALUES)
    for bad in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot be opened"):
            read_study(bad)


@pytest.mark.parametrize("stop", [ValueError, KeyboardInterrupt])
def test_progress_may_stop_the_work(stop):
    def progress(share, doing):
        if share > 0.5:
            raise stop("stopped")

    with pytest.raises(stop, match="stopped"):
        read_uploads(Upload("m.csv", PLAIN.encode()), progress=progress)
