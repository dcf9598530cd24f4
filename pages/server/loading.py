"""Start an analysis from a study. The analysis before it stays as it is."""

from __future__ import annotations

import time
from dataclasses import replace

from leapp_core._utils.words import quoted
from leapp_core.datasets import EXAMPLES
from leapp_core.io import Upload
from leapp_core.settings import ModelSpec, Settings
from leapp_core.study import Study
from leapp_core.tools.gene_sets.choice import SetChoice
from pages.server.choices import Choices
from pages.server.examples import EXAMPLE_PRESENTATION, shared_example
from pages.server.loaded import Files, Loaded, SheetChange, shares_values
from pages.server.memory.budget import NoRoomError
from pages.server.persistence.workspace_file import Snapshot
from pages.server.scheduling.jobs import Abandoned
from pages.server.sheets import carry_over, change_sheet, edited, undo_sheet_change
from pages.server.store import Store
from pages.server.workspace import Workspace


def fill(store: Store, workspace: Workspace, new: Snapshot, *, leaving: Workspace | None = None) -> None:
    """Put a study into a workspace that has none. leaving: the user's last one, whose working memory it may take."""
    with workspace.lock:
        workspace.name = workspace.name or new.name
        try:
            store.reserve(workspace, new.loaded, None, new.choices.sets or SetChoice())
        except NoRoomError:
            if leaving is None:
                raise
            store.set_aside(leaving)
            store.reserve(workspace, new.loaded, None, new.choices.sets or SetChoice())
        workspace.start(new.loaded, new.choices, new.notices)
        workspace.last_used = time.monotonic()


def enter_study(store: Store, workspace: Workspace, new: Snapshot, pending: Files | None = None) -> Workspace:
    """The workspace that now has the study: this one, unless it has another. pending: the files that were read."""
    with workspace.lock:
        if pending is not None and workspace.pending.files is not pending:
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
        if notice := _sheet_notice(old, loaded, taken is not None, workspace.name):
            new = replace(new, notices=(*new.notices, notice))
        next_workspace = (pending and workspace.pending.next_workspace) or Workspace(owner=workspace.owner)
        fill(store, next_workspace, new, leaving=workspace)
        workspace.pending.drop_files()
        workspace.pending.fresh_sheet = None
        if taken:
            _give_back(workspace, taken, next_workspace.name)
        store.set_aside(workspace)
        return next_workspace


def _read_again(store: Store, workspace: Workspace, old: Loaded, loaded: Loaded) -> None:
    """The same matrix file, with another sheet or under other options."""
    sheet = loaded.files.sheet if loaded.files else None
    if loaded.study.expression.equals(old.study.expression):
        study = loaded.study
        study = Study(old.study.expression, study.samples, study.genes, study.notes, scale_hint=study.scale_hint)
        loaded = replace(loaded, study=study, reading=loaded.reading and replace(loaded.reading, study=study))
    if sheet and old.files and old.files.sheet is not sheet:
        replace_sheet(store, workspace, loaded, sheet)
        return
    loaded = replace(loaded, study=edited(loaded.study, old.edits), edits=old.edits)
    store.reserve(workspace, loaded, None)
    if shares_values(loaded.study, old.study) and not loaded.study.samples.equals(old.study.samples):
        change_sheet(workspace, loaded, "You changed how the sample sheet is read.")
    else:
        carry_over(workspace, replace(loaded, changes=old.changes if shares_values(loaded.study, old.study) else ()))
    workspace.pending.drop_files()


def replace_sheet(store: Store, workspace: Workspace, loaded: Loaded, sheet: Upload) -> None:
    sentence = f"{quoted(sheet.name)} is now the sample sheet."
    change = SheetChange(sentence, sheet, workspace.loaded or loaded, workspace.settings, workspace.settings.spec)
    store.reserve(workspace, replace(loaded, changes=(change,)), None)
    change_sheet(workspace, loaded, sentence, sheet)
    workspace.pending.drop_files()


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
    new = Snapshot(loaded, Choices(Settings(spec), presentation=EXAMPLE_PRESENTATION))
    return enter_study(store, workspace, new)


def load_example(store: Store, workspace: Workspace, name: str) -> Workspace:
    return load_study(store, workspace, shared_example(name), EXAMPLES[name].spec)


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
