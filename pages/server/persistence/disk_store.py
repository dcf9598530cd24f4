"""The folder in which workspaces outlast the process. Each file is whole or absent, and for the app's user only.

HASH.analysis.zip  a study and its choices
HASH.json          its `Record`; without one, nobody can open the study
HASH.zip           a workspace of release 1.1, which has no owner
OWNER.keep         on one's own computer: this owner has turned saving on
"""

from __future__ import annotations

import errno
import hashlib
import json
import logging
import os
import shutil
import tempfile
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO

from pages.server.scheduling.jobs import log_fault

_HASH = "[0-9a-f]" * 64
# Left free for whatever else uses the disk.
SPARE_BYTES = 256 << 20
# On Windows, a virus scanner or an indexer may hold a new file open for a moment.
_RETRY_SECONDS = (0.02, 0.1, 0.4)
# FAT keeps a file's time no more exactly.
_TIME_TOLERANCE_SECONDS = 2.0


@dataclass(frozen=True)
class Record:
    """Whose an analysis is, and what the list shows of it, so that the study need not be read."""

    token: str
    owner: str
    name: str
    share_token: str | None
    study: str
    comparison: str


def kept_path(folder: Path, token: str, *, ownerless: bool = False) -> Path:
    """The two kinds differ in name, so that the loss of a record cannot open a study to everybody."""
    return folder / f"{_hashed(token)}{'' if ownerless else '.analysis'}.zip"


def log_disk_error(verb: str, error: OSError) -> None:
    """The cause, without the file's name."""
    logging.getLogger("leapp_explorer").error("A workspace cannot be %s: %s", verb, os.strerror(error.errno or 0))


class DiskStore:
    """It makes its folder only when an owner turns saving on."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.saving_owners = {path.stem for path in folder.glob(f"{_HASH}.keep")}
        self._undeleted: set[Path] = set()
        self._delete(folder.glob(f"{_HASH}*.part"))

    def path(self, token: str, *, ownerless: bool = False) -> Path:
        return kept_path(self.folder, token, ownerless=ownerless)

    def set_saving(self, owner: str, on: bool) -> None:
        marker = self.folder / f"{owner}.keep"
        if on:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            marker.touch(0o600)
            self.saving_owners.add(owner)
        else:
            marker.unlink(missing_ok=True)
            self.saving_owners.discard(owner)

    def check_room(self, size: int) -> None:
        if shutil.disk_usage(self.folder).free < size + SPARE_BYTES:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    @contextmanager
    def draft(self, token: str) -> Iterator[IO[bytes]]:
        """A new file, readable by its owner alone, which is deleted unless it is published."""
        with tempfile.NamedTemporaryFile(dir=self.folder, prefix=_hashed(token), suffix=".part", delete=False) as file:
            try:
                yield file
            finally:
                # After a failed write, closing fails too.
                with suppress(OSError):
                    file.close()
                self._delete([Path(file.name)])

    def finish(self, draft: IO[bytes]) -> None:
        """Windows renames no file that is open."""
        draft.flush()
        os.fsync(draft.fileno())
        draft.close()

    def publish(self, finished: IO[bytes], path: Path) -> None:
        for pause in (*_RETRY_SECONDS, None):
            try:
                Path(finished.name).replace(path)
                break
            except PermissionError:
                if pause is None:
                    raise
                time.sleep(pause)
        self._undeleted.discard(path)
        self._sync()

    def write_record(self, record: Record) -> None:
        with self.draft(record.token) as file:
            file.write(json.dumps(asdict(record)).encode())
            self.finish(file)
            self.publish(file, self._record_path(record.token))

    def records(self) -> Iterator[tuple[Record, float]]:
        """Each with the seconds since its last use. A damaged one is logged, and left for the host to restore."""
        for path in self.folder.glob(f"{_HASH}.json"):
            try:
                record = Record(**json.loads(path.read_bytes()))
            except (OSError, ValueError, TypeError) as error:
                log_fault(error)
            else:
                if (idle := self.unused_for(self.path(record.token))) is not None:
                    yield record, idle

    def remove(self, token: str) -> None:
        # The record goes first: should the rest have to wait, nobody can open it meanwhile.
        self._delete([*self._paths(token), *self.folder.glob(f"{_hashed(token)}*.part")])
        self._sync()

    def is_left_over(self, token: str) -> bool:
        """Whether a file that was to be removed is still there."""
        return not self._undeleted.isdisjoint(self._paths(token))

    def unused_for(self, path: Path) -> float | None:
        """In seconds; None if there is no such file."""
        with suppress(OSError):
            return None if path in self._undeleted else time.time() - path.stat().st_mtime
        return None

    def mark_use(self, path: Path, seconds_ago: float) -> None:
        """A file that has the right time is left alone, or every backup would find it changed."""
        marked = self.unused_for(path)
        if marked is not None and abs(marked - seconds_ago) > _TIME_TOLERANCE_SECONDS:
            with suppress(OSError):
                os.utime(path, (time.time() - seconds_ago,) * 2)

    def expire(self, idle_seconds: float, known: Collection[str]) -> None:
        """Delete the idle files that no workspace stands for. The store sees to those of the `known` tokens."""
        spared = set(map(_hashed, known))
        others = (path for kind in ("zip", "json") for path in self.folder.glob(f"{_HASH}*.{kind}"))
        idle = [path for path in others if path.name[:64] not in spared and (self.unused_for(path) or 0) > idle_seconds]
        self._delete([*self._undeleted, *idle])

    def _record_path(self, token: str) -> Path:
        return self.folder / f"{_hashed(token)}.json"

    def _paths(self, token: str) -> list[Path]:
        return [self._record_path(token), self.path(token), self.path(token, ownerless=True)]

    def _delete(self, paths: Iterable[Path]) -> None:
        """`expire` tries again where this fails, as on a read-only disk, or on Windows for a file that is open."""
        for path in paths:
            try:
                # A read-only disk refuses to delete even a file that is not there.
                with suppress(FileNotFoundError):
                    path.lstat()
                    path.unlink()
                self._undeleted.discard(path)
            except OSError as error:
                if path not in self._undeleted:
                    log_disk_error("deleted", error)
                self._undeleted.add(path)

    def _sync(self) -> None:
        """Make a change of name survive a power cut, where the system can."""
        with suppress(OSError):
            folder = os.open(self.folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
