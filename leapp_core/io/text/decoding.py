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
from leapp_core.io.text.source import Source

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PIECE = 4 * MEGABYTE
_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp1253", "cp932", "gb18030", "cp949", "cp950", "mac_roman"]
_FOREIGN_WORD = re.compile(rb"[\x80-\xff][^\t\r\n,;\"]{0,60}")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}


def decode(data: bytes, label: str, encoding: str | None, grown: Callable[[int], None]) -> Source:
    """`encoding` applies only to a file that is not Unicode, so that one choice can serve two files.

    `grown` is told the size of the text as it is copied, and may raise. Text that is already right is not copied.
    """
    notes = Notes()
    code_page = None
    wide = _wide_encoding(data)
    head = data[:8192].decode(wide, "replace").encode() if wide else data[:8192]
    if len(_CONTROL.findall(head)) > 4 + len(head) // 20:
        raise InputError(f"{label} is neither text nor an Excel workbook. Export the table as CSV or .xlsx.")
    start = len(codecs.BOM_UTF8) if data.startswith(codecs.BOM_UTF8) else 0
    pieces: Iterator[bytes] = (data[at : at + _PIECE] for at in range(start, len(data), _PIECE))
    if wide:
        pieces = _recoded(pieces, wide, "strict", label)
    elif _is_utf8(data):
        if not start and b"\r" not in data and b"\0" not in data and not data.endswith(b"\x1a"):
            return Source(label, data)
    elif encoding and _codec_name(encoding) not in ("utf-8", "utf-8-sig"):
        pieces = _recoded(pieces, encoding, "strict", label)
        code_page = encoding
    else:
        code_page, mixed = _guessed(data, start, label, notes)
        pieces = _recoded(pieces, *(("utf-8", "surrogateescape") if mixed else (code_page, "replace")), label)
    return Source(label, _plain_lines(pieces, label, grown, notes), encoding=code_page, notes=notes)


def _plain_lines(pieces: Iterator[bytes], label: str, grown: Callable[[int], None], notes: Notes) -> bytes:
    text = io.BytesIO()
    has_nul = False
    after_return = False
    for piece in pieces:
        has_nul = has_nul or b"\0" in piece
        if piece := piece.replace(b"\0", b""):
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


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even = data[0:2000:2]
    odd = data[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), MEGABYTE):
            decoder.decode(data[start : start + MEGABYTE], final=start + MEGABYTE >= len(data))
    except UnicodeDecodeError:
        return False
    return True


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
            text = decoder.decode(piece, final=not piece)
            yield (text.translate(_STRAY_BYTES) if errors == "surrogateescape" else text).encode()
    except UnicodeError:
        raise InputError(
            f"{label} is not valid {quoted(encoding)} text: it is damaged or in another encoding. "
            "Set the encoding, or save the file again as CSV UTF-8."
        ) from None


def _guessed(data: bytes, start: int, label: str, notes: Notes) -> tuple[str, bool]:
    """The code page that the text seems to be in, and whether it is mixed with UTF-8."""
    found = list(islice(_FOREIGN_WORD.finditer(data, start), 500))
    words = [
        re.split(rb"[\t\r\n,;\"]", data[max(start, word.start() - 20) : word.start()])[-1] + word[0] for word in found
    ]
    as_utf8 = b" ".join(words).decode(errors="replace")
    faults = as_utf8.count("\ufffd")
    # Text pasted together from two encodings: keep what is valid and mend the rest.
    mixed = sum(not letter.isascii() for letter in as_utf8) - faults > faults
    code_page = "cp1252" if mixed else _likely_code_page(b"\n".join(words))
    example = next((word for word in words if mixed and not _is_utf8(word)), words[0]).decode(code_page, "replace")
    notes.warn(
        f"{label} is not {'all ' if mixed else ''}in UTF-8, so the code page {code_page} was guessed, which gives "
        f"{quoted(example)}. If that is misspelt, set the encoding or save the file as CSV UTF-8."
    )
    return code_page, mixed


def _likely_code_page(words: bytes) -> str:
    # Western text has its accents singly among plain letters. Detectors do poorly on a few such words.
    runs = re.findall(rb"[\x80-\xff]+", words)
    if sum(len(run) for run in runs if len(run) > 2) < 0.3 * sum(map(len, runs)):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
