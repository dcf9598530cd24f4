"""A changed sample sheet for the same study: cells or columns edited on the page, another file, or an undo."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.notes import NoteKind, kind_of, note_of
from leapp_core._utils.words import listing, quoted
from leapp_core.annotation.symbols import with_symbols
from leapp_core.design.columns import level_name, read_column
from leapp_core.design.defaults import default_spec
from leapp_core.design.reference import default_contrast
from leapp_core.design.renaming import check_column_name, renamed_cells, with_column_renamed, with_level_renamed
from leapp_core.design.repair import repair
from leapp_core.io import Upload
from leapp_core.io.notes import Notes
from leapp_core.io.sheets.column_types import typed_frame
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import ANY, Settings
from leapp_core.study import Study
from pages.server.choices import NO_SPEC, RequestedSettings
from pages.server.loaded import Edits, Loaded, SheetChange, SheetChangeKind, shares_values
from pages.server.workspace import Workspace

MAX_UNDONE = 30


def edit_sheet(workspace: Workspace, changes: Edits) -> None:
    """Set cells, by column and sample. A column that is not there yet is added, and one given as None is removed."""
    with workspace.lock:
        if (old := workspace.loaded) is None:
            return
        new = _with_edits(old, changes)
        if removed := [name for name, cells in changes.items() if cells is None]:
            change_sheet(workspace, new, f"You removed {listing(removed)}.")
        else:
            change_sheet(workspace, new, f"You edited {listing(changes, most=4)}.", kind="typed")


def relabel(workspace: Workspace, cells: Edits, sentence: str) -> None:
    """Move samples to the group that they look like."""
    with workspace.lock:
        if (old := workspace.loaded) is not None:
            change_sheet(workspace, _with_edits(old, cells), sentence, kind="relabelled")


def rename_level(workspace: Workspace, name: str, old: str, text: str) -> None:
    """Only the name changes: the comparison and k stay."""
    with workspace.lock:
        if (loaded := workspace.loaded) is None or (new := text.strip()) == old:
            return
        sheet = loaded.study.samples
        settings = workspace.settings
        cells = renamed_cells(sheet, name, old, new)
        renamed = _with_edits(loaded, {name: cells})
        after = renamed.study.samples
        spec = settings.spec
        # The sheet may spell a number in its own way.
        if (level := level_name(after.at[next(iter(cells)), name])) is None:
            raise InputError(f"In a sample sheet, {quoted(new)} stands for a missing value. Choose another name.")
        if name not in spec.categorical and read_column(after, name).numeric:
            spec = replace(spec, categorical=(*spec.categorical, name))
        following = settings.restated(with_level_renamed(spec, name, old, level))
        sentence = f"You renamed {quoted(old)} to {quoted(level)}."
        _rename(workspace, renamed, following, sentence, lambda shown: shown.with_level_renamed(name, level, old))
        workspace.change(presentation=workspace.presentation.with_level_renamed(name, old, level))
        if name == spec.primary and spec.contrast == ANY:
            was, now = (default_contrast(read_column(each, name, numeric=False).levels)[1] for each in (sheet, after))
            if now != (level if was == old else was):
                workspace.notices += (
                    f"By their names, changes are now measured against {quoted(now)}. The test is the same.",
                )


def rename_column(workspace: Workspace, old: str, text: str) -> None:
    """It keeps its place, its kind and its part in the design."""
    with workspace.lock:
        if (loaded := workspace.loaded) is None or (new := text.strip()) == old:
            return
        study = loaded.study
        settings = workspace.settings
        check_column_name(study.samples, old, new)
        cells = {str(sample): level_name(cell) for sample, cell in study.samples[old].items()}
        edits = {**loaded.edits, old: None, new: cells}
        sheet = study.samples.rename(columns={old: new})
        renamed = replace(loaded, study=_with_sheet(study, sheet, edits, Notes()), edits=edits)
        following = settings.restated(with_column_renamed(settings.spec, study.samples, old, new))
        sentence = f"You renamed the column {quoted(old)} to {quoted(new)}."
        _rename(workspace, renamed, following, sentence, lambda shown: shown.with_column_renamed(new, old))
        workspace.change(presentation=workspace.presentation.with_column_renamed(old, new))
        if batch := workspace.choices.batch:
            workspace.change(batch=batch.with_column_renamed(old, new))


def change_sheet(
    workspace: Workspace, loaded: Loaded, sentence: str, upload: Upload | None = None, kind: SheetChangeKind = "other"
) -> None:
    """Put `loaded` in place of its earlier self, so that it can be undone. upload: the file that it is from."""
    old = workspace.loaded or loaded
    settings = workspace.settings
    had_its_own = not _only_guessed(old, workspace) and not old.study.samples.columns.empty
    carry_over(workspace, loaded, new_sheet=upload is not None)
    workspace.loaded = _undoable(loaded, SheetChange(sentence, upload, old, settings, workspace.settings.spec, kind))
    workspace.pending.fresh_sheet = upload if had_its_own else None


def undo_sheet_change(workspace: Workspace, change: SheetChange) -> None:
    """Unless it is no longer the last one. Choices that were made since then stay, as far as the sheet allows."""
    with workspace.lock:
        if (loaded := workspace.loaded) is None or loaded.changes[-1:] != (change,):
            return
        before = change.before
        settings = workspace.settings
        # An annotation table may have been added meanwhile.
        annotated = any(kind_of(note) == NoteKind.ANNOTATION_TABLE for note in loaded.study.notes)
        if annotated and not before.study.genes.equals(loaded.study.genes):
            before = replace(before, study=with_symbols(before.study, loaded.study), example=None)
        restored = replace(before, changes=loaded.changes[:-1])
        if change.names_back:
            workspace.change(presentation=change.names_back(workspace.presentation))
        if settings.spec != change.led_to:
            workspace.requested_settings = None
            carry_over(workspace, restored)
            return
        rank = change.settings.rank if settings.rank is None else settings.rank
        following = settings.restated(change.settings.spec) if change.upload is None else settings
        workspace.change(settings=replace(following, spec=change.settings.spec, rank=rank))
        workspace.loaded = restored
        workspace.dismiss_notices()
        workspace.dropped_rank = None
        workspace.pending.fresh_sheet = None


def carry_over(workspace: Workspace, loaded: Loaded, *, new_sheet: bool = False) -> None:
    """Put `loaded` in place of its earlier self. Every choice that it still allows stays, and the others are named."""
    old = workspace.loaded or loaded
    # Starting from the user's own last choices, a typing slip that is put right leaves no trace.
    requested, before = workspace.requested_settings or (workspace.settings, old.study.samples)
    sheet = loaded.study.samples
    spec = requested.spec
    afresh = new_sheet and _only_guessed(old, workspace)
    repaired = repair(replace(NO_SPEC, exclude=spec.exclude) if afresh else spec, before, sheet)
    same_model = repaired.spec == spec or not (repaired.lost or afresh)
    rank = requested.rank if same_model and before.index.equals(sheet.index) else None
    if requested.rank is not None:
        workspace.dropped_rank = requested.rank if rank is None else None
    notices = list(repaired.lost)
    if new_sheet and old.edits:
        notices.append(f"The new sample sheet replaces what you had typed in {listing(old.edits)}.")
    respelled = same_model and workspace.settings.spec == spec
    settings = workspace.settings.restated(repaired.spec) if respelled else workspace.settings
    workspace.change(settings=replace(settings, spec=repaired.spec, rank=rank))
    workspace.notices = tuple(notices)
    workspace.requested_settings = RequestedSettings(requested, before) if repaired.lost else None
    workspace.loaded = loaded
    workspace.pending.fresh_sheet = None


def edited(study: Study, edits: Edits, columns: list[str] | None = None) -> Study:
    """With the edits of these columns, or of all. A typed cell is read as the same text in a file would be."""
    if not edits:
        return study
    sheet = study.samples.copy()
    notes = Notes()
    samples = sheet.index.tolist()
    for name in edits if columns is None else columns:
        if (typed := edits[name]) is None:
            sheet = sheet.drop(columns=name, errors="ignore")
            continue
        old = sheet[name] if name in sheet else [None] * len(samples)
        cells = [level_name(typed.get(sample, cell)) or "" for sample, cell in zip(samples, old, strict=True)]
        sheet[name] = typed_frame({name: cells}, samples, ".", notes)[name]
    return _with_sheet(study, sheet, edits, notes)


def _with_edits(loaded: Loaded, changes: Edits) -> Loaded:
    edits = dict(loaded.edits)
    for name, cells in changes.items():
        earlier = edits.get(name, {})
        # A column that was removed starts empty, also when the files are read again.
        kept = dict.fromkeys(loaded.study.samples.index) if earlier is None else earlier
        edits[name] = None if cells is None else {**kept, **cells}
    return replace(loaded, study=edited(loaded.study, edits, list(changes)), edits=edits)


def _with_sheet(study: Study, sheet: pd.DataFrame, edits: Edits, sheet_notes: Notes) -> Study:
    told = " ".join([f"The sample sheet was edited in the app: {listing(edits)}.", *sheet_notes.sentences])
    notes = [note for note in study.notes if kind_of(note) != NoteKind.SHEET_EDITED]
    notes.append(note_of(NoteKind.SHEET_EDITED, told))
    return Study(study.expression, sheet, study.genes, notes, scale_hint=study.scale_hint)


def _rename(
    workspace: Workspace,
    loaded: Loaded,
    following: Settings,
    sentence: str,
    names_back: Callable[[Presentation], Presentation],
) -> None:
    """following: the same choices, under the new names."""
    change = SheetChange(
        sentence, None, workspace.loaded or loaded, workspace.settings, following.spec, names_back=names_back
    )
    workspace.choose(spec=following.spec, answered_for=following.answered_for)
    workspace.loaded = _undoable(loaded, change)


def _undoable(loaded: Loaded, change: SheetChange) -> Loaded:
    earlier = change.before.changes
    # Cell after cell of one column is one change.
    if earlier and change.kind == "typed" and earlier[-1].sentence == change.sentence:
        return replace(loaded, changes=(*earlier[:-1], replace(earlier[-1], led_to=change.led_to)))
    # At most one other matrix is held.
    if not shares_values(change.before.study, loaded.study):
        earlier = ()
    # Without its cache, and without a history of its own.
    change = replace(change, before=replace(change.before, changes=()))
    return replace(loaded, changes=(*earlier, change)[-MAX_UNDONE:])


def _only_guessed(loaded: Loaded, workspace: Workspace) -> bool:
    """The groups came from the samples' names and the user has made nothing of them, so a real sheet starts afresh."""
    if loaded.edits or loaded.reading is None or not loaded.reading.proposed_sheet:
        return False
    return replace(workspace.settings.spec, exclude=()) == (default_spec(loaded.study.samples) or NO_SPEC)
