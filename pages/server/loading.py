"""Start an analysis from files, a saved analysis or an example. The analysis before it stays as it is."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, TypeVar

import pandas as pd

from leapp_core._utils.errors import InputError, MistakenFileError
from leapp_core._utils.limits import LimitError
from leapp_core._utils.notes import NoteKind, kind_of
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import quoted
from leapp_core.annotation.symbols import with_symbols
from leapp_core.datasets import EXAMPLES
from leapp_core.design.defaults import default_spec
from leapp_core.export.saved import is_saved, open_saved
from leapp_core.io import Limits, Reading, Upload, read_uploads
from leapp_core.io.new_sheet import read_new_sheet
from leapp_core.io.notes import Notes
from leapp_core.plotting.presentation import guess_presentation
from leapp_core.settings import ModelSpec, Settings, Thresholds
from leapp_core.study import Study
from leapp_core.tools.gene_sets.choice import SetChoice
from pages.server.examples import EXAMPLE_PRESENTATION, shared_example
from pages.server.keeping.kept_file import Snapshot
from pages.server.memory.budget import NoRoomError
from pages.server.memory.charges import limits_within
from pages.server.scheduling.jobs import Abandoned, BusyError
from pages.server.sheets import carry_over, change_sheet, edited, undo_sheet_change
from pages.server.store import Store
from pages.server.workspace import NO_SPEC, Files, Loaded, Refusal, SheetChange, Workspace, shares_values

T = TypeVar("T")
# A reading first borrows this much, which is enough for most files, and then more and more.
_FIRST_LOAN = 32 << 20
_LOAN_PER_BYTE = 20
_LOAN_GROWTH = 4


def fill(store: Store, workspace: Workspace, new: Snapshot, *, leaving: Workspace | None = None) -> None:
    """Put a study into a workspace that has none. leaving: the user's last one, whose working memory it may take."""
    with workspace.lock:
        workspace.name = workspace.name or new.name
        try:
            store.reserve(workspace, new.loaded, None, new.sets or SetChoice())
        except NoRoomError:
            if leaving is None:
                raise
            store.set_aside(leaving)
            store.reserve(workspace, new.loaded, None, new.sets or SetChoice())
        workspace.start(new.loaded, new.settings, new.thresholds, new.sets, new.presentation, new.overlap)
        workspace.notices = new.notices
        workspace.last_used = time.monotonic()


def _enter(store: Store, workspace: Workspace, new: Snapshot, draft: Files | None = None) -> Workspace:
    """The workspace that now has the study: this one, unless it has another. draft: the files that were read."""
    with workspace.lock:
        if draft is not None and workspace.draft is not draft:
            raise Abandoned
        store.wake(workspace)
        old = workspace.loaded
        loaded = new.loaded
        if old is None:
            fill(store, workspace, new)
            return workspace
        if old.files and loaded.files and old.files.matrix is loaded.files.matrix:
            _read_again(store, workspace, old, loaded)
            return workspace
        # A sheet that has just replaced this analysis's own was meant for the new matrix.
        sheet = loaded.files.sheet if loaded.files else None
        taken = old.changes[-1] if sheet and old.changes and old.changes[-1].upload is sheet else None
        if said := _sheet_notice(old, loaded, taken is not None, workspace.name):
            new = replace(new, notices=(*new.notices, said))
        successor = (draft and workspace.successor) or Workspace(owner=workspace.owner)
        fill(store, successor, new, leaving=workspace)
        workspace.draft = workspace.successor = workspace.fresh_sheet = None
        if taken:
            _give_back(workspace, taken, successor.name)
        store.set_aside(workspace)
        return successor


