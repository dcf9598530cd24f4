"""Run a script on a file, in a process that can be stopped and whose crash harms nothing."""

from __future__ import annotations

import io
import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

from leapp_core._utils.limits import MEGABYTE
from leapp_core._utils.progress import Progress


def run_script(
    script: str, settings: Mapping[str, object], data: bytes, size: int, doing: str, progress: Progress
) -> tuple[int, bytes]:
    """The exit status and the output. The input is a line of JSON settings, then `data`. Time is bounded by `size`.

    The status is negative if the script crashed or ran out of time.
    """
    expected = 1 + size / (25 * MEGABYTE)
    began = time.monotonic()
    with (
        subprocess.Popen(
            [sys.executable, "-B", "-P", script],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        ) as process,
        ThreadPoolExecutor(1) as pool,
    ):
        exchange = pool.submit(_communicate, process, json.dumps(settings).encode() + b"\n", data)
        try:
            while not wait([exchange], timeout=0.25).done:
                spent = time.monotonic() - began
                if spent >= 30 * expected:
                    break
                progress(spent / (spent + expected), doing)
        finally:
            in_time = exchange.done()
            process.kill()
        output = exchange.result()
    # Windows has no negative status: a killed process gets 1, as after an exception, and a crashed one a 32-bit code.
    status = process.returncode if in_time and process.returncode < 256 else -1
    return status, output


def _communicate(process: subprocess.Popen[bytes], *given: bytes) -> bytes:
    """As `communicate`, without its second copy of each side. The scripts read all their input before they write."""
    assert process.stdin and process.stdout
    with suppress(OSError), process.stdin:
        process.stdin.writelines(given)
    output = io.BytesIO()
    while piece := process.stdout.read(MEGABYTE):
        output.write(piece)
    process.wait()
    return output.getvalue()
