"""The largest studies, from CSV to ranked CSV through the command, and then in the browser."""

from __future__ import annotations

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from threadpoolctl import threadpool_limits

import leapp_core as lc
from benchmarks.browser import slider_latency, until_idle
from benchmarks.core import synthetic
from benchmarks.figures import Measurement, memory_mb, seconds
from tests.browser.driver import COMMAND, User, chromium, serve

RUNS = 3


def write_study(folder: Path, genes: int, samples: int, factors: int, *, beta: bool = False, seed: int = 0) -> None:
    study = synthetic(genes, samples, factors, seed)
    values = study.expression.to_numpy()
    values = (1 / (1 + 2 ** (8 - values)) if beta else values).round(4)
    columns = {name: np.ascontiguousarray(column) for name, column in zip(study.samples.index, values.T, strict=True)}
    pyarrow.csv.write_csv(pa.table({"gene": study.genes.index.tolist(), **columns}), folder / "matrix.csv")
    study.samples.to_csv(folder / "sheet.csv")


def in_memory(folder: Path) -> tuple[float, float, float]:
    """Seconds for Arrow to read the file on one thread, for one Gram product of its matrix, and for `analyze`."""
    options = pyarrow.csv.ReadOptions(use_threads=False)
    arrow = seconds(partial(pyarrow.csv.read_csv, folder / "matrix.csv", options), times=RUNS)
    study = lc.read_study(folder / "matrix.csv", folder / "sheet.csv")
    values = study.expression.to_numpy()
    with threadpool_limits(1):
        gram = seconds(lambda: values.T @ values, times=RUNS)
    return arrow, gram, seconds(partial(lc.analyze, study, "group"), times=RUNS)


def through_the_command(folder: Path) -> tuple[float, float]:
    """Seconds from CSV to ranked CSV, and the peak memory in GB."""
    start = time.perf_counter()
    files = [str(folder / file) for file in ("matrix.csv", "sheet.csv")]
    process = subprocess.Popen(
        [*COMMAND, "run", *files, "--primary", "group", "-o", folder / "out.csv"], stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError("The command failed.")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def in_the_browser(name: str, folder: Path, genes: int) -> Iterator[Measurement]:
    with serve() as server, chromium() as browser:
        user = User(browser.new_page())
        user.open(server.url)
        user.upload(folder / "sheet.csv", sheet=True)
        start = time.perf_counter()
        user.upload(folder / "matrix.csv", timeout_s=300)
        user.go("Genes")
        user.sees("at 10% FDR")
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
    for genes, samples, factors, beta in ((60_000, 500, 20, False), (850_000, 100, 10, True)):
        with tempfile.TemporaryDirectory() as temporary:
            name = f"{genes:,} x {samples}"
            folder = Path(temporary)
            # A child inherits its parent's peak memory, so this process must never hold the matrix.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                pool.submit(write_study, folder, genes, samples, factors, beta=beta).result()
                arrow, gram, analysis = pool.submit(in_memory, folder).result()
            command, peak = np.median([through_the_command(folder) for _ in range(RUNS)], axis=0)
            yield Measurement(f"{name}: analyze", analysis, "s")
            yield Measurement(f"{name}: in Gram products", analysis / gram, "", at_most=18 if beta else None)
            yield Measurement(f"{name}: CSV to ranked CSV", command, "s", at_most=60 if beta else 20)
            yield Measurement(f"{name}: over Arrow's reading", command / arrow, "times", at_most=4 if beta else None)
            yield Measurement(f"{name}: peak memory", peak, "GB", at_most=4 if beta else None)
            yield from in_the_browser(name, folder, genes)
