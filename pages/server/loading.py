"""Put a study into a workspace: from files, a saved analysis or an example. A failure leaves the old study in place."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from leapp_core.errors import InputError
from leapp_core.examples import EXAMPLES
from leapp_core.export.saved import is_saved, open_saved
from leapp_core.preparing.columns import level_name, read_column
from leapp_core.preparing.defaults import first_question, with_primary
from leapp_core.progress import Progress
from leapp_core.reading import Limits, Upload, parse_number, read_uploads
from leapp_core.settings import Question, Settings
from leapp_core.study import Study
from leapp_core.words import listing, quoted
from pages.server.store import BYTES_PER_VALUE, Store, footprint
from pages.server.workspace import NO_QUESTION, Files, Loaded, Workspace

Edits = Mapping[str, Mapping[str, str | None]]
EDITED = "The sample sheet was edited in the app: "


def load_study(store: Store, workspace: Workspace, loaded: Loaded, question: Question) -> None:
    store.reserve(workspace, _size(loaded, None))
    workspace.start(loaded, Settings(question))


def load_example(store: Store, workspace: Workspace, name: str) -> None:
    if name not in EXAMPLES:
        raise InputError(f"There is no example called {quoted(name)}. Choose among {listing(EXAMPLES)}.")
    example = EXAMPLES[name]
    load_study(store, workspace, Loaded(example.title, example.load(), example.about), example.question)


def offer(store: Store, workspace: Workspace, files: Files | None) -> None:
    """Hold files until they are read; None lets go of them."""
    store.reserve(workspace, _size(workspace.loaded, files))
    workspace.draft = files


def with_matrix(workspace: Workspace, matrix: Upload) -> Files:
    """A sheet in use belongs to the old matrix; only one that is still waiting goes with the new."""
    draft, used = workspace.draft, workspace.loaded.files if workspace.loaded else None
    return Files(matrix, draft.sheet if draft and not (used and used.sheet is draft.sheet) else None)


def with_sheet(workspace: Workspace, sheet: Upload) -> Files:
    files = workspace.draft or (workspace.loaded.files if workspace.loaded else None) or Files()
    return Files(
        files.matrix, sheet, replace(files.options, sheet_worksheet=None, sheet_id_column=None, sheet_orientation=None)
    )


def read_draft(store: Store, workspace: Workspace, files: Files, matrix: Upload, progress: Progress) -> None:
    """Read within the memory that is free, so that a file too large for it is refused before that memory is spent."""
    limits, old = Limits.from_environment(), workspace.loaded
    affordable = max(1, (store.room_for(workspace) - files.size) // BYTES_PER_VALUE)
    tight = replace(limits, values=min(limits.values, affordable))
    try:
        if is_saved(matrix):
            saved = open_saved(matrix, limits=tight)
            loaded = Loaded(saved.title, saved.study, f"Opened from {quoted(matrix.name)}.")
            progress(1.0, "Opened")
            store.reserve(workspace, _size(loaded, None))
            workspace.start(loaded, saved.settings, saved.thresholds)
            return
        reading = read_uploads(matrix, files.sheet, options=files.options, limits=tight, progress=progress)
    except InputError as error:
        if tight != limits and "LEAPP_MAX_VALUES" in str(error):
            raise store.no_room(files.size + (affordable + 1) * BYTES_PER_VALUE) from error
        raise
    again = old if old and old.files and old.files.matrix is matrix else None
    same_sheet = again is not None and again.files is not None and again.files.sheet is files.sheet
    edits = again.edits if again and same_sheet else {}
    loaded = Loaded(matrix.name, _edited(reading.study, edits), files=files, reading=reading, edits=edits)
    sheet, before = loaded.study.samples, workspace.settings
    question = _repaired(
        sheet, before.question if same_sheet else replace(NO_QUESTION, exclude=before.question.exclude if again else ())
    )
    progress(1.0, "Read")
    store.reserve(workspace, _size(loaded, None))
    if again:
        workspace.start(loaded, replace(before, question=question, rank=None), workspace.thresholds)
    else:
        workspace.start(loaded, Settings(question))


def edit_sheet(workspace: Workspace, changes: Edits) -> None:
    """Set cells, by column and sample. A column that is not there yet is added."""
    if (loaded := workspace.loaded) is None:
        return
    edits = {name: {**loaded.edits.get(name, {}), **changes.get(name, {})} for name in {**loaded.edits, **changes}}
    workspace.loaded = replace(loaded, study=_edited(loaded.study, edits), edits=edits)
    workspace.ask(_repaired(workspace.loaded.study.samples, workspace.settings.question))


def _size(loaded: Loaded | None, draft: Files | None) -> int:
    held = [files for files in (loaded.files if loaded else None, draft) if files]
    uploads = {id(upload): len(upload.data) for files in held for upload in (files.matrix, files.sheet) if upload}
    return sum(uploads.values()) + (footprint(loaded.study) if loaded else 0)


def _edited(study: Study, edits: Edits) -> Study:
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
    notes = [*(note for note in study.notes if not note.startswith(EDITED)), f"{EDITED}{listing(edits)}."]
    return Study(study.expression, sheet, study.genes, notes, scale_hint=study.scale_hint)


def _repaired(sheet: pd.DataFrame, question: Question) -> Question:
    """The question without the columns, samples and levels that the sheet no longer has."""

    def present(names: tuple[str, ...], among: pd.Index) -> tuple[str, ...]:
        return tuple(name for name in names if name in among)

    question = replace(
        question,
        covariates=present(question.covariates, sheet.columns),
        categorical=present(question.categorical, sheet.columns),
        numeric=present(question.numeric, sheet.select_dtypes("number").columns),
        exclude=present(question.exclude, sheet.index),
    )
    if question.primary not in sheet:
        first = first_question(sheet)
        return with_primary(sheet, question, first.primary) if first else replace(NO_QUESTION, exclude=question.exclude)
    if question.contrast and set(question.contrast) <= set(read_column(sheet, question.primary, numeric=False).levels):
        return question
    return with_primary(sheet, question, question.primary)
