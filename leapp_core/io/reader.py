"""Files to a Study, with a record of how they were understood."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, TypeAlias

from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import MEGABYTE, Limits
from leapp_core._utils.progress import Progress, part, silent
from leapp_core._utils.words import count, quoted
from leapp_core.io.ambiguity import Alternative, Ambiguity
from leapp_core.io.cells.columns import refuse_if_cells
from leapp_core.io.choosing import choose_files, choose_matrix, choose_sheet, sheet_grids
from leapp_core.io.containers.unpacking import unpack
from leapp_core.io.formats.anndata import AnnDataFile
from leapp_core.io.formats.recognition import read_matrix
from leapp_core.io.formats.sample_files import merge
from leapp_core.io.matrix.context import ReadContext
from leapp_core.io.notes import Notes
from leapp_core.io.options import ReadOptions, Upload
from leapp_core.io.sheets.column_types import typed_frame
from leapp_core.io.sheets.grid import Grid
from leapp_core.io.sheets.joining import design_first, merged, proposed_columns, sheet_columns
from leapp_core.io.sheets.matching import plain_key
from leapp_core.io.sheets.sheet import read_sheet
from leapp_core.io.text.source import TextSource
from leapp_core.study import Study

File: TypeAlias = str | os.PathLike[str] | IO[bytes]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """A study as read from its files, with the guesses behind it.

    Attributes
    ----------
    format : the kind of matrix file, in words
    used : the options with every guess filled in; None where one does not apply
    worksheets : the candidates for the option `worksheet`
    sheet_worksheets : the candidates for `sheet_worksheet`
    columns : the candidates for `id_column`
    numeric_columns : the candidates for `sample_columns`
    sheet_columns : the candidates for `sheet_id_column`
    proposed_sheet : no sample sheet was given or built in, so a column "group", if any, is from the samples' names
    warnings : those of the study's notes that need the user's attention
    quantities : the candidates for `quantity`
    ambiguities : where another way to read is plausible too; each one's sentence is among the warnings
    """

    study: Study
    format: str
    used: ReadOptions
    worksheets: tuple[str, ...]
    sheet_worksheets: tuple[str, ...]
    columns: tuple[str, ...]
    numeric_columns: tuple[str, ...]
    sheet_columns: tuple[str, ...]
    proposed_sheet: bool
    warnings: tuple[str, ...]
    quantities: tuple[str, ...] = ()
    ambiguities: tuple[Ambiguity, ...] = ()


def read_study(
    expression: File, samples: File | None = None, *, options: ReadOptions | None = None, limits: Limits | None = None
) -> Study:
    """Read an expression matrix and its sample sheet.

    The kind of file is told from its content: text, Excel, GEO, GCT, AnnData or a common tool's table, compressed or
    not. docs/input.md lists them.

    Parameters
    ----------
    expression : path or binary file object
        The matrix.
    samples : path or binary file object, optional
        The sample sheet. Without one, the matrix's own is used, or else groups are proposed from the samples' names.
    options : ReadOptions, optional
        Choices that override the guesses.
    limits : leapp_core.io.Limits, optional
        The largest sizes to accept. By default, those of the ``LEAPP_MAX_...`` environment variables.

    Returns
    -------
    Study
        With the values as they are in the file. Its `notes` say what was guessed.

    Raises
    ------
    InputError
        If a file cannot be opened or understood, is too large, or does not match the other.

    Examples
    --------
    >>> from io import BytesIO
    >>> import leapp_core as lc
    >>> counts = BytesIO(b"gene,a,b,c,d\\nFOS,10,12,55,61\\nJUN,31,28,90,84\\nXIST,0,1,0,2\\n")
    >>> sheet = BytesIO(b"sample,group\\na,control\\nb,control\\nc,treated\\nd,treated\\n")
    >>> lc.read_study(counts, sheet)
    Study(3 genes, 4 samples; sample sheet: “group”)
    """
    limits = limits or Limits.from_environment()
    matrix = load_upload(expression, "expression matrix", limits)
    sheet = None if samples is None else load_upload(samples, "sample sheet", limits)
    reading = read_uploads(matrix, sheet, options=options, limits=limits)
    for ambiguity in reading.ambiguities:
        if ambiguity.needs_answer:
            raise ambiguity.refusal(_as_argument)
    return reading.study


def _as_argument(alternative: Alternative) -> str:
    return f"options=ReadOptions({', '.join(f'{name}={value!r}' for name, value in alternative.options.items())})"


def read_uploads(
    expression: Upload,
    samples: Upload | None = None,
    *,
    options: ReadOptions | None = None,
    limits: Limits | None = None,
    progress: Progress = silent,
    refuse_cells: bool = False,
) -> Reading:
    """As `read_study`, for files in memory, and with what a page needs to show and change each guess.

    With `refuse_cells`, a file that seems to hold single cells raises `CellsError`.
    """
    options = options or ReadOptions()
    limits = limits or Limits.from_environment()
    notes = Notes()
    progress(0, "Opening the files")
    contents = unpack(expression, options.worksheet, options.encoding, limits, part(progress, 0, 0.1))
    files = choose_files(contents, expression.name, part(progress, 0.1, 0.15), notes)
    worksheet = "" if files else choose_matrix(contents, expression.name, part(progress, 0.15, 0.15), notes)
    sources = [contents.tables[name] for name in files or [worksheet]]
    for source in sources:
        notes.add(source.notes)
    if refuse_cells and sources[0].is_hdf5:
        refuse_if_cells(AnnDataFile(sources[0].label, sources[0].data, limits), part(progress, 0.15, 0.2))
    grids: dict[str, Grid] = {}
    sheet_worksheets: tuple[str, ...] = ()
    if samples is not None:
        # An archive that is given as both files is unpacked once.
        is_same = samples.data == expression.data and options.worksheet is options.sheet_worksheet is None
        step = part(progress, 0.15, 0.2)
        if is_same:
            sheets = contents
        else:
            sheets = unpack(samples, options.sheet_worksheet, options.encoding, limits, step, contents.unpacked)
        grids = sheet_grids(sheets, sources, limits)
        sheet_worksheets = sheets.names

    context = _context(grids, options, limits, part(progress, 0.2, 0.95), notes)
    with _with_warnings_of(sources):
        matrix = merge(files, quoted(expression.name), context) if files else read_matrix(sources[0], context)
    names = matrix.expression.columns.tolist()
    details = matrix.details
    used = replace(details.used, worksheet=worksheet or None, encoding=sources[0].encoding)
    progress(0.95, "Matching the samples")
    sheet = None
    proposed = {}
    if not grids:
        proposed = proposed_columns(names, matrix.sample_metadata, notes)
        columns = proposed | design_first(matrix.sample_metadata)
        mark = used.decimal
    else:
        with _with_warnings_of(grid.source for grid in grids.values()):
            name, sheet = choose_sheet(grids, matrix, options)
        columns = merged(design_first(matrix.sample_metadata), sheet_columns(sheet, names, notes), notes)
        mark = sheet.decimal_mark
        used = replace(
            used,
            encoding=used.encoding or sheet.grid.source.encoding,
            sheet_worksheet=name or None,
            sheet_id_column=sheet.id_column,
            sheet_orientation=sheet.orientation,
        )
    sample_metadata = typed_frame(columns, names, mark or ".", notes)
    size = f"{count(len(matrix.expression), 'gene')} and {count(len(names), 'sample')}"
    ids = "" if used.id_column is None else f", with ids from {quoted(used.id_column)}"
    sentences = [f"{matrix.label} ({details.format}) has {size}{ids}.", *notes.sentences]
    study = Study(matrix.expression, sample_metadata, matrix.genes, sentences, scale_hint=matrix.scale_hint)
    progress(1, "Read")
    return Reading(
        study=study,
        format=details.format,
        used=used,
        worksheets=() if files else contents.names,
        sheet_worksheets=sheet_worksheets,
        columns=details.columns,
        numeric_columns=details.numeric_columns,
        sheet_columns=sheet.labels if sheet else (),
        proposed_sheet=sheet is None and bool(proposed or not matrix.sample_metadata),
        warnings=tuple(dict.fromkeys(notes.warnings)),
        quantities=details.quantities,
        ambiguities=tuple(notes.ambiguities),
    )


@contextmanager
def _with_warnings_of(sources: Iterable[TextSource]) -> Iterator[None]:
    """Put a worksheet's warning before a refusal, as formulas without values may be its cause."""
    try:
        yield
    except InputError as error:
        warnings = [warning for source in sources if source.is_worksheet for warning in source.notes.warnings]
        error.args = (" ".join([*warnings[:1], str(error)]),)
        raise


