"""Which of a workbook's worksheets, or an archive's members, is meant."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from leapp_core._utils.errors import InputError, MistakenFileError
from leapp_core._utils.limits import LimitError, Limits
from leapp_core._utils.numerals import is_number
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import listing, quoted
from leapp_core.io import vocabulary
from leapp_core.io.ambiguity import Alternative, Ambiguity
from leapp_core.io.containers.unpacking import Contents
from leapp_core.io.formats.declared import OLINK, QPCR, matching
from leapp_core.io.formats.recognition import described_samples, open_table
from leapp_core.io.formats.sample_files import SampleFile, sample_files
from leapp_core.io.matrix.preview import Preview
from leapp_core.io.matrix.result import Matrix
from leapp_core.io.mistaken import refuse_matrix_as_sheet
from leapp_core.io.notes import Notes
from leapp_core.io.options import ReadOptions
from leapp_core.io.sheets.grid import Grid, gene_annotation, holds_values, read_grid
from leapp_core.io.sheets.matching import Pair
from leapp_core.io.sheets.sheet import SampleSheet, read_sheet
from leapp_core.io.text.source import TextSource

# Any others are among the worksheets of the reading options.
_MAX_OFFERED = 9


def choose_files(contents: Contents, file: str, progress: Progress, notes: Notes) -> dict[str, SampleFile]:
    """The members to merge, each one sample's. Empty if there are none, or if a finished matrix lies beside them."""
    files = sample_files(contents.tables, progress)
    if not files:
        return {}
    rest = {name: source for name, source in contents.tables.items() if name not in files}
    size = sum(contents.tables[name].data.count(b"\n") for name in files)
    rivals = sample_files(rest, progress)
    if any(2 * _values(source) > size for name, source in rest.items() if name not in rivals):
        return {}
    if rivals:
        notes.warn(
            f"Of the files in {quoted(file)}, those like {quoted(next(iter(rivals)))} were passed over. For them, give "
            "a zip of those alone."
        )
    return files


def choose_matrix(contents: Contents, file: str, progress: Progress, notes: Notes) -> str:
    """The first table that has at least half as many values as the largest."""
    if len(contents.tables) == 1:
        return next(iter(contents.tables))
    sizes: dict[str, float] = {}
    for name, source in contents.tables.items():
        progress(len(sizes) / len(contents.tables), "Looking for the matrix")
        sizes[name] = _values(source)
    chosen = next(name for name, size in sizes.items() if 2 * size >= max(sizes.values()))
    rivals = [name for name, size in sizes.items() if name != chosen and 10 * size > sizes[chosen]]
    if rivals and not contents.tables[chosen].is_worksheet:
        # A workbook's author puts the main table first, but the order of an archive means nothing.
        alternatives = tuple(
            _alternative(name, contents.tables[name]) for name in (chosen, *rivals[: _MAX_OFFERED - 1])
        )
        notes.ask(Ambiguity("Which matrix is it?", f"{quoted(file)} holds {len(rivals) + 1} matrices.", alternatives))
    elif rivals:
        notes.warn(
            f"Of the tables in {quoted(file)}, {quoted(chosen)} was read. For {listing(rivals)}, choose the worksheet."
        )
    else:
        notes.say(f"The matrix was read from {quoted(chosen)} in {quoted(file)}.")
    return chosen


def _alternative(name: str, source: TextSource) -> Alternative:
    """A member of an archive, from a look at its first rows."""
    if source.is_hdf5:
        return Alternative(f"the file {quoted(name)}", {"worksheet": name}, 0, 0, pd.DataFrame())
    preview = Preview(open_table(source, Notes()).layout)
    columns = [column for column in preview.numeric if column]
    rows = source.data.count(b"\n", preview.layout.body.start, preview.layout.body.end)
    return Alternative(
        f"the file {quoted(name)}", {"worksheet": name}, rows, len(columns), preview.as_matrix(0, columns)
    )


