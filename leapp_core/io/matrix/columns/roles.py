"""Which column holds the ids, which hold values, and which describe the rows."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from leapp_core._utils.errors import InputError
from leapp_core._utils.numerals import is_missing
from leapp_core._utils.words import listing, quoted
from leapp_core.io import vocabulary
from leapp_core.io.formats.declared import Format, matching
from leapp_core.io.matrix.columns import measures
from leapp_core.io.matrix.columns.block_choice import BlockChoice, choose_block
from leapp_core.io.matrix.columns.blocks import find_blocks
from leapp_core.io.matrix.columns.non_samples import gene_metadata_columns, sample_metadata_columns
from leapp_core.io.matrix.columns.odd_columns import without_odd_columns
from leapp_core.io.matrix.context import ReadContext, other_quantities_note
from leapp_core.io.matrix.header import TableLayout, unique_labels
from leapp_core.io.matrix.preview import Preview
from leapp_core.io.matrix.table import Table
from leapp_core.io.notes import Notes


@dataclass(frozen=True)
class Roles:
    """The positions of a table's columns, by role.

    Attributes
    ----------
    labels : a distinct name for every column
    doubted : the annotation columns that only their words keep from being values
    certain : the values were chosen by the user or the format, so none may turn out to be annotation
    quantity : the block that the values are
    quantities : all the blocks that could be chosen
    """

    labels: list[str]
    ids: int | None
    values: list[int]
    annotation: list[int]
    doubted: list[int]
    certain: bool
    quantity: str | None
    quantities: tuple[str, ...]


def assign_roles(table: Table, preview: Preview, rows: int, transposed: bool, context: ReadContext) -> Roles:
    """Give each column its role. `rows` is the table's height; `transposed` says that the samples are in the rows."""
    layout = table.layout
    tool = table.tool
    options = context.options
    names = layout.names
    labels = unique_labels(names)
    label = layout.head.source.label
    given = table.values if options.sample_columns is None else positions(options.sample_columns, labels, label)
    if options.id_column is not None:
        ids: int | None = positions((options.id_column,), labels, label)[0]
    elif table.ids is not None:
        ids = table.ids
    else:
        ids = _id_column(preview, tool, set(given or ()), transposed, context.notes)
    others = [column for column in range(len(names)) if column != ids]
    if given is not None:
        given = [column for column in given if column != ids]
    doubted: list[int] = []
    if given is not None:
        choice = BlockChoice(given, options.quantity)
        if options.sample_columns is None:
            blocks = find_blocks(preview, given) if table.may_repeat_samples else None
            choice = choose_block(blocks, given, preview, ids, rows, context)
    else:
        declared = None if transposed else _declared_choice(preview, tool, ids, context)
        if declared:
            choice = declared
            given = declared.columns
        else:
            choice, doubted = _found_choice(preview, tool, ids, rows, transposed, context)
    rest = set(others) - set(choice.columns) - choice.unused
    if tool.kept:
        rest &= {*matching(tool.kept, names), *matching(tool.decoys, names), *doubted}
    return Roles(labels, ids, choice.columns, sorted(rest), doubted, given is not None, choice.quantity, choice.offered)


def _declared_choice(preview: Preview, tool: Format, ids: int | None, context: ReadContext) -> BlockChoice | None:
    """The tool's best quantity, unless the user or the sample sheet names another."""
    names = preview.layout.names
    label = preview.layout.head.source.label
    blocks: dict[str, list[int]] = {}
    taken = {ids}
    for quantity, pattern in tool.quantities.items():
        found = [column for column in matching(pattern, names) if column not in taken]
        if len(found) > 1:
            blocks[quantity] = found
            taken.update(found)
    if not blocks:
        return None
    listed = (
        name for name, found in blocks.items() if 2 * sum(context.is_listed(names[c]) for c in found) > len(found)
    )
    chosen = context.quantity(list(blocks), label) or next(listed, None) or next(iter(blocks))
    others = [name for name in blocks if name != chosen]
    context.notes.say(
        f"The samples are the columns named like {quoted(names[blocks[chosen][0]])}.{other_quantities_note(others)}"
    )
    return BlockChoice(blocks[chosen], chosen, tuple(blocks), frozenset(c for name in others for c in blocks[name]))


