"""The screen's pixel density. Plotly assumes 2, which on an ordinary screen draws four times the pixels needed."""

from __future__ import annotations

import streamlit as st

_DENSE = "dense_screen"
_SCRIPT = "export default ({ setTriggerValue }) => { if (devicePixelRatio > 1) setTriggerValue('dense', true) }"


def ask_screen() -> None:
    if not st.session_state.get(_DENSE):
        probe = st.components.v2.component("screen", js=_SCRIPT)
        probe(key="screen", on_dense_change=lambda: st.session_state.update({_DENSE: True}))


def pixel_ratio() -> int:
    return 2 if st.session_state.get(_DENSE) else 1
