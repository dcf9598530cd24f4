"""A sample sheet's cells, with nothing yet known of their meaning."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from leapp_core._utils.errors import InputError, MistakenFileError
from leapp_core._utils.limits import MEGABYTE, Limits
from leapp_core._utils.numerals import is_number
from leapp_core.io import vocabulary
from leapp_core.io.notes import Notes
from leapp_core.io.text.head import read_head
from leapp_core.io.text.rows import Row, split_rows
from leapp_core.io.text.source import TextSource, whole

_MAX_CELLS = 2_000_000
# The most text and cells that a file may spend on describing its samples or genes outside its table.
MAX_METADATA_BYTES = 64 * MEGABYTE
_MAX_METADATA_CELLS = 1_000_000


@dataclass(frozen=True)
class Grid:
    """A sample sheet's rows of cells, before its header and id column are known.

    Attributes
    ----------
    by_position : it has a header and then a row for each sample in the matrix's order, without names
    """

    source: TextSource
    separator: str
    rows: list[Row]
    by_position: bool = False

    @property
    def nbytes(self) -> int:
        return sum(map(_row_bytes, self.rows))


def _row_bytes(row: Row) -> int:
    """The bytes to count against the limit for a row of Python strings."""
    return 200 + 60 * len(row.cells) + sum(map(len, row.cells))


def read_grid(source: TextSource, limits: Limits, held: int) -> Grid:
    """Split a sample sheet into cells. `held` is the bytes that other grids take."""
    if source.is_hdf5:
        raise MistakenFileError(
            f"{source.label} is an HDF5 file, not a table. If it is AnnData, give it as the matrix.", given_as="sheet"
        )
    head = read_head(source, whole(source))
    if describes_genes(head.rows):
        raise gene_annotation(source.label)
    too_large = InputError(f"{source.label} is too large for a sample sheet. Give one row per sample.")
    if holds_values(head.rows):
        too_large = matrix_as_sheet(source.label, "it is too large for one, and holds mostly numbers")
    if len(source.data) > MAX_METADATA_BYTES or source.data.count(b"\n") > _MAX_CELLS:
        raise too_large
    rows: list[Row] = []
    width = 0
    for row in split_rows(source, head.span, head.separator):
        rows.append(row)
        width = max(width, len(row.cells))
        if len(rows) * width > _MAX_CELLS:
            raise too_large
        held += _row_bytes(row)
        limits.check(source.label, unpacked_bytes=held)
    return Grid(source, head.separator, rows)


def grid_of(source: TextSource, columns: dict[str, list[str]], notes: Notes) -> Grid:
    """A grid from what a format declares of its samples. `notes` are shown if it is used."""
    rows = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    combined = Notes()
    for some in (source.notes, notes):
        combined.add(some)
    return Grid(replace(source, notes=combined), "\t", [Row(cells, line, 0) for line, cells in enumerate(rows, 1)])


def check_metadata_size(source: TextSource, cells: int, size: int = 0) -> None:
    """Refuse a description of this many cells or bytes before it is split."""
    if cells > _MAX_METADATA_CELLS or size > MAX_METADATA_BYTES:
        raise InputError(
            f"{source.label} has more than a million cells of description outside its table. Give the table alone, "
            "with a sample sheet."
        )


def describes_genes(rows: list[Row]) -> bool:
    """Whether a table's first rows have gene ids down one side and words, not values, beside them."""
    if len(rows) < 10 or holds_values(rows):
        return False
    columns = ([row.cell(column) for row in rows] for column in range(3))
    if any(2 * sum(map(vocabulary.looks_like_gene, set(cells))) > len(cells) for cells in columns):
        return True
    header = [rows[0].cell(column) for column in range(min(30, len(rows[0].cells)))]
    headings = [name for name in header if re.search(r"(?i)gene|probe|transcript|ensembl|entrez|uniprot|symbol", name)]
    about_samples = any(vocabulary.names_sample_ids(name) or vocabulary.names_sample_metadata(name) for name in header)
    return header[0] in headings and sum(map(vocabulary.names_annotation, headings)) > 1 and not about_samples


def holds_values(rows: list[Row]) -> bool:
    """Whether most columns are numbers under names that are no annotation's, as in a matrix."""
    names = rows[0].cells[1:50]
    last = rows[-1]
    values = [is_number(last.cell(at)) and not vocabulary.names_annotation(name) for at, name in enumerate(names, 1)]
    return sum(values) > max(1, len(values) / 2)


def gene_annotation(label: str) -> InputError:
    return InputError(
        f"{label} looks like a gene annotation table, with a row for each gene, where a sample sheet has one for each "
        "sample. Give it as the gene annotation: in the app, under “Add gene symbols” on the Data page."
    )


def matrix_as_sheet(label: str, cause: str, other_way: str = "") -> MistakenFileError:
    return MistakenFileError(
        f"{label} looks like an expression matrix, not a sample sheet: {cause}. Give it as the matrix, or swap the "
        f"two files.{other_way}",
        given_as="sheet",
    )
