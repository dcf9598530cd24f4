"""A sample sheet for a study that has been read already, as a saved analysis has."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import Limits
from leapp_core._utils.notes import NoteKind, kind_of
from leapp_core._utils.progress import Progress, silent
from leapp_core.io.choosing import choose_sheet, sheet_grids
from leapp_core.io.containers.unpacking import unpack
from leapp_core.io.matrix.result import Matrix, ReadDetails
from leapp_core.io.notes import Notes
from leapp_core.io.options import ReadOptions, Upload
from leapp_core.io.sheets.column_types import typed_frame
from leapp_core.io.sheets.joining import sheet_columns
from leapp_core.io.sheets.sheet import SampleSheet
from leapp_core.study import CELLS, Study

_MOST_COLUMNS = 20


def read_new_sheet(
    study: Study, upload: Upload, options: ReadOptions, limits: Limits, progress: Progress = silent
) -> tuple[pd.DataFrame, Notes]:
    """One row for each of the study's samples, and what there is to say of the match."""
    contents = unpack(upload, options.sheet_worksheet, options.encoding, limits, progress)
    notes = Notes()
    grids = sheet_grids(contents, [], limits)

    def matched(names: list[str]) -> SampleSheet:
        expression = study.expression.iloc[:, : len(names)].set_axis(names, axis=1)
        matrix = Matrix("The study", expression, study.genes, {}, None, ReadDetails(format="", used=options))
        return choose_sheet(grids, matrix, options)[1]

    samples = study.samples.index.tolist()
    is_summed = any(kind_of(note) == NoteKind.PSEUDOBULK for note in study.notes)
    labels, sheet = _best_match(study.samples, matched) if is_summed else (samples, matched(samples))
    names = list(dict.fromkeys(labels))
    frame = typed_frame(sheet_columns(sheet, names, notes), names, sheet.decimal_mark, notes)
    if not is_summed:
        return frame, notes
    # The cell types and the numbers of cells are in no sheet of samples, so what the cells gave stays.
    joined = study.samples.copy()
    joined[frame.columns] = frame.loc[labels].set_axis(joined.index)
    return joined, notes


def _best_match(old: pd.DataFrame, matched: Callable[[list[str]], SampleSheet]) -> tuple[list[str], SampleSheet]:
    """A sheet for sums of cells may list their samples, their donors or themselves. Gives each sum's name in it."""
    columns = [column for _, column in old.drop(columns=CELLS, errors="ignore").items() if column.notna().all()]
    found = []
    refusals = []
    for column in (*columns[:_MOST_COLUMNS], old.index):
        labels = [str(label) for label in column]
        try:
            found.append((labels, matched(list(dict.fromkeys(labels)))))
        except InputError as refusal:
            refusals.append(refusal)
    if not found:
        raise refusals[0]
    return max(found, key=lambda match: len({pair.entry for pair in match[1].pairs}))
