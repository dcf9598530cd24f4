"""What every step of reading a matrix is given besides the file."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import Limits
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import listing, quoted
from leapp_core.io.notes import Notes
from leapp_core.io.options import ReadOptions
from leapp_core.io.sheets.matching import plain_key


@dataclass(frozen=True, kw_only=True)
class Task:
    """sheet_keys: the plain keys of the sample sheet's cells. matched: those of some names that the sheet matches."""

    options: ReadOptions
    limits: Limits
    progress: Progress
    notes: Notes
    sheet_keys: frozenset[str]
    matched: Callable[[list[str]], set[str]]

    def is_listed(self, name: str) -> bool:
        """Whether a cell of the sample sheet holds this name, and no more."""
        return bool(self.sheet_keys) and plain_key(name) in self.sheet_keys

    def quantity(self, offered: Sequence[str], label: str) -> str | None:
        """The quantity that the user chose among those offered, if any."""
        if (wanted := self.options.quantity) is None or wanted in offered:
            return wanted
        if len(alike := [name for name in offered if name.casefold() == wanted.casefold()]) == 1:
            return alike[0]
        remedy = f"Choose among {listing(offered)}" if offered else "It has one kind of values, so leave it unset"
        raise InputError(f"{label} has no quantity called {quoted(wanted)}. {remedy}.")


def offer(quantities: Sequence[str]) -> str:
    """The sentence, after a space, that offers the quantities that were not read."""
    some = " or ".join(map(quoted, quantities[:8]))
    return f" The quantity may also be {some}." if quantities else ""
