"""What a result concluded, and the reasons to doubt it."""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import partial

import streamlit as st

from leapp_core._utils.words import count
from leapp_core.analysis.assumptions import scale_warning
from leapp_core.analysis.conclusion import other_reading, without_factors
from leapp_core.analysis.notes import centring_note, control_shift_note
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.render.fonts import screen_width
from leapp_core.settings import Reason
from leapp_core.stats.linear_model.regression import Status
from leapp_core.tools.selection import headline
from pages.widgets.guesses import reference_question, scale_question
from pages.widgets.navigation import link
from pages.widgets.screen import room
from pages.widgets.session import current
from pages.widgets.text import as_shown, safe, say, warn

_OF_THE_GENES = (
    "no_replicates", "misplaced_samples", "noisy_samples", "spike_ins", "wide_null", "replicates", "low_variation",
    "depth", "controls", "dominant_gene", "few_genes",
)  # fmt: skip
# In pixels.
_FONT, _LINE, _LINKS, _AROUND_A_WARNING = 15, 24, 34, 22


def show_result(stages: Stages, asked: Collection[str] = ()) -> int:
    """The count, the conclusion and any warning about the genes. Returns about how high they are, in pixels.

    asked: the kinds of diagnostic that stand above it as questions.
    """
    workspace, fdr = current(), current().thresholds.fdr
    found = headline(
        stages.table, stages.design, workspace.thresholds, workspace.presentation.effect_name(stages.scale)
    )
    said = [
        None if "ambiguous" in asked else stages.conclusion(fdr),
        centring_note(stages),
        control_shift_note(stages),
        *stages.design.dropouts,
    ]
    text = " ".join(filter(None, [*said, None if stages.rank or asked else without_factors(stages, fdr)]))
    links = _links(stages, fdr, asked)
    with st.container(key="result", gap="xxsmall"):
        st.subheader(safe(found), anchor=False)
        if text:
            say(text)
        guesses = _show_guesses(stages)
        warnings = show_diagnostics(stages, *(kind for kind in _OF_THE_GENES if kind not in asked))
        if buttons := bool(links or _is_older(stages) or _is_answered(stages)):
            with st.container(horizontal=True, vertical_alignment="center"):
                change_of_reading(stages)
                for label in links:
                    link("design", label)
    lines = sum(_lines(each, size) for each, size in ((found, 1.15), (text, 0.97), *((each, 1) for each in warnings)))
    return _LINE * lines + _AROUND_A_WARNING * len(warnings) + _LINKS * buttons + guesses


def change_of_reading(stages: Stages) -> None:
    workspace = current()
    if _is_older(stages):
        # Release 1.0's default is stored as a named null.
        null = (
            None
            if stages.settings.method == "leapp" and stages.settings.moderate and not stages.settings.legacy
            else stages.settings.null
        )
        st.button("Use the newer default", on_click=lambda: workspace.choose(null=null, legacy=False))
    elif _is_answered(stages):
        undo = partial(workspace.choose, confounding="auto")
        st.button("Take back my answer about handling", type="tertiary", icon=":material/undo:", on_click=undo)


def show_diagnostics(stages: Stages, *kinds: str) -> list[str]:
    messages = [found.message for found in stages.diagnostics(current().thresholds.fdr) if found.kind in kinds]
    for message in messages:
        warn(message)
    return messages


def _show_guesses(stages: Stages) -> int:
    """Returns about how high they are."""
    height = 0
    if warning := scale_warning(stages):
        scale_question(warning)
        height += _LINE * _lines(warning.sentence, 1) + _AROUND_A_WARNING + _LINKS
    return height + _LINKS * reference_question(stages)


def _is_older(stages: Stages) -> bool:
    settings = stages.settings
    return settings.legacy or bool(settings.method == "leapp" and settings.moderate and settings.null)


def _is_answered(stages: Stages) -> bool:
    return stages.decided in (Reason.STATED_CHANCE, Reason.STATED_LIKELY)


def _links(stages: Stages, fdr: float, asked: Collection[str]) -> list[str]:
    """What the user could settle on the Design page."""
    fit, labels = stages.linear_fit.ols, []
    if stages.decided in (Reason.UNDECIDED, Reason.BROAD) and "ambiguous" not in asked and other_reading(stages, fdr):
        labels.append("Say how the groups were handled, if you know")
    if (stages.structure.near_replicates or stages.structure.subject) and "replicates" not in asked:
        labels.append("Name the subject")
    lacking = (fit.status == Status.FEW_IN_TEST) | (fit.status == Status.FEW_IN_REFERENCE)
    if stages.missing == "ignore" and (number := int((lacking & (fit.observed >= 3)).sum())):
        labels.append(f"{count(number, 'gene')} nearly or wholly absent from one group could be tested too")
    return labels


def _lines(text: str, size: float) -> int:
    return math.ceil(screen_width(as_shown(text)) * _FONT * size / max(room().width, 200))
