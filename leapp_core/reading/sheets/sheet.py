"""The sample sheet: found, turned and keyed by where the matrix's sample names are in it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from leapp_core.errors import InputError
from leapp_core.reading import vocabulary
from leapp_core.reading.limits import MEGABYTE, Limits
from leapp_core.reading.matrix.header import distinct
from leapp_core.reading.notes import Notes
from leapp_core.reading.options import SAMPLES_IN_COLUMNS, SAMPLES_IN_ROWS, ReadOptions
from leapp_core.reading.sheets.matching import PARTS, Pair, match_names
from leapp_core.reading.text.head import read_head, usual_width
from leapp_core.reading.text.numerals import is_word
from leapp_core.reading.text.rows import SPACES, Row, split_rows
from leapp_core.reading.text.source import Source, whole
from leapp_core.words import count, listing, quoted

_MOST_CELLS = 2_000_000
_MOST_CANDIDATES = 300


@dataclass(frozen=True)
class Grid:
    """A sheet's rows, with nothing yet known of their meaning."""

    source: Source
    separator: str
    rows: list[Row]

    @property
    def room(self) -> int:
        return sum(map(_room, self.rows))


@dataclass(frozen=True)
class Sheet:
    """entries: the names in the id column. columns: the others, one cell per entry."""

    grid: Grid
    orientation: str
    id_column: str
    labels: tuple[str, ...]
    entries: list[str]
    columns: dict[str, list[str]]
    pairs: list[Pair]
    notes: Notes


def _room(row: Row) -> int:
    """What to hold against the limit on unpacked bytes for a row of Python strings."""
    return 200 + 60 * len(row.cells) + sum(map(len, row.cells))


def read_grid(source: Source, limits: Limits, held: int) -> Grid:
    """`held` is the room that other grids take."""
    too_large = InputError(
        f"{source.label} is too large for a sample sheet. Give one row per sample; if this is the expression matrix, "
        "swap the two files."
    )
    if len(source.data) > 64 * MEGABYTE or source.data.count(b"\n") > _MOST_CELLS:
        raise too_large
    head = read_head(source, whole(source))
    rows: list[Row] = []
    width = 0
    for row in split_rows(source, head.span, head.separator):
        rows.append(row)
        width = max(width, len(row.cells))
        if len(rows) * width > _MOST_CELLS:
            raise too_large
        held += _room(row)
        limits.check(source.label, unpacked_bytes=held)
    return Grid(source, head.separator, rows)


def read_sheet(grid: Grid, samples: list[str], options: ReadOptions) -> Sheet:
    """Of the two orientations and all id columns, the reading that matches most samples."""
    best: tuple[tuple[int, int], Grid, str, int, list[Pair]] | None = None
    known = set(samples)
    for orientation in (SAMPLES_IN_ROWS, SAMPLES_IN_COLUMNS):
        if options.sheet_orientation not in (None, orientation):
            continue
        view = grid if orientation == SAMPLES_IN_ROWS else _turned(grid)
        candidates = _candidates(view, options.sheet_id_column, 10 if view is not grid else _MOST_CANDIDATES)
        columns = {column: [row.cell(column) for row in view.rows] for column in candidates}
        # Loose matching is slow, so the likeliest column goes first, and those that cannot beat it are passed over.
        for column, cells in sorted(columns.items(), key=lambda item: -len(known.intersection(item[1]))):
            if best and (2 * best[0][1] > len(samples) or len(set(cells)) < best[0][0]):
                continue
            pairs = match_names(samples, cells)
            # Row numbers, ages and the like would match S1, S2 and so on, unless we ask that they be called ids.
            is_named = options.sheet_id_column or any(vocabulary.names_sample_ids(cell) for cell in cells[:10])
            if not is_named and all(pair.rule == PARTS and pair.entry.isdigit() for pair in pairs):
                continue
            score = (len(pairs), sum(not pair.rule for pair in pairs))
            if pairs and (best is None or score > best[0]):
                best = (score, view, orientation, column, pairs)
    if best is None:
        raise _no_match(grid, samples, options.sheet_id_column)
    _, view, orientation, column, pairs = best
    return _keyed(view, orientation, column, pairs)


def _turned(grid: Grid) -> Grid:
    rows = [row for row in grid.rows if not row.is_comment and row.filled > 1] or grid.rows
    if len(rows) > 1 and len(rows[0].cells) == usual_width(rows[1:]) - 1:
        rows = [Row(["", *rows[0].cells], rows[0].line, 0), *rows[1:]]
    width = max(len(row.cells) for row in rows)
    turned = [Row([row.cell(column) for row in rows], column + 1, 0) for column in range(width)]
    return Grid(grid.source, grid.separator, [row for row in turned if row.filled])


