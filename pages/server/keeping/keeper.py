"""Write each workspace to the shelf soon after it changes, and read it back."""

from __future__ import annotations

import logging
import os
import time
import zipfile
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary

from leapp_core.errors import InputError
from leapp_core.progress import Progress
from pages.server.jobs import Job, Queue, log_fault
from pages.server.keeping.kept_file import Snapshot, read_charge, read_snapshot, write_new_settings, write_whole
from pages.server.keeping.shelf import Shelf
from pages.server.memory.budget import Budget, NoRoomError
from pages.server.workspace import SETS, Workspace

# After a costly write, a workspace waits this many times as long, so that a huge study is not written at every click.
_PAUSE_FACTOR, _CHEAP_SECONDS, _PAUSE_AFTER_FAILURE = 2, 0.5, 15.0
UNREADABLE = (
    "The server has kept this workspace but cannot open it. Ask the host to look at the log, or clear it and upload "
    "your files again."
)


@dataclass
class _Record:
    """What the workspace's file holds. revision: of the study in it, if this process wrote that."""

    token: str
    state: Hashable = None
    revision: str | None = None
    job: Job[None] | None = None
    due: float = 0.0
    failed: bool = False


class Keeper:
    def __init__(self, shelf: Shelf, budget: Budget) -> None:
        self.shelf, self._budget = shelf, budget
        self._records: WeakKeyDictionary[Workspace, _Record] = WeakKeyDictionary()

    def is_current(self, workspace: Workspace) -> bool:
        return self._record(workspace).state == _state(workspace)

    def has_failed(self, workspace: Workspace) -> bool:
        return self._record(workspace).failed

    def catch_up(self, workspace: Workspace, queue: Queue, *, now: bool = False) -> Job[None] | None:
        """The job that is writing the workspace, begun if its file is out of date."""
        record = self._record(workspace)
        if record.job and not record.job.finished.is_set():
            return record.job
        if workspace.loaded is None or self.is_current(workspace) or not (now or time.monotonic() >= record.due):
            return None
        record.job = queue.submit(
            partial(self._write, workspace, record), lambda: workspace.token == record.token, always=True
        )
        return record.job

    def restore(self, workspace: Workspace) -> None:
        """Charge the workspace and put its study back. After a restart its choices come from the file too."""
        record = self._record(workspace)
        path = self.shelf.path(record.token)
        try:
            self._budget.charge(workspace, read_charge(path))
            kept = read_snapshot(path)
        except NoRoomError:
            raise
        except (OSError, zipfile.BadZipFile, InputError, ValueError, LookupError, TypeError) as error:
            self._budget.release(workspace)
            log_fault(error)
            raise InputError(UNREADABLE) from error
        workspace.loaded = kept.loaded
        if record.state is None:
            workspace.settings, workspace.thresholds, workspace.notices = kept.settings, kept.thresholds, kept.notices
            workspace.presentation = kept.presentation
            workspace.view.update({SETS: kept.sets} if kept.sets else {})
        record.state = (kept.loaded.revision, kept.settings), kept.thresholds, kept.sets, kept.presentation
        record.revision = record.revision and kept.loaded.revision

    def _record(self, workspace: Workspace) -> _Record:
        record = self._records.get(workspace)
        if record is None or record.token != (workspace.token or ""):
            record = self._records[workspace] = _Record(workspace.token or "")
        return record

    def _write(self, workspace: Workspace, record: _Record, progress: Progress) -> None:
        with workspace.lock:
            if (loaded := workspace.loaded) is None:
                return
            snapshot, state = Snapshot.of(loaded, workspace), _state(workspace)
        began, values = time.thread_time(), 8 * loaded.study.expression.size
        # Should anything below fail, the next try waits, and starts from the study itself.
        revision, record.revision, record.due = record.revision, None, time.monotonic() + _PAUSE_AFTER_FAILURE
        try:
            with self.shelf.draft(record.token, values + (loaded.files.size if loaded.files else 0)) as file:
                if revision == loaded.revision:
                    write_new_settings(file, self.shelf.path(record.token), snapshot, progress)
                else:
                    size = 0 if snapshot.is_untouched_example else 2 * values
                    with self._budget.loan(workspace, size, "Keeping this study", progress):
                        write_whole(file, snapshot, progress)
                file.flush()
                os.fsync(file.fileno())
                with workspace.lock:
                    if workspace.token != record.token:
                        return
                    self.shelf.publish(record.token, file)
                    record.state, record.failed = state, False
        except Exception as error:
            record.failed = True
            if not isinstance(error, OSError):
                raise
            logging.getLogger("leapp_explorer").error("A workspace cannot be kept: %s", os.strerror(error.errno or 0))
            return
        whole = revision == loaded.revision or not snapshot.is_untouched_example
        record.revision = loaded.revision if whole else None
        record.due = time.monotonic() + _PAUSE_FACTOR * max(0.0, time.thread_time() - began - _CHEAP_SECONDS)


def _state(workspace: Workspace) -> Hashable:
    return workspace.state, workspace.thresholds, workspace.sets, workspace.presentation
