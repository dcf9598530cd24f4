"""A column's cells as numbers, with their unit, their bounds and their words for a missing value."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from leapp_core._utils.amount_cells import Amount, says_missing, split_amount
from leapp_core._utils.numerals import count_marks, number
from leapp_core._utils.words import count, listing, quoted
from leapp_core.design import vocabulary

# Each unit's kind, and its size among those of that kind.
_UNITS = {
    **{unit: known for unit, known in vocabulary.UNITS.items() if known[0] in ("time", "moles", "grams")},
    **dict.fromkeys(("yo", "y.o"), vocabulary.UNITS["years"]),
    **dict.fromkeys(("%", "percent", "pct"), ("%", 1.0)),
    **{unit: (unit, 1.0) for unit in ("°c", "°f", "cm", "ml", "ul", "gy", "lb", "bp", "kb", "mmhg", "mmol", "iu")},
    "g": ("grams", 1e9),
    "kg": ("grams", 1e12),
}
_MONTH = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Amounts:
    """What a column of the sheet gives if it is taken as numbers.

    Attributes
    ----------
    numbers : by sample; NaN where a cell is missing or is no amount.
    notes : what was done to the cells.
    obstacle : why the column cannot be numbers, as a clause; empty if it can.
    words : the cells that are no amount, by sample.
    units : an example cell for each unit, the commonest unit first; the unit is "" for numbers that may be in another.
    is_plain : no cell has a unit or a bound.
    may_be_codes : most units may be no units, as in "12B".
    """

    numbers: pd.Series
    notes: tuple[str, ...] = ()
    obstacle: str = ""
    words: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    is_plain: bool = True
    may_be_codes: bool = False


def read_amounts(texts: pd.Series) -> Amounts:
    """Parse cells such as "5 mg", "<0.1" or "n/a". `texts` has the column's name, and None for an empty cell."""
    cells = texts.tolist()
    plain = np.asarray(pd.to_numeric(texts.to_numpy(), errors="coerce"), np.float64)
    if np.isfinite(plain).sum() == sum(cell is not None for cell in cells):
        return Amounts(pd.Series(plain, texts.index, name=texts.name))

    cell_counts = Counter(filter(None, cells))
    amounts = {cell: amount for cell in cell_counts if (amount := split_amount(cell))}
    missing = [cell for cell in cell_counts if cell not in amounts and says_missing(cell)]
    values, ambiguous_number = _values(amounts)
    unread = cell_counts.keys() - values.keys() - set(missing)
    words = {str(sample): cell for sample, cell in zip(texts.index, cells, strict=True) if cell in unread}
    units = _units(amounts, values, cell_counts)
    converted = _in_first_unit(amounts, values, list(units))

    obstacle = ""
    if words:
        sample, cell = next(iter(words.items()))
        obstacle = f"sample {quoted(sample)} has {quoted(cell)}"
    elif ambiguous_number:
        obstacle = f"the comma in {quoted(ambiguous_number)} may mark decimals or thousands"
    elif converted is None:
        obstacle = f"it mixes units, as in {listing(units.values(), most=4)}"
    values = converted or values
    return Amounts(
        numbers=pd.Series([values.get(cell, np.nan) for cell in cells], texts.index, np.float64, texts.name),
        notes=_notes(str(texts.name), amounts, values, list(units), {cell: cell_counts[cell] for cell in missing}),
        obstacle=obstacle,
        words=words,
        units=units,
        is_plain=not any(amount.unit or amount.is_bound for amount in amounts.values()),
        may_be_codes=2 * sum(_may_be_a_code(amount, len(units)) for amount in amounts.values()) > len(amounts),
    )


def _values(amounts: dict[str, Amount]) -> tuple[dict[str, float], str]:
    """Each cell's number, and a number whose comma could mean either thing, if no other settles that."""
    marks = count_marks(amount.digits for amount in amounts.values())
    read = {cell: number(amount.digits, marks.proven or ".") for cell, amount in amounts.items()}
    values = {cell: value for cell, value in read.items() if value is not None and np.isfinite(value)}
    with_comma = (cell for cell, amount in amounts.items() if "," in amount.digits)
    return values, "" if marks.proven else next(with_comma, "")


def _measure(unit: str) -> tuple[str, float]:
    """The kind and size of a unit, so that "yrs" is "years", and "mg/kg" is a thousand "ug/kg"."""
    first, slash, rest = unit.casefold().replace("μ", "u").rstrip(".").partition("/")
    kind, size = _UNITS.get(first, (first.removesuffix("s"), 1.0))
    return kind + slash + rest, size


def _may_be_a_code(amount: Amount, unit_count: int) -> bool:
    """Whether the unit may be part of a code. An unknown word is a unit if it is spaced, and the column's only one."""
    unit = amount.unit
    if not unit or "/" in unit:
        return False
    if unit.casefold().replace("μ", "u") in _UNITS:
        return len(unit) == 1 and unit.isupper() and not amount.is_spaced
    return not amount.is_spaced or unit_count > 1 or bool(_MONTH.match(unit))


def _units(amounts: dict[str, Amount], values: dict[str, float], cell_counts: Counter[str]) -> dict[str, str]:
    cells_of: dict[tuple[str, float], list[str]] = {}
    for cell in values:
        if amounts[cell].unit:
            cells_of.setdefault(_measure(amounts[cell].unit), []).append(cell)
    by_use = sorted(cells_of.values(), key=lambda cells: (-sum(cell_counts[cell] for cell in cells), min(cells)))
    units = {amounts[min(cells)].unit: min(cells) for cells in by_use}
    # Zero is the same in any unit.
    bare = [cell for cell, value in values.items() if value and not amounts[cell].unit]
    if units and bare:
        sizes = [abs(values[cell]) for cell in by_use[0]]
        are_few = sum(cell_counts[cell] for cell in bare) < sum(cell_counts[cell] for cell in by_use[0])
        fit_in = all(min(sizes) / 2 <= abs(values[cell]) <= 2 * max(sizes) for cell in bare)
        if len(units) > 1 or not are_few or not fit_in:
            units[""] = bare[0]
    return units


def _in_first_unit(amounts: dict[str, Amount], values: dict[str, float], units: list[str]) -> dict[str, float] | None:
    """The values converted to the first of `units`; None if the units measure different things."""
    if len(units) < 2:
        return values
    if len({_measure(unit)[0] for unit in units}) > 1:
        return None
    return {cell: value * (_measure(amounts[cell].unit)[1] / _measure(units[0])[1]) for cell, value in values.items()}


def _notes(
    name: str, amounts: dict[str, Amount], values: dict[str, float], units: list[str], missing: dict[str, int]
) -> tuple[str, ...]:
    notes = []
    if units:
        note = f"The amounts in {quoted(name)} are read as numbers of {quoted(units[0])}"
        if len(units) > 1:
            note += f", to which those in {listing(units[1:])} are converted"
        elif bare := [cell for cell, value in values.items() if value and not amounts[cell].unit]:
            note += f", also where no unit is given, as in {quoted(bare[0])}"
        notes.append(f"{note}.")
    if bounds := [cell for cell in values if amounts[cell].is_bound]:
        taken = ", ".join(f"{quoted(cell)} as {values[cell]:g}" for cell in bounds[:4])
        notes.append(f"In {quoted(name)}, a bound is taken as the value itself: {taken}.")
    if missing:
        notes.append(
            f"In {quoted(name)}, {listing(missing)} {'is' if len(missing) == 1 else 'are'} taken as missing, in "
            f"{count(sum(missing.values()), 'sample')}."
        )
    return tuple(notes)
