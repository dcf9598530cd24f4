"""Cells and rows that do not fit the table. Each is either explained or refused, with its place."""

from __future__ import annotations

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Mask
from leapp_core._utils.errors import InputError
from leapp_core._utils.numerals import MISSING, is_number
from leapp_core._utils.words import count, quoted
from leapp_core.io.matrix.body import Body, Cell
from leapp_core.io.matrix.columns.roles import Roles
from leapp_core.io.matrix.header import TableLayout
from leapp_core.io.notes import Notes
from leapp_core.io.text.rows import SPACES

_NUMBER = r"[+-]?[0-9]*[.,]?[0-9]+([eE][+-]?[0-9]+)?"
_NUMBER_AND_UNIT = rf"[<>~$]? ?{_NUMBER} ?[^0-9]{{0,8}}"


def place(layout: TableLayout, labels: list[str], cell: Cell) -> str:
    return f"{layout.head.source.line(cell.line)}, column {quoted(labels[cell.column])}"


def word_among_numbers(layout: TableLayout, labels: list[str], cell: Cell) -> InputError:
    start = f"{layout.head.source.label} has {quoted(cell.text.strip())} at {place(layout, labels, cell)}"
    if is_number(cell.text):
        return InputError(
            f"{start}, whose decimal mark is not that of the table. Use one mark, or set the decimal mark."
        )
    return InputError(
        f"{start}, where a number belongs. Correct the cell or leave it empty; if the column is no sample, choose the "
        "sample columns."
    )


def check_row_lengths(layout: TableLayout, roles: Roles, body: Body, kept: Mask, notes: Notes) -> None:
    """Refuse ragged rows, unless they cannot move a value into another sample's column."""
    source = layout.head.source
    width = len(layout.names)
    last = max(roles.values)
    lines = set(body.lines[kept].tolist()) if body.ragged else set()
    long = [line for line, cells in body.ragged.items() if cells > width and line in lines]
    short = [line for line, cells in body.ragged.items() if cells <= last and line in lines]

    def mismatch(line: int) -> str:
        return (
            f"{source.label} has {count(body.ragged[line], 'cell')} on {source.line(line)}, but {width:,} in its header"
        )

    if long and last == width - 1:
        raise InputError(
            f"{mismatch(long[0])}. Name every column, and put quotes around any cell that holds the separator."
        )
    if short == [body.lines[-1]]:
        raise InputError(
            f"{mismatch(short[0])}: the file seems cut short. Download or export it again, or delete that line."
        )
    # Some programs leave off empty cells at the ends of rows, but then they do so in more rows than one.
    if len(short) == 1 or (short and layout.head.separator == SPACES):
        raise InputError(f"{mismatch(short[0])}. Complete the row, with NA for each missing value.")
    if short:
        notes.warn(f"{mismatch(short[0])}. The last values of {count(len(short), 'such row')} were taken as missing.")
    if long:
        notes.warn(
            f"{mismatch(long[0])}. The surplus of {count(len(long), 'such row')} was joined to the last column, "
            f"{quoted(roles.labels[-1])}."
        )


def check_text_columns(layout: TableLayout, roles: Roles, body: Body, notes: Notes) -> None:
    """Make sure that no column counts as annotation merely because words spoil its numbers."""
    for column in roles.doubted:
        cells = body.texts[column]
        cells = cells[~cells.str.lower().isin(MISSING)]
        if cells.empty:
            continue
        numbers = cells.str.fullmatch(_NUMBER)
        words: pd.Series[str] = cells[~numbers]
        inside = min(roles.values) < column < max(roles.values)
        beside = min(roles.values) - 1 <= column <= max(roles.values) + 1
        if len(words) and beside and numbers.any() and (numbers.mean() >= 0.5 or words.nunique() <= 3):
            raise word_among_numbers(layout, roles.labels, Cell(int(body.lines[words.index[0]]), column, words.iloc[0]))
        if inside or (beside and np.mean(cells.str.fullmatch(_NUMBER_AND_UNIT)) > 0.2):
            notes.warn(
                f"The column {quoted(roles.labels[column])} of {layout.head.source.label} holds text such as "
                f"{quoted((words if len(words) else cells).iloc[0])}, so it was kept as annotation. If it is a "
                "sample, leave only numbers in it."
            )
