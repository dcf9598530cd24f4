"""Latency in a real browser, from the input event to the frame that shows the answer."""

from __future__ import annotations

import io
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.core import synthetic
from benchmarks.figures import Measurement, processor_seconds
from pages.widgets.sitemap import TABS
from tests.browser.driver import SETTLED, Server, User, chromium, serve

_HEADING = "document.querySelector('h1')?.innerText"
_VOLCANO = "document.querySelector('[class*=st-key-volcano] .js-plotly-plot')?._fullLayout?.yaxis.range.join()"
_GENE = "document.querySelector('.st-key-figure_gene .js-plotly-plot')?._fullLayout?.yaxis.range.join()"


class Latency(NamedTuple):
    """In seconds, to the frame that shows the change, and to that in which the whole page has settled."""

    change: float
    page: float


def latency(user: User, action: Callable[[], object], watched: str) -> Latency:
    """Time an action inside the browser, until the script `watched` gives something new and until the page settles."""
    user.page.evaluate(
        f"""() => {{
            const before = {watched};
            const until = happened => new Promise(painted => {{
                const check = () => (happened() ? setTimeout(painted) : requestAnimationFrame(check));
                requestAnimationFrame(check);
            }}).then(() => performance.now());
            const changed = () => ({watched} ?? before) !== before;
            window.latency = new Promise(begin => {{
                for (const name of ['pointerup', 'keydown'])
                    addEventListener(name, begin, {{once: true, capture: true}});
            }}).then(async ({{timeStamp}}) => {{
                const ends = await Promise.all([until(changed), until(() => changed() && ({SETTLED})())]);
                return ends.map(end => (end - timeStamp) / 1000);
            }});
        }}"""
    )
    action()
    taken = user.page.evaluate("Promise.race([window.latency, new Promise((_, fail) => setTimeout(fail, 60000))])")
    user.settle()
    return Latency(*taken)


def slider_latency(user: User, key: str = "ArrowRight") -> Latency:
    return latency(user, lambda: user.slider.press(key), _VOLCANO)


def switch_latency(user: User, title: str) -> float:
    return latency(user, user.menu(title).click, _HEADING).page


def until_idle(server: Server) -> float:
    """Seconds until the server has stopped computing."""
    start = time.perf_counter()
    spent = -1.0
    while (now := processor_seconds(server.pid)) > spent + 0.1 and time.perf_counter() < start + 120:
        spent = now
        time.sleep(1)
    return time.perf_counter() - start


def first_page(user: User, url: str) -> float:
    user.page.goto(url)
    return float(user.page.wait_for_function(f"({SETTLED})() && performance.now()").json_value()) / 1000


def broad_response(user: User, server: Server) -> Iterator[Measurement]:
    """Time the commonest study, whose volcano is fullest: two thirds of the genes change, and a tenth are diamonds."""
    study = synthetic(17_000, 6, 1)
    rng = np.random.default_rng(0)
    effects = rng.standard_t(2, (len(study.expression), 1)).clip(-8, 8)
    with tempfile.TemporaryDirectory() as temporary:
        matrix = Path(temporary, "matrix.csv")
        sheet = Path(temporary, "sheet.csv")
        (study.expression + effects * (study.samples["group"] == "treated").to_numpy()).to_csv(matrix)
        study.samples.to_csv(sheet)
        user.open(server.url)
        user.upload_both(matrix, sheet)
    user.go("Genes")
    moves = []
    for key in ("ArrowLeft", "ArrowRight") * 4:
        until_idle(server)
        moves.append(slider_latency(user, key))
    yield Measurement("3 against 3: slider to the volcano", statistics.median(move.change for move in moves), "s", 0.25)
    yield Measurement("And to the whole page", statistics.median(move.page for move in moves), "s")


def measure() -> Iterator[Measurement]:
    with serve() as server, chromium() as browser:
        user = User(browser.new_page())
        user.open(server.url)
        again = [first_page(user, server.url) for _ in range(5)]
        yield Measurement("The first page", statistics.median(again), "s", 1)
        new = []
        for _ in range(3):
            with browser.new_page() as page:
                new.append(first_page(User(page), server.url))
        yield Measurement("The first page, in a browser that has never been there", statistics.median(new), "s", 1)
        moves = []
        # Each opening is a new workspace, which has no fit in its cache.
        for _ in range(3):
            user.open(f"{server.url}/genes?example=bladder")
            for _ in range(7):
                until_idle(server)
                moves.append(slider_latency(user))
        yield Measurement(
            "Slider to the redrawn volcano, at the next k", statistics.median(move.change for move in moves), "s", 0.25
        )
        yield Measurement("And to the whole page", statistics.median(move.page for move in moves), "s")
        yield from broad_response(user, server)
        jumps = []
        for key in ("Home", "End") * 3:
            user.open(f"{server.url}/genes?example=bladder")
            until_idle(server)
            jumps.append(slider_latency(user, key).page)
        yield Measurement("A jump to either end of the slider, to the whole page", statistics.median(jumps), "s")
        user.open(f"{server.url}/genes?example=bladder")
        table = pd.read_csv(io.BytesIO(user.download("Download all genes")))
        clicks = []
        # The best gene on each side in turn: far enough apart that a click cannot land on the same one twice.
        sides = table.dropna(subset="effect").groupby(table["effect"] > 0).head(1)
        for _, gene in pd.concat([sides[::-1]] * 3).iterrows():
            user.hover_over(gene["effect"], -np.log10(gene["p_value"]))
            clicks.append(latency(user, user.click_here, _GENE).page)
        yield Measurement("Gene click to its plot", statistics.median(clicks), "s", 0.4)
        # This example has gene symbols, and so a full page of gene sets.
        user.open(f"{server.url}/analyses?example=geuvadis")
        titles = list(TABS)
        rounds = [[switch_latency(user, title) for title in titles] for _ in range(6)]
        for title, taken in zip(titles, zip(*rounds[1:], strict=True), strict=True):
            yield Measurement(f"Page switch to {title}, all figures drawn", statistics.median(taken), "s", 0.4)
        yield Measurement("Slowest first visit to a page, its computing included", max(rounds[0]), "s")
