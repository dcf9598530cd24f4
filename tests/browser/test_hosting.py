import http.client
import os
import shutil
import signal
import ssl
import subprocess
import time
from base64 import b64encode
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import pytest
from playwright.sync_api import expect

import leapp_core as lc
from benchmarks.strain import start_computing
from pages.server.presence import GRACE_SECONDS
from tests.browser.driver import free_port, serve, wait_for_port

NGINX_SITE = Path(__file__).parents[2] / "deploy" / "nginx.conf"


@pytest.fixture
def large_files(simulated, write):
    """Above 1 MB, which is where Starlette would spool to disk, and what nginx allows by default."""

    def files():
        matrix, sheet = write(lc.Study(simulated.study.expression + 1 / 3e5, simulated.study.samples))
        assert matrix.stat().st_size > 1.5e6
        return matrix, sheet

    return files


@pytest.mark.mock_plotly
def test_a_reload_keeps_everything(user, server):
    user.open(f"{server.url}/genes?example=simulated")
    user.slide(2)
    user.type("Search", "gene000")
    before = user.download("Download these")
    user.open(user.page.url)
    expect(user.slider).to_have_value("4")
    assert user.download("Download these") == before


def test_no_other_site_may_embed_the_app_and_command_it(user, server):
    assert user.page.request.get(f"{server.url}/_stcore/host-config").json()["allowedOrigins"] == []


def test_long_work_shows_progress_survives_a_page_switch_and_can_be_stopped(user, server):
    user.open(f"{server.url}/simulate")
    user.page.get_by_role("button", name="Map the gain").click()
    bar = user.page.get_by_role("progressbar")
    user.page.wait_for_function("document.querySelector('[role=progressbar]')?.ariaValueNow >= 4")
    user.go("Guide")
    user.menu("Simulate").click()
    assert float(bar.get_attribute("aria-valuenow")) >= 4
    user.press("Stop")
    user.sees("Map the gain")


@pytest.mark.mock_plotly
def test_work_stops_when_its_tab_is_closed(new_user, own_port):
    with serve({"LEAPP_QUEUE": "1"}, port=own_port) as server:
        next_user, leaver = new_user(), new_user()
        next_user.open(f"{server.url}/simulate")
        next_user.pick("Repeats", "5")
        start_computing(server.url, leaver)
        next_user.press("Run the simulation")
        next_user.sees("too busy")
        leaver.page.close()
        time.sleep(GRACE_SECONDS)
        for _ in range(60):
            if not next_user.page.get_by_text("too busy").count():
                break
            next_user.press("Try again")
        next_user.sees("are true with LEAPP")


@pytest.mark.mock_plotly
def test_a_full_server_says_so_and_has_room_again_after_expiry(new_user, simulated, write, own_port, tmp_path):
    matrix, _ = write(simulated.study)
    (huge := tmp_path / "huge.csv").write_bytes(b"0" * 8_000_000)
    with serve({"LEAPP_MEMORY_MB": "14", "LEAPP_IDLE_HOURS": str(15 / 3600)}, port=own_port) as server:
        first, second = new_user(), new_user()
        second.open(server.url)
        first.open(server.url)
        first.upload(matrix)
        second.press("Simulated study")
        second.sees("memory is full")
        second.upload(huge)
        second.sees("This upload needs about 16 MB")
        first.sees("The data behind this link are gone")
        second.press("Simulated study")
        second.sees("4,000 genes in 24 samples")


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="Needs Linux.")
@pytest.mark.mock_plotly
def test_an_upload_touches_neither_the_disk_nor_the_log(user, server, server_folder, simulated, write, large_files):
    def written():
        return int(Path(f"/proc/{server.pid}/io").read_text().split()[3])

    # The first upload makes Python compile modules, which it does write.
    user.open(server.url)
    user.upload(write(lc.Study(simulated.study.expression[:100]))[0])
    matrix, before = large_files()[0], written()
    user.upload(matrix)
    user.sees("4,000 genes in 24 samples")
    # Sockets do not count here, and a spooled file would, though it has no name.
    assert written() - before < matrix.stat().st_size / 4
    assert not list((server_folder / "temporary").iterdir())
    assert "matrix" not in (server_folder / "log").read_text()


@pytest.mark.mock_plotly
def test_the_sidebar_follows_the_disk_and_a_stalled_upload_does_not_hold_up_a_stop(user, own_port, tmp_path):
    (sheet := tmp_path / "sheet.csv").write_text("sample,group\na,b\n")
    folder, away = tmp_path / "kept", tmp_path / "away"
    with (tmp_path / "log").open("wb") as log, serve({"LEAPP_DATA_DIR": str(folder)}, log=log, port=own_port) as server:
        user.open(server.url)
        with user.page.expect_request("**/upload_file/**") as upload:
            user.upload(sheet, sheet=True)
        user.sees("Kept in memory for now")
        folder.rename(away)
        user.press("Simulated study")
        user.sees("could not be written to the server's disk")
        away.rename(folder)

        with closing(http.client.HTTPConnection("127.0.0.1", server.port)) as stalled:
            headers = {**upload.value.all_headers(), "content-length": "1000", "expect": "100-continue"}
            stalled.request("PUT", upload.value.url.removeprefix(server.url), headers=headers)
            assert stalled.sock.recv(100).startswith(b"HTTP/1.1 100")
            os.kill(server.pid, signal.SIGTERM)
            os.waitpid(server.pid, 0)
    assert len(list(folder.glob("*.analysis.zip"))) == 1
    assert "Traceback" not in (tmp_path / "log").read_text()


