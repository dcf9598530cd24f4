"""Symbols for the study's ids, from the bundled tables or the user's own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from leapp_core._utils.notes import NoteKind, kind_of
from leapp_core.annotation.symbols import is_annotated, with_symbols, with_table
from leapp_core.annotation.user_table import LARGEST_MB
from leapp_core.io import Limits, Upload
from leapp_core.study import Study
from pages.sections.biology.side_file import side_file
from pages.server.loaded import Loaded
from pages.server.runtime import STORE
from pages.server.workspace import Workspace
from pages.widgets.controls import folded
from pages.widgets.session import perform
from pages.widgets.text import safe


def gene_annotation(workspace: Workspace, loaded: Loaded) -> None:
    folded("Add gene symbols from a table", "annotation", lambda: _annotation(workspace, loaded))


def _annotation(workspace: Workspace, loaded: Loaded) -> None:
    def use(upload: Upload) -> None:
        _change(workspace, lambda study: with_table(study, upload, Limits.from_environment()))

    given = [note for note in loaded.study.notes if kind_of(note) == NoteKind.ANNOTATION_TABLE]
    left, right = st.columns(2, vertical_alignment="center")
    with left:
        side_file("Gene annotation", "annotation", LARGEST_MB, use)
    with right:
        if given:
            st.markdown(f":material/description: {safe(given[-1])}")
        else:
            st.caption(
                "Optional. For probes, or a species that we do not know, give a table with a column of your ids and "
                "one of symbols: a GEO platform table, an export from BioMart, or your own. Your ids do not change."
            )
        if not is_annotated(loaded.study):
            st.button("Look up symbols", on_click=perform, args=(lambda: _change(workspace, with_symbols),))


def _change(workspace: Workspace, name: Callable[[Study], Study]) -> None:
    """Only the genes' names change, so every choice stays. The sheet may be edited while a large table is read."""
    origin = workspace.origin
    while (before := workspace.loaded) is not None and workspace.origin == origin:
        # With annotation of the user's, an example is their own work.
        after = replace(before, study=name(before.study), example=None)
        with workspace.lock:
            if workspace.loaded is before:
                STORE.reserve(workspace, after, workspace.pending.files)
                workspace.loaded = after
                return
