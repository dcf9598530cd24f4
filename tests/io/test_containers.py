"""Workbooks, archives, and the limits on what they unpack to."""

import bz2
import datetime
import gzip
import io
import lzma
import struct
import tracemalloc
import zipfile

import pytest
import xlwt
from numpy.testing import assert_array_equal

from leapp_core import InputError
from leapp_core.io import Limits, ReadOptions, Upload, read_uploads
from leapp_core.io.text import decoding

TEXT = b"gene,a,b\ng1,1.234,2\ng2,3,400.5\n"
ROWS = [["gene", "a", "b"], ["g1", 1.234, 2], ["g2", 3, 400.5]]
VALUES = [[1.234, 2], [3, 400.5]]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_compression_is_told_by_content(read, refusal, pack):
    assert_array_equal(read(pack(TEXT)).study.expression, VALUES)
    assert "cut short" in refusal(pack(TEXT)[:-12])


def test_a_zip_with_clutter(read, zipped):
    members = {"__MACOSX/._m.csv": b"\0\5\x16\7", "d/": b"", "README": "About.\n", "p.pdf": "%PDF-1", "d/m.csv": TEXT}
    reading = read(zipped(members))
    assert reading.worksheets == ("README", "d/m.csv")
    assert reading.used.worksheet == "d/m.csv"


def test_a_zip_with_several_tables(read, refusal, zipped, workbook):
    data = zipped({"one.csv.gz": gzip.compress(TEXT), "two.xlsx": workbook(tpm=[*ROWS, ["g3", 5, 6]])})
    assert any("“two.xlsx/tpm”" in warning for warning in read(data).warnings)
    assert len(read(data, worksheet="two.xlsx/tpm").study.expression) == 3
    for name in read(data, worksheet="one.csv.gz").worksheets:
        assert read(data, worksheet=name).used.worksheet.startswith(name)
    assert "“one.csv.gz”" in refusal(data, worksheet="three")


def test_one_workbook_holds_notes_matrix_and_sheet(read, workbook):
    samples = [
        ["sample", "day", "ok"],
        ["b", datetime.date(2024, 3, 15), True],
        ["a", datetime.date(2024, 1, 2), False],
    ]
    data = workbook(notes=[["Made in", 2024]], empty=[], counts=ROWS, samples=samples)
    reading = read(data, data)
    assert (reading.used.worksheet, reading.used.sheet_worksheet) == ("counts", "samples")
    assert reading.worksheets == ("notes", "empty", "counts", "samples")
    assert_array_equal(reading.study.expression, VALUES)
    assert reading.study.samples.to_dict("list") == {"day": ["2024-01-02", "2024-03-15"], "ok": ["FALSE", "TRUE"]}


def test_an_old_workbook(read):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for number, row in enumerate(ROWS):
        for column, cell in enumerate(row):
            sheet.write(number + 2, column + 1, cell)
    book.save(file)
    assert_array_equal(read(file.getvalue()).study.expression, VALUES)


def test_numbers_stored_as_text_beside_true_ones(read, workbook):
    data = workbook(data=[["gene", "a", "b"], ["g1", 1.234, "2,0"], ["g2", "3,0", "400,5"]])
    assert_array_equal(read(data).study.expression, VALUES)


def test_faults_in_a_worksheet_are_placed_by_row(refusal, workbook):
    assert "row 7, column “b”" in refusal(workbook(data={3: ROWS[0], 4: ROWS[1], 5: ROWS[2], 6: ["g3", 1, "oops"]}))


def test_gene_names_stored_as_dates(read, workbook):
    reading = read(workbook(data=[*ROWS, [datetime.date(2024, 9, 2), 5, 6]]))
    assert any("“2024-09-02”" in warning for warning in reading.warnings)


def test_a_far_away_cell_is_refused_and_the_program_lives(read, refusal, workbook):
    data = workbook(good=ROWS, bad={0: ["x"], 1_000_000: [None] * 16_000 + ["stray"]})
    assert "“bad” in “matrix.csv” spreads over" in refusal(data)
    assert_array_equal(read(data, worksheet="good").study.expression, VALUES)


def test_one_long_string_in_many_cells_is_refused(refusal, workbook):
    assert "more cells or text" in refusal(workbook(data=[["x" * 32_000] * 100] * 50))


def test_a_workbook_that_swells_is_refused_unopened(refusal, zipped):
    assert "far more than" in refusal(zipped({"xl/workbook.xml": "", "xl/sharedStrings.xml": b" " * 90_000_000}))


def test_damaged_workbooks(refusal, workbook, zipped):
    assert "damaged" in refusal(workbook(data=ROWS)[:-40])
    assert "damaged" in refusal(zipped({"xl/workbook.xml": "<nonsense"}))
    assert "“matrix.csv”" in refusal(b"\xd0\xcf\x11\xe0" + bytes(600))


