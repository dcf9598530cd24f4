"""Start the app."""

from __future__ import annotations

import math
import os
import sys
from pathlib import Path

from leapp_core.environment import Host, prepare_data_dir
from leapp_core.reading import Limits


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
    os.execve(sys.executable, command, {"MALLOC_ARENA_MAX": "2", "ARROW_DEFAULT_MEMORY_POOL": "system", **os.environ})
