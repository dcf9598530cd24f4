"""Many cells as numbers at once. The values are those of `numerals.number`; Arrow does the plain spellings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.numerals import OTHER_MARK, is_missing, number
from leapp_core.io.text.chunks import Strings

_USUAL_MISSING = ["", "NA", "N/A", "#N/A", "null", "NULL", "Filtered"]


@dataclass(frozen=True)
class Converted:
    """Cells converted to numbers.

    Attributes
    ----------
    values : NaN for missing cells and words
    words : the positions of the words
    thousands_example : a cell that was read with a thousands mark, if any
    """

    values: Floats
    words: Integers
    thousands_example: str = ""


def convert(cells: Strings, decimal: str, *, either_mark: bool = False) -> Converted:
    """The cells as numbers. `either_mark` accepts the other decimal mark too, as a worksheet mixes the two."""
    import pyarrow as pa
    import pyarrow.compute as pc

    absent = pc.is_in(cells, pa.array(_USUAL_MISSING))
    present = pc.if_else(absent, None, cells) if absent.true_count else cells
    # A failed cast is slow when most cells fail, so a few are tried first.
    if _cast(present.slice(0, 200), decimal) is not None:
        values = _cast(present, decimal)
        if values is not None:
            return Converted(values, np.empty(0, np.intp))
    present = pc.ascii_trim_whitespace(present)
    plain = pc.match_substring_regex(present, rf"^-?[0-9]+([{decimal}][0-9]+)?([eE][+-]?[0-9]+)?$")
    values = np.full(len(cells), np.nan)
    values[plain.fill_null(False).to_numpy(zero_copy_only=False)] = _cast(present.filter(plain), decimal)
    rest = np.flatnonzero(~plain.fill_null(True).to_numpy(zero_copy_only=False))
    coded = present.take(rest).dictionary_encode()
    spellings: list[str] = coded.dictionary.to_pylist()
    read = [number(text, decimal) for text in spellings]
    other = OTHER_MARK[decimal]
    thousands_example = next((text for text, value in zip(spellings, read, strict=True) if value and other in text), "")
    if either_mark:
        read = [number(text, other) if value is None else value for text, value in zip(spellings, read, strict=True)]
    wordy = np.array(
        [value is None and not is_missing(text) for text, value in zip(spellings, read, strict=True)], bool
    )
    codes = coded.indices.to_numpy()
    values[rest] = np.array(read, np.float64)[codes]
    return Converted(values, rest[wordy[codes]], thousands_example)


def contains(cells: Strings, marks: str) -> bool:
    """Whether any cell has one of these characters."""
    _, offsets, text = cells.buffers()
    if not len(cells) or text is None:
        return False
    bounds = np.frombuffer(offsets, np.int32)
    content = text[int(bounds[cells.offset]) : int(bounds[cells.offset + len(cells)])].to_pybytes()
    return any(mark.encode() in content for mark in marks)


def _cast(cells: Strings, decimal: str) -> Floats | None:
    import pyarrow as pa

    if decimal == ",":
        if contains(cells, "."):
            return None
        # Several times as fast as Arrow's own replacement, and no offset changes.
        valid, offsets, text = cells.buffers()
        pointed = pa.py_buffer(b"" if text is None else text.to_pybytes().replace(b",", b"."))
        cells = pa.Array.from_buffers(pa.string(), len(cells), [valid, offsets, pointed], offset=cells.offset)
    try:
        values: Floats = cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    return values
