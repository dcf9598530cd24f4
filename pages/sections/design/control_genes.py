"""The Design page's choices that mend poor samples: control genes and sample weights."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial

import streamlit as st

from leapp_core._utils.words import count
from leapp_core.analysis.controls import controls_in, named_genes, pasted_controls
from leapp_core.analysis.notes import control_notes
from leapp_core.analysis.sample_diagnostics import control_shift, poor_controls, spike_in_shift
from leapp_core.analysis.stages import Stages
from leapp_core.annotation.lookup import spike_in_ids
from leapp_core.io import Upload
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Chart
from leapp_core.plotting.sample_levels import control_levels_plot, weights_plot
from leapp_core.stats.factors.methods import LEAPP, get_method
from pages.server.workspace import Workspace
from pages.widgets.controls import bound, folded
from pages.widgets.figures import figure
from pages.widgets.file_picker import file_picker
from pages.widgets.session import perform
from pages.widgets.text import caption, notes, warn, with_noun
from pages.widgets.waiting import from_stages, need_study, on_settings, outcome

_MAX_LIST_MB = 2


def controls_and_weights(workspace: Workspace) -> None:
    settings = workspace.settings
    is_qpcr = need_study().stages(settings).scale == "ct"
    label = f"Control genes: {'the reference genes of your qPCR' if is_qpcr else 'spike-ins or housekeeping genes'}"
    folded(label, "control_genes", lambda: _controls(workspace), expanded=bool(settings.controls))
    folded("Weights for noisy samples", "weights", lambda: _weights(workspace), expanded=settings.sample_weights)


def use_controls(workspace: Workspace, names: tuple[str, ...]) -> None:
    method = workspace.settings.method
    workspace.choose(controls=names, method=method if names or not get_method(method).needs_controls else LEAPP.name)


def _controls(workspace: Workspace) -> None:
    study = need_study().study
    chosen = workspace.settings.controls

    def receive(upload: Upload) -> None:
        names = controls_in(upload, study)
        named_genes(study, names)
        use_controls(workspace, names)

    def paste(text: str) -> None:
        if loaded := workspace.loaded:
            use_controls(workspace, pasted_controls(text, loaded.study))

    left, right = st.columns(2, gap="large")
    with left:
        caption(
            "Genes that you know do not respond. Each sample is normalised on them. With about ten for each hidden "
            "factor, they also tell a batch effect from a response."
        )
        bound(
            st.text_area,
            "Ids or symbols",
            "\n".join(chosen),
            paste,
            key="controls",
        )
        with st.container(horizontal=True):
            if (found := spike_in_ids(study.expression.index)) and found != chosen:
                label = f"Use the {count(len(found), 'ERCC spike-in')}"
                tip = "If the groups got different spike-in mixes, keep only those that are the same in both."
                st.button(label, help=tip, on_click=perform, args=(lambda: use_controls(workspace, found),))
            if chosen:
                st.button(
                    with_noun("Use no control genes"), on_click=perform, args=(lambda: use_controls(workspace, ()),)
                )
        file_picker("Or a text file with that list", "controls", receive, max_upload_size=_MAX_LIST_MB)
    with right:
        describe = partial(_describe, fdr=workspace.thresholds.fdr, shown=workspace.presentation)
        if (chosen or found) and (seen := outcome(from_stages("controls", describe, _on_settings_and_groups))):
            sentences, warning, chart = seen
            notes(sentences)
            if warning:
                warn(warning)
            if chart:
                figure(chart, "Good controls are level within each group.", share=0.5)


def _on_settings_and_groups(workspace: Workspace) -> Hashable:
    return on_settings(workspace), workspace.presentation.groups


def _describe(stages: Stages, fdr: float, shown: Presentation) -> tuple[list[str], str | None, Chart | None]:
    shift, name = (control_shift(stages), "controls") if stages.controls else (spike_in_shift(stages), "spike-ins")
    chart = control_levels_plot(stages, shift, name, shown) if shift else None
    return list(control_notes(stages)), poor_controls(stages, fdr), chart


def _weights(workspace: Workspace) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        bound(
            st.toggle,
            "Weight each sample by its precision",
            workspace.settings.sample_weights,
            lambda on: workspace.choose(sample_weights=on),
            key="sample_weights",
        )
        caption(
            "A noisy sample then counts for less, as with limma's array weights. Use this where some samples are known "
            "to be poor. Among a few good samples it gives false genes more often."
        )
    with right:
        draw = partial(weights_plot, presentation=workspace.presentation)
        if chart := outcome(from_stages("weights", draw, _on_settings_and_groups)):
            figure(chart, "A low bar is a noisy sample.", share=0.5)
