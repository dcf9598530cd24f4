"""One table's text, wherever it came from."""

from __future__ import annotations

from dataclasses import dataclass, field

from leapp_core.reading.notes import Notes


@dataclass(frozen=True)
class Source:
    """Delimited text in UTF-8 with plain line feeds. A worksheet is rendered as such, a row to a line.

    label: the file, and the part of it, as messages name them.
    encoding: the code page that the file was in; None for Unicode.
    """

    label: str
    data: bytes = field(repr=False)
    is_worksheet: bool = False
    encoding: str | None = None
    notes: Notes = field(default_factory=Notes)

    def line(self, number: int) -> str:
        """A line as the user's editor calls it."""
        return f"{'row' if self.is_worksheet else 'line'} {number:,}"


@dataclass(frozen=True)
class Span:
    """A stretch of whole lines: byte offsets, and the number of its first line."""

    start: int
    end: int
    line: int


def whole(source: Source) -> Span:
    return Span(0, len(source.data), 1)


def span_between(source: Source, start: int, end: int) -> Span:
    return Span(start, end, 1 + source.data.count(b"\n", 0, start))


def line_end(data: bytes, start: int, end: int) -> int:
    """The offset just past the line in which `start` lies."""
    return data.find(b"\n", start, end) + 1 or end
