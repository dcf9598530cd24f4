"""Every choice that decides an analysis, in one hashable value."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from numbers import Integral, Real
from typing import Final, Literal, TypeAlias

from leapp_core.errors import InputError
from leapp_core.words import listing, quoted

METHOD_NAMES = {"leapp": "LEAPP", "sva": "SVA", "eigenstrat": "EIGENSTRAT", "raw": "Raw"}
NULLS = ("empirical", "theoretical")
SCALES = ("auto", "log", "counts", "intensity", "beta")
CONFOUNDING = ("auto", "likely", "chance")
OTHERS = ("drop", "keep")
MISSING = ("ignore", "low")
ANY: Final = "any"
DEFAULT_FDR = 0.1

# One level, or several whose means are averaged.
Side: TypeAlias = str | tuple[str, ...]
Contrast: TypeAlias = tuple[Side, Side] | Literal["any"]


@dataclass(frozen=True)
class Question:
    """What is compared with what, on which samples. The fields are `analyze`'s arguments."""

    primary: str
    contrast: Contrast | None = None
    covariates: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    others: str = "drop"
    within: tuple[str, str] | None = None
    interaction: tuple[str, str, str] | None = None
    subject: str | None = None

    def __post_init__(self) -> None:
        if both := set(self.categorical) & set(self.numeric):
            raise InputError(f"{listing(sorted(both))} cannot be both numeric and categorical. Choose one.")
        _one_of("choice for others", self.others, OTHERS)
        if self.within and self.interaction:
            raise InputError("A comparison is either within one level or an interaction. Give one of the two.")

    @property
    def second(self) -> tuple[str, ...]:
        """The second column, then its one or two levels; empty if there is none."""
        return self.interaction or self.within or ()

    @property
    def sides(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The test levels and the reference levels; both empty unless the contrast names them."""
        if not isinstance(self.contrast, tuple):
            return (), ()
        test, reference = ((side,) if isinstance(side, str) else side for side in self.contrast)
        return test, reference


def contrast_of(test: Collection[str], reference: Collection[str]) -> Contrast:
    """A single level is written bare, so that equal questions compare equal."""
    first, second = (next(iter(side)) if len(side) == 1 else tuple(side) for side in (test, reference))
    return first, second


class Reason(StrEnum):
    """Why the default holds the reading that it does. Saved analyses store these values."""

    STATED_LIKELY = "stated_likely"
    NEAR_REPLICATES = "near_replicates"
    SUBJECTS = "subjects"
    UNDECIDED = "undecided"
    STATED_CHANCE = "stated_chance"
    PAIRED = "paired"
    SEPARATED = "separated"
    BROAD = "broad"

    @property
    def reading(self) -> str:
        cautious = (Reason.STATED_LIKELY, Reason.NEAR_REPLICATES, Reason.SUBJECTS, Reason.UNDECIDED)
        return "likely" if self in cautious else "chance"


@dataclass(frozen=True)
class StoredReading:
    """What the default decided when an analysis was saved. It holds while the design has this digest."""

    reason: Reason
    design: str


@dataclass(frozen=True)
class Settings:
    """A question and the way to answer it. The fields are `analyze`'s arguments, but for two of saved analyses.

    legacy: compute as release 1.1 did.
    """

    question: Question
    method: str = "leapp"
    rank: int | None = None
    moderate: bool = True
    null: str | None = None
    scale: str = "auto"
    seed: int = 0
    confounding: str = "auto"
    min_effect: float = 0.0
    missing: str = "ignore"
    legacy: bool = False
    stored_reading: StoredReading | None = None

    def __post_init__(self) -> None:
        _one_of("method", self.method, METHOD_NAMES)
        _one_of("scale", self.scale, SCALES)
        _one_of("choice for confounding", self.confounding, CONFOUNDING)
        _one_of("choice for missing values", self.missing, MISSING)
        if self.null is not None:
            _one_of("null", self.null, NULLS)
        if self.rank is not None:
            _whole("rank", self.rank)
        _whole("seed", self.seed)
        if not isinstance(self.min_effect, Real) or not 0 <= self.min_effect < math.inf:
            raise InputError(f"The least effect (min_effect) is {quoted(self.min_effect)}. Give a number, 0 or more.")

    @property
    def is_default(self) -> bool:
        """LEAPP with moderation and no named null: the one analysis that `confounding` steers."""
        return self.method == "leapp" and self.moderate and self.null is None

    @property
    def fixed_null(self) -> str:
        """The null of every other analysis, and of the default's cautious reading."""
        return self.null or ("empirical" if self.method == "leapp" else "theoretical")


def _one_of(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {name} called {quoted(value)}. Choose among {listing(choices)}.")


def _whole(name: str, value: object) -> None:
    if not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"The {name} is {quoted(value)}. Give a whole number, 0 or more.")
