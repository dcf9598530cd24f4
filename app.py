"""The Streamlit entry point. Every request, a deep link too, goes through pages/shell.py."""

import streamlit as st
from starlette.middleware import Middleware

from pages.server.access.guard import Guard
from pages.server.routes import ChargeUploads, own_routes
from pages.server.runtime import HOST, STORE, lifespan
from pages.server.streamlit_internals import apply_patches
from pages.widgets.faults import on_script_error

apply_patches()
app = st.App(
    "pages/shell.py",
    lifespan=lifespan,
    routes=own_routes(HOST.url_prefix),
    middleware=[
        Middleware(Guard, HOST, st.get_option("server.corsAllowedOrigins")),
        Middleware(ChargeUploads, STORE.budget),
    ],
    on_script_error=on_script_error,
)
