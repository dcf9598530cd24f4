"""What a result concluded, and the reasons to doubt it."""

from __future__ import annotations

import math

import streamlit as st

from leapp_core.diagnostics.conclusion import other_reading
from leapp_core.diagnostics.notes import centring_note
from leapp_core.drawing.lettering import screen_width
from leapp_core.exploring.selection import headline
from leapp_core.inference.regression import Status
from leapp_core.stages import Stages
from leapp_core.words import count
from pages.widgets.navigation import link
from pages.widgets.screen import room
from pages.widgets.session import current
from pages.widgets.text import as_shown, safe, say, warn

_OF_THE_GENES = ("wide_null", "replicates", "dominant_gene", "few_genes")
# In pixels.
_FONT, _LINE, _LINKS, _AROUND_A_WARNING = 15, 24, 34, 22


def show_result(stages: Stages) -> int:
    """The count, the conclusion and any warning about the genes. Returns about how high they are, in pixels."""
    workspace, fdr = current(), current().thresholds.fdr
    found = headline(
        stages.table, stages.design, workspace.thresholds, workspace.presentation.effect_name(stages.scale)
    )
    text = " ".join(filter(None, [stages.conclusion(fdr), centring_note(stages), *stages.design.dropouts]))
    settings, links = stages.settings, _links(stages, fdr)
    older = settings.method == "leapp" and settings.moderate and settings.null
    with st.container(key="result", gap="xxsmall"):
        st.subheader(safe(found), anchor=False)
        say(text)
        warnings = show_diagnostics(stages, *_OF_THE_GENES)
        if links or older:
            with st.container(horizontal=True, vertical_alignment="center"):
                for label in links:
                    link("design", label)
                if older:
                    st.button("Use the newer default", on_click=lambda: workspace.choose(null=None))
    lines = sum(_lines(each, size) for each, size in ((found, 1.15), (text, 0.97), *((each, 1) for each in warnings)))
    return _LINE * lines + _AROUND_A_WARNING * len(warnings) + _LINKS * bool(links or older)


def show_diagnostics(stages: Stages, *kinds: str) -> list[str]:
    messages = [found.message for found in stages.diagnostics(current().thresholds.fdr) if found.kind in kinds]
    for message in messages:
        warn(message)
    return messages


def _links(stages: Stages, fdr: float) -> list[str]:
    """What the user could settle on the Design page."""
    settings, belief, fit, labels = stages.settings, stages.answer.belief, stages.tests.fit, []
    if settings.confounding == "auto" and belief and belief.response < 1 and other_reading(stages, fdr):
        labels.append("Say how the groups were handled, if you know")
    if any(found.kind == "replicates" for found in stages.diagnostics(fdr)):
        labels.append("Name the subject")
    lacking = (fit.status == Status.FEW_IN_TEST) | (fit.status == Status.FEW_IN_REFERENCE)
    if settings.missing == "ignore" and (number := int((lacking & (fit.observed >= 3)).sum())):
        labels.append(f"{count(number, 'gene')} nearly or wholly absent from one group could be tested too")
    return labels


def _lines(text: str, size: float) -> int:
    return math.ceil(screen_width(as_shown(text)) * _FONT * size / max(room().width, 200))
