"""NanoString's collected table, with the attributes of files and lanes above the counts; and one lane's RCC file."""

from __future__ import annotations

import re
from itertools import islice

from leapp_core._utils.errors import InputError
from leapp_core.io.formats.declared import Format, recognise
from leapp_core.io.formats.opening import first_cells
from leapp_core.io.matrix.table import Table, cells_of, declared_layout, layout_below
from leapp_core.io.notes import Notes
from leapp_core.io.options import GENES_IN_ROWS
from leapp_core.io.text.head import head_at
from leapp_core.io.text.rows import split_rows
from leapp_core.io.text.source import Span, TextSource, find_line, span_below, span_between

_NAMES = ("filename", "sampleid", "samplename", "id")


def open_collection(source: TextSource, notes: Notes) -> Table | None:
    lines = first_cells(source)
    if "codeclass" not in lines or lines.keys().isdisjoint(_NAMES) or b"<Code_Summary>" in source.data[:5000]:
        return None
    start = lines["codeclass"].start
    separator = lines["codeclass"].separator
    header = next(split_rows(source, span_between(source, start, len(source.data)), separator))
    attributes = list(islice(split_rows(source, Span(0, start, 1), separator), 60))
    naming = [
        cells_of(row) for key in _NAMES for row in attributes if row.start == getattr(lines.get(key), "start", -1)
    ]
    lanes = next((cells for cells in naming if len(cells) > 3 and len(set(cells[3:])) == len(cells[3:])), None)
    if lanes is None:
        raise InputError(
            f"{source.label} is a NanoString table in which no row gives each lane a name of its own. Add one, called "
            "“File name”, above the counts."
        )
    first = next(column for column in range(3, len(lanes)) if lanes[column])
    names = cells_of(header, first) + lanes[first:]
    column_metadata = {row.cell(0): cells_of(row, len(names)) for row in attributes if row.cell(0)}
    # Only what differs between lanes can describe them.
    column_metadata = {
        name: cells for name, cells in column_metadata.items() if len(set(cells[first:])) > 1 and cells != lanes
    }
    # A list of messages may follow the counts.
    end = find_line(source, b"Messages", start)
    return Table(
        layout=layout_below(source, separator, names, header.line, span_below(source, start, end)),
        tool=Format(name="NanoString table", scale="counts"),
        orientation=GENES_IN_ROWS,
        ids=1,
        values=list(range(first, len(names))),
        column_metadata=column_metadata,
    )


def open_rcc(source: TextSource, notes: Notes) -> Table | None:
    if not re.match(rb"\s*<Header>", source.data):
        return None
    begin = find_line(source, b"<Code_Summary>")
    end = find_line(source, b"</Code_Summary>")
    head = None
    if begin is not None and end is not None:
        head = head_at(source, span_below(source, begin, max(begin, end)), ",")
    if head is None or not head.rows:
        raise InputError(f"{source.label} is a NanoString RCC file that is cut short. Copy it again.")
    layout, _ = declared_layout(head, 0)
    return Table(layout=layout, tool=recognise(layout.names), orientation=GENES_IN_ROWS)
