"""Take files or an example."""

from __future__ import annotations

from functools import partial

import streamlit as st

from leapp_core._utils.words import quoted
from leapp_core.datasets import EXAMPLES
from leapp_core.io import Upload, templates
from pages.sections.data.reading_options import reading_options
from pages.server.loading import hold_files, load_example, with_matrix, with_sheet
from pages.server.runtime import STORE
from pages.server.workspace import Files, Workspace
from pages.widgets.controls import folded
from pages.widgets.downloads import download_as_is
from pages.widgets.file_picker import Receive, file_picker
from pages.widgets.session import attempt, current, start_analysis, this_tab
from pages.widgets.text import safe
from pages.widgets.waiting import outcome, reading_job


def uploaders(workspace: Workspace) -> None:
    files = workspace.draft or (workspace.loaded.files if workspace.loaded else None) or Files()
    left, right = st.columns(2)
    with left:
        hint = "Text, Excel or zip; GEO, featureCounts, MaxQuant and more."
        _uploader("Expression matrix, or a saved analysis", "matrix", _offer_matrix, files.matrix, hint)
    with right:
        hint = "One row per sample. Without one, groups are proposed from the names."
        _uploader("Sample sheet (optional)", "sheet", _offer_sheet, files.sheet, hint)


def read_pending(workspace: Workspace) -> None:
    if (draft := workspace.draft) is None:
        return
    if (job := reading_job()) is None:
        st.info("The sample sheet is waiting for its expression matrix.")
    else:
        outcome(job, patience=0)
        if job.problem:
            if workspace.loaded:
                st.caption("The study that was already loaded is unchanged.")
            with st.expander("Tell it how to read these files"):
                reading_options(workspace, draft, None)
    st.button("Discard this upload", on_click=attempt, args=(lambda: hold_files(STORE, workspace, None),))


def examples(workspace: Workspace) -> None:
    empty = workspace.loaded is None
    folded("Examples and template files", f"examples_{empty}", _examples, expanded=empty)


def _examples() -> None:
    def button(name: str) -> None:
        load = partial(load_example, STORE, name=name)
        st.button(EXAMPLES[name].title, key=name, on_click=start_analysis, args=(load,))

    for column, name in zip(st.columns(len(EXAMPLES)), EXAMPLES, strict=True):
        with column:
            button(name)
            st.caption(EXAMPLES[name].about)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Templates to copy:", width="content")
        for name, content in templates().items():
            download_as_is(name, content, type="tertiary")


def _offer_matrix(upload: Upload) -> None:
    tab = this_tab()
    workspace = tab.for_new_study()
    hold_files(STORE, workspace, with_matrix(tab.workspace, upload))
    tab.move_to(workspace)


def _offer_sheet(upload: Upload) -> None:
    hold_files(STORE, current(), with_sheet(current(), upload))


def _uploader(label: str, name: str, receive: Receive, held: Upload | None, hint: str) -> None:
    file_picker(label, name, receive)
    if held:
        st.markdown(f":material/description: {safe(quoted(held.name))}")
    else:
        st.caption(hint)
