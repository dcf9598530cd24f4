"""Fifty users on one server, each with a study of her own, driven over the websocket."""

from __future__ import annotations

import random
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import leapp_core as lc
from benchmarks.figures import Measurement, memory_mb, processor_seconds
from benchmarks.large import write_study
from benchmarks.websocket_user import websocket_user
from tests.browser.driver import serve

USERS = 50
GENES = 20_000
SAMPLES = 48
# The first k is set on arrival, the second by all at the same moment, and the rest by each at her own pace.
RANKS = (2, 3, 4, 5, 6, 7)
MEAN_PAUSE_SECONDS = 30


@dataclass
class Visit:
    """What one user saw: the seconds for each move of the slider, the list of genes at each k, and any errors."""

    moves: list[float] = field(default_factory=list)
    lists: dict[int, list[str]] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)


def visit(url: str, folder: Path, arrivals: threading.Semaphore, together: threading.Barrier) -> Visit:
    seen = Visit()
    pace = random.Random(folder.name)
    try:
        with websocket_user(url) as user:
            with arrivals:
                user.visit("", until="file_uploader")
                user.upload(folder / "matrix.csv", folder / "sheet.csv")
                user.visit("genes", until="dataframe")
                user.slide(RANKS[0])
            for number, rank in enumerate(RANKS[1:]):
                if number < 2:
                    together.wait()
                pause = pace.uniform(0, 2 * MEAN_PAUSE_SECONDS)
                time.sleep(pause if number > 0 else 0)
                seen.moves.append(user.slide(rank))
                seen.lists[rank] = user.listed_genes
            seen.errors = user.errors
            together.wait()
    except threading.BrokenBarrierError:
        # Not raised, since it would hide the error of the user who broke it.
        seen.errors.append("Another user failed.")
    except BaseException:
        together.abort()
        raise
    return seen


def is_right(folder: Path, seen: Visit) -> bool:
    study = lc.read_study(folder / "matrix.csv", folder / "sheet.csv")
    for rank, listed in seen.lists.items():
        result = lc.analyze(study, "group", rank=rank)
        is_open = any(diagnostic.kind == "ambiguous" for diagnostic in result.diagnostics)
        table = result.table.sort_values("combined_rank" if is_open else "rank")
        if table["gene"][: len(listed)].tolist() != listed:
            return False
    return not seen.errors


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as temporary:
        folders = [Path(temporary, str(number)) for number in range(USERS)]
        for number, folder in enumerate(folders):
            folder.mkdir()
            write_study(folder, GENES, SAMPLES, 2 + number % 5, seed=number)
        with serve() as server, ThreadPoolExecutor(USERS) as pool:
            marks: list[tuple[float, float]] = []
            together = threading.Barrier(
                USERS, lambda: marks.append((processor_seconds(server.pid), memory_mb(server.pid, "VmHWM")))
            )
            arrivals = threading.Semaphore(4)
            visits = list(pool.map(lambda folder: visit(server.url, folder, arrivals, together), folders))
        paced = [taken for seen in visits for taken in seen.moves[1:]]
        for name, taken in (("all at once", [seen.moves[0] for seen in visits]), ("each at her own pace", paced)):
            yield Measurement(f"Slider, {name}: median", statistics.median(taken), "s")
            yield Measurement(f"Slider, {name}: slowest", max(taken), "s")
        yield Measurement(
            "Processor time for one move, with its look ahead", (marks[2][0] - marks[1][0]) / len(paced), "s"
        )
        yield Measurement("The server's peak memory", marks[2][1], "MB")
        right = sum(map(is_right, folders, visits))
        yield Measurement("Users with their own result at every k, and no error", right, "", at_least=USERS)
