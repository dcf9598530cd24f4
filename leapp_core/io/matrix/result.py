"""An expression matrix, whichever kind of file it came from, and the checks that every kind gets."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, row_blocks
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.io import vocabulary
from leapp_core.io.formats.declared import Format
from leapp_core.io.matrix import sanity_checks
from leapp_core.io.matrix.parts import Parts, filtered, with_wells_averaged, without_controls
from leapp_core.io.matrix.task import Task
from leapp_core.io.matrix.wells import are_cycles, without_codes
from leapp_core.io.options import ReadOptions

# No intensity stays below this unless it was logged or scaled down.
_HIGHEST_LOG = 64


@dataclass(frozen=True, kw_only=True)
class Account:
    """How a matrix was read. The fields are those of `Reading`."""

    format: str
    used: ReadOptions
    columns: tuple[str, ...] = ()
    numeric_columns: tuple[str, ...] = ()
    quantities: tuple[str, ...] = ()


@dataclass(frozen=True)
class Matrix:
    """expression: genes x samples. traits: the file's own sample annotation, as text, one cell per sample."""

    label: str
    expression: pd.DataFrame
    genes: pd.DataFrame
    traits: dict[str, list[str]]
    scale_hint: str | None
    account: Account


def finish(parts: Parts, tool: Format, label: str, account: Account, task: Task) -> Matrix:
    notes = task.notes
    if tool.scale == "ct" and not tool.sample_ids and not are_cycles(parts.values):
        tool = replace(tool, scale=None, control_names=None)
    if not tool.sample_ids:
        parts = filtered(parts, tool, label, notes)
    if tool.scale == "ct":
        parts = replace(parts, values=without_codes(parts.values))
    if tool.control_names:
        parts = without_controls(parts, tool, label, task)
    if tool.scale == "ct":
        parts = with_wells_averaged(parts, label, notes) if tool.has_wells else parts
        if absent := int(np.isnan(parts.values).sum()):
            notes.say(f"Taken as not detected: {count(absent, 'value')} of {label} without a cycle number.")
    values = parts.values
    names = _told_apart(parts.names, parts.traits, label, task)
    if tool.zero_is_missing and (zeros := _blank_zeros(values)):
        notes.say(f"In a {tool.name} 0 means not measured, so {count(zeros, 'zero')} in {label} became missing.")
    sanity_checks.warn_of_dates(parts.ids, parts.facts, label, notes)
    sanity_checks.warn_of_twins(values, names, label, notes)
    index = pd.Index(parts.ids, dtype="str")
    if sanity_checks.are_transcripts(index):
        notes.say(sanity_checks.TRANSCRIPTS)
    expression = pd.DataFrame(values, index=index, columns=pd.Index(names, dtype="str"), copy=False)
    genes = parts.facts.set_axis(index) if len(parts.facts.columns) else pd.DataFrame(index=index)
    return Matrix(label, expression, genes, parts.traits, _unless_belied(tool.scale, values), account)


def may_repeat(repeated: list[str], names: list[str], task: Task) -> bool:
    """Controls and blanks are run more than once under one name, and a sample sheet leaves them out."""
    matched = task.matched(list(dict.fromkeys(names)))
    if matched:
        return matched.isdisjoint(repeated)
    return all(map(vocabulary.names_control, repeated)) and 2 * len(repeated) < len(set(names))


def _told_apart(names: list[str], traits: dict[str, list[str]], label: str, task: Task) -> list[str]:
    repeated = [name for name, times in Counter(names).items() if times > 1]
    if not repeated:
        return names
    kinds = next((cells for name, cells in traits.items() if re.fullmatch("(?i)sample.?type", name)), names)
    proper = {
        name for name, kind in zip(names, kinds, strict=True) if kinds is names or not vocabulary.names_control(kind)
    }
    if not proper.isdisjoint(repeated) and not may_repeat([name for name in repeated if name in proper], names, task):
        raise InputError(
            f"{label} has more than one sample called {listing(repeated)}. Give each sample a name of its own."
        )
    taken = set(names)
    numbered = dict[str, None]()
    copies: Counter[str] = Counter()
    for name in names:
        own = name
        while own in numbered or (own != name and own in taken):
            copies[name] += 1
            own = f"{name} ({copies[name] + 1})"
        numbered[own] = None
    task.notes.warn(
        f"{label} has more than one sample called {listing(repeated)}, as is usual for controls. The repeats were "
        f"numbered, as in {quoted(repeated[0] + ' (2)')}."
    )
    return list(numbered)


def _blank_zeros(values: Floats) -> int:
    found = 0
    for rows in row_blocks(*values.shape):
        zeros = values[rows] == 0
        values[rows][zeros] = np.nan
        found += int(zeros.sum())
    return found


def _unless_belied(scale: str | None, values: Floats) -> str | None:
    """The scale that the format implies, unless the values have plainly been changed since."""
    if scale in (None, "ct", "beta"):
        return scale
    some = values[:: max(1, values.size // 1_000_000)]
    some = some[np.isfinite(some)]
    low, high = some.min(initial=0), some.max(initial=0)
    if scale == "log":
        return scale if high <= _HIGHEST_LOG else None
    if scale == "counts":
        return None if low < 0 or (high < _HIGHEST_LOG and (some != np.round(some)).any()) else scale
    if low < 0 and high < -3 * low:
        return None
    has_tail = low == 0 < high and np.quantile(some[some > 0], 0.99) > 10 * np.median(some[some > 0])
    return scale if high > _HIGHEST_LOG or has_tail else None
