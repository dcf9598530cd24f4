"""Read uploaded files within the memory that the server has free."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import LimitError
from leapp_core._utils.notes import NoteKind, kind_of
from leapp_core._utils.progress import Progress, part
from leapp_core._utils.words import quoted
from leapp_core.annotation.symbols import with_symbols
from leapp_core.design.defaults import default_spec
from leapp_core.export.saved import is_saved, open_saved
from leapp_core.io import Limits, Reading, Upload, read_uploads
from leapp_core.io.cells.columns import cautions
from leapp_core.io.cells.counts import cell_counts
from leapp_core.io.cells.pseudobulk import sum_cells
from leapp_core.io.cells.source import open_upload
from leapp_core.io.new_sheet import read_new_sheet
from leapp_core.io.notes import Notes
from leapp_core.io.text.source import HDF5
from leapp_core.plotting.presentation import guess_presentation
from leapp_core.settings import Settings
from leapp_core.study import Study
from leapp_core.tools.cell_types.designs import first_spec
from pages.server.choices import NO_SPEC, Choices
from pages.server.loaded import Files, Loaded
from pages.server.loading import enter_study, replace_sheet
from pages.server.memory.budget import NoRoomError
from pages.server.memory.charges import limits_within
from pages.server.persistence.workspace_file import Snapshot
from pages.server.scheduling.jobs import Abandoned
from pages.server.store import Store
from pages.server.workspace import Workspace

T = TypeVar("T")
# A reading first borrows this much, which is enough for most files, and then more and more.
_FIRST_LOAN = 32 << 20
_LOAN_PER_BYTE = 20
_LOAN_GROWTH = 4


def read_matrix(store: Store, workspace: Workspace, files: Files, pending: Files, progress: Progress) -> Workspace:
    """Read `files`, which are all or part of the workspace's `pending`. Gives the workspace that has the study."""
    matrix = files.matrix
    assert matrix is not None
    if is_saved(matrix):
        saved = _within_memory(store, workspace, files, progress, lambda limits: open_saved(matrix, limits=limits))
        new = Snapshot.of_saved(Loaded(saved.title, saved.study, f"Opened from {quoted(matrix.name)}."), saved)
        if files.sheet and not files.carried:
            notice = f"A saved analysis has its own sample sheet. To use {quoted(files.sheet.name)}, upload it again."
            new = replace(new, notices=(*new.notices, notice))
        progress(1.0, "Opened")
        return enter_study(store, workspace, new, pending)

    if files.summing:
        summed = _within_memory(store, workspace, files, progress, partial(_sum_cells, files, progress))
        return enter_study(store, workspace, summed, pending)
    old = workspace.loaded
    was_read = bool(old and old.files and old.files.matrix is matrix)

    def read(limits: Limits) -> Reading:
        refuse_cells = not (files.rows_are_samples or was_read)
        return read_uploads(
            matrix, files.sheet, options=files.options, limits=limits, progress=progress, refuse_cells=refuse_cells
        )

    reading = _within_memory(store, workspace, files, progress, read)
    progress(1.0, "Read")
    settings = Settings(default_spec(reading.study.samples) or NO_SPEC)
    old = workspace.loaded
    study = with_symbols(reading.study, old.study if old and old.files and old.files.matrix is matrix else None)
    loaded = Loaded(matrix.name, study, files=Files(matrix, files.sheet, files.options), reading=reading)
    shown = guess_presentation(study, reading)
    return enter_study(store, workspace, Snapshot(loaded, Choices(settings, presentation=shown)), pending)


