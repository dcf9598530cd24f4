"""Widgets that mirror the workspace."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeVar

import streamlit as st

from pages.server.runtime import STORE
from pages.widgets.session import current, perform, reported, this_tab
from pages.widgets.text import with_noun

T = TypeVar("T")


def bound(
    widget: Callable[..., Any],
    label: str,
    value: T,
    change: Callable[[T], object],
    *,
    key: str,
    about: str = "",
    **options: Any,
) -> T:
    """Draw `widget` showing `value`, and call `change` with what the user makes of it, and with nothing else.

    about: what it acts on, if its label does not say. A late answer then cannot reach another thing.
    """
    # The browser answers with an option's label. Under an old key, a stale label would arrive as a new choice.
    labels = tuple(map(options.get("format_func", str), options.get("options", ())))
    shape = label, about, hash(labels), *map(options.get, ("min_value", "max_value", "step"))
    mirror = this_tab().mirror(key, shape, value, change)
    # A box can be emptied only if it starts empty, so its value has to be sent after it, on every run.
    sent_after = options.get("index", 0) is None and value is not None
    if sent_after:
        st.session_state[mirror.key] = value
    else:
        options |= _starting_at(widget, value, options)
    options |= {name: with_noun(options[name]) for name in ("help", "placeholder") if options.get(name)}
    widget(with_noun(label), key=mirror.key, on_change=_on_change, args=(key, mirror.key, sent_after), **options)
    return value


def _on_change(name: str, key: str, once: bool = False) -> None:
    """The browser reports every widget at each click, so only a value that differs from its last is the user's act."""
    tab = this_tab()
    mirror = next((each for each in tab.mirrors.get(name, ()) if each.key == key), None)
    if mirror is None or mirror.shape is None or (value := reported(key)) == mirror.value:
        return
    mirror.value = value
    if once:
        mirror.shape = None

    def act() -> None:
        STORE.wake(tab.workspace)
        if mirror.origin == tab.workspace.origin:
            mirror.change(value)

    perform(act)


def _starting_at(widget: Callable[..., Any], value: object, options: dict[str, Any]) -> dict[str, Any]:
    name = _first_value_argument(getattr(widget, "__func__", widget))
    if name != "index":
        return {name: value}
    choices = list(options["options"])
    return {name: choices.index(value) if value in choices else None}


@cache
def _first_value_argument(widget: Callable[..., Any]) -> str:
    return next(name for name in ("index", "default", "value") if name in inspect.signature(widget).parameters)


def viewed(widget: Callable[..., Any], label: str, default: T, *, key: str, **options: Any) -> T:
    """A widget for a choice that only changes what is shown."""
    workspace = current()
    value: T = workspace.view.widgets.get(key, default)
    choices: Sequence[object] | None = options.get("options")
    if choices is not None and value not in choices:
        value = default
    return bound(widget, label, value, lambda new: workspace.view.widgets.update({key: new}), key=key, **options)


def presented(widget: Callable[..., Any], label: str, name: str, **options: Any) -> None:
    """A widget for one field of the workspace's `Presentation`."""
    workspace = current()
    value = getattr(workspace.presentation, name)
    bound(widget, label, value, lambda new: workspace.present(**{name: new}), key=name, **options)


def folded(label: str, key: str, draw: Callable[[], object], *, expanded: bool = False) -> None:
    """An expander whose content is drawn only while it is open, since every element slows every click."""
    box = st.expander(with_noun(label), expanded, key=key, on_change="rerun")
    if box.open:
        with box:
            draw()


def views(key: str, *names: str) -> str:
    """Like tabs, but only the chosen view is drawn: each figure costs the browser a tenth of a second."""
    return viewed(
        st.segmented_control, "View", names[0], key=key, options=names, required=True, label_visibility="collapsed"
    )
