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
    """Choices that override the guesses of `read_study`. Whatever is None is guessed.

    Attributes
    ----------
    orientation : {"genes-in-rows", "samples-in-rows", "long"}, optional
        How the matrix lies; "long" has a row per gene and sample.
    worksheet : str, optional
        The worksheet, or member of a zip, that holds the matrix.
    id_column : str, optional
        The column of gene ids; with samples in rows, of sample names.
    sample_columns : tuple of str, optional
        The columns that hold expression values; with samples in rows, these are genes.
    decimal : {".", ","}, optional
        The matrix's decimal mark.
    encoding : str, optional
        The code page of either file, where it is not Unicode.
    sheet_worksheet : str, optional
        The worksheet, or member of a zip, that holds the sample sheet.
    sheet_id_column : str, optional
        The sample sheet's column of sample names, or two, as in "Sentrix_ID + Sentrix_Position".
    sheet_orientation : {"samples-in-rows", "samples-in-columns"}, optional
        How the sample sheet lies.
    quantity : str, optional
        Which values to take where each sample has several: a block of columns, a column or a layer.
    sample_id_column : str, optional
        In a long table, the column of sample names.

    Examples
    --------
    >>> from io import BytesIO
    >>> import leapp_core as lc
    >>> matrix = BytesIO(b"id,FOS,JUN,XIST\\na,10,31,0\\nb,12,28,1\\nc,55,90,0\\nd,61,84,2\\n")
    >>> study = lc.read_study(matrix, options=lc.ReadOptions(orientation="samples-in-rows"))
    >>> study.expression.index.tolist()
    ['FOS', 'JUN', 'XIST']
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
