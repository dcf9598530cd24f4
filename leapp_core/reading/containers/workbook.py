"""Worksheets as text, read in a process whose memory and time are bounded by the workbook's size."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait

from leapp_core.errors import InputError
from leapp_core.progress import Progress
from leapp_core.reading.containers import workbook_process
from leapp_core.reading.limits import MEGABYTE, Limits
from leapp_core.reading.text.source import Source
from leapp_core.words import quoted


def read_worksheets(
    data: bytes, size: int, label: str, wanted: str | None, limits: Limits, progress: Progress
) -> dict[str, Source | None]:
    """Every worksheet by name; None for those hidden or not wanted. `size` is the workbook's size unpacked."""
    # Real workbooks unpack to about ten times their size.
    if size > 64 * MEGABYTE + 100 * len(data):
        raise InputError(
            f"{label} unpacks to {size // MEGABYTE:,} MB, far more than a workbook of its size holds. "
            "Copy the table into a new workbook, or save it as CSV."
        )
    settings = {
        "wanted": wanted,
        "memory": 512 * MEGABYTE + min(20 * size, 2 * limits.unpacked_bytes),
        "text": min(64 * MEGABYTE + 10 * size, limits.unpacked_bytes),
        "rows": 2 * limits.rows + 1000,
        "cells": 2 * limits.values + 100_000,
    }
    done = _run(json.dumps(settings).encode() + b"\n" + data, size, progress)
    listed, _, rest = done.stdout.partition(b"\n")
    *finished, unfinished = rest.split(b"\0")
    if done.returncode:
        failed, complete, _ = unfinished.partition(b"\n")
        where = f"{quoted(json.loads(failed))} in {label}" if complete else label
        raise _refusal(done.returncode, where, limits)
    sheets: dict[str, Source | None] = dict.fromkeys(json.loads(listed))
    for part in finished:
        heading, _, text = part.partition(b"\n")
        name = json.loads(heading)
        sheets[name] = Source(f"{quoted(name)} in {label}" if len(sheets) > 1 else label, text, is_worksheet=True)
    return sheets


def _run(given: bytes, size: int, progress: Progress) -> subprocess.CompletedProcess[bytes]:
    command = [sys.executable, "-B", "-P", workbook_process.__file__]
    expected, began = 0.5 + size / (25 * MEGABYTE), time.monotonic()
    with (
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process,
        ThreadPoolExecutor(1) as pool,
    ):
        talk = pool.submit(process.communicate, given)
        try:
            while not wait([talk], timeout=0.25).done and (spent := time.monotonic() - began) < 60 * expected:
                progress(spent / (spent + expected), "Opening the workbook")
        finally:
            process.kill()
        output, _ = talk.result()
    return subprocess.CompletedProcess(command, process.returncode, output)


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
