"""Columns that behave like ids, lengths or sums under names that do not say so."""

from __future__ import annotations

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.words import listing, quoted
from leapp_core.io.ambiguity import Alternative, Ambiguity
from leapp_core.io.matrix.columns.relations import is_whole, median
from leapp_core.io.matrix.context import ReadContext
from leapp_core.io.matrix.header import unique_labels
from leapp_core.io.matrix.preview import Preview

_MIN_ROWS = 20
_SMALLER = "holds far smaller numbers than the other columns"
_UNRELATED = "does not rise and fall with the other columns"
_FAINT = frozenset({_SMALLER, _UNRELATED})
# These are meant to be unlike the other samples.
_A_CONTROL = re.compile(r"(?i)(?<![a-z])(igg|blank|buffer|water|ntc|beads?|mock|input|control|ctrl)(?![a-z])")


def without_odd_columns(
    preview: Preview, columns: list[int], ids: int | None, rows: int, context: ReadContext
) -> list[int]:
    """The columns that are samples. Those that the sample sheet names are, and show what a sample looks like."""
    names = preview.layout.names
    label = preview.layout.head.source.label
    if not 3 <= len(columns) <= 2 * context.limits.samples:
        return columns
    matched = context.matched([names[column] for column in columns])
    named = [column for column in columns if names[column] in matched]
    if len(named) < 2:
        return _judged_alone(preview, columns, ids, rows, context) if len(columns) > 3 else columns
    unnamed = [column for column in columns if names[column] not in matched]
    stems = {_stem(name) for name in matched}
    shapes = {_shape(name) for name in matched}
    doubted = [column for column in unnamed if _stem(names[column]) not in stems]
    if len(preview.rows) < _MIN_ROWS:
        odd = {column for column in doubted if _shape(names[column]) not in shapes}
    else:
        odd = set(_signs(preview, doubted, named))
    if odd:
        context.notes.warn(
            f"Not taken as samples, as the sample sheet does not name them and they are unlike those that it does: "
            f"{listing(names[column] for column in sorted(odd))} in {label}. If that is wrong, add them to the sheet."
        )
    return [column for column in columns if column not in odd]


def _judged_alone(preview: Preview, columns: list[int], ids: int | None, rows: int, context: ReadContext) -> list[int]:
    names = preview.layout.names
    label = preview.layout.head.source.label
    if len(preview.rows) < _MIN_ROWS:
        return columns
    families: dict[str, list[int]] = defaultdict(list)
    for column in columns:
        families[_stem(names[column])].append(column)
    akin = [column for family in families.values() if len(family) > 1 for column in family]
    # Of a long run of numbered samples, a few speak for all.
    doubted = [c for family in families.values() for c in family[:12] if not _A_CONTROL.search(names[c])]
    usual = _of_one_kind(preview, akin if len(akin) >= max(4, len(columns) / 4) else columns)
    signs = _signs(preview, doubted if len(doubted) < 300 else doubted[:100] + doubted[-100:], usual)
    # A sample that failed is faint or noisy, but is still of the others' kind and named like them.
    foreign = {column for column, found in signs.items() if len(found) > 1 and not _FAINT.issuperset(found)}
    for family in (family for family in families.values() if len(family) > 1):
        if foreign.issuperset(family[:12]):
            signs |= dict.fromkeys(family[12:], signs[family[0]])
            foreign.update(family)
        else:
            signs = {column: found for column, found in signs.items() if column not in family}
    rest = [column for column in columns if column not in signs]
    if not signs or len(rest) < max(3, len(signs) / 4):
        return columns
    shapes = {_shape(names[column]) for column in rest}
    unlike = {column for column in signs if column in foreign or _shape(names[column]) not in shapes}
    kept = [column for column in columns if column not in unlike]
    if not unlike and (any(names[column][-1:].isdigit() for column in signs) or 2 * len(signs) > len(rest)):
        return columns
    shown = sorted(unlike or signs)
    labels = unique_labels(names)
    listed = listing((names[column] for column in shown), most=4)

    def alternative(chosen: list[int]) -> Alternative:
        title = f"{'with' if shown[0] in chosen else 'without'} {listed}"
        frame = preview.as_matrix(ids, sorted(chosen, key=lambda column: column not in shown))
        return Alternative(title, {"sample_columns": tuple(labels[c] for c in chosen)}, rows, len(chosen), frame)

    context.notes.ask(
        Ambiguity(
            f"Is {listed} a sample?" if len(shown) == 1 else f"Are {listed} samples?",
            f"The column {quoted(names[shown[0]])} of {label} {signs[shown[0]][0]}.",
            (alternative(kept), alternative(columns if unlike else rest)),
        )
    )
    return kept


