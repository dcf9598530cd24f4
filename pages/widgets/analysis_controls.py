"""The sidebar's summary of the comparison, and its controls for the method and the rank."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.settings import Declaration, Settings, declarations
from leapp_core.stats.factors.methods import get_method, methods_for
from pages.server.loaded import Loaded
from pages.server.workspace import Workspace
from pages.widgets.controls import bound, folded
from pages.widgets.text import safe
from pages.widgets.waiting import from_stages, on_design, outcome

# Past this the slider would be too fine to use, unless the suggestion itself is that high.
USUAL_HIGHEST_RANK = 30
NULL_CHOICES = {"": "Automatic", "empirical": "Empirical null", "theoretical": "Theoretical null"}


def study_summary(workspace: Workspace, loaded: Loaded) -> None:
    spec = workspace.settings.spec
    (genes, samples) = loaded.study.expression.shape
    lines = [f"{quoted(loaded.title)}: {count(genes, 'gene')}, {count(samples, 'sample')}"]
    if spec.exclude:
        lines[0] += f" ({len(spec.exclude)} left out)"
    try:
        comparison = loaded.stages(workspace.settings).design.comparison
        start = "Change " if not comparison.test else "Any difference " if comparison.is_f_test else ""
        lines.append(start + comparison.title)
    except InputError:
        lines.append(f"The comparison in {quoted(spec.primary)} needs mending" if spec.primary else "No comparison yet")
    if spec.subject:
        lines[1] += f", with {quoted(spec.subject)} as the subject"
    if spec.covariates:
        lines[1] += f", given {listing(spec.covariates, most=4)}"
    st.markdown("\n\n".join(map(safe, lines)))


def method_controls(workspace: Workspace) -> None:
    settings = workspace.settings
    bound(
        st.selectbox,
        "Method",
        settings.method,
        lambda method: workspace.choose(method=method),
        key="method",
        options=list(methods_for(settings)),
        format_func=_method_label,
        help="Each estimates the hidden factors in its own way, but for limma, which ignores them.",
    )
    with st.container():
        if settings.spec.primary:
            _rank(workspace)
    folded("More settings", "more_settings", lambda: _more_settings(workspace))


def _method_label(name: str) -> str:
    method = get_method(name)
    return method.label if method.adjusts else f"{method.label} (no hidden factors)"


def _more_settings(workspace: Workspace) -> None:
    settings = workspace.settings
    bound(
        st.selectbox,
        "Null distribution",
        settings.null or "",
        lambda null: workspace.choose(null=null or None),
        key="null",
        options=list(NULL_CHOICES),
        format_func=NULL_CHOICES.get,
        help="What an unchanged gene looks like. Empirical: like the bulk of your genes. Theoretical: as the t "
        "distribution predicts. Automatic: LEAPP goes by your answer on the Design page; the others are theoretical.",
    )
    for name, declared in declarations(Settings).items():
        if declared.label:
            _declared_control(workspace, name, declared)


def _declared_control(workspace: Workspace, name: str, declared: Declaration) -> None:
    widget: Callable[..., Any] = st.toggle
    options: dict[str, Any] = {}
    if declared.choices:
        widget = st.selectbox
        options = {"options": declared.choices}
    elif declared.kind is not bool:
        widget = st.number_input
        options = {"min_value": declared.kind(0), "step": 1 if declared.kind is int else 0.1}

    def change(value: Any) -> None:
        workspace.choose(**{name: value})

    bound(widget, declared.label, getattr(workspace.settings, name), change, key=name, help=declared.tip, **options)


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
        help="How many hidden influences, such as a batch, to adjust for.",
    )
    raw = not get_method(workspace.settings.method).adjusts
    st.caption(f"Suggested: {suggested}." + (" limma uses none." if raw else ""))