def _values(source: TextSource) -> float:
    """Roughly how many expression values a table has. Results, and a single sample, count for little."""
    if source.is_hdf5:
        return len(source.data) / 4
    try:
        table = open_table(source, Notes())
    except InputError:
        return 0
    rows = table.layout.rows[:10]
    size = sum(is_number(cell) for row in rows for cell in row.cells[1:]) / len(rows) * source.data.count(b"\n")
    is_little = table.tool.one_sample or any(map(vocabulary.names_test_result, table.layout.names[:100]))
    if table.tool is QPCR and matching("Well|Well.Position", table.layout.names):
        # The instrument's workbook has far larger worksheets of fluorescence, cycle by cycle.
        return 1000 * size
    # Olink's workbooks may hold the same samples twice, as NPX and as concentrations.
    is_second_best = table.tool.filters == OLINK.filters and (
        table.tool.scale != "log" or (table.tool is OLINK and not matching("NPX", table.layout.names))
    )
    if is_little:
        return size / 20
    return size / 5 if is_second_best else size


def sheet_grids(contents: Contents, matrices: list[TextSource], limits: Limits) -> dict[str, Grid]:
    """The tables that could be a sample sheet. One workbook or archive may be given as both files."""
    tables = {name: source for name, source in contents.tables.items() if all(source.data != m.data for m in matrices)}
    if not tables:
        raise InputError(
            f"{matrices[0].label} was given as both the matrix and the sample sheet. Give a sheet, or none."
        )
    grids = {}
    refusals = []
    held = 0
    for name, source in tables.items():
        try:
            grids[name] = described_samples(source) or read_grid(source, limits, held)
            held += grids[name].nbytes
        except LimitError:
            raise
        except InputError as refusal:
            refusals.append(refusal)
    if not grids:
        raise refusals[0]
    return grids


def choose_sheet(grids: dict[str, Grid], matrix: Matrix, options: ReadOptions) -> tuple[str, SampleSheet]:
    """The table that names most samples; of equals, the smallest, as a copy of the matrix names them all too."""
    sheets = {}
    refusals = []
    for name, grid in grids.items():
        try:
            sheets[name] = _matched(grid, matrix, options)
        except InputError as refusal:
            # Another matrix in the workbook says nothing of why the sheet beside it does not fit.
            refusals.append((0 if isinstance(refusal, MistakenFileError) else len(grid.rows), refusal))
    if not sheets:
        raise max(refusals, key=lambda refused: refused[0])[1]
    return max(
        sheets.items(), key=lambda item: (len(item[1].columns) < 100, len(item[1].pairs), -len(item[1].columns) // 20)
    )


def _matched(grid: Grid, matrix: Matrix, options: ReadOptions) -> SampleSheet:
    samples = matrix.expression.columns.tolist()
    refuse_matrix_as_sheet(grid, samples, matrix.expression.index, options)
    try:
        return read_sheet(grid, samples, options)
    except InputError:
        # GEO calls samples by accession where their owner has titles, and a clinic lists patients, not samples.
        for name, cells in matrix.sample_metadata.items():
            if name == "title" or vocabulary.names_sample_ids(name):
                with suppress(InputError):
                    sheet = read_sheet(grid, [cell for cell in dict.fromkeys(cells) if cell], options)
                    entries = {pair.sample: pair.entry for pair in sheet.pairs}
                    rule = f"the samples' {quoted(name)}"
                    pairs = [
                        Pair(s, entries[cell], rule) for s, cell in zip(samples, cells, strict=True) if cell in entries
                    ]
                    return replace(sheet, pairs=pairs)
        if not grid.by_position and _lists_genes(grid, matrix):
            raise gene_annotation(grid.source.label) from None
        raise


def _lists_genes(grid: Grid, matrix: Matrix) -> bool:
    ids = matrix.expression.index.str.replace(r"\.\d+$", "", regex=True)
    for column in range(3):
        cells = {re.sub(r"\.\d+$", "", row.cell(column)) for row in grid.rows[1:]}
        if 2 * ids.isin(cells).sum() > max(2, min(len(cells), len(ids))):
            return not holds_values(grid.rows[:20])
    return False
