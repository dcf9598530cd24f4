"""/genes : which genes respond?"""

import numpy as np
import streamlit as st

from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import ranked_csv, to_csv
from leapp_core.plotting.p_values import p_value_histograms, qq_plot, raw_and_adjusted
from leapp_core.tools.gene_sets.over_representation import among_tested
from pages.sections.biology.list_sets import list_sets
from pages.sections.biology_or_batch import biology_or_batch
from pages.sections.covariate_offer import offer_plain_covariate
from pages.sections.genes.filters import filters
from pages.sections.genes.gene_panel import gene_panel_view
from pages.sections.genes.heatmap import heatmap_view
from pages.sections.genes.linked import linked_view
from pages.sections.genes.patterns import pattern_view
from pages.sections.genes.ranked_list import ranked_list
from pages.sections.open_questions import HEIGHT, open_questions, undo_line
from pages.widgets.controls import views
from pages.widgets.downloads import download
from pages.widgets.figures import figure
from pages.widgets.gene_filter import gene_filter
from pages.widgets.navigation import link, next_step
from pages.widgets.result_summary import show_result
from pages.widgets.screen import room
from pages.widgets.session import current
from pages.widgets.text import notes, with_noun
from pages.widgets.waiting import need_analysis

# In pixels: what the menu, the title and the filters take, and the bounds for what is left.
_FRAME = 222
_UNDO_LINE = 44
_LOWEST = 372
_HIGHEST = 860


def main() -> None:
    top = st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute")
    top.title(with_noun("Which genes respond?"), anchor=False, width="content")
    height_taken = _UNDO_LINE if undo_line() else 0
    stages = need_analysis()
    with top:
        patterns = ["Patterns"] if stages.design.is_f_test else []
        view = views("gene_view", "Volcano", "MA plot", "Heatmap", "Panel", *patterns, "Full list", "P-values", "Notes")
    with st.container():
        if is_ambiguous(stages, current().thresholds):
            height_taken += biology_or_batch(stages)
    asked = open_questions(stages)
    if asked:
        height_taken += HEIGHT
    height_taken += show_result(stages, asked)
    if not asked and stages.adjustment.unadjusted_variance_share:
        height_taken += offer_plain_covariate()
    height = int(np.clip(room().height - _FRAME - height_taken, _LOWEST, _HIGHEST))
    chosen = gene_filter(current())
    rows = chosen.rows(stages)
    filters(stages, chosen)
    with st.container():
        if view in ("Volcano", "MA plot"):
            linked_view(stages, chosen, rows, height, ma=view == "MA plot")
        elif view == "Full list":
            ranked_list(stages, rows, chosen, height, every_column=True)
        elif view == "Patterns":
            pattern_view(stages, chosen)
        elif view == "Heatmap":
            heatmap_view(stages, chosen, rows)
        elif view == "Panel":
            gene_panel_view(stages, rows)
        elif view == "P-values":
            p_values(stages)
        else:
            notes(stages.notes)
        if chosen.active and len(rows) and view in ("Volcano", "MA plot", "Full list", "Heatmap"):
            lists = {"the selected genes": lambda own: among_tested(own, chosen.apply(own)["gene"])}
            list_sets("Gene sets in this selection", "selection_sets", lists, chosen)
    with st.container(horizontal=True, vertical_alignment="center"):
        download("Download all genes (CSV)", "ranked-genes.csv", ranked_csv, type="primary")
        if chosen.active:
            label = f"Download these {len(rows):,} (CSV)"
            download(label, "filtered-genes.csv", lambda own: to_csv(chosen.apply(own)), chosen)
        next_step("sets")
        if current().choices.cell_counts:
            link("cell_types", "See all cell types")


def p_values(stages: Stages) -> None:
    left, right = st.columns(2)
    with left:
        note = "Healthy: a flat floor, with a peak at zero if genes respond."
        figure(p_value_histograms(raw_and_adjusted(stages)), note, share=0.5)
    with right:
        note = "Healthy: most genes on the dashed line, and only the best above it."
        figure(qq_plot(raw_and_adjusted(stages)), note, share=0.5)


main()
