"""Plausible readings of the files, side by side, for the user to choose between."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import streamlit as st

from leapp_core._utils.words import count
from leapp_core.io import Alternative, Ambiguity
from leapp_core.stats.preprocessing.scale import SCALE_NAMES, detect_scale
from leapp_core.study import Study
from pages.sections.data.reading_options import read_again
from pages.server.workspace import Workspace
from pages.widgets.session import perform
from pages.widgets.text import safe, warn

SHOWN_GENES = 4
SHOWN_SAMPLES = 12


def _open_ambiguity(workspace: Workspace) -> Ambiguity | None:
    """One question at a time, since its answer may settle the next."""
    loaded = workspace.loaded
    answered = workspace.view.answered_ambiguities
    ambiguities = (
        loaded.reading.ambiguities if loaded and loaded.reading and loaded.files and not workspace.resting else ()
    )
    return next((ambiguity for ambiguity in ambiguities if ambiguity.sentence not in answered), None)


def has_open_ambiguity(workspace: Workspace) -> bool:
    return _open_ambiguity(workspace) is not None


def ask_first(workspace: Workspace) -> None:
    """In place of a page of results."""
    st.title("One question about your file first")
    choose_reading(workspace)


def choose_reading(workspace: Workspace) -> None:
    ambiguity = _open_ambiguity(workspace)
    loaded = workspace.loaded
    if ambiguity is None or loaded is None:
        return
    with st.container(border=True, key="ambiguity"):
        st.subheader(safe(ambiguity.question), anchor=False)
        warn(f"{ambiguity.reason} The gene list depends on the answer.")
        size = len(ambiguity.alternatives)
        across = 2 if size == 4 else min(size, 3)
        columns = [column for _ in range(0, size, across) for column in st.columns(across)]
        for number, alternative in enumerate(ambiguity.alternatives):
            is_proposed = not number and not ambiguity.needs_answer
            with columns[number]:
                _describe(alternative, None if number else loaded.study)
                st.button(
                    "Keep this reading" if is_proposed else "Read it this way",
                    key=f"alternative_{number}",
                    type="primary" if is_proposed else "secondary",
                    on_click=perform,
                    args=(partial(_answer, workspace, ambiguity.sentence, alternative.options, keep=not number),),
                )
                shown = alternative.preview.iloc[:SHOWN_GENES, :SHOWN_SAMPLES]
                st.dataframe(shown.loc[:, ~shown.columns.duplicated()].rename_axis(None), placeholder="missing")


def _answer(workspace: Workspace, sentence: str, options: Mapping[str, object], *, keep: bool) -> None:
    if keep:
        # The results need not wait for the reading that writes this answer into the options.
        workspace.view.answered_ambiguities.add(sentence)
    if workspace.loaded and workspace.loaded.files:
        read_again(workspace, workspace.loaded.files, options)


def _describe(alternative: Alternative, study: Study | None) -> None:
    """`study` is the one that was read, if this is its reading."""
    title = alternative.title
    preview = alternative.preview
    genes, samples = study.expression.shape if study else (alternative.genes, alternative.samples)
    numbered = preview.set_axis(range(preview.shape[1]), axis=1)
    st.markdown(f"**{safe(title[0].upper() + title[1:])}**")
    if study is None and preview.empty:
        return
    scale = detect_scale(study or Study(numbered)).scale
    st.caption(safe(f"{count(genes, 'gene')} in {count(samples, 'sample')}, {SCALE_NAMES[scale]}"))