def _sum_cells(files: Files, progress: Progress, limits: Limits) -> Snapshot:
    """The study holds no files, so the cells are let go."""
    assert files.matrix is not None and files.summing is not None
    answer = files.summing
    source = open_upload(files.matrix, limits, part(progress, 0, 0.1), files.options.worksheet)
    by = [*answer.sample, answer.cell_type] if answer.cell_type else answer.sample
    study = sum_cells(source, by, answer.min_cells, answer.layer, limits, part(progress, 0.1, 1))
    notes = [*study.notes, *cautions(source.cells, answer.sample, answer.cell_type)]
    sheet = study.samples
    notices: tuple[str, ...] = ()
    if files.sheet:
        try:
            sheet, sheet_notes = read_new_sheet(study, files.sheet, files.options, limits)
        except InputError as error:
            notices = () if files.carried else (f"The sample sheet {quoted(files.sheet.name)} is not used. {error}",)
        else:
            notes += sheet_notes.sentences
            notices = tuple(sheet_notes.warnings)
    study = with_symbols(Study(study.expression, sheet, study.genes, notes, scale_hint=study.scale_hint))
    counts = cell_counts(source.cells, answer.sample, answer.cell_type)
    choices = Choices(Settings(first_spec(sheet, counts)), presentation=guess_presentation(study), cell_counts=counts)
    return Snapshot(Loaded(files.matrix.name, study), choices, notices)


def read_sheet(store: Store, workspace: Workspace, files: Files, pending: Files, progress: Progress) -> Workspace:
    """For a study that is held without its files: a saved analysis, an example or a guest's copy."""
    upload = files.sheet
    before = workspace.loaded
    if upload is None or before is None:
        raise Abandoned

    def read(limits: Limits) -> tuple[pd.DataFrame, Notes]:
        return read_new_sheet(before.study, upload, files.options, limits, progress)

    sheet, sheet_notes = _within_memory(store, workspace, files, progress, read)
    with workspace.lock:
        if workspace.pending.files is not pending or (old := workspace.loaded) is None:
            raise Abandoned
        study = old.study
        notes = [note for note in study.notes if kind_of(note) != NoteKind.SHEET_EDITED]
        notes += [f"The sample sheet was then replaced by {quoted(upload.name)}.", *sheet_notes.sentences]
        study = Study(study.expression, sheet, study.genes, notes, scale_hint=study.scale_hint)
        replace_sheet(store, workspace, replace(old, study=study, edits={}, example=None), upload)
        workspace.notices += tuple(sheet_notes.warnings)
    return workspace


def _within_memory(
    store: Store, workspace: Workspace, files: Files, progress: Progress, read: Callable[[Limits], T]
) -> T:
    """Read under limits cut down to borrowed memory, so that too large a file is refused before that is spent."""
    budget = store.budget
    limits = Limits.from_environment()
    failed = 0
    # At first a quarter is left, so that others can start work meanwhile.
    wanted = max(_FIRST_LOAN, min(_LOAN_PER_BYTE * files.size, 3 * budget.most_for(workspace) // 4))

    def read_on_loan() -> T:
        nonlocal failed, wanted
        while (size := min(wanted, budget.most_for(workspace))) > failed:
            tight = limits_within(
                limits, size, saved=files.matrix is not None and is_saved(files.matrix), copied=_anndata_bytes(files)
            )
            with budget.loan(workspace, size, "Reading this file"):
                try:
                    return read(tight)
                except LimitError as error:
                    if not error.limit or getattr(tight, error.limit) == getattr(limits, error.limit):
                        raise
            failed = size + size // 4
            wanted = size * _LOAN_GROWTH
        raise _too_large(store, workspace, files)

    return budget.when_free(read_on_loan, lambda: budget.may_grow(workspace, failed), progress)


def _anndata_bytes(files: Files) -> int:
    return len(files.matrix.data) if files.matrix and files.matrix.data.startswith(HDF5) else 0


def _too_large(store: Store, workspace: Workspace, files: Files) -> NoRoomError:
    budget = store.budget
    name = quoted((files.matrix or files.sheet or Upload("", b"")).name)
    remedy = (
        "Leave out samples or genes"
        if budget.used < budget.size / 4
        else "Try again later, delete analyses that you no longer need"
    )
    if _anndata_bytes(files):
        remedy = "Sum single cells with the command leapp-explorer pseudobulk and upload its saved analysis"
    return NoRoomError(
        f"{name} is too large to read in the {budget.most_for(workspace) >> 20:,} MB of the server's memory that are "
        f"free, of {budget.size >> 20:,} MB. {remedy}, or ask the host to raise LEAPP_MEMORY_MB."
    )
