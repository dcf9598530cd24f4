"""GEO's series matrix."""

from __future__ import annotations

import re
from collections import Counter

from leapp_core.errors import InputError
from leapp_core.reading.matrix.table import Table, declared_layout
from leapp_core.reading.notes import Notes
from leapp_core.reading.text.head import read_head
from leapp_core.reading.text.rows import Row, split_rows
from leapp_core.reading.text.source import Source, Span, line_end, span_between
from leapp_core.words import listing

_GEO_START = re.compile(rb'\s*"?!(Series|Sample)_')
# Protocols and addresses, which describe no sample.
_GEO_CLUTTER = re.compile(
    r"protocol|contact|data_processing|supplementary|relation|data_row_count|status|last_update|geo_accession"
)


def is_series_matrix(source: Source) -> bool:
    return bool(_GEO_START.match(source.data)) or b"!series_matrix_table_begin" in source.data[:100_000]


def open_series_matrix(source: Source, notes: Notes) -> Table:
    data = source.data
    begin, end = data.find(b"!series_matrix_table_begin"), data.rfind(b"!series_matrix_table_end")
    if not 0 <= begin < end:
        raise InputError(f"{source.label} is a GEO series matrix that is cut short. Download it again.")
    start, end = line_end(data, begin, end), data.rfind(b"\n", 0, end) + 1
    if data.count(b"\n", start, end) < 2:
        files = re.findall(rb'!Series_supplementary_file[^\n]*/([^/"\n]+)', data[:begin])
        named = f" ({listing([name.decode() for name in files], most=5)})" if files else ""
        raise InputError(
            f"{source.label} is a GEO series matrix with an empty table, as is usual for RNA-seq. Download the counts "
            f"from the series' supplementary files{named} and give those instead."
        )
    head = read_head(source, span_between(source, start, end))
    layout, _ = declared_layout(head, 0)
    described = [
        row for row in split_rows(source, Span(0, begin, 1), head.separator) if row.cell(0).startswith("!Sample_")
    ]
    return Table(layout, "GEO series matrix", 1, traits=_geo_traits(described, layout.names))


def _geo_traits(rows: list[Row], names: list[str]) -> dict[str, list[str]]:
    accessions = next((row for row in rows if row.cell(0) == "!Sample_geo_accession"), None)
    order = {accessions.cell(at): at for at in range(1, len(accessions.cells))} if accessions else {}
    # Columns may have been deleted or moved in the table but not in the lines above it.
    places = [order.get(name) for name in names] if order.keys() & set(names) else list(range(len(names)))
    two_channels = any(row.cell(0).endswith("_ch2") for row in rows)
    characteristics: dict[str, list[str]] = {}
    others: dict[str, list[str]] = {}
    seen: Counter[str] = Counter()
    for row in rows:
        kind = row.cell(0).removeprefix("!Sample_")
        name, _, channel = kind.partition("_ch") if re.search(r"_ch\d$", kind) else (kind, "", "")
        suffix = f" (channel {channel})" if two_channels and channel else ""
        cells = [row.cell(place) if place else "" for place in places]
        seen[kind] += 1
        plain = name.replace("_", " ") + (f" {seen[kind]}" if seen[kind] > 1 else "") + suffix
        if name == "characteristics":
            # A sample that lacks one characteristic has its others moved up, so each cell is filed by its own key.
            for column, cell in enumerate(cells):
                key, colon, value = cell.partition(":")
                key, value = (key.strip() + suffix, value.strip()) if colon and key.strip() else (plain, cell)
                if value:
                    values = characteristics.setdefault(key, [""] * len(names))
                    values[column] = f"{values[column]}; {value}" if values[column] else value
        elif not _GEO_CLUTTER.search(name) and (name in ("title", "source_name") or len(set(cells[1:])) > 1):
            others[plain] = cells
    return characteristics | {name: cells for name, cells in others.items() if name not in characteristics}
