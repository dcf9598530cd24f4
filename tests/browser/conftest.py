import os
import subprocess
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.driver import COMMAND, User, chromium, find_chromium, serve

# A busy machine can take longer than the default five seconds over one click.
expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def need():
    """A missing program skips a test on a desk and fails it in CI."""

    def check(found, name):
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed.")
        return found

    return check


@pytest.fixture(scope="session")
def browser(need):
    need(find_chromium(), "Chromium (or set CHROMIUM to its path)")
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """Started from another folder. No test may leave a traceback in its log."""
    folder = tmp_path_factory.mktemp("server")
    with (folder / "log").open("wb") as log, serve(folder=folder, log=log) as running:
        yield running
    assert 'File "' not in (folder / "log").read_text()


@pytest.fixture(scope="session")
def profile(browser):
    """Shared for its cache of scripts. Within one test its tabs have one owner; one opened with options is another."""
    return browser.new_context()


@pytest.fixture
def new_user(browser, profile):
    """Opens tabs. Whatever they do, nothing may be asked of another host, or of the hostile names' /hit."""
    pages, requests = [], []

    def watch(request):
        url = urlsplit(request.url)
        if url.path.endswith("/hit") or (url.scheme.startswith("http") and url.hostname != "127.0.0.1"):
            requests.append(request.url)

    def make(**options):
        pages.append(browser.new_page(**options) if options else profile.new_page())
        pages[-1].on("request", watch)
        return User(pages[-1])

    yield make
    for page in pages:
        page.close()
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
    return lambda *arguments: subprocess.check_output([*COMMAND, "run", *arguments], stderr=subprocess.DEVNULL)