def test_archives_within_archives(refusal, zipped):
    data = TEXT
    for _ in range(5):
        data = zipped({"inner": data})
    assert "archive within archives" in refusal(data)


def test_a_zip_that_understates_its_size(refusal, zipped):
    data = zipped({"m.csv": TEXT * 10_000})
    assert "damaged" in refusal(data.replace(struct.pack("<I", len(TEXT) * 10_000), struct.pack("<I", 100)))


@pytest.mark.parametrize(
    ("line", "words"),
    [(b"1" * 99 + b"\n", "unpacks to more than 150 MB"), (b"1" * 100, "line longer"), (b"\n" * 100, "rows")],
)
def test_a_bomb_is_refused_before_the_memory_is_spent(refusal, line, words):
    data = gzip.compress(line * 10_000) * 400
    tracemalloc.start()
    try:
        assert words in refusal(data, limits=Limits(unpacked_bytes=150 << 20))
        assert tracemalloc.get_traced_memory()[1] < 80 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("limit", "most", "variable"),
    [("file_bytes", len(TEXT) + 2, "FILE_MB"), ("rows", 2, "ROWS"), ("samples", 2, "SAMPLES"), ("values", 4, "VALUES")],
)
def test_limits_are_exact(read, refusal, limit, most, variable):
    assert read(TEXT + b"\n\n", limits=Limits(**{limit: most})).study.expression.shape == (2, 2)
    assert f"LEAPP_MAX_{variable}" in refusal(TEXT + b"\n\n", limits=Limits(**{limit: most - 1}))


def test_one_endless_line(refusal):
    assert "line longer" in refusal(b"1," * 3_000_000)


def test_limits_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("LEAPP_MAX_FILE_MB", "0.5")
    monkeypatch.setenv("LEAPP_MAX_ROWS", "1")
    assert Limits.from_environment() == Limits(file_bytes=1 << 19, rows=1)
    with pytest.raises(InputError, match="more than 1 rows"):
        read_uploads(Upload("m.csv", TEXT))
    monkeypatch.setenv("LEAPP_MAX_ROWS", "many")
    with pytest.raises(InputError, match="LEAPP_MAX_ROWS"):
        Limits.from_environment()


@pytest.mark.parametrize(
    "text",
    [
        ("gene,note,a,b\n" + f"g,{'€' * 900},1,2\n" * 9000).encode("cp1252"),
        b"gene,note,a,b\n" + b"g,%b,1,2\n" % (b"x" * 900) * 9000,
        b"gene,a,b\n" + b"g,1,2\n" * 200_000,
        b"s," + b"g," * 500_000 + b"\n" + (b"a" + b",10" * 500_000 + b"\n") * 4,
    ],
    ids=["recoded", "annotation", "rows", "long lines"],
)
def test_text_that_is_copied_counts_as_unpacked(refusal, text):
    assert len(text) < 10 << 20
    assert "LEAPP_MAX_UNPACKED_MB" in refusal(gzip.compress(text, 1), limits=Limits(unpacked_bytes=10 << 20))


def test_both_files_share_the_limit_on_unpacked_bytes(read, refusal):
    padding, limits = b"# " + b"x" * 60_000 + b"\n", Limits(unpacked_bytes=100_000)
    matrix, sheet = gzip.compress(padding + TEXT), gzip.compress(padding + b"sample,group\na,x\nb,y\n")
    assert_array_equal(read(matrix, limits=limits).study.expression, VALUES)
    assert "“sheet.csv” unpacks to more" in refusal(matrix, sheet, limits=limits)


def test_a_workbook_past_the_limit_on_unpacked_bytes_names_it(refusal, workbook):
    data = workbook(data=[["x" * 30_000] * 10] * 10)
    assert "LEAPP_MAX_UNPACKED_MB" in refusal(data, limits=Limits(unpacked_bytes=1 << 20))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_is_decoded_across_pieces(refusal, monkeypatch, encoding):
    monkeypatch.setattr(decoding, "_PIECE", 3)
    text = "gène,a,bé\r\n" + "".join(f"g{row},1,2\r\n" for row in range(20)) + "last,1,oops\r\n"
    assert "line 22, column “bé”" in refusal(text.encode(encoding))


def test_a_zip_of_several_matrices_asks_which_to_read():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, genes in (("leeds.csv", 30), ("lyon.csv", 20)):
            archive.writestr(
                name, "gene,s1,s2,s3\n" + "".join(f"g{i},{i % 7},{i % 5},{i % 11}\n" for i in range(genes))
            )
    upload = Upload("cohorts.zip", out.getvalue())
    (question,) = read_uploads(upload).ambiguities
    assert [(each.genes, each.samples) for each in question.alternatives] == [(30, 3), (20, 3)]
    answered = read_uploads(upload, options=ReadOptions(**question.alternatives[1].options))
    assert (len(answered.study.expression), answered.ambiguities) == (20, ())
