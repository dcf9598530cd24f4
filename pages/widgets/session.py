"""Which workspace this browser tab belongs to."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import streamlit as st
from streamlit import runtime
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx

from leapp_core.errors import InputError
from pages.server.loading import load_example
from pages.server.runtime import STORE
from pages.server.tabs import TABS, Tab
from pages.server.workspace import Workspace
from pages.widgets.text import refuse, warn

TOKEN, EXAMPLE = "w", "example"
_TAB = "tab"
EXPIRED = (
    "The data behind this link are gone: the workspace expired after its idle time or was cleared"
    f"{'' if STORE.keeper else ', or the server restarted'}. Upload your files or a saved analysis again."
)


def this_tab() -> Tab:
    return TABS[_session()]


def current() -> Workspace:
    return this_tab().workspace


def reported(key: str) -> Any:
    """For callbacks: a widget's value. Indexing `st.session_state` would let a newer click cut the callback short."""
    return st.session_state.to_dict()[key]


def attach(page: str) -> Workspace:
    """Find the workspace from the address, or start one, and write its token back into the address."""
    session, token, example = _session(), st.query_params.get(TOKEN), st.query_params.get(EXAMPLE)
    if _TAB not in st.session_state:
        found = STORE.find(token) if token and not example else None
        # A token that we did not issue is never adopted.
        st.session_state[_TAB] = TABS[session] = Tab(found or Workspace(ended=bool(token and not example)), page)
        # Only now: a hurried click, or the back button, can bring the old address again.
        if example is not None:
            attempt(lambda: load_example(STORE, current(), example))
    tab = TABS[session] = st.session_state[_TAB]
    tab.leave_if_ended()
    workspace: Workspace = tab.workspace
    workspace.presence.join(session, lambda: not runtime.exists() or runtime.get_instance().is_active_session(session))
    if page != tab.page:
        tab.page, tab.refusal, workspace.fresh_sheet = page, None, None
        tab.visits += 1
    try:
        STORE.wake(workspace)
    except InputError as error:
        tab.refusal = str(error)
    if example is not None:
        del st.query_params[EXAMPLE]
    if workspace.token and token != workspace.token:
        st.query_params[TOKEN] = workspace.token
    elif token and not workspace.token:
        del st.query_params[TOKEN]
    for upload in tab.stranded:
        tab.refusal = "A file was still being sent when you left its page, so it was not read. Choose it again."
        let_go_of(upload)
    workspace.drop_stale_jobs()
    tab.begin_run()
    return workspace


def let_go_of(upload: str) -> None:
    """Streamlit would hold the bytes until the tab closes, out of reach of "Clear my data"."""
    this_tab().taken.add(upload)
    cast(MemoryUploadedFileManager, runtime.get_instance().uploaded_file_mgr).remove_file(_session(), upload)


def restart_if_overtaken() -> None:
    """A finished upload or another tab can change the workspace mid-page; what was read from it so far is then old."""
    tab = this_tab()
    if tab.workspace.state != tab.drawing:
        st.rerun()


def attempt(action: Callable[[], object]) -> None:
    """For callbacks: a refusal is shown at the top of the page, until the user's next act."""
    tab = this_tab()
    tab.leave_if_ended()
    try:
        tab.refusal = None
        with tab.workspace.lock:
            action()
    except InputError as error:
        tab.refusal = str(error)


def show_messages(workspace: Workspace) -> None:
    if this_tab().gone and not workspace.token:
        warn(EXPIRED)
    if message := this_tab().refusal:
        refuse(message)
    if workspace.resting:
        st.button("Try again", on_click=attempt, args=(lambda: None,))
        if STORE.budget.lent:
            _come_back()
    elif notices := workspace.notices:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            warn(" ".join(notices))
            st.button("Dismiss", on_click=workspace.dismiss)


@st.fragment(run_every=1)
def _come_back() -> None:
    st.caption("Other users' work has borrowed the memory. This page comes back when that is done.")
    if not STORE.budget.lent:
        this_tab().refusal = None
        st.rerun()


def _session() -> str:
    context = get_script_run_ctx()
    if context is None:
        raise RuntimeError("Only a page has a tab; a job must be given what it needs.")
    return context.session_id
