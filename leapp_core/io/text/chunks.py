"""A table's body as blocks of text cells. Regular stretches go through Arrow's parser, others through `rows`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

import numpy as np

from leapp_core._utils.arrays import Integers
from leapp_core._utils.limits import MEGABYTE, check_line_length
from leapp_core._utils.threads import in_parallel
from leapp_core.io.text.rows import SPACES, Row, split_rows
from leapp_core.io.text.source import Span, TextSource, count_byte, line_end

# A pyarrow array of strings; the library has no type stubs.
Strings: TypeAlias = Any
T = TypeVar("T")

CHUNK_BYTES = 2 * MEGABYTE
_BLOCK_CELLS = 500_000
# Arrow pays time and memory for each column of each chunk: at 5,000 columns, 500 MB more than the tolerant splitter.
_WIDEST_FOR_ARROW = 1_500


@dataclass(frozen=True)
class RowChunk:
    """Some rows, padded or joined to the table's width.

    Attributes
    ----------
    cells : column after column
    lines : each row's line number
    end : the byte offset reached
    ragged : by line, the true number of cells of each row that was too short or had too many filled
    """

    cells: Strings
    lines: Integers
    end: int
    ragged: dict[int, int] = field(default_factory=dict)

    def columns(self, chosen: Sequence[int] | Integers) -> Strings:
        """The chosen columns' cells, column after column."""
        height = len(self.lines)
        if len(chosen) and (np.diff(chosen) == 1).all():
            return self.cells.slice(int(chosen[0]) * height, len(chosen) * height)
        return self.cells.take((np.asarray(chosen, np.intp)[:, None] * height + np.arange(height)).ravel())


def read_blocks(
    source: TextSource, span: Span, separator: str, width: int, convert: Callable[[RowChunk], T]
) -> Iterator[tuple[RowChunk, T]]:
    """Each block in order, with what `convert` makes of it. That may run on a second thread."""

    def read(chunk: Span) -> Iterator[tuple[RowChunk, T]]:
        height = count_lines(source, chunk)
        cells = _regular_cells(source.data[chunk.start : chunk.end], separator, width, height)
        if cells is None:
            # Lazily, since short rows that are padded to the table's width can outgrow their text by far.
            return ((block, convert(block)) for block in _tolerant_blocks(source, chunk, separator, width))
        block = RowChunk(cells, np.arange(chunk.line, chunk.line + height), chunk.end)
        return iter([(block, convert(block))])

    for blocks in in_parallel(read, _chunks(source, span)):
        yield from blocks


def count_lines(source: TextSource, span: Span) -> int:
    """The last line counts even without a line end."""
    return count_byte(source.data, b"\n", span.start, span.end) + (source.data[span.end - 1 : span.end] != b"\n")


def _chunks(source: TextSource, span: Span) -> Iterator[Span]:
    start = span.start
    line = span.line
    while start < span.end:
        chunk = Span(start, _chunk_end(source, start, span.end), line)
        yield chunk
        start = chunk.end
        line += count_lines(source, chunk)


def _chunk_end(source: TextSource, start: int, last: int) -> int:
    """A line end that lies outside quotes, if one is near."""
    cut = min(start + CHUNK_BYTES, last)
    first = end = line_end(source.data, cut, last)
    check_line_length(source.label, end - cut)
    quotes = count_byte(source.data, b'"', start, end)
    for _ in range(30):
        if quotes % 2 == 0:
            return end
        cut = end
        end = line_end(source.data, end, last)
        quotes += source.data.count(b'"', cut, end)
    return first


def _regular_cells(chunk: bytes, separator: str, width: int, height: int) -> Strings | None:
    """The cells by Arrow's parser; None unless each line is one full row, quoted as both parsers agree."""
    import pyarrow as pa
    from pyarrow import csv

    if width > _WIDEST_FOR_ARROW:
        return None
    if separator == SPACES:
        chunk = chunk.replace(b"\t", b" ")
        if b"  " in chunk or b" \n" in chunk or b"\n " in chunk or chunk.startswith(b" ") or chunk.endswith(b" "):
            return None
    elif b" " in chunk and re.search(rb' "[^\n%b]' % separator.encode(), chunk):
        # Only the tolerant splitter sees a quote that opens after a space.
        return None
    if chunk.count(b'"', chunk.rfind(b"\n", 0, -1) + 1) % 2:
        return None
    names = [str(column) for column in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(chunk),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(chunk) + 1),
            csv.ParseOptions(delimiter=separator, newlines_in_values=True),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except (pa.ArrowInvalid, pa.ArrowMemoryError):
        return None
    if table.num_rows != height:
        return None
    return pa.concat_arrays([piece for column in table.columns for piece in column.chunks])


def _tolerant_blocks(source: TextSource, span: Span, separator: str, width: int) -> Iterator[RowChunk]:
    rows: list[Row] = []
    for row in split_rows(source, span, separator):
        if len(rows) * max(width, 10) >= _BLOCK_CELLS:
            yield _block(rows, separator, width, row.start)
            rows = []
        rows.append(row)
    if rows:
        yield _block(rows, separator, width, span.end)


def _block(rows: list[Row], separator: str, width: int, end: int) -> RowChunk:
    import pyarrow as pa

    flat: list[str] = []
    ragged = {}
    for row in rows:
        cells = row.cells
        if len(cells) < width:
            ragged[row.line] = len(cells)
            cells = cells + [""] * (width - len(cells))
        elif any(map(str.strip, cells[width:])):
            ragged[row.line] = len(cells)
            cells = [*cells[: width - 1], separator.join(cells[width - 1 :]).strip(separator)]
        flat.extend(cells[:width])
    by_column = pa.array(flat, pa.string()).take(np.arange(len(flat)).reshape(len(rows), width).T.ravel())
    return RowChunk(by_column, np.array([row.line for row in rows]), end, ragged)
