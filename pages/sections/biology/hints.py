"""What each hidden factor seems to be."""

from __future__ import annotations

import streamlit as st

from leapp_core.tools.factor_hints import FactorHints, factor_hints
from pages.widgets.text import caption, safe
from pages.widgets.waiting import from_stages, outcome

_IN_VIEW = 6


def hints_section() -> None:
    if not (found := outcome(from_stages("hints", factor_hints))):
        return
    _listed(found[:_IN_VIEW])
    if rest := found[_IN_VIEW:]:
        with st.expander(f"The other {len(rest)}"):
            _listed(rest)
    caption("Hints, not tests: from each factor's top genes, your sample sheet and the samples themselves.")


def _listed(found: list[FactorHints]) -> None:
    st.markdown("\n".join(f"- **Factor {each.factor}: {safe(each.seems)}**. {safe(each.evidence)}" for each in found))
