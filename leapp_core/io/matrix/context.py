"""The options, limits and notes that the steps of reading a matrix share."""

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
class ReadContext:
    """What each step of reading a matrix needs besides the file.

    Attributes
    ----------
    sheet_keys : the `plain_key` of each of the sample sheet's cells
    matched : given some names, returns those that the sample sheet matches
    """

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
        wanted = self.options.quantity
        if wanted is None or wanted in offered:
            return wanted
        alike = [name for name in offered if name.casefold() == wanted.casefold()]
        if len(alike) == 1:
            return alike[0]
        remedy = f"Choose among {listing(offered)}" if offered else "It has one kind of values, so leave it unset"
        raise InputError(f"{label} has no quantity called {quoted(wanted)}. {remedy}.")


def other_quantities_note(quantities: Sequence[str]) -> str:
    """The sentence, after a space, that offers the quantities that were not read."""
    some = " or ".join(map(quoted, quantities[:8]))
    return f" The quantity may also be {some}." if quantities else ""
