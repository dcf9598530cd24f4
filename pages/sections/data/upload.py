"""Take files or an example."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import streamlit as st

from leapp_core._utils.words import quoted
from leapp_core.datasets import EXAMPLES
from leapp_core.io import Upload, templates
from pages.sections.data.cells import cells_question
from pages.sections.data.reading_options import reading_options
from pages.server.loaded import Files, Refusal
from pages.server.loading import load_example
from pages.server.runtime import STORE
from pages.server.uploads import discard_refused, hold_files, swap_refused, unused, with_matrix, with_sheet
from pages.server.workspace import Workspace
from pages.widgets.controls import folded
from pages.widgets.downloads import download_as_is
from pages.widgets.file_picker import Receive, file_picker
from pages.widgets.session import current, perform, start_analysis, this_tab
from pages.widgets.text import caption, refuse, safe
from pages.widgets.waiting import outcome, reading_job

# `python -m benchmarks.screenshots` takes it.
_PICTURE = Path(__file__).with_name("result.png")


def uploaders(workspace: Workspace) -> None:
    files = workspace.pending.files or (workspace.loaded.files if workspace.loaded else None) or Files()
    left, right = st.columns(2)
    with left:
        hint = "Text, Excel or zip; GEO, featureCounts, MaxQuant, single cells (.h5ad) and more."
        _uploader("Expression matrix, or a saved analysis", "matrix", _offer_matrix, files.matrix, hint)
    with right:
        hint = "One row per sample. Without one, groups are proposed from the names."
        _uploader("Sample sheet (optional)", "sheet", _offer_sheet, files.sheet, hint)


def read_pending(workspace: Workspace) -> None:
    if (job := reading_job()) is not None:
        outcome(job, patience=0)
    # The job may have refused a file just now.
    if (pending := workspace.pending.files) is None:
        return
    if pending.refusal and pending.cells:
        cells_question(workspace, pending, pending.cells)
        return
    if pending.refusal:
        _refused(workspace, pending, pending.refusal)
        return
    if job is None:
        st.info("The sample sheet is waiting for its expression matrix.")
    st.button("Discard this upload", on_click=perform, args=(lambda: hold_files(STORE, workspace, None),))


def _refused(workspace: Workspace, pending: Files, refusal: Refusal) -> None:
    matrix, sheet = unused(workspace)
    if refusal.of == "sheet" and workspace.loaded and not pending.matrix and not refusal.mistaken:
        # Next to an example or a saved analysis, it may just as well be the first of a new pair of files.
        st.info("The sample sheet is waiting for its expression matrix, since it does not fit the loaded study:")
        caption(refusal.message.partition("\n")[0])
    else:
        refuse(refusal.message)
        if workspace.loaded and refusal.of == "sheet":
            st.caption("The loaded study does not use this sheet. If it is for another matrix, upload that now.")
        elif workspace.loaded:
            st.caption("The study that was already loaded keeps its matrix.")
    with st.expander("Tell it how to read these files"):
        reading_options(workspace, pending, None)
    with st.container(horizontal=True):
        if refusal.mistaken:
            one = "Use it as the sample sheet" if matrix else "Use it as the expression matrix"
            st.button(
                "Swap the two files" if matrix and sheet else one,
                type="primary",
                on_click=perform,
                args=(partial(swap_refused, STORE, workspace),),
            )
        which = "this matrix" if refusal.of == "matrix" else "this sheet"
        label = f"Discard {which}" if matrix or sheet else "Discard this change"
        st.button(label, on_click=perform, args=(lambda: discard_refused(STORE, workspace),))


def examples(workspace: Workspace) -> None:
    if workspace.loaded:
        folded("Examples and template files", "examples", _examples)
    elif not (workspace.pending.files and workspace.pending.files.refusal):
        left, right = st.columns(2)
        with left:
            st.subheader("Or try an example", anchor=False)
            _examples()
        with right:
            alt = "The Genes page: a volcano plot, one gene's values by group, and the ranked list"
            st.image(_PICTURE, "The result for “Men and women”", width="stretch", alt=alt)


def _examples() -> None:
    with st.container(gap="xsmall"):
        for name, example in EXAMPLES.items():
            if example.shows:
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    load = partial(load_example, STORE, name=name)
                    st.button(example.title, key=name, on_click=start_analysis, args=(load,), width=150)
                    st.caption(example.shows, width="stretch")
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
