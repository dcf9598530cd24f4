"""Take files or an example."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st

from leapp_core.examples import EXAMPLES
from leapp_core.reading import Upload, templates
from leapp_core.words import quoted
from pages.sections.data.reading_options import reading_options
from pages.server.loading import load_example, offer, with_matrix, with_sheet
from pages.server.runtime import STORE
from pages.server.workspace import Files, Workspace
from pages.widgets.controls import folded
from pages.widgets.downloads import download_as_is
from pages.widgets.file_picker import file_picker
from pages.widgets.session import attempt, current
from pages.widgets.text import safe
from pages.widgets.waiting import outcome, reading_job

Combine = Callable[[Workspace, Upload], Files]


def uploaders(workspace: Workspace) -> None:
    files = workspace.draft or (workspace.loaded.files if workspace.loaded else None) or Files()
    left, right = st.columns(2)
    with left:
        hint = "Text, Excel or zip; GEO, featureCounts, MaxQuant and more."
        _uploader("Expression matrix, or a saved analysis", "matrix", with_matrix, files.matrix, hint)
    with right:
        hint = "One row per sample. Without one, groups are proposed from the names."
        _uploader("Sample sheet (optional)", "sheet", with_sheet, files.sheet, hint)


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
    st.button("Discard this upload", on_click=attempt, args=(lambda: offer(STORE, workspace, None),))


def examples(workspace: Workspace) -> None:
    empty = workspace.loaded is None
    folded("Examples and template files", f"examples_{empty}", lambda: _examples(workspace), expanded=empty)


def _examples(workspace: Workspace) -> None:
    def button(name: str) -> None:
        example = EXAMPLES[name]
        st.button(example.title, key=name, on_click=attempt, args=(lambda: load_example(STORE, workspace, name),))

    for column, name in zip(st.columns(len(EXAMPLES)), EXAMPLES, strict=True):
        with column:
            button(name)
            st.caption(EXAMPLES[name].about)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Templates to copy:", width="content")
        for name, content in templates().items():
            download_as_is(name, content, type="tertiary")


def _uploader(label: str, name: str, combine: Combine, held: Upload | None, hint: str) -> None:
    file_picker(label, name, lambda upload: offer(STORE, current(), combine(current(), upload)))
    if held:
        st.markdown(f":material/description: {safe(quoted(held.name))}")
    else:
        st.caption(hint)
