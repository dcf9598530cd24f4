"""Several blocks of columns for the same samples, of which one is analysed.

`ctl_1, ctl_2, trt_1, trt_2` repeat their endings just as `count_a, count_b, tpm_a, tpm_b` do. So repeated names only
propose blocks; it takes words for measures, or the values themselves, to confirm them.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from leapp_core._utils.arrays import Floats
from leapp_core.io.matrix.columns import measures, relations
from leapp_core.io.matrix.preview import Preview

PLAIN_LABEL = "plain names"
_WORD = re.compile(r"[A-Z]?[a-z]+(?![A-Z]{2})|[^\W\d_]+|\d+")
_REPLICATE = re.compile(r"((bio)?rep(licate)? |r )?(\d+|[a-z])")
_MAX_COLUMNS = 30_000
_MAX_TRIED = 40

# The columns that share an addition to their names, by what is left of each name.
_Family: TypeAlias = dict[str, int]


@dataclass(frozen=True)
class ColumnGroup:
    """One block: the columns that hold one measure of every sample.

    Attributes
    ----------
    label : what its names add to the samples' names
    rank : lower is better to analyse
    """

    label: str
    columns: list[int]
    rank: int


@dataclass(frozen=True)
class Blocks:
    """A table's several blocks of columns for the same samples.

    Attributes
    ----------
    found : best first
    sure : the columns cannot be different samples
    """

    found: list[ColumnGroup]
    sure: bool


def find_blocks(preview: Preview, columns: list[int]) -> Blocks | None:
    if not 4 <= len(columns) <= _MAX_COLUMNS:
        return None
    for families in _repeated_names(preview.layout.names, columns):
        if blocks := _confirmed(preview, families, len(columns)):
            return blocks
    return _by_values(preview, columns) if len(columns) <= 1000 else None


def _splits(name: str) -> Iterator[tuple[str, str]]:
    """Each way to part a name into an addition, as written, and the rest."""
    found = list(_WORD.finditer(name[:300]))[:24]
    words = [word[0].casefold() for word in found]
    size = len(found)
    yield "", " ".join(words)
    ends = [(0, end) for end in range(1, size)] + [(start, size) for start in range(1, size)]
    inner = [(start, end) for start in range(1, size) for end in (start + 1, start + 2) if end < size]
    for start, end in ends + inner:
        yield name[found[start].start() : found[end - 1].end()], " ".join(words[:start] + words[end:])


def _repeated_names(names: list[str], columns: list[int]) -> Iterator[dict[str, _Family]]:
    """Sets of families that hold the same samples, those with most samples first."""
    families: dict[str, _Family] = defaultdict(dict)
    for column in columns:
        for addition, rest in _splits(names[column]):
            families[addition].setdefault(rest, column)
    holders = defaultdict(list)
    for addition, family in families.items():
        for rest in family if len(family) > 1 else ():
            holders[rest].append(addition)
    shared = (tuple(rest for rest in family if len(holders[rest]) > 1) for family in families.values())
    for samples in sorted(dict.fromkeys(filter(None, shared)), key=_likelihood, reverse=True)[:_MAX_TRIED]:
        # What is left of the names must be samples, not measures in turn.
        first = measures.measure_words(samples[0])
        if len(samples) < 2 or all(map(measures.is_only_a_measure, samples)):
            continue
        if any(measures.name_other_measures(" ".join(first), rest, surely=True) for rest in samples[1:200]):
            continue
        held = Counter(addition for rest in samples for addition in holders[rest])
        members: dict[str, _Family] = {}
        taken: set[int] = set()
        for addition, size in held.most_common(20):
            family = {rest: families[addition][rest] for rest in samples if rest in families[addition]}
            if size > max(1, len(samples) / 2) and taken.isdisjoint(family.values()):
                members[addition] = family
                taken.update(family.values())
        # A sample that only one block has still belongs to it.
        for addition, family in members.items():
            more = {
                rest: column
                for rest, column in (families[addition].items() if addition else ())
                if column not in taken and measures.measure_words(rest) == first
            }
            if len(more) <= max(1, len(family) / 3):
                family.update(more)
        if len(members) > 1:
            yield members


def _likelihood(samples: tuple[str, ...]) -> tuple[int, int, int]:
    """Of as many samples, those whose names keep all but the words for measures."""
    return len(samples), -len(measures.measure_words(samples[0])), len(samples[0])


def _confirmed(preview: Preview, families: dict[str, _Family], candidates: int) -> Blocks | None:
    def paired(one: str, other: str) -> tuple[Floats, Floats]:
        both = [rest for rest in families[one] if rest in families[other]][:12]
        return preview.numbers([families[one][r] for r in both]), preview.numbers([families[other][r] for r in both])

    blocks = _ranked(preview, {label: sorted(family.values()) for label, family in families.items()})
    best, *others = (block.label for block in blocks)
    # Blanks are fainter than samples, yet `blank_1` is no second measure of `liver_1`.
    are_named = not all(map(_REPLICATE.fullmatch, families[best]))
    cover = are_named and sum(map(len, families.values())) >= 0.7 * candidates
    # Likewise `wt_1` is none of `wt`.
    numbered = {label for label in families if label.isdigit()}
    sure = set()
    likely = set()
    for other in others:
        if measures.name_other_measures(best, other, surely=True):
            sure.add(other)
            continue
        values = paired(best, other)
        if values[0].shape[1] > 1:
            hinted = measures.name_other_measures(best, other, surely=False)
            if relations.is_function_of(*values) or (hinted and relations.bounds(*values)):
                sure.add(other)
            elif (hinted or (cover and not numbered)) and relations.differ_in_kind(*values, times=3 if hinted else 30):
                likely.add(other)
    if not sure and not likely:
        return None
    # Beside a sure one, any block that is named as a measure is one too.
    likely |= {other for other in others if sure and measures.measure_words(other)}
    if numbered - sure or (len(sure | likely) < len(others) and not are_named):
        return None
    kept = [block for block in blocks if block.label in {best, *sure, *likely} or sure]
    return Blocks([ColumnGroup(block.label or PLAIN_LABEL, block.columns, block.rank) for block in kept], bool(sure))


def _ranked(preview: Preview, columns: dict[str, list[int]]) -> list[ColumnGroup]:
    values = {label: preview.numbers(found[:12]) for label, found in columns.items()}
    sizes = {label: relations.median(some[some > 0]) for label, some in values.items()}
    spectrometer = any(map(measures.is_from_a_spectrometer, columns))

    def block(label: str) -> ColumnGroup:
        dwarfed = max(sizes.values()) > 1e4 and sizes[label] < 50 and relations.is_whole(values[label])
        rank = measures.rank(label, counts_support=dwarfed or spectrometer)
        if dwarfed and rank < measures.SUPPORTING:
            rank += measures.UNKNOWN
        return ColumnGroup(label, columns[label], rank)

    # Of two that say nothing, whole numbers and then larger ones are likelier to be what was measured.
    def order(block: ColumnGroup) -> tuple[int, bool, int, int]:
        magnitude = len(f"{sizes[block.label]:.0f}") if block.rank == measures.UNKNOWN else 0
        return block.rank, not relations.is_whole(values[block.label]), -magnitude, block.columns[0]

    return sorted(map(block, columns), key=order)


def _by_values(preview: Preview, columns: list[int]) -> Blocks | None:
    """Two blocks whose names do not show it, as the later columns are computed from the earlier."""
    values = preview.numbers(columns)
    half = len(columns) // 2
    pairs = relations.rising_partners(values)
    if len(pairs) < max(2, len(columns) / 3):
        if len(columns) % 2 or not relations.is_function_of(values[:, :half], values[:, half:]):
            return None
        pairs = [(at, at + half) for at in range(half)]
    later = sorted(columns[other] for _, other in pairs)
    parts = [[column for column in columns if column not in later], later]
    parts.sort(key=lambda part: not relations.is_whole(preview.numbers(part)))
    return Blocks(
        [ColumnGroup(f"columns {part[0] + 1} to {part[-1] + 1}", part, measures.UNKNOWN) for part in parts], True
    )
