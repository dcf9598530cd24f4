"""/overlap : which genes do these comparisons share?"""

import streamlit as st

from leapp_core.analysis.stages import Stages
from leapp_core.tools.overlap import find_overlap, sample_warnings, stages_for_lists
from leapp_core.tools.pairwise import PairwiseResults, compare_pairwise, comparison_name, schemes_for
from pages.sections.genes.filters import thresholds_controls
from pages.sections.overlap.choice import choice_controls, choose_lists, overlap_choice
from pages.sections.overlap.follow_up import answer_for_all, direct_test, each_list, turn_around
from pages.sections.overlap.regions import regions
from pages.widgets.navigation import link, next_step, page_title
from pages.widgets.session import current
from pages.widgets.text import say, warn
from pages.widgets.waiting import from_stages, need_analysis, outcome


def main() -> None:
    page_title("Which genes do these comparisons share?")
    stages = stages_for_lists(need_analysis(), current().overlap)
    if schemes := schemes_for(stages):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            choice_controls(stages, schemes)
            thresholds_controls(current(), stages)
        with st.container():
            compare(stages)
    else:
        say(
            f"This study has one comparison: {stages.design.comparison.title}. There are lists to overlap when a "
            "column has three or more groups, or when a second column, such as genotype or time, holds the whole "
            "comparison in two or more of its levels."
        )
    next_step("compare")


def compare(stages: Stages) -> None:
    choice = overlap_choice(stages)
    scheme = choice.scheme

    def make_lists(own: Stages) -> PairwiseResults:
        return compare_pairwise(stages_for_lists(own, choice), scheme)

    job = from_stages(
        "several",
        make_lists,
        lambda now: (now.state, now.overlap and (now.overlap.scheme, now.overlap.earlier)),
    )
    if (results := outcome(job)) is None:
        return
    for spec, reason in results.failed.items():
        warn(f"Not made: {comparison_name(spec)}. {reason}")
    if len(results.fdr) < 2:
        return
    if len(choose_lists(stages, results)) < 2:
        st.info("Choose two lists or more.")
        return
    overlap = find_overlap(results, current().thresholds, overlap_choice(stages))
    with st.container():
        if unsettled := [comparison_name(spec) for spec in overlap.lists if spec in results.ambiguous]:
            warn(
                f"Some lists may be far too short: {'; '.join(unsettled)}. There the data alone cannot tell a broad "
                "response from a batch effect, so the list assumes confounding."
            )
            st.caption("Open a comparison below to go through its factors, or answer for all of them:")
        answer_for_all(offered=bool(unsettled))
        if warnings := sample_warnings(overlap):
            warn(" ".join([*warnings, "That can change which list is the longer."]))
            link("design", "Weight the samples, on the Design page")
        if overlap.counts.empty:
            say("None of these comparisons finds a gene at these thresholds, so there is nothing to share.")
        else:
            regions(stages, overlap, overlap_choice(stages), make_lists)
    direct_test(stages, overlap)
    each_list(stages, results)
    if not scheme.levels and (name := scheme.within) and len(results.fdr) > 2:
        turn_around(stages.settings.spec, name)


main()
