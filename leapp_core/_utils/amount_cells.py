"""One cell of a sample sheet as an amount: a number with a unit or a bound, or a word for a missing one."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from leapp_core._utils.numerals import MISSING, is_number

# "None" is left out: among doses it means zero.
_NO_VALUE = re.compile(
    r"[-_.?*\N{EN DASH}\N{EM DASH}]+|unk(nown)?|undisclosed|unavailable|unspecified|unreported|pending|tbd|nk|nr"
    r"|(missing|restricted)(\W.*)?|no (data|value|information|record)"
    r"|not[ _-]?(available|applicable|reported|recorded|known|collected|provided|measured|determined|done|evaluated"
    r"|assessed|specified|given|tested|stated)"
)
_AMOUNT = re.compile(
    r"(?P<before>[<>]=?|[≤≥~≈]|(?:over|under|above|below) )? ?"
    r"(?:(?P<period>hour|day|week|month|year)[ _]?)?"
    r"(?P<digits>[-+\N{MINUS SIGN}]?[.,]?\d(?:[\d.,']*\d)?(?:e[-+]?\d+)?)(?P<plus>\+)?"
    r"(?P<gap>[ -]?)(?P<unit>(?:[^\W\d_]|[%‰°])[^\s\d+]{0,15}?(?:(?<=m)[23])?)??"
    r"(?:[ -]old)?(?P<after> (?:or|and) (?:older|over|above|more|younger|under|below|less))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Amount:
    """A cell in its parts.

    digits: the number as written, since only its column can show the decimal mark.
    unit: empty if there is none.
    is_bound: the number is a limit or an estimate, as in ">90".
    is_spaced: the unit is a word of its own, which the letter of a code such as "12B" is not.
    """

    digits: str
    unit: str
    is_bound: bool
    is_spaced: bool


def split_amount(text: str) -> Amount | None:
    found = _AMOUNT.fullmatch(" ".join(unicodedata.normalize("NFKC", text[:100]).split()))
    if found is None or not is_number(found["digits"]) or (found["period"] and found["unit"]):
        return None
    return Amount(
        digits=found["digits"],
        unit=found["unit"] or found["period"] or "",
        is_bound=bool(found["before"] or found["plus"] or found["after"]),
        is_spaced=found["gap"] == " ",
    )


def says_missing(text: str) -> bool:
    """Whether the cell, if it stood among numbers, would mean that there is none: `'--`, `[Not Available]`."""
    plain = text.strip().casefold()
    if plain in MISSING:
        return plain != "none"
    return bool(_NO_VALUE.fullmatch(plain[:100].strip("'\"[]()<> ")))
