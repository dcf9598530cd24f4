"""The frame around every page."""

from pathlib import Path

import streamlit as st

from pages.common.navigation import menu, route
from pages.common.screen import ask_screen
from pages.common.session import attach, show_messages
from pages.common.sidebar import draw_sidebar

page = route()
st.set_page_config(f"{page.title} - LEAPP Explorer", str(Path(__file__).with_name("icon.svg")), "wide", 270)
workspace = attach()
menu()
with st.container():
    show_messages(workspace)
with st.sidebar:
    with st.container():
        draw_sidebar(workspace)
    ask_screen()
page.run()
