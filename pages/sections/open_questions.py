"""Warnings that only the user can settle, each with its picture and the buttons that settle it."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial

import streamlit as st

from leapp_core._utils.words import count, listing, quoted
from leapp_core.analysis.sample_diagnostics import spike_in_shift
from leapp_core.analysis.stages import Stages
from leapp_core.annotation.lookup import spike_in_ids
from leapp_core.plotting.pca import groups_pca
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.screen import Drawn
from leapp_core.plotting.sample_levels import control_levels_plot, weights_plot
from leapp_core.settings import ModelSpec
from leapp_core.tools.hidden_factors import components_of_groups
from leapp_core.tools.remedies import can_be_fitted, relabelled, without
from pages.sections.design.control_genes import use_controls
from pages.server.sheets import relabel, undo_sheet_change
from pages.server.workspace import Undo, Workspace
from pages.widgets.figures import Canvas, thumbnail
from pages.widgets.screen import room
from pages.widgets.session import current, perform
from pages.widgets.text import say, with_noun
from pages.widgets.waiting import from_stages, on_design, outcome

# In pixels.
HEIGHT = 190
_PICTURE = (400, 168)


def open_questions(stages: Stages) -> set[str]:
    """One question about the samples at a time, since its answer changes the rest.

    Returns the kinds of diagnostic that it has dealt with.
    """
    workspace = current()
    found = {each.kind: each.message for each in stages.diagnostics(workspace.thresholds)}
    if not (stages.sample_structure.subject and can_be_fitted(stages.study.samples, _with_subject(stages))):
        found.pop("replicates", None)
    asking = {"misplaced_samples": _misplaced, "replicates": _subject, "noisy_samples": _noisy, "spike_ins": _spike_ins}
    waiting = [
        kind for kind in asking if kind in found and _warning(found[kind]) not in workspace.view.dismissed_warnings
    ]
    with st.container():
        if not waiting:
            return set()
        kind = waiting[0]
        with st.container(border=True, horizontal=True, wrap=room().width < 800, vertical_alignment="center"):
            with st.container(gap="xsmall"):
                asking[kind](stages, found[kind])
            small = Canvas(min(_PICTURE[0], room().width - 34), _PICTURE[1], workspace.presentation.noun)
            with st.container(width=small.width):
                picture = partial(_picture, kind=kind, small=small, shown=workspace.presentation)
                if drawn := outcome(
                    from_stages("picture", picture, lambda now: (on_design(now), kind, small, now.presentation.groups))
                ):
                    thumbnail(drawn)
    return set(waiting)


def _picture(stages: Stages, kind: str, small: Canvas, shown: Presentation) -> Drawn:
    if kind == "noisy_samples":
        return small.draw(weights_plot(stages, shown, small=True))
    if kind == "spike_ins" and (shift := spike_in_shift(stages)):
        return small.draw(control_levels_plot(stages, shift, "spike-ins", shown, small=True))
    return small.draw(groups_pca(stages, stages.cached(components_of_groups, stages), shown))


def undo_line() -> bool:
    """Before the analysis is needed, so that an act which spoiled it can be undone too. Returns whether it shows."""
    workspace = current()
    undo = workspace.undoable
    changes = workspace.loaded.changes if workspace.loaded else ()
    with st.container():
        if undo:
            sentence = undo.sentence
            act = partial(_undo, workspace, undo)
        elif changes and changes[-1].kind == "relabelled" and changes[-1].led_to == workspace.settings.spec:
            sentence = changes[-1].sentence
            act = partial(undo_sheet_change, workspace, changes[-1])
        else:
            return False
        with st.container(horizontal=True, vertical_alignment="center"):
            say(sentence, width="content")
            st.button("Undo", type="tertiary", icon=":material/undo:", on_click=perform, args=(act,))
    return True


def _undo(workspace: Workspace, undo: Undo) -> None:
    workspace.undo(undo)
    # A method that needs control genes may have been chosen since they were named.
    use_controls(workspace, workspace.settings.controls)


def _misplaced(stages: Stages, message: str) -> None:
    names = listing(stages.misplaced_units, most=4)
    one = len(stages.misplaced) == 1
    st.markdown(f"**{'Is this sample' if one else 'Are these samples'} in the right group?**")
    say(message)
    with st.container(horizontal=True):
        _leave_out(stages, stages.misplaced_units)
        if cells := relabelled(stages):
            swap = partial(relabel, current(), cells, f"You moved {names} to the other group.")
            _button("Change its label" if one else "Swap their labels", "swap", swap)
        _keep(f"Keep {'it as it is' if one else 'them as they are'}", message)


def _noisy(stages: Stages, message: str) -> None:
    units = stages.noisy_units
    group = stages.noise.group
    others = len(stages.noise.also_noisy)
    subject = "One group is" if group else count(len(units) + others, "sample is", "samples are")
    st.markdown(f"**{subject} much noisier**")
    say(message)
    with st.container(horizontal=True):
        _button(
            "Weight the samples", "weight", partial(current().choose, "You weighted the samples.", sample_weights=True)
        )
        if not group:
            _leave_out(stages, units, f"Leave out the {len(units):,} named" if others else "")
        _keep("Change nothing", message)


def _spike_ins(stages: Stages, message: str) -> None:
    st.markdown(with_noun("**Did most genes change together?**"))
    say(message)
    with st.container(horizontal=True):
        spike_ins = spike_in_ids(stages.study.expression.index)
        use = partial(current().choose, "You normalised on the spike-ins.", controls=spike_ins)
        _button("Normalise on the spike-ins", "spike_ins", use)
        _keep("Change nothing", message)


def _subject(stages: Stages, message: str) -> None:
    sentence = f"You made {quoted(stages.sample_structure.subject)} the subject."
    use = partial(current().choose_model, _with_subject(stages), sentence)
    st.markdown("**Do several samples come from one subject?**")
    say(message)
    with st.container(horizontal=True):
        _button("Use it as the subject", "subject", use)
        _button("They are independent", "independent", partial(current().choose, independent=True))


def _with_subject(stages: Stages) -> ModelSpec:
    return replace(stages.settings.spec, subject=stages.sample_structure.subject)


def _leave_out(stages: Stages, units: list[str], label: str = "") -> None:
    if exclude := without(stages, units):
        spec = replace(stages.settings.spec, exclude=exclude)
        leave = partial(current().choose_model, spec, f"You left out {listing(units, most=4)}.")
        _button(label or f"Leave {'it' if len(units) == 1 else 'them'} out", "leave_out", leave)


def _keep(label: str, message: str) -> None:
    _button(label, "keep", partial(current().view.dismissed_warnings.add, _warning(message)))


def _warning(message: str) -> Hashable:
    """A warning that was dismissed comes back under another model, or if it says something else."""
    return message, current().settings.spec


def _button(label: str, key: str, act: Callable[[], object]) -> None:
    workspace = current()
    offered_for = on_design(workspace)

    def act_if_unchanged() -> None:
        # A late click must not reach another comparison than the one that it was offered for.
        if on_design(workspace) == offered_for:
            act()

    st.button(with_noun(label), key=f"answer_{key}", on_click=perform, args=(act_if_unchanged,))
