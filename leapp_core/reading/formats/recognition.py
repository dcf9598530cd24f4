"""Which format a text is in."""

from __future__ import annotations

from leapp_core.reading.formats.gct import GCT_START, open_gct
from leapp_core.reading.formats.geo import is_series_matrix, open_series_matrix
from leapp_core.reading.matrix.header import find_layout
from leapp_core.reading.matrix.table import Table
from leapp_core.reading.notes import Notes
from leapp_core.reading.text.head import read_head
from leapp_core.reading.text.source import Source, whole


def open_table(source: Source, notes: Notes) -> Table:
    if is_series_matrix(source):
        return open_series_matrix(source, notes)
    if declared := GCT_START.match(source.data):
        return open_gct(source, declared, notes)
    layout = find_layout(read_head(source, whole(source)), notes)
    return Table(layout, traits=layout.traits)
