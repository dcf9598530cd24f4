"""A table with what its file declares about it."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import islice

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core.io.formats.declared import Format
from leapp_core.io.matrix.header import TableLayout
from leapp_core.io.text.head import Head, head_at
from leapp_core.io.text.rows import Row, split_rows
from leapp_core.io.text.source import Span, TextSource


@dataclass(frozen=True, kw_only=True)
class Table:
    """A table with what its file declares about it. None stands for what is not declared.

    Attributes
    ----------
    tool : the format, which is usually that of the program that wrote it
    ids : the position of the id column
    values : the positions of the columns of values
    may_repeat_samples : the declared values may be several blocks for the same samples
    genes : how many there are
    column_metadata : by name, with a cell for each column
    row_metadata : indexed by the rows' ids, from another part of the file
    """

    layout: TableLayout
    tool: Format
    orientation: str | None = None
    ids: int | None = None
    values: list[int] | None = None
    may_repeat_samples: bool = False
    genes: int | None = None
    column_metadata: dict[str, list[str]] = field(default_factory=dict)
    row_metadata: pd.DataFrame | None = None


def cells_of(row: Row, width: int | None = None) -> list[str]:
    """The tidy cells: `width` of them, or up to the last that is filled."""
    cells = [row.cell(column) for column in range(len(row.cells) if width is None else width)]
    while width is None and len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def layout_below(source: TextSource, separator: str, names: list[str], line: int, body: Span) -> TableLayout:
    """The layout of a table whose header, on `line`, and whose body are known."""
    head = head_at(source, body, separator)
    if not head.rows:
        raise InputError(f"{source.label} has no rows of values. Download or export it again.")
    return TableLayout(head, names, line, Span(head.rows[0].start, body.end, head.rows[0].line), head.rows, {})


def declared_layout(head: Head, metadata_rows: int) -> tuple[TableLayout, list[Row]]:
    """The layout of a table that starts with its header, and the rows of annotation below that."""
    header, *rows = islice(split_rows(head.source, head.span, head.separator), 2 + metadata_rows)
    if len(rows) > metadata_rows:
        body = Span(rows[-1].start, head.span.end, rows[-1].line)
    else:
        body = Span(head.span.end, head.span.end, 0)
    return layout_below(head.source, head.separator, cells_of(header), header.line, body), rows[:metadata_rows]
