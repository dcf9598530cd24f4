"""The foot of the sidebar: whose analysis this is, who else can open it, and who is signed in."""

from __future__ import annotations

import re
from html import escape
from urllib.parse import urlsplit

import streamlit as st

from leapp_core._utils.words import count, quoted
from pages.server.loaded import Loaded
from pages.server.persistence.autosave import Storage
from pages.server.runtime import ANALYSES, HOST, STORE
from pages.server.workspace import MAX_NAME_LENGTH, Workspace
from pages.widgets.controls import bound
from pages.widgets.screen import run_script
from pages.widgets.session import SHARE, current, perform_unlocked, this_tab
from pages.widgets.text import caption, safe

_BASE = HOST.url_prefix
_UNITS = (("day", 24 * 3600, 2), ("hour", 3600, 1), ("minute", 60, 0))


def ownership(workspace: Workspace) -> None:
    if workspace.source:
        caption(
            f"You are a guest in {quoted(workspace.name)}. What you change is for this tab alone, until you reload it."
        )
        _copy_button("Make my own copy", workspace)
    elif workspace.ownerless and (token := workspace.token):
        st.caption(f"This link has no owner, so anyone who has it can open and change the data. {_storage(workspace)}")
        _copy_button("Add to my analyses", workspace)
        delete_button(token, "sidebar")
    elif token := workspace.token:
        st.caption(f"{safe(_audience(workspace), whole=True)} {_storage(workspace)}")
        with st.container(horizontal=True):
            if workspace.has_study:
                _share_button(workspace, token)
            delete_button(token, "sidebar")
    _account()


def delete_button(token: str, key: str) -> None:
    tab = this_tab()
    with st.popover("Delete", key=f"delete_{key}_{token}"):
        st.markdown("This deletes the study and your choices from the server for good, and ends its links.")
        st.button(
            "Yes, delete it",
            key=f"confirm_{key}_{token}",
            on_click=perform_unlocked,
            args=(lambda: tab.delete(ANALYSES, token),),
        )


def duration(seconds: float) -> str:
    """`3 days`, `8 hours`, `1 minute`."""
    unit, size = next((unit, size) for unit, size, least in _UNITS if seconds >= least * size)
    return count(max(1, round(seconds / size)), unit)


def _audience(workspace: Workspace) -> str:
    owner = "you" if HOST.sign_in.is_on else "this browser"
    audience = f"open to {owner} and to its share link" if workspace.share_token else f"private to {owner}"
    return f"{quoted(workspace.name) if workspace.name else 'This upload'} is {audience}."


def _storage(workspace: Workspace) -> str:
    until = f"until unused for {duration(STORE.idle_seconds(workspace))}"
    disk = "the server's disk" if HOST.data_dir else "this computer's disk"
    match this_tab().storage:
        case Storage.ON_DISK:
            return f"Kept on {disk} {until}."
        case Storage.WRITING:
            return f"Being written to {disk}, where it will stay {until}."
        case Storage.FAILED:
            return (
                f":red[It could not be written to {disk}, so a restart would lose it or its latest changes. Save it "
                "on the Export page.]"
            )
        case Storage.IN_MEMORY if STORE.is_saved(workspace):
            return f"Kept in memory for now. It goes to {disk} once it has been read."
        case Storage.IN_MEMORY:
            return f"Kept in memory, never on disk, {until}."


def _copy_button(label: str, workspace: Workspace) -> None:
    tab = this_tab()
    st.button(label, on_click=perform_unlocked, args=(lambda: tab.move_to(ANALYSES.copy(tab.visitor.id, workspace)),))


def _share_button(workspace: Workspace, token: str) -> None:
    visitor = this_tab().visitor
    with st.popover("Share", key=f"share_{token}"):
        st.markdown(
            f"Anyone who has the link{' and can sign in' if HOST.sign_in.is_on else ''} can explore this analysis, "
            "download all of its data and make a copy. They cannot change yours."
        )
        if HOST.personal_dir and visitor.local:
            st.caption("It opens on this computer only. To send the analysis elsewhere, save it on the Export page.")
        if share_token := workspace.share_token:
            here = urlsplit(st.context.url or "")
            st.code(f"{here.scheme}://{here.netloc}{_BASE}/genes?{SHARE}={share_token}", language=None, wrap_lines=True)
            st.button("End this link", on_click=perform_unlocked, args=(lambda: ANALYSES.end_share(visitor.id, token),))
        else:
            st.button(
                "Make a link",
                on_click=perform_unlocked,
                args=(lambda: ANALYSES.share(visitor.id, token),),
                type="primary",
            )


def _account() -> None:
    if name := this_tab().visitor.name:
        # A Markdown link would open another tab.
        leave = f' <a href="{escape(_BASE)}/auth/sign-out">Sign out</a>' if HOST.sign_in.provider else ""
        st.html(f'<p class="leapp-account">Signed in as {escape(name)}.{leave}</p>')
    if HOST.sign_in.provider:
        run_script("signed_in", f"{_BASE}/auth/status")


def is_named_after_its_file(loaded: Loaded) -> bool:
    """As it is until it is renamed. Such a name is no good in a title or a figure."""
    name = current().name
    return name == loaded.title and bool(re.search(r"\.[A-Za-z]\w{1,4}$", name))


def name_input(label: str, placeholder: str, *, width: int) -> None:
    """For its owner: rename the analysis."""
    workspace = current()
    visitor = this_tab().visitor.id
    if (token := workspace.token) and workspace.loaded and workspace.owner == visitor and not workspace.source:
        bound(
            st.text_input,
            label,
            "" if is_named_after_its_file(workspace.loaded) else workspace.name,
            lambda name: ANALYSES.rename(visitor, token, name),
            key="analysis_name",
            placeholder=placeholder,
            max_chars=MAX_NAME_LENGTH,
            label_visibility="collapsed",
            width=width,
        )
