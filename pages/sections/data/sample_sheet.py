"""The editable sample sheet, and leaving samples out."""

from __future__ import annotations

import streamlit as st

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from leapp_core.design.columns import level_name, read_column
from pages.server.sheet_editor import SheetEditor
from pages.server.sheets import edit_sheet
from pages.server.workspace import Loaded, Workspace
from pages.widgets.controls import bound, heed, viewed
from pages.widgets.screen import run_script
from pages.widgets.session import this_tab
from pages.widgets.text import short

_EDITOR = "editor"


def sample_sheet(workspace: Workspace, loaded: Loaded) -> None:
    st.header("Samples", anchor=False)
    table, controls = st.columns([3, 2])
    with table:
        _editor(workspace, loaded)
    with controls:
        _add_column(workspace, loaded)
        _leave_out(workspace, loaded)


def _editor(workspace: Workspace, loaded: Loaded) -> None:
    sheet, tab = loaded.study.samples, this_tab()
    names = list(sheet.columns) or ["group"]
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
    run_script("sample_sheet", data, key=key, styled=True, on_edits_change=lambda: heed("sheet", key))


def _add_column(workspace: Workspace, loaded: Loaded) -> None:
    def add(text: str) -> None:
        if (name := text.strip()) in loaded.study.samples:
            raise InputError(f"The sheet already has a column called {quoted(name)}. Choose another name.")
        if name:
            edit_sheet(workspace, {name: {}})

    bound(st.text_input, "Add a column", "", add, key="new_column", placeholder="Its name")


def _leave_out(workspace: Workspace, loaded: Loaded) -> None:
    sheet, excluded = loaded.study.samples, workspace.settings.spec.exclude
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
        out = set(workspace.settings.spec.exclude).union(*(members[level] for level in levels)) - back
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
