"""Uploads until they are read: which files go together, and what becomes of one that is refused."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from leapp_core._utils.errors import InputError, MistakenFileError
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import quoted
from leapp_core.export.saved import is_saved
from leapp_core.io import Upload
from leapp_core.io.cells.columns import CellsError
from pages.server.loaded import Files, Refusal
from pages.server.reading import read_matrix, read_sheet
from pages.server.scheduling.jobs import BusyError
from pages.server.store import Store
from pages.server.workspace import Workspace


def hold_files(store: Store, workspace: Workspace, files: Files | None) -> None:
    """Hold files until they are read; None lets go of them."""
    with workspace.lock:
        store.wake(workspace)
        store.reserve(workspace, workspace.loaded, files)
        workspace.pending.files = files
        if files is None or workspace.loaded is None:
            workspace.pending.next_workspace = None
        elif workspace.pending.next_workspace is None:
            workspace.pending.next_workspace = Workspace(owner=workspace.owner)


def with_matrix(workspace: Workspace, matrix: Upload) -> Files:
    """A sheet in use belongs to the old matrix. One that is waiting goes with the new, as does a fresh replacement."""
    if sheet := unused(workspace)[1]:
        return Files(matrix, sheet)
    return Files(matrix, workspace.pending.fresh_sheet, carried=workspace.pending.fresh_sheet is not None)


def with_sheet(workspace: Workspace, sheet: Upload) -> Files:
    files = workspace.pending.files or (workspace.loaded.files if workspace.loaded else None) or Files()
    options = replace(files.options, sheet_worksheet=None, sheet_id_column=None, sheet_orientation=None)
    return Files(files.matrix, sheet, options, after_refusal=bool(files.refusal and files.refusal.of == "matrix"))


def unused(workspace: Workspace) -> tuple[Upload | None, Upload | None]:
    """The matrix and the sheet that were uploaded, and that the loaded study is not from."""
    pending = workspace.pending.files or Files()
    used = (workspace.loaded and workspace.loaded.files) or Files()
    return (
        None if pending.matrix is used.matrix else pending.matrix,
        None if pending.sheet is used.sheet else pending.sheet,
    )


def discard_refused(store: Store, workspace: Workspace) -> None:
    """Let go of the file that was refused. A sheet that came with a refused matrix waits for the next one."""
    with workspace.lock:
        pending = workspace.pending.files
        matrix, sheet = unused(workspace)
        is_good = pending and pending.refusal and pending.refusal.of == "matrix" and matrix and not pending.carried
        waiting = (
            Files(sheet=sheet, waiting=True)
            if sheet and is_good and sheet is not workspace.pending.fresh_sheet
            else None
        )
        hold_files(store, workspace, waiting)
        if sheet:
            workspace.notices = tuple(notice for notice in workspace.notices if notice != _read_without(sheet))


def swap_refused(store: Store, workspace: Workspace) -> None:
    """Put each file that is not in use into the other's place."""
    with workspace.lock:
        pending = workspace.pending.files
        if pending is None or pending.refusal is None:
            return
        new_sheet, new_matrix = unused(workspace)
        # A sheet that was only taken along from the loaded study is in its right place.
        new_matrix = None if pending.carried else new_matrix
        discard_refused(store, workspace)
        hold_files(store, workspace, None)
        if new_matrix:
            hold_files(store, workspace, with_matrix(workspace, new_matrix))
        if new_sheet:
            hold_files(store, workspace, with_sheet(workspace, new_sheet))


def can_be_read(workspace: Workspace) -> bool:
    """Whether there are files that have not been tried, and something to try them on."""
    pending = workspace.pending.files
    return bool(pending and not pending.refusal and not pending.waiting and (pending.matrix or workspace.loaded))


def read_pending_files(store: Store, workspace: Workspace, files: Files, progress: Progress) -> None:
    """Load what can be used of the files. One that is refused stays pending, with the reason."""
    if files.matrix is None:
        refusal = _try(lambda: read_sheet(store, workspace, files, files, progress), "sheet")
        _refuse(store, workspace, files, refusal)
        return
    refusal = _try(lambda: read_matrix(store, workspace, files, files, progress), "matrix")
    if refusal is None:
        return
    is_new = unused(workspace)[0] is not None
    sheet = files.sheet
    if sheet and not is_new:
        # The matrix was read before, so only new options for it can be at fault.
        _refuse(store, workspace, files, replace(refusal, of="sheet") if unused(workspace)[1] else refusal)
    elif sheet is None or is_saved(files.matrix) or refusal.cells or files.summing:
        _refuse(store, workspace, files, refusal)
    else:
        _read_apart(store, workspace, files, refusal, progress)


def _read_apart(store: Store, workspace: Workspace, files: Files, refusal: Refusal, progress: Progress) -> None:
    """The two were refused together, which must not keep a good one from being used."""
    assert files.sheet is not None
    alone = replace(files, sheet=None)
    try:
        with_study = read_matrix(store, workspace, alone, files, progress)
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
        read = read_matrix if loaded.files else read_sheet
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
    return Refusal(
        str(error), of, isinstance(error, MistakenFileError), error.cells if isinstance(error, CellsError) else None
    )


def _refuse(store: Store, workspace: Workspace, files: Files, refusal: Refusal | None) -> None:
    with workspace.lock:
        if refusal and workspace.pending.files is files:
            hold_files(store, workspace, replace(files, refusal=refusal, after_refusal=False))
