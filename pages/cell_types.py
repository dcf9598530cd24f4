"""/cell_types : what changes in each cell type?"""

from collections.abc import Hashable
from dataclasses import replace

import streamlit as st

from leapp_core.tools.cell_types.genes import compare_cell_types
from pages.sections.cell_types import download_cell_types, genes_by_type, overlap_view, proportions_view, subject_offer
from pages.sections.genes.filters import thresholds_controls
from pages.server.workspace import Workspace
from pages.widgets.controls import views
from pages.widgets.navigation import link, page_title
from pages.widgets.session import current
from pages.widgets.text import say
from pages.widgets.waiting import from_stages, need_comparison, need_study, outcome

GENES = "Genes"
OVERLAP = "Overlap"
PROPORTIONS = "Proportions of cells"


def main() -> None:
    page_title("What changes in each cell type?")
    need_study()
    workspace = current()
    counts = workspace.choices.cell_counts
    if counts is None:
        say("This page is for single cells that were summed by cell type, and this study is not one of those.")
        link("data", "Upload an .h5ad file of annotated cells")
        return
    stages = need_comparison().stages(workspace.settings)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        view = views("cell_types_view", GENES, OVERLAP, PROPORTIONS)
        thresholds_controls(workspace, stages)
        download_cell_types(counts)
    with st.container():
        subject_offer(stages, counts)
    with st.container():
        if view == PROPORTIONS:
            proportions_view(stages, counts)
        elif found := outcome(from_stages("cell_types", lambda own: compare_cell_types(own, counts), on_comparison)):
            if view == OVERLAP:
                overlap_view(stages, found, counts)
            else:
                genes_by_type(stages, found)
    link("design", "Change the comparison, which holds for every cell type")


def on_comparison(workspace: Workspace) -> Hashable:
    """Which cell type is open changes nothing here, unless the user has chosen its k."""
    settings = workspace.settings
    if settings.rank is not None:
        return workspace.state
    return workspace.revision, replace(settings, spec=replace(settings.spec, within=None))


main()
