"""A table with what its file declares about it."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import islice

from leapp_core.errors import InputError
from leapp_core.reading.matrix.header import Layout
from leapp_core.reading.text.head import Head
from leapp_core.reading.text.rows import Row, split_rows
from leapp_core.reading.text.source import Span


@dataclass(frozen=True)
class Table:
    """A table's layout, with what its wrapping declares: where the samples start and how many genes there are."""

    layout: Layout
    format: str | None = None
    first_sample: int | None = None
    genes: int | None = None
    traits: dict[str, list[str]] = field(default_factory=dict)


def declared_layout(head: Head, trait_rows: int) -> tuple[Layout, list[Row]]:
    """The layout of a table that starts with its header, and the rows of annotation below that."""
    rows = list(islice(split_rows(head.source, head.span, head.separator), 1 + trait_rows + len(head.rows)))
    header, body = rows[0], rows[1 + trait_rows :]
    if not body:
        raise InputError(f"{head.source.label} has no rows of values. Download or export it again.")
    names = [header.cell(column) for column in range(len(header.cells))]
    while len(names) > 1 and not names[-1]:
        names.pop()
    span = Span(body[0].start, head.span.end, body[0].line)
    return Layout(head, names, header.line, span, body, {}), rows[1 : 1 + trait_rows]
