import http.client
import os
import shutil
import ssl
import subprocess
from base64 import b64encode
from contextlib import closing
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.driver import free_port, serve, wait_for_port
from benchmarks.strain import start_computing
from leapp_core.export.saved import is_saved, open_saved
from leapp_core.reading import Upload

NGINX_SITE = Path(__file__).parents[2] / "deploy" / "nginx.conf"


def test_a_reload_keeps_everything_and_other_users_see_nothing(user, new_user, server):
    user.open(f"{server.url}/genes?example=simulated")
    user.slide(2)
    user.type("Search", "gene000")
    before = user.download("Download these")
    user.open(user.page.url)
    expect(user.slider).to_have_value("4")
    assert user.download("Download these") == before

    stranger, link = new_user(), user.page.url
    stranger.open(f"{server.url}/genes")
    stranger.sees("There is no study yet")
    user.press("Clear my data")
    user.sees("genes change")
    user.press("Yes, delete them")
    user.sees("There is no study yet")
    stranger.open(link)
    stranger.sees("The data behind this link are gone")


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


def test_work_stops_when_its_tab_is_closed(new_user):
    with serve({"LEAPP_QUEUE": "1"}) as server:
        leaver, next_user = new_user(), new_user()
        start_computing(leaver, server.url)
        next_user.open(f"{server.url}/simulate")
        next_user.press("Run the simulation")
        next_user.sees("too busy")
        leaver.page.close()
        for _ in range(60):
            if not next_user.page.get_by_text("too busy").count():
                break
            next_user.press("Try again")
        next_user.sees("are true with LEAPP")


def test_a_link_and_an_open_tab_outlast_a_killed_server(user, new_user, tmp_path):
    kept = {"LEAPP_DATA_DIR": str(folder := tmp_path / "kept")}
    with serve(kept) as server:
        user.open(f"{server.url}/genes?example=simulated")
        user.sees("kept on the server's disk")
        user.slide(2)
        rank, before = int(user.slider.input_value()), user.download("Download all genes")
        for _ in range(300):
            if any(is_saved(file) and open_saved(file).settings.rank == rank for file in kept_files(folder)):
                break
            user.settle(100)
    with serve(kept, port=server.port):
        other = new_user()
        other.open(user.page.url)
        assert other.download("Download all genes") == before
        expect(user.slider).to_be_enabled(timeout=60_000)
        assert user.download("Download all genes") == before
        other.clear()
        assert not list(folder.iterdir())


def kept_files(folder):
    return [Upload(path.name, path.read_bytes()) for path in folder.glob("*.zip")]


def test_a_full_server_says_so_and_has_room_again_after_expiry(new_user, simulated, write, tmp_path):
    matrix, _ = write(simulated.study)
    (huge := tmp_path / "huge.csv").write_bytes(b"0" * 8_000_000)
    with serve({"LEAPP_MEMORY_MB": "14", "LEAPP_IDLE_HOURS": str(15 / 3600)}) as server:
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
def test_an_upload_touches_neither_the_disk_nor_the_log(user, bladder, write, tmp_path):
    matrix, _ = write(bladder)
    spool = tmp_path / "spool"
    spool.mkdir()
    with (tmp_path / "log").open("wb") as log, serve({"TMPDIR": str(spool)}, log=log) as server:

        def written():
            return int(Path(f"/proc/{server.pid}/io").read_text().split()[3])

        user.open(server.url)
        before = written()
        user.upload(matrix)
        user.sees("22,283 genes in 57 samples")
        # Sockets do not count here, and a spooled file would, though it has no name.
        assert written() - before < matrix.stat().st_size / 4
    assert not list(spool.iterdir())
    assert "matrix" not in (tmp_path / "log").read_text()


@pytest.fixture
def proxy(need, tmp_path):
    """The sample site on loopback, with only its ports and file paths changed."""
    nginx = need(shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin"), "nginx")
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    (tmp_path / "passwords").write_text("lab:{PLAIN}sesame\n")
    with serve({"LEAPP_BASE_PATH": "leapp"}) as server:
        site = NGINX_SITE.read_text()
        for old, new in {
            "listen 443": f"listen 127.0.0.1:{port}",
            "127.0.0.1:8501": f"127.0.0.1:{server.port}",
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
        process = subprocess.Popen([nginx, "-e", "stderr", "-c", tmp_path / "nginx.conf"])
        try:
            wait_for_port(port, process)
            yield port
        finally:
            process.kill()
            process.wait()


def test_behind_nginx_everything_works_with_the_password_and_nothing_without(proxy, new_user, bladder, write, tmp_path):
    matrix, sheet = write(bladder)
    user = new_user(ignore_https_errors=True, http_credentials={"username": "lab", "password": "sesame"})
    user.open(f"https://127.0.0.1:{proxy}/leapp")
    user.upload(matrix)
    user.upload(sheet, sheet=True)
    user.go("Genes")
    user.open(user.page.url)
    with user.page.expect_download() as started:
        user.page.get_by_role("button", name="Download all genes").click()
    assert started.value.path().read_bytes().count(b"\n") == 22_284

    def status(path, password=None, **headers):
        if password:
            headers["Authorization"] = f"Basic {b64encode(f'lab:{password}'.encode()).decode()}"
        trust = ssl.create_default_context(cafile=tmp_path / "certificate.pem")
        trust.check_hostname = False
        with closing(http.client.HTTPSConnection("127.0.0.1", proxy, context=trust)) as connection:
            connection.request("GET", path, headers=headers)
            return connection.getresponse().status

    socket = {
        "Host": "lab.example.org",
        "Origin": "https://lab.example.org",
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }
    for path, headers, served in (
        ("/leapp/genes", {}, 200),
        (started.value.url.partition(f":{proxy}")[2], {}, 200),
        ("/leapp/_stcore/stream", socket, 101),
    ):
        assert [status(path, password, **headers) for password in (None, "wrong", "sesame")] == [401, 401, served]
    logged = (tmp_path / "access.log").read_text() + (tmp_path / "error.log").read_text()
    assert user.page.url.partition("w=")[2] not in logged
    assert started.value.url.partition("ticket=")[2] not in logged
