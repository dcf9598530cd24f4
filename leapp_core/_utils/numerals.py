"""One cell as a number, in the spellings of people, locales and spreadsheets."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

# In lower case. ABSENT is missing anywhere; the rest could be a level, so is missing only among numbers.
ABSENT = frozenset(
    {"", "na", "n/a", "nan", "<na>", "#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
)
NON_DETECTS = (
    *("undetermined", "undetermine", "undet", "undet.", "undetected", "undetectable", "not detected"),
    *("no ct", "no cq", "no amp", "no_amp"),
)
MISSING = ABSENT | {
    *("null", "none", "missing", "filtered", "nd", "n.d.", "n.a.", "n. def.", "n/d", "no data", "-nan", "\\n"),
    *NON_DETECTS,
    *("-", "--", "---", ".", "?", "\N{EN DASH}", "\N{EM DASH}", "#zahl!", "#wert!", "#n/d", "#n/b"),
}
OTHER_MARK = {".": ",", ",": "."}


def _spelling(mark: str) -> re.Pattern[str]:
    decimal = re.escape(mark)
    group = f"[{OTHER_MARK[mark]} ']"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_SPELLINGS = {mark: _spelling(mark) for mark in OTHER_MARK}
_INFINITY = re.compile(r"[+-]?inf(?:inity)?", re.IGNORECASE | re.ASCII)
_ALL_ONES = str.maketrans("23456789", "1" * 8)
_TYPOGRAPHY = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'", "\N{INFINITY}": "inf"}
)


def number(text: str, decimal: str) -> float | None:
    """The cell's value given the decimal mark, or None if it is no number."""
    if len(text) > 400:
        return None
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    text = text.strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if _SPELLINGS[decimal].fullmatch(text):
        return float(text.replace(OTHER_MARK[decimal], "").replace(" ", "").replace("'", "").replace(",", "."))
    return float(text) if _INFINITY.fullmatch(text) else None


def is_missing(text: str) -> bool:
    return text.strip().lower() in MISSING


def is_number(text: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return number(text, ".") is not None or number(text, ",") is not None


def is_word(text: str) -> bool:
    return not is_missing(text) and not is_number(text)


def parse_number(text: str) -> float | None:
    """One sample-sheet cell as a finite number. None for text, a missing value, and `1,234`, which reads two ways."""
    point = number(text, ".")
    comma = number(text, ",")
    if point is not None and comma is not None and point != comma and "," in text:
        return None
    value = comma if point is None else point
    return value if value is not None and math.isfinite(value) else None


@dataclass(frozen=True)
class MarkCounts:
    """What some cells show about the decimal mark.

    Attributes
    ----------
    points : how many are numbers with a decimal point only
    commas : how many are numbers with a decimal comma only
    ambiguous : how many are different numbers under the two marks, such as 1.234
    whole : how many are non-zero numbers without a mark
    example : the first ambiguous cell
    """

    points: int = 0
    commas: int = 0
    ambiguous: int = 0
    whole: int = 0
    example: str = ""

    @property
    def proven(self) -> str | None:
        if not self.points and not self.commas:
            return None
        return "." if self.points >= self.commas else ","

    @property
    def without_thousands(self) -> str:
        """The mark, if no value reaches a thousand."""
        return self.proven or ("," if "," in self.example else ".")


def count_marks(cells: Iterable[str], before: MarkCounts | None = None) -> MarkCounts:
    """Add these cells to the counts from before."""
    known = before or MarkCounts()
    points = known.points
    commas = known.commas
    ambiguous = known.ambiguous
    whole = known.whole
    example = known.example
    # Cells that differ only in their non-zero digits count alike, so one of them is parsed for all.
    parsed: dict[str, tuple[float | None, float | None]] = {}
    for cell in cells:
        shape = cell.translate(_ALL_ONES)
        if shape not in parsed:
            parsed[shape] = number(cell, "."), number(cell, ",")
        point, comma = parsed[shape]
        if point == comma:
            whole += bool(point)
        elif comma is None:
            points += 1
        elif point is None:
            commas += 1
        else:
            ambiguous += 1
            example = example or cell.strip()
    return MarkCounts(points, commas, ambiguous, whole, example)
