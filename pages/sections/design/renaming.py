"""New names for the levels of a column."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

from leapp_core._utils.words import quoted
from leapp_core.design.design import chosen_column, primary_column
from pages.server.sheets import rename_level
from pages.server.workspace import Workspace
from pages.widgets.controls import bound, folded, viewed
from pages.widgets.text import caption, safe

_MAX_LEVELS = 25


def rename_levels(workspace: Workspace, sheet: pd.DataFrame) -> None:
    folded("Rename the groups", "renaming", lambda: _names(workspace, sheet))


def _names(workspace: Workspace, sheet: pd.DataFrame) -> None:
    spec = workspace.settings.spec
    columns = {
        name: primary_column(sheet, spec)
        if name == spec.primary and not spec.spline_df
        else chosen_column(sheet, name, spec)
        for name in dict.fromkeys([spec.primary, *sheet.columns])
    }
    names = [name for name, column in columns.items() if 0 < len(column.levels) <= _MAX_LEVELS]
    if not names:
        caption("No column of the sample sheet holds groups.")
        return
    name = viewed(st.selectbox, "In the column", names[0], key="renamed_column", options=names)
    for number, level in enumerate(columns[name].levels):
        change = partial(rename_level, workspace, name, level)
        bound(st.text_input, safe(quoted(level)), level, change, key=f"rename_{number}", about=name)
    caption("The new names go into the sample sheet, and so into every figure, table and text.")
