"""Which comparisons are set side by side. /overlap chooses them and /export uses them."""

from __future__ import annotations

import streamlit as st

from leapp_core.analysis.stages import Stages
from leapp_core.export.pairwise import pairwise_workbook
from leapp_core.plotting.overlap import MAX_CIRCLES
from leapp_core.settings import ModelSpec
from leapp_core.tools.overlap import MAX_LISTS, Direction, OverlapChoice
from leapp_core.tools.pairwise import PairwiseResults, Scheme, schemes_for, short_names
from pages.widgets.controls import bound, viewed
from pages.widgets.downloads import download
from pages.widgets.session import current
from pages.widgets.text import as_shown

SCHEME, LISTS, ONLY = "scheme", "lists", "only_direction"
_WAYS = {"Up and down": None, "Only those that go up": Direction.UP, "Only those that go down": Direction.DOWN}


def overlap_choice(stages: Stages) -> OverlapChoice:
    view, schemes = current().view, schemes_for(stages)
    scheme = view[SCHEME] if view.get(SCHEME) in schemes else next(iter(schemes), Scheme())
    return OverlapChoice(scheme, view.get(LISTS, ()), view.get(ONLY))


def choice_controls(stages: Stages, schemes: dict[Scheme, str]) -> None:
    words, choice = {scheme: as_shown(text) for scheme, text in schemes.items()}, overlap_choice(stages)
    viewed(st.selectbox, "Comparisons", next(iter(words)), key=SCHEME, options=list(words), format_func=words.get)
    if not stages.design.unsigned or choice.scheme.levels:
        now = next(text for text, way in _WAYS.items() if way == choice.only)
        bound(
            st.selectbox,
            "Direction",
            now,
            lambda text: _remember(ONLY, _WAYS[text]),
            key=ONLY,
            options=list(_WAYS),
            width=210,
        )


def choose_lists(stages: Stages, results: PairwiseResults) -> list[ModelSpec]:
    """The comparisons that are drawn."""
    made = list(results.fdr)
    chosen = [spec for spec in made if spec in overlap_choice(stages).lists] or made[:MAX_LISTS]
    if len(made) > 2:
        names = short_names(made)[0]
        bound(
            st.multiselect,
            f"Lists to draw: up to {MAX_CIRCLES} give a Venn diagram, and more an UpSet plot",
            [made.index(spec) for spec in chosen],
            lambda places: _remember(LISTS, tuple(made[at] for at in places)),
            key=LISTS,
            options=range(len(made)),
            format_func=lambda at: as_shown(names[made[at]]),
            max_selections=MAX_LISTS,
        )
    return chosen


def several_download(stages: Stages, **options: int) -> None:
    scheme, thresholds, shown = overlap_choice(stages).scheme, current().thresholds, current().presentation
    download(
        "All comparisons (Excel)",
        "comparisons.xlsx",
        lambda own: pairwise_workbook(own, scheme, thresholds, shown),
        scheme,
        slow=True,
        **options,
    )


def _remember(key: str, value: object) -> None:
    current().view[key] = value
