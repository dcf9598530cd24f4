"""A changed sample sheet for the same study: cells edited on the page, or another file."""

from __future__ import annotations

import re
from dataclasses import replace

import pandas as pd

from leapp_core._utils.notes import NoteKind, kind_of, note_of
from leapp_core._utils.words import listing, quoted
from leapp_core.design.columns import level_name, read_column
from leapp_core.design.defaults import default_spec
from leapp_core.design.reference import default_contrast
from leapp_core.design.renaming import renamed_cells, with_level_renamed
from leapp_core.design.repair import repair
from leapp_core.io import parse_number
from leapp_core.settings import ANY
from leapp_core.study import Study
from pages.server.workspace import NO_SPEC, Edits, Loaded, Workspace


def edit_sheet(workspace: Workspace, changes: Edits) -> None:
    """Set cells, by column and sample. A column that is not there yet is added."""
    with workspace.lock:
        if (old := workspace.loaded) is None:
            return
        edits = {name: {**old.edits.get(name, {}), **changes.get(name, {})} for name in {**old.edits, **changes}}
        carry_over(workspace, replace(old, study=edited(old.study, edits), edits=edits))


def rename_level(workspace: Workspace, name: str, old: str, text: str) -> None:
    """Only the name changes: the comparison and k stay."""
    with workspace.lock:
        if (loaded := workspace.loaded) is None or (new := text.strip()) == old:
            return
        sheet, settings = loaded.study.samples, workspace.settings
        cells = renamed_cells(sheet, name, old, new)
        after = edited(loaded.study, {name: cells}).samples
        # The sheet may spell a number in its own way.
        new, spec = level_name(after.at[next(iter(cells)), name]) or new, settings.spec
        if name not in spec.categorical and read_column(after, name).numeric:
            spec = replace(spec, categorical=(*spec.categorical, name))
        renamed = settings.restated(with_level_renamed(spec, name, old, new))
        workspace.choose(spec=renamed.spec, answered_for=renamed.answered_for)
        edit_sheet(workspace, {name: cells})
        if name == spec.primary and spec.contrast == ANY:
            was, now = (default_contrast(read_column(each, name, numeric=False).levels)[1] for each in (sheet, after))
            if now != (new if was == old else was):
                workspace.notices += (
                    f"By their names, changes are now measured against {quoted(now)}. The test is the same.",
                )


def carry_over(workspace: Workspace, loaded: Loaded, *, new_sheet: bool = False) -> None:
    """Put `loaded` in place of its earlier self. Every choice that it still allows stays, and the others are named."""
    old = workspace.loaded or loaded
    # Starting from the user's own last choices, a typing slip that is put right leaves no trace.
    wish, before = workspace.wish or (workspace.settings, old.study.samples)
    sheet, spec = loaded.study.samples, wish.spec
    afresh = new_sheet and _only_guessed(old, workspace)
    repaired = repair(replace(NO_SPEC, exclude=spec.exclude) if afresh else spec, before, sheet)
    same_model = repaired.spec == spec or not (repaired.lost or afresh)
    rank = wish.rank if same_model and before.index.equals(sheet.index) else None
    if wish.rank is not None:
        workspace.dropped_rank = wish.rank if rank is None else None
    notices = list(repaired.lost)
    if new_sheet and old.edits:
        notices.append(f"The new sample sheet replaces what you had typed in {listing(old.edits)}.")
    settings = workspace.settings.restated(repaired.spec) if same_model and not workspace.wish else workspace.settings
    workspace.settings = replace(settings, spec=repaired.spec, rank=rank)
    workspace.notices, workspace.wish = tuple(notices), (wish, before) if repaired.lost else None
    replaced = new_sheet and old.files is not None and old.files.sheet is not None
    workspace.loaded, workspace.fresh_sheet = loaded, loaded.files.sheet if replaced and loaded.files else None


def edited(study: Study, edits: Edits) -> Study:
    if not edits:
        return study
    sheet = study.samples.copy()
    for name, cells in edits.items():
        old = sheet[name] if name in sheet else pd.Series(None, sheet.index, dtype=object)
        texts = [level_name(cells.get(str(sample), value)) for sample, value in old.items()]
        numbers = [parse_number(text) if text else None for text in texts]
        # A leading zero marks an id, which a number would lose.
        plain = all(
            text is None or (number is not None and not re.match(r"0\d", text))
            for text, number in zip(texts, numbers, strict=True)
        )
        sheet[name] = (
            pd.Series(numbers, sheet.index, dtype=float) if plain else pd.Series(texts, sheet.index, dtype="str")
        )
    notes = [
        *(note for note in study.notes if kind_of(note) != NoteKind.SHEET_EDITED),
        note_of(NoteKind.SHEET_EDITED, f"The sample sheet was edited in the app: {listing(edits)}."),
    ]
    return Study(study.expression, sheet, study.genes, notes, scale_hint=study.scale_hint)


def _only_guessed(loaded: Loaded, workspace: Workspace) -> bool:
    """The groups came from the samples' names and the user has made nothing of them, so a real sheet starts afresh."""
    if loaded.edits or loaded.reading is None or not loaded.reading.proposed_sheet:
        return False
    return replace(workspace.settings.spec, exclude=()) == (default_spec(loaded.study.samples) or NO_SPEC)
