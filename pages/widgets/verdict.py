"""What a result assumes, and the reasons to doubt it."""

from __future__ import annotations

import streamlit as st

from leapp_core.inference.diagnostics import NULL_NAMES
from leapp_core.settings import Settings
from leapp_core.stages import Stages
from pages.widgets.controls import bound
from pages.widgets.session import current
from pages.widgets.text import warn


def null_switch(*, key: str, horizontal: bool = False) -> None:
    workspace = current()
    settings = workspace.settings
    usual = Settings(settings.question, settings.method).null_used
    bound(
        st.radio,
        "What do you expect?",
        settings.null_used,
        lambda null: workspace.choose(null=None if null == usual else null),
        key=key,
        options=list(NULL_NAMES),
        format_func=lambda null: NULL_NAMES[null].capitalize(),
        horizontal=horizontal,
        label_visibility="collapsed" if horizontal else "visible",
        help="Few: judge each gene against the bulk of your genes (the empirical null). Many: against theory.",
    )


def show_diagnostics(stages: Stages, *kinds: str) -> None:
    diagnostics = stages.diagnostics(current().thresholds.fdr)
    # That warning gives a count of genes, and no count may stand without the one on a wide null.
    if "confounded" in kinds and any(found.kind == "confounded" for found in diagnostics):
        kinds += ("wide_null",)
    for found in diagnostics:
        if found.kind in kinds:
            warn(found.message)
            if found.kind == "wide_null":
                null_switch(key="null_here", horizontal=True)
