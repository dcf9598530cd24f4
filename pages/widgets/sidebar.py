"""What is always in view: the study, the comparison, the method and the rank."""

from __future__ import annotations

import streamlit as st

from pages.server.persistence.autosave import Storage
from pages.server.runtime import STORE, SWEEP_SECONDS
from pages.server.workspace import Workspace
from pages.widgets.analysis_controls import method_controls, study_summary
from pages.widgets.group_styles import group_styles
from pages.widgets.session import this_tab

# How often a tab looks whether the write that it waits for is over.
_WRITING_SECONDS = 1.0


def draw_sidebar(workspace: Workspace) -> None:
    st.markdown("## LEAPP Explorer")
    with st.container():
        if workspace.loaded and not workspace.resting:
            study_summary(workspace, workspace.loaded)
            method_controls(workspace)
            _dropped_rank(workspace)
            group_styles(workspace, workspace.loaded.study.samples)
        elif not workspace.resting:
            st.caption("No study is loaded.")
    storage = this_tab().storage = STORE.storage(workspace)
    st.fragment(_keep_up, run_every=_WRITING_SECONDS if storage is Storage.WRITING else SWEEP_SECONDS)(workspace)


def _dropped_rank(workspace: Workspace) -> None:
    if (rank := workspace.dropped_rank) is None:
        return
    origin = workspace.origin

    def restore() -> None:
        if workspace.origin == origin:
            workspace.choose(rank=rank)

    st.caption(f"The model has changed, so k went from your {rank} back to the suggestion.")
    st.button(f"Use k = {rank} again", on_click=restore)


def _keep_up(workspace: Workspace) -> None:
    """Redraw a tab whose data have expired, were changed from another, or have reached the disk or failed to.

    Looking does not count as use.
    """
    tab = this_tab()
    changed = workspace.origin != tab.origin or (not workspace.resting and workspace.state != tab.drawing)
    if changed or tab.stranded or STORE.storage(workspace) is not tab.storage:
        st.rerun()
