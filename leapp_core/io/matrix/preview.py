"""Some rows from all over a table, by which its columns are judged before it is read."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.numerals import MarkCounts, count_marks, is_missing, is_number
from leapp_core.io.matrix.header import TableLayout
from leapp_core.io.text.conversion import convert
from leapp_core.io.text.rows import Row, split_rows
from leapp_core.io.text.source import Span, line_end

_MAX_ROWS = 300
_MAX_CELLS = 200_000
_MAX_BYTES = 4_000_000
_PREVIEWED = 60


class Preview:
    """Rows from all over a table, by which its columns are judged before it is read.

    The first rows alone would mislead, as tables are sorted and often begin with zeros.
    """

    def __init__(self, layout: TableLayout, decimal: str | None = None) -> None:
        self.layout = layout
        self._decimal = decimal

    @cached_property
    def rows(self) -> list[Row]:
        """The first rows and an even spread of the rest. The latter have no line numbers."""
        layout = self.layout
        source = layout.head.source
        found = {row.start: row for row in layout.rows}
        first = layout.rows[-1].start
        last = layout.body.end
        room = _MAX_BYTES
        for offset in np.linspace(first, last, min(_MAX_ROWS, _MAX_CELLS // len(layout.names)), endpoint=False):
            start = line_end(source.data, int(offset), last)
            end = line_end(source.data, start, last)
            if start not in found and end - start <= room:
                room -= end - start
                rows = split_rows(source, Span(start, end, 0), layout.head.separator)
                found |= {row.start: row for row in rows if len(row.cells) >= len(layout.names)}
        return [row for row in found.values() if not row.is_comment] or layout.rows

    def cells(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows]

    @cached_property
    def numeric(self) -> list[int]:
        """The columns whose first rows are mostly numbers or missing."""
        return [column for column in range(len(self.layout.names)) if self._is_numeric(column)]

    def _is_numeric(self, column: int) -> bool:
        first_cells = (row.cell(column) for row in self.layout.rows[:60])
        cells = [cell for cell in first_cells if not is_missing(cell)]
        return all(map(is_number, cells[:4])) or 2 * sum(map(is_number, cells)) >= len(cells)

    def marks(self, columns: Sequence[int]) -> MarkCounts:
        return count_marks(row.cell(column) for row in self.rows for column in columns)

    @cached_property
    def _mark(self) -> str:
        return self._decimal or self.marks(self.numeric[-8:]).proven or "."

    def numbers(self, columns: Sequence[int]) -> Floats:
        """The cells as numbers, rows x columns, with NaN for whatever is no finite number."""
        import pyarrow as pa

        cells = [row.cells[column] if column < len(row.cells) else "" for row in self.rows for column in columns]
        values = convert(pa.array(cells, pa.string()), self._mark, either_mark=True).values
        # Absurd sizes would only overflow in the statistics that are taken of these.
        return np.where(np.abs(values) < 1e100, values, np.nan).reshape(len(self.rows), len(columns))

    def as_matrix(self, ids: int | None, columns: Sequence[int], *, transposed: bool = False) -> pd.DataFrame:
        """These columns as they would be read, genes x samples."""
        columns = columns[: 5 * _PREVIEWED if transposed else _PREVIEWED]
        down = [str(row + 1) for row in range(len(self.rows))] if ids is None else self.cells(ids)
        frame = pd.DataFrame(self.numbers(columns), down, [self.layout.names[column] for column in columns])
        return frame.iloc[:_PREVIEWED].T if transposed else frame