def _found_choice(
    preview: Preview, tool: Format, ids: int | None, rows: int, transposed: bool, context: ReadContext
) -> tuple[BlockChoice, list[int]]:
    """The columns of numbers that nothing shows to be annotation; and the text columns that nothing shows to be."""
    layout = preview.layout
    numeric = set(preview.numeric)
    names = layout.names
    others = [column for column in range(len(names)) if column != ids]
    known = {column for column in others[:2] if is_index(layout, column)} | set(matching(tool.annotation, names))
    known.update(range(max(matching(tool.last_annotation, names), default=-1) + 1))
    known |= (
        sample_metadata_columns(preview, others, context)
        if transposed
        else gene_metadata_columns(preview, others, numeric - known, context)
    )
    values = [column for column in others if column in numeric and column not in known]
    doubted = [column for column in others if column not in numeric and column not in known]
    if transposed:
        return choose_block(None, values, preview, ids, rows, context), doubted
    if len(values) > 1 and all(
        measures.is_only_a_measure(names[c]) and not context.is_listed(names[c]) for c in values
    ):
        raise InputError(
            f"{layout.head.source.label} seems to hold one sample only, measured as "
            f"{listing(names[column] for column in values)}. Give a zip of every sample's file, or one table with a "
            "column for each sample. If these are samples, choose the sample columns."
        )
    choice = choose_block(find_blocks(preview, values), values, preview, ids, rows, context)
    if choice.quantity is None:
        return BlockChoice(without_odd_columns(preview, values, ids, rows, context)), doubted
    # The words that stand between one sample's numbers, such as its status, repeat as the blocks do.
    return choice, []


def _cells(layout: TableLayout, column: int) -> list[str]:
    return [row.cell(column) for row in layout.rows if not row.is_comment]


def is_row_numbers(layout: TableLayout, column: int) -> bool:
    cells = _cells(layout, column)
    return len(cells) > 2 and any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))


def is_index(layout: TableLayout, column: int) -> bool:
    """A column of row numbers or row names, beside the ids."""
    if not layout.names[column]:
        return column == 0 or is_row_numbers(layout, column)
    return len(layout.rows) > 20 and is_row_numbers(layout, column)


def positions(wanted: tuple[str, ...], labels: list[str], label: str) -> list[int]:
    places = {name: column for column, name in enumerate(labels)}
    if absent := [name for name in wanted if name not in places]:
        raise InputError(f"{label} has no column called {listing(absent)}. Choose among {listing(labels)}.")
    return sorted({places[name] for name in wanted})


def _id_column(preview: Preview, tool: Format, taken: set[int], transposed: bool, notes: Notes) -> int | None:
    layout = preview.layout
    numeric = set(preview.numeric)
    names = layout.names
    label = layout.head.source.label
    for pattern in tool.ids:
        if found := matching(pattern, names):
            return found[0]
    free = [column for column in range(len(names)) if column not in taken and (column < 50 or column not in numeric)]
    free += [column for column in range(max(50, len(names) - 10), len(names)) if column in numeric - taken]
    filled = {column: np.mean([not is_missing(cell) for cell in preview.cells(column)]) for column in free}
    free = [column for column in free if filled[column] > 0.3] or [column for column in free if filled[column]]
    text = [column for column in free if column not in numeric]
    varied = [column for column in text if 2 * len(set(_cells(layout, column))) > len(layout.rows)]
    tests = [vocabulary.names_sample_ids] if transposed else [vocabulary.names_gene_ids, vocabulary.names_gene_symbols]
    named = [column for test in tests for column in free if test(names[column])]
    # A name alone does not make ids of a column that repeats a few values.
    named = [column for column in named if not varied or 5 * len(set(preview.cells(column))) > len(preview.rows)]
    if transposed:
        # Subjects and groups repeat, where samples do not.
        variety = {column: len(set(preview.cells(column))) for column in named + text}
        named.sort(key=lambda column: -variety[column])
        if named and variety[named[0]] > variety.get(free[0], 0):
            return named[0]
        text = [c for c in text if c in varied or not vocabulary.names_sample_metadata(names[c])]
    first = free[0] if free else None
    if first in varied and (first in named or not vocabulary.names_annotation(names[first])):
        return first
    if first is not None and not names[first] and not (is_row_numbers(layout, first) and (named or varied)):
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


def _are_numbered_ids(layout: TableLayout) -> bool:
    cells = _cells(layout, 0)
    stems = Counter(re.sub(r"\d+", "", name) for name in layout.names)
    is_like_others = stems[re.sub(r"\d+", "", layout.names[0])] > 1
    return all(map(str.isdigit, cells)) and len(set(cells)) > 0.9 * len(cells) and not is_like_others