def _candidates(grid: Grid, wanted: str | None, most: int) -> Iterator[int]:
    width = max((len(row.cells) for row in grid.rows), default=0)
    if wanted is None:
        yield from range(min(width, most))
        return
    found: dict[int, None] = {}
    for at, row in enumerate(grid.rows[:50]):
        labels = distinct(_header_names(row, grid.rows[at + 1 :], width))
        if wanted in labels:
            found[labels.index(wanted)] = None
    yield from found or [column for column in range(min(width, most)) if wanted == f"column {column + 1}"]


def _header_names(header: Row, below: list[Row], width: int) -> list[str]:
    """The row's names, moved right if it is R's header, which has none for the row names."""
    short = bool(below) and header.cell(0) and all(len(row.cells) == len(header.cells) + 1 for row in below[:50])
    if short and any(row.cell(len(header.cells)) for row in below):
        return ["", *(header.cell(column) for column in range(width - 1))]
    return [header.cell(column) for column in range(width)]


def _keyed(grid: Grid, orientation: str, key: int, pairs: list[Pair]) -> Sheet:
    source, notes, matched = grid.source, Notes(), {pair.entry for pair in pairs}
    first = next(at for at, row in enumerate(grid.rows) if row.cell(key) in matched)
    at = _header_position(grid.rows[:first], key)
    rows = [row for row in grid.rows[0 if at is None else at + 1 :] if row.cell(key) in matched or not row.is_comment]
    width = max(len(row.cells) for row in grid.rows[at or 0 :])
    if at is None:
        names = [""] * width
        notes.warn(f"{source.label} has no header, so its columns are called by their positions.")
    else:
        names = _header_names(grid.rows[at], [row for row in rows if row.cell(key) in matched], width)
        if orientation == SAMPLES_IN_ROWS:
            _check_row_lengths(grid, grid.rows[at], names, [row for row in rows if row.cell(key) in matched], notes)
    if nameless := [row for row in rows if not row.cell(key)]:
        where = source.line(nameless[0].line) if orientation == SAMPLES_IN_ROWS else f"column {nameless[0].line}"
        notes.say(f"Entries of {source.label} that have no sample name were skipped, starting with {where}.")
    rows = [row for row in rows if row.cell(key)]
    entries = [row.cell(key) for row in rows]
    if repeated := [name for name, times in Counter(entries).items() if times > 1 and name in matched]:
        raise InputError(
            f"{source.label} lists {listing(repeated)} more than once. Keep one entry per sample, or choose the sample "
            "sheet's id column."
        )
    labels = distinct(names)
    cells = {column: [row.cell(column) for row in rows] for column in range(width)}
    shown = [column for column in range(width) if names[column] or any(cells[column])]
    is_row_numbers = not names[0] and at is not None and all(map(str.isdigit, cells[0]))
    columns = {
        labels[column]: cells[column] for column in shown if column != key and not (column == 0 and is_row_numbers)
    }
    if not columns:
        raise InputError(f"{source.label} holds sample names and nothing else. Add a column with each sample's group.")
    for name, others in columns.items():
        if others != entries and sorted(others) == sorted(entries):
            notes.warn(
                f"Both {quoted(labels[key])} and {quoted(name)} in {source.label} name the samples, and they disagree. "
                "The first was used; if that is wrong, choose the sample sheet's id column."
            )
    if orientation == SAMPLES_IN_COLUMNS:
        notes.say(f"The samples of {source.label} are in its columns, so it was turned.")
    return Sheet(
        grid, orientation, labels[key], tuple(labels[column] for column in shown), entries, columns, pairs, notes
    )


def _header_position(above: list[Row], key: int) -> int | None:
    """Among the rows above the first known sample, the first that is as full of distinct words as any."""

    def fullness(at: int) -> float:
        row = above[at]
        words = {cell for column in range(len(row.cells)) if is_word(cell := row.cell(column))}
        is_short = len(row.cells) < len(above[-1].cells) and at == 0 and len(words) > 1
        says_so = vocabulary.names_sample_ids(row.cell(key))
        return len(words) + (not row.cell(0) or is_short) + 1.5 * says_so - 0.5 * row.is_comment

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
    label, top = grid.source.label, grid.rows[0]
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
