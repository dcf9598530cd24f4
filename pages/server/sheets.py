"""A changed sample sheet for the same study: cells edited on the page, or another file."""

from __future__ import annotations

import re
from dataclasses import replace

import pandas as pd

from leapp_core.designing.columns import level_name
from leapp_core.designing.defaults import first_question
from leapp_core.designing.repair import repair
from leapp_core.reading import parse_number
from leapp_core.study import Study
from leapp_core.words import listing
from pages.server.workspace import NO_QUESTION, Edits, Loaded, Workspace

EDITED = "The sample sheet was edited in the app: "


def edit_sheet(workspace: Workspace, changes: Edits) -> None:
    """Set cells, by column and sample. A column that is not there yet is added."""
    with workspace.lock:
        if (old := workspace.loaded) is None:
            return
        edits = {name: {**old.edits.get(name, {}), **changes.get(name, {})} for name in {**old.edits, **changes}}
        carry_over(workspace, replace(old, study=edited(old.study, edits), edits=edits))


def carry_over(workspace: Workspace, loaded: Loaded, *, new_sheet: bool = False) -> None:
    """Put `loaded` in place of its earlier self. Every choice that it still allows stays, and the others are named."""
    old = workspace.loaded or loaded
    # Starting from the user's own last choices, a typing slip that is put right leaves no trace.
    wish, before = workspace.wish or (workspace.settings, old.study.samples)
    sheet, question = loaded.study.samples, wish.question
    afresh = new_sheet and _only_guessed(old, workspace)
    repaired = repair(replace(NO_QUESTION, exclude=question.exclude) if afresh else question, before, sheet)
    same_model = repaired.question == question or not (repaired.lost or afresh)
    rank = wish.rank if same_model and before.index.equals(sheet.index) else None
    if wish.rank is not None:
        workspace.dropped_rank = wish.rank if rank is None else None
    notices = list(repaired.lost)
    if new_sheet and old.edits:
        notices.append(f"The new sample sheet replaces what you had typed in {listing(old.edits)}.")
    workspace.settings = replace(workspace.settings, question=repaired.question, rank=rank)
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
    notes = [*(note for note in study.notes if not note.startswith(EDITED)), f"{EDITED}{listing(edits)}."]
    return Study(study.expression, sheet, study.genes, notes, scale_hint=study.scale_hint)


def with_annotation_of(old: Loaded, study: Study) -> Study:
    """Read again, the same genes keep the annotation that was added to them since, and the notes on it."""
    before = old.study.genes
    if not before.index.equals(study.genes.index) or before.equals(study.genes):
        return study
    kept = before.drop(columns=study.expression.columns, errors="ignore")
    genes = kept.join(study.genes.drop(columns=kept.columns, errors="ignore"))
    as_read = (old.reading or old).study.notes
    added = [note for note in old.study.notes if note not in as_read and not note.startswith(EDITED)]
    return Study(study.expression, study.samples, genes, [*study.notes, *added], scale_hint=study.scale_hint)


def _only_guessed(loaded: Loaded, workspace: Workspace) -> bool:
    """The groups came from the samples' names and the user has made nothing of them, so a real sheet starts afresh."""
    if loaded.edits or loaded.reading is None or not loaded.reading.proposed_sheet:
        return False
    return replace(workspace.settings.question, exclude=()) == (first_question(loaded.study.samples) or NO_QUESTION)
