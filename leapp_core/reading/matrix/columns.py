"""Which column holds the ids, which hold values, and which describe the rows."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from leapp_core.errors import InputError
from leapp_core.reading import vocabulary
from leapp_core.reading.formats.declared import Format, matching
from leapp_core.reading.matrix.header import Layout, distinct
from leapp_core.reading.matrix.non_samples import gene_facts, sample_traits
from leapp_core.reading.matrix.table import Table
from leapp_core.reading.notes import Notes
from leapp_core.reading.options import ReadOptions
from leapp_core.reading.text.numerals import is_missing, is_number
from leapp_core.words import listing, quoted


@dataclass(frozen=True)
class Roles:
    """Column positions by role.

    labels: a distinct name for every column.
    numeric: the columns whose first rows are mostly numbers or missing.
    doubted: the annotation columns that only their words keep from being values.
    certain: the values were chosen by the user or the format, so none may turn out to be annotation.
    """

    labels: list[str]
    ids: int | None
    values: list[int]
    annotation: list[int]
    numeric: list[int]
    doubted: list[int]
    certain: bool


def assign_roles(
    table: Table, tool: Format, turned: bool, sheet_keys: frozenset[str], options: ReadOptions, notes: Notes
) -> Roles:
    """`turned` says that the samples are in the rows."""
    layout = table.layout
    names, labels, label = layout.names, distinct(layout.names), layout.head.source.label
    numeric = [column for column in range(len(names)) if _is_numeric(layout, column)]
    chosen = None if options.sample_columns is None else _positions(options.sample_columns, labels, label)
    if options.id_column is not None:
        ids: int | None = _positions((options.id_column,), labels, label)[0]
        chosen = chosen and [column for column in chosen if column != ids]
    elif table.first_sample is not None:
        ids = 1 if names[1:2] == ["Name"] and _is_row_numbers(layout, 0) else 0
    else:
        ids = _id_column(layout, tool, set(numeric), set(chosen or ()), turned, notes)
    if chosen is None:
        chosen = _declared_values(table, tool, ids, notes)
    others = [column for column in range(len(names)) if column != ids]
    if chosen is None:
        known = {column for column in others[:2] if _is_index(layout, column)} | set(matching(tool.annotation, names))
        if turned:
            known |= sample_traits(names, others)
        else:
            known |= gene_facts(layout, others, set(numeric) - known, sheet_keys, notes)
        values = [column for column in numeric if column != ids and column not in known]
        doubted = sorted(set(others) - set(values) - known)
    else:
        values, doubted = chosen, []
    rest = set(others) - set(values)
    if tool.kept:
        rest &= {*matching(tool.kept, names), *matching(tool.decoys, names), *doubted}
    return Roles(labels, ids, values, sorted(rest), numeric, doubted, certain=chosen is not None)


def _cells(layout: Layout, column: int) -> list[str]:
    return [row.cell(column) for row in layout.rows if not row.is_comment]


def _is_numeric(layout: Layout, column: int) -> bool:
    cells = [cell for row in layout.rows[:60] if not is_missing(cell := row.cell(column))]
    return all(map(is_number, cells[:4])) or 2 * sum(map(is_number, cells)) >= len(cells)


def _is_row_numbers(layout: Layout, column: int) -> bool:
    cells = _cells(layout, column)
    return len(cells) > 2 and any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))


def _is_index(layout: Layout, column: int) -> bool:
    """A column of row numbers or row names, beside the ids."""
    if not layout.names[column]:
        return column == 0 or _is_row_numbers(layout, column)
    return len(layout.rows) > 20 and _is_row_numbers(layout, column)


def _positions(wanted: tuple[str, ...], labels: list[str], label: str) -> list[int]:
    places = {name: column for column, name in enumerate(labels)}
    if absent := [name for name in wanted if name not in places]:
        raise InputError(f"{label} has no column called {listing(absent)}. Choose among {listing(labels)}.")
    return sorted({places[name] for name in wanted})


def _id_column(
    layout: Layout, tool: Format, numeric: set[int], taken: set[int], turned: bool, notes: Notes
) -> int | None:
    names, label = layout.names, layout.head.source.label
    for pattern in tool.ids:
        if found := matching(pattern, names):
            return found[0]
    free = [column for column in range(len(names)) if column not in taken and (column < 50 or column not in numeric)]
    free += [column for column in range(max(50, len(names) - 10), len(names)) if column in numeric - taken]
    free = [column for column in free if any(_cells(layout, column))]
    text = [column for column in free if column not in numeric]
    varied = [column for column in text if 2 * len(set(_cells(layout, column))) > len(layout.rows)]
    tests = [vocabulary.names_sample_ids] if turned else [vocabulary.names_gene_ids, vocabulary.names_gene_symbols]
    named = [column for test in tests for column in free if test(names[column])]
    first = free[0] if free else None
    if first in varied and (first in named or not vocabulary.names_annotation(names[first])):
        return first
    if first is not None and not names[first] and not (_is_row_numbers(layout, first) and (named or varied)):
        # Row names that are numbers are ids, unless they are the row numbers left by filtering.
        return named[0] if named and named[0] in varied and vocabulary.names_gene_ids(names[named[0]]) else first
    if candidates := named + varied + text:
        return candidates[0]
    if first == 0 and _are_numbered_ids(layout):
        notes.warn(
            f"The first column of {label}, {quoted(names[0])}, holds numbers and was taken as the ids. "
            "If it is a sample, choose the sample columns."
        )
        return 0
    notes.warn(f"{label} has no column of ids, so its rows were numbered. If it has one, choose the id column.")
    return None


def _are_numbered_ids(layout: Layout) -> bool:
    cells = _cells(layout, 0)
    stems = Counter(re.sub(r"\d+", "", name) for name in layout.names)
    is_like_others = stems[re.sub(r"\d+", "", layout.names[0])] > 1
    return all(map(str.isdigit, cells)) and len(set(cells)) > 0.9 * len(cells) and not is_like_others


def _declared_values(table: Table, tool: Format, ids: int | None, notes: Notes) -> list[int] | None:
    names = table.layout.names
    if table.first_sample is not None:
        return [column for column in range(table.first_sample, len(names)) if column != ids]
    for pattern in tool.samples:
        if len(found := [column for column in matching(pattern, names) if column != ids]) > 1:
            notes.say(f"The samples are the columns named like {quoted(names[found[0]])}.")
            return found
    return None
