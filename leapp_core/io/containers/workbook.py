"""Worksheets as text, read in a process whose memory and time are bounded by the workbook's size."""

from __future__ import annotations

import json

from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import MEGABYTE, Limits
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import count, quoted
from leapp_core.io.containers import workbook_process
from leapp_core.io.containers.helper_process import run_script
from leapp_core.io.notes import Notes
from leapp_core.io.text.source import TextSource


def read_worksheets(
    data: bytes, size: int, label: str, wanted: str | None, limits: Limits, unpacked: int, progress: Progress
) -> dict[str, TextSource | None]:
    """Every worksheet by name; None for those hidden or not wanted.

    `size` is the workbook's size unpacked, and `unpacked` how much of that limit is already spent.
    """
    # Real workbooks unpack to about ten times their size.
    if size > 64 * MEGABYTE + 100 * len(data):
        raise InputError(
            f"{label} unpacks to {size // MEGABYTE:,} MB, far more than a workbook of its size holds. "
            "Copy the table into a new workbook, or save it as CSV."
        )
    room = limits.unpacked_bytes - unpacked
    memory = min(20 * size, 2 * room)
    text = min(64 * MEGABYTE + 10 * size, room)
    settings = {
        "wanted": wanted,
        "memory": 256 * MEGABYTE + memory,
        "text": text,
        "rows": 2 * limits.rows + 1000,
        "cells": 2 * limits.values + 100_000,
    }
    status, output = run_script(workbook_process.__file__, settings, data, size, "Opening the workbook", progress)
    start = output.find(b"\n") + 1
    if status:
        failed, complete, _ = output[max(start, output.rfind(b"\0") + 1) :][:1000].partition(b"\n")
        where = f"{quoted(json.loads(failed))} in {label}" if complete else label
        hit_text_limit = status == workbook_process.TOO_MUCH_TEXT and text == room
        hit_memory_limit = status < 0 and memory == 2 * room
        if hit_text_limit or hit_memory_limit:
            limits.check(where, unpacked_bytes=limits.unpacked_bytes + 1)
        raise _refusal(status, where, limits)
    sheets: dict[str, TextSource | None] = dict.fromkeys(json.loads(output[:start]))
    while (end := output.find(b"\0", start)) >= 0:
        formulas = output.index(b"\n", start) + 1
        body = output.index(b"\n", formulas) + 1
        name = json.loads(output[start:formulas])
        where = f"{quoted(name)} in {label}" if len(sheets) > 1 else label
        notes = _of_formulas(where, *json.loads(output[formulas:body]))
        sheets[name] = TextSource(where, output[body:end], is_worksheet=True, notes=notes)
        start = end + 1
    return sheets


def _of_formulas(label: str, uncalculated: int, first: str, as_zeros: bool) -> Notes:
    notes = Notes()
    if uncalculated:
        where = f", starting in {first}" if first else ""
        notes.warn(
            f"{label} has {count(uncalculated, 'formula')} with no stored value{where}. "
            f"Such a cell is read as {'0' if as_zeros else 'empty'}. Open the workbook in Excel or LibreOffice, let "
            "it calculate, and save it again."
        )
    return notes


def _refusal(status: int, label: str, limits: Limits) -> InputError:
    if status == workbook_process.TOO_MANY_ROWS:
        limits.check(label, rows=limits.rows + 1)
    if status == workbook_process.TOO_MANY_VALUES:
        limits.check(label, values=limits.values + 1)
    if status == workbook_process.PASSWORD:
        return InputError(f"{label} is protected by a password. Save a copy without one.")
    if status == workbook_process.DAMAGED:
        return InputError(f"{label} is damaged or is no Excel workbook. Save it again as .xlsx or CSV.")
    return InputError(
        f"{label} spreads over far more cells or text than the file holds, as when a stray cell lies far from the "
        "table. Copy the table into a new workbook, choose another worksheet, or save it as CSV."
    )
