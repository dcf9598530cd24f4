"""The Streamlit entry point. Every request, a deep link too, goes through pages/shell.py."""

import streamlit as st
from starlette.middleware import Middleware

from pages.server.patches import keep_answers, keep_private
from pages.server.routes import ChargeUploads, download_routes
from pages.server.runtime import STORE, lifespan
from pages.widgets.faults import on_script_error

keep_private()
keep_answers()
app = st.App(
    "pages/shell.py",
    lifespan=lifespan,
    routes=download_routes(st.get_option("server.baseUrlPath").strip("/")),
    middleware=[Middleware(ChargeUploads, STORE.budget)],
    on_script_error=on_script_error,
)
