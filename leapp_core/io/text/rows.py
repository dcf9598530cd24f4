"""Lines as rows of cells, one by one. This tolerant splitter defines the result; `chunks` only speeds it up."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from leapp_core._utils.limits import MEGABYTE, check_line_length
from leapp_core.io.text.source import Span, TextSource, line_end

SPACES = " "
_MAX_LINES_IN_CELL = 30
_BLANK_LINES = re.compile(rb"\n+")
_COMMENT = re.compile(r"#(?![A-Z/0]+[?!]|N/A)|[!^]|```|//")


@dataclass(frozen=True)
class Row:
    """Untrimmed cells, with the row's line number and byte offset."""

    cells: list[str]
    line: int
    start: int

    def cell(self, column: int) -> str:
        """The cell's tidy text; empty past the row's end."""
        return tidy(self.cells[column]) if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return sum(bool(cell.strip()) for cell in self.cells)

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.cells[0].lstrip()))


def tidy(text: str) -> str:
    """Text without outer spaces, invisible marks or Excel's ="007" guard, its accents composed."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", ""))
    text = text.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def split_rows(source: TextSource, span: Span, separator: str) -> Iterator[Row]:
    """The rows in the span that are not blank."""
    start = span.start
    line = span.line
    while start < span.end:
        if blanks := _BLANK_LINES.match(source.data, start, span.end):
            start = blanks.end()
            line += len(blanks[0])
            continue
        end = line_end(source.data, start, span.end)
        if end - start > MEGABYTE:
            check_line_length(source.label, end - start, source.data.count(separator.encode(), start, end))
        text = source.data[start:end].decode().removesuffix("\n")
        lines = 1
        cells = _cells(text, separator)
        if cells is None:
            cells, end, lines = _continued(source.data, text, end, span.end, separator)
        if any(map(str.strip, cells)):
            yield Row(cells, line, start)
        start = end
        line += lines


def _plain(text: str, separator: str) -> list[str]:
    return re.split(r"[ \t]+", text.strip(" \t")) if separator == SPACES else text.split(separator)


def _cells(text: str, separator: str) -> list[str] | None:
    """The line's cells, or None if a quote is left open."""
    if '"' not in text:
        return _plain(text, separator)
    if separator == SPACES:
        text = text.replace("\t", " ").strip(" ")
    try:
        cells = next(csv.reader([text + "\n"], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return _plain(text, separator)
    return None if cells[-1].endswith("\n") else cells


def _continued(data: bytes, first: str, first_end: int, last: int, separator: str) -> tuple[list[str], int, int]:
    """The cells, end and line count of a row with an open quote: a cell with line breaks, or else a stray quote."""
    alone = _plain(first, separator)
    text = first
    end = first_end
    for lines in range(2, _MAX_LINES_IN_CELL):
        start = end
        end = line_end(data, start, last)
        if start == end or end - first_end > csv.field_size_limit():
            break
        more = data[start:end].decode().removesuffix("\n")
        text += " " + more
        cells = _cells(text, separator) if '"' in more else None
        if cells is not None:
            # Lines that are each as wide as the joined row are rows of their own, which must not be swallowed.
            if min(len(alone), len(_plain(more, separator))) >= len(cells):
                break
            return cells, end, lines
    return alone, first_end, 1
