"""Which of a table's blocks is analysed, and what the user is told of the others."""

from __future__ import annotations

from dataclasses import dataclass

from leapp_core._utils.words import listing, quoted
from leapp_core.io.ambiguity import Alternative, Ambiguity
from leapp_core.io.matrix.columns import measures
from leapp_core.io.matrix.columns.blocks import Blocks, ColumnGroup
from leapp_core.io.matrix.context import ReadContext, other_quantities_note
from leapp_core.io.matrix.preview import Preview

ALL = "all columns"


@dataclass(frozen=True)
class BlockChoice:
    """The block of columns that is analysed.

    Attributes
    ----------
    columns : the samples' positions
    quantity : the block's label
    offered : every block's label
    unused : the other blocks' columns
    """

    columns: list[int]
    quantity: str | None = None
    offered: tuple[str, ...] = ()
    unused: frozenset[int] = frozenset()


def choose_block(
    blocks: Blocks | None, columns: list[int], preview: Preview, ids: int | None, rows: int, context: ReadContext
) -> BlockChoice:
    """The block to analyse. `columns` are all that could be samples, and `rows` is the table's height."""
    names = preview.layout.names
    label = preview.layout.head.source.label
    if blocks is None:
        context.quantity((), label)
        return BlockChoice(columns)
    everything = ColumnGroup(ALL, columns, measures.UNKNOWN)
    offered = {block.label: block for block in (*blocks.found, everything)}
    wanted = context.quantity(list(offered), label)
    listed = [b for b in blocks.found if 2 * sum(context.is_listed(names[c]) for c in b.columns) > len(b.columns)]
    by_sheet = everything if len(listed) > 1 else next(iter(listed), None)
    chosen = offered[wanted] if wanted else by_sheet or blocks.found[0]
    if chosen is everything:
        return BlockChoice(columns, ALL, tuple(offered))
    others = [block for block in blocks.found if block is not chosen]
    unused = frozenset(column for block in others for column in block.columns)
    reason = f"{label} has {len(blocks.found)} sets of columns for the same samples."
    rivals = [] if wanted or by_sheet else [block for block in others if _is_rival(chosen, block)][:2]
    if not (wanted or by_sheet or blocks.sure):
        reason = f"{label} seems to have several columns for each sample."
        rivals = [*rivals[:1], everything]

    def alternative(block: ColumnGroup) -> Alternative:
        title = "every column a sample" if block is everything else f"columns like {quoted(names[block.columns[0]])}"
        shown = preview.as_matrix(ids, block.columns)
        return Alternative(title, {"quantity": block.label}, rows, len(block.columns), shown)

    if rivals:
        context.notes.ask(
            Ambiguity("Which values are to be analysed?", reason, tuple(map(alternative, [chosen, *rivals])))
        )
    else:
        tell = context.notes.say if wanted else context.notes.warn
        tell(
            f"{reason} Those like {quoted(names[chosen.columns[0]])} were read, and not those like "
            f"{listing(names[block.columns[0]] for block in others)}."
            f"{other_quantities_note([block.label for block in others])}"
        )
    return BlockChoice(chosen.columns, chosen.label, tuple(offered), unused)


def _is_rival(chosen: ColumnGroup, other: ColumnGroup) -> bool:
    """Whether no custom settles which of the two is better."""
    ranks = {chosen.rank, other.rank}
    return other.rank < measures.SUPPORTING and (measures.UNKNOWN in ranks or len(ranks) == 1)
