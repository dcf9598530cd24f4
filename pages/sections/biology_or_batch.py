"""The open question at the top of a result: is the difference between the groups the biology, or a batch?"""

from __future__ import annotations

import streamlit as st

from leapp_core.analysis.stages import Stages
from leapp_core.settings import CONFOUNDED, UNCONFOUNDED
from leapp_core.tools.factor_hints import factor_hints
from leapp_core.tools.moving_genes import factors_behind
from leapp_core.tools.selection import headline
from pages.sections.factor_choices import go_through_factors
from pages.widgets.session import current, perform
from pages.widgets.text import caption, lines_taken, safe, say, with_noun
from pages.widgets.waiting import from_stages, on_factors, outcome

# In pixels.
_LINE = 24
_BUTTONS = 48


def biology_or_batch(stages: Stages) -> int:
    """Both counts, the factors behind them, and the ways to answer. Returns about how high they are, in pixels."""
    workspace = current()
    found = headline(stages, workspace.thresholds, workspace.presentation.effect_name(stages.scale))
    with st.container(key="question", gap="xxsmall"):
        st.subheader(safe(found), anchor=False)
        with st.container():
            hints = outcome(from_stages("hints", factor_hints, on_factors))
            behind = factors_behind(stages, workspace.thresholds, hints or ())
            say(behind)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("**Is that the biology, or a batch?**", width="content")
            if stages.rank:
                go_through_factors("Go through the factors", type="primary")
                if not stages.design.is_f_test:
                    go_through_factors("Check in a second study", in_second_study=True)
            groups = "groups" if stages.design.comparison.test else "samples"
            with st.popover(f"I know how the {groups} were handled"):
                _handling(groups)
    return _LINE * (lines_taken(found, 1.15) + lines_taken(behind, 0.97)) + _BUTTONS


def _handling(groups: str) -> None:
    workspace = current()
    asked_of = workspace.origin, workspace.settings.spec.comparison_key

    def answer(confounding: str) -> None:
        """A late click must not reach another comparison than the one that it was offered for."""
        if (workspace.origin, workspace.settings.spec.comparison_key) == asked_of:
            workspace.answer(confounding)

    st.markdown(f"Apart from what you compare, were the {groups} collected and processed alike?")
    with st.container(horizontal=True):
        for key, label in (
            (UNCONFOUNDED, "Yes, unconfounded"),
            (CONFOUNDED, "No, confounded with batch, site or date"),
        ):
            st.button(with_noun(label), key=f"answer_{key}", on_click=perform, args=(lambda key=key: answer(key),))
    caption("Answer from how the study was done. If you cannot, as for most cohorts, go through the factors.")
