"""Plant effects in the loaded study."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import streamlit as st

from leapp_core._utils.progress import part
from leapp_core._utils.words import percent
from leapp_core.settings import DEFAULT_FDR, Settings
from leapp_core.tools.experiments.planting import MAX_GENES, plant_and_score
from pages.sections.scores import on_request, show_scores
from pages.server.workspace import Workspace
from pages.widgets.controls import viewed
from pages.widgets.session import current
from pages.widgets.waiting import need_comparison

_KEYS = SHARE, EFFECT, REPEATS, FOLLOW = "planted_share", "planted_effect", "planted_repeats", "planted_follow"
_WHICH = {False: "Chosen at random", True: "Following the factors"}


def own_data() -> None:
    loaded = need_comparison()
    settings = current().settings
    st.markdown(
        "Your labels are shuffled, within the categorical covariates, so that no gene truly responds. Known effects "
        f"are then planted, in a sample of up to {MAX_GENES:,} genes. The noise, the hidden factors and the sample "
        "size are yours."
    )
    with st.container(horizontal=True):
        share = viewed(
            st.selectbox,
            "Share of true genes",
            0.1,
            key=SHARE,
            options=[0.01, 0.05, 0.1, 0.2, 0.4, 0.6],
            format_func=percent,
            width=200,
        )
        effect = viewed(
            st.selectbox,
            "Planted log2 fold change",
            0.5,
            key=EFFECT,
            options=[0.1, 0.25, 0.5, 1.0, 2.0],
            width=200,
            help="Between the groups, or over two standard deviations of a numeric variable. 1 is a doubling.",
        )
        follow = viewed(
            st.selectbox,
            "True genes are",
            False,
            key=FOLLOW,
            options=list(_WHICH),
            format_func=_WHICH.get,
            width=220,
            help="A real response often moves genes that also vary together between samples, which is the harder case.",
        )
        repeats = viewed(st.selectbox, "Repeats", 10, key=REPEATS, options=[5, 10, 20, 50], width=200)
    scores = on_request(
        "Plant and score",
        "planting",
        _depends,
        lambda progress: plant_and_score(
            loaded.stages(settings, part(progress, 0, 0)),
            share=share,
            effect=effect,
            repeats=repeats,
            follow=follow,
            progress=progress,
        ),
    )
    if scores:
        leapp = scores.summary.loc["LEAPP"]
        st.markdown(
            f"Asked for {percent(DEFAULT_FDR)} FDR at your sample size, LEAPP finds **{leapp['power']:.0%}** of the "
            f"planted genes, and **{leapp['fdr']:.0%}** of its calls are false."
        )
        show_scores(scores)
        st.caption(
            "Shuffled labels meet the hidden factors only by chance. If your real ones are confounded, expect worse. "
            "LEAPP goes by your answer on confounding on the Design page; the others assume that no "
            "confounding is left."
        )


def _depends(workspace: Workspace) -> Hashable:
    # Each repeat suggests its own k, and tries every method.
    return (
        workspace.revision,
        replace(workspace.settings, method=Settings.method, rank=None),
        *(workspace.view.widgets.get(key) for key in _KEYS),
    )
