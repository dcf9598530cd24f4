"""The editable sample sheet, and leaving samples out."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from leapp_core.designing.columns import level_name, read_column
from leapp_core.errors import InputError
from leapp_core.words import quoted
from pages.server.sheets import edit_sheet
from pages.server.workspace import Loaded, Workspace, new_id
from pages.widgets.controls import bound, heed, viewed
from pages.widgets.screen import run_script
from pages.widgets.session import this_tab
from pages.widgets.text import short

_GRID = "grid"


def sample_sheet(workspace: Workspace, loaded: Loaded) -> None:
    st.header("Samples", anchor=False)
    table, controls = st.columns([3, 2])
    with table:
        _editor(workspace, loaded)
    with controls:
        _leave_out(workspace, loaded)


def _editor(workspace: Workspace, loaded: Loaded) -> None:
    sheet = loaded.study.samples
    names = list(sheet.columns) or ["group"]
    # Columns go by position, so that no name of the user's can collide with one of Streamlit's.
    cells = sheet.reindex(columns=names).astype(object).map(level_name).astype("str")
    cells = cells.set_axis([f"c{i}" for i in range(len(names))], axis=1)
    tab, grid = this_tab(), st.session_state.get(_GRID)
    if grid is None or not grid.shows(loaded, tab.visits) or grid.key not in st.session_state:
        grid = st.session_state[_GRID] = _Grid(workspace, cells, names, loaded.revision, tab.visits)
    mirror = tab.mirror("sheet", grid.id, grid.state, grid.apply)
    grid.key = mirror.key
    labels = {column: st.column_config.TextColumn(name) for column, name in zip(cells.columns, names, strict=True)}
    shown = grid.cells.rename(index=short)
    if not shown.index.equals(grid.cells.index):
        shown, labels["whole"] = shown.assign(whole=grid.cells.index), st.column_config.TextColumn("whole name")
    st.data_editor(
        shown,
        key=mirror.key,
        on_change=heed,
        args=("sheet", mirror.key),
        column_config=labels,
        disabled=["_index", "whole"],
        height=min(300, 36 * (len(sheet) + 1)),
        placeholder="",
    )
    st.caption("Double-click a cell to change it, or paste a block from a spreadsheet.")

    def add_column(text: str) -> None:
        if (name := text.strip()) in names:
            raise InputError(f"The sheet already has a column called {quoted(name)}. Choose another name.")
        if name:
            edit_sheet(workspace, {name: {}})

    bound(st.text_input, "Add a column", "", add_column, key="new_column", placeholder="Its name", width=250)
    run_script("type_ahead", None)


@dataclass(eq=False)
class _Grid:
    """The cells as they were first drawn. The browser keeps its edits on top of them, and reports them all each time.

    It is given no new cells while the user types: it would take an edit that equals them for no edit.
    """

    workspace: Workspace
    cells: pd.DataFrame
    names: list[str]
    revision: str | None
    visit: int
    state: dict[str, Any] = field(default_factory=lambda: {"edited_rows": {}, "added_rows": [], "deleted_rows": []})
    id: str = field(default_factory=new_id)
    key: str = ""

    def shows(self, loaded: Loaded, visit: int) -> bool:
        return (self.revision, self.visit) == (loaded.revision, visit)

    def apply(self, state: dict[str, Any]) -> None:
        old, new, self.state = self._typed(self.state), self._typed(state), state
        changes: defaultdict[str, dict[str, str | None]] = defaultdict(dict)
        for row, column in old | new:
            text = new.get((row, column), level_name(self.cells[column].iloc[row]))
            if (row, column) not in old or text != old[row, column]:
                changes[self.names[int(column[1:])]][self.cells.index[row]] = text and text.strip()
        in_step = self.revision == self.workspace.revision
        if changes:
            edit_sheet(self.workspace, changes)
        if in_step:
            self.revision = self.workspace.revision

    @staticmethod
    def _typed(state: dict[str, Any]) -> dict[tuple[int, str], str | None]:
        rows = state["edited_rows"].items()
        return {(int(row), column): text for row, cells in rows for column, text in cells.items()}


def _leave_out(workspace: Workspace, loaded: Loaded) -> None:
    sheet, excluded = loaded.study.samples, workspace.settings.question.exclude
    bound(
        st.multiselect,
        "Samples to leave out",
        list(excluded),
        lambda names: workspace.amend(exclude=tuple(names)),
        key="exclude",
        options=list(sheet.index),
        format_func=short,
        placeholder="None",
    )
    if sheet.empty:
        return
    name = viewed(
        st.selectbox, "Or leave out by a column", sheet.columns[0], key="exclude_column", options=list(sheet.columns)
    )
    column = read_column(sheet, name, numeric=False)
    members = {level: set(sheet.index[column.values == level]) for level in column.levels}
    gone = [level for level, samples in members.items() if samples <= set(excluded)]

    def change(levels: list[str]) -> None:
        back = set[str]().union(*(members[level] for level in gone if level not in levels))
        out = set(workspace.settings.question.exclude).union(*(members[level] for level in levels)) - back
        workspace.amend(exclude=tuple(sample for sample in sheet.index if sample in out))

    bound(
        st.multiselect,
        "Whose value is",
        gone,
        change,
        key="exclude_levels",
        options=list(members),
        format_func=short,
        placeholder="Choose values",
    )
