"""The sample sheet: found, transposed and keyed by where the matrix's sample names are in it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from leapp_core._utils.errors import InputError
from leapp_core._utils.numerals import is_word
from leapp_core._utils.words import count, listing, quoted
from leapp_core.io import vocabulary
from leapp_core.io.matrix.header import unique_labels
from leapp_core.io.matrix.long.keys import JOINT
from leapp_core.io.mistaken import refuse_matrix_as_sheet
from leapp_core.io.notes import Notes
from leapp_core.io.options import SAMPLES_IN_COLUMNS, SAMPLES_IN_ROWS, ReadOptions
from leapp_core.io.sheets.grid import Grid
from leapp_core.io.sheets.matching import PARTS, Pair, match_names, match_subjects
from leapp_core.io.sheets.repeats import collapse
from leapp_core.io.sheets.two_columns import Key, likely_keys, name_in
from leapp_core.io.text.head import usual_width
from leapp_core.io.text.rows import SPACES, Row

_MAX_CANDIDATES = 300


@dataclass(frozen=True)
class SampleSheet:
    """A sample sheet matched to the matrix's samples. One that goes by position has no orientation or id column.

    Attributes
    ----------
    labels : the names of all its columns
    entries : the names in the id column
    columns : the other columns, one cell per entry
    pairs : which entry each sample has
    """

    grid: Grid
    orientation: str | None
    id_column: str | None
    labels: tuple[str, ...]
    entries: list[str]
    columns: dict[str, list[str]]
    pairs: list[Pair]
    notes: Notes

    @property
    def decimal_mark(self) -> str:
        """The one that goes with its separator."""
        return "," if self.grid.separator == ";" else "."


def read_sheet(grid: Grid, samples: list[str], options: ReadOptions) -> SampleSheet:
    """Of the two orientations and all id columns, the one that matches most samples."""
    if grid.by_position:
        return _in_order(grid, samples)
    refuse_matrix_as_sheet(grid, samples, (), options)
    best: tuple[tuple[int, int], Grid, str, Key, list[Pair]] | None = None
    known = set(samples)
    for orientation in (SAMPLES_IN_ROWS, SAMPLES_IN_COLUMNS):
        if options.sheet_orientation not in (None, orientation):
            continue
        view = grid if orientation == SAMPLES_IN_ROWS else _transpose(grid)
        candidates = _candidates(view, options.sheet_id_column, 10 if view is not grid else _MAX_CANDIDATES)
        columns = {column: [row.cell(column) for row in view.rows] for column in candidates}
        # Loose matching is slow, so the likeliest column goes first, and those that cannot beat it are passed over.
        for column, cells in sorted(columns.items(), key=lambda item: -len(known.intersection(item[1]))):
            if best and (2 * best[0][1] > len(samples) or len(set(cells)) < best[0][0]):
                continue
            pairs = match_names(samples, cells)
            is_named = options.sheet_id_column or any(vocabulary.names_sample_ids(cell) for cell in cells[:10])
            if not is_named and _may_be_chance(pairs):
                continue
            score = (len(pairs), sum(not pair.rule for pair in pairs))
            if pairs and (best is None or score > best[0]):
                best = (score, view, orientation, (column,), pairs)
    # A row for each patient is the last resort, as a column of groups would be found in the names too.
    is_weak = best is None or (len(best[4]) < len(samples) and all(pair.rule == PARTS for pair in best[4]))
    if is_weak and options.sheet_orientation != SAMPLES_IN_COLUMNS:
        for column in _candidates(grid, options.sheet_id_column, 10):
            pairs = match_subjects(samples, [row.cell(column) for row in grid.rows])
            if len(pairs) > (len(best[4]) if best else 0):
                best = ((len(pairs), 0), grid, SAMPLES_IN_ROWS, (column,), pairs)
    if (best is None or 2 * len(best[4]) <= len(samples)) and options.sheet_orientation != SAMPLES_IN_COLUMNS:
        for key in _pairs_of_columns(grid, samples, options.sheet_id_column):
            names = [name_in(row, key) for row in grid.rows]
            pairs = match_names(samples, names)
            # Among so many pairs of columns, some would match a few names by chance.
            is_rule = options.sheet_id_column or 3 * len(pairs) > 2 * min(len(samples), len(set(names) - {""}) - 1)
            score = (len(pairs), sum(pair.rule != PARTS for pair in pairs))
            if is_rule and len(pairs) > 1 and (best is None or score > best[0]):
                best = (score, grid, SAMPLES_IN_ROWS, key, pairs)
    if best is None:
        raise _no_match(grid, samples, options.sheet_id_column)
    _, view, orientation, key, pairs = best
    return _keyed(view, orientation, key, pairs)


def _pairs_of_columns(grid: Grid, samples: list[str], wanted: str | None) -> Iterator[Key]:
    if wanted is None:
        return likely_keys(grid.rows, samples)
    first, _, second = wanted.partition(JOINT)
    return product(*(_candidates(grid, name, _MAX_CANDIDATES) for name in (first, second)))


def _may_be_chance(pairs: list[Pair]) -> bool:
    """Whether the matches may be accidents: row numbers are parts of S1 and S2, and any word of one name."""
    return all(pair.rule == PARTS and (len(pairs) == 1 or pair.entry.isdigit()) for pair in pairs)


def _in_order(grid: Grid, samples: list[str]) -> SampleSheet:
    header, *rows = grid.rows
    if len(rows) != len(samples):
        raise InputError(
            f"{grid.source.label} describes {count(len(rows), 'sample')} by their order, but the matrix has "
            f"{len(samples):,}. Give the class file that was made for this matrix, or choose the sample columns."
        )
    notes = Notes()
    notes.say(f"{grid.source.label} is a GSEA class file, so its labels were given to the samples in their order.")
    columns = {name: [row.cell(column) for row in rows] for column, name in enumerate(header.cells)}
    return SampleSheet(grid, None, None, (), samples, columns, [Pair(sample, sample, "") for sample in samples], notes)


def _transpose(grid: Grid) -> Grid:
    rows = [row for row in grid.rows if not row.is_comment and row.filled > 1] or grid.rows
    if len(rows) > 1 and len(rows[0].cells) == usual_width(rows[1:]) - 1:
        rows = [Row(["", *rows[0].cells], rows[0].line, 0), *rows[1:]]
    width = max(len(row.cells) for row in rows)
    transposed = [Row([row.cell(column) for row in rows], column + 1, 0) for column in range(width)]
    return Grid(grid.source, grid.separator, [row for row in transposed if row.filled])


def _candidates(grid: Grid, wanted: str | None, most: int) -> Iterator[int]:
    width = max((len(row.cells) for row in grid.rows), default=0)
    if wanted is None:
        yield from range(min(width, most))
        return
    found: dict[int, None] = {}
    for at, row in enumerate(grid.rows[:50]):
        labels = unique_labels(_header_names(row, grid.rows[at + 1 :], width))
        if wanted in labels:
            found[labels.index(wanted)] = None
    yield from found or [column for column in range(min(width, most)) if wanted == f"column {column + 1}"]


def _header_names(header: Row, below: list[Row], width: int) -> list[str]:
    """The row's names, moved right if it is R's header, which has none for the row names."""
    short = bool(below) and header.cell(0) and all(len(row.cells) == len(header.cells) + 1 for row in below[:50])
    if short and any(row.cell(len(header.cells)) for row in below):
        return ["", *(header.cell(column) for column in range(width - 1))]
    return [header.cell(column) for column in range(width)]


def _keyed(grid: Grid, orientation: str, key: Key, pairs: list[Pair]) -> SampleSheet:
    source = grid.source
    notes = Notes()
    matched = {pair.entry for pair in pairs}
    first = next(at for at, row in enumerate(grid.rows) if name_in(row, key) in matched)
    at = _header_position(grid.rows[:first], key[0])
    rows = [
        row for row in grid.rows[0 if at is None else at + 1 :] if name_in(row, key) in matched or not row.is_comment
    ]
    width = max(len(row.cells) for row in grid.rows[at or 0 :])
    if at is None:
        names = [""] * width
        notes.warn(f"{source.label} has no header, so its columns are called by their positions.")
    else:
        known = [row for row in rows if name_in(row, key) in matched]
        names = _header_names(grid.rows[at], known, width)
        if orientation == SAMPLES_IN_ROWS:
            _check_row_lengths(grid, grid.rows[at], names, known, notes)
    if nameless := [row for row in rows if not name_in(row, key)]:
        where = source.line(nameless[0].line) if orientation == SAMPLES_IN_ROWS else f"column {nameless[0].line}"
        notes.say(f"Entries of {source.label} that have no sample name were skipped, starting with {where}.")
    rows = [row for row in rows if name_in(row, key)]
    labels = unique_labels(names)
    cells = {column: [row.cell(column) for row in rows] for column in range(width)}
    id_column = key[0]
    if len(key) > 1:
        # Both parts stay as columns, since one is often a batch.
        id_column = width
        cells[id_column] = [name_in(row, key) for row in rows]
        labels = [*labels, JOINT.join(labels[column] for column in key)]
        names = [*names, labels[id_column]]
    cells = collapse(cells, id_column, labels, matched, source.label, notes)
    entries = cells[id_column]
    shown = [column for column in cells if names[column] or any(cells[column])]
    is_row_numbers = not names[0] and at is not None and all(map(str.isdigit, cells.get(0, "")))
    columns = {
        labels[column]: cells[column]
        for column in shown
        if column != id_column and not (column == 0 and is_row_numbers)
    }
    if not columns:
        raise InputError(f"{source.label} holds sample names and nothing else. Add a column with each sample's group.")
    for name, others in columns.items():
        if others != entries and sorted(others) == sorted(entries):
            notes.warn(
                f"Both {quoted(labels[id_column])} and {quoted(name)} in {source.label} name the samples, and they "
                "disagree. The first was used; if that is wrong, choose the sample sheet's id column."
            )
    if orientation == SAMPLES_IN_COLUMNS:
        notes.say(f"The samples of {source.label} are in its columns, so it was turned.")
    return SampleSheet(
        grid, orientation, labels[id_column], tuple(labels[column] for column in shown), entries, columns, pairs, notes
    )


def _header_position(above: list[Row], key: int) -> int | None:
    """Among the rows above the first known sample, the first that is as full of distinct words as any."""

    def fullness(at: int) -> float:
        row = above[at]
        words = set(filter(is_word, map(row.cell, range(len(row.cells)))))
        is_short = len(row.cells) < len(above[-1].cells) and at == 0 and len(words) > 1
        score = float(len(words))
        if not row.cell(0) or is_short:
            score += 1
        if vocabulary.names_sample_ids(row.cell(key)):
            score += 1.5
        if row.is_comment:
            score -= 0.5
        return score

    usable = [at for at, row in enumerate(above) if not row.is_comment or (row.cell(key) and row.filled > 1)]
    return max(usable, key=fullness, default=None)


def _check_row_lengths(grid: Grid, header: Row, names: list[str], rows: list[Row], notes: Notes) -> None:
    source = grid.source
    width = max(len(header.cells), max((column for column, name in enumerate(names, 1) if name), default=0))
    for row in rows:
        if any(map(str.strip, row.cells[width:])) or (grid.separator == SPACES and len(row.cells) < width):
            raise InputError(
                f"{source.label} has {count(len(row.cells), 'cell')} on {source.line(row.line)}, but {width} in its "
                "header. Name every column, and put quotes around any text that holds the separator."
            )
    if short := [row for row in rows if any(names[len(row.cells) :])]:
        notes.warn(
            f"{source.label} ends early on {source.line(short[0].line)}. The cells it lacks were taken as missing."
        )


def _no_match(grid: Grid, samples: list[str], wanted: str | None) -> InputError:
    label = grid.source.label
    top = grid.rows[0]
    if len(grid.rows) == 1:
        return InputError(f"{label} has one line only. Give a header and a row for each sample.")
    if wanted is not None:
        return InputError(
            f"{label} has no column {quoted(wanted)} that holds the matrix's sample names "
            f"({listing(samples, most=6)}). Choose another id column for the sample sheet."
        )
    column = next((at for at in range(len(top.cells)) if vocabulary.names_sample_ids(top.cell(at))), 0)
    return InputError(
        f"No sample of the matrix ({listing(samples)}) is named in {label}, which lists "
        f"{listing(row.cell(column) for row in grid.rows[1:])}. Samples are matched by name, never by position: "
        "give the sample sheet a column with the matrix's sample names."
    )
