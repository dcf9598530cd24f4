"""Workspaces under unguessable tokens: when they leave memory, come back, and end."""

from __future__ import annotations

import secrets
import time
from collections.abc import Callable
from typing import TypeVar

from leapp_core.environment import Host
from leapp_core.examples import EXAMPLES
from leapp_core.progress import Progress
from leapp_core.settings import Settings
from pages.server.budget import Budget, release_memory
from pages.server.orders import still_kept
from pages.server.workspace import Files, Loaded, Workspace, charge_for

T = TypeVar("T")
# How long a workspace with an open tab must have been unused before it gives way to somebody else's need.
UNTOUCHED_SECONDS, TOUCHED_SECONDS = 3.0, 120.0


class Store:
    def __init__(self, host: Host) -> None:
        self.host = host
        self.budget = Budget(host.memory_bytes, self._gives_way, self._rest)
        self._workspaces: dict[str, Workspace] = {}

    def find(self, token: str) -> Workspace | None:
        workspace = self._workspaces.get(token)
        if workspace is not None:
            self._expire_if_idle(workspace)
        return self._workspaces.get(token)

    def reserve(self, workspace: Workspace, loaded: Loaded | None, draft: Files | None) -> None:
        """Charge the workspace for holding these, and keep it from now on. Nobody else's work is ever lost for it."""
        genes, samples = loaded.study.expression.shape if loaded else (0, 0)
        what = f"A study of {genes:,} genes in {samples:,} samples" if loaded and not draft else "This upload"
        with workspace.lock:
            self.budget.charge(workspace, charge_for(loaded, draft), what)
            workspace.resting = workspace.expired = False
            workspace.token = workspace.token or secrets.token_urlsafe(24)
            self._workspaces[workspace.token] = workspace

    def wake(self, workspace: Workspace) -> None:
        """Count this as use, and bring the workspace back if it has given up its memory."""
        with workspace.lock:
            workspace.last_used = time.monotonic()
            if workspace.resting:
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

    def sweep(self) -> None:
        freed = False
        for workspace in list(self._workspaces.values()):
            with workspace.lock:
                workspace.orders = still_kept(workspace.orders)
                unused = time.monotonic() - workspace.last_used > self.host.rest_seconds
                freed |= self._expire_if_idle(workspace) or (unused and self._rest(workspace))
        if freed:
            release_memory()

    def _expire_if_idle(self, workspace: Workspace) -> bool:
        with workspace.lock:
            if workspace.busy or time.monotonic() - workspace.last_used <= self.host.idle_seconds:
                return False
            self._end(workspace)
            workspace.expired = True
            return True

    def _end(self, workspace: Workspace) -> None:
        with workspace.lock:
            self._workspaces.pop(workspace.token or "", None)
            workspace.empty()
            self.budget.release(workspace)

    def _can_come_back(self, workspace: Workspace) -> bool:
        loaded = workspace.loaded
        if workspace.resting or workspace.draft or loaded is None or (workspace.busy and workspace.presence.now):
            return False
        return loaded.example is not None

    def _gives_way(self, workspace: Workspace) -> bool:
        patience = UNTOUCHED_SECONDS if is_untouched_example(workspace) else TOUCHED_SECONDS
        in_use = workspace.presence.now and time.monotonic() - workspace.last_used < patience
        return not in_use and self._can_come_back(workspace)

    def _rest(self, workspace: Workspace) -> bool:
        # The budget's lock may be held, and a workspace's comes before it: one that is locked is in use anyway.
        if not workspace.lock.acquire(blocking=False):
            return False
        try:
            if not self._can_come_back(workspace) or (loaded := workspace.loaded) is None:
                return False
            workspace.resting, workspace.jobs = True, {}
            loaded.cache.clear()
            self.budget.release(workspace)
            return True
        finally:
            workspace.lock.release()


def is_untouched_example(workspace: Workspace) -> bool:
    loaded = workspace.loaded
    if loaded is None or loaded.example is None or loaded.edits:
        return False
    return workspace.settings == Settings(EXAMPLES[loaded.example].question)
