"""Ten browsers at once on one server, each with its own study."""

from __future__ import annotations

import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.browser import slider_latency, switch_latency
from benchmarks.core import synthetic
from benchmarks.figures import Figure, memory_mb
from benchmarks.large import write_study
from leapp_core._utils.environment import Host
from leapp_core.settings import ModelSpec, Settings
from pages.server.jobs import Queue
from pages.server.workspace import Loaded
from tests.browser.driver import COMMAND, User, chromium, serve

USERS, GENES, SAMPLES, IDLE_SECONDS = 10, 20_000, 48, 150


@dataclass(frozen=True)
class Visit:
    seconds: dict[str, float]
    rank: str
    csv: bytes
    alerts: int


def visit(url: str, folder: Path, together: threading.Barrier) -> Visit:
    """Everyone takes each step at the same moment, which is the worst case."""
    with chromium() as browser:
        user = User(browser.new_page())
        user.open(url)
        user.upload(folder / "sheet.csv", sheet=True)
        together.wait(300)
        start = time.perf_counter()
        user.upload(folder / "matrix.csv")
        taken = {"upload to sample checks": time.perf_counter() - start}
        together.wait(300)
        taken["first visit to Genes"] = switch_latency(user, "Genes")
        together.wait(300)
        taken["slider to volcano"] = slider_latency(user)
        rank, csv = user.slider.input_value(), user.download("Download all genes")
        return Visit(taken, rank, csv, user.page.get_by_test_id("stAlertContentError").count())


def is_right(folder: Path, seen: Visit) -> bool:
    command = [*COMMAND, "run", "matrix.csv", "sheet.csv", "--primary", "group", "--rank", seen.rank]
    return not seen.alerts and seen.csv == subprocess.check_output(command, cwd=folder, stderr=subprocess.DEVNULL)


def processor_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / 100


def queue_alone() -> Iterator[Figure]:
    """The server's share of ten slider moves, with no browser on its cores."""
    host, settings = Host.from_environment(), Settings(ModelSpec("group"), rank=4)
    queue = Queue(host.workers, host.queue)
    studies = [Loaded("", synthetic(GENES, SAMPLES, 4, seed)) for seed in range(USERS)]

    def move(loaded: Loaded, rank: int) -> float:
        start = time.perf_counter()
        queue.submit(
            lambda progress: loaded.stages(settings, progress).changed(rank=rank).table, lambda: True
        ).finished.wait()
        return time.perf_counter() - start

    with threadpool_limits(host.blas_threads), ThreadPoolExecutor(USERS) as pool:
        list(pool.map(move, studies, [4] * USERS))
        taken = list(pool.map(move, studies, [5] * USERS))
    yield Figure("Ten new ranks at once, the queue alone: median", statistics.median(taken), "s")
    yield Figure("Ten new ranks at once, the queue alone: slowest", max(taken), "s")


def measure() -> Iterator[Figure]:
    yield from queue_alone()
    with tempfile.TemporaryDirectory() as temporary, serve({"LEAPP_IDLE_HOURS": str(IDLE_SECONDS / 3600)}) as server:
        folders = [Path(temporary, str(number)) for number in range(USERS + 1)]
        for number, folder in enumerate(folders):
            folder.mkdir()
            write_study(folder, GENES, SAMPLES, 2 + number % 5, seed=number)
        visit(server.url, folders.pop(), threading.Barrier(1))
        yield Figure("Server memory after one user", memory_mb(server.pid), "MB")
        together, start, spent = threading.Barrier(USERS), time.perf_counter(), processor_seconds(server.pid)
        with ThreadPoolExecutor(USERS) as pool:
            visits = list(pool.map(lambda folder: visit(server.url, folder, together), folders))
        busy = (processor_seconds(server.pid) - spent) / (time.perf_counter() - start)
        yield Figure("Server memory after ten more", memory_mb(server.pid), "MB")
        yield Figure("Cores used by the server; the browsers take the rest", busy, "")
        for step in visits[0].seconds:
            taken = [seen.seconds[step] for seen in visits]
            yield Figure(f"Ten at once, {step}: median", statistics.median(taken), "s")
            yield Figure(f"Ten at once, {step}: slowest", max(taken), "s")
        right = {seen.csv for folder, seen in zip(folders, visits, strict=True) if is_right(folder, seen)}
        yield Figure("Users with exactly their own result and no error", len(right), "", at_least=USERS)
        time.sleep(1.3 * IDLE_SECONDS)
        yield Figure("Server memory once all workspaces have expired", memory_mb(server.pid), "MB")
