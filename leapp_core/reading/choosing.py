"""Which of a workbook's worksheets, or an archive's members, is meant."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from leapp_core.errors import InputError
from leapp_core.progress import Progress
from leapp_core.reading import vocabulary
from leapp_core.reading.containers.unpacking import Contents
from leapp_core.reading.formats.recognition import open_table
from leapp_core.reading.limits import Limits
from leapp_core.reading.matrix.assembly import Matrix
from leapp_core.reading.notes import Notes
from leapp_core.reading.options import ReadOptions
from leapp_core.reading.sheets.matching import Pair
from leapp_core.reading.sheets.sheet import Grid, Sheet, read_grid, read_sheet
from leapp_core.reading.text.numerals import is_number
from leapp_core.reading.text.source import Source
from leapp_core.words import listing, quoted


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
    if rivals:
        notes.warn(
            f"Of the tables in {quoted(file)}, {quoted(chosen)} was read. For {listing(rivals)}, choose the worksheet."
        )
    else:
        notes.say(f"The matrix was read from {quoted(chosen)} in {quoted(file)}.")
    return chosen


def _values(source: Source) -> float:
    """Roughly how many expression values a table has. Results count for little."""
    try:
        layout = open_table(source, Notes()).layout
    except InputError:
        return 0
    rows = layout.rows[:10]
    size = sum(is_number(cell) for row in rows for cell in row.cells[1:]) / len(rows) * source.data.count(b"\n")
    return size / 20 if any(map(vocabulary.names_test_result, layout.names[:100])) else size


def sheet_grids(contents: Contents, matrix: Source, limits: Limits) -> dict[str, Grid]:
    """The tables that could be a sample sheet. One workbook may be given as both files."""
    tables = {name: source for name, source in contents.tables.items() if source.data != matrix.data}
    if not tables:
        raise InputError(f"{matrix.label} was given as both the matrix and the sample sheet. Give a sheet, or none.")
    grids, refusals, held = {}, [], 0
    for name, source in tables.items():
        try:
            grids[name] = grid = read_grid(source, limits, held)
            held += grid.room
        except InputError as refusal:
            refusals.append(refusal)
    if not grids:
        raise refusals[0]
    return grids


def choose_sheet(grids: dict[str, Grid], matrix: Matrix, options: ReadOptions) -> Sheet:
    """The table that names most samples; of equals, the smallest, as a copy of the matrix names them all too."""
    sheets, refusals = [], []
    for grid in grids.values():
        try:
            sheets.append(_matched(grid, matrix, options))
        except InputError as refusal:
            refusals.append((len(grid.rows), refusal))
    if not sheets:
        raise max(refusals, key=lambda refused: refused[0])[1]
    return max(sheets, key=lambda sheet: (len(sheet.columns) < 100, len(sheet.pairs), -len(sheet.columns) // 20))


def _matched(grid: Grid, matrix: Matrix, options: ReadOptions) -> Sheet:
    samples = matrix.expression.columns.tolist()
    try:
        return read_sheet(grid, samples, options)
    except InputError:
        # GEO calls samples by accession, where their owner's sheet has the titles.
        titles = matrix.traits.get("title", [])
        if len(set(titles)) == len(samples):
            with suppress(InputError):
                sheet, sample_of = read_sheet(grid, titles, options), dict(zip(titles, samples, strict=True))
                return replace(
                    sheet, pairs=[Pair(sample_of[p.sample], p.entry, "the samples' titles") for p in sheet.pairs]
                )
        raise
