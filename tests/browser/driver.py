"""Start the app on loopback and use it in Chromium. The browser tests share this."""

from __future__ import annotations

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

from pages.widgets.sitemap import IN_THE_MENU, TABS, TITLES

COMMAND = (sys.executable, "-m", "leapp_core")
QUIET_CHROMIUM = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# For tests, whose pages live for seconds: optimising scripts in full and collecting garbage would cost more than they
# save, and so would an emulated graphics card. The benchmarks leave the browser as a user has it.
THRIFTY_CHROMIUM = [
    "--disable-gpu",
    "--disable-smooth-scrolling",
    "--js-flags=--no-turbofan --no-flush-bytecode --single-threaded-gc "
    "--min-semi-space-size=64 --max-semi-space-size=64 --initial-old-space-size=512",
]
SETTLED = """() =>
    document.querySelector('[data-testid=stApp]')?.getAttribute('data-test-script-state') === 'notRunning'
    && !!document.querySelector('h1')
    && !document.querySelector('[data-pending]')
    && !document.querySelector('[data-testid=stProgress], [data-testid=stSkeleton], [data-stale=true]')
    && [...document.querySelectorAll('[class*=st-key-plot_]')].every(chart => chart.querySelector('.main-svg'))"""
# An expander slides open for half a second, and what it holds can move from under a click until then.
_QUIET_FOR = f"""milliseconds => {{
    if (!({SETTLED})()) window.settledSince = undefined;
    else return performance.now() - (window.settledSince ??= performance.now()) >= milliseconds
        && ![...document.querySelectorAll('details')].some(expander => expander.getAnimations().length);
}}"""


@dataclass(frozen=True)
class Server:
    url: str
    port: int
    pid: int


def find_chromium() -> str | None:
    names = ("chromium-headless-shell", "chromium", "chromium-browser")
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def wait_for_port(port: int, process: subprocess.Popen[bytes]) -> None:
    for _ in range(600):
        if process.poll() is not None:
            break
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
            return
        time.sleep(0.1)
    raise RuntimeError(f"{process.args!r} did not start.")


@contextmanager
def serve(
    environment: Mapping[str, str] | None = None,
    *,
    command: Sequence[str] = COMMAND,
    folder: Path | None = None,
    log: IO[bytes] | None = None,
    port: int | None = None,
) -> Iterator[Server]:
    """The server is killed at the end, with no chance to tidy up. It does not see the developer's own analyses."""
    port = port or free_port()
    nowhere = Path(tempfile.gettempdir(), f"leapp-no-data-{os.getpid()}-{port}")
    variables = {
        **os.environ,
        "STREAMLIT_SERVER_HEADLESS": "true",
        "XDG_DATA_HOME": str(nowhere),
        **(environment or {}),
    }
    output = log or subprocess.DEVNULL
    arguments = [*command, "--port", str(port)]
    with _running(arguments, port, env=variables, cwd=folder, stdout=output, stderr=output) as process:
        yield Server(f"http://127.0.0.1:{port}", port, process.pid)


