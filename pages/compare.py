"""/compare : does my answer depend on the method or on k?"""

import streamlit as st

from leapp_core._utils.words import count
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.comparison import methods_overlap, rank_scatter, stability_plot
from leapp_core.plotting.p_values import p_value_histograms
from leapp_core.settings import Thresholds
from leapp_core.tools.method_comparison import (
    MethodComparison,
    across_ranks,
    biggest_movers,
    compare_all,
    method_summary,
    stability_by_gene,
    stability_by_rank,
    top_overlap,
)
from pages.widgets.controls import viewed, views
from pages.widgets.figures import figure
from pages.widgets.navigation import next_step, page_title
from pages.widgets.session import current
from pages.widgets.text import caption, say, warn, with_noun
from pages.widgets.waiting import from_stages, need_analysis, outcome

TOP_LISTS = (20, 50, 100, 200, 500, 1000)


def main() -> None:
    page_title("Does my answer depend on the method or on k?")
    stages = need_analysis()
    thresholds = current().thresholds
    with st.container(horizontal=True, vertical_alignment="bottom"):
        view = views("compare_view", "Methods side by side", "Gene by gene", "Stability across k")
        top = viewed(st.selectbox, "Genes in a top list", 100, key="top", options=TOP_LISTS, width=170)
    with st.container():
        show(stages, view, min(top, len(stages.linear_fit.tested)), thresholds)
    next_step("export")


def show(stages: Stages, view: str, top: int, thresholds: Thresholds) -> None:
    if view == "Stability across k":
        stability(stages, top, thresholds)
    elif comparison := outcome(from_stages("comparison", compare_all)):
        for name, reason in comparison.failed.items():
            warn(f"{name} gave no answer. {reason}")
        if view == "Methods side by side":
            side_by_side(comparison, top, thresholds)
        elif len(comparison.outcomes) > 1:
            pairwise(stages, comparison, top)


def side_by_side(comparison: MethodComparison, top: int, thresholds: Thresholds) -> None:
    summary = method_summary(comparison, thresholds)
    shared = top_overlap(comparison, top)
    say(f"With k = {comparison.rank}, the genes found {thresholds.phrase()}:")
    whole = {
        "found": ("Your settings", "What this method finds under your settings."),
        "empirical": ("Empirical null", with_noun("If few genes respond, with the factors adjusted for in full.")),
        "theoretical": ("Theoretical null", "If no confounding is left, with the factors adjusted for in full."),
    }
    config = {
        name: st.column_config.NumberColumn(label, format="localized", help=tip) for name, (label, tip) in whole.items()
    }
    config |= {
        "assumes": st.column_config.TextColumn("They assume that"),
        "null_scale": st.column_config.NumberColumn(
            "Inflation factor",
            format="%.2f",
            help="The spread of the null t statistics over that in theory: the root of genomic control's lambda. "
            "Well above 1, it shows a broad response or leftover confounding.",
        ),
    }
    st.dataframe(summary.assign(assumes=summary["assumes"].map(with_noun)), column_config=config, placeholder="")
    st.caption(
        "More is not better. Compare the methods under the same null. LEAPP's own count can match neither, since it "
        "removes only a part of the factors where it takes a broad difference for a response."
    )
    p_values = {name: each.test_result.p_value for name, each in comparison.outcomes.items()}
    left, right = st.columns([3, 2])
    with left:
        figure(p_value_histograms(p_values, "p-values-by-method"), "The p-values under your settings.", share=0.6)
    with right:
        figure(methods_overlap(shared, top), f"Genes shared by the top {top}.", share=0.4)


def pairwise(stages: Stages, comparison: MethodComparison, top: int) -> None:
    names = list(comparison.outcomes)
    with st.container(horizontal=True):
        first = viewed(st.selectbox, "From", names[-1], key="first", options=names, width=170)
        others = [name for name in names if name != first]
        second = viewed(st.selectbox, "To", others[0], key="second", options=others, width=170)
    movers = biggest_movers(stages, comparison, first, second, top=top)
    left, right = st.columns([3, 2])
    with left:
        note = "On the dashed line a gene has the same rank by both methods."
        figure(rank_scatter(stages.study, comparison, first, second, movers, top=top), note, share=0.6)
    with right:
        st.dataframe(movers, hide_index=True, placeholder="", height=385, column_config={"gene": with_noun("gene")})
        caption("Those that moved most come first.")


def stability(stages: Stages, top: int, thresholds: Thresholds) -> None:
    if not stages.method.adjusts:
        st.info("limma has no k. Choose another method in the sidebar.")
        return
    if (found := outcome(from_stages("stability", across_ranks))) is None:
        return
    method = stages.method.label
    rank = stages.rank
    by_rank = stability_by_rank(found, rank, top=top, thresholds=thresholds)
    by_gene = stability_by_gene(stages, found, top=top)
    steady = int((by_gene["stays_on_top"] >= 0.8).sum())
    say(
        f"Of {method}'s top {top} at k = {rank}, {count(steady, 'gene stays', 'genes stay')} on top for at least "
        f"80% of the {count(len(by_rank), 'value')} of k tried ({by_rank.index.min()} to {by_rank.index.max()})."
    )
    figure(stability_plot(by_rank, method=method, chosen=rank, top=top, thresholds=thresholds))
    bar = st.column_config.ProgressColumn(
        "Share of k values at which it stays on top", min_value=0, max_value=100, format="%.0f%%"
    )
    st.dataframe(
        by_gene.assign(stays_on_top=100 * by_gene["stays_on_top"]),
        hide_index=True,
        placeholder="",
        column_config={"stays_on_top": bar, "gene": with_noun("gene")},
    )


main()
