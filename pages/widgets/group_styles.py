"""The one control for the order and the colours of the groups, which every figure follows."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

from leapp_core._utils.short_names import short_forms
from leapp_core._utils.words import quoted
from leapp_core.design.columns import read_column
from leapp_core.design.design import chosen_column, primary_column
from leapp_core.plotting.group_styles import with_colours, with_order
from leapp_core.settings import ModelSpec
from pages.server.workspace import Workspace
from pages.widgets.controls import bound, folded, viewed
from pages.widgets.session import perform
from pages.widgets.text import caption, say

_MAX_LEVELS = 25


def group_styles(workspace: Workspace, sheet: pd.DataFrame) -> None:
    folded("Group order and colours", "group_styles", lambda: _controls(workspace, sheet))


def _controls(workspace: Workspace, sheet: pd.DataFrame) -> None:
    names = _columns_of_groups(sheet, workspace.settings.spec)
    if not names:
        caption("No column of the sample sheet holds groups.")
        return
    name = names[0]
    if len(names) > 1:
        name = viewed(st.selectbox, "Groups of", name, key="styled_column", options=names)
    levels = read_column(sheet, name, numeric=False).levels
    styles = workspace.presentation.styles(name, levels)
    usual_order = (
        _reference_first(levels, workspace.settings.spec) if name == workspace.settings.spec.primary else levels
    )
    origin = workspace.origin

    def recolour(level: str, colour: str) -> None:
        # The others are fixed too, so that each figure has exactly the colours that stand here.
        colours = {each: style.colour for each, style in workspace.presentation.styles(name, levels).items()}
        workspace.present(groups=with_colours(workspace.presentation.groups, name, colours | {level: colour}))

    def move_up(level: str) -> None:
        order = workspace.presentation.ordered(name, usual_order)
        place = order.index(level)
        order.insert(max(place - 1, 0), order.pop(place))
        if workspace.origin == origin:
            workspace.present(groups=with_order(workspace.presentation.groups, name, order))

    def reset() -> None:
        if workspace.origin == origin:
            workspace.present(groups=tuple(style for style in workspace.presentation.groups if style.column != name))

    short = short_forms(levels, longest=16)
    with st.container(gap="xxsmall"):
        for place, level in enumerate(workspace.presentation.ordered(name, usual_order)):
            number = levels.index(level)
            with st.container(horizontal=True, wrap=False, vertical_alignment="center", key=f"group_style_{number}"):
                bound(
                    st.color_picker,
                    f"Colour of group {place + 1}",
                    styles[level].colour,
                    partial(recolour, level),
                    key=f"group_colour_{number}",
                    about=f"{name}\n{level}",
                    label_visibility="collapsed",
                )
                say(quoted(short[level]), width="stretch")
                if place:
                    move = partial(move_up, level)
                    st.button("Up", key=f"group_up_{name}_{level}", type="tertiary", on_click=perform, args=(move,))
    caption("For every figure. No number changes, nor the reference.")
    if workspace.presentation.group_style(name).levels:
        st.button("Reset", key="reset_group_styles", on_click=perform, args=(reset,))


def _reference_first(levels: tuple[str, ...], spec: ModelSpec) -> tuple[str, ...]:
    """As a gene plot has two groups until the user orders them."""
    compared = [level for side in spec.sides[::-1] for level in side if level in levels]
    return tuple(dict.fromkeys([*compared, *levels])) if len(compared) == 2 else levels


def _columns_of_groups(sheet: pd.DataFrame, spec: ModelSpec) -> list[str]:
    """The primary variable first, and none that names each sample."""
    columns = [chosen_column(sheet, name, spec) for name in sheet.columns if name != spec.primary]
    if spec.primary and not spec.spline_df:
        columns.insert(0, primary_column(sheet, spec))
    return [column.name for column in columns if 1 < len(column.levels) <= min(_MAX_LEVELS, len(sheet) - 1)]
