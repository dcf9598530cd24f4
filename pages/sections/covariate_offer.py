"""Offer as a covariate the column of the sample sheet that a hidden factor follows."""

from __future__ import annotations

import streamlit as st

from leapp_core.tools.hidden_factors import Lead, associate
from pages.widgets.session import current
from pages.widgets.text import say
from pages.widgets.waiting import PATIENCE_SECONDS, from_stages, on_factors

# From this R squared on, the factor is plainly that column, and the result should say so.
_PLAINLY = 0.8
# In pixels.
_HEIGHT = 48


def offer_covariate(lead: Lead, key: str) -> None:
    workspace = current()

    def add() -> None:
        workspace.amend_model(covariates=tuple(dict.fromkeys((*workspace.settings.spec.covariates, lead.column))))

    with st.container(horizontal=True, vertical_alignment="center"):
        say(lead.sentence, width="content")
        if lead.confounded:
            st.caption("It cannot be added: it is completely confounded with your comparison.")
        else:
            st.button("Add it as a covariate", key=key, on_click=add)


def offer_plain_covariate() -> int:
    """Beside a result. A covariate is removed in full, which a factor may not be. Returns the height that it takes."""
    job = from_stages("leads", lambda stages: associate(stages).leads, on_factors)
    job.finished.wait(PATIENCE_SECONDS)
    with st.container():
        for lead in (job.result or ())[:1]:
            if lead.share >= _PLAINLY and not lead.confounded:
                offer_covariate(lead, "plain_lead")
                return _HEIGHT
    return 0
