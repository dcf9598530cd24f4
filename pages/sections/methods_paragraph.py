"""A methods paragraph to copy, with its references folded."""

from __future__ import annotations

import streamlit as st

from leapp_core.export.methods_text import MethodsText
from pages.widgets.controls import folded
from pages.widgets.text import with_noun


def show_methods(methods: MethodsText) -> None:
    st.code(with_noun(methods.paragraph), language=None, wrap_lines=True)
    references = "\n".join(methods.references)
    folded("Its references", "references", lambda: st.code(references, language=None, wrap_lines=True))