def _read_again(store: Store, workspace: Workspace, old: Loaded, loaded: Loaded) -> None:
    """The same matrix file, with another sheet or under other options."""
    sheet = loaded.files.sheet if loaded.files else None
    if loaded.study.expression.equals(old.study.expression):
        study = loaded.study
        study = Study(old.study.expression, study.samples, study.genes, study.notes, scale_hint=study.scale_hint)
        loaded = replace(loaded, study=study, reading=loaded.reading and replace(loaded.reading, study=study))
    if sheet and old.files and old.files.sheet is not sheet:
        _replace_sheet(store, workspace, loaded, sheet)
        return
    loaded = replace(loaded, study=edited(loaded.study, old.edits), edits=old.edits)
    store.reserve(workspace, loaded, None)
    if shares_values(loaded.study, old.study) and not loaded.study.samples.equals(old.study.samples):
        change_sheet(workspace, loaded, "You changed how the sample sheet is read.")
    else:
        carry_over(workspace, replace(loaded, changes=old.changes if shares_values(loaded.study, old.study) else ()))
    workspace.draft = workspace.successor = None


def _replace_sheet(store: Store, workspace: Workspace, loaded: Loaded, sheet: Upload) -> None:
    sentence = f"{quoted(sheet.name)} is now the sample sheet."
    change = SheetChange(sentence, sheet, workspace.loaded or loaded, workspace.settings, workspace.settings.spec)
    store.reserve(workspace, replace(loaded, changes=(change,)), None)
    change_sheet(workspace, loaded, sentence, sheet)
    workspace.draft = workspace.successor = None


def _give_back(workspace: Workspace, taken: SheetChange, taker: str) -> None:
    """The analysis gets its own sheet back. That can be undone too, in case the new one was meant for both."""
    assert workspace.loaded is not None and taken.upload is not None
    with_new = workspace.loaded
    settings = workspace.settings
    undo_sheet_change(workspace, taken)
    sentence = f"{quoted(taken.upload.name)} went with {quoted(taker)}, so this analysis has its own sample sheet back."
    change = SheetChange(sentence, None, replace(with_new, changes=()), settings, workspace.settings.spec)
    earlier = workspace.loaded.changes if shares_values(with_new.study, workspace.loaded.study) else ()
    workspace.loaded = replace(workspace.loaded, changes=(*earlier, change))
    workspace.notices = (sentence,)


def load_study(store: Store, workspace: Workspace, loaded: Loaded, spec: ModelSpec) -> Workspace:
    """An example, or a simulated study."""
    new = Snapshot(loaded, Settings(spec), Thresholds(), presentation=EXAMPLE_PRESENTATION)
    return _enter(store, workspace, new)


def load_example(store: Store, workspace: Workspace, name: str) -> Workspace:
    return load_study(store, workspace, shared_example(name), EXAMPLES[name].spec)


def hold_files(store: Store, workspace: Workspace, files: Files | None) -> None:
    """Hold files until they are read; None lets go of them."""
    with workspace.lock:
        store.wake(workspace)
        store.reserve(workspace, workspace.loaded, files)
        workspace.draft = files
        if files is None or workspace.loaded is None:
            workspace.successor = None
        elif workspace.successor is None:
            workspace.successor = Workspace(owner=workspace.owner)


def with_matrix(workspace: Workspace, matrix: Upload) -> Files:
    """A sheet in use belongs to the old matrix. One that is waiting goes with the new, as does a fresh replacement."""
    if sheet := unused(workspace)[1]:
        return Files(matrix, sheet)
    return Files(matrix, workspace.fresh_sheet, carried=workspace.fresh_sheet is not None)


def with_sheet(workspace: Workspace, sheet: Upload) -> Files:
    files = workspace.draft or (workspace.loaded.files if workspace.loaded else None) or Files()
    options = replace(files.options, sheet_worksheet=None, sheet_id_column=None, sheet_orientation=None)
    return Files(files.matrix, sheet, options, after_refusal=bool(files.refusal and files.refusal.of == "matrix"))


def unused(workspace: Workspace) -> tuple[Upload | None, Upload | None]:
    """The matrix and the sheet that were uploaded, and that the loaded study is not from."""
    draft = workspace.draft or Files()
    used = (workspace.loaded and workspace.loaded.files) or Files()
    return None if draft.matrix is used.matrix else draft.matrix, None if draft.sheet is used.sheet else draft.sheet


