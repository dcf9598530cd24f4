"""Several chosen genes side by side."""

from __future__ import annotations

import streamlit as st

from leapp_core._utils.arrays import Integers
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.genes import MAX_IN_A_PANEL, genes_plot, panel_genes
from leapp_core.plotting.samples import GROUPS_IN_THE_MODEL
from leapp_core.tools.hidden_factors import removed
from leapp_core.tools.selection import listed, not_found_sentence, pasted_terms
from pages.widgets.controls import bound
from pages.widgets.figures import figure
from pages.widgets.pca_options import shape_choice
from pages.widgets.session import current
from pages.widgets.text import caption, with_noun


def gene_panel_view(stages: Stages, rows: Integers) -> None:
    """rows: the table rows that pass the filter. Their first stand in until the user names genes."""
    workspace = current()
    with st.container(horizontal=True):
        chosen_genes(stages)
        shape_choice(stages.study.samples)
    genes = panel_genes(stages, rows[rows < len(stages.linear_fit.tested)], workspace.presentation)
    if genes.empty:
        st.info(with_noun("The list holds no tested gene to draw. Name some, or clear the search or the selection."))
        return
    note = ""
    if removed(stages):
        note = GROUPS_IN_THE_MODEL if workspace.presentation.before_and_after else "Unadjusted values."
    figure(genes_plot(stages, genes, workspace.presentation), note)


def chosen_genes(stages: Stages) -> None:
    """The genes of the panel, which are those that the volcano labels."""
    workspace = current()
    named = workspace.presentation.labelled

    def paste(text: str) -> None:
        if loaded := workspace.loaded:
            workspace.present(labelled=pasted_terms(loaded.stages(workspace.settings).table, text))

    with st.container(gap="xxsmall"):
        bound(
            st.text_input,
            "Genes to plot",
            ", ".join(named),
            paste,
            key="panel_genes",
            placeholder="Symbols or ids. Until then, the top of the list",
            help=f"The first {MAX_IN_A_PANEL} are drawn, in this order. The volcano labels them too.",
        )
        if named and (unknown := listed(stages.table.iloc[: len(stages.linear_fit.tested)], named).unmatched):
            caption(stages.cached(not_found_sentence, stages.study, unknown, "among the genes tested"))
