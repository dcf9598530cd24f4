"""Two or more plausible ways to read a file, between which only its owner can decide."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from leapp_core._utils.errors import InputError


@dataclass(frozen=True, eq=False)
class Alternative:
    """One way to read a file.

    Attributes
    ----------
    options : the fields of `ReadOptions` that select it
    genes : how many it has, before rows that are no gene are set aside
    preview : some of its genes x some of its samples
    """

    title: str
    options: Mapping[str, str | tuple[str, ...]]
    genes: int
    samples: int
    preview: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Ambiguity:
    """A question to the user about how to read a file.

    Attributes
    ----------
    reason : why it is asked
    alternatives : the answers; the first is the one that was read
    needs_answer : nothing speaks for the first, so no result may rest on it until the user has chosen
    """

    question: str
    reason: str
    alternatives: tuple[Alternative, ...]
    needs_answer: bool = False

    @property
    def sentence(self) -> str:
        """The ambiguity as a note."""
        taken, *others = self.alternatives
        return f"{self.reason} Read as: {taken.title}. Also plausible: {'; '.join(other.title for other in others)}."

    def refusal(self, how: Callable[[Alternative], str]) -> InputError:
        """The question for those who see no page. `how` spells what selects an alternative."""
        choices = "".join(f"\n  {each.title}: {how(each)}" for each in self.alternatives)
        return InputError(f"{self.reason} Choose one:{choices}")
