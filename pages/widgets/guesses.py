"""Guesses that can reverse a result, each with the buttons that settle it."""

from __future__ import annotations

from functools import partial

import streamlit as st

from leapp_core._utils.words import quoted
from leapp_core.analysis.caveats import ScaleWarning
from leapp_core.analysis.stages import Stages
from leapp_core.design.reference import guess_note, likely_reference, precedence
from leapp_core.stats.preprocessing.scale import SCALE_NAMES
from pages.widgets.session import current, perform
from pages.widgets.text import say, warn, with_noun


def scale_question(warning: ScaleWarning) -> None:
    workspace = current()
    warn(warning.sentence)
    with st.container(horizontal=True):
        for scale in warning.choices:
            choose = partial(workspace.choose, scale=scale, rank=None)
            st.button(
                with_noun(f"They are {SCALE_NAMES[scale]}"), key=f"scale_{scale}", on_click=perform, args=(choose,)
            )


def reference_question(stages: Stages) -> bool:
    """The app writes its guess into the settings, so a reference counts as guessed while it is the one that the app
    would take. Returns whether it shows."""
    workspace = current()
    comparison = stages.design.comparison
    spec = stages.settings.spec
    if comparison.is_f_test or len(comparison.levels) != 2:
        return False
    reference, test = comparison.levels
    asked = spec.primary, frozenset(comparison.levels)
    if stages.rules.release and precedence(test, reference) > 1:
        sentence = f"By the names {quoted(test)} is the control, but the reference is {quoted(reference)}."
    else:
        sentence = (reference == likely_reference(comparison.levels) and guess_note([test], reference)) or ""
    if not sentence or workspace.view.accepted_reference == asked:
        return False

    def flip() -> None:
        # A late click must not reach another comparison.
        if workspace.settings.spec == spec:
            workspace.amend_model(contrast=(reference, test))

    def accept() -> None:
        workspace.view.accepted_reference = asked

    with st.container(horizontal=True, vertical_alignment="center"):
        say(sentence, width="content")
        st.button("Flip it", type="tertiary", icon=":material/swap_horiz:", on_click=perform, args=(flip,))
        st.button("It is right", type="tertiary", icon=":material/check:", on_click=accept)
    return True
