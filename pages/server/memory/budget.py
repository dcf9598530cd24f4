"""One memory budget for all users. Memory is charged before it is spent."""

from __future__ import annotations

import ctypes
import gc
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import pyarrow as pa

from leapp_core._utils.progress import Progress, waiting
from pages.server.memory.charges import Charge
from pages.server.scheduling.jobs import BusyError
from pages.server.workspace import Workspace

T = TypeVar("T")
# A collection holds up every user for a moment.
_WORTH_COLLECTING = 100 << 20


class NoRoomError(BusyError):
    """The budget cannot bear it, now or ever."""


class Budget:
    """A workspace has a charge, which lasts, and loans for work under way. Loans first use up its own working memory.

    can_rest, rest: whether a workspace could give way, and make it do so.
    """

    def __init__(self, size: int, can_rest: Callable[[Workspace], bool], rest: Callable[[Workspace], object]) -> None:
        self.size = size
        self._can_rest = can_rest
        self._rest = rest
        self._lock = threading.RLock()
        self._charged: set[Workspace] = set()
        self._loans: Counter[Workspace] = Counter()
        self._fits: Counter[Workspace] = Counter()

    @property
    def used(self) -> int:
        with self._lock:
            return sum(map(self._use, self._charged | set(self._loans)))

    @property
    def lent(self) -> int:
        """What will be free again when the work under way has ended."""
        with self._lock:
            return sum(max(0, loan - other.charge.working) for other, loan in self._loans.items())

    def charge(self, workspace: Workspace, charge: Charge, what: str = "This study") -> None:
        with self._lock:
            if not self._make_room(workspace, self._use(workspace, charge) - self._use(workspace)):
                raise self.no_room(charge.total, what)
            workspace.charge = charge
            self._charged.add(workspace)

    def hold_fits(self, workspace: Workspace, size: int) -> None:
        """Add what a design's fits leave in the cache to its charge. The most so far counts, until it rests."""
        with self._lock:
            more = size - self._fits[workspace]
            if more > 0 and workspace in self._charged:
                if not self._make_room(workspace, more):
                    raise self.no_room(self._use(workspace) + more, "This design")
                self._fits[workspace] = size

    def lower(self, workspace: Workspace, charge: Charge) -> None:
        """For what it already holds, so there is no room to ask for."""
        with self._lock:
            if not charge.working:
                del self._fits[workspace]
            workspace.charge = charge
            self._charged.add(workspace)

    def release(self, workspace: Workspace) -> None:
        with self._lock:
            workspace.charge = Charge()
            self._charged.discard(workspace)
            del self._fits[workspace]

    def most_for(self, workspace: Workspace) -> int:
        """The largest loan that it could have now."""
        with self._lock:
            own = max(0, workspace.charge.working - self._loans[workspace])
            return own + max(0, self.size - self.used + sum(map(self._use, self._able_to_rest(workspace))))

    def may_grow(self, workspace: Workspace, size: int) -> bool:
        """Whether it could borrow more than `size` once the present loans are back."""
        with self._lock:
            own = min(self._loans[workspace], workspace.charge.working)
            return self.most_for(workspace) + self.lent + own > size

    @staticmethod
    def when_free(work: Callable[[], T], may_fit_later: Callable[[], bool], progress: Progress) -> T:
        """The one way to wait for lent memory: in a job, with no lock held, so that the wait can be given up."""
        while True:
            # A loan may come back between the refusal and the question.
            hopeful = may_fit_later()
            try:
                return work()
            except NoRoomError:
                if not (hopeful or may_fit_later()):
                    raise
            progress(0.0, "Waiting for memory")
            waiting(progress)

    @contextmanager
    def loan(self, workspace: Workspace, size: int, what: str, progress: Progress | None = None) -> Iterator[None]:
        """With `progress`, wait for the workspace's own other work to end before giving up."""

        def borrow() -> None:
            with self._lock:
                if not self._make_room(workspace, self._use(workspace, more=size) - self._use(workspace)):
                    raise self.no_room(size, what)
                self._loans[workspace] += size

        if progress is None:
            borrow()
        else:
            self.when_free(borrow, lambda: self._loans[workspace] > 0 and size <= self.size, progress)
        try:
            yield
        finally:
            with self._lock:
                self._loans -= Counter({workspace: size})

    def no_room(self, size: int, what: str) -> NoRoomError:
        if size > self.size:
            return NoRoomError(
                f"{what} needs about {-(-size >> 20):,} MB of memory, more than the server's whole budget of "
                f"{self.size >> 20:,} MB. Leave out samples or genes, or ask the host to raise LEAPP_MEMORY_MB."
            )
        return NoRoomError(
            "The server's memory is full: other studies are in use, and they are not thrown out. Try again later, "
            "delete analyses that you no longer need, or ask the host to raise LEAPP_MEMORY_MB."
        )

    def _use(self, workspace: Workspace, charge: Charge | None = None, more: int = 0) -> int:
        charge = charge or workspace.charge
        files = sum(download.size for download in workspace.downloads)
        return charge.held + self._fits[workspace] + max(charge.working, self._loans[workspace] + more + files)

    def _able_to_rest(self, asking: Workspace) -> list[Workspace]:
        """Closed tabs first, and then the longest unused."""
        able = [other for other in self._charged if other is not asking and self._can_rest(other)]
        return sorted(able, key=lambda other: (other.presence.now, other.last_used))

    def _make_room(self, asking: Workspace, size: int) -> bool:
        if size <= max(0, self.size - self.used):
            return True
        able = self._able_to_rest(asking)
        if size > self.size - self.used + sum(map(self._use, able)):
            return False
        while able and size > self.size - self.used:
            self._rest(able.pop(0))
        if size > _WORTH_COLLECTING:
            release_memory()
        return size <= self.size - self.used


def release_memory() -> None:
    """Hand freed memory back to the system, which the allocators otherwise keep for later."""
    gc.collect()
    pa.default_memory_pool().release_unused()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)
