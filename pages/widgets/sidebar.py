"""What is always in view: the study, the comparison, the method and the rank."""

from __future__ import annotations

import streamlit as st

from pages.server.runtime import HOST, STORE, SWEEP_SECONDS
from pages.server.workspace import Workspace
from pages.widgets.analysis_controls import method_controls, study_summary
from pages.widgets.session import this_tab


def draw_sidebar(workspace: Workspace) -> None:
    st.markdown("## LEAPP Explorer")
    with st.container():
        if workspace.loaded and not workspace.resting:
            study_summary(workspace, workspace.loaded)
            method_controls(workspace)
            _dropped_rank(workspace)
        elif not workspace.resting:
            st.caption("No study is loaded.")
    if workspace.token:
        st.caption(f"Anyone with this page's address can open your data. {_whereabouts(workspace)}")
        with st.popover("Clear my data", icon=":material/delete:"):
            st.markdown("This deletes your study and your choices from the server for good, and ends this link.")
            st.button("Yes, delete them", on_click=STORE.clear, args=(workspace,))
    _keep_up(workspace)


def _whereabouts(workspace: Workspace) -> str:
    until = f"until unused for {HOST.idle_seconds / 3600:.3g} hours"
    if STORE.keeper is None:
        return f"They stay in the server's memory, never on its disk, {until}."
    if STORE.keeper.has_failed(workspace):
        return ":red[The server could not write them to its disk, so a restart would lose your latest changes.]"
    return f"They are kept on the server's disk {until}."


def _dropped_rank(workspace: Workspace) -> None:
    if (rank := workspace.dropped_rank) is None:
        return
    origin = workspace.origin

    def restore() -> None:
        if workspace.origin == origin:
            workspace.choose(rank=rank)

    st.caption(f"The model has changed, so k went from your {rank} back to the suggestion.")
    st.button(f"Use k = {rank} again", on_click=restore)


@st.fragment(run_every=SWEEP_SECONDS)
def _keep_up(workspace: Workspace) -> None:
    """Redraw a tab whose data have expired, or were changed from another. This does not count as use."""
    tab = this_tab()
    changed = workspace.origin != tab.origin or (not workspace.resting and workspace.state != tab.drawing)
    if changed or tab.stranded:
        st.rerun()
