"""Remembers the stages of one study's analyses, so that a new k or method repeats only what depends on it.

A stage is a plain function, and its key is its arguments. So it cannot use a setting that its key leaves out.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Generic, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from leapp_core._utils.progress import Progress, waiting
from leapp_core.study import Study

T = TypeVar("T")
Key = tuple[Hashable, ...]
# Counted for every result, so that small ones cannot pile up without end.
_OVERHEAD = 20_000
_MAX_ITEMS_MEASURED = 200


class StageCache:
    """The results of stages, by function and arguments. Safe to share between threads.

    It always keeps each stage's latest result.

    Parameters
    ----------
    spare_bytes : the room for earlier results; None keeps them all.
    parent : a cache that is read from, but never added to.
    """

    def __init__(self, spare_bytes: int | None = None, parent: StageCache | None = None) -> None:
        self._spare_bytes = spare_bytes
        self._parent = parent
        self._lock: threading.Lock = parent._lock if parent else threading.Lock()
        self._keys: WeakKeyDictionary[object, Key] = parent._keys if parent else WeakKeyDictionary()
        # In order of use, each with its size.
        self._results: dict[Key, tuple[object, int]] = {}
        self._under_way: dict[Key, threading.Event] = {}

    def get(
        self, function: Callable[..., T], args: tuple[Any, ...], kwargs: Mapping[str, Any], progress: Progress
    ) -> T:
        """The cached result of this call, computed if need be.

        While another thread computes the same stage, `progress` is called, so that the waiter can yield or stop.
        """
        if getattr(function, "__closure__", None) or hasattr(function, "__self__"):
            raise TypeError(f"{function.__qualname__} has inputs beside its arguments, so it cannot be cached.")
        with self._lock:
            named = ((name, self._key(value)) for name, value in kwargs.items() if name != "progress")
            key = (function, *map(self._key, args), *named)
        while True:
            with self._lock:
                if key in self._results:
                    self._results[key] = self._results.pop(key)
                    return cast(T, self._results[key][0])
                if self._parent and key in self._parent._results:
                    return cast(T, self._parent._results[key][0])
                running = self._under_way.get(key)
                if running is None:
                    self._under_way[key] = threading.Event()
                    # First, so that two results as large as the matrix are never held at once.
                    self._evict(superseded=function)
                    break
            waiting(progress)
            running.wait(0.005)
        try:
            result = function(*args, **kwargs)
            with self._lock:
                size = 0 if self._spare_bytes is None else _OVERHEAD + self._size(result)
                self._results[key] = (result, size)
                if _is_compared_by_identity(result):
                    self._keys.setdefault(result, key)
                self._evict()
            return result
        finally:
            with self._lock:
                self._under_way.pop(key).set()

    def clear(self) -> None:
        with self._lock:
            self._results.clear()

    def _key(self, value: Any) -> Hashable:
        """An earlier stage's result stands for that stage's key, and a bundle of inputs for those of its fields."""
        if not _is_compared_by_identity(value) or isinstance(value, Study):
            return cast(Hashable, value)
        if value in self._keys:
            return self._keys[value]
        return type(value), *(self._key(getattr(value, each.name)) for each in fields(value) if each.compare)

    def _evict(self, superseded: object = None) -> None:
        """Drop the older results that do not fit in `spare_bytes`. All of the stage `superseded` are older."""
        room = self._spare_bytes
        if room is None:
            return
        stages_seen = {superseded}
        for key, (_, size) in reversed(list(self._results.items())):
            function = key[0]
            if function not in stages_seen:
                stages_seen.add(function)
            elif size <= room:
                room -= size
            else:
                del self._results[key]

    def _size(self, value: Any) -> int:
        if isinstance(value, np.ndarray | pd.Series | pd.Index):
            return int(value.nbytes)
        if isinstance(value, pd.DataFrame):
            return int(value.index.nbytes) + sum(column.array.nbytes for _, column in value.items())
        if isinstance(value, str | bytes):
            return len(value)
        if is_dataclass(value):
            counted = isinstance(value, Study) or (_is_compared_by_identity(value) and value in self._keys)
            return 0 if counted else sum(self._size(getattr(value, each.name)) for each in fields(value))
        if not isinstance(value, dict | list | tuple):
            return 0
        items = value.values() if isinstance(value, dict) else value
        return sum(map(self._size, items)) if len(items) <= _MAX_ITEMS_MEASURED else 64 * len(items)


def _is_compared_by_identity(value: object) -> bool:
    return is_dataclass(value) and type(value).__eq__ is object.__eq__


@dataclass(frozen=True)
class stage(Generic[T]):
    """A property that each pipeline looks up once. On Python 3.11, `cached_property` makes all users share one lock."""

    look_up: Callable[[Any], T]

    def __get__(self, owner: object, _: object = None) -> T:
        value = vars(owner)[self.look_up.__name__] = self.look_up(owner)
        return value
