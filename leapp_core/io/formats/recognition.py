"""Which format a file is in. Each format's function answers None for a file that is not its own."""

from __future__ import annotations

import re
from dataclasses import replace

from leapp_core.io.formats import adat, anndata, cls, gct, geo, mwtab, nanostring, olink, perseus, qpcr
from leapp_core.io.formats.declared import PLAIN, QPCR, Format, recognise
from leapp_core.io.matrix.assembly import read_table
from leapp_core.io.matrix.context import ReadContext
from leapp_core.io.matrix.header import TableLayout, find_layout
from leapp_core.io.matrix.result import Matrix
from leapp_core.io.matrix.table import Table
from leapp_core.io.notes import Notes
from leapp_core.io.options import GENES_IN_ROWS, SAMPLES_IN_ROWS
from leapp_core.io.sheets.grid import Grid
from leapp_core.io.text.head import read_head
from leapp_core.io.text.source import TextSource, count_byte, whole

_TABLES = (
    geo.open_series_matrix,
    geo.open_dataset,
    gct.open_gct,
    adat.open_adat,
    mwtab.open_mwtab,
    perseus.open_perseus,
    olink.open_npx,
    nanostring.open_collection,
    nanostring.open_rcc,
    cls.refuse_as_matrix,
    qpcr.open_export,
)
_SHEETS = (cls.class_grid, geo.series_grid, geo.dataset_grid, geo.family_grid, mwtab.factor_grid)
# As Greengenes, UNITE and GTDB, older SILVA, and references without prefixes begin a lineage.
_LINEAGE = re.compile(r"(s?k|d|D_0)__[A-Za-z]|(Bacteria|Archaea|Eukaryota|Fungi)[;|]")
_OTHER_TAXON = re.compile(r"(?i)(unassigned|unclassified|unknown|bacteria|archaea|eukaryota|fungi)($|\W)|_*;|.*__")


def read_matrix(source: TextSource, context: ReadContext) -> Matrix:
    if source.is_hdf5:
        return anndata.read_anndata(source, context)
    context.limits.check_lines(source.label, count_byte(source.data, b"\n", 0, len(source.data)))
    return read_table(open_table(source, context.notes), context)


def open_table(source: TextSource, notes: Notes) -> Table:
    for opener in _TABLES:
        if table := opener(source, notes):
            return table
    layout = find_layout(read_head(source, whole(source)), notes)
    tool = recognise(layout.names)
    if tool is not PLAIN:
        return Table(layout=layout, tool=tool, orientation=GENES_IN_ROWS, column_metadata=layout.column_metadata)
    if levels := _qiime_level_table(layout):
        return levels
    if cycles := qpcr.as_cycles(layout):
        tool = replace(PLAIN, has_wells=True, control_names=QPCR.control_names, scale=QPCR.scale)
        return Table(layout=cycles, tool=tool, column_metadata=layout.column_metadata)
    return Table(layout=layout, tool=tool, column_metadata=layout.column_metadata)


def _qiime_level_table(layout: TableLayout) -> Table | None:
    """QIIME 2's table for one taxonomic level: a row for each sample, with its taxa and then its metadata."""
    names = layout.names
    lineages = [column for column, name in enumerate(names) if column and _LINEAGE.match(name)]
    if len(lineages) < (1 if names[0] == "index" else 3):
        return None
    # Metadata may have any name, so only what is written like a taxon is one.
    others = (column for column, name in enumerate(names) if column and (";" in name or _OTHER_TAXON.match(name)))
    taxa = sorted({*lineages, *others})
    tool = Format(name="QIIME level table")
    return Table(
        layout=layout,
        tool=tool,
        orientation=SAMPLES_IN_ROWS,
        ids=0,
        values=taxa,
        column_metadata=layout.column_metadata,
    )


def described_samples(source: TextSource) -> Grid | None:
    """A sample sheet from a file that describes samples in a way of its own."""
    return next(filter(None, (reader(source) for reader in _SHEETS)), None)
