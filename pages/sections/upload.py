"""Take files or an example."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx

from leapp_core.examples import EXAMPLES
from leapp_core.reading import Upload, templates
from leapp_core.words import quoted
from pages.sections.reading_options import reading_options
from pages.server.loading import load_example, offer, with_matrix, with_sheet
from pages.server.runtime import STORE
from pages.server.workspace import Files, Workspace
from pages.widgets.session import attempt
from pages.widgets.text import refuse, safe
from pages.widgets.waiting import outcome, reading_job


def uploaders(workspace: Workspace) -> None:
    files = workspace.draft or (workspace.loaded.files if workspace.loaded else None) or Files()
    room = STORE.room_for(workspace) >> 20
    with st.container():
        if not room:
            refuse(str(STORE.no_room(1)))
    left, right = st.columns(2)
    with left:
        hint = "Text, Excel or zip; GEO, featureCounts, MaxQuant and more."
        _uploader(workspace, "Expression matrix, or a saved analysis", "matrix", with_matrix, files.matrix, hint, room)
    with right:
        hint = "One row per sample. Without one, groups are proposed from the names."
        _uploader(workspace, "Sample sheet (optional)", "sheet", with_sheet, files.sheet, hint, room)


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
    st.button("Discard this upload", on_click=offer, args=(STORE, workspace, None))


def examples(workspace: Workspace) -> None:
    def button(name: str) -> None:
        example = EXAMPLES[name]
        st.button(example.title, key=name, on_click=attempt, args=(lambda: load_example(STORE, workspace, name),))

    with st.expander("Examples and template files", expanded=workspace.loaded is None):
        for column, name in zip(st.columns(len(EXAMPLES)), EXAMPLES, strict=True):
            with column:
                button(name)
                st.caption(EXAMPLES[name].about)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("Templates to copy:", width="content")
            for name, content in templates().items():
                st.download_button(name, content, name, on_click="ignore", type="tertiary", icon=":material/download:")


def _uploader(
    workspace: Workspace,
    label: str,
    name: str,
    combine: Callable[[Workspace, Upload], Files],
    held: Upload | None,
    hint: str,
    room_mb: int,
) -> None:
    counter = f"{name}_uploads"
    key = f"{name}_{st.session_state.get(counter, 0)}"

    def take() -> None:
        if (file := st.session_state[key]) is None:
            return
        attempt(lambda: offer(STORE, workspace, combine(workspace, Upload(file.name, file.getvalue()))))
        # Streamlit would hold the bytes until the tab closes, out of reach of "Clear my data".
        context = get_script_run_ctx()
        if context and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
            context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)
        st.session_state[counter] = st.session_state.get(counter, 0) + 1

    largest = max(1, min(room_mb, st.get_option("server.maxUploadSize")))
    st.file_uploader(label, key=key, on_change=take, max_upload_size=largest, disabled=not room_mb)
    if held:
        st.markdown(f":material/description: {safe(quoted(held.name))}")
    else:
        st.caption(hint)
