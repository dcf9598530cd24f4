"""Bytes in any encoding and with any line end, as UTF-8 with line feeds."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice

from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import MEGABYTE
from leapp_core._utils.words import quoted
from leapp_core.io.notes import Notes
from leapp_core.io.text.source import TextSource

_PIECE = 4 * MEGABYTE
_HEAD_BYTES = 8192
_UTF8 = ("utf-8", "utf-8-sig")
_WIDE = ("utf-16", "utf-16-le", "utf-16-be", "utf-32")
# What spreadsheets write, with one Latin code page: a few words cannot tell those apart, and “naïve” became “naďve”.
_CODE_PAGES = ("cp1252", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5")
_NOT_ASCII = re.compile(rb'[\x80-\xff][^\x00-\x1f,;"]{0,1000}')
_CELL_BOUNDARY = re.compile(rb'[\x00-\x1f,;"]')
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def decode(data: bytes, label: str, encoding: str | None, grown: Callable[[int], None]) -> TextSource:
    """The file as text. Text that is already right is not copied.

    `encoding` applies only to a file that is not Unicode, so that one choice can serve two files.
    `grown` is told the size of the text as it is copied, and may raise.
    """
    head = data[:_HEAD_BYTES]
    invalid_at = _first_invalid_utf8(data)
    is_utf8 = invalid_at is None and not _is_binary(head)
    detected = "utf-8" if is_utf8 else _detect(data)
    if detected is None or _is_binary(head.decode(detected, "replace").encode()):
        raise InputError(f"{label} is neither text nor an Excel workbook. Export the table as CSV or .xlsx.")

    notes = Notes()
    code_page = None
    start = len(codecs.BOM_UTF8) if data.startswith(codecs.BOM_UTF8) else 0
    pieces: Iterator[bytes] = (data[at : at + _PIECE] for at in range(start, len(data), _PIECE))
    if is_utf8:
        if not start and b"\r" not in data and b"\0" not in data and not data.endswith(b"\x1a"):
            return TextSource(label, data)
    elif detected in _WIDE:
        pieces = _recoded(pieces, detected, "strict", label)
    elif encoding and _codec_name(encoding) not in _UTF8:
        code_page = encoding
        pieces = _recoded(pieces, encoding, "strict", label)
    elif detected in _UTF8:
        example = _non_ascii_cells(data, invalid_at or 0)[0].decode(errors="replace")
        notes.warn(
            f"{label} is not all in UTF-8, so some characters were lost, as in {quoted(example)}. Set the encoding, "
            "or correct them and save the file as CSV UTF-8."
        )
        pieces = _recoded(pieces, "utf-8", "replace", label)
    else:
        code_page = detected
        cells = (cell.decode(code_page, "replace") for cell in _non_ascii_cells(data))
        # A wrong guess shows best in the cell with the most characters beyond ASCII.
        example = max(cells, key=lambda cell: sum(not letter.isascii() for letter in cell))
        notes.warn(
            f"{label} is not in UTF-8, so the code page {code_page} was guessed, which gives {quoted(example)}. "
            "If that is misspelt, set the encoding or save the file as CSV UTF-8."
        )
        pieces = _recoded(pieces, code_page, "replace", label)
    return TextSource(label, _plain_lines(pieces, label, grown, notes), encoding=code_page, notes=notes)


def _detect(data: bytes) -> str | None:
    """The detector's guess at the encoding; None for a binary file."""
    import chardet

    head = data[:_HEAD_BYTES]
    if _is_binary(head) or head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        # UTF-16 and UTF-32, whose zero bytes make them look binary, cannot be cut into cells.
        sample = head
    else:
        # The detector scores only the start of its input, and a table's numbers would drown its few words.
        # The first line break keeps a cell from passing for the signature of a binary format.
        sample = b"\n".join([b"", *_non_ascii_cells(data), b""])
    return chardet.detect(sample, include_encodings=_UTF8 + _WIDE + _CODE_PAGES, compat_names=False)["encoding"]


def _non_ascii_cells(data: bytes, start: int = 0) -> list[bytes]:
    """The distinct cells among the first 500 that are not ASCII, from shortly before their first such byte."""
    cells = []
    for found in islice(_NOT_ASCII.finditer(data, start), 500):
        before = data[max(0, found.start() - 20) : found.start()]
        cell = _CELL_BOUNDARY.split(before)[-1] + found[0]
        cells.append(cell.removeprefix(codecs.BOM_UTF8))
    return list(dict.fromkeys(cells))


def _is_binary(head: bytes) -> bool:
    return len(_CONTROL.findall(head)) > 4 + len(head) // 20


def _first_invalid_utf8(data: bytes) -> int | None:
    """The offset of the first byte that is not UTF-8, found without holding the whole text."""
    if data.isascii():
        return None
    decoder = codecs.getincrementaldecoder("utf-8")()
    for start in range(0, len(data), MEGABYTE):
        pending, _ = decoder.getstate()
        try:
            decoder.decode(data[start : start + MEGABYTE], final=start + MEGABYTE >= len(data))
        except UnicodeDecodeError as error:
            return start - len(pending) + error.start
    return None


def _plain_lines(pieces: Iterator[bytes], label: str, grown: Callable[[int], None], notes: Notes) -> bytes:
    text = io.BytesIO()
    has_nul = False
    after_return = False
    for piece in pieces:
        has_nul = has_nul or b"\0" in piece
        piece = piece.replace(b"\0", b"")
        if piece:
            grown(text.tell() + len(piece))
            # A line end of two characters may lie across two pieces.
            lines = piece.removeprefix(b"\n") if after_return else piece
            text.write(lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
            after_return = piece.endswith(b"\r")
    if has_nul:
        notes.warn(f"{label} holds NUL characters, which were dropped. Check that the file is not damaged.")
    text.seek(max(0, text.tell() - 1))
    if text.read() == b"\x1a":
        text.truncate(text.tell() - 1)
    return text.getvalue()


def _codec_name(encoding: str) -> str:
    try:
        "a".encode(encoding)  # Fails for codecs such as zlib, which are no text encoding.
        return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise InputError(f"{quoted(encoding)} is no known encoding. Set one such as cp1252, cp1251 or gbk.") from None


def _recoded(pieces: Iterator[bytes], encoding: str, errors: str, label: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    try:
        for piece in chain(pieces, [b""]):
            yield decoder.decode(piece, final=not piece).encode()
    except UnicodeError:
        raise InputError(
            f"{label} is not valid {quoted(encoding)} text: it is damaged or in another encoding. "
            "Set the encoding, or save the file again as CSV UTF-8."
        ) from None
