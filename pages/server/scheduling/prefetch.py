"""Work that nobody has asked for yet, such as the next values of k. It runs only while the server has nothing to do."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress
from leapp_core.analysis.stages import Stages
from leapp_core.settings import Settings
from pages.server.memory.budget import Budget
from pages.server.memory.charges import f_test_peak
from pages.server.scheduling.jobs import Abandoned, Queue, log_fault
from pages.server.workspace import Workspace

Work = Callable[[Stages], object]
# How long begun work waits for the server to fall quiet. Then it lets go, since a job may need its memory or its stage.
PATIENCE_SECONDS = 0.5
_POLL_SECONDS = 0.01


@dataclass(frozen=True)
class _Guess:
    """Settings that the user may choose next, and the work that they would need."""

    workspace: Workspace
    revision: str | None
    settings: Settings
    work: Work = field(compare=False)

    @property
    def is_chosen(self) -> bool:
        return self.workspace.state == (self.revision, self.settings)

    @property
    def is_near(self) -> bool:
        workspace = self.workspace
        same = (
            workspace.revision == self.revision
            and replace(workspace.settings, rank=self.settings.rank) == self.settings
        )
        return same and not workspace.resting and workspace.presence.now


class Prefetcher:
    """One thread for all users, so its cost is at most one fit's. The latest user's guesses come first."""

    def __init__(self, queue: Queue, budget: Budget) -> None:
        self._queue = queue
        self._budget = budget
        self._lock = threading.Lock()
        self._guesses: list[_Guess] = []
        self._pages = 0
        self.thread: threading.Thread | None = None

    @contextmanager
    def page_run(self) -> Iterator[None]:
        with self._lock:
            self._pages += 1
        try:
            yield
        finally:
            with self._lock:
                self._pages -= 1

    def expect(self, workspace: Workspace, guesses: Iterable[tuple[Settings, Work]]) -> None:
        """These take the place of the workspace's earlier guesses."""
        with self._lock:
            others = [guess for guess in self._guesses if guess.workspace is not workspace]
            self._guesses = [*(_Guess(workspace, workspace.revision, *each) for each in guesses), *others]
            if self.thread is None:
                self.thread = threading.Thread(target=self._run, daemon=True, name="leapp-prefetch")
                self.thread.start()

    @property
    def _is_quiet(self) -> bool:
        return not self._pages and self._queue.is_empty

    def _run(self) -> None:
        while True:
            while not self._is_quiet:
                time.sleep(5 * _POLL_SECONDS)
            with self._lock:
                if not self._guesses:
                    self.thread = None
                    return
                guess = self._guesses[0]
            try:
                with suppress(InputError, MemoryError):
                    self._compute(guess)
            except Abandoned:
                continue
            except Exception as error:
                log_fault(error)
            with self._lock:
                self._guesses = [other for other in self._guesses if other is not guess]

    def _compute(self, guess: _Guess) -> None:
        workspace = guess.workspace
        loaded = workspace.loaded
        if loaded is None or not guess.is_near:
            return
        size = workspace.charge.working + f_test_peak(loaded.stages(guess.settings)).working
        # It takes the workspace's own working memory, so a job that starts meanwhile must find as much free.
        if self._budget.used + size > self._budget.size:
            return
        with self._budget.loan(workspace, size, "This work"):
            guess.work(loaded.stages(guess.settings, self._giving_way(guess)))

    def _giving_way(self, guess: _Guess) -> Progress:
        def progress(share: float, doing: str) -> None:
            began = time.monotonic()
            # Once the user has chosen it, her own job waits for this work.
            while not guess.is_chosen:
                if guess not in self._guesses or not guess.is_near or time.monotonic() > began + PATIENCE_SECONDS:
                    raise Abandoned
                if self._is_quiet:
                    return
                time.sleep(_POLL_SECONDS)

        return progress
