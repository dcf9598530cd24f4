"""One table's text, wherever it came from."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from leapp_core._utils.limits import MEGABYTE
from leapp_core.io.notes import Notes

HDF5 = b"\x89HDF\r\n\x1a\n"


@dataclass(frozen=True)
class TextSource:
    """Delimited text in UTF-8 with plain line feeds. A worksheet is rendered as such, a row to a line.

    Attributes
    ----------
    label : the file, and the part of it, as messages name them
    encoding : the code page that the file was in; None for Unicode
    """

    label: str
    data: bytes = field(repr=False)
    is_worksheet: bool = False
    encoding: str | None = None
    notes: Notes = field(default_factory=Notes)

    @property
    def is_hdf5(self) -> bool:
        """The one kind of file that is kept as it came, not as text."""
        return self.data.startswith(HDF5)

    def line(self, number: int) -> str:
        """A line as the user's editor calls it."""
        return f"{'row' if self.is_worksheet else 'line'} {number:,}"


@dataclass(frozen=True)
class Span:
    """A stretch of whole lines: byte offsets, and the number of its first line."""

    start: int
    end: int
    line: int


def whole(source: TextSource) -> Span:
    return Span(0, len(source.data), 1)


def span_between(source: TextSource, start: int, end: int) -> Span:
    return Span(start, end, 1 + count_byte(source.data, b"\n", 0, start))


def count_byte(data: bytes, byte: bytes, start: int, end: int) -> int:
    """`data.count(byte, start, end)`, ten times as fast."""
    codes = np.frombuffer(data, np.uint8)[start:end]
    return int(sum(np.count_nonzero(codes[at : at + MEGABYTE] == ord(byte)) for at in range(0, len(codes), MEGABYTE)))


def line_end(data: bytes, start: int, end: int) -> int:
    """The offset just past the line in which `start` lies."""
    return data.find(b"\n", start, end) + 1 or end


def find_line(source: TextSource, marker: bytes, start: int = 0, end: int | None = None) -> int | None:
    """The offset of the first line that begins with the marker, perhaps in a spreadsheet's quotes."""
    data = source.data
    # One byte is sought far faster than several, and most large tables lack even the first.
    if data.find(marker[:1], start, end) < 0:
        return None
    while (at := data.find(marker, start, end)) >= 0:
        line = at - (data[at - 1 : at] == b'"')
        if not line or data[line - 1 : line] == b"\n":
            return line
        start = at + 1
    return None


def span_below(source: TextSource, line: int, end: int | None = None) -> Span:
    """From below the line that starts at the offset `line`, to the offset `end`."""
    end = len(source.data) if end is None else end
    return span_between(source, line_end(source.data, line, end), end)
