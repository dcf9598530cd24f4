"""How the samples came about: their subjects, their handling and their missing values."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from leapp_core._utils.words import count, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.design.defaults import with_subject
from leapp_core.plotting.designs import gaps_plot
from leapp_core.settings import CONFOUNDED, UNCONFOUNDED
from leapp_core.stats.preprocessing.precision import UNEVEN
from leapp_core.stats.preprocessing.scale import READ_COUNTS
from leapp_core.tools.suggestions import SubjectSuggestion, find_gaps, has_incomplete_subjects, suggest_subject
from pages.server.sheets import edit_sheet
from pages.server.workspace import Workspace
from pages.widgets.controls import bound
from pages.widgets.figures import figure
from pages.widgets.session import perform
from pages.widgets.text import notes, safe, with_noun
from pages.widgets.waiting import from_stages, on_design, outcome

HANDLING = {
    "auto": "Let the design and the data decide",
    UNCONFOUNDED: "Yes, unconfounded: assigned at random or paired, and processed together",
    CONFOUNDED: "No, or not sure: they may be confounded with batch, site or date",
}
INCOMPLETE = {
    "correlate": "Use all samples, with those of one subject as correlated",
    "drop": "Compare within subjects only, and leave out samples without a partner",
}
NO_SUBJECT = ""
BY_FACTOR = "factors"


def subject_choice(workspace: Workspace, sheet: pd.DataFrame) -> None:
    spec = workspace.settings.spec
    names = [name for name in sheet.columns if name not in (spec.primary, *spec.second[:1])]
    bound(
        st.selectbox,
        "Subject",
        spec.subject or NO_SUBJECT,
        lambda name: workspace.choose_model(with_subject(workspace.settings.spec, name or None)),
        key="subject",
        options=list(dict.fromkeys([NO_SUBJECT, *names, spec.subject or NO_SUBJECT])),
        format_func=lambda name: name or "None: all samples are independent",
        help="The column that marks samples from one person, animal or culture: pairs, repeated visits, several "
        "tissues or technical replicates.",
    )


def incomplete_choice(workspace: Workspace, stages: Stages) -> None:
    spec = stages.settings.spec
    if stages.cached(has_incomplete_subjects, stages.study, spec):
        bound(
            st.radio,
            "Not every subject has every group",
            spec.incomplete_subjects,
            lambda way: workspace.amend_model(incomplete_subjects=way),
            key="incomplete_subjects",
            options=list(INCOMPLETE),
            format_func=INCOMPLETE.get,
            help="Using all samples usually finds more. Comparing within subjects only is safer where those without "
            "a partner are of another kind, such as patients who dropped out.",
        )


def correlation_and_weights(stages: Stages) -> None:
    """Both are estimated from the values, so in a job."""
    may_weigh = stages.scale in READ_COUNTS or stages.settings.precision_weights == "on"
    if may_weigh or stages.design.correlated_blocks is not None:
        sentences = outcome(from_stages("correlation_and_weights", _correlation_and_weights, on_design))
        if sentences:
            notes(sentences)


def _correlation_and_weights(stages: Stages) -> list[str]:
    sentences = []
    if stages.design.correlated_blocks is not None:
        sentences.append(
            f"Samples with the same {quoted(stages.design.spec.subject)} have an estimated correlation of "
            f"{stages.prepared.correlation:.2f}, which every gene's test allows for. At 0 they would be independent."
        )
    ratio = stages.depth_ratio or 1.0
    depths = f"largest library is {ratio:,.1f} times the smallest"
    wanted = stages.settings.precision_weights
    if stages.uses_precision_weights:
        why = "you turned them on under “More settings”" if wanted == "on" else f"the {depths}"
        sentences.append(f"Precision weights (voom) are in use, because {why}. The lower a count, the less its weight.")
    elif ratio > UNEVEN:
        why = "they are turned off under “More settings”" if wanted == "off" else str(stages.precision_obstacle)
        sentences.append(f"The {depths}, but precision weights (voom) are not in use, because {why}.")
    return sentences


def subject_suggestion(workspace: Workspace, stages: Stages) -> None:
    suggestion = stages.cached(suggest_subject, stages.study, stages.design)
    if suggestion is None:
        return

    def accept(suggestion: SubjectSuggestion) -> None:
        if suggestion.labels is not None:
            edit_sheet(workspace, {suggestion.column: {str(name): label for name, label in suggestion.labels.items()}})
        workspace.choose_model(with_subject(workspace.settings.spec, suggestion.column))

    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/lightbulb: {safe(suggestion.sentence)}", width="stretch")
        st.button("Use it as the subject", type="primary", on_click=perform, args=(lambda: accept(suggestion),))


def handling_choice(workspace: Workspace) -> None:
    settings = workspace.settings
    choices = {**HANDLING, BY_FACTOR: "As I decide it on the Factors page"} if settings.chooses_factors else HANDLING
    bound(
        st.radio,
        "Apart from what you compare, were the groups collected and processed alike?",
        BY_FACTOR if settings.chooses_factors else settings.stated_confounding,
        lambda answer: None if answer == BY_FACTOR else workspace.answer(answer),
        key="confounding",
        about=str(settings.spec.comparison_key),
        options=list(choices),
        format_func=choices.get,
        help="When thousands of genes differ, that may be a response or a batch effect. Your answer decides which it "
        "is taken for in this comparison; without one, the design and the data decide.",
    )
    if not settings.is_default_method:
        st.caption("This steers LEAPP's default only, and you have changed the method or its settings in the sidebar.")
    elif settings.controls:
        st.caption(with_noun("Where the control genes can tell a batch effect from a response, they take its place."))


def least_effect(workspace: Workspace, effect: str) -> None:
    bound(
        st.number_input,
        f"Least {effect} to test for",
        float(workspace.settings.min_effect),
        lambda size: workspace.choose(min_effect=size),
        key="min_effect",
        min_value=0.0,
        step=0.1,
        format="%g",
        width=250,
        help="With 0, any change counts. With 0.58 on a log2 scale, a gene is found only if it surely changes more "
        "than 1.5-fold. Unlike filtering the list afterwards, this keeps the FDR true.",
    )


def missing_values(workspace: Workspace) -> None:
    job = from_stages(
        "gaps", lambda stages: (find_gaps(stages.changed(min_effect=0.0, missing="ignore")), stages.scale), on_design
    )
    low = workspace.settings.missing == "low"
    job.finished.wait(0.7)
    if not job.finished.is_set():
        outcome(job, patience=0)
    gaps, scale = job.result or (None, "log")
    cycles = scale == "ct"
    if gaps is None and (cycles or not low):
        return
    left, right = st.columns(2, gap="large", vertical_alignment="center")
    with left:
        if gaps is not None:
            absent = (
                f" {count(gaps.absent, 'gene is', 'genes are')} in every sample of one group and in none of another."
            )
            st.markdown(f"**{gaps.share:.1%} of the values are missing.**{with_noun(absent) if gaps.absent else ''}")
            if cycles:
                st.markdown("In qPCR these are wells that never came up, so they are taken as a sign of a low value.")
            elif not low:
                st.markdown(
                    with_noun(
                        ":material/lightbulb: Such gaps usually mean that a value was too low to detect. Tick the box, "
                        "or a gene that is absent from a group will not be tested."
                    )
                    if gaps.look_low
                    else "They do not seem to go missing because they are low, so they are best ignored."
                )
        bound(
            st.checkbox,
            "Take a missing value as a sign of a low one",
            low or cycles,
            lambda on: workspace.choose(missing="low" if on else "ignore"),
            key="missing",
            disabled=cycles,
            help="Usual for proteins and metabolites. Nothing is imputed: each gap counts by the chance of going "
            "undetected.",
        )
    if gaps is not None:
        with right:
            figure(gaps_plot(gaps, workspace.presentation.value_name(scale)), share=0.47)
