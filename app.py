"""The Streamlit entry point. Every request, a deep link too, goes through pages/shell.py."""

import streamlit as st

from pages.server.runtime import lifespan
from pages.widgets.faults import on_script_error

app = st.App("pages/shell.py", lifespan=lifespan, on_script_error=on_script_error)
