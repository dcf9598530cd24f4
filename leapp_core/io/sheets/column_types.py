"""Sample annotation as typed columns."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from leapp_core._utils.amount_cells import says_missing, split_amount
from leapp_core._utils.numerals import ABSENT, MISSING, MarkCounts, count_marks, is_number, number
from leapp_core._utils.words import quoted
from leapp_core.io.notes import Notes

# Spellings that a number would lose: leading zeros, a well such as 1e5, more digits than a float has.
_AN_ID = re.compile(r"0\d+|\d+[eE]\d+|\d{16,}")
_MISSING_AMONG_NUMBERS = MISSING - {"null", "none"}


def typed_frame(columns: dict[str, list[str]], samples: list[str], usual_mark: str, notes: Notes) -> pd.DataFrame:
    """One row per sample. `usual_mark` is the decimal mark to assume where no number shows it."""
    numeric = {name: cells for name, cells in columns.items() if _holds_numbers(cells)}
    overall = count_marks(cell for cells in numeric.values() for cell in cells)
    typed = {}
    for name, cells in columns.items():
        numbers = _numbers(name, cells, overall, usual_mark, notes) if name in numeric else None
        if numbers is None:
            _warn_of_spoilt_numbers(name, cells, samples, notes)
        text = [None if cell.lower() in ABSENT else cell for cell in cells]
        typed[name] = pd.Series(text, dtype="str") if numbers is None else numbers
    return pd.DataFrame(typed, index=range(len(samples))).set_axis(pd.Index(samples, dtype="str"))


def _warn_of_spoilt_numbers(name: str, cells: list[str], samples: list[str], notes: Notes) -> None:
    present = [at for at, cell in enumerate(cells) if cell.lower() not in _MISSING_AMONG_NUMBERS]
    odd = [at for at in present if not _is_understood(cells[at])]
    if odd and 4 * len(odd) <= len(present):
        notes.warn(
            f"The samples' column {quoted(name)} was read as text, because among its numbers {quoted(samples[odd[0]])} "
            f"has {quoted(cells[odd[0]])}. If it is meant to be numeric, correct that cell or leave it empty."
        )


def _is_understood(cell: str) -> bool:
    """Whether the cell is a number, a bound or a word for missing, which are read where the column is used."""
    amount = split_amount(cell)
    return (is_number(cell) and "inf" not in cell.lower()) or bool(amount and not amount.unit) or says_missing(cell)


def _holds_numbers(cells: list[str]) -> bool:
    present = [cell for cell in cells if cell.lower() not in _MISSING_AMONG_NUMBERS]
    return bool(present) and all(is_number(cell) and not _AN_ID.fullmatch(cell) for cell in present)


def _numbers(
    name: str, cells: list[str], overall: MarkCounts, usual: str, notes: Notes
) -> pd.Series[float] | pd.Series[int] | None:
    marks = count_marks(cells)
    mark = marks.proven or overall.proven or usual
    read = {cell: number(cell, mark) for cell in cells if cell.lower() not in _MISSING_AMONG_NUMBERS}
    if marks.points and marks.commas and not marks.ambiguous:
        read = {
            cell: number(cell, "," if mark == "." else ".") if value is None else value for cell, value in read.items()
        }
    if not all(value is not None and np.isfinite(value) for value in read.values()):
        return None
    # 1.1 and 1.10 are two labels; (1) and 1- are labels too, unless they are amounts with decimals.
    fractions = [value for value in read.values() if value and not value.is_integer()]
    if len(set(fractions)) < len(fractions) or all(cell.endswith((")", "-")) for cell in read):
        return None
    if marks.ambiguous and not marks.proven and (mark not in marks.example or mark != usual or mark == ","):
        notes.warn(
            f"In the samples' column {quoted(name)}, {quoted(marks.example)} was read as "
            f"{read[marks.example]:g}. If that is wrong, write the numbers with a decimal point and nothing else."
        )
    values = pd.Series([read.get(cell) for cell in cells], dtype=np.float64)
    return values.astype(np.int64) if ((values == values.round()) & (values.abs() < 2**53)).all() else values