@pytest.fixture
def nginx(need, tmp_path):
    """Starts the sample site on loopback, with only its ports and file paths changed, and gives its port."""
    program = need(shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin"), "nginx")
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    (tmp_path / "passwords").write_text("ann:{PLAIN}sesame\nbob:{PLAIN}sesame\n")

    def start(app_port):
        site = NGINX_SITE.read_text()
        for old, new in {
            "listen 443": f"listen 127.0.0.1:{port}",
            "127.0.0.1:8501": f"127.0.0.1:{app_port}",
            "/etc/nginx/leapp.passwords": tmp_path / "passwords",
            "/etc/ssl/certs/leapp.pem": certificate,
            "/etc/ssl/private/leapp.key": key,
            "/var/log/nginx/leapp.access.log": tmp_path / "access.log",
            "/var/log/nginx/leapp.error.log": tmp_path / "error.log",
        }.items():
            assert old in site
            site = site.replace(old, str(new))
        folders = "".join(
            f"{kind}_temp_path {tmp_path};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        web = f"http {{ access_log off; {folders}\n{site} }}"
        (tmp_path / "nginx.conf").write_text(f"daemon off; master_process off; pid {tmp_path}/pid; events {{}} {web}")
        process = stack.enter_context(subprocess.Popen([program, "-e", "stderr", "-c", tmp_path / "nginx.conf"]))
        stack.callback(process.kill)
        wait_for_port(port, process)
        return port

    with ExitStack() as stack:
        yield start


@pytest.fixture
def proxy(nginx):
    trusted = {"LEAPP_USER_HEADER": "X-Remote-User", "LEAPP_TRUSTED_PROXIES": "127.0.0.1"}
    with serve({"LEAPP_BASE_PATH": "leapp", **trusted}) as server:
        yield nginx(server.port)


def status_through(port, folder, path, password=None, name="ann", **headers):
    if password:
        headers["Authorization"] = f"Basic {b64encode(f'{name}:{password}'.encode()).decode()}"
    trust = ssl.create_default_context(cafile=folder / "certificate.pem")
    trust.check_hostname = False
    with closing(http.client.HTTPSConnection("127.0.0.1", port, context=trust)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status


def test_nginx_logs_a_stopped_app_and_a_missing_password_file_without_the_link(nginx, tmp_path):
    status = partial(status_through, nginx(free_port()), tmp_path, "/leapp/genes?share=secret")
    assert status("sesame") == 502
    assert status("sesame", **{"Content-Length": str(2 << 30)}) == 413
    (tmp_path / "passwords").unlink()
    # nginx logs a request after it has answered, and before it takes the next.
    assert [status("sesame"), status()] == [403, 401]
    stopped, too_large, missing = (logged := (tmp_path / "error.log").read_text()).splitlines()
    assert "does not answer" in stopped and "client_max_body_size" in too_large and "password file" in missing
    assert "secret" not in logged


def test_behind_nginx_everything_works_with_the_password_and_nothing_without(proxy, new_user, large_files, tmp_path):
    matrix, sheet = large_files()
    user = new_user(ignore_https_errors=True, http_credentials={"username": "ann", "password": "sesame"})
    user.open(f"https://127.0.0.1:{proxy}/leapp")
    user.upload_both(matrix, sheet)
    user.go("Genes")
    user.open(user.page.url)
    user.sees("Signed in as ann.")
    with user.page.expect_download() as started:
        user.page.get_by_role("button", name="Download all genes").click()
    assert started.value.path().read_bytes().count(b"\n") == 4001

    status = partial(status_through, proxy, tmp_path)
    socket = {
        "Host": "lab.example.org",
        "Origin": "https://lab.example.org",
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }
    file, stream = started.value.url.partition(f":{proxy}")[2], "/leapp/_stcore/stream"
    for path in ("/leapp/genes", file):
        assert [status(path, password) for password in (None, "wrong", "sesame")] == [401, 401, 200]
    assert status(file, "sesame", "bob", **{"X-Remote-User": "ann"}) == 404
    (cookie,) = (each for each in user.page.context.cookies() if each["name"] == "leapp_session")
    assert cookie["secure"] and cookie["httpOnly"]
    # As Safari does: the cookie, and no password.
    assert status(stream, Cookie=f"leapp_session={cookie['value']}", **socket) == 101
    assert [status(stream, password, **socket) for password in (None, "unchecked")] == [403, 403]
    assert status(stream, "unchecked") == 400
    logged = (tmp_path / "access.log").read_text() + (tmp_path / "error.log").read_text()
    assert "password file" not in logged
    assert user.page.url.partition("w=")[2] not in logged
    assert started.value.url.partition("ticket=")[2] not in logged
