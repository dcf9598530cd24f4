"""The tables inside an upload, whatever it is wrapped in."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import IO

from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import MEGABYTE, Limits, check_line_length
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import listing, quoted
from leapp_core.io.containers.workbook import read_worksheets
from leapp_core.io.options import Upload
from leapp_core.io.text.decoding import decode
from leapp_core.io.text.source import HDF5, TextSource

_DEEPEST = 3
_MAX_MEMBERS = 200
_COMPRESSORS: tuple[tuple[bytes, Callable[..., IO[bytes] | io.BufferedIOBase]], ...] = (
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh\d1AY", bz2.open),
    (rb"\xfd7zXZ", lzma.open),
)
_HIDDEN = re.compile(r"(^|/)(__MACOSX|\.[^./]|~\$)|/$")
# What salmon, kallisto, RSEM and STAR write beside a sample's counts.
_COUNTS = re.compile(r"(quant(\.genes)?\.sf|abundance\.tsv|\.results|ReadsPerGene\.out\.tab)(\.gz)?$")
_BY_PRODUCTS = re.compile(
    r"(^|/)(aux_info|libParams|logs|[^/]*\.stat|[^/]*_STAR\w+)/|(\.(json|h5|log|ba[mi]|out)|SJ\.out\.tab)$"
)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_PARQUET = b"PAR1\x15"
_NOT_TABLES = (
    (rb"%PDF", "a PDF document"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture"),
    (rb"\x89HDF", "an HDF5 file"),
    (rb'\s*\[?\s*\{\s*"', "a JSON file"),
    (_PARQUET, "a Parquet file"),
    (rb"RD[XA][23]\n|X\n\0\0\0", "an R data file"),
    (rb"Rar!\x1a|7z\xbc\xaf", "an archive other than zip, tar or gzip"),
    (rb"(COM\t.*\s+)*MTD\tmzTab", "an mzTab file"),
    (rb"%%MatrixMarket", "a sparse Matrix Market file"),
    (rb"(?i:(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|\?xml|table))", "a web page or XML file"),
    (rb"\{\\rtf", "a rich-text document"),
    (rb"version https://git-lfs", "a Git LFS pointer to a file that was not downloaded"),
)


@dataclass(frozen=True)
class Contents:
    """The tables found in one upload.

    Attributes
    ----------
    names : every worksheet or member
    tables : those that were opened, by name; a lone text file's name is ""
    unpacked : the bytes counted against the limit so far
    """

    names: tuple[str, ...]
    tables: dict[str, TextSource]
    unpacked: int


@dataclass
class _Search:
    """The state of a walk through an upload's archives and workbooks, which becomes its `Contents`."""

    wanted: str | None
    encoding: str | None
    limits: Limits
    progress: Progress
    unpacked: int = 0
    names: list[str] = field(default_factory=list)
    tables: dict[str, TextSource] = field(default_factory=dict)


def unpack(
    upload: Upload, wanted: str | None, encoding: str | None, limits: Limits, progress: Progress, unpacked: int = 0
) -> Contents:
    """Every table in the upload, or only the worksheet or member that is `wanted`. `unpacked` is already spent."""
    label = quoted(upload.name)
    limits.check(label, file_bytes=len(upload.data))
    search = _Search(wanted, encoding, limits, progress, unpacked)
    _open(upload.data, label, "", 0, search)
    names = tuple(name for name in search.names if name)
    if wanted is not None and not any(_is_within(name, wanted) for name in names):
        remedy = f"Choose among {listing(names)}" if names else "It is a single table, so leave the worksheet unset"
        raise InputError(f"{label} has no worksheet or member called {quoted(wanted)}. {remedy}.")
    tables = {name: table for name, table in search.tables.items() if table.data and not table.data.isspace()}
    if wanted is not None:
        tables = {name: table for name, table in tables.items() if _is_within(name, wanted)}
    if not tables:
        part = "" if wanted is None else f"{quoted(wanted)} in "
        raise InputError(f"{part}{label} is empty or holds no table. Export the table again, as CSV or .xlsx.")
    return Contents(names, tables, search.unpacked)


def _is_within(name: str, path: str) -> bool:
    return f"{name}/".startswith(f"{path}/")


