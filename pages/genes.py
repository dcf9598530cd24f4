"""/genes : which genes respond?"""

from dataclasses import replace

import numpy as np
import streamlit as st

from leapp_core.arrays import Integers
from leapp_core.exploring.selection import headline
from leapp_core.export.delimited import ranked_csv, to_csv
from leapp_core.plots.genes import HEATMAP_GENES, gene_heatmap, p_value_histogram, qq_plot, raw_and_adjusted
from leapp_core.stages import Stages
from leapp_core.words import percent
from pages.sections.linked_genes import filters, ranked_list, volcano_and_gene
from pages.sections.patterns import pattern_view
from pages.widgets.controls import bound, chart, viewed, views
from pages.widgets.downloads import download
from pages.widgets.gene_filter import gene_filter
from pages.widgets.session import current
from pages.widgets.text import notes, safe
from pages.widgets.verdict import show_conclusion, show_diagnostics
from pages.widgets.waiting import need_analysis

FDRS = (0.001, 0.01, 0.05, 0.1, 0.2, 0.25)


def main() -> None:
    st.title("Which genes respond?")
    stages, workspace = need_analysis(), current()
    st.subheader(safe(headline(stages.table, stages.design, workspace.thresholds)), anchor=False)
    with st.container():
        show_conclusion(stages)
        show_diagnostics(stages, "wide_null", "replicates", "dominant_gene", "few_genes")
    thresholds()
    chosen = gene_filter(workspace)
    rows = np.flatnonzero(chosen.mask(stages))
    volcano_and_gene(stages, chosen, rows)
    filters(stages, chosen)
    view = views("gene_view", "Ranked list", *["Patterns"] * stages.design.unsigned, "Heatmap", "P-values", "Notes")
    with st.container():
        if view == "Ranked list":
            ranked_list(stages, rows, chosen)
        elif view == "Patterns":
            pattern_view(stages, chosen)
        elif view == "Heatmap":
            heatmap(stages, rows)
        elif view == "P-values":
            p_values(stages)
        else:
            notes(stages.notes)
    with st.container(horizontal=True):
        download("Download all genes (CSV)", "ranked-genes.csv", ranked_csv, type="primary")
        if chosen.active:
            label = f"Download these {len(rows):,} (CSV)"
            download(label, "filtered-genes.csv", lambda own: to_csv(chosen.apply(own)), chosen)


def thresholds() -> None:
    workspace = current()
    now = workspace.thresholds

    def change(**values: float) -> None:
        workspace.thresholds = replace(workspace.thresholds, **values)

    with st.container(horizontal=True):
        bound(
            st.selectbox,
            "False discovery rate",
            now.fdr,
            lambda fdr: change(fdr=fdr),
            key="fdr",
            options=sorted({*FDRS, now.fdr}),
            format_func=percent,
            width=170,
            help="The share of the genes found that you accept to be false.",
        )
        bound(
            st.number_input,
            "Smallest effect",
            now.effect,
            lambda effect: change(effect=effect),
            key="effect",
            min_value=0.0,
            step=0.25,
            format="%g",
            width=170,
            help="In the units of the volcano's horizontal axis. On a log2 scale, 1 is a doubling.",
        )


def p_values(stages: Stages) -> None:
    left, right = st.columns(2)
    with left:
        chart(p_value_histogram(raw_and_adjusted(stages)), "p-values")
        st.caption("Healthy: a flat floor, with a peak at zero if genes respond.")
    with right:
        chart(qq_plot(raw_and_adjusted(stages)), "qq")
        st.caption("Healthy: most genes on the dashed line, and only the best above it.")


def heatmap(stages: Stages, rows: Integers) -> None:
    tested = rows[rows < len(stages.tests.tested)][:HEATMAP_GENES]
    if not len(tested):
        st.info("The list holds no tested gene to draw.")
        return
    adjust = viewed(st.toggle, "After adjustment", True, key="heatmap_adjusted")
    chart(gene_heatmap(stages, stages.table.iloc[tested], adjust=adjust), "heatmap")
    st.caption(f"The first {len(tested)} of the ranked list. Search, or draw a box on the volcano, to choose others.")


main()
