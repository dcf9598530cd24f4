"""A sample sheet for a study that has been read already, as a saved analysis has."""

from __future__ import annotations

import pandas as pd

from leapp_core._utils.limits import Limits
from leapp_core._utils.progress import Progress, silent
from leapp_core.io.choosing import choose_sheet, sheet_grids
from leapp_core.io.containers.unpacking import unpack
from leapp_core.io.matrix.result import Matrix, ReadDetails
from leapp_core.io.notes import Notes
from leapp_core.io.options import ReadOptions, Upload
from leapp_core.io.sheets.column_types import typed_frame
from leapp_core.io.sheets.joining import sheet_columns
from leapp_core.study import Study


def read_new_sheet(
    study: Study, upload: Upload, options: ReadOptions, limits: Limits, progress: Progress = silent
) -> tuple[pd.DataFrame, Notes]:
    """One row for each of the study's samples, and what there is to say of the match."""
    contents = unpack(upload, options.sheet_worksheet, options.encoding, limits, progress)
    notes = Notes()
    matrix = Matrix("The study", study.expression, study.genes, {}, None, ReadDetails(format="", used=options))
    sheet = choose_sheet(sheet_grids(contents, [], limits), matrix, options)[1]
    samples = study.samples.index.tolist()
    return typed_frame(sheet_columns(sheet, samples, notes), samples, sheet.decimal_mark, notes), notes
