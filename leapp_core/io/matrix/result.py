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
from leapp_core.io.matrix.context import ReadContext
from leapp_core.io.matrix.parts import Parts, filtered, with_wells_averaged, without_controls
from leapp_core.io.matrix.wells import are_cycles, without_codes
from leapp_core.io.options import ReadOptions

# No intensity stays below this unless it was logged or scaled down.
_HIGHEST_LOG = 64


@dataclass(frozen=True, kw_only=True)
class ReadDetails:
    """How a matrix was read. The fields have the same meaning as in `Reading`."""

    format: str
    used: ReadOptions
    columns: tuple[str, ...] = ()
    numeric_columns: tuple[str, ...] = ()
    quantities: tuple[str, ...] = ()


@dataclass(frozen=True)
class Matrix:
    """An expression matrix as read from a file, before any sample sheet is joined to it.

    Attributes
    ----------
    label : the file, as messages name it
    expression : genes x samples
    genes : gene metadata, one row per gene
    sample_metadata : the file's own, as text, one cell per sample
    """

    label: str
    expression: pd.DataFrame
    genes: pd.DataFrame
    sample_metadata: dict[str, list[str]]
    scale_hint: str | None
    details: ReadDetails


def finish(parts: Parts, tool: Format, label: str, details: ReadDetails, context: ReadContext) -> Matrix:
    """Apply the format's filters and conventions, make the sample names unique, and run the sanity checks."""
    notes = context.notes
    if tool.scale == "ct" and not tool.sample_ids and not are_cycles(parts.values):
        tool = replace(tool, scale=None, control_names=None)
    if not tool.sample_ids:
        parts = filtered(parts, tool, label, notes)
    if tool.scale == "ct":
        parts = replace(parts, values=without_codes(parts.values))
    if tool.control_names:
        parts = without_controls(parts, tool, label, context)
    if tool.scale == "ct":
        if tool.has_wells:
            parts = with_wells_averaged(parts, label, notes)
        if absent := int(np.isnan(parts.values).sum()):
            notes.say(f"Taken as not detected: {count(absent, 'value')} of {label} without a cycle number.")
    values = parts.values
    names = _unique_names(parts.names, parts.sample_metadata, label, context)
    zeros = _blank_zeros(values) if tool.zero_is_missing else 0
    if zeros:
        notes.say(f"In a {tool.name} 0 means not measured, so {count(zeros, 'zero')} in {label} became missing.")
    sanity_checks.warn_of_dates(parts.ids, parts.gene_metadata, label, notes)
    sanity_checks.warn_of_identical_samples(values, names, label, notes)
    index = pd.Index(parts.ids, dtype="str")
    if sanity_checks.are_transcripts(index):
        notes.say(sanity_checks.TRANSCRIPTS)
    expression = pd.DataFrame(values, index=index, columns=pd.Index(names, dtype="str"), copy=False)
    genes = parts.gene_metadata.set_axis(index) if len(parts.gene_metadata.columns) else pd.DataFrame(index=index)
    return Matrix(label, expression, genes, parts.sample_metadata, _plausible_scale(tool.scale, values), details)


def may_repeat(repeated: list[str], names: list[str], context: ReadContext) -> bool:
    """Whether the repeated names are controls or blanks, which are run many times and left out of a sheet."""
    matched = context.matched(list(dict.fromkeys(names)))
    if matched:
        return matched.isdisjoint(repeated)
    return all(map(vocabulary.names_control, repeated)) and 2 * len(repeated) < len(set(names))


def _unique_names(
    names: list[str], sample_metadata: dict[str, list[str]], label: str, context: ReadContext
) -> list[str]:
    repeated = [name for name, times in Counter(names).items() if times > 1]
    if not repeated:
        return names
    kinds = next((cells for name, cells in sample_metadata.items() if re.fullmatch("(?i)sample.?type", name)), names)
    proper = {
        name for name, kind in zip(names, kinds, strict=True) if kinds is names or not vocabulary.names_control(kind)
    }
    if not proper.isdisjoint(repeated) and not may_repeat(
        [name for name in repeated if name in proper], names, context
    ):
        raise InputError(
            f"{label} has more than one sample called {listing(repeated)}. Give each sample a name of its own."
        )
    taken = set(names)
    numbered: dict[str, None] = {}
    copies: Counter[str] = Counter()
    for name in names:
        own = name
        while own in numbered or (own != name and own in taken):
            copies[name] += 1
            own = f"{name} ({copies[name] + 1})"
        numbered[own] = None
    context.notes.warn(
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


def _plausible_scale(scale: str | None, values: Floats) -> str | None:
    """The scale that the format implies, unless the values have plainly been changed since."""
    if scale in (None, "ct", "beta"):
        return scale
    some = values[:: max(1, values.size // 1_000_000)]
    some = some[np.isfinite(some)]
    low = some.min(initial=0)
    high = some.max(initial=0)
    if scale == "log":
        return scale if high <= _HIGHEST_LOG else None
    if scale == "counts":
        return None if low < 0 or (high < _HIGHEST_LOG and (some != np.round(some)).any()) else scale
    if low < 0 and high < -3 * low:
        return None
    has_tail = low == 0 < high and np.quantile(some[some > 0], 0.99) > 10 * np.median(some[some > 0])
    return scale if high > _HIGHEST_LOG or has_tail else None
