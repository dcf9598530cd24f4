"""One row for each hidden factor: what is known of it, and whether to adjust for it or to keep it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import streamlit as st

from leapp_core._utils.words import count, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.tools.factor_correlation import beyond_chance, estimated_correlation
from leapp_core.tools.factor_hints import FactorHints, factor_hints
from leapp_core.tools.moving_genes import genes_by_factor
from leapp_core.tools.studies.replication import Replication
from pages.sections.studies.second_study import open_second_study, replication_cell, second_study
from pages.widgets.controls import bound, folded
from pages.widgets.navigation import go_to, next_step
from pages.widgets.screen import room, run_script
from pages.widgets.session import current, perform
from pages.widgets.text import caption, safe, say, with_noun
from pages.widgets.waiting import from_stages, on_factors, outcome

ADJUST = "Adjust for it"
KEEP = "Keep it"
_IN_VIEW = 6
_WIDTHS = (0.6, 5.4, 2.0, 1.7, 2.2)
_WITH_SECOND_STUDY = (0.7, 3.6, 1.4, 1.3, 2.9, 2.3)


def go_through_factors(label: str, *, in_second_study: bool = False, **options: Any) -> None:
    """A button that opens /factors at these rows."""
    if st.button(label, **options):
        current().view.scroll_to_factors = True
        if in_second_study:
            open_second_study()
        go_to("factors")


def factor_choices(stages: Stages) -> None:
    workspace = current()
    with st.container(key="factor_choices", gap="xsmall"):
        st.header("Which factors are the biology?", anchor=False)
        caption(
            "Keep a factor that is part of what you study, such as the stroma of a tumour. Adjust for one that is "
            "technical. Go by what it is, never by how many genes you then get."
        )
        if not (hints := outcome(from_stages("hints", factor_hints, on_factors))):
            return
        with st.container():
            replication = second_study()
        moving = genes_by_factor(stages, workspace.thresholds)
        correlation = estimated_correlation(stages)
        is_beyond = beyond_chance(stages)

        def rows(columns: list[int]) -> None:
            for column in columns:
                follows = f"{correlation[column]:.2f}{', beyond chance' if is_beyond[column] else ''}"
                _row(stages, hints[column], follows, int(moving[column]), replication)

        order = np.argsort(-moving, kind="stable").tolist()
        in_view = len(order) if len(order) <= _IN_VIEW + 1 else _IN_VIEW
        _headings(stages, replication)
        rows(order[:in_view])
        if rest := order[in_view:]:
            label = f"The other {len(rest)} factors, with which fewer genes move"
            folded(label, "other_factors", lambda: rows(rest))
        _all_at_once(stages)
        if stages.settings.chooses_factors and (chosen_by := stages.settings.chosen_by):
            say(f"The factors were chosen in {chosen_by.phrase}, which is therefore no independent test of the genes.")
        caption("What a factor looks like is a hint from its top genes and your sample sheet, and no test.")
    # Not before the rows are there, or the page would be too short to scroll.
    with st.container():
        if workspace.view.scroll_to_factors:
            workspace.view.scroll_to_factors = False
            run_script("scroll", {"to": "factor_choices"})


def _headings(stages: Stages, replication: Replication | None) -> None:
    if room().is_phone:
        return
    primary = quoted(stages.design.spec.primary)
    headings = {
        "Factor": None,
        "Looks like": None,
        "Follows the groups" if stages.design.comparison.test else "Follows the variable": (
            f"Its correlation with {primary}, from 0 to 1. Chance alone gives up to {stages.chance_correlation:.2f}."
        ),
        "Genes that move with it": (
            "Genes that differ, lose at least half of their difference when all factors are adjusted for, and lose "
            "the most to this one."
        ),
    }
    if replication:
        headings["In the second study"] = "Its samples, placed on this factor. Here, the upper group lies to the right."
    headings["In the test"] = None
    widths = _WITH_SECOND_STUDY if replication else _WIDTHS
    for cell, (heading, tip) in zip(st.columns(widths, vertical_alignment="bottom"), headings.items(), strict=True):
        cell.caption(with_noun(f"**{heading}**"), help=tip and safe(tip))


def _row(stages: Stages, hint: FactorHints, follows: str, moving: int, replication: Replication | None) -> None:
    number = hint.factor
    on_phone = room().is_phone

    def change(kept: set[int], choice: str) -> set[int]:
        return kept | {number} if choice == KEEP else kept - {number}

    act = _on_these_factors(change)
    with st.container(key=f"factor_row_{number}"):
        cells = st.columns(_WITH_SECOND_STUDY if replication else _WIDTHS, vertical_alignment="center")
        cells[0].markdown(f"**Factor {number}**" if on_phone else f"**{number}**")
        cells[1].markdown(f"**{safe(hint.seems)}**  \n:small[{safe(hint.evidence)}]")
        cells[2].markdown(f"Correlation: {follows}" if on_phone else follows)
        cells[3].markdown(safe(f"{count(moving, 'gene moves', 'genes move')} with it" if on_phone else f"{moving:,}"))
        if replication:
            with cells[4], st.container(gap=None):
                replication_cell(replication, number, _WITH_SECOND_STUDY[4] / sum(_WITH_SECOND_STUDY))
        with cells[-1]:
            bound(
                st.segmented_control,
                f"Factor {number}",
                KEEP if number in _kept_now(stages) else ADJUST,
                act,
                key=f"keep_{number}",
                about=str(hash(on_factors(current()))),
                options=[ADJUST, KEEP],
                required=True,
                label_visibility="collapsed",
            )


def _all_at_once(stages: Stages) -> None:
    workspace = current()
    every = set(range(1, stages.rank + 1))
    act = _on_these_factors(lambda _, numbers: numbers)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Keep them all", on_click=perform, args=(lambda: act(every),))
        st.button("Adjust for them all", on_click=perform, args=(lambda: act(set()),))
        if stages.settings.chooses_factors:
            st.button(
                "Take back my choice",
                type="tertiary",
                icon=":material/undo:",
                on_click=perform,
                args=(lambda: workspace.answer("auto"),),
            )
        next_step("genes")


def _kept_now(stages: Stages) -> set[int]:
    """Until the user chooses, a factor counts as kept if under half of it is adjusted for."""
    return set((np.flatnonzero(stages.adjusted_shares < 0.5) + 1).tolist())


def _on_these_factors(change: Callable[[set[int], Any], set[int]]) -> Callable[[Any], None]:
    """An act on the kept factors. If k or the model has changed meanwhile, its numbers would mean other factors."""
    workspace = current()
    offered = on_factors(workspace)

    def act(value: Any) -> None:
        if workspace.loaded and on_factors(workspace) == offered:
            stages = workspace.loaded.stages(workspace.settings)
            kept = set(stages.kept.numbers) if stages.settings.chooses_factors else _kept_now(stages)
            workspace.keep_factors(tuple(sorted(change(kept, value))))

    return act
