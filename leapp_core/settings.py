"""Every choice that decides an analysis, in one hashable value."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral

from leapp_core.errors import InputError
from leapp_core.words import listing, quoted

METHOD_NAMES = {"leapp": "LEAPP", "sva": "SVA", "eigenstrat": "EIGENSTRAT", "raw": "Raw"}
NULLS = ("empirical", "theoretical")
SCALES = ("auto", "log", "counts", "intensity", "beta")
DEFAULT_FDR = 0.1


@dataclass(frozen=True)
class Question:
    """What is compared with what, on which samples."""

    primary: str
    contrast: tuple[str, str] | None = None
    covariates: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if both := set(self.categorical) & set(self.numeric):
            raise InputError(f"{listing(sorted(both))} cannot be both numeric and categorical. Choose one.")


@dataclass(frozen=True)
class Settings:
    """A question and the way to answer it. The fields are `analyze`'s arguments."""

    question: Question
    method: str = "leapp"
    rank: int | None = None
    moderate: bool = True
    null: str | None = None
    scale: str = "auto"
    seed: int = 0

    def __post_init__(self) -> None:
        _one_of("method", self.method, METHOD_NAMES)
        _one_of("scale", self.scale, SCALES)
        if self.null is not None:
            _one_of("null", self.null, NULLS)
        if self.rank is not None:
            _whole("rank", self.rank)
        _whole("seed", self.seed)

    @property
    def null_used(self) -> str:
        return self.null or ("empirical" if self.method == "leapp" else "theoretical")


def _one_of(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {name} called {quoted(value)}. Choose among {listing(choices)}.")


def _whole(name: str, value: object) -> None:
    if not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"The {name} is {quoted(value)}. Give a whole number, 0 or more.")
