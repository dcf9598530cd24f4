"""What is always in view: the study, the comparison, the method and the rank."""

from __future__ import annotations

import streamlit as st

from pages.server.runtime import HOST, STORE, SWEEP_SECONDS
from pages.server.workspace import Workspace
from pages.widgets.analysis_controls import method_controls, study_summary


def draw_sidebar(workspace: Workspace) -> None:
    st.markdown("## LEAPP Explorer")
    if workspace.loaded is None:
        st.caption("No study is loaded.")
    else:
        study_summary(workspace, workspace.loaded)
        method_controls(workspace)
    if workspace.token:
        st.caption(
            "Anyone with this page's address can open your data. They stay in the server's memory until unused for "
            f"{HOST.idle_seconds / 3600:.3g} hours."
        )
        st.button("Clear my data", icon=":material/delete:", on_click=STORE.clear, args=(workspace,))
        _notice_expiry(workspace)


@st.fragment(run_every=SWEEP_SECONDS)
def _notice_expiry(workspace: Workspace) -> None:
    """Tell an open tab that its data are gone. This does not count as use."""
    if workspace.token is None:
        st.rerun()
