"""Two or more plausible readings of a file, between which only its owner can decide."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from leapp_core._utils.words import quoted


@dataclass(frozen=True, eq=False)
class Alternative:
    """One reading.

    options: the fields of `ReadOptions` that select it.
    genes: how many it has, before rows that are no gene are set aside.
    preview: some of its genes x some of its samples.
    """

    title: str
    options: Mapping[str, str | tuple[str, ...]]
    genes: int
    samples: int
    preview: pd.DataFrame

    @property
    def flags(self) -> str:
        return " ".join(
            f"--{name.replace('_', '-')} {quoted(value) if name != 'orientation' else value}"
            if isinstance(value, str)
            else "--sample-column for each sample"
            for name, value in self.options.items()
        )


@dataclass(frozen=True, eq=False)
class Doubt:
    """question: what the user is asked. reason: why. alternatives: the first is the one that was read."""

    question: str
    reason: str
    alternatives: tuple[Alternative, ...]

    @property
    def sentence(self) -> str:
        """The doubt as a note, for those who see no page."""
        taken, *others = self.alternatives
        offers = "; ".join(f"{other.title} ({other.flags})" for other in others)
        return f"{self.reason} Read as: {taken.title}. Also plausible: {offers}."