def _open(data: bytes, label: str, name: str, depth: int, search: _Search) -> None:
    if depth > _DEEPEST:
        raise InputError(f"{label} is an archive within archives. Unpack it and give the table itself.")
    for signature, opener in _COMPRESSORS:
        if re.match(signature, data):
            inner = _inflated(partial(_from_memory, opener, data), len(data), label, search)
            return _open(inner, label, name, depth + 1, search)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _open_zip(data, label, name, depth, search)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return _open_workbook(data, len(data), label, name, search)
    if _is_tar(data):
        return _open_tar(data, label, name, depth, search)
    if data.startswith(HDF5):
        search.names.append(name)
        search.tables[name] = TextSource(label, data)
        return None
    if data.startswith(_PARQUET):
        raise InputError(
            f"{label} is a Parquet file, which is not read. From DIA-NN, give the protein matrix that it writes beside "
            "its report, report.pg_matrix.tsv. From any other program, export the table as CSV or .xlsx."
        )
    for signature, kind in _NOT_TABLES:
        if re.match(signature, data[:1024]):
            raise InputError(f"{label} is {kind}, not a table. Export the table as CSV or .xlsx.")
    return _open_text(data, label, name, depth, search)


def _open_text(data: bytes, label: str, name: str, depth: int, search: _Search) -> None:
    # Decoded text takes the place of what was unpacked, but stands beside the upload itself.
    others = search.unpacked - (len(data) if depth else 0)

    def grown(size: int) -> None:
        search.progress(min(1, size / len(data)), "Decoding")
        search.limits.check(label, unpacked_bytes=others + size)

    source = decode(data, label, search.encoding, grown)
    if source.data is not data:
        search.unpacked = others + len(source.data)
    _keep(source, name, search)


def _keep(source: TextSource, name: str, search: _Search) -> None:
    search.limits.check(source.label, unpacked_bytes=search.unpacked + _bytes_for_cells(source.data))
    search.tables[name] = source
    search.names.append(name)


def _bytes_for_cells(text: bytes) -> int:
    """The bytes to count against the limit for very long lines, as the first few are split into Python strings."""
    step = MEGABYTE // 8
    longest = 0
    unbroken = 0
    for start in range(0, len(text) - step, step):
        unbroken = 0 if text.find(b"\n", start, start + step) >= 0 else unbroken + step
        longest = max(longest, unbroken)
    return min(12 * min(len(text), 8 * (longest + step)), 500 * MEGABYTE) if longest else 0


def _from_memory(opener: Callable[..., IO[bytes] | io.BufferedIOBase], data: bytes) -> IO[bytes] | io.BufferedIOBase:
    return opener(io.BytesIO(data))


def _open_zip(data: bytes, label: str, name: str, depth: int, search: _Search) -> None:
    # Listing a directory of millions of entries would itself spend the memory.
    if data.count(b"PK\x01\x02") > 50 * _MAX_MEMBERS:
        raise _too_many_members(label)
    with _damage_refused(label):
        archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(member.file_size for member in archive.infolist())
    search.limits.check(label, unpacked_bytes=search.unpacked + size)
    if _WORKBOOK_PARTS.intersection(archive.namelist()):
        return _open_workbook(data, size, label, name, search)
    if "[Content_Types].xml" in archive.namelist():
        raise InputError(f"{label} is an Office document but no readable workbook. Export the table as CSV or .xlsx.")
    members = {member.filename: member for member in archive.infolist()}
    if any(member.flag_bits & 1 for member in members.values()):
        raise InputError(f"{label} is protected by a password. Unpack it and give the table itself.")

    def content(path: str) -> bytes:
        return _inflated(partial(_member, archive, members[path]), members[path].compress_size, label, search)

    return _open_members(list(members), content, label, name, depth, search)


def _is_tar(data: bytes) -> bool:
    return data[257:263] in (b"ustar\0", b"ustar ")


def _open_tar(data: bytes, label: str, name: str, depth: int, search: _Search) -> None:
    """GEO hands out a series' files for each sample in a tar."""
    with _damage_refused(label), tarfile.open(fileobj=io.BytesIO(data), mode="r:", errors="replace") as archive:
        listed = list(islice(archive, 50 * _MAX_MEMBERS + 1))
    if len(listed) > 50 * _MAX_MEMBERS:
        raise _too_many_members(label)
    members = {member.name.removeprefix("./"): member for member in listed if member.isreg() and not member.issparse()}
    # An archive ends in blocks of zeros; without them, whole members may be lacking.
    if not data.endswith(bytes(512)):
        raise InputError(f"{label} is damaged or cut short, and cannot be unpacked. Download or save it again.")

    def content(path: str) -> bytes:
        search.unpacked += members[path].size
        search.limits.check(label, unpacked_bytes=search.unpacked)
        return data[members[path].offset_data : members[path].offset_data + members[path].size]

    _open_members(list(members), content, label, name, depth, search)