@contextmanager
def identity_provider(accounts: Mapping[str, Mapping[str, object]]) -> Iterator[dict[str, str]]:
    """An OpenID Connect provider with these claims for each subject. It gives the settings that point the app at it."""
    port = free_port()
    users = [f"--user-claims={json.dumps({'sub': subject, **claims})}" for subject, claims in accounts.items()]
    command = [sys.executable, "-m", "oidc_provider_mock", f"--port={port}", "--require-nonce=true", *users]
    with _running(command, port, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        yield {
            "LEAPP_OIDC_ISSUER": f"http://127.0.0.1:{port}",
            "LEAPP_OIDC_CLIENT_ID": "leapp",
            "LEAPP_OIDC_CLIENT_SECRET": "not a secret",
        }


@contextmanager
def _running(command: Sequence[str], port: int, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    process = subprocess.Popen(command, **options)
    try:
        wait_for_port(port, process)
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def chromium(*flags: str) -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=[*QUIET_CHROMIUM, *flags])


class User:
    """One browser tab. Each action returns once the page has settled."""

    def __init__(self, page: Page) -> None:
        self.page = page
        page.set_viewport_size({"width": 1366, "height": 768})
        page.set_default_timeout(60_000)

    def settle(self, quiet_ms: int = 350, timeout_s: float = 120) -> None:
        self.page.evaluate("window.settledSince = undefined")
        self.page.wait_for_function(_QUIET_FOR, arg=quiet_ms, timeout=1000 * timeout_s, polling=25)

    def open(self, url: str) -> None:
        self.page.goto(url)
        self.settle()

    def menu(self, title: str) -> Locator:
        """The link to a tab or a page. What holds that link is opened first."""
        name = next((name for name, own in TITLES.items() if own == title), None)
        tab = next((tab for tab, pages in TABS.items() if name in pages and len(pages) > 1), title)
        holder = ".st-key-menu"
        if name in IN_THE_MENU:
            self.page.locator(holder).get_by_role("button", name="Menu", exact=True).click()
            holder = ".st-key-menu_pages"
        elif tab != title:
            self.go(tab)
            holder = ".st-key-pages_of_tab"
        return self.page.locator(holder).get_by_role("link", name=title)

    def go(self, title: str) -> None:
        self.menu(title).click()
        self.settle()

    def unfold(self, label: str) -> None:
        """Open the folded section whose label begins so, unless it is open."""
        fold = self.page.locator("details").filter(has=self.page.locator("> summary", has_text=label))
        if fold.get_attribute("open") is None:
            fold.locator("> summary").click()
            self.settle()

    def press(self, button: str) -> None:
        self.page.get_by_role("button", name=button).first.click()
        self.settle()

    def tick(self, text: str) -> None:
        self.page.get_by_text(text, exact=True).last.click()
        self.settle()

    def answer(self, button: str = "No, confounded") -> None:
        """Settle the open question, by saying how the groups were handled."""
        self.press("I know how the")
        self.press(button)

    def pick(self, label: str, option: str) -> None:
        box = self.page.get_by_role("combobox", name=label).first
        # Scrolling closes an open list, so it has to be over before the click.
        box.scroll_into_view_if_needed()
        self.settle(100)
        several = box.evaluate("box => !!box.closest('[data-testid=stMultiSelect]')")
        box.click()
        self.page.get_by_role("option", name=option, exact=True).click()
        # A multiselect stays open, while Escape would empty a selectbox that may be empty.
        if several:
            self.page.keyboard.press("Escape")
        self.settle()

    def type(self, label: str, text: str) -> None:
        self.page.locator(f"input[aria-label='{label}']").fill(text)
        self.page.keyboard.press("Enter")
        self.settle()

    def upload(self, file: Path, *, sheet: bool = False, timeout_s: float = 120) -> None:
        self._send(self.page.locator("input[type=file]").nth(int(sheet)), file, timeout_s)

    def give(self, label: str, file: Path) -> None:
        """Upload to the field with this label."""
        self.settle(100)
        self._send(self.page.get_by_test_id("stFileUploader").filter(has_text=label).locator("input"), file, 120)

    def _send(self, field: Locator, file: Path, timeout_s: float) -> None:
        before = field.element_handle()
        field.set_input_files(file)
        # The page swaps in an empty uploader once it has taken the file.
        self.page.wait_for_function("field => !field.isConnected", arg=before, timeout=1000 * timeout_s)
        self.settle(timeout_s=timeout_s)

    def upload_both(self, matrix: Path, sheet: Path, *, sheet_first: bool = False, gap_ms: float = 0) -> None:
        """Choose the second file without waiting for the first."""
        fields = self.page.locator("input[type=file]").element_handles()[:2]
        for field, file in list(zip(fields, (matrix, sheet), strict=True))[:: -1 if sheet_first else 1]:
            field.set_input_files(file)
            self.page.wait_for_timeout(gap_ms)
        self.page.wait_for_function("fields => fields.every(field => !field.isConnected)", arg=fields)
        self.settle()

    def type_down(self, texts: Sequence[str], *, row: int = 0, delay_ms: float = 20) -> None:
        """Fill the sheet's first column downwards, as a quick typist would, without waiting for the page."""
        self.page.locator(f".leapp-sheet [aria-rowindex='{row + 2}'] [role=cell] input").first.click()
        self.page.keyboard.type("".join(f"{text}\n" for text in texts), delay=delay_ms)

    @property
    def slider(self) -> Locator:
        return self.page.get_by_role("slider", name="Hidden factors (k)")

    def slide(self, steps: int) -> None:
        for _ in range(abs(steps)):
            self.slider.press("ArrowRight" if steps > 0 else "ArrowLeft")
        self.settle(quiet_ms=600)

    def download(self, button: str) -> bytes:
        with self.page.expect_download(timeout=300_000) as started:
            self.page.get_by_role("button", name=button).click()
        return started.value.path().read_bytes()

    def clear(self) -> None:
        self.press("Delete")
        self.press("Yes, delete it")

    def share(self) -> str:
        self.press("Share")
        self.press("Make a link")
        link = self.page.get_by_test_id("stPopoverBody").locator("pre").inner_text()
        self.page.keyboard.press("Escape")
        return link

    def click_cell(self, table: str, *, row: int, x: int) -> None:
        """At a person's pace: the grid ignores a click that comes before it has noticed the pointer."""
        grid = self.page.locator(f"[class*=st-key-{table}_] .dvn-scroller")
        y = 47 + row * (28 if table == "list" else 33)
        for near in (x - 5, x):
            grid.hover(position={"x": near, "y": y})
            self.settle(200)
        grid.click(position={"x": x, "y": y}, delay=80)
        self.settle()

    def sees(self, text: str) -> None:
        expect(self.page.locator("body")).to_contain_text(text, timeout=30_000)

    @property
    def volcano(self) -> Locator:
        return self.page.locator("[class*=st-key-volcano] .js-plotly-plot").first

    def point_at(self, effect: float, height: float) -> tuple[float, float]:
        """Where a place on the volcano is on the screen."""
        self.volcano.scroll_into_view_if_needed()
        x, y = self.volcano.evaluate(
            """(plot, [x, y]) => {
                const box = plot.getBoundingClientRect(), {xaxis, yaxis} = plot._fullLayout;
                return [box.left + xaxis._offset + xaxis.l2p(x), box.top + yaxis._offset + yaxis.l2p(y)];
            }""",
            [effect, height],
        )
        return x, y

    def hover_over(self, effect: float, height: float) -> None:
        self.page.mouse.move(*self.point_at(effect, height), steps=3)
        # Plotly follows the pointer every 50 ms, and a click goes to the point that it saw last.
        self.page.wait_for_timeout(120)
        expect(self.volcano.locator(".hovertext")).to_be_visible()

    def click_here(self) -> None:
        self.page.mouse.down()
        self.page.mouse.up()
