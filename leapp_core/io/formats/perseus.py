"""Perseus's matrix, which says below its header what each column is and what is known of the samples."""

from __future__ import annotations

import re
from itertools import islice

from leapp_core._utils.errors import InputError
from leapp_core.io.formats.declared import Format, recognise
from leapp_core.io.matrix.table import Table, cells_of, layout_below
from leapp_core.io.notes import Notes
from leapp_core.io.options import GENES_IN_ROWS
from leapp_core.io.sheets.grid import check_metadata_size
from leapp_core.io.text.rows import split_rows
from leapp_core.io.text.source import Span, TextSource, find_line, span_between

_TYPES = re.compile(rb'"?#!\{Type\}\w"?([\t,;])')
_MARK = re.compile(r"#!\{(?:([CN]):)?([^}]*)\}(.*)")


def open_perseus(source: TextSource, notes: Notes) -> Table | None:
    start = find_line(source, b"#!{Type}", 0, 2_000_000)
    if not start:
        return None
    marked = _TYPES.match(source.data, start)
    if not marked:
        return None
    separator = marked[1].decode()
    above = islice(split_rows(source, Span(0, start, 1), separator), 100)
    header = next((row for row in reversed(list(above)) if not _MARK.match(row.cell(0))), None)
    if header is None:
        raise InputError(f"{source.label} is a Perseus matrix without a header. Export it again.")
    names = cells_of(header)
    types: list[str] = []
    column_metadata: dict[str, list[str]] = {}
    rows = split_rows(source, span_between(source, header.start, len(source.data)), separator)
    body = None
    for row in islice(rows, 1, None):
        if not (mark := _MARK.match(row.cell(0))):
            body = row
            break
        check_metadata_size(source, len(names) * len(column_metadata))
        cells = [mark[3].strip(), *cells_of(row, len(names))[1:]]
        if mark[1]:
            column_metadata[mark[2]] = cells
        elif mark[2] == "Type":
            types = cells
    span = Span(body.start if body else len(source.data), len(source.data), body.line if body else 0)
    # The matrix may be MaxQuant's, whose ids and decoys still apply, but its values have usually been transformed.
    origin = recognise(names)
    tool = Format(
        name="Perseus matrix", ids=origin.ids if not origin.sample_ids else (), decoys=origin.decoys, scale=origin.scale
    )
    main = [column for column, kind in enumerate(types) if kind == "E"]
    return Table(
        layout=layout_below(source, separator, names, header.line, span),
        tool=tool,
        orientation=GENES_IN_ROWS,
        values=main or None,
        may_repeat_samples=True,
        column_metadata=column_metadata,
    )
