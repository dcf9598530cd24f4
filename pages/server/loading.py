"""Start an analysis from files, a saved analysis or an example. The analysis before it stays as it is."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import LimitError
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import quoted
from leapp_core.annotation.symbols import with_symbols
from leapp_core.datasets import EXAMPLES
from leapp_core.design.defaults import default_spec
from leapp_core.export.saved import is_saved, open_saved
from leapp_core.io import Limits, Reading, Upload, read_uploads
from leapp_core.plotting.presentation import guess_presentation
from leapp_core.settings import ModelSpec, Settings, Thresholds
from leapp_core.tools.gene_sets.choice import SetChoice
from pages.server.examples import EXAMPLE_PRESENTATION, shared_example
from pages.server.keeping.kept_file import Snapshot
from pages.server.memory.budget import NoRoomError
from pages.server.memory.charges import limits_within
from pages.server.scheduling.jobs import Abandoned
from pages.server.sheets import carry_over, edited
from pages.server.store import Store
from pages.server.workspace import NO_SPEC, Files, Loaded, Workspace

T = TypeVar("T")
# A reading first borrows this much, which is enough for most files, and then more and more.
_FIRST_LOAN, _LOAN_PER_BYTE, _LOAN_GROWTH = 32 << 20, 20, 4


def fill(store: Store, workspace: Workspace, new: Snapshot, *, leaving: Workspace | None = None) -> None:
    """Put a study into a workspace that has none. leaving: the user's last one, whose working memory it may take."""
    with workspace.lock:
        try:
            store.reserve(workspace, new.loaded, None, new.sets or SetChoice())
        except NoRoomError:
            if leaving is None:
                raise
            store.set_aside(leaving)
            store.reserve(workspace, new.loaded, None, new.sets or SetChoice())
        workspace.start(new.loaded, new.settings, new.thresholds, new.sets, new.presentation)
        workspace.notices, workspace.last_used = new.notices, time.monotonic()


def _enter(store: Store, workspace: Workspace, new: Snapshot, draft: Files | None = None) -> Workspace:
    """The workspace that now has the study: this one, unless it has another. draft: the files that were read."""
    with workspace.lock:
        if draft is not None and workspace.draft is not draft:
            raise Abandoned
        store.wake(workspace)
        old, loaded = workspace.loaded, new.loaded
        if old is None:
            fill(store, workspace, new)
            return workspace
        if old.files and loaded.files and old.files.matrix is loaded.files.matrix:
            same_sheet = old.files.sheet is loaded.files.sheet
            if same_sheet:
                loaded = replace(loaded, study=edited(loaded.study, old.edits), edits=old.edits)
            store.reserve(workspace, loaded, None)
            carry_over(workspace, loaded, new_sheet=not same_sheet)
            workspace.draft = workspace.successor = None
            return workspace
        if old.files and old.files.sheet and loaded.files and (said := _sheet_notice(old.files, loaded.files)):
            new = replace(new, notices=(*new.notices, said))
        successor = (draft and workspace.successor) or Workspace(owner=workspace.owner)
        fill(store, successor, new, leaving=workspace)
        workspace.draft = workspace.successor = workspace.fresh_sheet = None
        store.set_aside(workspace)
        return successor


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
    draft, used = workspace.draft, workspace.loaded.files if workspace.loaded else None
    if draft and draft.sheet and not (used and used.sheet is draft.sheet):
        return Files(matrix, draft.sheet)
    return Files(matrix, workspace.fresh_sheet, carried=workspace.fresh_sheet is not None)


def with_sheet(workspace: Workspace, sheet: Upload) -> Files:
    files = workspace.draft or (workspace.loaded.files if workspace.loaded else None) or Files()
    return Files(
        files.matrix, sheet, replace(files.options, sheet_worksheet=None, sheet_id_column=None, sheet_orientation=None)
    )


def read_draft(store: Store, workspace: Workspace, files: Files, matrix: Upload, progress: Progress) -> None:
    if is_saved(matrix):
        saved = _within_memory(store, workspace, files, progress, lambda limits: open_saved(matrix, limits=limits))
        loaded = Loaded(saved.title, saved.study, f"Opened from {quoted(matrix.name)}.")
        progress(1.0, "Opened")
        _enter(store, workspace, Snapshot.of_saved(loaded, saved), files)
        return

    def read(given: Files) -> tuple[Files, Reading]:
        def work(limits: Limits) -> Reading:
            return read_uploads(matrix, given.sheet, options=given.options, limits=limits, progress=progress)

        return replace(given, carried=False), _within_memory(store, workspace, given, progress, work)

    try:
        used, reading = read(files)
    except InputError as error:
        if not files.carried or isinstance(error, NoRoomError):
            raise
        used, reading = read(replace(files, sheet=None))
    progress(1.0, "Read")
    settings = Settings(default_spec(reading.study.samples) or NO_SPEC)
    old = workspace.loaded
    study = with_symbols(reading.study, old.study if old and old.files and old.files.matrix is matrix else None)
    loaded, shown = Loaded(matrix.name, study, files=used, reading=reading), guess_presentation(study, reading)
    _enter(store, workspace, Snapshot(loaded, settings, Thresholds(), presentation=shown), files)


def _within_memory(
    store: Store, workspace: Workspace, files: Files, progress: Progress, read: Callable[[Limits], T]
) -> T:
    """Read under limits cut down to borrowed memory, so that too large a file is refused before that is spent."""
    budget, limits, failed = store.budget, Limits.from_environment(), 0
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
            failed, wanted = size + size // 4, size * _LOAN_GROWTH
        raise _too_large(store, workspace, files)

    return budget.when_free(read_on_loan, lambda: budget.may_grow(workspace, failed), progress)


def _too_large(store: Store, workspace: Workspace, files: Files) -> NoRoomError:
    budget, name = store.budget, quoted(files.matrix.name if files.matrix else "")
    remedy = (
        "Leave out samples or genes"
        if budget.used < budget.size / 4
        else "Try again later, delete analyses that you no longer need"
    )
    return NoRoomError(
        f"{name} is too large to read in the {budget.most_for(workspace) >> 20:,} MB of the server's memory that are "
        f"free, of {budget.size >> 20:,} MB. {remedy}, or ask the host to raise LEAPP_MEMORY_MB."
    )


def _sheet_notice(old: Files, new: Files) -> str | None:
    name = quoted(old.sheet.name if old.sheet else "")
    if new.sheet is None:
        return (
            f"The sample sheet {name} belonged to the previous matrix, so it is not used. Upload it again if it fits."
        )
    if new.sheet is old.sheet:
        return f"The sample sheet {name}, which you gave last, is used for this matrix as well as for the one before."
    return None
