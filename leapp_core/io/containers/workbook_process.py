"""A script that turns the workbook on standard input into tab-separated text.

It has a process of its own because calamine allocates a worksheet's whole rectangle, gigabytes for one stray cell,
and aborts the process when it cannot. It imports nothing of this package, so that it starts quickly.

Input is a line of JSON settings and then the workbook. Output is a line of JSON with the worksheets' names, then for
each one that is read a line of JSON with its name, and its text followed by a NUL.
"""

from __future__ import annotations

import contextlib
import datetime
import io
import json
import sys

DAMAGED = 1  # Also the status after any exception or panic.
TOO_MANY_ROWS = 10
TOO_MANY_VALUES = 11
TOO_SPREAD = 12
PASSWORD = 13
TOO_MUCH_TEXT = 14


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


def _confine(memory: int) -> None:
    if sys.platform != "win32":
        import resource

        for kind, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, memory)):
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))


def main() -> int:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    settings = json.loads(sys.stdin.buffer.readline())
    _confine(settings["memory"])
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    except PasswordError:
        return PASSWORD
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    out, room = sys.stdout.buffer, settings["text"]
    out.write(json.dumps([sheet.name for sheet in sheets]).encode() + b"\n")
    for name in visible if settings["wanted"] is None else [s.name for s in sheets if s.name == settings["wanted"]]:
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
        # iter_rows starts at the first row, so lines keep the rows' numbers. It panics on an empty sheet.
        for row in sheet.iter_rows() if sheet.start is not None else ():
            room -= out.write("\t".join(map(_text, row)).encode(errors="replace") + b"\n")
            if room < 0:
                return TOO_MUCH_TEXT
        out.write(b"\0")
    return 0


if __name__ == "__main__":
    sys.exit(main())
