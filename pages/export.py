"""/export : what do I take away?"""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from leapp_core._utils.words import count, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.export.cell_types import with_cell_types
from leapp_core.export.delimited import adjusted_csv, ranked_csv, to_csv, to_rnk
from leapp_core.export.factors import factors_with_design
from leapp_core.export.figures import figures_zip
from leapp_core.export.methods_text import methods_text
from leapp_core.export.pairwise import rnk_of_line, rnk_zip
from leapp_core.export.report.document import to_report
from leapp_core.export.workbook import analysis_workbook
from leapp_core.plotting.render.sizes import DPI
from leapp_core.tools.method_comparison import all_methods_table, compare_all
from leapp_core.tools.overlap import stages_for_lists
from leapp_core.tools.pairwise import schemes_for
from leapp_core.tools.selection import annotation_columns, symbol_column
from pages.sections.biology.set_choice import methods_with_sets, set_choice, sets_download
from pages.sections.cell_types import download_cell_types
from pages.sections.methods_paragraph import show_methods
from pages.sections.multi_panel import multi_panel
from pages.sections.overlap.choice import overlap_choice, several_download
from pages.sections.ownership import is_named_after_its_file, name_input
from pages.sections.repeat_in_r import repeat_in_r
from pages.sections.saved_analysis import saved_download
from pages.widgets.controls import folded, viewed
from pages.widgets.downloads import download
from pages.widgets.figures import WIDTH_NAMES
from pages.widgets.gene_filter import gene_filter
from pages.widgets.navigation import link
from pages.widgets.result_summary import show_diagnostics
from pages.widgets.screen import room
from pages.widgets.session import current
from pages.widgets.text import say
from pages.widgets.waiting import need_analysis, need_study

WIDTH = 230


def main() -> None:
    st.title("What do I take away?", anchor=False)
    need_study()
    if not current().settings.spec.primary:
        saved_analysis()
        link("batch", "Make a corrected matrix")
    stages = need_analysis()
    thresholds = current().thresholds
    with st.container():
        if show_diagnostics(stages, "ambiguous", "misplaced_samples", "noisy_samples", "spike_ins"):
            link("genes", "Settle that first")
        if show_diagnostics(stages, "replicates") and (
            stages.sample_structure.near_replicates or stages.sample_structure.subject
        ):
            link("design", "Name the subject")
    with row("Every gene, best first. Excel would turn names such as SEPT2 into dates: use the workbook for that."):
        download("Ranked genes (CSV)", "ranked-genes.csv", ranked_csv, type="primary", width=WIDTH)
    figures(stages)
    report()
    saved_analysis()
    multi_panel(stages)
    folded("More tables: Excel workbook, gene sets, all methods", "more_tables", lambda: more_tables(stages))
    folded("For other tools: R, GSEA, the factors and the adjusted matrix", "other_tools", lambda: other_tools(stages))
    st.header("A methods paragraph, written from your settings", anchor=False)
    methods = methods_with_sets(
        with_cell_types(methods_text(stages, thresholds), stages, current().choices.cell_counts)
    )
    show_methods(methods)


def saved_analysis() -> None:
    with row("Your data and settings. Upload it on the Data page to carry on, here or on another server."):
        saved_download(width=WIDTH)


def report() -> None:
    workspace = current()
    thresholds = workspace.thresholds
    title = "" if is_named_after_its_file(need_study()) else workspace.name
    with row("The finding, samples, figures, pathways, warnings and methods, in one file that opens offline."):
        download(
            "Report (HTML)",
            "report.html",
            lambda own: to_report(
                own, thresholds, title=title, sets=set_choice(workspace), presentation=workspace.presentation
            ),
            width=WIDTH,
        )
        name_input("Name of the analysis, which is the report's title", "A name, for its title", width=220)


def figures(stages: Stages) -> None:
    workspace = current()
    widths = {0: "Width to suit each figure", **WIDTH_NAMES}
    thresholds = workspace.thresholds
    shown = workspace.presentation
    sets = hash(set_choice(workspace))
    width = workspace.view.widgets.get("figure_width", 0)
    overlap = overlap_choice(stages)
    cell_counts = workspace.choices.cell_counts
    with row(f"Every figure as PDF, SVG and {DPI} dpi PNG, with its caption and data."):
        download(
            "All figures (zip)",
            "figures.zip",
            lambda own: figures_zip(own, thresholds, shown, set_choice(workspace), width or None, overlap, cell_counts),
            *(shown, width, sets, overlap),
            slow=True,
            type="primary",
            width=WIDTH,
        )
        options = {"options": list(widths), "format_func": widths.get, "label_visibility": "collapsed", "width": 220}
        viewed(st.selectbox, "Width of the figures", 0, key="figure_width", **options)


