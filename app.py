"""The Streamlit entry point. Every request, a deep link too, goes through pages/shell.py."""

import streamlit as st
from starlette.middleware import Middleware

from pages.server.access.guard import Guard
from pages.server.patches import keep_answers, keep_private, stop_in_time
from pages.server.routes import ChargeUploads, own_routes
from pages.server.runtime import HOST, STORE, lifespan
from pages.widgets.faults import keep_messages_out_of_the_log, on_script_error

keep_private()
keep_answers()
stop_in_time()
keep_messages_out_of_the_log()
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
