"""How the count of genes runs with k, under each of the default's assumptions."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import streamlit as st

from leapp_core.analysis.conclusion import without_factors
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.comparison import assumptions_plot
from leapp_core.tools.method_comparison import Stability, across_ranks, counts_by_assumption
from pages.server.workspace import Workspace
from pages.widgets.figures import figure
from pages.widgets.session import current
from pages.widgets.waiting import from_stages, outcome

STEPS = 7


def genes_by_rank(stages: Stages) -> None:
    if not stages.settings.is_default_method or not stages.rotated.max_rank:
        return
    thresholds = current().thresholds

    def work(own: Stages) -> tuple[Stability, str | None]:
        own = own.changed(keep_factors=None)
        return across_ranks(own.changed(rank=None), STEPS), without_factors(own.changed(rank=0), thresholds)

    def depends(now: Workspace) -> Hashable:
        """Neither the slider nor the choice of factors starts it again."""
        return now.revision, replace(now.settings.answered(now.settings.stated_confounding), rank=None), now.thresholds

    job = from_stages("genes_by_rank", work, depends)
    with st.container():
        if found := outcome(job, patience=0.2):
            across, note = found
            if stages.settings.chooses_factors:
                note = "Neither line follows your choice of factors."
            elif stages.assumption_reason:
                used = "If unconfounded" if stages.adjustment.null == "theoretical" else "If confounded"
                note = f"Your result is on the line “{used}” at every k. {note or ''}"
            figure(assumptions_plot(stages, counts_by_assumption(across, thresholds), thresholds), note or "")
