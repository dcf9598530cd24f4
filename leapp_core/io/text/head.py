"""The separator and the first rows of a table."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import MEGABYTE, check_line_length
from leapp_core._utils.numerals import is_number
from leapp_core.io.text.rows import SPACES, Row, split_rows
from leapp_core.io.text.source import Span, TextSource, line_end, span_between

# In order of preference.
SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", SPACES: "space"}
_DECLARED = re.compile(rb'"?sep=([\t;,|])"?[\t;,]*\n', re.IGNORECASE)
_LEADING_COMMENT = re.compile(rb'"?[#!^]|```|[ \t]*\n')
_HEAD_ROWS = 200
_HEAD_CELLS = 60_000


@dataclass(frozen=True)
class Head:
    """The first rows of a table, and its separator.

    Attributes
    ----------
    span : the whole table
    complete : `rows` are all its rows
    """

    source: TextSource
    span: Span
    separator: str
    rows: list[Row]
    complete: bool

    @property
    def kind(self) -> str:
        return "Excel worksheet" if self.source.is_worksheet else f"{SEPARATORS[self.separator]}-separated"


def read_head(source: TextSource, span: Span) -> Head:
    declared = _DECLARED.match(source.data, span.start, span.end)
    span = _past_comments(source, declared.end() if declared else span.start, span.end)
    if source.is_worksheet:
        separator = "\t"
    elif declared:
        separator = declared[1].decode()
    else:
        separator = _separator(source, span)
    head = head_at(source, span, separator)
    if not head.rows:
        raise InputError(f"{source.label} is empty or holds no table. Export the table again, as CSV or .xlsx.")
    return head


def head_at(source: TextSource, span: Span, separator: str) -> Head:
    """The top of a table whose start and separator are known."""
    rows: list[Row] = []
    cells = 0
    for row in split_rows(source, span, separator):
        if len(rows) >= _HEAD_ROWS or (len(rows) >= 8 and cells > _HEAD_CELLS) or cells > 8_000_000:
            return Head(source, span, separator, rows, complete=False)
        rows.append(row)
        cells += len(row.cells)
    return Head(source, span, separator, rows, complete=True)


def usual_width(rows: list[Row]) -> int:
    """The commonest number of cells; of two as common, the greater."""
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _past_comments(source: TextSource, start: int, end: int) -> Span:
    """The table from its last leading comment, which may be the header, as in `#gene`."""
    keep = start
    while comment := _LEADING_COMMENT.match(source.data, start, end):
        if comment[0].strip():
            keep = start
        start = line_end(source.data, start, end)
        check_line_length(source.label, start - comment.start())
    return span_between(source, keep, end)


def _separator(source: TextSource, span: Span) -> str:
    splits = {separator: _trial(source, span, separator) for separator in SEPARATORS}
    spaced = splits.pop(SPACES)
    fits = {separator: _fit(rows) for separator, rows in splits.items()}
    best = max(fits, key=lambda separator: fits[separator])
    if not fits[best]:
        return SPACES
    width = usual_width(spaced)
    regular = [row for row in spaced if len(row.cells) in (width - 1, width) and len(row.cells) > 1]
    if len(regular) < 0.75 * len(spaced) or not regular:
        return best
    numbers = [_numbers(row) for row in regular]
    rival = sum(map(_numbers, splits[best]))
    is_block = numbers[0] < max(numbers) and 2 * max(numbers) > min(width, 50)
    # Commas within numbers split the rows of a space-separated table, but not its header.
    misses_header = len(splits[best][0].cells) == 1 and (regular[0] is spaced[0] or not _has_header(splits[best]))
    if best == "," and misses_header and _has_header(spaced) and is_block:
        return SPACES
    # Names and descriptions hold spaces too, so otherwise spaces win only where they lay bare a block of numbers.
    return SPACES if is_block and sum(numbers) >= 1.9 * rival else best


def _trial(source: TextSource, span: Span, separator: str) -> list[Row]:
    rows: list[Row] = []
    for row in split_rows(source, span, separator):
        if len(rows) >= 80 or row.start - span.start > (MEGABYTE if len(rows) > 3 else 16 * MEGABYTE):
            break
        rows.append(row)
    return [row for row in rows if not row.is_comment] or rows


def _numbers(row: Row) -> int:
    return sum(map(is_number, row.cells[:50]))


def _fit(rows: list[Row]) -> float:
    """How well a separator makes a table: rows of one width, numbers in them, and a header that it splits too."""
    split = [row for row in rows if len(row.cells) > 1]
    if not split or (len(rows[len(rows) // 2].cells) < 2 and 2 * len(split) < len(rows)):
        return 0
    width = usual_width(split)
    regular = sum(len(row.cells) == width for row in split)
    numeric = sum(any(map(is_number, row.cells[:50])) for row in split)
    return (regular + numeric) / len(rows) + (1.5 if _has_header(rows) else 0)


def _has_header(rows: list[Row]) -> bool:
    """Whether the first full row is the very first, or else holds no number."""
    least = max(2, usual_width([row for row in rows if len(row.cells) > 1]) - 1)
    first = next((row for row in rows if len(row.cells) >= least), None)
    return first is not None and (first is rows[0] or not any(map(is_number, first.cells[1:50])))
