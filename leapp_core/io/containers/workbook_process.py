"""A script that turns the workbook on standard input into tab-separated text.

It has a process of its own because calamine allocates a worksheet's whole rectangle, gigabytes for one stray cell,
and aborts the process when it cannot. It imports nothing of this package, so that it starts quickly.

Input is a line of JSON settings and then the workbook. Output is a line of JSON with the worksheets' names, then for
each one that is read a line of JSON with its name, a line of JSON on its formulas that have no stored value, and its
text followed by a NUL.
"""

from __future__ import annotations

import contextlib
import datetime
import io
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

DAMAGED = 1  # Also the status after any exception or panic.
TOO_MANY_ROWS = 10
TOO_MANY_VALUES = 11
TOO_SPREAD = 12
PASSWORD = 13
TOO_MUCH_TEXT = 14

_FORMULA_CELL = re.compile(
    rb"<(?:\w+:)?c(?P<attributes>\s[^<>]*)?(?<!/)>\s*<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</(?:\w+:)?f>)\s*"
    rb"(?:<(?:\w+:)?v\b[^<>]*>(?P<value>[^<]*))?"
)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal shows that 1.234 is a true number, and no text with a thousands point.
        return text + "0" if text[-4:-3] == "." and 1 <= abs(cell) < 1000 else text
    if isinstance(cell, str):
        text = cell if cell.isprintable() else " ".join(cell.replace("\0", "").split())
        return '"' + text.replace('"', '""') + '"' if '"' in text else text
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell)


def _uncalculated(data: bytes, name: str) -> tuple[int, str, bool]:
    """How many formulas of a worksheet have no stored value, the first one's cell, and whether zeros stand in.

    Programs that write .xlsx leave the calculating to Excel, and calamine gives such a cell as an empty one.
    """
    # Other kinds of workbook lack these parts.
    with contextlib.suppress(zipfile.BadZipFile, KeyError, StopIteration, ElementTree.ParseError):
        archive = zipfile.ZipFile(io.BytesIO(data))
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == name)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
        counts = {"empty": 0, "zero": 0, "other": 0}
        first: dict[str, str] = {}
        for cell in _formulas(archive, target[1:] if target.startswith("/") else f"xl/{target}"):
            attributes = cell["attributes"] or b""
            value = cell["value"]
            # A formula's stored text may be empty.
            is_empty = not value and (value is None or b't="str"' not in attributes)
            if is_empty:
                kind = "empty"
            elif value == b"0":
                kind = "zero"
            else:
                kind = "other"
            counts[kind] += 1
            if kind not in first:
                place = re.search(rb'\br="(\w+)"', attributes)
                first[kind] = place[1].decode() if place else ""
        if counts["empty"]:
            return counts["empty"], first["empty"], False
        if is_stale and counts["zero"] and not counts["other"]:
            return counts["zero"], first["zero"], True
    return 0, "", False


def _formulas(archive: zipfile.ZipFile, path: str) -> Iterator[re.Match[bytes]]:
    with archive.open(path) as stream:
        rest = b""
        while piece := stream.read(1 << 22):
            rows, _, rest = (rest + piece).rpartition(b"row>")
            if b"<f" in rows or b":f" in rows:
                yield from _FORMULA_CELL.finditer(rows)


def _limit_memory(memory: int) -> None:
    if sys.platform != "win32":
        import resource

        for kind, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, memory)):
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))


def main() -> int:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    settings = json.loads(sys.stdin.buffer.readline())
    _limit_memory(settings["memory"])
    data = sys.stdin.buffer.read()
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        return PASSWORD
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    out = sys.stdout.buffer
    room = settings["text"]
    out.write(json.dumps([sheet.name for sheet in sheets]).encode() + b"\n")
    wanted = settings["wanted"]
    names = visible if wanted is None else [sheet.name for sheet in sheets if sheet.name == wanted]
    for name in names:
        out.write(json.dumps(name).encode() + b"\n")
        out.flush()
        try:
            sheet = workbook.get_sheet_by_name(name)
        except CalamineError as error:
            return TOO_SPREAD if "limit exceeded" in str(error) else DAMAGED
        if sheet.height > settings["rows"]:
            return TOO_MANY_ROWS
        if sheet.height * sheet.width > settings["cells"]:
            return TOO_MANY_VALUES
        out.write(json.dumps(_uncalculated(data, name)).encode() + b"\n")
        # iter_rows starts at the first row, so lines keep the rows' numbers. It panics on an empty sheet.
        for row in sheet.iter_rows() if sheet.start is not None else ():
            room -= out.write("\t".join(map(_text, row)).encode(errors="replace") + b"\n")
            if room < 0:
                return TOO_MUCH_TEXT
        out.write(b"\0")
    return 0


if __name__ == "__main__":
    sys.exit(main())
