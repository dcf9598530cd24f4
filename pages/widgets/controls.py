"""Widgets that mirror the workspace, figures, and downloads."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import streamlit as st

from leapp_core.plots.theme import TOOLBAR, Figure, as_vectors
from pages.widgets.screen import pixel_ratio
from pages.widgets.session import attempt, current

T = TypeVar("T")
FIGURE_FORMAT, VECTORS = "figure_format", "vectors"
_BROWSER_HAS = "browser_has"


def bound(
    widget: Callable[..., Any], label: str, value: T, change: Callable[[T], object], *, key: str, **options: Any
) -> T:
    """Draw `widget` showing `value`, and call `change` with what the user makes of it."""
    # The browser answers with an option's label. Under an old key, a stale label would arrive as a new choice.
    shape = [*map(options.get("format_func", str), options.get("options", ())), options.get("max_value")]
    key = f"{key}_{hashlib.sha256(repr(shape).encode()).hexdigest()[:8]}"
    state = st.session_state
    browser_has: dict[str, object] = state.setdefault(_BROWSER_HAS, {})

    def changed() -> None:
        browser_has[key] = state[key]
        attempt(lambda: change(state[key]))

    # A run can be cut off before it reaches the browser, so a value is sent every time unless it came from there.
    if key not in state or key not in browser_has or browser_has[key] != value:
        browser_has.pop(key, None)
        state[key] = value
    widget(label, key=key, on_change=changed, **options)
    return value


def viewed(widget: Callable[..., Any], label: str, default: T, *, key: str, **options: Any) -> T:
    """A widget for a choice that only changes what is shown."""
    workspace = current()
    value: T = workspace.view.get(key, default)
    choices: Sequence[object] | None = options.get("options")
    if choices is not None and value not in choices:
        value = default
    return bound(widget, label, value, lambda new: workspace.view.update({key: new}), key=key, **options)


def views(key: str, *names: str) -> str:
    """Like tabs, but only the chosen view is drawn: each figure costs the browser a tenth of a second."""
    return viewed(
        st.segmented_control, "View", names[0], key=key, options=names, required=True, label_visibility="collapsed"
    )


def chart(figure: Figure, name: str, **options: Any) -> None:
    image = {"format": current().view.get(FIGURE_FORMAT, "SVG").lower(), "filename": name, "scale": 2}
    if current().view.get(VECTORS):
        figure = as_vectors(figure)
    options.setdefault("key", f"figure_{name}")
    st.plotly_chart(
        figure, config={**TOOLBAR, "toImageButtonOptions": image, "plotGlPixelRatio": pixel_ratio()}, **options
    )
