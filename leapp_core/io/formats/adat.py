"""SomaScan's ADAT: a row for each sample, below rows of metadata about the reagents.

In the table, the samples' own columns come first, then one that holds the names of those rows, then the values.
"""

from __future__ import annotations

import re
from itertools import islice

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing
from leapp_core.io.formats.declared import Format
from leapp_core.io.formats.opening import OPENING_BYTES
from leapp_core.io.matrix.header import TableLayout
from leapp_core.io.matrix.table import Table, cells_of, layout_below
from leapp_core.io.notes import Notes
from leapp_core.io.options import SAMPLES_IN_ROWS
from leapp_core.io.sheets.grid import check_metadata_size
from leapp_core.io.text.rows import split_rows
from leapp_core.io.text.source import TextSource, find_line, span_below

_START = re.compile(rb'(?m)^"?(!Checksum|\^HEADER|\^COL_DATA)')
_SEQ_ID = re.compile(rb'(?m)^(?:(?:"")?([\t,;]))+"?SeqId"?[\t,;]')
# The rest of the reagents' rows hold a calibration for each plate.
_REAGENT_METADATA = (
    "Target",
    "TargetFullName",
    "UniProt",
    "EntrezGeneID",
    "EntrezGeneSymbol",
    "Organism",
    "Type",
    "Dilution",
    "ColCheck",
)
_IDS = ("SampleId", "SampleUniqueID", "ExtIdentifier", "Barcode2d", "Barcode")


def open_adat(source: TextSource, notes: Notes) -> Table | None:
    if not _START.search(source.data, 0, OPENING_BYTES):
        return None
    damaged = InputError(f"{source.label} is a SomaScan ADAT file that is cut short or damaged. Export it again.")
    begin = find_line(source, b"^TABLE_BEGIN")
    if begin is None:
        raise damaged
    marked = _SEQ_ID.search(source.data, begin, begin + 20_000_000)
    if not marked:
        raise damaged
    separator = marked[1].decode()
    reagent_metadata: dict[str, list[str]] = {}
    for row in islice(split_rows(source, span_below(source, begin), separator), 2000):
        if row.cell(0):
            break
        name = next((row.cell(column) for column in range(len(row.cells)) if row.cell(column)), "")
        if name in ("SeqId", *_REAGENT_METADATA):
            check_metadata_size(source, len(row.cells) * (1 + len(reagent_metadata)))
            reagent_metadata[name] = cells_of(row)
    else:
        raise damaged
    reagents = reagent_metadata.pop("SeqId", [])
    own = cells_of(row)
    if "SeqId" not in reagents:
        raise damaged
    first = reagents.index("SeqId") + 1
    if len(own) > first:
        raise damaged
    names = own + [""] * (first - len(own)) + reagents[first:]
    layout = layout_below(source, separator, names, row.line, span_below(source, row.start))
    return Table(
        layout=layout,
        tool=Format(name="SomaScan ADAT file", scale="intensity"),
        orientation=SAMPLES_IN_ROWS,
        ids=_id_column(layout, own, notes),
        values=list(range(first, len(names))),
        column_metadata={name: cells + [""] * (len(names) - len(cells)) for name, cells in reagent_metadata.items()},
    )


def _id_column(layout: TableLayout, own: list[str], notes: Notes) -> int:
    """`SampleId`, unless it is a subject's and repeats. Controls and flagged samples are pointed out."""
    source = layout.head.source
    wanted = {name: own.index(name) for name in (*_IDS, "SampleType", "RowCheck") if name in own}
    columns: dict[str, list[str]] = {name: [] for name in wanted}
    check_metadata_size(source, 20 * source.data.count(b"\n"))
    for row in split_rows(source, layout.body, layout.head.separator):
        for name, column in wanted.items():
            columns[name].append(row.cell(column))
    kinds = columns.pop("SampleType", None) or ["Sample"] * len(next(iter(columns.values()), []))
    if controls := [kind for kind in kinds if kind != "Sample"]:
        notes.warn(
            f"{source.label} has {count(len(controls), 'control')} among its samples "
            f"({listing(dict.fromkeys(controls))} in “SampleType”). Leave them out of the analysis, unless they have "
            "no group anyway."
        )
    if flagged := columns.pop("RowCheck", []).count("FLAG"):
        notes.warn(f"“RowCheck” in {source.label} flags {count(flagged, 'sample')}. They were kept.")
    for name, cells in columns.items():
        samples = [cell for cell, kind in zip(cells, kinds, strict=True) if kind == "Sample"]
        if all(cells) and len(set(samples)) == len(samples):
            return wanted[name]
    return wanted.get("SampleId", 0)
