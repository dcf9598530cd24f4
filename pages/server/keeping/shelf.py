"""The folder in which workspaces outlast the process: one file each, whole or absent, for the app's user only."""

from __future__ import annotations

import errno
import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from leapp_core.environment import prepare_data_dir

_NAME = "[0-9a-f]" * 64
# Left free for whatever else uses the disk.
SPARE_BYTES = 256 << 20


def kept_path(folder: Path, token: str) -> Path:
    """Named by a hash, so that a listing of the folder opens nobody's data."""
    return folder / f"{hashlib.sha256(token.encode(errors='replace')).hexdigest()}.zip"


class Shelf:
    def __init__(self, folder: Path) -> None:
        prepare_data_dir(folder)
        self.folder = folder
        for unfinished in folder.glob(f"{_NAME}*.part"):
            unfinished.unlink()

    def path(self, token: str) -> Path:
        return kept_path(self.folder, token)

    @contextmanager
    def draft(self, token: str, size: int) -> Iterator[IO[bytes]]:
        """A new file of about `size` bytes, which is deleted unless it is published."""
        if shutil.disk_usage(self.folder).free < size + SPARE_BYTES:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        # It is created readable by its owner alone.
        with tempfile.NamedTemporaryFile(
            dir=self.folder, prefix=self.path(token).stem, suffix=".part", delete=False
        ) as file:
            try:
                yield file
            finally:
                Path(file.name).unlink(missing_ok=True)

    def publish(self, token: str, draft: IO[bytes]) -> None:
        Path(draft.name).replace(self.path(token))
        self._sync()

    def remove(self, token: str) -> None:
        for path in self.folder.glob(f"{self.path(token).stem}*"):
            path.unlink(missing_ok=True)
        self._sync()

    def unused_for(self, token: str) -> float | None:
        """In seconds; None if there is no such file."""
        with suppress(OSError):
            return time.time() - self.path(token).stat().st_mtime
        return None

    def mark_use(self, token: str, seconds_ago: float) -> None:
        with suppress(OSError):
            os.utime(self.path(token), (time.time() - seconds_ago,) * 2)

    def expire(self, idle_seconds: float, known: Collection[str]) -> None:
        """Delete the idle files from before this process began. The store sees to those of the `known` tokens."""
        spared = set(map(self.path, known))
        for path in self.folder.glob(f"{_NAME}.zip"):
            with suppress(FileNotFoundError):
                if path not in spared and time.time() - path.stat().st_mtime > idle_seconds:
                    path.unlink()

    def _sync(self) -> None:
        """Make a change of name survive a power cut, where the system can."""
        with suppress(OSError):
            folder = os.open(self.folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
