"""Write each workspace to disk soon after it changes, and read it back."""

from __future__ import annotations

import time
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress
from leapp_core.settings import StoredAssumption
from pages.server.choices import Choices
from pages.server.loaded import Loaded
from pages.server.memory.budget import Budget, NoRoomError
from pages.server.persistence.disk_store import DiskStore, Record, log_disk_error
from pages.server.persistence.workspace_file import (
    Snapshot,
    read_charge,
    read_snapshot,
    write_new_settings,
    write_whole,
)
from pages.server.scheduling.jobs import Job, Queue, log_fault
from pages.server.summary import Summary, summarize
from pages.server.workspace import Lifecycle, Workspace

# After a costly write, a workspace waits this many times as long, so that a huge study is not written at every click.
_PAUSE_FACTOR = 2
_CHEAP_SECONDS = 0.5
_PAUSE_AFTER_FAILURE = 15.0
_QUICK_SECONDS = 1.0
UNREADABLE = (
    "The server has kept this analysis but cannot open it. Ask the host to look at the log, or delete it and upload "
    "your files again."
)


class Storage(Enum):
    """What a user is told of her workspace. ON_DISK allows for a change that will be there within a second or so."""

    IN_MEMORY = auto()
    WRITING = auto()
    ON_DISK = auto()
    FAILED = auto()


class _State(NamedTuple):
    """All of a workspace that its file holds."""

    revision: str | None
    choices: Choices
    last_assumption: StoredAssumption | None


@dataclass
class _OnDisk:
    """What the workspace's files hold.

    revision: of the study in them, if this process wrote that. quick: the last write took under a second.
    failed, record_failed: the last try to write the study, or its name and link.
    """

    record: Record | None = None
    state: _State | None = None
    revision: str | None = None
    job: Job[None] | None = None
    due: float = 0.0
    quick: bool = False
    failed: bool = False
    record_failed: bool = False


