"""Formats that wrap an ordinary table in sample annotation: GEO's series matrix and GCT."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

from leapp_core.errors import InputError
from leapp_core.reading import vocabulary
from leapp_core.reading.header import Layout, distinct, find_layout
from leapp_core.reading.notes import Notes
from leapp_core.reading.rows import Row, split_rows
from leapp_core.reading.sniffing import Head, read_head
from leapp_core.reading.source import Source, Span, line_end, span_between, whole
from leapp_core.words import listing

_GEO_START = re.compile(rb'\s*"?!(Series|Sample)_')
_GCT_START = re.compile(rb'\s*"?#(1\.[23])"?[ \t,;]*\n[ \t"]*(\d{1,9}(?:[ \t,;"]+\d{1,9}){1,3})[ \t,;"]*\n')
# Protocols and addresses, which describe no sample.
_GEO_CLUTTER = re.compile(
    r"protocol|contact|data_processing|supplementary|relation|data_row_count|status|last_update|geo_accession"
)


@dataclass(frozen=True)
class Envelope:
    """A table's layout, with what its wrapping declares: where the samples start and how many genes there are."""

    layout: Layout
    format: str | None = None
    first_sample: int | None = None
    genes: int | None = None
    traits: dict[str, list[str]] = field(default_factory=dict)


def open_envelope(source: Source, notes: Notes) -> Envelope:
    if _GEO_START.match(source.data) or b"!series_matrix_table_begin" in source.data[:100_000]:
        return _geo(source, notes)
    if declared := _GCT_START.match(source.data):
        return _gct(source, declared, notes)
    layout = find_layout(read_head(source, whole(source)), notes)
    return Envelope(layout, traits=layout.traits)


def _declared_layout(head: Head, trait_rows: int) -> tuple[Layout, list[Row]]:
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


def _gct(source: Source, declared: re.Match[bytes], notes: Notes) -> Envelope:
    version = declared[1].decode()
    genes, samples, *more = map(int, re.findall(rb"\d+", declared[2]))
    gene_facts, trait_rows = more if len(more) == 2 else (1, 0)
    head = read_head(source, span_between(source, declared.end(), len(source.data)))
    if trait_rows > 10_000:
        raise InputError(f"Line 2 of {source.label} declares {trait_rows:,} rows of sample annotation. Correct it.")
    layout, rows = _declared_layout(head, trait_rows)
    width = len(layout.names)
    # GTEx adds a column that line 2 does not declare.
    if width > 1 + gene_facts + samples and all(map(vocabulary.names_annotation, layout.names[: width - samples])):
        gene_facts = width - samples - 1
    if width != 1 + gene_facts + samples:
        raise InputError(
            f"Line 2 of {source.label} declares {samples:,} samples after {1 + gene_facts} columns of gene annotation, "
            f"but the header has {width:,} columns. Correct line 2, or delete the first two lines."
        )
    # -666 is the missing value of the Connectivity Map's files.
    cells = [["" if row.cell(column) == "-666" else row.cell(column) for column in range(width)] for row in rows]
    traits = dict(zip(distinct([row.cell(0) for row in rows]), cells, strict=True))
    return Envelope(layout, f"GCT {version} file", 1 + gene_facts, genes, traits)


def _geo(source: Source, notes: Notes) -> Envelope:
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
    layout, _ = _declared_layout(head, 0)
    described = [
        row for row in split_rows(source, Span(0, begin, 1), head.separator) if row.cell(0).startswith("!Sample_")
    ]
    return Envelope(layout, "GEO series matrix", 1, traits=_geo_traits(described, layout.names))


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
