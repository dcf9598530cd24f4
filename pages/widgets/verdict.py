"""What a result concluded, and the reasons to doubt it."""

from __future__ import annotations

import streamlit as st

from leapp_core.diagnostics.notes import centring_note
from leapp_core.inference.regression import Status
from leapp_core.stages import Stages
from leapp_core.words import count
from pages.widgets.navigation import link
from pages.widgets.session import current
from pages.widgets.text import safe, warn


def show_conclusion(stages: Stages) -> None:
    workspace, settings, belief = current(), stages.settings, stages.answer.belief
    text = stages.conclusion(workspace.thresholds.fdr)
    st.markdown(safe(" ".join(filter(None, [text, centring_note(stages)]))))
    if settings.method == "leapp" and settings.moderate and settings.null:
        st.button("Use the newer default", on_click=lambda: workspace.choose(null=None))
    elif settings.confounding == "auto" and belief and belief.response < 1 and " gives " in text:
        link("design", "Say how the groups were handled, if you know")
    for dropout in stages.design.dropouts:
        warn(dropout)
    fit = stages.tests.fit
    lacking = (fit.status == Status.FEW_IN_TEST) | (fit.status == Status.FEW_IN_REFERENCE)
    if settings.missing == "ignore" and (number := int((lacking & (fit.observed >= 3)).sum())):
        link("design", f"{count(number, 'gene')} nearly or wholly absent from one group could be tested too")


def show_diagnostics(stages: Stages, *kinds: str) -> None:
    for found in stages.diagnostics(current().thresholds.fdr):
        if found.kind in kinds:
            warn(found.message)
