"""The decimal mark of a matrix in which no value proves it."""

from __future__ import annotations

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from leapp_core.io.notes import Notes
from leapp_core.io.text.numerals import MarkEvidence

# So many values with exactly three decimals, beside whole numbers and nothing else, are no accident.
_TOO_MANY_FOR_CHANCE = 20


def settle_mark(evidence: MarkEvidence, separator: str, label: str, place: str, notes: Notes) -> str:
    """The mark, said aloud if it is a guess. `place` is where the evidence's example stands."""
    if evidence.proven or not evidence.doubtful:
        return evidence.proven or "."
    # Thousands separators leave the small values bare; a fixed number of decimals leaves none so.
    bare = evidence.whole > 0
    mark: str | None
    if "." in evidence.example:
        mark = None if bare and (separator == ";" or evidence.doubtful >= _TOO_MANY_FOR_CHANCE) else "."
    elif separator == ";":
        mark = None if bare else ","
    else:
        mark = "." if bare and separator == "," else None
    doubt = f"In {label}, values such as {quoted(evidence.example)} ({place}) may have decimals or thousands"
    if mark is None:
        raise InputError(f"{doubt}, and no other value shows which. Set the decimal mark.")
    tell = notes.warn if bare or separator == ";" else notes.say
    tell(
        f"{doubt}. They were read as {'decimals' if mark in evidence.example else 'thousands'}; "
        "if that is wrong, set the decimal mark."
    )
    return mark
