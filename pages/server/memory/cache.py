"""One study's stages, kept so that a new k, method or threshold repeats only what depends on it."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import TypeVar, cast

from leapp_core.pipeline.memo import Memo
from leapp_core.progress import Progress
from pages.server.jobs import WAITING

T = TypeVar("T")
# How many of each stage are kept. The first two are as large as the matrix; the others grow with one side of it.
KEPT = {
    "prepared": 1,
    "rotated": 1,
    "design": 4,
    "offer": 4,
    "factors": 8,
    "answer": 3,
    "cautious": 3,
    "response": 3,
    "tests": 5,
    "raw": 1,
    "table": 2,
    "volcano": 2,
    "search": 2,
}
KEPT_OTHERWISE = 24


class StageCache:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._stages: defaultdict[Hashable, dict[Hashable, object]] = defaultdict(dict)
        self._under_way: dict[Hashable, threading.Event] = {}

    def memo(self, progress: Progress) -> Memo:
        """While another job computes the same stage, `progress` is called, so the waiter can yield or stop."""

        def remember(key: tuple[Hashable, ...], compute: Callable[[], T]) -> T:
            while True:
                with self._lock:
                    kept = self._stages[key[0]]
                    if key in kept:
                        kept[key] = kept.pop(key)
                        return cast(T, kept[key])
                    running = self._under_way.get(key)
                    if running is None:
                        self._under_way[key] = threading.Event()
                        self._make_room(key[0])
                        break
                progress(0.0, WAITING)
                running.wait(0.005)
            try:
                value = compute()
                with self._lock:
                    self._make_room(key[0])
                    kept[key] = value
                return value
            finally:
                with self._lock:
                    self._under_way.pop(key).set()

        return remember

    def clear(self) -> None:
        with self._lock:
            for kept in self._stages.values():
                kept.clear()

    def _make_room(self, stage: Hashable) -> None:
        kept = self._stages[stage]
        while len(kept) >= KEPT.get(str(stage), KEPT_OTHERWISE):
            del kept[next(iter(kept))]
