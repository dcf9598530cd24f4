"""GEO's series matrix, and its SOFT files for a DataSet and for a family of samples."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from itertools import islice

from leapp_core._utils.errors import InputError
from leapp_core._utils.numerals import ABSENT
from leapp_core._utils.words import count, listing, quoted
from leapp_core.io.formats.declared import Format
from leapp_core.io.formats.opening import OPENING_BYTES
from leapp_core.io.matrix.header import find_layout
from leapp_core.io.matrix.table import Table, cells_of, declared_layout
from leapp_core.io.notes import Notes
from leapp_core.io.options import GENES_IN_ROWS
from leapp_core.io.sheets.grid import MAX_METADATA_BYTES, Grid, check_metadata_size, grid_of
from leapp_core.io.text.head import read_head
from leapp_core.io.text.rows import Row, split_rows
from leapp_core.io.text.source import Span, TextSource, find_line, span_below

_SERIES_START = re.compile(rb'\s*"?!(Series|Sample)_')
_SOFT_START = re.compile(rb'(?mi)^ *"?\^(DATABASE|DATASET|SERIES|PLATFORM|SAMPLE) *=')
_SOFT_TABLE = re.compile(rb'\n"?!(?i:platform|sample)_table_begin')
# Protocols and addresses, which describe no sample.
_CLUTTER = re.compile(
    r"protocol|contact|data_processing|supplementary|relation|data_row_count|status|last_update|geo_accession"
)
_UNEVEN = 2


def _is_series_matrix(source: TextSource) -> bool:
    return bool(_SERIES_START.match(source.data)) or b"!series_matrix_table_begin" in source.data[:100_000]


def open_series_matrix(source: TextSource, notes: Notes) -> Table | None:
    if not _is_series_matrix(source):
        return None
    span = _table(source, b"!series_matrix_table", "series matrix")
    if source.data.count(b"\n", span.start, span.end) < 2:
        files = re.findall(rb'!Series_supplementary_file[^\n]*/([^/"\n]+)', source.data[: span.start])
        named = f" ({listing([name.decode() for name in files], most=5)})" if files else ""
        raise InputError(
            f"{source.label} is a GEO series matrix with an empty table, as is usual for RNA-seq. Download the counts "
            f"from the series' supplementary files{named}. Give those as the matrix, and this file as the sample sheet."
        )
    layout, _ = declared_layout(read_head(source, span), 0)
    column_metadata = _sample_metadata(source, _sample_rows(source), layout.names)
    _warn_of_splits({name: cells[1:] for name, cells in column_metadata.items()}, layout.names[1:], source.label, notes)
    values = list(range(1, len(layout.names)))
    tool = Format(name="GEO series matrix")
    return Table(
        layout=layout, tool=tool, orientation=GENES_IN_ROWS, ids=0, values=values, column_metadata=column_metadata
    )


def series_grid(source: TextSource) -> Grid | None:
    """A series matrix as a sample sheet, for counts from the supplementary files."""
    return _grid(source, _sample_rows(source)) if _is_series_matrix(source) else None


def family_grid(source: TextSource) -> Grid | None:
    if not _SOFT_START.search(source.data, 0, OPENING_BYTES) or find_line(source, b"^SAMPLE = ") is None:
        return None
    samples: list[dict[str, list[str]]] = []
    lines = re.finditer(
        rb"(?m)^(\^SAMPLE|!Sample_(?:title|source_name|charac|descr|suppl)\w*) = (.{0,500})", source.data
    )
    for line in islice(lines, 200_000):
        if line[1] == b"^SAMPLE":
            samples.append(defaultdict(list))
        if samples:
            kind = line[1].decode().replace("^SAMPLE", "!Sample_geo_accession")
            samples[-1][kind].append(line[2].decode(errors="replace"))
    kinds = {(kind, at): None for sample in samples for kind, cells in sample.items() for at in range(len(cells))}
    check_metadata_size(source, len(kinds) * len(samples))
    rows = [[kind, *("".join(sample[kind][at : at + 1]) for sample in samples)] for kind, at in kinds]
    return _grid(source, [Row(cells, 0, 0) for cells in rows])


def _grid(source: TextSource, rows: list[Row]) -> Grid:
    names = next((cells_of(row) for row in rows if row.cell(0) == "!Sample_geo_accession"), None)
    if not names:
        raise InputError(f"{source.label} is a GEO file that names no samples. Download it again.")
    columns = {
        "accession": names[1:],
        **{name: cells[1:] for name, cells in _sample_metadata(source, rows, names).items()},
    }
    # The counts may call a sample by its file or its library.
    for row in rows:
        if row.cell(0).startswith("!Sample_supplementary_file") and "/" in row.cell(1):
            columns.setdefault("file", [cell.rpartition("/")[2] for cell in cells_of(row, len(names))[1:]])
    for name, cells in columns.items():
        columns[name] = [re.sub(r"^Library name: ", "", cell) for cell in cells]
    notes = Notes()
    _warn_of_splits(columns, names[1:], source.label, notes)
    return grid_of(source, columns, notes)


def _table(source: TextSource, marker: bytes, kind: str) -> Span:
    begin = find_line(source, marker + b"_begin")
    end = source.data.rfind(marker + b"_end")
    if begin is None or end < begin:
        raise InputError(f"{source.label} is a GEO {kind} that is cut short. Download it again.")
    return span_below(source, begin, max(begin, source.data.rfind(b"\n", 0, end) + 1))


def _sample_rows(source: TextSource) -> list[Row]:
    first = re.search(rb'(?m)^"?!Sample_\w+"?([\t,;])', source.data[:MAX_METADATA_BYTES])
    if not first:
        return []
    end = find_line(source, b"!series_matrix_table_begin") or len(source.data)
    separator = first[1]
    check_metadata_size(source, source.data.count(separator, 0, end) + source.data.count(b"\n", 0, end), end)
    rows = split_rows(source, Span(first.start(), end, 1), separator.decode())
    return [row for row in rows if row.cell(0).startswith("!Sample_")]


def _sample_metadata(source: TextSource, rows: list[Row], names: list[str]) -> dict[str, list[str]]:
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
                    check_metadata_size(source, len(characteristics) * len(names))
                    values = characteristics.setdefault(key, [""] * len(names))
                    values[column] = f"{values[column]}; {value}" if values[column] else value
        elif not _CLUTTER.search(name) and (name in ("title", "source_name") or len(set(cells[1:])) > 1):
            others[plain] = cells
    return characteristics | {name: cells for name, cells in others.items() if name not in characteristics}


def _warn_of_splits(columns: dict[str, list[str]], samples: list[str], label: str, notes: Notes) -> None:
    """Warn of characteristics that some samples lack or few have, as a series often holds several experiments."""
    gaps: dict[tuple[str, ...], list[str]] = defaultdict(list)
    uneven = []
    for name, cells in columns.items():
        sizes = Counter(cell for cell in cells if cell.lower() not in ABSENT)
        if lacking := tuple(sample for sample, cell in zip(samples, cells, strict=True) if cell not in sizes):
            gaps[lacking].append(name)
        if 1 < len(sizes) <= min(8, len(cells) / 2) and max(sizes.values()) >= _UNEVEN * min(sizes.values()):
            groups = ", ".join(f"{size} {quoted(level)}" for level, size in sizes.most_common())
            uneven.append(f"{quoted(name)} ({groups})")
    for lacking, names in islice(gaps.items(), 5):
        notes.warn(
            f"{label} gives no {listing(names, most=6)} for {count(len(lacking), 'sample')} of {len(samples):,}: "
            f"{listing(lacking, most=6)}. A comparison that uses such a column leaves them out."
        )
    if uneven:
        notes.warn(
            f"In {label} the samples are split unevenly by {'; '.join(uneven[:5])}. Check that they belong to one "
            "experiment, and leave out those that do not."
        )


def _is_dataset(source: TextSource) -> bool:
    return (
        bool(_SOFT_START.search(source.data, 0, OPENING_BYTES))
        and find_line(source, b"^DATASET", 0, 100_000) is not None
    )


def _no_matrix(source: TextSource) -> InputError:
    series = re.search(rb"\^SERIES = (GSE\d+)", source.data[:100_000])
    remedy = f"Give the series matrix from the series' page at GEO ({series[1].decode() if series else 'GSE…'}"
    remedy += "_series_matrix.txt.gz), or for RNA-seq its supplementary counts"
    if find_line(source, b"^SAMPLE") is None:
        return InputError(f"{source.label} is a GEO SOFT file that describes a platform or series only. {remedy}.")
    return InputError(
        f"{source.label} is a GEO SOFT family file, with a table for each sample or none. {remedy}; this file can be "
        "the sample sheet."
    )


def open_dataset(source: TextSource, notes: Notes) -> Table | None:
    if not _is_dataset(source):
        if _SOFT_START.search(source.data, 0, OPENING_BYTES) or _SOFT_TABLE.search(source.data, 0, 1_000_000):
            raise _no_matrix(source)
        return None
    span = _table(source, b"!dataset_table", "DataSet")
    if span.start == span.end:
        raise InputError(f"{source.label} is a GEO DataSet with an empty table. Download it again.")
    layout = find_layout(read_head(source, span), notes)
    names = [name.upper() for name in layout.names]
    values = [column for column, name in enumerate(names) if re.fullmatch(r"GSM\d+", name)]
    samples = [names[column] for column in values]
    _warn_of_splits(_subsets(source, samples), samples, source.label, notes)
    # GEO calls an array's unlogged signal a count.
    unlogged = re.search(rb"!dataset_value_type = count", source.data[: span.start])
    return Table(
        layout=layout,
        tool=Format(name="GEO DataSet", scale="intensity" if unlogged else None),
        orientation=GENES_IN_ROWS,
        ids=names.index("ID_REF") if "ID_REF" in names else None,
        values=values or None,
        column_metadata=_subsets(source, names),
    )


def dataset_grid(source: TextSource) -> Grid | None:
    if not _is_dataset(source):
        return None
    samples = list(dict.fromkeys(re.findall(r"GSM\d+", _above_table(source))))
    return grid_of(source, {"accession": samples, **_subsets(source, samples)}, Notes())


def _above_table(source: TextSource) -> str:
    end = find_line(source, b"!dataset_table_begin") or len(source.data)
    check_metadata_size(source, end // 10, end)
    return source.data[:end].decode()


def _subsets(source: TextSource, names: list[str]) -> dict[str, list[str]]:
    """A column for each type of subset, and the samples' titles."""
    text = _above_table(source)
    places = {name: at for at, name in enumerate(names)}
    columns: dict[str, list[str]] = {}
    for subset in text.split("^SUBSET")[1:]:
        fields = {key: value.rstrip('\t ,;"') for key, value in re.findall(r"!subset_(\w+) = (.*)", subset)}
        check_metadata_size(source, len(columns) * len(names))
        cells = columns.setdefault(fields.get("type", "subset"), [""] * len(names))
        for at in (places[name] for name in re.findall(r"GSM\d+", fields.get("sample_id", "")) if name in places):
            cells[at] = "; ".join(filter(None, (cells[at], fields.get("description", ""))))
    titles = dict(re.findall(r"#(GSM\d+) = Value for GSM\d+: (.{1,300}?); src:", text))
    return columns | ({"title": [titles.get(name, "") for name in names]} if titles else {})
