"""Background work that outlives a page, takes turns with other users' work, and stops when nobody wants it."""

from __future__ import annotations

import logging
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import WAITING, Progress

T = TypeVar("T")
TURN_SECONDS = 0.25
# A job that has not reported for this long is inside one long call, which nothing can interrupt.
STUCK_SECONDS = 0.5
# A job that has computed for less than this may be the answer to a slider.
QUICK_SECONDS = 2.0
UNEXPECTED = "Something went wrong on our side. Your data are still loaded; try other settings, or tell the host."
OUT_OF_MEMORY = "The server ran out of memory. Your data are still loaded; try again later, or tell the host."


class Abandoned(BaseException):
    """Not an Exception, so that no handler of bad input can swallow it."""


class BusyError(InputError):
    """The server has no room or time for it now. Later it may."""


def log_fault(error: BaseException) -> None:
    """Log where it happened, but not its message, which may quote a user's data."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    logging.getLogger("leapp_explorer").error("Unexpected %s\n%s", type(error).__name__, frames)


class Job(Generic[T]):
    """When `finished` is set, there is a `result` or a `problem`, or the job was `abandoned`.

    passing: the problem is the server's load, so that another try may work. ready: it is waiting for a turn.
    key: what it was begun for.
    """

    def __init__(self, wanted: Callable[[], bool]) -> None:
        self.wanted = wanted
        self.key: Hashable = None
        self.finished = threading.Event()
        self.share = 0.0
        self.doing = "Starting"
        self.started = self.abandoned = self.passing = False
        self.result: T | None = None
        self.problem: str | None = None
        self.turn_began: float | None = None
        self.spent = 0.0
        self.ready = False

    @property
    def quick(self) -> bool:
        return self.spent < QUICK_SECONDS

    @classmethod
    def refused(cls, problem: str) -> Job[T]:
        job: Job[T] = cls(lambda: False)
        job.problem = problem
        job.passing = True
        job.finished.set()
        return job

    def forget(self) -> None:
        self.wanted = lambda: False


class Queue:
    """`workers` jobs compute at once. At each progress report a job whose turn is up goes to the back.

    So that sliders keep answering, quick jobs go first, and a few more of them may run while the others are stuck.
    """

    def __init__(self, workers: int, capacity: int) -> None:
        self._workers = workers
        self._capacity = capacity
        self._changed = threading.Condition()
        self._line: deque[Job[Any]] = deque()

    def submit(self, work: Callable[[Progress], T], wanted: Callable[[], bool], *, always: bool = False) -> Job[T]:
        """always: even when the queue is full. The caller bounds how many such jobs there are."""
        job: Job[T] = Job(wanted)
        with self._changed:
            if not always and sum(other.wanted() for other in self._line) >= self._capacity:
                raise BusyError("The server is too busy to take more work. Nothing is lost: try again in a minute.")
            self._line.append(job)
        threading.Thread(target=self._run, args=(job, work), daemon=True, name="leapp-job").start()
        return job

    @property
    def is_empty(self) -> bool:
        return not self._line

    def has_idle_worker(self) -> bool:
        """Whether one job is all there is, so that it may borrow a second worker's core."""
        return len(self._line) == 1 < self._workers

    def others(self) -> int:
        """How many jobs are waiting for a turn."""
        return max(0, len(self._line) - self._workers)

    def _run(self, job: Job[T], work: Callable[[Progress], T]) -> None:
        def progress(share: float, doing: str) -> None:
            if not job.wanted():
                raise Abandoned
            if doing == WAITING:
                self._end_turn(job)
                time.sleep(0.02)
                self._take_turn(job)
                return
            job.share = min(1.0, max(job.share, share))
            job.doing = doing
            if time.monotonic() > (job.turn_began or 0) + TURN_SECONDS:
                with self._changed:
                    self._end_turn(job)
                    self._take_turn(job)

        try:
            self._take_turn(job)
            progress(0.0, "Starting")
            job.result = work(progress)
        except Abandoned:
            job.abandoned = True
        except InputError as error:
            job.problem = str(error)
            job.passing = isinstance(error, BusyError)
        except MemoryError:
            job.problem = OUT_OF_MEMORY
            job.passing = True
        except Exception as error:
            log_fault(error)
            job.problem = UNEXPECTED
        finally:
            with self._changed:
                self._line.remove(job)
                self._changed.notify_all()
            job.finished.set()

    def _end_turn(self, job: Job[T]) -> None:
        with self._changed:
            if job.turn_began is not None:
                job.spent = job.spent + time.monotonic() - job.turn_began
                job.turn_began = None
            job.ready = False
            self._line.remove(job)
            self._line.append(job)
            self._changed.notify_all()

    def _take_turn(self, job: Job[T]) -> None:
        with self._changed:
            job.ready = True
            while not self._may_run(job):
                if not job.wanted():
                    raise Abandoned
                self._changed.wait(TURN_SECONDS)
            job.turn_began = time.monotonic()
            job.started = True
            job.ready = False
            self._changed.notify_all()

    def _may_run(self, job: Job[T]) -> bool:
        if job is not min((other for other in self._line if other.ready), key=lambda other: not other.quick):
            return False
        began = [other.turn_began for other in self._line if other.turn_began is not None]
        if len(began) < self._workers:
            return True
        return job.quick and len(began) < 2 * self._workers + 2 and time.monotonic() - max(began) > STUCK_SECONDS
