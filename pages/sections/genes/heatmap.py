"""The top of the list as a clustered heatmap."""

from __future__ import annotations

import streamlit as st

from leapp_core._utils.arrays import Integers
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.heatmap import bar_choices, chosen_bars, top_heatmap
from leapp_core.plotting.presentation import MAX_BARS, MAX_ROWS
from leapp_core.plotting.samples import GROUPS_IN_THE_MODEL
from leapp_core.tools.hidden_factors import removed
from pages.widgets.controls import bound, presented
from pages.widgets.figures import figure
from pages.widgets.gene_filter import GeneFilter
from pages.widgets.session import current
from pages.widgets.text import with_noun


def heatmap_view(stages: Stages, chosen: GeneFilter, rows: Integers) -> None:
    workspace = current()
    tested = rows[rows < len(stages.linear_fit.tested)]
    if not len(tested):
        st.info(with_noun("The list holds no tested gene to draw. Clear the search or the selection."))
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        presented(
            st.number_input,
            "Genes in the heatmap",
            "heatmap_genes",
            min_value=1,
            max_value=MAX_ROWS,
            step=10,
            width=150,
        )
        bound(
            st.multiselect,
            "Columns shown as bars",
            chosen_bars(stages, workspace.presentation),
            lambda names: workspace.present(bars=tuple(names)),
            key="bars",
            options=bar_choices(stages),
            max_selections=MAX_BARS,
            placeholder="None",
        )
        bound(
            st.checkbox,
            "Cluster the samples",
            workspace.presentation.clusters_samples(stages.design.spec.primary),
            lambda on: workspace.present(cluster_samples=on),
            key="cluster_samples",
            help="Otherwise they stand by group, in the order that the sidebar sets.",
        )
    among = "selected" if chosen.active else "tested"
    chart = top_heatmap(stages, tested, chosen.thresholds, workspace.presentation, among=among)
    note = "The top of the list, with alike rows side by side. Search or select to choose others."
    if removed(stages):
        note = GROUPS_IN_THE_MODEL if workspace.presentation.before_and_after else f"Unadjusted values. {note}"
    figure(chart, note)
