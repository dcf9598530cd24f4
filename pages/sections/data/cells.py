"""The one question about a file of single cells: which column is the sample, and which the cell type."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, quoted
from leapp_core.io.cells.columns import cautions, grouping_columns, proposed_columns
from leapp_core.io.cells.counts import count_cells
from leapp_core.io.cells.pseudobulk import MIN_CELLS
from leapp_core.io.cells.source import CellTable
from pages.server.loaded import Files, Summing
from pages.server.runtime import STORE
from pages.server.uploads import discard_refused, hold_files
from pages.server.workspace import Workspace
from pages.widgets.controls import bound, folded
from pages.widgets.session import perform
from pages.widgets.text import caption, refuse, say, warn

_ANSWER = "summing"
_MOST_SHOWN = 20_000


def cells_question(workspace: Workspace, pending: Files, cells: CellTable) -> None:
    def read(**answer: Any) -> None:
        hold_files(STORE, workspace, replace(pending, refusal=None, **answer))

    with st.container(border=True, key="cells_question"):
        st.subheader("Which column is the sample, and which the cell type?", anchor=False)
        say(
            f"{cells.label} seems to hold {count(len(cells.obs), 'single cell')}. Cells are no replicates, so the "
            "counts of each sample and cell type are summed, and the sums are compared."
        )
        answer = _answer(workspace, pending, cells)
        with st.container():
            table = _choices(workspace, answer)
            if pending.refusal and pending.summing and pending.summing == answer:
                refuse(pending.refusal.message)
        with st.container(horizontal=True, vertical_alignment="center"):
            # The answer is looked up at the click, since a choice may travel along with it.
            st.button(
                "Sum the cells",
                type="primary",
                disabled=table is None,
                on_click=perform,
                args=(lambda: read(summing=_answer(workspace, pending, cells)),),
            )
            st.button("Discard this file", on_click=perform, args=(lambda: discard_refused(STORE, workspace),))
            st.button(
                "These are samples, not cells",
                type="tertiary",
                on_click=perform,
                args=(lambda: read(summing=None, rows_are_samples=True),),
            )
        if table is not None:
            _show(table, answer)
            folded("More choices", "summing_more", lambda: _more(workspace, answer))


def _answer(workspace: Workspace, pending: Files, cells: CellTable) -> Summing:
    """The user's choices so far, or else the proposal."""
    assert pending.matrix is not None
    chosen = workspace.view.widgets.get(_ANSWER)
    if chosen and chosen[0] == id(pending.matrix):
        return Summing(cells=cells, **chosen[1])
    sample, cell_type = proposed_columns(cells)
    choices: dict[str, Any] = {"sample": sample, "cell_type": cell_type, "min_cells": MIN_CELLS, "layer": None}
    workspace.view.widgets[_ANSWER] = id(pending.matrix), choices
    return Summing(cells=cells, **choices)


def _change(workspace: Workspace, **changes: object) -> None:
    if chosen := workspace.view.widgets.get(_ANSWER):
        chosen[1].update(changes)


def _choices(workspace: Workspace, answer: Summing) -> pd.DataFrame | None:
    """The controls and their warnings. Gives the cells by sample and type, if they can be summed so."""
    cells = answer.cells
    names = grouping_columns(cells)
    try:
        cells.counts_in(answer.layer)
    except InputError as error:
        refuse(str(error))
        return None
    if not names:
        refuse("The file does not say which sample each cell is from. Write it again with a column for that.")
        return None
    with st.container(horizontal=True):
        bound(
            st.multiselect,
            "Sample",
            list(answer.sample),
            lambda chosen: _change(workspace, sample=tuple(chosen)),
            key="cells_sample",
            options=names,
            placeholder="Choose a column",
            help="One column, or several that together name a sample, such as the donor and the treatment.",
        )
        bound(
            st.selectbox,
            "Cell type",
            answer.cell_type or "",
            lambda name: _change(workspace, cell_type=name or None),
            key="cells_type",
            options=["", *names],
            format_func=lambda name: name or "None: sum all the cells of a sample",
        )
    if answer.cell_type in answer.sample:
        refuse(f"{quoted(answer.cell_type)} cannot name both the sample and the cell type. Take it out of one.")
        return None
    if not answer.sample:
        return None
    for caution in cautions(cells, answer.sample, answer.cell_type):
        warn(caution)
    return count_cells(cells, answer.sample, answer.cell_type)


def _show(table: pd.DataFrame, answer: Summing) -> None:
    too_few = (table > 0) & (table < answer.min_cells)
    kept = int((table >= answer.min_cells).sum().sum())
    sentence = f"Cells in {count(len(table), 'sample')}, which give {count(kept, 'sum')}."
    if small := int(too_few.sum().sum()):
        sentence += f" Left out, and shown in brackets: {count(small, 'sum')} of fewer than {answer.min_cells} cells."
    caption(sentence)
    if table.size <= _MOST_SHOWN:
        texts = table.map("{:,}".format)
        shown = texts.mask(too_few, "(" + texts + ")")
        config = {str(name): st.column_config.TextColumn(alignment="right") for name in table.columns}
        st.dataframe(shown, width="content", height=min(250, 28 * len(table) + 38), row_height=28, column_config=config)


def _more(workspace: Workspace, answer: Summing) -> None:
    cells = answer.cells
    with st.container(horizontal=True):
        bound(
            st.number_input,
            "Fewest cells in a sum",
            answer.min_cells,
            lambda number: _change(workspace, min_cells=number),
            key="min_cells",
            min_value=1,
            step=5,
            width=200,
        )
        bound(
            st.selectbox,
            "The raw counts are in",
            cells.counts_in(answer.layer),
            lambda name: _change(workspace, layer=name),
            key="cells_layer",
            options=cells.count_layers,
            width=200,
        )
