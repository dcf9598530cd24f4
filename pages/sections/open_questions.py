"""Doubts that only the user can settle, each with its picture and the buttons that settle it."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from leapp_core._utils.words import count, listing, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import level_name
from leapp_core.plotting.samples import groups_pca
from leapp_core.settings import ModelSpec
from leapp_core.tools.hidden_factors import components_of_groups
from leapp_core.tools.remedies import can_be_fitted, relabelled, without_misplaced
from pages.server.sheets import edit_sheet
from pages.server.workspace import Edits, Workspace
from pages.widgets.figures import thumbnail
from pages.widgets.screen import room
from pages.widgets.session import attempt, current
from pages.widgets.text import caption, ours, say
from pages.widgets.waiting import from_stages, on_design, outcome

# In pixels.
HEIGHT, _PICTURE = 190, (400, 168)
_UNDO, _KEPT = "undo", "misplaced_kept"


@dataclass(frozen=True)
class Undo:
    """question, cells: as they were. after: the sheet and question that the act led to; a later change ends it."""

    sentence: str
    spec: ModelSpec
    cells: Edits
    after: Hashable


def open_questions(stages: Stages) -> set[str]:
    """Returns the kinds of diagnostic that it shows."""
    workspace = current()
    found = {each.kind: each.message for each in stages.diagnostics(workspace.thresholds.fdr)}
    shown: set[str] = {kind for kind in ("misplaced_samples", "ambiguous") if kind in found}
    if workspace.view.get(_KEPT) == _design(workspace):
        shown.discard("misplaced_samples")
    if stages.structure.subject and can_be_fitted(stages.study.samples, _with_subject(stages)):
        shown.add("replicates")
    with st.container():
        if not shown:
            return shown
        with st.container(border=True, horizontal=True, wrap=room().width < 800, vertical_alignment="center"):
            with st.container(gap="xsmall"):
                if "misplaced_samples" in shown:
                    _misplaced(stages, found["misplaced_samples"])
                if "replicates" in shown:
                    _subject(stages, found["replicates"])
                if "ambiguous" in shown:
                    _handling(stages)
            with st.container(width=min(_PICTURE[0], room().width - 34)):
                if components := outcome(from_stages("groups", components_of_groups, on_design)):
                    thumbnail(groups_pca(stages, components), min(_PICTURE[0], room().width - 34), _PICTURE[1])
    return shown


def undo_line() -> bool:
    """Before the analysis is needed, so that an act which spoiled it can be undone too. Returns whether it shows."""
    workspace = current()
    undo: Undo | None = workspace.view.get(_UNDO)
    with st.container():
        if undo is None or undo.after != _design(workspace):
            return False

        def act() -> None:
            if workspace.view.pop(_UNDO, None) is undo and undo.after == _design(workspace):
                if undo.cells:
                    edit_sheet(workspace, undo.cells)
                workspace.ask(undo.spec)

        with st.container(horizontal=True, vertical_alignment="center"):
            say(undo.sentence, width="content")
            st.button("Undo", type="tertiary", icon=":material/undo:", on_click=attempt, args=(act,))
    return True


def _handling(stages: Stages) -> None:
    workspace = current()
    many, few = (each.test_result.discoveries(workspace.thresholds.fdr) for each in (stages.response, stages.cautious))
    groups = "groups" if stages.design.comparison.test else "samples"
    st.markdown(f"**Were the {groups} collected and processed alike?**")
    say("The data alone cannot tell a broad response from a difference in handling, such as a batch effect.")
    with st.container(horizontal=True):
        for key, label, number in (("chance", "Yes, alike", many), ("likely", "No, or not sure", few)):
            _button(f"{label}: {count(number, 'gene')}", key, partial(workspace.choose, confounding=key))
    caption("Answer from how the study was done, not from the count. Until then, the result is the cautious one.")


def _misplaced(stages: Stages, message: str) -> None:
    workspace, names = current(), listing(stages.misplaced_units, most=4)
    one, spec, sheet = len(stages.misplaced) == 1, stages.settings.spec, stages.study.samples
    st.markdown(f"**{'Is this sample' if one else 'Are these samples'} in the right group?**")
    say(message)
    with st.container(horizontal=True):
        if exclude := without_misplaced(stages):
            leave = _undoable(f"You left out {names}.", replace(spec, exclude=exclude))
            _button(f"Leave {'it' if one else 'them'} out", "leave_out", leave)
        if cells := relabelled(stages):
            before = {name: {at: level_name(sheet.at[at, name]) for at in column} for name, column in cells.items()}
            swap = _undoable(f"You moved {names} to the other group.", spec, cells, before)
            _button("Change its label" if one else "Swap their labels", "swap", swap)
        keep = f"Keep {'it as it is' if one else 'them as they are'}"
        _button(keep, "keep", lambda: workspace.view.update({_KEPT: _design(workspace)}))


def _subject(stages: Stages, message: str) -> None:
    column = quoted(stages.structure.subject)
    st.markdown("**Do several samples come from one subject?**")
    say(message)
    _button("Use it as the subject", "subject", _undoable(f"You made {column} the subject.", _with_subject(stages)))


def _with_subject(stages: Stages) -> ModelSpec:
    return replace(stages.settings.spec, subject=stages.structure.subject)


def _undoable(
    sentence: str, spec: ModelSpec, cells: Edits | None = None, before: Edits | None = None
) -> Callable[[], None]:
    workspace = current()

    def act() -> None:
        asked = workspace.settings.spec
        if cells:
            edit_sheet(workspace, cells)
        else:
            workspace.ask(spec)
        workspace.view[_UNDO] = Undo(sentence, asked, before or {}, _design(workspace))

    return act


def _button(label: str, key: str, act: Callable[[], object]) -> None:
    """A late click must not reach another comparison than the one that it was offered for."""
    workspace = current()
    offered = _design(workspace)
    st.button(
        ours(label), key=f"answer_{key}", on_click=attempt, args=(lambda: _design(workspace) == offered and act(),)
    )


def _design(workspace: Workspace) -> Hashable:
    return workspace.revision, workspace.settings.spec