def _of_one_kind(preview: Preview, columns: list[int]) -> list[int]:
    """The whole-number columns or the others, whichever are more; of as many, those with the larger values."""
    some = columns[:: max(1, len(columns) // 200)]
    values = dict(zip(some, preview.numbers(some).T, strict=True))
    kinds = [[column for column in some if is_whole(values[column]) == whole] for whole in (True, False)]
    if not all(kinds):
        return columns
    return max(kinds, key=lambda kind: (len(kind), median(np.abs(values[kind[0]]))))


def _stem(name: str) -> str:
    return re.sub(r"\d+|(?<=[\W_])[a-z]$", "0", name.casefold())


def _shape(name: str) -> str:
    """Whether a name has digits, and where."""
    return re.sub(r"\d+", "0", re.sub(r"\D+", "a", name))[-3:]


def _signs(preview: Preview, doubted: list[int], samples: list[int]) -> dict[int, list[str]]:
    """How each doubted column differs from the usual one among `samples`, if it does."""
    if not doubted:
        return {}
    all_samples = preview.numbers(samples)
    usual = all_samples[:, :: max(1, len(samples) // 40)]
    total = np.nansum(all_samples, axis=1)
    profile = pd.DataFrame(usual).median(axis=1).to_numpy()
    whole, zero, negative, size, spread, likeness = np.median([_qualities(own, profile) for own in usual.T], axis=0)
    is_log = not whole and size < 64 and spread < max(size, 4)
    signs = {}
    for column, own in zip(doubted, preview.numbers(doubted).T, strict=True):
        if np.count_nonzero(~np.isnan(own)) < _MIN_ROWS / 2:
            continue
        its_whole, its_zero, its_negative, its_size, its_spread, its_likeness = _qualities(own, profile)
        inside = column in samples
        rest = total - np.nan_to_num(own) if inside else total
        others = len(samples) - 1 if inside else len(samples)
        sums = (np.allclose(times * np.nan_to_num(own), rest, rtol=1e-3) for times in (1, others))
        tests = {
            "is the sum or mean of the other columns": its_spread > 0 and others > 2 and any(sums),
            "holds whole numbers, unlike the other columns": its_whole > whole + 0.5 and its_size > 0,
            "holds fractions, unlike the other columns": whole > its_whole + 0.5,
            "is often negative, unlike the other columns": its_negative > 0.1 and negative == 0,
            "is never zero, unlike the other columns": its_zero == 0 and zero > 0.2,
            "holds far larger numbers than the other columns": its_size > (3 if is_log else 50) * max(size, spread),
            "is on another scale than the other columns": is_log and 3 * max(its_size, its_spread) < size,
            _SMALLER: 200 * max(its_size, its_spread) < size,
            _UNRELATED: likeness > 0.75 and its_likeness < 0.35,
        }
        if found := [words for words, holds in tests.items() if holds]:
            signs[column] = found
    return signs


def _qualities(column: Floats, profile: Floats) -> list[float]:
    """Whether it is whole; its shares of zeros and negatives; size and spread; rank correlation with `profile`."""
    seen = ~np.isnan(column + profile)
    own = column[seen]
    if not own.size:
        return [0.0] * 6
    ranks = pd.DataFrame({"own": own, "usual": profile[seen]}).rank().to_numpy()
    likeness = np.corrcoef(ranks.T)[0, 1] if np.ptp(ranks, axis=0).all() else 0
    size = median(np.abs(own[own != 0]))
    spread = np.ptp(np.quantile(own, [0.25, 0.75]))
    return [is_whole(own), (own == 0).mean(), (own < 0).mean(), size, spread, likeness]
