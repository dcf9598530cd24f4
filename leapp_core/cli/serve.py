"""Start the app."""

from __future__ import annotations

import math
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

from leapp_core._utils.environment import Host, prepare_data_dir
from leapp_core._utils.limits import Limits


def serve(address: str, port: int | None) -> None:
    package = Path(__file__).resolve().parents[1]
    app = next(path for path in (package / "_app" / "app.py", package.parent / "app.py") if path.exists())
    host = Host.from_environment()
    if host.data_dir:
        prepare_data_dir(host.data_dir)
    flags = {
        "server.address": address,
        "server.port": port,
        "server.baseUrlPath": host.base_path or None,
        "server.maxUploadSize": math.ceil(Limits.from_environment().file_bytes / (1 << 20)),
    }
    # -P keeps the current folder, which may hold a stranger's `pages` or `numpy.py`, off the import path.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(app)]
    command += [f"--{name}={value}" for name, value in flags.items() if value is not None]
    # With these allocators, the memory of an expired workspace can go back to the system.
    allocators = {"MALLOC_ARENA_MAX": "2", "ARROW_DEFAULT_MEMORY_POOL": "system"}
    # A trusted proxy is known by its real address, which Uvicorn would replace with what a header claims.
    _hand_over(command, {**allocators, **os.environ, "FORWARDED_ALLOW_IPS": ""})


def _hand_over(command: list[str], environment: dict[str, str]) -> NoReturn:
    """Run `command` in place of this process, or where that cannot be done, wait for it and end as it does."""
    if sys.platform == "win32":
        # There `execve` starts another process, with its arguments unquoted, and ends this one at once.
        # The console sends Ctrl-C to the server too, which needs time to save. Unlike SIG_IGN, a handler is never
        # inherited.
        for key in (signal.SIGINT, signal.SIGBREAK):
            signal.signal(key, lambda *_: None)
        sys.exit(subprocess.call(command, env=environment))
    else:
        os.execve(command[0], command, environment)