def discard_refused(store: Store, workspace: Workspace) -> None:
    """Let go of the file that was refused. A sheet that came with a refused matrix waits for the next one."""
    with workspace.lock:
        draft = workspace.draft
        (matrix, sheet) = unused(workspace)
        is_good = draft and draft.refusal and draft.refusal.of == "matrix" and matrix and not draft.carried
        waiting = Files(sheet=sheet, waiting=True) if sheet and is_good and sheet is not workspace.fresh_sheet else None
        hold_files(store, workspace, waiting)
        if sheet:
            workspace.notices = tuple(notice for notice in workspace.notices if notice != _read_without(sheet))


def can_be_read(workspace: Workspace) -> bool:
    """Whether there are files that have not been tried, and something to try them on."""
    draft = workspace.draft
    return bool(draft and not draft.refusal and not draft.waiting and (draft.matrix or workspace.loaded))


def read_draft(store: Store, workspace: Workspace, files: Files, progress: Progress) -> None:
    """Load what can be used of the files. One that is refused stays in the draft, with the reason."""
    if files.matrix is None:
        refusal = _try(lambda: _read_sheet(store, workspace, files, files, progress), "sheet")
        _refuse(store, workspace, files, refusal)
        return
    refusal = _try(lambda: _read_matrix(store, workspace, files, files, progress), "matrix")
    if refusal is None:
        return
    is_new = unused(workspace)[0] is not None
    sheet = files.sheet
    if sheet and not is_new:
        # The matrix was read before, so only new options for it can be at fault.
        _refuse(store, workspace, files, replace(refusal, of="sheet") if unused(workspace)[1] else refusal)
    elif sheet is None or is_saved(files.matrix):
        _refuse(store, workspace, files, refusal)
    else:
        _read_apart(store, workspace, files, refusal, progress)


def _read_apart(store: Store, workspace: Workspace, files: Files, refusal: Refusal, progress: Progress) -> None:
    """The two were refused together, which must not keep a good one from being used."""
    assert files.sheet is not None
    alone = replace(files, sheet=None)
    try:
        with_study = _read_matrix(store, workspace, alone, files, progress)
    except BusyError:
        raise
    except InputError as error:
        refusal = refusal if refusal.mistaken else _refusal(error, "matrix")
    else:
        if not files.carried:
            with with_study.lock:
                with_study.notices += (_read_without(files.sheet),)
                hold_files(store, with_study, replace(files, refusal=replace(refusal, of="sheet")))
        return
    refused = replace(files, refusal=replace(refusal, of="matrix"), after_refusal=False)
    if files.after_refusal and (loaded := workspace.loaded):
        for_study = replace(loaded.files or Files(), sheet=files.sheet)
        read = _read_matrix if loaded.files else _read_sheet
        if _try(lambda: read(store, workspace, for_study, files, progress), "sheet") is None:
            hold_files(store, workspace, refused)
            return
    _refuse(store, workspace, files, refused.refusal)


def _read_without(sheet: Upload) -> str:
    return f"{quoted(sheet.name)} was refused, so the matrix was read without it. The Data page says why."


def _try(read: Callable[[], object], of: Literal["matrix", "sheet"]) -> Refusal | None:
    """A server that is full is no fault of the file's, so that error passes through."""
    try:
        read()
    except BusyError:
        raise
    except InputError as error:
        return _refusal(error, of)
    return None


def _refusal(error: InputError, of: Literal["matrix", "sheet"]) -> Refusal:
    return Refusal(str(error), of, isinstance(error, MistakenFileError))


def _refuse(store: Store, workspace: Workspace, files: Files, refusal: Refusal | None) -> None:
    with workspace.lock:
        if refusal and workspace.draft is files:
            hold_files(store, workspace, replace(files, refusal=refusal, after_refusal=False))


