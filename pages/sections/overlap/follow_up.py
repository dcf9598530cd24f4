"""Where an overlap leads: the test of a difference, each comparison on its own, or the other column's."""

from __future__ import annotations

from functools import partial
from itertools import combinations

import streamlit as st

from leapp_core._utils.words import count, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.design.defaults import with_primary
from leapp_core.settings import ANY, CONFOUNDED, UNCONFOUNDED, ModelSpec
from leapp_core.tools.overlap import Overlap
from leapp_core.tools.pairwise import PairwiseResults, comparison_name, difference
from pages.sections.overlap.choice import keep_lists, several_download
from pages.widgets.controls import viewed
from pages.widgets.navigation import go_to
from pages.widgets.session import current, perform
from pages.widgets.text import as_shown, caption, safe, say, with_noun

_OPENS = "It becomes your comparison, and the Genes page opens. The lists here stay as they are."


def direct_test(stages: Stages, overlap: Overlap) -> None:
    st.header(with_noun("Does a gene really respond differently?"), anchor=False)
    say(
        "Being in one list only is no evidence of a difference: a gene can just pass the threshold in one comparison "
        "and just miss it in another. To claim a difference, test the difference itself."
    )
    designs = (difference(stages.study.samples, *pair) for pair in combinations(overlap.lists, 2))
    tests = {as_shown(_question(spec)): spec for spec in designs if spec}
    if not tests:
        caption("That takes two lists that share a group, or the same comparison in two levels of a column.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = viewed(st.selectbox, "Test", next(iter(tests)), key="direct_test", options=list(tests))
        if st.button("Run this test", help=with_noun(_OPENS)):
            keep_lists(stages, tests[chosen])
            current().choose_model(tests[chosen])
            go_to("genes")


def each_list(stages: Stages, results: PairwiseResults) -> None:
    workspace = current()
    st.header("Each comparison", anchor=False)
    for number, (spec, signs) in enumerate(results.signs(workspace.thresholds).items()):
        up, down = int((signs > 0).sum()), int((signs < 0).sum())
        found = count(up, "gene") if spec.contrast == ANY else f"{up:,} up, {down:,} down"
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            if st.button("Open", key=f"open_{number}", help=with_noun(_OPENS)):
                keep_lists(stages, spec)
                # The list was made with the chosen k, so that stays.
                workspace.choose(spec=spec, rank=stages.settings.rank)
                go_to("genes")
            say(f"{comparison_name(spec)}: {found}")
    caption("Each is analysed on its own, so the false discovery rate holds within a list, and not within a region.")
    several_download(stages)


def turn_around(spec: ModelSpec, name: str) -> None:
    def turn() -> None:
        workspace = current()
        if workspace.loaded:
            workspace.choose_model(with_primary(workspace.loaded.study.samples, spec, name))

    st.button(safe(f"Compare the levels of {quoted(name)} with each other instead"), on_click=perform, args=(turn,))


def answer_for_all(*, offered: bool) -> None:
    """An answer given elsewhere holds for its own comparison alone."""
    workspace = current()
    settings = workspace.settings
    scope = (settings.spec.primary,)
    if settings.stated_confounding != "auto" and len(settings.answered_for) < 2:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("Your answer on confounding holds for every list here.", width="content")
            undo = partial(workspace.answer, "auto")
            st.button("Take it back", type="tertiary", icon=":material/undo:", on_click=perform, args=(undo,))
    elif offered:
        with st.container(horizontal=True):
            for answer, label in ((UNCONFOUNDED, "All are unconfounded"), (CONFOUNDED, "They may be confounded")):
                st.button(label, on_click=perform, args=(partial(workspace.answer, answer, scope=scope),))
    elif settings.stated_confounding != "auto" or settings.chooses_factors:
        caption(f"Your answer about the hidden factors holds for {comparison_name(settings.spec)} alone.")


def _question(spec: ModelSpec) -> str:
    if spec.interaction:
        return f"Interaction with {quoted(spec.interaction[0])}: {comparison_name(spec)}"
    return f"Directly: {comparison_name(spec)}"
