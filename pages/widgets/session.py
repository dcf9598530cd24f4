"""Which workspace this browser tab belongs to."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import cast

import streamlit as st

from leapp_core.errors import InputError
from pages.server.loading import load_example
from pages.server.runtime import STORE
from pages.server.workspace import Workspace
from pages.widgets.text import refuse, warn

TOKEN, EXAMPLE = "w", "example"
_WORKSPACE, _REFUSAL, _DRAWING = "workspace", "refusal", "drawing"
EXPIRED = (
    "The data behind this link are gone: the workspace expired after its idle time, was cleared, or the server "
    "restarted. Upload your files or a saved analysis again."
)


def current() -> Workspace:
    return cast(Workspace, st.session_state[_WORKSPACE])


def attach() -> Workspace:
    """Find the workspace from the address, or start one, and write its token back into the address."""
    token, example = st.query_params.get(TOKEN), st.query_params.get(EXAMPLE)
    if _WORKSPACE not in st.session_state:
        found = STORE.find(token) if token and not example else None
        # A token that we did not issue is never adopted.
        st.session_state[_WORKSPACE] = found or Workspace(expired=bool(token and not example))
    workspace = current()
    workspace.last_used = time.monotonic()
    if example is not None:
        del st.query_params[EXAMPLE]
        attempt(lambda: load_example(STORE, workspace, example))
    if workspace.token and token != workspace.token:
        st.query_params[TOKEN] = workspace.token
    elif token and not workspace.token:
        del st.query_params[TOKEN]
    workspace.drop_stale_jobs()
    st.session_state[_DRAWING] = workspace.state
    return workspace


def restart_if_overtaken() -> None:
    """A finished upload or another tab can change the workspace mid-page; what was read from it so far is then old."""
    if current().state != st.session_state[_DRAWING]:
        st.rerun()


def attempt(action: Callable[[], object]) -> None:
    """For callbacks: a refusal is shown at the top of the next page drawn."""
    try:
        action()
    except InputError as error:
        st.session_state[_REFUSAL] = str(error)


def show_messages(workspace: Workspace) -> None:
    if workspace.expired:
        warn(EXPIRED)
    if message := st.session_state.pop(_REFUSAL, None):
        refuse(message)
