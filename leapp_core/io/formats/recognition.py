"""Which format a file is in. Each format's function answers None for a file that is not its own."""

from __future__ import annotations

from dataclasses import replace

from leapp_core.io.formats import adat, anndata, cls, gct, geo, mwtab, nanostring, olink, perseus, qiime, qpcr
from leapp_core.io.formats.declared import PLAIN, QPCR, recognise
from leapp_core.io.matrix.assembly import read_table
from leapp_core.io.matrix.header import find_layout
from leapp_core.io.matrix.result import Matrix
from leapp_core.io.matrix.table import Table
from leapp_core.io.matrix.task import Task
from leapp_core.io.notes import Notes
from leapp_core.io.options import GENES_IN_ROWS
from leapp_core.io.sheets.grid import Grid
from leapp_core.io.text.head import read_head
from leapp_core.io.text.source import Source, whole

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


def read_matrix(source: Source, task: Task) -> Matrix:
    if source.is_hdf5:
        return anndata.read_anndata(source, task)
    task.limits.check_lines(source.label, source.data.count(b"\n"))
    return read_table(open_table(source, task.notes), task)


def open_table(source: Source, notes: Notes) -> Table:
    for opener in _TABLES:
        if table := opener(source, notes):
            return table
    layout = find_layout(read_head(source, whole(source)), notes)
    tool = recognise(layout.names)
    if tool is PLAIN and (levels := qiime.level_table(layout)):
        return levels
    if tool is PLAIN and (cycles := qpcr.as_cycles(layout)):
        tool = replace(PLAIN, has_wells=True, control_names=QPCR.control_names, scale=QPCR.scale)
        return Table(layout=cycles, tool=tool, traits=layout.traits)
    return Table(layout=layout, tool=tool, orientation=None if tool is PLAIN else GENES_IN_ROWS, traits=layout.traits)


def described_samples(source: Source) -> Grid | None:
    """A sample sheet from a file that describes samples in a way of its own."""
    return next(filter(None, (reader(source) for reader in _SHEETS)), None)
