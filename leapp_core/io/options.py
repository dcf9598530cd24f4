"""What the user hands over: files, and the choices that override our guesses."""

from __future__ import annotations

from dataclasses import dataclass, field

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import listing, quoted

GENES_IN_ROWS = "genes-in-rows"
SAMPLES_IN_ROWS = "samples-in-rows"
SAMPLES_IN_COLUMNS = "samples-in-columns"
LONG = "long"
ORIENTATIONS = (GENES_IN_ROWS, SAMPLES_IN_ROWS, LONG)


@dataclass(frozen=True)
class Upload:
    """A file in memory. The name is for messages only: the kind of file is told from its content."""

    name: str
    data: bytes = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read the files. None means guess.

    orientation: "genes-in-rows", "samples-in-rows", or "long" for a row per gene and sample.
    worksheet: the worksheet, or member of a zip, that holds the matrix.
    id_column: the column of gene ids; with samples in rows, of sample names.
    sample_columns: the columns that hold expression values; with samples in rows, these are genes.
    quantity: which values to take where each sample has several: a block of columns, a column or a layer.
    sample_id_column: in a long table, the column of sample names.
    decimal: the matrix's decimal mark, "." or ",".
    encoding: the code page of either file, where it is not Unicode.
    sheet_orientation: "samples-in-rows" or "samples-in-columns".
    """

    orientation: str | None = None
    worksheet: str | None = None
    id_column: str | None = None
    sample_columns: tuple[str, ...] | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet_worksheet: str | None = None
    sheet_id_column: str | None = None
    sheet_orientation: str | None = None
    quantity: str | None = None
    sample_id_column: str | None = None

    def __post_init__(self) -> None:
        # A sheet that lies like a matrix with genes in rows may be called by the same word.
        if self.sheet_orientation == GENES_IN_ROWS:
            object.__setattr__(self, "sheet_orientation", SAMPLES_IN_COLUMNS)
        for what, value, allowed in (
            ("orientation", self.orientation, ORIENTATIONS),
            ("sample sheet's orientation", self.sheet_orientation, (SAMPLES_IN_ROWS, SAMPLES_IN_COLUMNS)),
            ("decimal mark", self.decimal, (".", ",")),
        ):
            if value is not None and value not in allowed:
                raise InputError(f"The {what} cannot be {quoted(value)}. Choose between {listing(allowed)}.")
