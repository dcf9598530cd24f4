"""Olink's wide export: rows that describe the assays, a row for each sample, and rows of detection limits."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from leapp_core._utils.errors import InputError
from leapp_core.io.formats.declared import OLINK
from leapp_core.io.formats.opening import first_cells
from leapp_core.io.matrix.table import Table, cells_of, layout_below
from leapp_core.io.notes import Notes
from leapp_core.io.options import SAMPLES_IN_ROWS
from leapp_core.io.text.rows import Row, split_rows
from leapp_core.io.text.source import TextSource, span_below, span_between

_ABOVE = ("panel", "assay", "genename", "uniprotid", "uniprot", "olinkid", "unit", "panelversion")
_BELOW = re.compile(
    rb'(?im)^"?((plate|max|lowest quantifiable level ?\(?) ?)?(LOD|LQL|LLOQ|ULOQ|Missing Data freq\.?|Normali[sz]ation'
    rb'|Assay warning|Lowest quantifiable level|BelowLOD)\)?"?[\t,;]'
)


def open_npx(source: TextSource, _: Notes) -> Table | None:
    lines = first_cells(source)
    if "assay" not in lines or "olinkid" not in lines:
        return None
    separator = lines["assay"].separator

    def row_at(start: int) -> Row:
        return next(split_rows(source, span_between(source, start, len(source.data)), separator))

    above = {name: row_at(lines[name].start) for name in _ABOVE if name in lines}
    header = above.pop("assay")
    codes = above["olinkid"]
    names = cells_of(header)
    values = [column for column in range(1, len(names)) if codes.cell(column).upper().startswith("OID")]
    if not values:
        raise InputError(f"{source.label} is an Olink table whose row “OlinkID” names no assay. Export it again.")
    # The other columns come once for each panel, and the deviations once for each internal control.
    times = Counter(names)
    for column in set(range(1, len(names))) - set(values):
        if times[names[column]] > 1:
            qualifiers = (above[key].cell(column) for key in ("uniprotid", "panel") if key in above)
            names[column] += f" ({', '.join(filter(None, qualifiers))})"
    names[0] = "SampleID"
    last = max(row.start for row in (header, *above.values()))
    footer = _BELOW.search(source.data, last)
    end = footer.start() if footer else len(source.data)
    layout = layout_below(source, separator, names, header.line, span_below(source, last, end))
    below = islice(split_rows(source, span_between(source, end, len(source.data)), separator), 20) if footer else ()
    column_metadata = {row.cell(0): cells_of(row, len(names)) for row in (*above.values(), *below) if row.cell(0)}
    is_cycles = re.search(rb"(?i)\bct data", source.data[: header.start][:2000])
    if is_cycles:
        scale = "ct"
    elif "unit" in above:
        scale = "intensity"
    else:
        scale = "log"
    tool = replace(OLINK, name="Olink wide table", ids=(), sample_ids=(), quantities={}, scale=scale)
    return Table(
        layout=layout, tool=tool, orientation=SAMPLES_IN_ROWS, ids=0, values=values, column_metadata=column_metadata
    )