class Autosave:
    """Keeps workspaces on disk: `for_everybody`, or else for the owners who have turned that on."""

    def __init__(self, disk: DiskStore, budget: Budget, *, for_everybody: bool) -> None:
        self.disk = disk
        self._budget = budget
        self._for_everybody = for_everybody
        self._written: WeakKeyDictionary[Workspace, _OnDisk] = WeakKeyDictionary()

    def covers(self, workspace: Workspace) -> bool:
        wanted = self._for_everybody or workspace.owner in self.disk.saving_owners
        return wanted and not workspace.ended and workspace.source is None

    def is_current(self, workspace: Workspace) -> bool:
        return self.covers(workspace) and self._on_disk(workspace).state == _state(workspace)

    def storage(self, workspace: Workspace) -> Storage:
        if not (self.covers(workspace) and workspace.has_study):
            return Storage.IN_MEMORY
        written = self._on_disk(workspace)
        loaded = workspace.loaded
        if written.record_failed:
            return Storage.FAILED
        if self.is_current(workspace) or (loaded is None and workspace.resting):
            return Storage.ON_DISK
        if written.failed:
            return Storage.FAILED
        if written.quick and loaded:
            with suppress(OSError):
                self.disk.check_room(_file_size(loaded))
                return Storage.ON_DISK
        return Storage.WRITING

    def path(self, workspace: Workspace) -> Path:
        return self.disk.path(workspace.token or "", ownerless=workspace.ownerless)

    def recorded(self) -> Iterator[Workspace]:
        """The owned workspaces of earlier runs, resting."""
        for record, idle in self.disk.records():
            workspace = _resting(record.token, idle)
            workspace.owner = record.owner
            workspace.name = record.name
            workspace.share_token = record.share_token
            self._on_disk(workspace).record = record
            yield workspace

    def find_ownerless(self, token: str) -> Workspace | None:
        """Release 1.1 wrote down no tokens, so its workspaces are found only when their link is used."""
        if (idle := self.disk.unused_for(self.disk.path(token, ownerless=True))) is None:
            return None
        workspace = _resting(token, idle)
        workspace.ownerless = True
        return workspace

    def summary(self, workspace: Workspace) -> Summary:
        """As last written."""
        record = self._on_disk(workspace).record
        return Summary(record.study, record.comparison) if record else Summary("", "")

    def catch_up(self, workspace: Workspace, queue: Queue, *, now: bool = False) -> Job[None] | None:
        """The job that is writing the workspace, begun if its file is out of date."""
        written = self._on_disk(workspace)
        if written.job and not written.job.finished.is_set():
            return written.job
        if workspace.loaded is None or not self.covers(workspace) or self.is_current(workspace):
            return None
        if not now and time.monotonic() < written.due:
            return None
        work = partial(self._write, workspace, written)
        written.job = queue.submit(work, lambda: self._written.get(workspace) is written, always=True)
        return written.job

    def update_record(self, workspace: Workspace) -> bool:
        """Write a new name or share link now, so that a link that was ended cannot return with a restart."""
        with workspace.lock:
            written = self._on_disk(workspace)
            try:
                if written.record:
                    self._write_record(workspace, written, self.summary(workspace))
            except OSError as error:
                if not written.record_failed:
                    log_disk_error("kept", error)
                written.record_failed = True
            return not written.record_failed

    def remove(self, workspace: Workspace) -> None:
        """A write that is under way comes to nothing."""
        with workspace.lock:
            self._written.pop(workspace, None)
            if workspace.token and workspace.source is None:
                self.disk.remove(workspace.token)

    def restore(self, workspace: Workspace) -> None:
        """Charge the workspace and put its study back. After a restart its choices come from the file too."""
        written = self._on_disk(workspace)
        path = self.path(workspace)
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
        workspace.name = workspace.name or kept.loaded.title
        if written.state is None:
            workspace.change(**vars(kept.choices))
            workspace.notices = kept.notices
            # A file that needed a notice is written anew, so that the notice is given once.
            written.state = _State(None if kept.notices else kept.loaded.revision, kept.choices, None)
        else:
            written.state = written.state._replace(revision=kept.loaded.revision)
        written.revision = written.revision and kept.loaded.revision

    def _on_disk(self, workspace: Workspace) -> _OnDisk:
        return self._written.setdefault(workspace, _OnDisk())

    def _write_record(self, workspace: Workspace, written: _OnDisk, summary: Summary) -> None:
        record = Record(workspace.token or "", workspace.owner, workspace.name, workspace.share_token, *summary)
        if record != written.record and not workspace.ownerless:
            self.disk.write_record(record)
            written.record = record
        written.record_failed = False

    def _write(self, workspace: Workspace, written: _OnDisk, progress: Progress) -> None:
        with workspace.lock:
            if (loaded := workspace.loaded) is None or (token := workspace.token) is None:
                return
            snapshot = Snapshot.of(loaded, workspace)
            state = _state(workspace)
            path = self.path(workspace)
        summary = summarize(loaded, snapshot.choices.settings)
        began = time.thread_time()
        values = 8 * loaded.study.expression.size
        quick_until = time.monotonic() + _QUICK_SECONDS
        # Should anything below fail, the next try waits, and starts from the study itself.
        revision = written.revision
        written.revision = None
        written.due = time.monotonic() + _PAUSE_AFTER_FAILURE
        try:
            self.disk.check_room(_file_size(loaded))
            with self.disk.draft(token) as file:
                if revision == loaded.revision:
                    write_new_settings(file, path, snapshot, progress)
                else:
                    size = 0 if snapshot.is_untouched_example else 2 * values
                    with self._budget.loan(workspace, size, "Keeping this study", progress):
                        write_whole(file, snapshot, progress)
                self.disk.finish(file)
                with workspace.lock:
                    if self._written.get(workspace) is not written or not self.covers(workspace):
                        return
                    self._write_record(workspace, written, summary)
                    self.disk.publish(file, path)
                    written.state = state
                    written.failed = False
                    written.quick = time.monotonic() < quick_until
        except Exception as error:
            written.failed = True
            if not isinstance(error, OSError):
                raise
            log_disk_error("kept", error)
            return
        whole = revision == loaded.revision or not snapshot.is_untouched_example
        written.revision = loaded.revision if whole else None
        written.due = time.monotonic() + _PAUSE_FACTOR * max(0.0, time.thread_time() - began - _CHEAP_SECONDS)


def _state(workspace: Workspace) -> _State:
    return _State(workspace.revision, workspace.choices, workspace.last_assumption)


def _resting(token: str, idle: float) -> Workspace:
    return Workspace(token, lifecycle=Lifecycle.RESTING, last_used=time.monotonic() - idle)


def _file_size(loaded: Loaded) -> int:
    return 8 * loaded.study.expression.size + (loaded.files.size if loaded.files else 0)
