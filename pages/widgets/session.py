"""Which visitor and which workspace this browser tab belongs to."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from leapp_core._utils.errors import InputError
from pages.server.access.sessions import Visitor
from pages.server.analyses import AccessError
from pages.server.loading import load_example
from pages.server.memory.budget import NoRoomError
from pages.server.runtime import ANALYSES, QUEUE, STORE
from pages.server.streamlit_internals import forget_upload, is_connected, session_id
from pages.server.tabs import TABS, Tab
from pages.server.workspace import Workspace
from pages.widgets.text import refuse, safe, warn

TOKEN = "w"
SHARE = "share"
EXAMPLE = "example"
_TAB = "tab"
# How long a click waits for its workspace to get its memory back.
_WAKING_SECONDS = 10.0


def this_tab() -> Tab:
    return TABS[_session()]


def current() -> Workspace:
    return this_tab().workspace


def reported(key: str) -> Any:
    """For callbacks: a widget's value. Indexing `st.session_state` would let a newer click cut the callback short."""
    return st.session_state.to_dict()[key]


def address() -> dict[str, str]:
    """The query that leads back to what this tab shows."""
    tab = this_tab()
    if tab.share_token:
        return {SHARE: tab.share_token}
    return {TOKEN: token} if (token := tab.workspace.token) else {}


def attach(page: str) -> Workspace:
    """Find the workspace from the address, or start one, and write it back into the address."""
    session = _session()
    query = st.query_params.to_dict()
    # Only a new tab follows its address: a hurried click, or the back button, can bring an old one again.
    if _TAB not in st.session_state:
        st.session_state[_TAB] = TABS[session] = Tab(Visitor.from_json(str(st.user["visitor"])), page)
        _follow(query)
    tab = TABS[session] = st.session_state[_TAB]
    if page != tab.page:
        tab.page = page
        tab.visits += 1
        tab.refusal = tab.confirmation = None
        tab.question_open = False
        tab.workspace.pending.fresh_sheet = None
    try:
        tab.settle(ANALYSES)
        tab.workspace.presence.join(session, partial(_is_open_on, session, tab.workspace))
        _wake(tab)
    except InputError as error:
        tab.refusal = str(error)
    workspace: Workspace = tab.workspace
    wanted = {**{name: text for name, text in query.items() if name not in (TOKEN, SHARE, EXAMPLE)}, **address()}
    if wanted != query:
        st.query_params.from_dict(wanted)
    for upload in tab.stranded:
        tab.refusal = "A file was still being sent when you left its page, so it was not read. Choose it again."
        let_go_of(upload)
    workspace.drop_stale_jobs()
    tab.begin_run()
    return workspace


def let_go_of(upload: str) -> None:
    """Streamlit would hold the bytes until the tab closes, even after their analysis was deleted."""
    this_tab().taken.add(upload)
    forget_upload(_session(), upload)


def restart_if_overtaken() -> None:
    """A finished upload or another tab can change the workspace mid-page; what was read from it so far is then old."""
    tab = this_tab()
    if tab.workspace.state != tab.drawing:
        st.rerun()


def perform(action: Callable[[], object]) -> None:
    """For callbacks that change this workspace: a refusal is shown at the top of the page, until the next act."""
    tab = this_tab()
    tab.leave_if_ended()
    # An act that needs the study says so itself if that does not come back.
    with suppress(InputError):
        _wake(tab)
    if tab.waking:
        tab.waking.finished.wait(_WAKING_SECONDS)

    def locked() -> None:
        with tab.workspace.lock:
            action()

    perform_unlocked(locked)


def perform_unlocked(action: Callable[[], object]) -> None:
    """`perform` for acts on whole analyses. It holds no lock, or two tabs could each wait for the other's."""
    tab = this_tab()
    try:
        tab.refusal = tab.confirmation = None
        action()
    except InputError as error:
        tab.refusal = str(error)


def start_analysis(load: Callable[[Workspace], Workspace]) -> None:
    """For callbacks: move this tab to a new analysis. `load` is `load_example` or `load_study`, less its workspace."""
    tab = this_tab()
    perform(lambda: tab.move_to(load(tab.for_new_study())))


def show_messages(workspace: Workspace) -> None:
    tab = this_tab()
    if tab.denial and not workspace.token:
        warn(tab.denial)
    if message := tab.refusal:
        refuse(message)
    if tab.confirmation:
        st.success(safe(tab.confirmation), icon=":material/check:")
    if (workspace.resting and not tab.waking) or (tab.share_token and not workspace.token):
        st.button("Try again", on_click=perform_unlocked, args=(lambda: None,))
    elif notices := workspace.notices:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            warn(" ".join(notices))
            st.button("Dismiss", on_click=workspace.dismiss_notices)


def _follow(query: dict[str, str]) -> None:
    tab = this_tab()
    if EXAMPLE in query:
        start_analysis(lambda workspace: load_example(STORE, workspace, query[EXAMPLE]))
    elif query.get(SHARE):
        tab.share_token = query[SHARE]
    elif query.get(TOKEN):
        try:
            tab.move_to(ANALYSES.open(tab.visitor.id, query[TOKEN]))
        except AccessError as error:
            tab.denial = str(error)


def _wake(tab: Tab) -> None:
    """At once, or else by a job that waits for the memory which others have borrowed."""
    workspace = tab.workspace
    try:
        STORE.wake(workspace)
        tab.waking = None
    except NoRoomError:
        if not STORE.budget.lent:
            tab.waking = None
            raise
        if tab.waking is None or tab.waking.finished.is_set():
            work = partial(STORE.wake_when_free, workspace)
            tab.waking = QUEUE.submit(work, lambda: workspace.presence.lately, always=True)


def _is_open_on(session: str, workspace: Workspace) -> bool:
    tab = TABS.get(session)
    return tab is not None and tab.workspace is workspace and is_connected(session)


def _session() -> str:
    session = session_id()
    if session is None:
        raise RuntimeError("Only a page has a tab; a job must be given what it needs.")
    return session
