"""The primary variable and the covariates, each as numbers or as categories."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from leapp_core._utils.words import quoted
from leapp_core.design.columns import Column, has_mixed_units, read_column
from leapp_core.design.defaults import with_primary
from leapp_core.design.design import chosen_column
from leapp_core.design.errors import MixedUnitsError
from leapp_core.design.spline import MAX_DF, MIN_DF
from pages.sections.design.comparison import level_choices, other_groups, second_column
from pages.server.loaded import Loaded
from pages.server.workspace import Workspace
from pages.widgets.controls import bound
from pages.widgets.navigation import link
from pages.widgets.session import perform
from pages.widgets.text import safe, warn, with_noun

KINDS = {False: "Categories", True: "Numbers"}
SHAPES = {False: "A straight line", True: "A curve"}
USUAL_DF = 3


def primary_choices(workspace: Workspace, loaded: Loaded) -> None:
    spec = workspace.settings.spec
    sheet = loaded.study.samples
    bound(
        st.selectbox,
        "Primary variable",
        spec.primary or None,
        lambda name: workspace.choose_model(with_primary(sheet, workspace.settings.spec, name or spec.primary)),
        key="primary",
        options=list(sheet.columns),
        help="The thing under study: treatment, disease, age.",
    )
    if not spec.primary:
        return
    used = sheet.drop(index=list(spec.exclude))
    compared = (
        read_column(used, spec.primary, numeric=False) if spec.contrast else chosen_column(used, spec.primary, spec)
    )
    _kind_switch(workspace, sheet, spec.primary, compared)
    if spec.contrast is not None:
        level_choices(workspace, sheet)
    elif spec.spline_df or (compared.numeric and not spec.second and compared.values.nunique() > USUAL_DF):
        _shape_choice(workspace, compared.values.nunique())
    second_column(workspace, loaded)
    other_groups(workspace, sheet)


def covariate_choices(workspace: Workspace, sheet: pd.DataFrame) -> None:
    spec = workspace.settings.spec
    bound(
        st.multiselect,
        "Covariates",
        list(spec.covariates),
        lambda names: workspace.amend_model(covariates=tuple(names)),
        key="covariates",
        options=[name for name in sheet.columns if name != spec.primary],
        placeholder="None",
        help="Known things to adjust for, such as sex or batch.",
    )
    used = sheet.drop(index=list(spec.exclude))
    for name in spec.covariates:
        _kind_switch(workspace, sheet, name, chosen_column(used, name, spec))


def ask_about_units(workspace: Workspace, sheet: pd.DataFrame, question: MixedUnitsError) -> None:
    warn(str(question))
    with st.container(horizontal=True, vertical_alignment="center"):
        if question.unit:
            convert = partial(_set_kind, workspace, sheet, question.column, True)
            st.button(
                safe(f"Convert all to {quoted(question.unit)}"), type="primary", on_click=perform, args=(convert,)
            )
        link("data", "Correct the sample sheet")


def _shape_choice(workspace: Workspace, distinct_values: int) -> None:
    spec = workspace.settings.spec

    def choose(df: int | None) -> None:
        now = workspace.settings.spec
        if now.contrast is None and not now.second:
            workspace.amend_model(spline_df=df)

    bound(
        st.radio,
        safe(f"Follow {quoted(spec.primary)} with"),
        spec.spline_df is not None,
        lambda curved: choose(USUAL_DF if curved else None),
        key="shape",
        options=list(SHAPES),
        format_func=SHAPES.get,
        horizontal=True,
        help=with_noun(
            "A line finds genes that rise or fall steadily. A curve also finds those that peak or level off, but its "
            "test has no direction."
        ),
    )
    if spec.spline_df is not None:
        bound(
            st.selectbox,
            "Degrees of freedom of the curve",
            spec.spline_df,
            choose,
            key="spline_df",
            about=spec.primary,
            options=sorted({*range(MIN_DF, min(MAX_DF + 1, distinct_values)), spec.spline_df}),
            width=250,
            help="2 allows one bend, and 3 is usual. More can follow finer turns, and cost power.",
        )


def _set_kind(workspace: Workspace, sheet: pd.DataFrame, name: str, to_numeric: bool) -> None:
    spec = workspace.settings.spec
    read_column(sheet.drop(index=list(spec.exclude)), name, numeric=to_numeric)
    numeric = [other for other in spec.numeric if other != name]
    categorical = [other for other in spec.categorical if other != name]
    (numeric if to_numeric else categorical).append(name)
    spec = replace(spec, numeric=tuple(numeric), categorical=tuple(categorical))
    workspace.choose_model(with_primary(sheet, spec, name) if name == spec.primary else spec)


def _kind_switch(workspace: Workspace, sheet: pd.DataFrame, name: str, column: Column) -> None:
    """Neither kind is marked while the column's units are in question."""
    bound(
        st.radio,
        safe(f"{quoted(name)} holds"),
        None if has_mixed_units(column) else column.numeric,
        partial(_set_kind, workspace, sheet, name),
        key=f"kind_{sheet.columns.get_loc(name)}",
        options=list(KINDS),
        format_func=KINDS.get,
        horizontal=True,
        help="Categories each get a level, as batches or subjects should. Numbers get one slope, as age should.",
    )
