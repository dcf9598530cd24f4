"""How much room text takes, and how a chart's words are put."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from leapp_core._utils.words import in_terms

_CLASSES = (("iljI.,:;|!'()[] -ftr", 0.36), ("mwMW@%…", 0.9), ("0123456789", 0.52))


def screen_width(text: str) -> float:
    """In ems, and a little on the wide side of the app's font, which only the browser can measure."""
    return sum(map(_letter_width, text))


@lru_cache(maxsize=1024)
def _letter_width(letter: str) -> float:
    for letters, width in _CLASSES:
        if letter in letters:
            return width
    if letter >= "\u2000":
        return 1.05
    return 0.66 if letter.isupper() else 0.54


@dataclass(frozen=True)
class Fonts:
    """How a renderer measures and words a chart's text.

    Attributes
    ----------
    width : Gives the width of a text, in ems.
    noun : What the study's rows are; it replaces "gene".
    """

    width: Callable[[str], float] = screen_width
    noun: str = "gene"

    def as_drawn(self, text: str) -> str:
        """The text as it is drawn: with the study's noun, without quotes, on one line."""
        return one_line(re.sub("[“”]", "", in_terms(text, self.noun)))

    def lines(self, text: str, room: float) -> list[str]:
        lines: list[str] = []
        for word in self.as_drawn(text).split():
            if lines and self.width(f"{lines[-1]} {word}") <= room:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return lines


def one_line(text: str) -> str:
    """Replace control characters, which would break a line or an SVG file."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", text)
