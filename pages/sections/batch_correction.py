"""The correction of the Batch effects page: what to remove, the study before and after, and the files."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import streamlit as st

from leapp_core._utils.words import count
from leapp_core.analysis.controls import pasted_controls
from leapp_core.annotation.lookup import spike_in_ids
from leapp_core.design.design import chosen_column
from leapp_core.export.batch import corrected_csv
from leapp_core.plotting.batch import components_plot, corrected_pca_plot, variance_plot
from leapp_core.plotting.samples import shape_column
from leapp_core.tools.batch.choice import COMBAT, COMPONENTS, CONTROLS, BatchChoice, batch_candidates, completed
from leapp_core.tools.batch.columns import sheet_in_use
from leapp_core.tools.batch.correction import stake_sentence
from leapp_core.tools.batch.exploration import AfterCorrection, Sources, after_correction, column_spec
from pages.sections.saved_analysis import saved_download
from pages.server.workspace import Workspace
from pages.widgets.controls import bound, viewed, views
from pages.widgets.downloads import download
from pages.widgets.figures import figure
from pages.widgets.pca_options import pca_options
from pages.widgets.session import current, perform
from pages.widgets.text import caption, say, warn, with_noun
from pages.widgets.waiting import from_stages, need_study, outcome

_METHODS = {
    COMBAT: "A recorded batch (ComBat)",
    CONTROLS: "Factors of control genes",
    COMPONENTS: "Principal components",
}
# From this share of a column on, its loss is a warning.
_MUCH = 0.2


def batch_choice(workspace: Workspace) -> BatchChoice:
    return completed(workspace.choices.batch, need_study().study.samples, workspace.settings.spec)


def choose(**parts: Any) -> None:
    """The columns stay the usual ones until the user chooses them, so that a new one in the sheet joins them."""
    workspace = current()
    with workspace.lock:
        if loaded := workspace.loaded:
            proposed = completed(None, loaded.study.samples, workspace.settings.spec)
            workspace.change(batch=replace(workspace.choices.batch or replace(proposed, columns=None), **parts))


def on_choice(workspace: Workspace) -> Hashable:
    return workspace.revision, workspace.settings.spec, workspace.settings.scale, workspace.choices.batch


def batch_correction(choice: BatchChoice, sources: Sources) -> None:
    st.header("A corrected matrix", anchor=False)
    caption("It is made without the groups, so it may feed a clustering or a classifier. The gene tests do not use it.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _what_to_remove(choice, sources)
    with st.container():
        if choice.method == CONTROLS:
            _control_genes(choice)
        elif choice.method == COMPONENTS and len(sources.by_component):
            figure(components_plot(sources), "Remove a component that follows a batch, and not your groups.")
    if not choice.removes_something:
        return
    if after := outcome(from_stages("correction", lambda stages: after_correction(stages, choice), on_choice)):
        _before_and_after(choice, sources, after)


def _what_to_remove(choice: BatchChoice, sources: Sources) -> None:
    bound(
        st.selectbox,
        "Remove",
        choice.method,
        lambda method: choose(method=method),
        key="correction",
        options=list(_METHODS),
        format_func=lambda method: with_noun(_METHODS[method]),
        width=260,
    )
    if choice.method == COMBAT:
        candidates = batch_candidates(sheet_in_use(need_study().study.samples, current().settings.spec))
        bound(
            st.selectbox,
            "Batch column",
            choice.batch or None,
            lambda name: choose(batch=name or ""),
            key="batch_column",
            options=list(dict.fromkeys(filter(None, [*candidates, choice.batch]))),
            width=260,
        )
    elif choice.method == CONTROLS:
        bound(
            st.selectbox,
            "Factors",
            choice.rank or 0,
            lambda rank: choose(rank=rank or None),
            key="control_factors",
            options=sorted({*range(11), choice.rank or 0}),
            format_func=lambda rank: str(rank or "As suggested"),
            width=160,
        )
    else:
        bound(
            st.multiselect,
            "Components",
            list(choice.components),
            lambda numbers: choose(components=tuple(sorted(numbers))),
            key="removed_components",
            options=sorted({*sources.by_component.columns, *choice.components}),
            format_func="PC{}".format,
            width=360,
        )


def _control_genes(choice: BatchChoice) -> None:
    workspace = current()

    def paste(text: str) -> None:
        if loaded := workspace.loaded:
            choose(controls=pasted_controls(text, loaded.study))

    label = "Ids or symbols of genes that you know do not respond"
    bound(st.text_area, label, "\n".join(choice.controls), paste, key="correction_controls", width=540)
    known = workspace.settings.controls or spike_in_ids(need_study().study.expression.index)
    if known and known != choice.controls:
        which = "control gene" if workspace.settings.controls else "ERCC spike-in"
        label = with_noun(f"Use the {count(len(known), which)}")
        st.button(label, on_click=perform, args=(lambda: choose(controls=known),))


def _before_and_after(choice: BatchChoice, sources: Sources, after: AfterCorrection) -> None:
    workspace = current()
    with st.container():
        say(" ".join(after.notes))
        if at_stake := stake_sentence(after.at_stake):
            (warn if after.at_stake.max() >= _MUCH else say)(at_stake)
    with st.container(horizontal=True):
        download(
            "Corrected matrix (CSV)", "corrected.csv", lambda own: corrected_csv(own, choice), choice, type="primary"
        )
        saved_download()
    spec = column_spec(workspace.settings.spec, choice)
    sheet = sheet_in_use(need_study().study.samples, spec)
    by = None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        view = "PCA" if sources.shares.empty else views("correction_view", "PCA", "Variance by column")
        if view == "PCA" and len(sheet.columns):
            first = choice.batch or sheet.columns[0]
            name = viewed(st.selectbox, "Colour by", first, key="batch_colour", options=list(sheet.columns), width=220)
            by = chosen_column(sheet, name, spec)
        if view == "PCA":
            pca_options(sheet, sources.pca)
    if view == "PCA":
        shape = shape_column(need_study().study.samples, workspace.presentation)
        chart = corrected_pca_plot(sources, after, sheet.index, by, workspace.presentation, shape=shape)
        figure(chart, "The batches should mix afterwards.")
    else:
        figure(
            variance_plot(sources, after),
            "The batch's share should fall. If another column's falls too, it is confounded with it.",
        )
