"""Stages that are worked out when first needed, and keyed by just the settings that they depend on."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar, cast

from leapp_core.progress import Progress, silent
from leapp_core.settings import Settings
from leapp_core.study import Study

T = TypeVar("T")
Key = tuple[Hashable, ...]


class Memo(Protocol):
    """Remembers the stages of one study. A key's first item is the stage's name."""

    def __call__(self, key: Key, compute: Callable[[], T]) -> T: ...


class KeepAll:
    def __init__(self) -> None:
        self._values: dict[Hashable, object] = {}

    def __call__(self, key: Key, compute: Callable[[], T]) -> T:
        if key not in self._values:
            self._values[key] = compute()
        return cast(T, self._values[key])


@dataclass(frozen=True, eq=False)
class Remembering:
    study: Study
    settings: Settings
    memo: Memo = field(default_factory=KeepAll)
    progress: Progress = silent


R = TypeVar("R", bound=Remembering)


def stage(depends_on: Callable[[R], Key]) -> Callable[[Callable[[R], T]], _Stage[R, T]]:
    """A property that is computed once for each value of `depends_on`."""
    return lambda compute: _Stage(depends_on, compute)


@dataclass(frozen=True)
class _Stage(Generic[R, T]):
    depends_on: Callable[[R], Key]
    compute: Callable[[R], T]

    def __get__(self, owner: R, _: object = None) -> T:
        return owner.memo((self.compute.__name__, *self.depends_on(owner)), lambda: self.compute(owner))
