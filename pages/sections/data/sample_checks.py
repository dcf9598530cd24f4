"""Do the samples look alike, and like what the sheet says?"""

from __future__ import annotations

from dataclasses import dataclass, field

import streamlit as st

from leapp_core._utils.words import listing, quoted
from leapp_core.analysis.diagnostics import diagnose_samples
from leapp_core.analysis.stages import Stages
from leapp_core.design.design import chosen_column
from leapp_core.plotting.pca import pca_plot
from leapp_core.plotting.render.chart import Chart
from leapp_core.plotting.sample_levels import weights_plot
from leapp_core.plotting.samples import correlation_plot, distribution_plot, library_plot, shape_column
from leapp_core.plotting.sex import sex_plot
from leapp_core.settings import ModelSpec
from leapp_core.study import Study
from leapp_core.tools.quality import Quality, check_samples
from leapp_core.tools.remedies import samples_of
from leapp_core.tools.sex_check import SexCheck, check_sex
from pages.server.loaded import Loaded
from pages.server.workspace import Workspace
from pages.widgets.controls import views
from pages.widgets.figures import figure
from pages.widgets.navigation import link
from pages.widgets.pca_options import colour_choice, pca_options
from pages.widgets.session import current
from pages.widgets.text import safe, warn
from pages.widgets.waiting import PATIENCE_SECONDS, from_stages, on_design, outcome

_REMEDIES = {
    "misplaced_samples": "Leave them out, or change their labels",
    "noisy_samples": "Decide what to do about that",
}


@dataclass(frozen=True)
class _Findings:
    """What the checks that need the groups found. warnings: each with the label of a link to its remedy, if any."""

    misplaced: list[str] = field(default_factory=list)
    warnings: list[tuple[str, str]] = field(default_factory=list)
    weights: Chart | None = None
    weighted_down: list[str] = field(default_factory=list)


def sample_checks(workspace: Workspace, loaded: Loaded) -> None:
    st.header("Sample checks", anchor=False)
    spec = workspace.settings.spec
    study = loaded.study
    job = from_stages("quality", _check, on_design)
    if (checked := outcome(job)) is None:
        return
    (quality, sex) = checked
    found = _given_the_design(workspace)
    with st.container():
        for message, remedy in found.warnings:
            warn(message)
            if remedy:
                link("genes", remedy)
        if quality.outliers:
            named = "; ".join(f"{quoted(name)} {reason}" for name, reason in list(quality.outliers.items())[:12])
            warn(f"Possible outliers: {named}. Look at them below, and leave one out only if you can name a reason.")
        elif found.weighted_down:
            st.markdown(safe(f"Noisier than the rest, and given less weight: {listing(found.weighted_down)}."))
        elif not found.warnings:
            st.markdown("No sample stands out from the rest.")
        if sex and sex.disagree:
            warn(sex.sentence)
        elif sex:
            st.markdown(safe(sex.sentence))
    view = views(
        "check_view",
        "PCA and correlation",
        "Distributions",
        *(["Weights"] if found.weights else []),
        *(["Sex"] if sex else []),
    )
    if view == "PCA and correlation":
        _likeness(quality, study, spec, found.misplaced)
    elif view == "Weights" and found.weights:
        figure(
            found.weights, "A low bar is a noisy sample. Weights are used only if you ask for them, on the Design page."
        )
    elif view == "Sex" and sex:
        figure(
            sex_plot(sex, workspace.presentation),
            "Males express the Y genes and females XIST. A sample among the other kind may have been swapped.",
        )
    else:
        _distributions(quality)


def _check(stages: Stages) -> tuple[Quality, SexCheck | None]:
    study = stages.study
    exclude = stages.settings.spec.exclude
    quality = stages.cached(check_samples, study, scale=stages.scale, exclude=exclude, progress=stages.progress)
    return quality, stages.cached(check_sex, study, stages.scale, exclude)


def _given_the_design(workspace: Workspace) -> _Findings:
    shown = workspace.presentation

    def find(stages: Stages) -> _Findings:
        raised = [(each.message, _REMEDIES.get(each.kind, "")) for each in diagnose_samples(stages)]
        noisy = stages.noisy_units if stages.settings.sample_weights else []
        return _Findings(samples_of(stages.design, stages.misplaced_units), raised, weights_plot(stages, shown), noisy)

    if not workspace.settings.spec.primary:
        return _Findings()
    job = from_stages("sample_findings", find, lambda now: (on_design(now), now.presentation.groups))
    job.finished.wait(PATIENCE_SECONDS)
    # A design that does not work is the Design page's to explain.
    return (None if job.problem else outcome(job, patience=0)) or _Findings()


def _likeness(quality: Quality, study: Study, spec: ModelSpec, misplaced: list[str]) -> None:
    by = None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if columns := list(study.samples.columns):
            name = colour_choice("Colour and sort by", study.samples, spec.primary or columns[0])
            by = chosen_column(study.samples, name, spec)
        pca_options(study.samples, quality.components)
    shown = current().presentation
    left, right = st.columns(2)
    with left:
        shape = shape_column(study.samples, shown)
        chart = pca_plot({"": quality.components}, quality.samples, by, shown, shape=shape, misplaced=misplaced)
        figure(chart, "A PCA: samples that lie close together are alike.", share=0.5)
    with right:
        figure(
            correlation_plot(quality, by, shown),
            "Blocks are groups or batches; a dark cross is an odd sample.",
            share=0.5,
        )


def _distributions(quality: Quality) -> None:
    if quality.sizes is not None:
        figure(library_plot(quality, quality.sizes), "A sample with far fewer reads than the rest is noisier.")
    chart = distribution_plot(quality, current().presentation)
    figure(chart, chart.caption)
