"""The host's settings, from environment variables. docs/hosting.md lists them."""

from __future__ import annotations

import math
import os
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from leapp_core.errors import InputError
from leapp_core.words import quoted


@dataclass(frozen=True)
class Host:
    """workers: jobs that compute at once. queue: jobs that may be under way or waiting.

    data_dir: where workspaces are kept, if anywhere. rest_seconds: unused for this long, a kept one leaves memory.
    """

    idle_seconds: float = 8 * 3600
    memory_bytes: int = 6144 << 20
    workers: int = 2
    queue: int = 64
    blas_threads: int = 1
    base_path: str = ""
    data_dir: Path | None = None
    rest_seconds: float = 30 * 60

    @classmethod
    def from_environment(cls) -> Host:
        return cls(
            idle_seconds=3600 * _positive("LEAPP_IDLE_HOURS", cls.idle_seconds / 3600),
            memory_bytes=int(_positive("LEAPP_MEMORY_MB", cls.memory_bytes >> 20) * (1 << 20)),
            workers=math.ceil(_positive("LEAPP_WORKERS", cls.workers)),
            queue=math.ceil(_positive("LEAPP_QUEUE", cls.queue)),
            blas_threads=math.ceil(_positive("LEAPP_BLAS_THREADS", cls.blas_threads)),
            base_path=os.environ.get("LEAPP_BASE_PATH", "").strip("/ "),
            data_dir=Path(folder).absolute() if (folder := os.environ.get("LEAPP_DATA_DIR", "").strip()) else None,
            rest_seconds=60 * _positive("LEAPP_REST_MINUTES", cls.rest_seconds / 60),
        )


def prepare_data_dir(folder: Path) -> None:
    """Make the folder, and see that it can be written. An empty one is closed to other users."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not any(folder.iterdir()):
            with suppress(PermissionError):
                folder.chmod(0o700)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"LEAPP_DATA_DIR is {quoted(folder)}, which cannot be written: {error.strerror}. Give a folder that "
            "belongs to the app's user, or leave it unset."
        ) from None


def _positive(variable: str, default: float) -> float:
    text = os.environ.get(variable, "").strip()
    try:
        value = float(text or default)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise InputError(f"{variable} is {quoted(text)}. Set it to a positive number, or leave it unset.")
    return value
