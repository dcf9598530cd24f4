"""/groups : which genes hold in several studies, tissues or sites?"""

from collections.abc import Hashable

import streamlit as st

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from leapp_core.tools.studies.cohort import split_by
from leapp_core.tools.studies.correspondence import check_has_direction
from leapp_core.tools.studies.meta_analysis import MAX_STUDIES, SAME_FLAW, headline, meta_analyse
from pages.sections.ownership import is_named_after_its_file, name_input
from pages.sections.studies.choice import label, matched, options, this_study, upload_study
from pages.sections.studies.combined import (
    Studies,
    genes_view,
    methods_view,
    overlap_view,
    scatter_view,
    sets_view,
    table_download,
)
from pages.server.loaded import Loaded
from pages.server.loading import load_example
from pages.server.runtime import STORE
from pages.server.view import OtherStudy
from pages.server.workspace import Workspace
from pages.widgets.controls import bound, viewed, views
from pages.widgets.navigation import page_title
from pages.widgets.session import current, perform
from pages.widgets.text import caption, refuse, safe, say, warn, with_noun
from pages.widgets.waiting import need_comparison


def main() -> None:
    page_title("Which genes hold in several studies?")
    workspace = current()
    if workspace.loaded is None:
        st.button(
            "Try the simulated tissues", on_click=perform, args=(lambda: load_example(STORE, workspace, "tissues"),)
        )
    loaded = need_comparison()
    with st.container(gap="xsmall"):
        try:
            studies = choose_studies(loaded)
        except InputError as error:
            refuse(str(error))
            return
    if studies:
        results(studies)


def choose_studies(loaded: Loaded) -> Studies | None:
    view = current().view
    first = this_study(loaded)
    check_has_direction(first)
    choices = options(loaded)
    if view.other_studies is None:
        # Until the user chooses: the second study of /factors, or the tissues.
        likely = [each for each in choices if each == view.second_study or label(each).casefold().endswith("“tissue”")]
        chosen = likely[:1]
    else:
        chosen = [choices[each] for each in view.other_studies if each in choices]

    def choose(others: list[OtherStudy]) -> None:
        # The study can be split by one column only, and the last choice wins.
        columns = [each for each in others if each.kind == "column"]
        view.other_studies = tuple(each for each in others if each not in columns[:-1])

    left, right = st.columns(2)
    with left, st.container(horizontal=True, wrap=False):
        if is_named_after_its_file(loaded):
            name_input("Name of this study", "Name this study", width=150)
        bound(
            st.multiselect,
            "Other studies",
            chosen,
            choose,
            key="other_studies",
            options=list(choices),
            format_func=label,
            max_selections=MAX_STUDIES - 1,
            placeholder="Others of your analyses, or a column such as the site" if choices else "Upload another study",
            label_visibility="collapsed",
        )
    with right:
        upload_study(first, lambda new: choose([*chosen, new]))
    if not chosen:
        say(
            "Add other cohorts of the same comparison, on any platform, or split this study by site or tissue. A gene "
            "must then differ in at least two, which a batch in one of them cannot bring about."
        )
        return None

    cohorts = [first]
    column = next((each.key for each in chosen if each.kind == "column"), None)
    if column:
        cohorts, skipped = split_by(first, column)
        for level, reason in skipped.items():
            warn(f"Left out: {quoted(level)}. {reason}")
    found = [matched(first, each) for each in chosen if each.kind != "column"]
    opened = [each for each in found if each]
    if len(opened) < len(found):
        return None
    cohorts += [each.cohort for each in opened]
    used = tuple((cohort.name, cohort.settings, cohort.reverse) for cohort in cohorts)
    sources = [each.source for each in opened if each.source]

    def depends(now: Workspace) -> Hashable:
        return now.state, now.view.other_studies, used, tuple(source.state for source in sources)

    return Studies(cohorts, depends)


def results(studies: Studies) -> None:
    workspace = current()
    standardise = bool(workspace.view.widgets.get("standardise"))
    cohorts = studies.cohorts
    combined = studies.work(
        "combined", lambda progress: meta_analyse(cohorts, standardise=standardise, progress=progress), standardise
    )
    if combined is None:
        return
    with st.container(gap="xsmall"):
        st.subheader(safe(headline(combined, workspace.thresholds)), anchor=False)
        caption(f"{combined.notes[0]} {SAME_FLAW}")
        for warning in combined.warnings:
            warn(warning)
    with st.container(horizontal=True, vertical_alignment="center"):
        view = views("studies_view", with_noun("Genes"), "Scatter", "Gene sets", "Overlap", "Details")
        viewed(
            st.checkbox,
            "Standardised effects",
            False,
            key="standardise",
            help="Hedges' g: each effect in standard deviations, for studies on different scales. No p-value changes.",
        )
        table_download(
            "Download all genes (CSV)", "combined-genes.csv", "combined", lambda found: found.table, type="primary"
        )
    with st.container():
        if view == "Scatter":
            scatter_view(combined)
        elif view == "Gene sets":
            sets_view(studies)
        elif view == "Overlap":
            overlap_view(studies)
        elif view == "Details":
            methods_view(combined)
        else:
            genes_view(combined)


main()
