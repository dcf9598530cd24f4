"""Read a table of ids and symbols: BioMart's, a GEO platform's, an array maker's or the user's own."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable
from dataclasses import replace

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import LimitError
from leapp_core._utils.progress import silent
from leapp_core._utils.words import count, listing, quoted
from leapp_core.annotation.identity import identify
from leapp_core.annotation.ids import species_of_symbols
from leapp_core.annotation.names import SYMBOL, filled, is_in, own_symbols, unnumbered, unversioned
from leapp_core.io import Limits, Upload
from leapp_core.io.containers.unpacking import unpack

LARGEST_MB = 200
_MAX_COLUMNS = 200
_MAX_CELLS = 5_000_000
_LONGEST_CELL = 300
# GEO and Affymetrix put such lines before the table.
_PREAMBLE = re.compile(rb"(?:(?:\"?[#!^][^\n]*|[ \t,;]*)\n)*")
_WORTH_KEEPING = re.compile(r"description|(gene[ _.]?)?(title|name|(bio)?type)|chr(om(osome.*)?)?", re.IGNORECASE)
_LAYOUT = "Give a table with a row per gene, a column of the matrix's ids and a column headed symbol."


def texts_in(upload: Upload, limits: Limits, largest_mb: int) -> list[bytes]:
    """Each table of a file, archive or workbook, as UTF-8 with line feeds."""
    largest = largest_mb << 20
    tight = replace(
        limits, file_bytes=min(limits.file_bytes, largest), unpacked_bytes=min(limits.unpacked_bytes, largest)
    )
    try:
        return [source.data for source in unpack(upload, None, None, tight, silent).tables.values()]
    except LimitError as error:
        # No setting of the host's raises this limit, so the reader's advice would mislead.
        if error.limit in ("file_bytes", "unpacked_bytes") and getattr(tight, error.limit) == largest:
            raise InputError(
                f"{quoted(upload.name)} holds more than {largest_mb:,} MB, which is the limit for such a file. "
                "Check that it is the right one, and leave out what you do not need."
            ) from None
        raise


def read_annotation(upload: Upload, ids: pd.Index, limits: Limits) -> tuple[pd.DataFrame, list[str]]:
    """A "symbol" column and any descriptions, indexed by `ids`; and sentences on what was guessed."""
    label = quoted(upload.name)
    keys = _keys(unnumbered(ids.to_series()))
    grids = [_grid(text, label) for text in texts_in(upload, limits, LARGEST_MB)]
    # Counted from the matrix's side, so that a column that repeats one id does not win.
    shared = [(int(is_in(keys, _keys(grid[at])).sum()), grid, at) for grid in grids for at in grid.columns]
    matched, grid, at = max(shared, key=lambda candidate: candidate[0])
    if not matched:
        raise InputError(
            f"None of the matrix's {count(len(ids), 'id')}, such as {listing(ids[:2])}, is in {label}, whose "
            f"{count(len(grid), 'line')} start with {listing(grid.iloc[1:3, 0])}. {_LAYOUT}"
        )
    row_keys = _keys(grid.pop(at))
    if keys.isin(row_keys.head(1)).any():
        grid.columns = pd.Index([f"column {number + 1}" for number in map(int, grid.columns)])
    else:
        grid = grid.iloc[1:].set_axis(grid.iloc[0].str.strip(), axis=1)
    rows = grid.loc[:, ~grid.columns.duplicated()].set_axis(row_keys.loc[grid.index])
    rows = rows[is_in(rows.index, keys)].apply(filled)
    table = rows.groupby(level=0).first().reindex(keys).set_axis(ids)
    column, symbols, notes = _symbols(table, label)
    ambiguous = int((rows[column].groupby(level=0).nunique() > 1).sum()) if column else 0
    if ambiguous:
        notes.append(f"For {count(ambiguous, 'id')} it gives several symbols, of which the first was taken.")
    kept = [name for name in table.columns if name != column and _WORTH_KEEPING.fullmatch(name)]
    return table[kept[:4]].assign(**{SYMBOL: symbols}), notes


def _keys(ids: pd.Series) -> pd.Series:
    return unversioned(ids.str.strip())


def _grid(text: bytes, label: str) -> pd.DataFrame:
    preamble = _PREAMBLE.match(text)
    start = preamble.end() if preamble else 0
    # In some tables the heading itself starts with #, as the last of such lines.
    before = text.rfind(b"\n", 0, max(start - 1, 0)) + 1
    if start and text[before : before + 1] == b"#" and b"\t" in text[before:start]:
        start = before + 1
    head = text[start : start + 200_000].partition(b"\n")[0]
    separator = next((mark for mark in b"\t,;" if mark in head), ord(" "))
    width = head.count(separator) + 2
    if width > _MAX_COLUMNS or width * text.count(b"\n") > _MAX_CELLS:
        raise InputError(f"{label} has over {_MAX_COLUMNS} columns or {_MAX_CELLS:,} cells. {_LAYOUT}")
    if re.match(rb'([^\t]*\t){8}[^\t]*(gene_id "|ID=)', head):
        raise InputError(f"{label} is a GTF or GFF file. Export the ids and names, as from BioMart. {_LAYOUT}")
    rows = _rows(text, start, chr(separator), width, label)
    # R leaves the row names without a heading.
    if len(rows) > 1 and len(rows[0]) == len(rows[1]) - 1:
        rows[0].insert(0, "")
    width = max(map(len, rows), default=0)
    grid = pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype="str")
    return grid if grid.size else pd.DataFrame([[""]], dtype="str")


def _rows(text: bytes, start: int, separator: str, width: int, label: str) -> list[list[str]]:
    """The rows, cut to size as they are read: array makers' tables hold whole pages of text in a cell."""
    lines = io.TextIOWrapper(io.BytesIO(text), "utf-8", newline="")

    def read(split: Callable[[Iterable[str]], Iterable[list[str]]]) -> list[list[str]]:
        lines.seek(start)
        return [[cell[:_LONGEST_CELL] for cell in row[:width]] for row in split(lines) if any(row)]

    try:
        return read(lambda lines: csv.reader(lines, delimiter=separator, strict=True))
    except csv.Error as error:
        # Tables with tabs seldom quote, so a stray mark there is just text.
        if separator == "\t":
            return read(lambda lines: (line.rstrip("\n").split("\t", width) for line in lines))
        raise InputError(f"{label} is damaged ({error}): a quotation mark may be unpaired. Export it again.") from None


def _symbols(table: pd.DataFrame, label: str) -> tuple[str | None, pd.Series, list[str]]:
    """The column of symbols, its cells, and notes on any guess.

    They are found by a column's heading; else by its content; else through known ids; else as the only text there is.
    """
    column, symbols = own_symbols(table)
    if column:
        return column, symbols, []
    texts = [name for name, cells in table.items() if pd.to_numeric(cells, errors="coerce").count() < cells.count() / 2]
    column = next((str(name) for name in texts if species_of_symbols(table[name])), None)
    if column is None:
        identity = identify(table.reset_index(drop=True).rename(index=lambda row: f"#{row}"))
        if identity.added:
            return None, identity.symbols.set_axis(table.index), ["It has no symbols, so its ids were looked up."]
    if column is None and len(texts) == 1:
        column = str(texts[0])
    if column is None:
        others = f"its other columns are {listing(table.columns, most=8)}" if table.shape[1] else "it has one column"
        raise InputError(f"{label} has the matrix's ids, but no symbols for them: {others}. {_LAYOUT}")
    return column, table[column], [f"No column is headed symbol, so {quoted(column)} was taken."]
