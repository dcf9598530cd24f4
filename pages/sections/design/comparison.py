"""What is compared with what: the levels, and a second column, offered only as far as the sheet allows."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
import streamlit as st

from leapp_core._utils.words import count
from leapp_core.design.columns import read_column
from leapp_core.design.defaults import df_of_other_groups, with_others_proposed
from leapp_core.design.reference import default_contrast
from leapp_core.settings import ANY, ModelSpec, contrast_of
from leapp_core.tools.suggestions import crossed_columns
from pages.server.loaded import Loaded
from pages.server.workspace import Workspace
from pages.widgets.controls import bound
from pages.widgets.text import short

PAIR = "pair"
POOLED = "pooled"
OVERALL = "overall"
WITHIN = "within"
INTERACTION = "interaction"


def level_choices(workspace: Workspace, sheet: pd.DataFrame) -> None:
    spec = workspace.settings.spec
    found = read_column(sheet.drop(index=list(spec.exclude)), spec.primary, numeric=False).levels
    test, reference = spec.sides
    levels = list(dict.fromkeys([*found, *test, *reference]))
    kind = ANY if spec.contrast == ANY else POOLED if len(test + reference) > 2 else PAIR
    if len(levels) > 2 or kind != PAIR:
        _kind(workspace, kind, levels)
    if not test:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for label, key, side, tip in (
            ("Test level", "test", 0, None),
            (
                "Reference level",
                "reference",
                1,
                "Usually the control. A positive fold change means higher in the test level.",
            ),
        ):
            _side(workspace, label, key, side, levels, several=kind == POOLED, tip=tip)
        st.button(
            "Swap", icon=":material/swap_horiz:", on_click=_swap, args=(workspace,), help="Swap test and reference."
        )


def second_column(workspace: Workspace, loaded: Loaded) -> None:
    spec = workspace.settings.spec
    sheet = loaded.study.samples
    crossed = dict(loaded.stages(workspace.settings).cached(crossed_columns, loaded.study, spec))
    if column := _cell_type_column(workspace, sheet):
        crossed[column] = read_column(sheet, column, numeric=False).levels
    if spec.second:
        name, *chosen = spec.second
        crossed[name] = tuple(dict.fromkeys([*crossed.get(name, ()), *chosen]))
    if not crossed:
        return
    words = {(OVERALL, ""): f"What is the response to {spec.primary}, over all samples?"}
    for name, levels in crossed.items():
        words[WITHIN, name] = f"What is the response to {spec.primary} in one {name}?"
        if len(levels) > 1:
            words[INTERACTION, name] = f"Does the response to {spec.primary} differ by {name}?"
    kind = INTERACTION if spec.interaction else WITHIN if spec.within else OVERALL

    def change(choice: tuple[str, str]) -> None:
        kind, name = choice
        asked = replace(workspace.settings.spec, within=None, interaction=None)
        if kind == WITHIN:
            asked = replace(asked, within=(name, crossed[name][0]))
        elif kind == INTERACTION:
            asked = replace(asked, interaction=(name, *default_contrast(crossed[name])))
        # Whether to keep other groups is a new question only if there were none before.
        workspace.choose_model(asked if df_of_other_groups(sheet, spec) else with_others_proposed(sheet, asked))

    now = kind, spec.second[0] if spec.second else ""
    bound(st.selectbox, "Your question", now, change, key="question", options=list(words), format_func=words.get)
    if spec.second:
        _second_levels(workspace, list(crossed[spec.second[0]]))


def other_groups(workspace: Workspace, sheet: pd.DataFrame) -> None:
    spec = workspace.settings.spec
    # Other cell types are no help in measuring this one's noise.
    if spec.within and spec.within[0] == _cell_type_column(workspace, sheet) and spec.others == "drop":
        return
    if gain := df_of_other_groups(sheet, spec):
        bound(
            st.checkbox,
            f"Keep the other groups in the model ({count(gain, 'more degree')} of freedom)",
            spec.others == "keep",
            lambda keep: workspace.amend_model(others="keep" if keep else "drop"),
            key="others",
            help="They are not compared, but help to measure noise and hidden factors. Leave them out if they are "
            "much more or much less variable than your groups, as blanks and pooled controls are.",
        )


def _cell_type_column(workspace: Workspace, sheet: pd.DataFrame) -> str | None:
    """For summed cells, unless the cell types themselves are compared."""
    counts = workspace.choices.cell_counts
    column = counts.column_in(sheet) if counts else None
    return None if column == workspace.settings.spec.primary else column


def _kind(workspace: Workspace, kind: str, levels: list[str]) -> None:
    words = {
        PAIR: "One group against another",
        POOLED: "The mean of several groups against a reference",
        ANY: f"Any difference among all {len(levels)} groups, as in a time course",
    }

    def change(new: str) -> None:
        test, reference = workspace.settings.spec.sides
        if not test:
            test, reference = ((level,) for level in default_contrast(levels))
        test = tuple(level for level in levels if level != reference[0]) if new == POOLED else test[:1]
        workspace.amend_model(contrast=ANY if new == ANY else contrast_of(test, reference[:1]))

    bound(st.selectbox, "Compare", kind, change, key="contrast_kind", options=list(words), format_func=words.get)


def _side(
    workspace: Workspace, label: str, key: str, side: int, levels: list[str], *, several: bool, tip: str | None
) -> None:
    def change(new: str | list[str]) -> None:
        sides = list(workspace.settings.spec.sides)
        chosen = (new,) if isinstance(new, str) else tuple(new)
        if chosen and sides[side]:
            # A level taken from the other side changes places with this one's, so that neither is left empty.
            rest = tuple(level for level in sides[1 - side] if level not in chosen)
            sides[1 - side] = rest or sides[side]
            sides[side] = chosen
            workspace.amend_model(contrast=contrast_of(*sides))

    mine, theirs = workspace.settings.spec.sides[:: 1 if side == 0 else -1]
    if several:
        free = [level for level in levels if level not in theirs]
        bound(
            st.multiselect,
            f"{label}s",
            list(mine),
            change,
            key=f"{key}_levels",
            options=free,
            format_func=short,
            help=tip,
        )
    else:
        bound(st.selectbox, label, mine[0], change, key=key, options=levels, format_func=short, help=tip)


def _swap(workspace: Workspace) -> None:
    test, reference = workspace.settings.spec.sides
    if test:
        workspace.amend_model(contrast=contrast_of(reference, test))


def _second_levels(workspace: Workspace, levels: list[str]) -> None:
    def changed(spec: ModelSpec, place: int, new: str) -> ModelSpec:
        if spec.interaction is None:
            return replace(spec, within=spec.within and (spec.within[0], new))
        name, *at = spec.interaction
        if new == at[1 - place]:
            at.reverse()
        at[place] = new
        return replace(spec, interaction=(name, at[0], at[1]))

    with st.container(horizontal=True):
        for place, level in enumerate(workspace.settings.spec.second[1:]):

            def change(new: str, place: int = place) -> None:
                workspace.choose_model(changed(workspace.settings.spec, place, new))

            bound(
                st.selectbox,
                ("The response in", "Minus the response in")[place],
                level,
                change,
                key=f"at_{place}",
                options=levels,
                format_func=short,
            )
