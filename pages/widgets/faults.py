"""What the user sees when a page fails."""

from __future__ import annotations

import streamlit as st

from leapp_core._utils.errors import InputError
from pages.server.scheduling.jobs import UNEXPECTED, log_fault
from pages.widgets.text import refuse


def on_script_error(error: Exception) -> bool:
    if isinstance(error, InputError):
        refuse(str(error))
    else:
        log_fault(error)
        st.error(UNEXPECTED)
    return True
