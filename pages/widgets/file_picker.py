"""An uploader that hands each file over once, and then stands empty again."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st

from leapp_core.io import Upload
from pages.server.loaded import new_id
from pages.server.runtime import STORE
from pages.server.streamlit_internals import has_arrived
from pages.widgets.session import let_go_of, perform, reported, this_tab

Receive = Callable[[Upload], object]


def file_picker(label: str, name: str, receive: Receive, **options: Any) -> None:
    key = this_tab().uploaders.setdefault(name, f"{name}_upload_{new_id()}")
    st.file_uploader(label, key=key, on_change=_take, args=(name, key, receive), **options)


def _take(name: str, key: str, receive: Receive) -> None:
    """The browser goes on reporting a file until it has the empty uploader that follows, so each is taken once."""
    tab = this_tab()
    file = reported(key)
    if file is None or file.file_id in tab.taken:
        return
    let_go_of(file.file_id)
    tab.uploaders.pop(name, None)
    if not has_arrived(file):
        tab.refusal = tab.turned_away.pop(file.file_id, "The file did not arrive. Choose it again.")
        return

    def hold() -> None:
        STORE.wake(tab.workspace)
        receive(Upload(file.name, file.getvalue()))

    perform(hold)
