"""Random dialects read back exactly, and random damage is never a crash."""

import contextlib
import csv
import gzip
import io
import itertools
from unittest import mock

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from leapp_core import InputError, Study
from leapp_core._utils.numerals import MarkCounts, count_marks, is_missing, number
from leapp_core.io.text import chunks
from leapp_core.io.text.conversion import convert

VALUES = st.one_of(st.integers(-5, 10**7).map(float), st.floats(-1e12, 1e12), st.just(np.nan))
IDS = st.one_of(st.sampled_from(["007", "1e5", "NA", "null", "a b", "x,y;z", 'q"r', "β"]), st.uuids().map(str))
SEEDS = [
    b'gene,symbol,a1,a2,b1\ng1,"A, x",1.5,2,3\ng2,B,4,NA,6\ng3,C,7,8,9.25\nTotal,,12.5,10,18.25\n',
    b"a1 a2 b1\n1 1,5 2 3\n2 4 5 6\n3 7 8 9\n",
    b"sample;g1;g2;g3;g4\na1;1,5;2;3;4\na2;5;6;7;8\nb1;1;1;2;3\n",
    b"#1.3\n2\t2\t1\t1\nid\tx\ta1\ta2\ndose\t\t1\t2\ng1\tu\t1\t2\ng2\tv\t3\t4\n",
    b'!Series_title\t"t"\n!Sample_characteristics_ch1\t"k: 1"\t"k: 2"\n!series_matrix_table_begin\n'
    b"ID_REF\ta1\ta2\ng1\t1\t2\ng2\t3\t4\n!series_matrix_table_end\n",
    b"Protein IDs\tIntensity a1\tIntensity a2\tReverse\nP1\t0\t200\t\nP2\t300\t400\t+\nP3\t5\t6\t\n",
]
SHEET = b"sample,group,dose\na1,x,1.5\na2,x,2\nb1,y,3\n"
JUNK = st.one_of(
    st.binary(max_size=3),
    st.sampled_from([b"", b"\n", b"\r", b",", b"\t", b";", b'"', b" ", b"#", b"NA", b"1e999", b"\xef\xbb\xbf", b"\0"]),
)
DAMAGE = st.lists(st.tuples(st.floats(0, 1), st.sampled_from([0, 0, 1, 1, 3, 12, 200]), JUNK), min_size=1, max_size=4)


def damaged(data, damage):
    for share, length, junk in damage:
        at = int(share * len(data))
        data = data[:at] + junk + data[at + length :]
    return data


@given(st.data())
def test_random_dialects_read_back(read, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    ids = ["first", *data.draw(st.lists(IDS, min_size=2, max_size=8, unique=True))]
    names = [f"{pick('s', 'Ctl ', 'é-')}{column}" for column in range(pick(2, 3, 5))]
    rest = [data.draw(st.lists(VALUES, min_size=len(names), max_size=len(names))) for _ in ids[1:]]
    values = np.array([[0.5 + column for column in range(len(names))], *rest])
    separator, decimal = pick("\t", ",", ";", " "), pick(".", ",")
    missing, style = pick("NA", "NaN", "#N/A", "" if separator != " " else "null"), pick("{!r}", "{:,}", "{:.17e}")
    marks = str.maketrans(".,", ",.") if decimal == "," else {}
    cells = [[missing if np.isnan(x) else style.format(x).translate(marks) for x in row] for row in values.tolist()]
    corner = pick(["gene"], [], [""] if separator != " " else ["id"])
    text = io.StringIO()
    text.write(pick("", "# a comment, with; all\tmarks\n", "\n\n", "Results\n\n"))
    writer = csv.writer(
        text,
        delimiter=separator,
        lineterminator=pick("\n", "\r\n", "\r"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    )
    writer.writerows([corner + names, *([name, *row] for name, row in zip(ids, cells, strict=True))])
    file = pick(bytes, gzip.compress)(text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16")))

    # From four rows and columns on, random levels can speak for samples in rows, which is no matter of dialect.
    orientation = "genes-in-rows" if min(values.shape) >= 4 else None
    with mock.patch.multiple(chunks, CHUNK_BYTES=pick(40, 1 << 20), _WIDEST_FOR_ARROW=pick(0, 100)):
        matrix = read(file, orientation=orientation).study.expression
    assert matrix.index.tolist() == ids
    assert matrix.columns.tolist() == names
    assert_array_equal(matrix, values)


@given(st.lists(st.text("0123456789.,-+eE nNaAif", max_size=7), min_size=1, max_size=4), st.sampled_from(".,"))
def test_cells_convert_together_as_they_do_alone(cells, decimal):
    import pyarrow as pa

    converted, alone = convert(pa.array(cells), decimal), [number(cell, decimal) for cell in cells]
    assert_array_equal(converted.values, np.array(alone, float))
    assert converted.words.tolist() == [
        at for at, cell in enumerate(cells) if alone[at] is None and not is_missing(cell)
    ]


@settings(max_examples=2 * settings().max_examples)
@given(st.sampled_from(SEEDS), DAMAGE, st.sampled_from([None, SHEET]))
def test_a_damaged_matrix_is_read_or_refused(read, seed, damage, sheet):
    with contextlib.suppress(InputError):
        assert isinstance(read(damaged(seed, damage), sheet).study, Study)


@given(DAMAGE)
def test_a_damaged_sheet_is_read_or_refused(read, damage):
    with contextlib.suppress(InputError):
        assert isinstance(read(SEEDS[0], damaged(SHEET, damage)).study, Study)


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 2), DAMAGE)
def test_a_damaged_archive_is_read_or_refused(read, zipped, workbook, kind, damage):
    rows = [["gene", "a", "b"], ["g1", 1, 2]]
    file = (gzip.compress(SEEDS[0], mtime=0), zipped({"m.csv": SEEDS[0]}), workbook(data=rows))[kind]
    with contextlib.suppress(InputError):
        assert isinstance(read(damaged(file, damage)).study, Study)


def test_cells_counted_together_count_as_they_do_one_by_one():
    parts = ["", "-"], ["0", "7", "07", "70", "123", "1234"], ["", ".", ",", " "], ["", "00", "25", "000", "250"]
    cells, one_by_one = ["".join(each) for each in itertools.product(*parts)], MarkCounts()
    for cell in cells:
        one_by_one = count_marks([cell], one_by_one)
    assert count_marks(cells) == one_by_one
