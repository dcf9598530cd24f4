"""Background work that outlives a page, takes turns with other users' work, and stops when nobody wants it."""

from __future__ import annotations

import logging
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from leapp_core.errors import InputError
from leapp_core.progress import Progress

T = TypeVar("T")
TURN_SECONDS = 0.25
UNEXPECTED = "Something went wrong on our side. Your data are still loaded; try other settings, or tell the host."


class Abandoned(BaseException):
    """Not an Exception, so that no handler of bad input can swallow it."""


class BusyError(InputError):
    """The queue is full."""


def log_fault(error: BaseException) -> None:
    """Log where it happened, but not its message, which may quote a user's data."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    logging.getLogger("leapp_explorer").error("Unexpected %s\n%s", type(error).__name__, frames)


class Job(Generic[T]):
    """When `finished` is set, there is a `result` or a `problem`, or the job was `abandoned`."""

    def __init__(self, wanted: Callable[[], bool]) -> None:
        self.wanted = wanted
        self.finished = threading.Event()
        self.share, self.doing = 0.0, "Starting"
        self.started = self.abandoned = False
        self.result: T | None = None
        self.problem: str | None = None


class Queue:
    """At most `workers` jobs compute at once. At each progress report a job whose turn is up goes to the back."""

    def __init__(self, workers: int, capacity: int) -> None:
        self._workers, self._capacity = workers, capacity
        self._changed = threading.Condition()
        self._line: deque[object] = deque()

    def submit(self, work: Callable[[Progress], T], wanted: Callable[[], bool]) -> Job[T]:
        job: Job[T] = Job(wanted)
        with self._changed:
            if len(self._line) >= self._capacity:
                raise BusyError("The server is too busy to take more work. Nothing is lost: try again in a minute.")
            self._line.append(job)
        threading.Thread(target=self._run, args=(job, work), daemon=True, name="leapp-job").start()
        return job

    def others(self) -> int:
        """How many jobs are waiting for a turn."""
        return max(0, len(self._line) - self._workers)

    def _run(self, job: Job[T], work: Callable[[Progress], T]) -> None:
        turn_ends = 0.0

        def progress(share: float, doing: str) -> None:
            nonlocal turn_ends
            if not job.wanted():
                raise Abandoned
            if doing:
                job.share, job.doing = min(1.0, max(job.share, share)), doing
            if time.monotonic() > turn_ends:
                self._take_turn(job)
                turn_ends = time.monotonic() + TURN_SECONDS

        try:
            progress(0.0, "Starting")
            job.result = work(progress)
        except Abandoned:
            job.abandoned = True
        except InputError as error:
            job.problem = str(error)
        except Exception as error:
            log_fault(error)
            job.problem = UNEXPECTED
        finally:
            with self._changed:
                self._line.remove(job)
                self._changed.notify_all()
            job.finished.set()

    def _take_turn(self, job: Job[T]) -> None:
        """The first `workers` places in the line are the ones that compute."""
        with self._changed:
            if job.started:
                self._line.remove(job)
                self._line.append(job)
                self._changed.notify_all()
            while self._line.index(job) >= self._workers:
                if not job.wanted():
                    raise Abandoned
                self._changed.wait(TURN_SECONDS)
        job.started = True
