"""The primary variable and the covariates, each as numbers or as categories."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
import streamlit as st

from leapp_core._utils.words import quoted
from leapp_core.design.columns import read_column
from leapp_core.design.defaults import with_primary
from leapp_core.design.design import chosen_column
from pages.sections.design.comparison import level_choices, other_groups, second_column
from pages.server.workspace import Workspace
from pages.widgets.controls import bound
from pages.widgets.text import safe

KINDS = {False: "Categories", True: "Numbers"}


def primary_choices(workspace: Workspace, sheet: pd.DataFrame) -> None:
    spec = workspace.settings.spec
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
    numeric = spec.contrast is None and chosen_column(used, spec.primary, spec).numeric
    _kind_switch(workspace, sheet, spec.primary, numeric)
    if spec.contrast is not None:
        level_choices(workspace, sheet)
    second_column(workspace, sheet)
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
        _kind_switch(workspace, sheet, name, chosen_column(used, name, spec).numeric)


def _kind_switch(workspace: Workspace, sheet: pd.DataFrame, name: str, numeric: bool) -> None:
    def change(to_numeric: bool) -> None:
        read_column(sheet, name, numeric=to_numeric)
        spec = workspace.settings.spec
        spec = replace(
            spec,
            numeric=(*(other for other in spec.numeric if other != name), *[name] * to_numeric),
            categorical=(*(other for other in spec.categorical if other != name), *[name] * (not to_numeric)),
        )
        workspace.choose_model(with_primary(sheet, spec, name) if name == spec.primary else spec)

    bound(
        st.radio,
        safe(f"{quoted(name)} holds"),
        numeric,
        change,
        key=f"kind_{sheet.columns.get_loc(name)}",
        options=list(KINDS),
        format_func=KINDS.get,
        horizontal=True,
        help="Categories each get a level, as batches or subjects should. Numbers get one slope, as age should.",
    )
