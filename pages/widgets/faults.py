"""What the user sees when a page fails."""

from __future__ import annotations

import logging

import streamlit as st

from leapp_core._utils.errors import InputError
from pages.server.scheduling.jobs import UNEXPECTED, log_fault
from pages.widgets.text import refuse


def keep_messages_out_of_the_log() -> None:
    """Streamlit logs an uncaught error's message, which may quote a user's data. `on_script_error` logs the rest."""
    logging.getLogger("streamlit.error_util").addFilter(lambda record: record.exc_info is None)


def on_script_error(error: Exception) -> bool:
    if isinstance(error, InputError):
        refuse(str(error))
    else:
        log_fault(error)
        st.error(UNEXPECTED)
    return True
