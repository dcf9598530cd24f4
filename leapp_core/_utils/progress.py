"""How long work reports on itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

# Called with the share done (0 to 1) and what is being done. It may raise to stop the work.
Progress: TypeAlias = Callable[[float, str], None]
WAITING = ""


def silent(share: float, doing: str) -> None:
    """Report nowhere."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """Progress for a step that fills the stretch from `start` to `end` of the whole."""
    return lambda share, doing: progress(start + (end - start) * share, doing)


def waiting(progress: Progress) -> None:
    """Report that another thread must act first, so that a job can give up its turn."""
    progress(0.0, WAITING)
