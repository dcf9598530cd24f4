"""The frame around every page."""

from pathlib import Path

import streamlit as st

from pages.sections.data.ambiguities import ask_first, has_open_ambiguity
from pages.sections.ownership import ownership
from pages.server.runtime import PREFETCHER
from pages.widgets.downloads import deliver, taking_requests
from pages.widgets.navigation import menu, route
from pages.widgets.screen import apply_style, ask_screen
from pages.widgets.session import attach, current, show_messages, this_tab
from pages.widgets.sidebar import draw_sidebar
from pages.widgets.waiting import outcome, reading_job

page = route()
st.set_page_config(f"{page.title} - LEAPP Explorer", str(Path(__file__).with_name("icon.svg")), "wide", 270)
workspace = attach(page.url_path)
with PREFETCHER.page_run(), taking_requests():
    apply_style()
    menu()
    with st.container():
        show_messages(workspace)
        if waking := this_tab().waking:
            outcome(waking, patience=0)
        # The data page, whose path is empty, shows this next to its uploaders.
        elif page.url_path and (reading := reading_job()) and not reading.problem:
            outcome(reading, patience=0)
    with st.sidebar:
        with st.container():
            draw_sidebar(workspace)
        with st.container():
            ownership(workspace)
        deliver()
        ask_screen()
    # An upload that was read meanwhile has become an analysis of its own, or the memory has come back.
    if current() is not workspace or (waking and not workspace.resting):
        st.rerun()
    if page.url_path not in ("", "simulate", "guide", "analyses") and has_open_ambiguity(workspace):
        ask_first(workspace)
    elif not workspace.resting or page.url_path == "analyses":
        page.run()
