"""Workspaces under unguessable tokens: when they leave memory, come back, and end."""

from __future__ import annotations

import secrets
import time
from collections.abc import Callable
from typing import TypeVar

from leapp_core.environment import Host
from leapp_core.errors import InputError
from leapp_core.gene_sets.choice import SetChoice
from leapp_core.progress import Progress
from pages.server.jobs import Job, Queue
from pages.server.keeping.keeper import Keeper
from pages.server.keeping.kept_file import Snapshot
from pages.server.keeping.shelf import Shelf
from pages.server.memory.budget import Budget, NoRoomError, release_memory
from pages.server.orders import still_kept
from pages.server.workspace import Files, Loaded, Workspace, charge_for

T = TypeVar("T")
# How long a workspace with an open tab must have been unused before it gives way to somebody else's need.
UNTOUCHED_SECONDS, TOUCHED_SECONDS = 3.0, 120.0
_WAKING_SECONDS = 10.0
ENDED = "This analysis was deleted or has expired. Upload your files again to start a new one."


class Store:
    def __init__(self, host: Host) -> None:
        self.host = host
        self.budget = Budget(host.memory_bytes, self._gives_way, self._rest)
        self.keeper = Keeper(Shelf(host.data_dir), self.budget) if host.data_dir else None
        self._workspaces: dict[str, Workspace] = {}

    def find(self, token: str) -> Workspace | None:
        """One that is only on the shelf comes back resting."""
        if token not in self._workspaces and self.keeper and (idle := self.keeper.shelf.unused_for(token)) is not None:
            self._workspaces.setdefault(token, Workspace(token, resting=True, last_used=time.monotonic() - idle))
        if workspace := self._workspaces.get(token):
            self._expire_if_idle(workspace)
        return self._workspaces.get(token)

    def reserve(
        self, workspace: Workspace, loaded: Loaded | None, draft: Files | None, sets: SetChoice | None = None
    ) -> None:
        """Charge the workspace for holding these, and keep it from now on. Nobody else's work is ever lost for it.

        sets: if not those that it has.
        """
        genes, samples = loaded.study.expression.shape if loaded else (0, 0)
        what = f"A study of {genes:,} genes in {samples:,} samples" if loaded and not draft else "This upload"
        with workspace.lock:
            if workspace.ended:
                raise InputError(ENDED)
            self.budget.charge(workspace, charge_for(loaded, draft, sets or workspace.sets), what)
            workspace.resting = False
            workspace.token = workspace.token or secrets.token_urlsafe(24)
            self._workspaces[workspace.token] = workspace

    def wake(self, workspace: Workspace) -> None:
        """Count this as use, and bring the workspace back if it has given up its memory."""
        end = time.monotonic() + _WAKING_SECONDS
        while True:
            lent = self.budget.lent
            try:
                return self._wake(workspace)
            except NoRoomError:
                # It may have given way to the reading of a file, which is soon over.
                if not lent or time.monotonic() > end:
                    raise
            time.sleep(0.05)

    def _wake(self, workspace: Workspace) -> None:
        with workspace.lock:
            workspace.last_used = time.monotonic()
            if workspace.resting:
                if workspace.loaded is None and self.keeper:
                    self.keeper.restore(workspace)
                self.reserve(workspace, workspace.loaded, workspace.draft)

    def charged(
        self, workspace: Workspace, work: Callable[[Progress], T], memory: int | None = None
    ) -> Callable[[Progress], T]:
        """`work`, run on a loan of `memory`, or of what an analysis of the workspace's study needs."""
        size = workspace.charge.working if memory is None else memory

        def run(progress: Progress) -> T:
            with self.budget.loan(workspace, size, "This work", progress):
                return work(progress)

        return run

    def clear(self, workspace: Workspace) -> None:
        self._end(workspace)
        release_memory()

    def keep_changes(self, queue: Queue, *, now: bool = False) -> list[Job[None]]:
        """Begin writing the workspaces that have changed, and give all the writes under way."""
        keeper, workspaces = self.keeper, list(self._workspaces.values())
        return [job for each in workspaces if keeper and (job := keeper.catch_up(each, queue, now=now))]

    def sweep(self) -> None:
        """End what has expired, and let what is unused leave memory."""
        freed = False
        for token, workspace in list(self._workspaces.items()):
            with workspace.lock:
                workspace.orders, idle = still_kept(workspace.orders), time.monotonic() - workspace.last_used
                if workspace.draft and idle > TOUCHED_SECONDS and not workspace.presence.now:
                    self._drop_draft(workspace)
                freed |= self._expire_if_idle(workspace) or (idle > self.host.rest_seconds and self._rest(workspace))
                if self.keeper:
                    self.keeper.shelf.mark_use(token, idle)
        if self.keeper:
            self.keeper.shelf.expire(self.host.idle_seconds, list(self._workspaces))
        if freed:
            release_memory()

    def _drop_draft(self, workspace: Workspace) -> None:
        """Files that were refused, and then left behind, would otherwise hold their memory until they expire."""
        self.reserve(workspace, workspace.loaded, None)
        workspace.draft, workspace.jobs = None, {}
        workspace.notices += ("Your last upload had not been read when its tab was closed. Choose it again.",)

    def _expire_if_idle(self, workspace: Workspace) -> bool:
        with workspace.lock:
            if workspace.busy or time.monotonic() - workspace.last_used <= self.host.idle_seconds:
                return False
            self._end(workspace)
            return True

    def _end(self, workspace: Workspace) -> None:
        with workspace.lock:
            if self.keeper and workspace.token:
                self.keeper.shelf.remove(workspace.token)
            self._workspaces.pop(workspace.token or "", None)
            workspace.end()
            self.budget.release(workspace)

    def _can_come_back(self, workspace: Workspace) -> bool:
        loaded = workspace.loaded
        if workspace.resting or workspace.draft or loaded is None or (workspace.busy and workspace.presence.now):
            return False
        return loaded.example is not None or (self.keeper is not None and self.keeper.is_current(workspace))

    def _gives_way(self, workspace: Workspace) -> bool:
        loaded = workspace.loaded
        untouched = loaded and Snapshot.of(loaded, workspace).is_untouched_example
        unused = time.monotonic() - workspace.last_used > (UNTOUCHED_SECONDS if untouched else TOUCHED_SECONDS)
        return (unused or not workspace.presence.now) and self._can_come_back(workspace)

    def _rest(self, workspace: Workspace) -> bool:
        # The budget's lock may be held, and a workspace's comes before it: one that is locked is in use anyway.
        if not workspace.lock.acquire(blocking=False):
            return False
        try:
            if not self._can_come_back(workspace) or (loaded := workspace.loaded) is None:
                return False
            workspace.resting, workspace.jobs = True, {}
            workspace.loaded = loaded if loaded.example else None
            loaded.cache.clear()
            self.budget.release(workspace)
            return True
        finally:
            workspace.lock.release()
