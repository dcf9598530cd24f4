"""Workspaces in server memory, under unguessable tokens, within one memory budget."""

from __future__ import annotations

import ctypes
import gc
import secrets
import threading
import time
from contextlib import suppress

import pyarrow as pa

from leapp_core.environment import Host
from leapp_core.errors import InputError
from leapp_core.study import Study
from pages.server.workspace import Workspace

# The values as read, prepared and rotated, and one more for what a job or download holds for a while.
BYTES_PER_VALUE = 4 * 8
# Cached statistics, tables and the comparison of methods.
BYTES_PER_GENE = 1200


def footprint(study: Study) -> int:
    """The memory to set aside for working with a study."""
    annotation = int(study.genes.memory_usage(deep=True).sum())
    return study.expression.size * BYTES_PER_VALUE + len(study.expression) * BYTES_PER_GENE + 3 * annotation


class Store:
    def __init__(self, host: Host) -> None:
        self.host = host
        self._lock = threading.RLock()
        self._workspaces: dict[str, Workspace] = {}

    def find(self, token: str) -> Workspace | None:
        workspace = self._workspaces.get(token)
        if workspace is not None and self._is_idle(workspace):
            self.expire_idle()
        return self._workspaces.get(token)

    def room_for(self, workspace: Workspace) -> int:
        """The bytes that this workspace may hold in all."""
        with self._lock:
            others = sum(other.reserved for other in self._workspaces.values() if other is not workspace)
        return max(0, self.host.memory_bytes - others)

    def reserve(self, workspace: Workspace, size: int) -> None:
        """Set the workspace's share of the budget, and keep it from now on. Nobody else's work is ever evicted."""
        with self._lock:
            if size > max(self.room_for(workspace), workspace.reserved):
                raise self.no_room(size)
            workspace.reserved, workspace.expired = size, False
            workspace.token = workspace.token or secrets.token_urlsafe(24)
            self._workspaces[workspace.token] = workspace

    def no_room(self, size: int) -> InputError:
        if size > self.host.memory_bytes:
            return InputError(
                f"This study needs more than the server's whole memory budget of {self.host.memory_bytes >> 20:,} MB. "
                "Leave out genes or samples, or ask the host to raise LEAPP_MEMORY_MB."
            )
        return InputError(
            "The server's memory is full: other people's studies are in use, and they are not thrown out. Try again "
            "later, clear data that you no longer need, or ask the host to raise LEAPP_MEMORY_MB."
        )

    def clear(self, workspace: Workspace) -> None:
        with self._lock:
            self._workspaces.pop(workspace.token or "", None)
            workspace.empty()
        release_memory()

    def expire_idle(self) -> None:
        with self._lock:
            idle = [workspace for workspace in self._workspaces.values() if self._is_idle(workspace)]
            for workspace in idle:
                del self._workspaces[workspace.token or ""]
                workspace.empty()
                workspace.expired = True
        if idle:
            release_memory()

    def _is_idle(self, workspace: Workspace) -> bool:
        working = any(not job.finished.is_set() for job in list(workspace.jobs.values()))
        return not working and time.monotonic() - workspace.last_used > self.host.idle_seconds


def release_memory() -> None:
    """Hand freed memory back to the system, which the allocators otherwise keep for later."""
    gc.collect()
    pa.default_memory_pool().release_unused()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)
