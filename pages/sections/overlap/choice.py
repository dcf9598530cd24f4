"""Which comparisons are set side by side. /overlap chooses them and /export uses them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import streamlit as st

from leapp_core.analysis.stages import Stages
from leapp_core.export.pairwise import pairwise_workbook
from leapp_core.plotting.overlap import MAX_CIRCLES
from leapp_core.settings import ModelSpec
from leapp_core.tools.overlap import (
    MAX_LISTS,
    Direction,
    EarlierDesign,
    OverlapChoice,
    allowed_choice,
    stages_for_lists,
)
from leapp_core.tools.pairwise import PairwiseResults, Scheme, schemes_for, short_names
from pages.widgets.controls import bound
from pages.widgets.downloads import download
from pages.widgets.session import current
from pages.widgets.text import as_shown

_WAYS = {"Up and down": None, "Only those that go up": Direction.UP, "Only those that go down": Direction.DOWN}


def overlap_choice(stages: Stages) -> OverlapChoice:
    chosen = current().overlap
    return allowed_choice(chosen, schemes_for(stages_for_lists(stages, chosen)))


def keep_lists(stages: Stages, opened: ModelSpec) -> None:
    """Let the lists stay as they are while `opened` is the comparison."""
    _remember(overlap_choice(stages), earlier=EarlierDesign(stages.settings.spec, stages.settings.rank, opened))


def choice_controls(stages: Stages, schemes: dict[Scheme, str]) -> None:
    words = {scheme: as_shown(text) for scheme, text in schemes.items()}
    choice = overlap_choice(stages)
    bound(
        st.selectbox,
        "Comparisons",
        choice.scheme,
        lambda scheme: _remember(choice, scheme=scheme),
        key="scheme",
        options=list(words),
        format_func=words.get,
    )
    if not stages.design.is_f_test or choice.scheme.levels:
        now = next(text for text, way in _WAYS.items() if way == choice.only)
        bound(
            st.selectbox,
            "Direction",
            now,
            lambda text: _remember(choice, only=_WAYS[text]),
            key="only_direction",
            options=list(_WAYS),
            width=210,
        )


def choose_lists(stages: Stages, results: PairwiseResults) -> list[ModelSpec]:
    """The comparisons that are drawn."""
    made = tuple(results.fdr)
    choice = overlap_choice(stages)
    chosen = [spec for spec in made if spec in choice.lists] or list(made[:MAX_LISTS])
    view = current().view
    if view.cleared_lists == made:
        chosen = []

    def change(places: list[int]) -> None:
        # To the saved choice, no lists mean the first few.
        view.cleared_lists = None if places else made
        _remember(choice, lists=tuple(made[at] for at in places))

    if len(made) > 2:
        names = short_names(made)[0]
        bound(
            st.multiselect,
            f"Lists to draw: up to {MAX_CIRCLES} give a Venn diagram, and more an UpSet plot",
            [made.index(spec) for spec in chosen],
            change,
            key="lists",
            options=range(len(made)),
            format_func=lambda at: as_shown(names[made[at]]),
            max_selections=MAX_LISTS,
        )
    return chosen


def several_download(stages: Stages, **options: int) -> None:
    choice = overlap_choice(stages)
    thresholds = current().thresholds
    shown = current().presentation
    download(
        "All comparisons (Excel)",
        "comparisons.xlsx",
        lambda own: pairwise_workbook(stages_for_lists(own, choice), choice.scheme, thresholds, shown),
        choice.scheme,
        choice.earlier,
        slow=True,
        **options,
    )


def _remember(shown: OverlapChoice, **changes: Any) -> None:
    workspace = current()
    workspace.change(overlap=replace(workspace.overlap or shown, **changes))
