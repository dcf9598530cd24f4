"""How an analysis uses the cores: one BLAS thread, and a second thread of its own for every other block of work.

More BLAS threads slow its many small products down, and its large ones on a busy machine.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Block = TypeVar("Block")
T = TypeVar("T")


class _Limit:
    """A context with one BLAS thread. The setting is process-wide: the first caller sets it, the last restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._callers = 0
        self._undo = ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._callers:
                self._undo.enter_context(_pools().limit(limits=1, user_api="blas"))
            self._callers += 1
        try:
            yield
        finally:
            with self._lock:
                self._callers -= 1
                if not self._callers:
                    self._undo.close()


one_thread = _Limit()
_pools = cache(ThreadpoolController)


@dataclass
class SecondCore:
    """The core that `in_parallel` borrows.

    Attributes
    ----------
    is_free : is asked before each block. A server replaces it, to keep the core for its other users.
    """

    is_free: Callable[[], bool]


_CORES = os.cpu_count() or 1
SECOND_CORE = SecondCore(lambda: _CORES > 1)


def in_parallel(work: Callable[[Block], T], blocks: Iterable[Block]) -> Iterator[T]:
    """Like `map`, with every other block done by a second thread while a core is free.

    Results and errors come in order, and `blocks` is advanced by the caller's thread alone, so nothing depends on which
    thread did what. At most three blocks are under way. `work` must not report progress, which the caller can.
    """
    remaining = iter(blocks)
    lent: list[Future[T]] = []
    with ThreadPoolExecutor(1) as second_thread:
        for block in remaining:
            earlier = lent
            lent = [second_thread.submit(work, each) for each in islice(remaining, 1)] if SECOND_CORE.is_free() else []
            yield from map(Future.result, earlier)
            yield work(block)
        yield from map(Future.result, lent)
