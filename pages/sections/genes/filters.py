"""The row of controls: the thresholds, the search and the labels."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from leapp_core._utils.words import percent
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.presentation import MAX_LABELS
from leapp_core.plotting.samples import GROUPS_IN_THE_MODEL
from leapp_core.plotting.volcano import assumptions_differ
from leapp_core.tools.hidden_factors import removed
from leapp_core.tools.selection import listed, not_found_sentence, pasted_terms
from pages.server.workspace import Workspace
from pages.widgets.controls import bound, presented, viewed
from pages.widgets.gene_filter import ONLY_SIGNIFICANT, GeneFilter
from pages.widgets.session import current
from pages.widgets.text import caption

FDRS = (0.001, 0.01, 0.05, 0.1, 0.2, 0.25)


def filters(stages: Stages, chosen: GeneFilter) -> None:
    workspace = current()

    def clear_outline() -> None:
        workspace.view.selection = None
        # A new key is the only way to take the outline off the figure.
        workspace.view.selection_resets += 1

    def searched(query: str) -> None:
        workspace.view.query = query
        workspace.view.gene = None

    with st.container(gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            thresholds_controls(workspace, stages)
            query = workspace.view.query
            bound(st.text_input, "Search", query, searched, key="query", placeholder="A name, or a pasted list")
            only = "Significant in either" if is_ambiguous(stages, workspace.thresholds) else "Only significant"
            viewed(st.checkbox, only, False, key=ONLY_SIGNIFICANT)
            if removed(stages):
                tip = f"Gene plots and heatmaps then show the adjusted values too. {GROUPS_IN_THE_MODEL}"
                presented(st.checkbox, "Before and after", "before_and_after", help=tip)
            labels = st.popover("Labels", key="labels", on_change="rerun")
            if labels.open:
                with labels:
                    _labels(workspace, stages)
            if chosen.outlines:
                st.button("Clear the selection", on_click=clear_outline)
        if (found := chosen.found(stages)) and found.unmatched:
            caption(stages.cached(not_found_sentence, stages.study, found.unmatched))


def thresholds_controls(workspace: Workspace, stages: Stages) -> None:
    now = workspace.thresholds

    def change(**values: float) -> None:
        workspace.change(thresholds=replace(workspace.thresholds, **values))

    bound(
        st.selectbox,
        "False discovery rate",
        now.fdr,
        lambda fdr: change(fdr=fdr),
        key="fdr",
        options=sorted({*FDRS, now.fdr}),
        format_func=percent,
        width=150,
        help="The FDR: the share of the genes found that you accept to be false. A gene counts as differentially "
        "expressed if its adjusted p-value is at most this.",
    )
    bound(
        st.number_input,
        f"Smallest {workspace.presentation.effect_name(stages.scale)}",
        now.effect,
        lambda effect: change(effect=effect),
        key="effect",
        min_value=0.0,
        step=0.25,
        format="%g",
        width=186,
        help="Up or down. On a log2 scale, 1 is a doubling or a halving.",
    )


def _labels(workspace: Workspace, stages: Stages) -> None:
    def paste(text: str) -> None:
        if loaded := workspace.loaded:
            workspace.present(labelled=pasted_terms(loaded.stages(workspace.settings).table, text))

    presented(st.number_input, "Label the top", "top_labels", min_value=0, max_value=MAX_LABELS, step=5)
    named = workspace.presentation.labelled
    bound(
        st.text_area,
        "And these genes",
        "".join(f"{name}\n" for name in named),
        paste,
        key="labelled",
        placeholder="Paste symbols or ids",
    )
    if named and (unknown := listed(stages.table.iloc[: len(stages.linear_fit.tested)], named).unmatched):
        caption(stages.cached(not_found_sentence, stages.study, unknown, "among the genes tested"))
    caption("Or click a gene, and tick Label it.")
    if assumptions_differ(stages, workspace.thresholds):
        tip = "Diamonds for the genes that are found even if the groups are confounded."
        presented(st.checkbox, "Mark those also found if confounded", "mark_cautious", help=tip)
