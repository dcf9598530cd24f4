"""The sidebar's summary of the comparison, and its controls for the method and the rank."""

from __future__ import annotations

import streamlit as st

from leapp_core.errors import InputError
from leapp_core.settings import METHOD_NAMES
from leapp_core.stages import Stages
from leapp_core.words import count, listing, quoted
from pages.server.workspace import Loaded, Workspace
from pages.widgets.controls import bound, folded
from pages.widgets.text import safe
from pages.widgets.waiting import from_stages, on_design, outcome

# Past this the slider would be too fine to use, unless the suggestion itself is that high.
USUAL_HIGHEST_RANK = 30
NULL_CHOICES = {"": "Automatic", "empirical": "Like most of mine", "theoretical": "As chance predicts"}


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
        help="LEAPP, SVA and EIGENSTRAT each estimate hidden factors in their own way. Raw ignores them.",
    )
    with st.container():
        if settings.question.primary:
            _rank(workspace)
    folded("More settings", "more_settings", lambda: _more_settings(workspace))


def _more_settings(workspace: Workspace) -> None:
    settings = workspace.settings
    bound(
        st.selectbox,
        "An unchanged gene is",
        settings.null or "",
        lambda null: workspace.choose(null=null or None),
        key="null",
        options=list(NULL_CHOICES),
        format_func=NULL_CHOICES.get,
        help="Statisticians call this the null: empirical if it is like most of your genes, theoretical if it is as "
        "chance predicts. Automatic: LEAPP goes by your answer on the Design page, the other methods by chance.",
    )
    bound(
        st.toggle,
        "Share noise estimates",
        settings.moderate,
        lambda on: workspace.choose(moderate=on),
        key="moderate",
        help="Called moderation: each gene's noise is judged with help from the others. Off gives each method "
        "exactly as published, which is unreliable with few samples.",
    )
    bound(
        st.number_input,
        "Seed of the shuffling",
        settings.seed,
        lambda seed: workspace.choose(seed=seed),
        key="seed",
        min_value=0,
        step=1,
        help="The suggested k comes from shuffling your data. The same seed gives the same result.",
    )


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
        help="How many hidden influences, such as a batch, to adjust for. The command calls it the rank.",
    )
    raw = workspace.settings.method == "raw"
    st.caption(f"Suggested: {suggested}." + (" The raw method uses none." if raw else ""))
