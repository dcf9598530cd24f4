"""What a result concluded, and the reasons to doubt it."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import streamlit as st

from leapp_core._utils.words import count
from leapp_core.analysis.caveats import scale_warning
from leapp_core.analysis.conclusion import other_assumption, without_factors
from leapp_core.analysis.notes import centring_note, control_shift_note, unused_answer
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.settings import Reason, Thresholds
from leapp_core.stats.linear_model.regression import Status
from leapp_core.tools.selection import headline
from pages.widgets.guesses import reference_question, scale_question
from pages.widgets.navigation import link
from pages.widgets.session import current, perform
from pages.widgets.text import lines_taken, safe, say, warn

_OF_THE_GENES = (
    "corrected", "no_replicates", "mistyped_group", "far_value", "many_categories", "misplaced_samples",
    "noisy_samples", "spike_ins", "wide_null", "replicates", "not_paired", "low_variation", "depth", "controls",
    "dominant_gene", "few_genes",
)  # fmt: skip
# In pixels.
_LINE = 24
_LINKS = 34
_AROUND_A_WARNING = 22


def show_result(stages: Stages, asked: Collection[str] = ()) -> int:
    """The count, the conclusion and any warning about the genes. Returns about how high they are, in pixels.

    asked: the kinds of diagnostic that stand above it as questions. An open question gives the counts itself.
    """
    workspace = current()
    thresholds = current().thresholds
    is_open = is_ambiguous(stages, thresholds)
    found = "" if is_open else headline(stages, thresholds, workspace.presentation.effect_name(stages.scale))
    sentences = [
        None if is_open else stages.conclusion(thresholds),
        unused_answer(stages.settings),
        centring_note(stages),
        control_shift_note(stages),
        *stages.design.dropouts,
        None if stages.rank or asked or is_open else without_factors(stages, thresholds),
    ]
    text = " ".join(filter(None, sentences))
    links = _links(stages, thresholds, asked)
    changes = _changes_of_assumption(stages, asked)
    with st.container(key="result", gap="xxsmall"):
        if found:
            st.subheader(safe(found), anchor=False)
        if text:
            say(text)
        guesses = _show_guesses(stages)
        warnings = show_diagnostics(stages, *(kind for kind in _OF_THE_GENES if kind not in asked))
        if links or changes:
            with st.container(horizontal=True, vertical_alignment="center"):
                change_of_assumption(stages, asked)
                for label in links:
                    link("design", label)
    lines = lines_taken(found, 1.15) + lines_taken(text, 0.97) + sum(map(lines_taken, warnings))
    height = _LINE * lines + _AROUND_A_WARNING * len(warnings) + guesses
    return height + _LINKS if links or changes else height


def change_of_assumption(stages: Stages, asked: Collection[str] = ()) -> None:
    for label, act in _changes_of_assumption(stages, asked).items():
        is_undo = label.startswith("Take back")
        style: dict[str, Any] = {"type": "tertiary", "icon": ":material/undo:"} if is_undo else {}
        st.button(label, on_click=perform, args=(act,), **style)


def show_diagnostics(stages: Stages, *kinds: str) -> list[str]:
    messages = [found.message for found in stages.diagnostics(current().thresholds) if found.kind in kinds]
    for message in messages:
        warn(message)
    return messages


def _changes_of_assumption(stages: Stages, asked: Collection[str]) -> dict[str, Callable[[], None]]:
    """The acts that are on offer, by their buttons' labels."""
    workspace = current()
    settings = stages.settings
    acts: dict[str, Callable[[], None]] = {}
    if settings.chooses_factors:
        acts["Take back my choice of factors"] = partial(workspace.answer, "auto")
    elif stages.rules.release:
        acts["Use the newer default"] = partial(workspace.choose, legacy=False)
    elif settings.method == "leapp" and settings.moderate and settings.null:
        acts["Leave the null on automatic"] = partial(workspace.choose, null=None)
    elif stages.assumption_reason in (Reason.STATED_UNCONFOUNDED, Reason.STATED_CONFOUNDED):
        acts["Take back my answer on confounding"] = partial(workspace.answer, "auto")
    if settings.independent:
        acts["Take back that the samples are independent"] = partial(workspace.choose, independent=False)
    elif stages.sample_structure.dependent and "replicates" not in asked:
        acts["The samples are independent"] = partial(workspace.choose, independent=True)
    return acts


def _show_guesses(stages: Stages) -> int:
    """Returns about how high they are."""
    height = 0
    if warning := scale_warning(stages):
        scale_question(warning)
        height += _LINE * lines_taken(warning.sentence) + _AROUND_A_WARNING + _LINKS
    return height + _LINKS * reference_question(stages)


def _links(stages: Stages, thresholds: Thresholds, asked: Collection[str]) -> list[str]:
    """What the user could settle on the Design page."""
    fit = stages.linear_fit.gene_fits
    labels = []
    is_guess = stages.assumption_reason in (Reason.UNDECIDED, Reason.BROAD) and not is_ambiguous(stages, thresholds)
    if is_guess and other_assumption(stages, thresholds):
        labels.append("Say whether the groups are confounded, if you know")
    if stages.sample_structure.dependent and "replicates" not in asked:
        labels.append("Name the subject")
    lacking = (fit.status == Status.FEW_IN_TEST) | (fit.status == Status.FEW_IN_REFERENCE)
    if stages.missing == "ignore" and (number := int((lacking & (fit.observed >= 3)).sum())):
        labels.append(f"{count(number, 'gene')} nearly or wholly absent from one group could be tested too")
    return labels
