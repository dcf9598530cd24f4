"""On /factors: check the hidden factors in a second study."""

from __future__ import annotations

from collections.abc import Callable, Hashable

import streamlit as st

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress
from leapp_core.plotting.studies import replication_plot, replication_strip
from leapp_core.tools.gene_sets.wording import short_fdr
from leapp_core.tools.studies.correspondence import check_has_direction
from leapp_core.tools.studies.replication import Replication, replicate_in, replicate_in_levels
from pages.sections.studies.choice import label, matched, options, this_study, upload_study
from pages.server.other_studies import charge_of
from pages.server.view import OtherStudy
from pages.server.workspace import Workspace
from pages.widgets.controls import bound, folded
from pages.widgets.figures import canvas, figure, thumbnail
from pages.widgets.navigation import link
from pages.widgets.session import current, perform
from pages.widgets.text import caption, notes, refuse, safe, say
from pages.widgets.waiting import need_study, on_factors, outcome, start

_STRIP_HEIGHT = 64


def second_study() -> Replication | None:
    """The choice of a second study, once the user has asked for it, and what that study says."""
    view = current().view
    if not view.checks_second_study:
        st.button(
            "Check in a second study", icon=":material/compare_arrows:", on_click=perform, args=(open_second_study,)
        )
        return None
    with st.container(border=True, key="second_study"):
        try:
            replication = _replication()
        except InputError as error:
            refuse(str(error))
            return None
        if replication:
            _verdict(replication)
    return replication


def open_second_study() -> None:
    current().view.checks_second_study = True


def _replication() -> Replication | None:
    loaded = need_study()
    view = current().view
    first = this_study(loaded)
    check_has_direction(first)

    def choose(other: OtherStudy | None) -> None:
        view.second_study = other

    choices = options(loaded)
    other = choices.get(view.second_study) if view.second_study else None
    bound(
        st.selectbox,
        "Second study",
        other,
        choose,
        key="second_study_choice",
        options=list(choices),
        format_func=label,
        index=None,
        placeholder="Another of your analyses, or a column such as the site" if choices else "Upload one below",
        help="A batch of this study has no reason to follow the groups of another. The biology does.",
        width=460,
    )
    if other is None:
        upload_study(first, choose)
        return None

    if other.kind == "column":
        column = other.key
        return _run(lambda progress: replicate_in_levels(first, column, progress), lambda: column, None)
    if (opened := matched(first, other)) is None:
        return None
    cohort = opened.cohort
    chosen = cohort.name, cohort.settings, cohort.reverse
    source = opened.source
    return _run(
        lambda progress: replicate_in(first, cohort, progress),
        lambda: (source and source.state, chosen),
        charge_of([first, cohort]),
    )


def _run(
    work: Callable[[Progress], Replication], other: Callable[[], Hashable], memory: int | None
) -> Replication | None:
    def depends(now: Workspace) -> Hashable:
        return on_factors(now), now.view.second_study, other()

    return outcome(start("replication", depends, work, memory=memory))


def _verdict(replication: Replication) -> None:
    workspace = current()
    offered = on_factors(workspace)
    numbers = replication.numbers
    chosen_by = replication.second_study

    def keep() -> None:
        # After a change of k or of the model, these numbers would mean other factors.
        if on_factors(workspace) == offered:
            workspace.keep_factors(numbers, chosen_by)

    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{safe(replication.sentence)}**", width="content")
        if numbers:
            is_done = workspace.settings.chooses_factors and workspace.settings.chosen_by == chosen_by
            text = "These are kept" if is_done else "Keep those that replicate"
            st.button(text, key="keep_replicating", type="primary", disabled=is_done, on_click=perform, args=(keep,))
        link("groups", "Combine the studies' genes")
    weak = (
        " A weak factor is kept too, as stricter rules lose real biology. If it looks technical, adjust for it below."
        if replication.is_weak.any()
        else ""
    )
    caption(replication.notes[0] + weak)
    if further := replication.notes[1:]:
        notes(further)
    folded(
        "All factors in one figure",
        "replication_figure",
        lambda: figure(replication_plot(replication, current().presentation)),
    )


def replication_cell(replication: Replication, number: int, share: float) -> None:
    """For a factor's row. share: of the page's width."""
    p_value = short_fdr(replication.p_value[number - 1])
    if not replication.replicates[number - 1]:
        is_trace = replication.is_trace[number - 1]
        say("Does not replicate: only a trace" if is_trace else f"Does not replicate (p = {p_value})")
    elif replication.is_weak[number - 1]:
        st.markdown(
            f"**Replicates** weakly (p = {p_value})",
            help="Its p-value is over 0.05, or its effect under a tenth of that here. A batch can pass so by accident.",
        )
    else:
        st.markdown(f"**Replicates** (p = {p_value})")
    thumbnail(canvas(share, _STRIP_HEIGHT).draw(replication_strip(replication, number, current().presentation)))
