"""Which of a table's blocks is analysed, and what the user is told of the others."""

from __future__ import annotations

from dataclasses import dataclass

from leapp_core._utils.words import listing, quoted
from leapp_core.io.ambiguity import Alternative, Ambiguity
from leapp_core.io.matrix.columns import measures
from leapp_core.io.matrix.columns.blocks import Blocks, ColumnGroup
from leapp_core.io.matrix.glimpse import Glimpse
from leapp_core.io.matrix.task import Task, offer

ALL = "all columns"


@dataclass(frozen=True)
class Choice:
    """columns: the samples. quantity: their label, and `offered` every label. unused: the other blocks' columns."""

    columns: list[int]
    quantity: str | None = None
    offered: tuple[str, ...] = ()
    unused: frozenset[int] = frozenset()


def choose_block(
    blocks: Blocks | None, columns: list[int], glimpse: Glimpse, ids: int | None, rows: int, task: Task
) -> Choice:
    """`columns` are all that could be samples, and `rows` is the table's height."""
    names = glimpse.layout.names
    label = glimpse.layout.head.source.label
    if blocks is None:
        task.quantity((), label)
        return Choice(columns)
    everything = ColumnGroup(ALL, columns, measures.UNKNOWN)
    offered = {block.label: block for block in (*blocks.found, everything)}
    wanted = task.quantity(list(offered), label)
    listed = [b for b in blocks.found if 2 * sum(task.is_listed(names[c]) for c in b.columns) > len(b.columns)]
    by_sheet = everything if len(listed) > 1 else listed[0] if listed else None
    chosen = offered[wanted] if wanted else by_sheet or blocks.found[0]
    if chosen is everything:
        return Choice(columns, ALL, tuple(offered))
    others = [block for block in blocks.found if block is not chosen]
    unused = frozenset(column for block in others for column in block.columns)
    reason = f"{label} has {len(blocks.found)} sets of columns for the same samples."
    rivals = [] if wanted or by_sheet else [block for block in others if _is_rival(chosen, block)][:2]
    if not (wanted or by_sheet or blocks.sure):
        reason = f"{label} seems to have several columns for each sample."
        rivals = [*rivals[:1], everything]

    def alternative(block: ColumnGroup) -> Alternative:
        title = "every column a sample" if block is everything else f"columns like {quoted(names[block.columns[0]])}"
        preview = glimpse.preview(ids, block.columns)
        return Alternative(title, {"quantity": block.label}, rows, len(block.columns), preview)

    if rivals:
        task.notes.ask(
            Ambiguity("Which values are to be analysed?", reason, tuple(map(alternative, [chosen, *rivals])))
        )
    else:
        (task.notes.say if wanted else task.notes.warn)(
            f"{reason} Those like {quoted(names[chosen.columns[0]])} were read, and not those like "
            f"{listing(names[block.columns[0]] for block in others)}.{offer([block.label for block in others])}"
        )
    return Choice(chosen.columns, chosen.label, tuple(offered), unused)


def _is_rival(chosen: ColumnGroup, other: ColumnGroup) -> bool:
    """Whether no custom settles which of the two is better."""
    ranks = {chosen.rank, other.rank}
    return other.rank < measures.SUPPORTING and (measures.UNKNOWN in ranks or len(ranks) == 1)
