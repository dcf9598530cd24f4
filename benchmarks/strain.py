"""One user's downloads and slider, while others compute or upload more than the server can bear."""

from __future__ import annotations

import gzip
import os
import signal
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import BrowserContext
from playwright.sync_api import Error as BrowserError

from benchmarks.browser import slider_latency, until_idle
from benchmarks.figures import Measurement, memory_mb
from benchmarks.large import write_study
from tests.browser.driver import Server, User, chromium, serve

OTHERS = 10
DOWNLOADS = 100
# The program's own memory.
MARGIN_MB = 500


@contextmanager
def capped(server: Server, most_mb: int) -> Iterator[None]:
    """Kill the server if its resident memory passes the cap, as a container would."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            if memory_mb(server.pid, "VmHWM") > most_mb:
                return os.kill(server.pid, signal.SIGKILL)
        return None

    with ThreadPoolExecutor(1) as pool:
        pool.submit(watch)
        try:
            yield
        finally:
            done.set()


def start_computing(url: str, *users: User) -> None:
    """Start a simulation of many minutes for each user. None starts before all are ready, which it would slow."""
    for user in users:
        user.open(f"{url}/simulate")
        for key in ("genes", "samples"):
            user.page.locator(f"[class*=st-key-{key}_]").get_by_role("slider").press("End")
            user.settle()
    for user in users:
        user.page.get_by_role("button", name="Map the gain").click()
        user.page.get_by_role("button", name="Stop").last.wait_for()


def downloads_among_others(profile: BrowserContext) -> Iterator[Measurement]:
    with serve() as server:
        user = User(profile.new_page())
        user.open(f"{server.url}/genes?example=bladder")
        alone = user.download("Download all genes")
        others = [User(profile.new_page()) for _ in range(OTHERS)]
        start_computing(server.url, *others)
        whole = 0
        taken = []
        for _ in range(DOWNLOADS):
            start = time.perf_counter()
            try:
                if user.download("Download all genes") == alone:
                    whole += 1
            except BrowserError as error:
                print(error)
            taken.append(time.perf_counter() - start)
        busy = sum(other.page.get_by_role("progressbar").count() for other in others)
        yield Measurement("Other users still computing at the end", busy, "", at_least=OTHERS)
        yield Measurement(f"Downloads that arrive whole, of {DOWNLOADS}", whole, "", at_least=DOWNLOADS)
        yield Measurement("Click to saved file: median", statistics.median(taken), "s")
        yield Measurement(
            "Slider to the whole page meanwhile", statistics.median(slider_latency(user).page for _ in range(5)), "s"
        )
        for visitor in (user, *others):
            visitor.page.close()
        yield Measurement("Tabs closed, until the server is idle", until_idle(server), "s", at_most=10)


def heavy_upload(
    profile: BrowserContext, name: str, folder: Path, matrix: str, budget_mb: int
) -> Iterator[Measurement]:
    with serve({"LEAPP_MEMORY_MB": str(budget_mb)}) as server, capped(server, budget_mb + MARGIN_MB):
        user = User(profile.new_page())
        heavy = User(profile.new_page())
        user.open(f"{server.url}/genes?example=simulated")
        heavy.open(server.url)
        heavy.upload(folder / "sheet.csv", sheet=True)
        before = memory_mb(server.pid)
        field = heavy.page.locator("input[type=file]").first
        field.set_input_files(folder / matrix)
        refusal = heavy.page.get_by_test_id("stAlertContentError")
        taken: list[float] = []
        while not (refusal.count() or heavy.volcano.count()):
            taken.append(slider_latency(user, "ArrowLeft" if len(taken) % 2 else "ArrowRight").page)
            if "genes" not in heavy.page.url and heavy.page.get_by_text("Samples that lie close").count():
                heavy.menu("Genes").click()
        clear = not refusal.count() or "LEAPP_MEMORY_MB" in refusal.inner_text()
        if not clear:
            print(refusal.inner_text())
        name = f"{name}, budget {budget_mb:,} MB"
        yield Measurement(
            f"{name}: {'refused, with the cause' if refusal.count() else 'analysed'}", clear, "", at_least=1
        )
        grown = (memory_mb(server.pid, "VmHWM") - before) / 1.048576
        yield Measurement(f"{name}: growth of memory at its peak", grown, "MB", at_most=budget_mb)
        yield Measurement(
            f"{name}: another's slowest slider", max(taken or [slider_latency(user).page]), "s", at_most=5
        )
        for visitor in (user, heavy):
            visitor.page.close()


def write_packed(path: Path) -> None:
    """About 9 MB, which unpack to over a gigabyte."""
    cells = ",".join(["7.25"] * 1000)
    with gzip.open(path, "wt", compresslevel=4) as file:
        file.write(f"gene,{','.join(f's{number}' for number in range(1000))}\n")
        file.writelines(f"g{number},{cells}\n" for number in range(240_000))


def heavy_uploads(profile: BrowserContext) -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        write_study(folder, 200, 3000, 2)
        write_packed(folder / "packed.csv.gz")
        yield from heavy_upload(profile, "A gzip of 1.2 GB of text", folder, "packed.csv.gz", 300)
        for budget_mb in (300, 500):
            yield from heavy_upload(profile, "200 x 3,000", folder, "matrix.csv", budget_mb)
        write_study(folder, 2000, 5000, 5)
        yield from heavy_upload(profile, "2,000 x 5,000", folder, "matrix.csv", 1500)


def measure() -> Iterator[Measurement]:
    with chromium() as browser:
        profile = browser.new_context()
        yield from downloads_among_others(profile)
        yield from heavy_uploads(profile)
