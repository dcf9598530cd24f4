"""/analyses : what have I worked on?"""

import streamlit as st

from leapp_core._utils.words import count, quoted
from pages.sections.ownership import delete_button, duration
from pages.server.analyses import Entry
from pages.server.runtime import ANALYSES, HOST, STORE
from pages.server.workspace import MAX_NAME_LENGTH, Workspace
from pages.widgets.navigation import go_to
from pages.widgets.screen import room
from pages.widgets.session import perform_unlocked, reported, this_tab
from pages.widgets.text import caption, safe


def main() -> None:
    tab = this_tab()
    entries = ANALYSES.listed(tab.visitor.id)
    st.title("My analyses", anchor=False)
    whose = "They are private" if HOST.sign_in.is_on else "They belong to this browser, so keep its cookies"
    st.markdown(
        f"You have {count(len(entries), 'analysis', 'analyses')}, of at most {HOST.max_analyses}. {whose}. "
        "Each matrix or example that you load starts a new one."
    )
    with st.container():
        if HOST.personal_dir and tab.visitor.local:
            _saving_switch(tab.visitor.id)
    for entry in entries:
        _row(entry)
    if st.button(
        "Start a new analysis", on_click=perform_unlocked, args=(lambda: _move_to(Workspace(owner=tab.visitor.id)),)
    ):
        go_to("data")


def _saving_switch(owner: str) -> None:
    saving = ANALYSES.is_saving(owner)
    # After a refusal a new widget takes its place, which shows how things really stand.
    key = f"saving_{saving}_{bool(this_tab().refusal)}"
    st.toggle(
        "Keep my analyses on this computer after a restart",
        saving,
        key=key,
        on_change=perform_unlocked,
        args=(lambda: ANALYSES.set_saving(owner, reported(key)),),
    )
    folder = quoted(HOST.personal_dir)
    caption(f"They go to {folder}. Turning this off deletes those files." if saving else f"They would go to {folder}.")


def _row(entry: Entry) -> None:
    tab = this_tab()
    with st.container(
        border=True, horizontal=not room().is_phone, vertical_alignment="center", key=f"analysis_{entry.token}"
    ):
        with st.container(gap="xxsmall"):
            badges = " :blue-badge[Open here]" if entry.token == tab.workspace.token else ""
            if entry.shared:
                badges += " :gray-badge[Shared]"
            st.markdown(f"**{_as_text(entry.name)}**{badges}")
            st.markdown(f"{safe(entry.summary.study, whole=True)}. Comparison: {safe(entry.summary.comparison)}.")
            used = "just now" if entry.unused_for < 60 else f"{duration(entry.unused_for)} ago"
            st.caption(f"Last used {used}. Expires in {duration(entry.expires_in)} unless it is used.")
        with st.container(horizontal=True, gap="xxsmall", width="content"):
            _buttons(entry)


def _buttons(entry: Entry) -> None:
    tab = this_tab()
    opened = st.button("Open", key=f"open_{entry.token}", on_click=perform_unlocked, args=(lambda: _open(entry),))
    if opened and tab.workspace.token == entry.token:
        go_to("genes" if tab.workspace.settings.spec.primary else "data")
    with st.popover("Rename", key=f"rename_{entry.token}_{entry.name}"):
        key = f"name_{entry.token}_{entry.name}"
        st.text_input(
            "New name",
            entry.name,
            MAX_NAME_LENGTH,
            key=key,
            on_change=perform_unlocked,
            args=(lambda: ANALYSES.rename(tab.visitor.id, entry.token, reported(key)),),
        )
    st.button("Copy", key=f"copy_{entry.token}", on_click=perform_unlocked, args=(lambda: _copy(entry),))
    delete_button(entry.token, "list")


def _open(entry: Entry) -> None:
    _move_to(ANALYSES.open(this_tab().visitor.id, entry.token))


def _move_to(workspace: Workspace) -> None:
    left = this_tab().workspace
    this_tab().move_to(workspace)
    if not left.presence.now:
        STORE.set_aside(left)


def _copy(entry: Entry) -> None:
    owner = this_tab().visitor.id
    STORE.set_aside(ANALYSES.copy(owner, ANALYSES.open(owner, entry.token)))


def _as_text(name: str) -> str:
    """Inert, and without the quotes that set a name off inside a sentence."""
    return safe(quoted(name), whole=True)[1:-1]


main()
