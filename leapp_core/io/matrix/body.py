"""One pass over a table's body, into one array."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.limits import BYTES_PER_ROW, Limits
from leapp_core._utils.numerals import MarkCounts, count_marks
from leapp_core._utils.progress import Progress
from leapp_core.io.matrix.header import TableLayout
from leapp_core.io.text.chunks import RowChunk, Strings, count_lines, read_blocks
from leapp_core.io.text.conversion import Converted, contains, convert
from leapp_core.io.text.rows import tidy

_CELLS_COUNTED = 2_000


@dataclass(frozen=True)
class Cell:
    line: int
    column: int
    text: str


@dataclass(frozen=True)
class Body:
    """The rows below the header.

    Attributes
    ----------
    values : rows x number columns, C-ordered
    texts : the text columns, by position
    lines : each row's line number
    ragged : by line, the true number of cells of each row that was too short or too long
    words : for each number column, how many cells are words
    first_words : the first such cell, by the column's position
    remarks : the lines on which the number columns hold words and no number
    marks : the evidence for the decimal mark
    ambiguous : where the example of `marks` stands
    thousands_example : a value that was read with a thousands mark, if any
    """

    values: Floats
    texts: dict[int, pd.Series[str]]
    lines: Integers
    ragged: dict[int, int]
    words: Integers
    first_words: dict[int, Cell]
    remarks: list[int]
    marks: MarkCounts
    ambiguous: Cell | None
    thousands_example: str


def count_rows(layout: TableLayout, limits: Limits) -> int:
    """An upper bound on the body's rows, exact enough to hold against the limit."""
    source = layout.head.source
    lines = count_lines(source, layout.body)
    limits.check_lines(source.label, lines)
    return lines


def count_filled_rows(layout: TableLayout) -> int:
    """The number of rows that are not blank. Slower than `count_rows`."""
    filled = re.compile(rb"^[ \t,;]*[^\s,;]", re.MULTILINE)
    return sum(1 for _ in filled.finditer(layout.head.source.data, layout.body.start, layout.body.end))


def read_body(
    layout: TableLayout,
    numbers: list[int],
    texts: list[int],
    decimal: str,
    most_rows: int,
    limits: Limits,
    progress: Progress,
) -> Body:
    """Read the columns at the positions `numbers` as values and those at `texts` as text."""
    source = layout.head.source
    span = layout.body
    values = np.empty((most_rows, len(numbers)))
    lines = np.empty(most_rows, np.intp)
    pieces: dict[int, list[Strings]] = {column: [] for column in texts}
    words = np.zeros(len(numbers), np.intp)
    positions = np.array(numbers, np.intp)
    first_words: dict[int, Cell] = {}
    ragged: dict[int, int] = {}
    remarks: list[int] = []
    copied = 0
    marks = MarkCounts()
    ambiguous = None
    thousands_example = ""
    done = 0

    def to_numbers(block: RowChunk) -> tuple[Strings, Converted]:
        cells = block.columns(positions)
        return cells, convert(cells, decimal, either_mark=source.is_worksheet)

    for block, (cells, converted) in read_blocks(source, span, layout.head.separator, len(layout.names), to_numbers):
        height = len(block.lines)
        part = values[done : done + height]
        part[:] = converted.values.reshape(len(numbers), height).T
        lines[done : done + height] = block.lines
        for column in texts:
            # take() copies, so that the block's other cells can be freed.
            pieces[column].append(block.columns([column]).take(np.arange(height)))
            copied += 2 * pieces[column][-1].nbytes + 8 * height
        copied += BYTES_PER_ROW * height
        limits.check(source.label, unpacked_bytes=copied)
        ragged |= block.ragged
        thousands_example = thousands_example or converted.thousands_example
        if len(converted.words):
            columns, rows = np.divmod(converted.words, height)
            is_remark = np.isnan(part).all(axis=1) & _is_remark(
                block.columns([0]), np.bincount(rows, minlength=height), len(numbers)
            )
            remarks.extend(block.lines[np.unique(rows[is_remark[rows]])].tolist())
            is_fault = ~is_remark[rows]
            columns = columns[is_fault]
            rows = rows[is_fault]
            words += np.bincount(columns, minlength=len(numbers))
            for column, first in zip(*np.unique(columns, return_index=True), strict=True):
                text = cells[int(column * height + rows[first])].as_py()
                first_words.setdefault(numbers[column], Cell(int(block.lines[rows[first]]), numbers[column], text))
        if not marks.proven and contains(cells, ".,"):
            picked = _informative_cells(cells)
            sample = [cell.strip() for cell in cells.take(picked).to_pylist()]
            marks = count_marks(sample, marks)
            if marks.ambiguous and ambiguous is None:
                column, row = divmod(int(picked[sample.index(marks.example)]), height)
                ambiguous = Cell(int(block.lines[row]), numbers[column], marks.example)
        done += height
        progress((block.end - span.start) / (span.end - span.start), "Reading the values")
    found = {column: _tidy_column(pieces[column]) for column in texts}
    return Body(
        values[:done], found, lines[:done], ragged, words, first_words, remarks, marks, ambiguous, thousands_example
    )


def _is_remark(first_cells: Strings, words: Integers, columns: int) -> np.typing.NDArray[np.bool_]:
    """Rows that are comments, or all words like a repeated header. A lone word among blanks is a fault instead."""
    import pyarrow.compute as pc

    comment = pc.match_substring_regex(first_cells, r"^\s*(#|!|//|```)").to_numpy(zero_copy_only=False)
    remark: np.typing.NDArray[np.bool_] = comment | ((words == columns) & (columns > 1))
    return remark


def _informative_cells(cells: Strings) -> Integers:
    """The positions of an even spread of the cells, or of those with a mark if the spread has none."""
    import pyarrow.compute as pc

    spread = np.arange(0, len(cells), max(1, len(cells) // _CELLS_COUNTED))
    if contains(cells.take(spread), ".,"):
        return spread
    marked = np.flatnonzero(pc.match_substring_regex(cells, "[.,]").to_numpy(zero_copy_only=False))
    return np.concatenate([marked[:_CELLS_COUNTED], spread])


def _tidy_column(pieces: list[Strings]) -> pd.Series[str]:
    import pyarrow as pa

    column: pd.Series[str] = pd.Series(pa.chunked_array(pieces, pa.string()), dtype="str")
    untidy = column.str.contains(r"^[^!-<>-~]|[^ -~]| $")
    if untidy.any():
        column[untidy] = column[untidy].map(tidy)
    return column
