"""The Broad Institute's GCT, versions 1.2 and 1.3."""

from __future__ import annotations

import re

from leapp_core._utils.errors import InputError
from leapp_core.io import vocabulary
from leapp_core.io.formats.declared import Format
from leapp_core.io.matrix.columns.roles import is_row_numbers
from leapp_core.io.matrix.header import unique_labels
from leapp_core.io.matrix.table import Table, declared_layout
from leapp_core.io.notes import Notes
from leapp_core.io.options import GENES_IN_ROWS
from leapp_core.io.text.head import read_head
from leapp_core.io.text.source import TextSource, span_between

_START = re.compile(rb'\s*"?#(1\.[23])"?[ \t,;]*\n[ \t"]*(\d{1,9}(?:[ \t,;"]+\d{1,9}){1,3})[ \t,;"]*\n')


def open_gct(source: TextSource, notes: Notes) -> Table | None:
    if not (declared := _START.match(source.data)):
        return None
    version = declared[1].decode()
    genes, samples, *more = map(int, re.findall(rb"\d+", declared[2]))
    annotation_columns, annotation_rows = more if len(more) == 2 else (1, 0)
    head = read_head(source, span_between(source, declared.end(), len(source.data)))
    if annotation_rows > 10_000:
        raise InputError(
            f"Line 2 of {source.label} declares {annotation_rows:,} rows of sample annotation. Correct it."
        )
    layout, rows = declared_layout(head, annotation_rows)
    width = len(layout.names)
    # GTEx adds a column that line 2 does not declare.
    if width > 1 + annotation_columns + samples and all(
        map(vocabulary.names_annotation, layout.names[: width - samples])
    ):
        annotation_columns = width - samples - 1
    if width != 1 + annotation_columns + samples:
        raise InputError(
            f"Line 2 of {source.label} declares {samples:,} samples after {1 + annotation_columns} columns of gene "
            f"annotation, but the header has {width:,} columns. Correct line 2, or delete the first two lines."
        )
    # -666 is the missing value of the Connectivity Map's files.
    cells = [["" if row.cell(column) == "-666" else row.cell(column) for column in range(width)] for row in rows]
    column_metadata = dict(zip(unique_labels([row.cell(0) for row in rows]), cells, strict=True))
    return Table(
        layout=layout,
        tool=Format(name=f"GCT {version} file"),
        orientation=GENES_IN_ROWS,
        ids=1 if layout.names[1:2] == ["Name"] and is_row_numbers(layout, 0) else 0,
        values=list(range(1 + annotation_columns, width)),
        genes=genes,
        column_metadata=column_metadata,
    )
