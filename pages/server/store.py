"""Workspaces under unguessable tokens: when they leave memory, come back, and end. analyses.py says who may do what."""

from __future__ import annotations

import secrets
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from leapp_core._utils.environment import Host, prepare_data_dir
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress
from leapp_core.tools.gene_sets.choice import SetChoice
from pages.server.download_requests import still_kept
from pages.server.loaded import Files, Loaded, charge_for
from pages.server.memory.budget import Budget, release_memory
from pages.server.memory.charges import Peak, f_test_peak
from pages.server.persistence.autosave import Autosave, Storage
from pages.server.persistence.disk_store import DiskStore
from pages.server.persistence.workspace_file import Snapshot
from pages.server.scheduling.jobs import BusyError, Job, Queue, log_fault
from pages.server.workspace import Lifecycle, Workspace

T = TypeVar("T")
# How long a workspace with an open tab must have been unused before it gives way to somebody else's need.
UNTOUCHED_SECONDS = 3.0
TOUCHED_SECONDS = 120.0
# For what a user has chosen to keep on her own computer.
PERSONAL_IDLE_SECONDS = 365 * 24 * 3600.0
ENDED = "This analysis was deleted or has expired. Upload your files again to start a new one."


def new_token() -> str:
    return secrets.token_urlsafe(24)


