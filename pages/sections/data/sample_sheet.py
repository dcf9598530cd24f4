"""The editable sample sheet, and leaving samples out."""

from __future__ import annotations

import weakref
from functools import partial

import streamlit as st

from leapp_core.analysis.sheet_diagnostics import sheet_remarks
from leapp_core.design.columns import level_name, read_column
from leapp_core.design.renaming import check_column_name
from pages.server.loaded import Loaded
from pages.server.sheet_editor import SheetEditor
from pages.server.sheets import edit_sheet, rename_column, undo_sheet_change
from pages.server.workspace import Workspace
from pages.widgets.controls import _on_change, bound, folded, viewed
from pages.widgets.screen import run_script
from pages.widgets.session import perform, this_tab
from pages.widgets.text import say, short

SHEET_LABEL = "Sample sheet: edit it, or leave samples out"
MAX_COLUMNS = 40
_SHOWN_AT_FIRST = 8
_EDITOR = "editor"
_CHANGED = "column_to_change"


def sample_sheet(workspace: Workspace, loaded: Loaded) -> None:
    """Open where the user has work to do in it. That is settled once for each sheet, so that no edit folds it."""
    uploaded = loaded.files.sheet if loaded.files else None
    key = f"sample_sheet_{workspace.origin}_{uploaded.name if uploaded else ''}"
    is_open = workspace.view.widgets.setdefault(key, _needs_attention(workspace, loaded))
    folded(SHEET_LABEL, key, lambda: _sheet(workspace, loaded), expanded=is_open)


def _needs_attention(workspace: Workspace, loaded: Loaded) -> bool:
    sheet = loaded.study.samples
    is_proposed = loaded.reading is not None and loaded.reading.proposed_sheet
    _, typos = loaded.stages(workspace.settings).cached(sheet_remarks, loaded.study)
    return is_proposed or bool(typos) or not sheet.notna().any(axis=1).all()


def _sheet(workspace: Workspace, loaded: Loaded) -> None:
    table, controls = st.columns([3, 2])
    with controls:
        with st.container():
            names = _columns_shown(workspace, loaded)
        _add_column(workspace)
        folded("Rename or remove a column", "change_column", lambda: _change_column(workspace, loaded))
        _leave_out(workspace, loaded)
    with table:
        _editor(workspace, loaded, names or ["group"])
        with st.container():
            if loaded.changes:
                undo_line(workspace, loaded, "undo_sheet")


def undo_line(workspace: Workspace, loaded: Loaded, key: str) -> None:
    """The last change of the sheet, with its undo."""
    # A callback outlives the workspace, and must not keep the study.
    change = weakref.ref(loaded.changes[-1])

    def undo() -> None:
        if last := change():
            undo_sheet_change(workspace, last)

    with st.container(horizontal=True, vertical_alignment="center"):
        say(loaded.changes[-1].sentence, width="content")
        st.button("Undo", key=key, type="tertiary", icon=":material/undo:", on_click=perform, args=(undo,))


def _columns_shown(workspace: Workspace, loaded: Loaded) -> list[str]:
    """Each cell is a field in the browser, so a wide sheet shows only some of its columns."""
    columns = list(loaded.study.samples.columns)
    spec = workspace.settings.spec
    if len(columns) <= MAX_COLUMNS:
        return columns
    first = dict.fromkeys([spec.primary, *spec.covariates, *spec.second[:1], spec.subject, *columns[:_SHOWN_AT_FIRST]])
    if workspace.view.sheet_columns is None:
        workspace.view.sheet_columns = [name for name in first if name]
    chosen = [name for name in workspace.view.sheet_columns if name in columns][:MAX_COLUMNS]

    def show(names: list[str]) -> None:
        workspace.view.sheet_columns = names

    bound(
        st.multiselect,
        f"Columns shown, of {len(columns):,}",
        chosen,
        show,
        key="columns_shown",
        options=columns,
        max_selections=MAX_COLUMNS,
    )
    return chosen or columns[:1]


def _editor(workspace: Workspace, loaded: Loaded, names: list[str]) -> None:
    sheet = loaded.study.samples
    tab = this_tab()
    visit, editor = st.session_state.get(_EDITOR, (None, None))
    if visit != (tab.visits, tab.origin):
        editor = SheetEditor(workspace)
        st.session_state[_EDITOR] = (tab.visits, tab.origin), editor
    key = tab.mirror("sheet", editor.id, editor.report, editor.apply).key
    data = {
        "samples": list(sheet.index),
        "labels": [short(sample) for sample in sheet.index],
        "columns": names,
        "cells": [[level_name(cell) or "" for cell in cells] for _, cells in sheet.reindex(columns=names).items()],
        "primary": workspace.settings.spec.primary,
        "confirmed": editor.confirmed,
    }
    run_script("sample_sheet", data, key=key, styled=True, on_edits_change=lambda: _on_change("sheet", key))


def _add_column(workspace: Workspace) -> None:
    def add(text: str) -> None:
        if (name := text.strip()) and workspace.loaded:
            check_column_name(workspace.loaded.study.samples, None, name)
            edit_sheet(workspace, {name: {}})
            _show_too(workspace, name)

    bound(st.text_input, "Add a column", "", add, key="new_column", placeholder="Its name")


def _change_column(workspace: Workspace, loaded: Loaded) -> None:
    if not (columns := list(loaded.study.samples.columns)):
        st.caption("The sheet has no column yet.")
        return
    name = viewed(st.selectbox, "Column", columns[0], key=_CHANGED, options=columns)

    def rename(text: str) -> None:
        rename_column(workspace, name, text)
        workspace.view.widgets[_CHANGED] = text.strip()
        _show_too(workspace, text.strip())

    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(st.text_input, "Its new name", "", rename, key="column_name", about=name)
        # The key keeps a second click from reaching the next column.
        remove = partial(edit_sheet, workspace, {name: None})
        st.button("Remove it", key=f"remove_{hash(name)}", on_click=perform, args=(remove,))


def _show_too(workspace: Workspace, name: str) -> None:
    if (shown := workspace.view.sheet_columns) is not None:
        workspace.view.sheet_columns = list(dict.fromkeys([name, *shown]))


def _leave_out(workspace: Workspace, loaded: Loaded) -> None:
    sheet = loaded.study.samples
    excluded = workspace.settings.spec.exclude
    bound(
        st.multiselect,
        "Samples to leave out",
        list(excluded),
        lambda names: workspace.amend_model(exclude=tuple(names)),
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
        out = set(workspace.settings.spec.exclude).union(*(members[level] for level in levels)) - back
        workspace.amend_model(exclude=tuple(sample for sample in sheet.index if sample in out))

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
