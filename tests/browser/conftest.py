import io
from collections import defaultdict
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from leapp_core.cli import main
from tests.browser.driver import THRIFTY_CHROMIUM, User, chromium, find_chromium, free_port, serve

# A busy machine can take longer than the default five seconds over one click.
expect.set_options(timeout=30_000)
NOTE_HITS = """new PerformanceObserver(loaded => {
    for (const { name } of loaded.getEntries()) if (name.endsWith('/hit')) noteHit(name);
}).observe({ type: 'resource' })"""


@pytest.fixture(scope="session")
def browser(need):
    need(find_chromium(), "Chromium (or set CHROMIUM to its path)")
    with chromium(*THRIFTY_CHROMIUM) as running:
        yield running


@pytest.fixture(scope="session")
def server_folder(tmp_path_factory):
    """Holds the shared server's `log`, and `temporary`, where it would put any temporary file."""
    folder = tmp_path_factory.mktemp("server")
    (folder / "temporary").mkdir()
    return folder


@pytest.fixture(scope="session")
def server(browser, server_folder):
    """Started from another folder. No test may leave a traceback in its log."""
    settings = {"TMPDIR": str(server_folder / "temporary")}
    with (server_folder / "log").open("wb") as log, serve(settings, folder=server_folder, log=log) as running:
        yield running
    assert 'File "' not in (server_folder / "log").read_text()


@pytest.fixture(scope="session")
def own_port():
    """For a test that needs a server of its own. At the same address, the browser has the scripts compiled already."""
    return free_port()


@pytest.fixture(scope="session")
def profiles(browser):
    """By their options. They and their tabs outlast a test, since a used tab opens a page at half the cost."""
    return {}


@pytest.fixture
def new_user(browser, profiles, request):
    """Opens tabs. Those with the same `who` and options have one owner, who is new in each test.

    Whatever they do, nothing may be asked of another host, or of the hostile names' /hit.
    """
    tabs, requests, scripts = defaultdict(list), [], ExitStack()

    # To follow every request would slow each load by a tenth. Those to other hosts fail, as no name resolves.
    def watch(failed):
        url = urlsplit(failed.url)
        if url.path.endswith("/hit") or (url.scheme.startswith("http") and url.hostname != "127.0.0.1"):
            requests.append(failed.url)

    def make(who="owner", *, color_scheme="light", **options):
        if (key := (who, repr(options))) not in profiles:
            profiles[key] = browser.new_context(reduced_motion="reduce", **options)
        profile = profiles[key]
        page = next((page for page in profile.pages if page not in tabs[profile]), None) or profile.new_page()
        tabs[profile].append(page)
        page.emulate_media(color_scheme=color_scheme)
        page.on("requestfailed", watch)
        scripts.enter_context(page.expose_function("noteHit", lambda url: requests.append(url)))
        scripts.enter_context(page.add_init_script(NOTE_HITS))
        if request.node.get_closest_marker("mock_plotly"):
            scripts.enter_context(page.add_init_script(path=Path(__file__).with_name("mock_plotly.js")))
        return User(page)

    with scripts:
        yield make
    for profile, pages in tabs.items():
        for page in pages:
            if not page.is_closed():
                page.unroute_all()
                page.evaluate("try { localStorage.clear(); sessionStorage.clear() } catch {}")
                page.goto("about:blank")
            page.remove_listener("requestfailed", watch)
        profile.clear_cookies()
    assert requests == []


@pytest.fixture
def user(new_user):
    return new_user()


@pytest.fixture
def write(tmp_path):
    def files(study, name="matrix.csv"):
        study.genes.join(study.expression).to_csv(tmp_path / name)
        study.samples.to_csv(tmp_path / "sheet.csv")
        return tmp_path / name, tmp_path / "sheet.csv"

    return files


@pytest.fixture(scope="session")
def run_command():
    """What `leapp-explorer run` writes. It runs in this process, which spares the imports."""

    def run(*arguments):
        with redirect_stdout(io.TextIOWrapper(io.BytesIO())) as out:
            assert main(["run", *map(str, arguments)]) == 0
        return out.detach().getvalue()

    return run
