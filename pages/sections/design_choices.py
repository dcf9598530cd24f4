"""The controls of /design."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
import streamlit as st

from leapp_core.preparing.columns import read_column
from leapp_core.preparing.defaults import with_primary
from leapp_core.preparing.design import chosen_column
from leapp_core.words import quoted
from pages.server.workspace import Workspace
from pages.widgets.controls import bound
from pages.widgets.text import safe

KINDS = {False: "Categories", True: "Numbers"}


def primary_choices(workspace: Workspace, sheet: pd.DataFrame) -> None:
    question = workspace.settings.question
    bound(
        st.selectbox,
        "Primary variable",
        question.primary or None,
        lambda name: workspace.ask(with_primary(sheet, question, name or question.primary)),
        key="primary",
        options=list(sheet.columns),
        help="The thing under study: treatment, disease, age.",
    )
    if not question.primary:
        return
    used = sheet.drop(index=list(question.exclude))
    numeric = question.contrast is None and chosen_column(used, question.primary, question).numeric
    _kind_switch(workspace, sheet, question.primary, numeric)
    if numeric or question.contrast is None:
        return
    test, reference = question.contrast
    levels = list(dict.fromkeys([*read_column(used, question.primary, numeric=False).levels, test, reference]))
    left, right = st.columns(2)
    with left:
        bound(
            st.selectbox,
            "Test level",
            test,
            lambda new: workspace.amend(contrast=(new, test if new == reference else reference)),
            key="test",
            options=levels,
        )
    with right:
        bound(
            st.selectbox,
            "Reference level",
            reference,
            lambda new: workspace.amend(contrast=(reference if new == test else test, new)),
            key="reference",
            options=levels,
            help="Usually the control. A positive effect means higher in the test level.",
        )


def covariate_choices(workspace: Workspace, sheet: pd.DataFrame) -> None:
    question = workspace.settings.question
    bound(
        st.multiselect,
        "Covariates",
        list(question.covariates),
        lambda names: workspace.amend(covariates=tuple(names)),
        key="covariates",
        options=[name for name in sheet.columns if name != question.primary],
        placeholder="None",
    )
    used = sheet.drop(index=list(question.exclude))
    for name in question.covariates:
        _kind_switch(workspace, sheet, name, chosen_column(used, name, question).numeric)
    st.caption("Known things to adjust for, such as sex or batch. In a paired design, add the subject.")


def _kind_switch(workspace: Workspace, sheet: pd.DataFrame, name: str, numeric: bool) -> None:
    def change(to_numeric: bool) -> None:
        read_column(sheet, name, numeric=to_numeric)
        question = workspace.settings.question
        question = replace(
            question,
            numeric=(*(other for other in question.numeric if other != name), *[name] * to_numeric),
            categorical=(*(other for other in question.categorical if other != name), *[name] * (not to_numeric)),
        )
        workspace.ask(with_primary(sheet, question, name) if name == question.primary else question)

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
