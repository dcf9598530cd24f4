"""Experiments that run on request, and their scores."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeVar

import streamlit as st

from leapp_core._utils.progress import Progress
from leapp_core._utils.words import percent
from leapp_core.plotting.experiments import calibration_plot, roc_plot
from leapp_core.settings import DEFAULT_FDR
from leapp_core.tools.experiments.scoring import TOP, Scores
from pages.server.workspace import Workspace
from pages.widgets.figures import figure
from pages.widgets.session import current
from pages.widgets.waiting import Depends, outcome, start

T = TypeVar("T")


def on_request(
    label: str,
    name: str,
    depends: Depends,
    work: Callable[[Progress], T],
    *,
    primary: bool = True,
    memory: int | None = None,
) -> T | None:
    """A button, then the result for as long as nothing that it `depends` on changes."""
    workspace = current()

    def while_asked(now: Workspace) -> Hashable:
        return depends(now), now.view.experiments.get(name)

    def stop() -> None:
        workspace.view.experiments.pop(name, None)

    if workspace.view.experiments.get(name) != depends(workspace):
        st.button(
            label,
            type="primary" if primary else "secondary",
            on_click=lambda: workspace.view.experiments.update({name: depends(workspace)}),
        )
        return None
    job = start(name, while_asked, work, memory=memory)
    result = outcome(job, patience=0.1)
    if not job.finished.is_set():
        st.button("Stop", key=f"stop_{name}", on_click=stop)
    return result


def show_scores(scores: Scores) -> None:
    labels = {
        "auc": "AUC",
        "precision": f"True genes in the top {TOP}",
        "fdr": f"Observed FDR at {percent(DEFAULT_FDR)}",
        "power": f"Power at {percent(DEFAULT_FDR)}",
    }
    table = scores.summary * [1, 100, 100, 100]
    config = {
        name: st.column_config.NumberColumn(label, format="%.3f" if name == "auc" else "%.1f%%")
        for name, label in labels.items()
    }
    st.dataframe(table, column_config=config)
    st.caption(
        "AUC scores the order of the whole list: 1 is perfect and 0.5 is chance. Power is the share of true "
        "genes found."
    )
    left, right = st.columns(2)
    with left:
        figure(roc_plot(scores), "ROC curves, pooled over the repeats. Higher is better.", share=0.5)
    with right:
        figure(calibration_plot(scores), "An honest method stays on or below the thin dashed line.", share=0.5)
