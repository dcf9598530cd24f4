"""The page's style and scripts, and the room that the browser gives it."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from pages.server.streamlit_internals import with_selectors
from pages.server.tabs import Room
from pages.widgets.session import this_tab


@cache
def source(name: str) -> str:
    return with_selectors((Path(__file__).with_name("browser") / name).read_text(encoding="utf-8"))


def run_script(name: str, data: object, *, key: str | None = None, styled: bool = False, **options: Any) -> None:
    """styled: it has a style sheet of its name."""
    css = source(f"{name}.css") if styled else None
    # Streamlit's one-letter shortcuts would take keys typed in an isolated field.
    component = st.components.v2.component(name, js=source(f"{name}.js"), css=css, isolate_styles=False)
    component(key=key or name, data=data, **options)


def apply_style() -> None:
    st.html(f"<style>{source('style.css')}</style>")


def ask_screen() -> None:
    tab = this_tab()
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        told = st.session_state["screen"]["room"]
        width, height = (min(max(int(told[name]), 0), 8000) for name in ("width", "height"))
        tab.room = Room(width, height)
    run_script("screen", vars(tab.room), on_room_change=lambda: None)
    _hold_links()


def _hold_links() -> None:
    """Callbacks run before the page, so to echo the browser's number confirms every act that came with it."""
    turn = st.session_state.get("hold_links", {}).get("turn") or 0
    run_script("hold_links", {"turn": turn}, on_turn_change=lambda: None)


def room() -> Room:
    return this_tab().room
