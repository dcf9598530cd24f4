"""An Excel workbook in which text is typed as text, so that SEPT2 stays SEPT2 and =A1 is no formula."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping

import pandas as pd
import xlsxwriter

from leapp_core._utils.progress import Progress, silent
from leapp_core.analysis.stages import Stages
from leapp_core.export.factors import factors_with_design
from leapp_core.export.headings import for_people
from leapp_core.export.methods_text import methods_text
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import Thresholds
from leapp_core.tools.selection import headline

_SHEET_ROWS = 1_048_575
# XlsxWriter keeps some 200 bytes a cell in memory; past this many it streams rows through a temporary file instead.
_MAX_CELLS_IN_MEMORY = 1_500_000


def to_workbook(tables: Mapping[str, pd.DataFrame], *, progress: Progress = silent) -> bytes:
    """One worksheet per table; a table longer than Excel allows goes on over further ones."""
    out = io.BytesIO()
    cells = sum(table.size for table in tables.values())
    written = 0
    mode = "in_memory" if cells <= _MAX_CELLS_IN_MEMORY else "constant_memory"
    with xlsxwriter.Workbook(out, {mode: True}) as book:
        bold = book.add_format({"bold": True, "num_format": "@", "text_wrap": True, "valign": "top"})
        text = book.add_format({"num_format": "@"})
        for name, table in tables.items():
            for page, start in enumerate(range(0, max(len(table), 1), _SHEET_ROWS)):
                sheet = book.add_worksheet(f"{name} {page + 1}" if page else name)
                sheet.freeze_panes(1, 1)
                sheet.set_column(0, table.shape[1] - 1, 17 if table.shape[1] > 1 else 140)
                for column, title in enumerate(table.columns):
                    _write_text(sheet, 0, column, str(title), bold)
                rows = table.iloc[start : start + _SHEET_ROWS].itertuples(index=False, name=None)
                for row, values in enumerate(rows, start=1):
                    if row % 2000 == 0:
                        progress((written + (start + row) * table.shape[1]) / cells, "Writing the workbook")
                    for column, value in enumerate(values):
                        if (isinstance(value, float) and math.isfinite(value)) or pd.api.types.is_integer(value):
                            sheet.write_number(row, column, value)
                        elif not pd.isna(value) and value != "":
                            _write_text(sheet, row, column, str(value), text)
            written += table.size
    return out.getvalue()


def _write_text(sheet: xlsxwriter.worksheet.Worksheet, row: int, column: int, text: str, style: object) -> None:
    # XlsxWriter takes a string of this shape for its own rich-text XML, and would write it unescaped.
    sheet.write_string(row, column, f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text, style)


def analysis_workbook(stages: Stages, thresholds: Thresholds, presentation: Presentation) -> bytes:
    methods = methods_text(stages, thresholds)
    warnings = (diagnostic.message for diagnostic in stages.diagnostics(thresholds))
    sentences = [
        headline(stages, thresholds, presentation.effect_name(stages.scale)),
        stages.conclusion(thresholds),
        *warnings,
        *stages.study.notes,
        *stages.notes,
        methods.paragraph,
        *methods.references,
    ]
    notes = pd.DataFrame({"note": sentences})
    tables = {
        "Genes": for_people(stages.table, stages, presentation),
        "Factors": factors_with_design(stages),
        "Notes": notes,
    }
    return to_workbook(tables, progress=stages.progress)