def _context(
    grids: dict[str, Grid], options: ReadOptions, limits: Limits, progress: Progress, notes: Notes
) -> ReadContext:
    # The sample sheet helps to tell samples from the rest, if there is one only and it names them.
    grid = next(iter(grids.values())) if len(grids) == 1 else None
    if grid and grid.by_position:
        grid = None

    def matched(names: list[str]) -> set[str]:
        with suppress(InputError):
            return {pair.sample for pair in read_sheet(grid, names, options).pairs} if grid else set()
        return set()

    keys = _keys(grid) if grid else frozenset()
    return ReadContext(options=options, limits=limits, progress=progress, notes=notes, sheet_keys=keys, matched=matched)


def _keys(grid: Grid) -> frozenset[str]:
    """The keys of the cells that could be a sample's name. A sheet's own headings, such as `length`, are not."""
    rows = grid.rows
    is_transposed = len(rows[0].cells) > 2 * len(rows)
    if is_transposed:
        cells = {cell for row in rows[:10_000] for cell in row.cells[:10_000]}
    else:
        cells = {cell for row in rows[1:10_000] for cell in row.cells[:20]}
    return frozenset(plain_key(cell) for cell in cells if cell.strip())


def load_upload(file: File, role: str, limits: Limits) -> Upload:
    is_path = isinstance(file, str | os.PathLike)
    given = file if is_path else getattr(file, "name", None)
    name = role
    if isinstance(given, str | os.PathLike):
        name = Path(given).name or str(given)
    try:
        if not isinstance(file, str | os.PathLike):
            return Upload(name, _read_within(file, name, MEGABYTE, limits))
        size = Path(file).stat().st_size
        limits.check(quoted(name), file_bytes=size)
        with Path(file).open("rb") as stream:
            return Upload(name, _read_within(stream, name, size + 1, limits))
    except OSError as error:
        raise InputError(
            f"The {role} {quoted(given or name)} cannot be opened: {error.strerror or error}. Check the path."
        ) from None


def _read_within(stream: IO[bytes], name: str, first: int, limits: Limits) -> bytes:
    """All of the stream, which may be a pipe of unknown length. A file of known size comes in one piece."""
    if getattr(stream, "seekable", bool)():
        stream.seek(0)
    pieces = []
    size = 0
    while piece := stream.read(16 * MEGABYTE if size else first):
        if isinstance(piece, str):
            raise InputError(f"{quoted(name)} is open as text. Open it in binary mode, or give its path.")
        size += len(piece)
        limits.check(quoted(name), file_bytes=size)
        pieces.append(piece)
    return b"".join(pieces)