def _read_matrix(store: Store, workspace: Workspace, files: Files, draft: Files, progress: Progress) -> Workspace:
    """Read `files`, which are all or part of the workspace's `draft`. Gives the workspace that has the study."""
    matrix = files.matrix
    assert matrix is not None
    if is_saved(matrix):
        saved = _within_memory(store, workspace, files, progress, lambda limits: open_saved(matrix, limits=limits))
        new = Snapshot.of_saved(Loaded(saved.title, saved.study, f"Opened from {quoted(matrix.name)}."), saved)
        if files.sheet and not files.carried:
            said = f"A saved analysis has its own sample sheet. To use {quoted(files.sheet.name)}, upload it again."
            new = replace(new, notices=(*new.notices, said))
        progress(1.0, "Opened")
        return _enter(store, workspace, new, draft)

    def read(limits: Limits) -> Reading:
        return read_uploads(matrix, files.sheet, options=files.options, limits=limits, progress=progress)

    reading = _within_memory(store, workspace, files, progress, read)
    progress(1.0, "Read")
    settings = Settings(default_spec(reading.study.samples) or NO_SPEC)
    old = workspace.loaded
    study = with_symbols(reading.study, old.study if old and old.files and old.files.matrix is matrix else None)
    loaded = Loaded(matrix.name, study, files=Files(matrix, files.sheet, files.options), reading=reading)
    shown = guess_presentation(study, reading)
    return _enter(store, workspace, Snapshot(loaded, settings, Thresholds(), presentation=shown), draft)


def _read_sheet(store: Store, workspace: Workspace, files: Files, draft: Files, progress: Progress) -> Workspace:
    """For a study that is held without its files: a saved analysis, an example or a guest's copy."""
    upload = files.sheet
    before = workspace.loaded
    if upload is None or before is None:
        raise Abandoned

    def read(limits: Limits) -> tuple[pd.DataFrame, Notes]:
        return read_new_sheet(before.study, upload, files.options, limits, progress)

    sheet, said = _within_memory(store, workspace, files, progress, read)
    with workspace.lock:
        if workspace.draft is not draft or (old := workspace.loaded) is None:
            raise Abandoned
        study = old.study
        notes = [note for note in study.notes if kind_of(note) != NoteKind.SHEET_EDITED]
        notes += [f"The sample sheet was then replaced by {quoted(upload.name)}.", *said.said]
        study = Study(study.expression, sheet, study.genes, notes, scale_hint=study.scale_hint)
        _replace_sheet(store, workspace, replace(old, study=study, edits={}, example=None), upload)
        workspace.notices += tuple(said.warnings)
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
            tight = limits_within(limits, size, saved=files.matrix is not None and is_saved(files.matrix))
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


def _too_large(store: Store, workspace: Workspace, files: Files) -> NoRoomError:
    budget = store.budget
    name = quoted((files.matrix or files.sheet or Upload("", b"")).name)
    remedy = (
        "Leave out samples or genes"
        if budget.used < budget.size / 4
        else "Try again later, delete analyses that you no longer need"
    )
    return NoRoomError(
        f"{name} is too large to read in the {budget.most_for(workspace) >> 20:,} MB of the server's memory that are "
        f"free, of {budget.size >> 20:,} MB. {remedy}, or ask the host to raise LEAPP_MEMORY_MB."
    )


def _sheet_notice(old: Loaded, new: Loaded, is_taken: bool, old_name: str) -> str | None:
    """What became of the sheet that the analysis before had."""
    if new.files is None:
        return None
    if is_taken and new.files.sheet:
        return (
            f"The sample sheet {quoted(new.files.sheet.name)}, which you gave last, is used for this matrix. "
            f"The analysis before, {quoted(old_name)}, has its own sheet back."
        )
    if new.files.sheet is None and old.files and old.files.sheet:
        name = quoted(old.files.sheet.name)
        return (
            f"The sample sheet {name} belonged to the previous matrix, so it is not used. Upload it again if it fits."
        )
    return None