def more_tables(stages: Stages) -> None:
    chosen = gene_filter(current())
    thresholds = current().thresholds
    shown = current().presentation
    with row("The ranked genes, factors and notes, with gene names kept as text."):
        download(
            "Workbook (Excel)",
            "analysis.xlsx",
            lambda own: analysis_workbook(own, thresholds, shown),
            slow=stages.table.size > 300_000,
            width=WIDTH,
        )
    picked = f"The {count(int(chosen.mask(stages).sum()), 'gene')} now listed on the Genes page."
    with row(picked if chosen.active else "Search or select on the Genes page first."):
        download(
            "Filtered genes (CSV)",
            "filtered-genes.csv",
            lambda own: to_csv(chosen.apply(own)),
            chosen,
            disabled=not chosen.active,
            width=WIDTH,
        )
    with row("Each gene's rank, effect, p-value and FDR by every method at the same k, with what each assumes."):
        download(
            "All methods (CSV)",
            "all-methods.csv",
            lambda own: to_csv(all_methods_table(own, compare_all(own))),
            width=WIDTH,
        )
    with row("Every set of the collection chosen on the Gene sets page, best first."):
        sets_download(width=WIDTH)

    if cell_counts := current().choices.cell_counts:
        with row("A worksheet for each cell type, with their overlap, their proportions and the methods."):
            download_cell_types(cell_counts, width=WIDTH)
    elif schemes := schemes_for(stages_for_lists(stages, current().overlap)):
        with row(f"{schemes[overlap_choice(stages).scheme]}: a worksheet for each. Choose others under Compare."):
            several_download(stages, width=WIDTH)


def other_tools(stages: Stages) -> None:
    repeat_in_r(stages, row, WIDTH)
    columns = ["gene", *annotation_columns(stages.table)]
    names = "gene"
    if len(columns) > 1:
        names = viewed(
            st.selectbox,
            "Name genes for GSEA by",
            symbol_column(stages.table) or "gene",
            key="rnk",
            options=columns,
            width=WIDTH,
        )
    if stages.design.comparison.knots:
        with row("GSEA Preranked needs to know up from down, so this ranks by a straight line, not by the curve."):
            download(
                "GSEA ranks (.rnk)", "genes.rnk", lambda own: rnk_of_line(own, names), names, slow=True, width=WIDTH
            )
    elif stages.design.is_f_test:
        reference = quoted(stages.design.comparison.reference[0])
        with row(
            f"GSEA Preranked needs to know up from down, so this holds a file for each group against {reference}."
        ):
            download(
                "GSEA ranks (zip)", "gsea-ranks.zip", lambda own: rnk_zip(own, names), names, slow=True, width=WIDTH
            )
    else:
        with row("The genes from most up to most down, for GSEA Preranked. A repeated name keeps its strongest row."):
            download("GSEA ranks (.rnk)", "genes.rnk", lambda own: to_rnk(own.table, names), names, width=WIDTH)
    with row(
        "Covariates and factors removed, with your groups in the model. Never give it to a classifier, a clustering or "
        "another test: they would find the groups even in noise."
    ):
        download(
            "Adjusted matrix, for plots",
            "adjusted-for-plots-only-not-for-classifiers-or-clustering.csv",
            adjusted_csv,
            width=WIDTH,
        )
    link("batch", "For a classifier or a clustering, make a corrected matrix instead")
    with row("Each sample's hidden factors as they stood in the test, with your design."):
        download("Factors (CSV)", "factors.csv", lambda own: to_csv(factors_with_design(own)), width=WIDTH)


@contextmanager
def row(about: str) -> Iterator[None]:
    with st.container(horizontal=True, vertical_alignment="center", wrap=room().is_phone):
        yield
        say(about, width="stretch" if not room().is_phone else room().width)


main()
