"""The editable sample sheet, and leaving samples out."""

from __future__ import annotations

from collections import defaultdict

import streamlit as st

from leapp_core.errors import InputError
from leapp_core.preparing.columns import level_name, read_column
from leapp_core.words import quoted
from pages.server.loading import edit_sheet
from pages.server.workspace import Loaded, Workspace
from pages.widgets.controls import bound, viewed
from pages.widgets.session import attempt


def sample_sheet(workspace: Workspace, loaded: Loaded) -> None:
    st.header("Samples", anchor=False)
    table, controls = st.columns([3, 2])
    with table:
        _editor(workspace, loaded)
    with controls:
        _leave_out(workspace, loaded)


def _editor(workspace: Workspace, loaded: Loaded) -> None:
    sheet = loaded.study.samples
    names, samples = list(sheet.columns) or ["group"], sheet.index.tolist()
    # Columns go by position, so that no name of the user's can collide with one of Streamlit's.
    cells = (
        sheet.reindex(columns=names)
        .astype(object)
        .map(level_name)
        .astype("str")
        .set_axis([f"c{i}" for i in range(len(names))], axis=1)
    )
    # The key outlasts an edit, so that the grid keeps the cursor, but not a change of the rows or columns.
    key = f"sheet_{workspace.view.setdefault('sheet', loaded.revision)}_{len(names)}"

    def apply() -> None:
        changes: defaultdict[str, dict[str, str | None]] = defaultdict(dict)
        for row, edited in st.session_state[key]["edited_rows"].items():
            for column, text in edited.items():
                changes[names[int(column[1:])]][samples[int(row)]] = text and text.strip()
        edit_sheet(workspace, changes)

    def add_column() -> None:
        name, st.session_state["new_column"] = st.session_state["new_column"].strip(), ""
        if name in names:
            raise InputError(f"The sheet already has a column called {quoted(name)}. Choose another name.")
        if name:
            edit_sheet(workspace, {name: {}})

    labels = {column: st.column_config.TextColumn(name) for column, name in zip(cells.columns, names, strict=True)}
    height = min(300, 36 * (len(samples) + 1))
    st.data_editor(
        cells, key=key, on_change=apply, column_config=labels, disabled=["_index"], height=height, placeholder=""
    )
    st.caption("Double-click a cell to change it, or paste a block from a spreadsheet.")
    st.text_input(
        "Add a column", key="new_column", on_change=attempt, args=(add_column,), placeholder="Its name", width=250
    )


def _leave_out(workspace: Workspace, loaded: Loaded) -> None:
    sheet, excluded = loaded.study.samples, workspace.settings.question.exclude
    bound(
        st.multiselect,
        "Samples to leave out",
        list(excluded),
        lambda names: workspace.amend(exclude=tuple(names)),
        key="exclude",
        options=list(sheet.index),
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
        out = set(excluded).union(*(members[level] for level in levels)) - back
        workspace.amend(exclude=tuple(sample for sample in sheet.index if sample in out))

    bound(
        st.multiselect,
        "Whose value is",
        gone,
        change,
        key="exclude_levels",
        options=list(members),
        placeholder="Choose values",
    )
