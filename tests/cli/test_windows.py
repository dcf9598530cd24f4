"""Starting and reading under Windows' rules, simulated on a POSIX system."""

import errno
import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from urllib.request import ProxyHandler, build_opener

import pytest

from leapp_core._utils.progress import silent
from leapp_core.cli import main
from leapp_core.io.containers import helper_process
from tests.browser.driver import free_port, wait_for_port

ROOT = Path(__file__).parents[2]
AS_ON_WINDOWS = """
import os, signal, subprocess, sys
from leapp_core.cli import main

def execve(path, arguments, environment):
    subprocess.Popen(" ".join(arguments).split(), executable=path, env=environment)
    os._exit(0)

sys.modules["leapp_core.cli.serve"].__file__ = sys.argv.pop(1)
sys.platform, os.execve, signal.SIGBREAK = "win32", execve, signal.SIGQUIT
sys.exit(main())
"""


@pytest.fixture
def start(tmp_path):
    """Python and the app lie in a folder with spaces. A process group stands in for the console."""
    home = tmp_path / "Ada Lovelace"
    for name in ("pages", ".streamlit"):
        shutil.copytree(ROOT / name, home / name)
    shutil.copy(ROOT / "app.py", home)
    (home / "Python 3").symlink_to(sys.prefix)
    python = home / "Python 3" / Path(sys.executable).relative_to(sys.prefix)

    @contextmanager
    def started(port):
        command = [python, "-c", AS_ON_WINDOWS, home / "leapp_core/cli/serve.py", f"--port={port}"]
        variables = {**os.environ, "STREAMLIT_SERVER_HEADLESS": "true"}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(command, env=variables, start_new_session=True, text=True, **pipes) as process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

    return started


def test_the_command_lasts_as_long_as_the_server_and_ctrl_c_ends_both(start):
    with start(port := free_port()) as process:
        wait_for_port(port, process)
        with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/_stcore/health", timeout=60) as answer:
            assert answer.status == 200
        assert process.poll() is None
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=60)[0]
        # Streamlit's own last word and status after Ctrl-C, on any system.
        assert (said.split()[-1], process.returncode) == ("Aborted!", 1)
        assert "Traceback" not in said
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)


def test_a_server_that_cannot_start_fails_the_command(start):
    with socket.create_server(("127.0.0.1", 0)) as taken, start(taken.getsockname()[1]) as process:
        assert "is not available" in process.communicate(timeout=120)[0]
        assert process.returncode == 1


@pytest.mark.parametrize(
    ("code", "seconds", "status"),
    [("raise ValueError", 0, 1), ("import os; os.kill(os.getpid(), 15)", 0, -1), ("while True: pass", 1000, -1)],
    ids=["exception", "crash", "too slow"],
)
def test_a_reader_that_crashes_or_is_stopped_is_told_from_one_that_refuses(
    code, seconds, status, tmp_path, monkeypatch
):
    class Popen(subprocess.Popen):
        def _handle_exitstatus(self, raw):
            super()._handle_exitstatus(raw)
            self.returncode = {-signal.SIGKILL: 1, -signal.SIGTERM: 0xC0000409}.get(self.returncode, self.returncode)

    clock = iter([0])
    monkeypatch.setattr(subprocess, "Popen", Popen)
    monkeypatch.setattr(helper_process, "time", SimpleNamespace(monotonic=lambda: next(clock, seconds)))
    (script := tmp_path / "my script.py").write_text(code)
    assert helper_process.run_script(str(script), {}, b"", 0, "Reading", silent) == (status, b"")


def test_a_reader_of_the_table_may_stop_early(simulated, tmp_path, monkeypatch):
    def refuse(content):
        monkeypatch.setattr(sys, "platform", "win32")
        raise OSError(errno.EINVAL, "Invalid argument")

    simulated.study.expression[:200].to_csv(matrix := tmp_path / "matrix.csv")
    simulated.study.samples.to_csv(sheet := tmp_path / "sheet.csv")
    with (tmp_path / "out").open("wb") as out:
        monkeypatch.setattr(sys, "stdout", SimpleNamespace(buffer=SimpleNamespace(write=refuse), fileno=out.fileno))
        assert main(["run", str(matrix), str(sheet), "--primary=treatment"]) == 0