def _open_members(
    members: list[str], content: Callable[[str], bytes], label: str, name: str, depth: int, search: _Search
) -> None:
    members = [member for member in members if not _HIDDEN.search(member)]
    if any(map(_COUNTS.search, members)):
        members = [member for member in members if not _BY_PRODUCTS.search(member)]
    if len(members) + len(search.names) > _MAX_MEMBERS:
        raise _too_many_members(label)
    for member in members:
        path = f"{name}/{member}" if name else member
        if search.wanted is not None and not _is_within(search.wanted, path):
            search.names.append(path)
            continue
        inner = content(member)
        # Pictures and reports may lie beside the tables; they matter only if asked for.
        if len(members) == 1 or search.wanted is not None or member.endswith(".h5ad") or not _is_non_table(inner):
            _open(inner, f"{quoted(member)} in {label}", path, depth + 1, search)


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    # zipfile bounds what one read may inflate to for these two methods only.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError
    return archive.open(member)


def _is_non_table(data: bytes) -> bool:
    if data.startswith(b"PK\x03\x04"):
        return b"word/document.xml" in data or b"ppt/presentation.xml" in data
    if any(re.match(signature, data) for signature, _ in _COMPRESSORS) or data.startswith(b"\xd0\xcf\x11\xe0"):
        return False
    if _is_tar(data):
        return False
    return b"\0\0\0\0" in data[:8192] or any(re.match(signature, data[:1024]) for signature, _ in _NOT_TABLES)


def _too_many_members(label: str) -> InputError:
    return InputError(f"{label} holds more than {_MAX_MEMBERS} files. Give one table that has all the samples.")


def _open_workbook(data: bytes, size: int, label: str, name: str, search: _Search) -> None:
    prefix = f"{name}/" if name else ""
    wanted = None if search.wanted is None or search.wanted == name else search.wanted.removeprefix(prefix)
    sheets = read_worksheets(data, size, label, wanted, search.limits, search.unpacked, search.progress)
    for sheet, source in sheets.items():
        if source is None:
            search.names.append(prefix + sheet)
        else:
            search.unpacked += len(source.data)
            _keep(source, prefix + sheet, search)


def _inflated(opener: Callable[[], IO[bytes] | io.BufferedIOBase], packed: int, label: str, search: _Search) -> bytes:
    """The stream's content. One that swells more than tables do is measured to its end before any more is kept."""
    kept = io.BytesIO()
    size = 0
    for piece in _checked_pieces(opener, label, search):
        size += len(piece)
        if size <= 32 * MEGABYTE + 8 * packed:
            kept.write(piece)
    if kept.tell() < size:
        kept.seek(0)
        kept.writelines(_checked_pieces(opener, label, search))
    search.unpacked += size
    return kept.getvalue()


def _checked_pieces(
    opener: Callable[[], IO[bytes] | io.BufferedIOBase], label: str, search: _Search
) -> Iterator[bytes]:
    size = lines = unbroken = 0
    with _damage_refused(label):
        stream = opener()
    with stream:
        while True:
            search.progress(size / (size + 256 * MEGABYTE), "Unpacking")
            with _damage_refused(label):
                piece = stream.read(4 * MEGABYTE)
            if not piece:
                return
            breaks = piece.count(b"\n") or piece.count(b"\r")
            size += len(piece)
            lines += breaks
            unbroken = 0 if breaks else unbroken + len(piece)
            search.limits.check(label, unpacked_bytes=search.unpacked + size)
            search.limits.check_lines(label, lines)
            check_line_length(label, unbroken)
            yield piece


@contextmanager
def _damage_refused(label: str) -> Iterator[None]:
    try:
        yield
    except NotImplementedError:
        raise InputError(f"{label} is compressed in an unusual way. Unpack it and give the table itself.") from None
    except (
        OSError,
        EOFError,
        ValueError,
        OverflowError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
        tarfile.TarError,
    ):
        raise InputError(
            f"{label} is damaged or cut short, and cannot be unpacked. Download or save it again."
        ) from None