class Store:
    """Locks are taken in this order: a workspace's, its guests', the store's, the budget's."""

    def __init__(self, host: Host) -> None:
        self.host = host
        self.budget = Budget(host.memory_bytes, self._gives_way, self._rest)
        self.autosave: Autosave | None = None
        self._workspaces: dict[str, Workspace] = {}
        self._lock = threading.Lock()
        if host.data_dir:
            prepare_data_dir(host.data_dir)
        if folder := host.data_dir or host.personal_dir:
            self.autosave = Autosave(DiskStore(folder), self.budget, for_everybody=host.data_dir is not None)
            self._workspaces = {workspace.token or "": workspace for workspace in self.autosave.recorded()}

    @property
    def workspaces(self) -> list[Workspace]:
        return list(self._workspaces.values())

    def owned_by(self, owner: str) -> list[Workspace]:
        return [each for each in self.workspaces if each.owner == owner and each.has_study and each.source is None]

    def find(self, token: str) -> Workspace | None:
        """Whoever owns it. One that is only on disk is resting."""
        if token not in self._workspaces and self.autosave and (old := self.autosave.find_ownerless(token)):
            self._workspaces.setdefault(token, old)
        if workspace := self._workspaces.get(token):
            self._expire_if_idle(workspace)
        return self._workspaces.get(token)

    def is_saved(self, workspace: Workspace) -> bool:
        """Whether it goes to disk."""
        return self.autosave is not None and self.autosave.covers(workspace)

    def storage(self, workspace: Workspace) -> Storage:
        """Whether it has got there."""
        return self.autosave.storage(workspace) if self.autosave else Storage.IN_MEMORY

    def idle_seconds(self, workspace: Workspace) -> float:
        """How long it is kept without use."""
        return self._idle_seconds_on_disk if self.is_saved(workspace) else self.host.idle_seconds

    def reserve(
        self, workspace: Workspace, loaded: Loaded | None, pending: Files | None, sets: SetChoice | None = None
    ) -> None:
        """Charge the workspace for holding these, and keep it from now on. Nobody else's work is ever lost for it.

        sets: if not those that it has.
        """
        genes, samples = loaded.study.expression.shape if loaded else (0, 0)
        what = f"A study of {genes:,} genes in {samples:,} samples" if loaded and not pending else "This upload"
        with workspace.lock, self._lock:
            if workspace.ended:
                raise InputError(ENDED)
            if loaded and not workspace.has_study:
                self._check_limit(workspace)
                workspace.name = workspace.name or loaded.title
            self.budget.charge(workspace, charge_for(loaded, pending, sets or workspace.sets), what)
            workspace.lifecycle = Lifecycle.ACTIVE if loaded else Lifecycle.EMPTY
            workspace.token = workspace.token or new_token()
            self._workspaces[workspace.token] = workspace

    def wake(self, workspace: Workspace) -> None:
        """Count this as use, and bring the workspace back if it has given up its memory. This never waits."""
        with workspace.lock:
            workspace.last_used = time.monotonic()
            if workspace.resting:
                self.read_back(workspace)
                self.reserve(workspace, workspace.loaded, workspace.pending.files)

    def wake_when_free(self, workspace: Workspace, progress: Progress) -> None:
        """It may have given way to the reading of a file, which is soon over."""
        self.budget.when_free(lambda: self.wake(workspace), lambda: self.budget.lent > 0, progress)

    def read_back(self, workspace: Workspace) -> None:
        """Bring its study into memory, if that is only on disk. This does not count as use."""
        with workspace.lock:
            if workspace.resting and workspace.loaded is None and self.autosave:
                self.autosave.restore(workspace)
                self.set_aside(workspace)

    def set_aside(self, workspace: Workspace) -> None:
        """Keep the study, but not the memory for working on it, until it is woken."""
        with workspace.lock:
            if (loaded := workspace.loaded) is not None:
                self.budget.lower(workspace, charge_for(loaded, workspace.pending.files, workspace.sets, resting=True))
                workspace.lifecycle = Lifecycle.RESTING
                loaded.cache.clear()
                if workspace.pending.files is None:
                    workspace.jobs = {}

    def charged(
        self, workspace: Workspace, work: Callable[[Progress], T], memory: int | None = None
    ) -> Callable[[Progress], T]:
        """`work`, run on a loan of `memory`, or of what an analysis of the workspace's study needs under its design."""
        size = workspace.charge.working if memory is None else memory
        loaded = workspace.loaded
        settings = workspace.settings

        def run(progress: Progress) -> T:
            fits = f_test_peak(loaded.stages(settings)) if loaded and memory is None else Peak(0, 0)
            with self.budget.loan(workspace, size + fits.working, "This work", progress):
                self.budget.hold_fits(workspace, fits.cached)
                return work(progress)

        return run

    def clear(self, workspace: Workspace) -> None:
        self._end(workspace)
        release_memory()

    def end_guests(self, workspace: Workspace) -> None:
        for guest in self.workspaces:
            if guest.source is workspace:
                self._end(guest)

    def keep_changes(self, queue: Queue, *, now: bool = False) -> list[Job[None]]:
        """Begin writing the workspaces that have changed, and give all the writes under way."""
        autosave = self.autosave
        return [job for each in self.workspaces if autosave and (job := autosave.catch_up(each, queue, now=now))]

    def sweep(self) -> None:
        """End what has expired, and let what is unused leave memory."""
        freed = False
        for workspace in self.workspaces:
            # A fault with one workspace must not keep all later ones from expiring.
            try:
                freed |= self._sweep_one(workspace)
            except Exception as error:
                log_fault(error)
        if self.autosave:
            self.autosave.disk.expire(self._idle_seconds_on_disk, list(self._workspaces))
        if freed:
            release_memory()

    def _sweep_one(self, workspace: Workspace) -> bool:
        """Whether that freed memory."""
        with workspace.lock:
            workspace.downloads = still_kept(workspace.downloads)
            idle = time.monotonic() - workspace.last_used
            left = idle > TOUCHED_SECONDS and not workspace.presence.now
            if workspace.pending.files and left:
                self._drop_pending(workspace)
            unused = idle > self.host.rest_seconds or (left and workspace.source is not None)
            freed = self._expire_if_idle(workspace) or (unused and self._rest(workspace))
            if self.autosave and self.autosave.covers(workspace):
                self.autosave.disk.mark_use(self.autosave.path(workspace), idle)
                self.autosave.update_record(workspace)
            return freed

    @property
    def _idle_seconds_on_disk(self) -> float:
        return self.host.idle_seconds if self.host.data_dir else PERSONAL_IDLE_SECONDS

    def _check_limit(self, new: Workspace) -> None:
        if new.source is None and len(self.owned_by(new.owner)) >= self.host.max_analyses:
            raise BusyError(
                f"You have {self.host.max_analyses} analyses, which is as many as this server keeps for one user. "
                "Delete one under My analyses, and try again."
            )

    def _drop_pending(self, workspace: Workspace) -> None:
        """Files that were refused, and then left behind, would otherwise hold their memory until they expire."""
        workspace.pending.drop_files()
        workspace.jobs = {}
        self.budget.lower(workspace, charge_for(workspace.loaded, None, workspace.sets, resting=workspace.resting))
        workspace.notices += ("Your last upload had not been read when its tab was closed. Choose it again.",)

    def _expire_if_idle(self, workspace: Workspace) -> bool:
        with workspace.lock:
            if workspace.busy or time.monotonic() - workspace.last_used <= self.idle_seconds(workspace):
                return False
            self._end(workspace)
            return True

    def _end(self, workspace: Workspace) -> None:
        with workspace.lock:
            self.end_guests(workspace)
            if self.autosave:
                self.autosave.remove(workspace)
            self._workspaces.pop(workspace.token or "", None)
            workspace.end()
            self.budget.release(workspace)

    def _can_rest(self, workspace: Workspace) -> bool:
        """Whether it can give up all its memory, with nothing lost that anybody could come back to."""
        loaded = workspace.loaded
        if workspace.pending.files or loaded is None or (workspace.busy and workspace.presence.now):
            return False
        if _is_left_by_guest(workspace):
            return True
        if loaded.example:
            return not workspace.resting
        return self.autosave is not None and self.autosave.is_current(workspace)

    def _gives_way(self, workspace: Workspace) -> bool:
        loaded = workspace.loaded
        untouched = loaded and Snapshot.of(loaded, workspace).is_untouched_example
        unused = time.monotonic() - workspace.last_used > (UNTOUCHED_SECONDS if untouched else TOUCHED_SECONDS)
        return (unused or not workspace.presence.now) and self._can_rest(workspace)

    def _rest(self, workspace: Workspace) -> bool:
        # The budget's lock may be held, and a workspace's comes before it: one that is locked is in use anyway.
        if not workspace.lock.acquire(blocking=False):
            return False
        try:
            if not self._can_rest(workspace) or (loaded := workspace.loaded) is None:
                return False
            if _is_left_by_guest(workspace):
                self._end(workspace)
                return True
            workspace.lifecycle = Lifecycle.RESTING
            workspace.jobs = {}
            workspace.loaded = loaded if loaded.example else None
            loaded.cache.clear()
            self.budget.release(workspace)
            return True
        finally:
            workspace.lock.release()


def _is_left_by_guest(workspace: Workspace) -> bool:
    """A guest's workspace belongs to one tab, so nobody comes back to it once that is closed."""
    unused = time.monotonic() - workspace.last_used > UNTOUCHED_SECONDS
    return workspace.source is not None and unused and not workspace.presence.now
