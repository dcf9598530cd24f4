"""The decimal mark of a matrix in which no value proves it."""

from __future__ import annotations

from leapp_core._utils.errors import InputError
from leapp_core._utils.numerals import MarkCounts
from leapp_core._utils.words import quoted
from leapp_core.io.notes import Notes

# So many values with exactly three decimals, beside whole numbers and nothing else, are no accident.
_TOO_MANY_FOR_CHANCE = 20


def guess_decimal_mark(marks: MarkCounts, separator: str, label: str, place: str, notes: Notes) -> str:
    """The mark, with a note if it is a guess. `place` is where the example of `marks` stands."""
    if marks.proven or not marks.ambiguous:
        return marks.proven or "."
    # Thousands separators leave the small values bare; a fixed number of decimals leaves none so.
    bare = marks.whole > 0
    mark: str | None
    if "." in marks.example:
        mark = None if bare and (separator == ";" or marks.ambiguous >= _TOO_MANY_FOR_CHANCE) else "."
    elif separator == ";":
        mark = None if bare else ","
    else:
        mark = "." if bare and separator == "," else None
    ambiguity = f"In {label}, values such as {quoted(marks.example)} ({place}) may have decimals or thousands"
    if mark is None:
        raise InputError(f"{ambiguity}, and no other value shows which. Set the decimal mark.")
    tell = notes.warn if bare or separator == ";" else notes.say
    tell(
        f"{ambiguity}. They were read as {'decimals' if mark in marks.example else 'thousands'}; "
        "if that is wrong, set the decimal mark."
    )
    return mark
