"""The sidebar's summary of the comparison, and its controls for the method and the rank."""

from __future__ import annotations

import streamlit as st

from leapp_core.errors import InputError
from leapp_core.settings import METHOD_NAMES
from leapp_core.stages import Stages
from leapp_core.words import count, listing, quoted
from pages.server.workspace import Loaded, Workspace
from pages.widgets.controls import FIGURE_FORMAT, VECTORS, bound, viewed
from pages.widgets.text import safe
from pages.widgets.waiting import from_stages, on_design, outcome

# Past this the slider would be too fine to use, unless the suggestion itself is that high.
USUAL_HIGHEST_RANK = 30
NULL_CHOICES = {"": "Automatic", "empirical": "Empirical", "theoretical": "Theoretical"}


def study_summary(workspace: Workspace, loaded: Loaded) -> None:
    question, (genes, samples) = workspace.settings.question, loaded.study.expression.shape
    lines = [f"{quoted(loaded.title)}: {count(genes, 'gene')}, {count(samples, 'sample')}"]
    if question.exclude:
        lines[0] += f" ({len(question.exclude)} left out)"
    try:
        comparison = loaded.stages(workspace.settings).design.comparison
        start = "Any difference " if comparison.unsigned else "" if comparison.test else "Change "
        lines.append(start + comparison.phrase)
    except InputError:
        lines.append(
            f"The comparison in {quoted(question.primary)} needs mending" if question.primary else "No comparison yet"
        )
    if question.subject:
        lines[1] += f", with {quoted(question.subject)} as the subject"
    if question.covariates:
        lines[1] += f", given {listing(question.covariates, most=4)}"
    st.markdown("\n\n".join(map(safe, lines)))


def method_controls(workspace: Workspace) -> None:
    settings = workspace.settings
    bound(
        st.selectbox,
        "Method",
        settings.method,
        lambda method: workspace.choose(method=method),
        key="method",
        options=list(METHOD_NAMES),
        format_func=METHOD_NAMES.get,
    )
    with st.container():
        if settings.question.primary:
            _rank(workspace)
    with st.expander("More settings"):
        bound(
            st.selectbox,
            "The null",
            settings.null or "",
            lambda null: workspace.choose(null=null or None),
            key="null",
            options=list(NULL_CHOICES),
            format_func=NULL_CHOICES.get,
            help="What an unchanged gene is taken to look like. Empirical: like the bulk of your genes. "
            "Theoretical: as "
            "chance predicts. Automatic: LEAPP goes by your answer on the Design page, and the other methods "
            "by theory.",
        )
        bound(
            st.toggle,
            "Moderate variances",
            settings.moderate,
            lambda on: workspace.choose(moderate=on),
            key="moderate",
            help="Off gives each method exactly as published, which is unreliable with few samples.",
        )
        bound(
            st.number_input,
            "Seed of the permutations",
            settings.seed,
            lambda seed: workspace.choose(seed=seed),
            key="seed",
            min_value=0,
            step=1,
        )
        viewed(
            st.radio, "The camera on a figure saves", "SVG", key=FIGURE_FORMAT, options=["SVG", "PNG"], horizontal=True
        )
        tip = "Slower to draw, but a saved volcano stays sharp at any size."
        viewed(st.toggle, "Print-quality points", False, key=VECTORS, help=tip)


def _rank(workspace: Workspace) -> None:
    def suggested_and_highest(stages: Stages) -> tuple[int, int]:
        return stages.suggestion.rank, stages.rotated.max_rank

    job = from_stages("suggestion", suggested_and_highest, on_design)
    job.finished.wait(0.5)
    if job.problem:
        st.caption("The number of hidden factors can be set once the design works.")
        return
    if (found := outcome(job, patience=0)) is None:
        return
    suggested, highest = found
    rank = suggested if workspace.settings.rank is None else workspace.settings.rank
    top = max(rank, min(highest, max(USUAL_HIGHEST_RANK, 2 * suggested)))
    if not top:
        st.caption("This study is too small to estimate hidden factors from.")
        return
    bound(
        st.slider,
        "Hidden factors (k)",
        rank,
        lambda k: workspace.choose(rank=k),
        key="rank",
        min_value=0,
        max_value=top,
    )
    raw = workspace.settings.method == "raw"
    st.caption(f"Suggested: {suggested}." + (" The raw method uses none." if raw else ""))
