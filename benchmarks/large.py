"""The largest studies, from CSV to ranked CSV through the command, and then in the browser."""

from __future__ import annotations

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.browser import slider_latency, until_idle
from benchmarks.core import synthetic
from benchmarks.figures import Measurement, memory_mb
from tests.browser.driver import COMMAND, User, chromium, serve


def write_study(folder: Path, genes: int, samples: int, factors: int, *, beta: bool = False, seed: int = 0) -> None:
    study = synthetic(genes, samples, factors, seed)
    values = study.expression.to_numpy()
    values = (1 / (1 + 2 ** (8 - values)) if beta else values).round(4)
    columns = {name: np.ascontiguousarray(column) for name, column in zip(study.samples.index, values.T, strict=True)}
    pyarrow.csv.write_csv(pa.table({"gene": study.genes.index.tolist(), **columns}), folder / "matrix.csv")
    study.samples.to_csv(folder / "sheet.csv")


def through_the_command(name: str, folder: Path, most_seconds: float, most_gb: float | None) -> Iterator[Measurement]:
    start = time.perf_counter()
    files = [str(folder / file) for file in ("matrix.csv", "sheet.csv")]
    process = subprocess.Popen(
        [*COMMAND, "run", *files, "--primary", "group", "-o", folder / "out.csv"], stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"The analysis of {name} failed.")
    yield Measurement(f"{name}: CSV to ranked CSV", time.perf_counter() - start, "s", at_most=most_seconds)
    yield Measurement(f"{name}: peak memory", usage.ru_maxrss * 1024 / 1e9, "GB", at_most=most_gb)


def in_the_browser(name: str, folder: Path, genes: int) -> Iterator[Measurement]:
    with serve() as server, chromium() as browser:
        user = User(browser.new_page())
        user.open(server.url)
        user.upload(folder / "sheet.csv", sheet=True)
        start = time.perf_counter()
        user.upload(folder / "matrix.csv", timeout_s=300)
        user.go("Genes")
        user.sees("genes change")
        yield Measurement(f"{name}: upload to volcano, in the browser", time.perf_counter() - start, "s")
        until_idle(server)
        step = slider_latency(user)
        yield Measurement(f"{name}: slider to the next k's volcano", step.change, "s")
        yield Measurement(f"{name}: and to the whole page", step.page, "s", at_most=1 if genes < 100_000 else None)
        yield Measurement(f"{name}: and at once to the one after", slider_latency(user).page, "s")
        start = time.perf_counter()
        user.type("Search", f"g{genes - 1}")
        user.sees("1 gene in this selection")
        yield Measurement(f"{name}: search for one gene", time.perf_counter() - start, "s")
        if user.download("Download all genes").count(b"\n") != genes + 1:
            raise RuntimeError("The download lacks genes.")
        yield Measurement(f"{name}: the server's peak memory", memory_mb(server.pid, "VmHWM") / 1000, "GB")


def measure() -> Iterator[Measurement]:
    for genes, samples, factors, beta, most_seconds, most_gb in (
        (60_000, 500, 20, False, 20, None),
        (850_000, 100, 10, True, 60, 4),
    ):
        with tempfile.TemporaryDirectory() as temporary:
            name = f"{genes:,} x {samples}"
            folder = Path(temporary)
            # A child inherits its parent's peak memory, so this process must never hold the matrix.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                pool.submit(write_study, folder, genes, samples, factors, beta=beta).result()
            yield from through_the_command(name, folder, most_seconds, most_gb)
            yield from in_the_browser(name, folder, genes)
