"""Every cell type's results in one workbook, and their part of the methods paragraph."""

from __future__ import annotations

import re
from contextlib import suppress

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core.analysis.stages import Stages
from leapp_core.export.headings import for_people
from leapp_core.export.methods_text import MethodsText, methods_text
from leapp_core.export.references import REFERENCES
from leapp_core.export.workbook import to_workbook
from leapp_core.io.cells.counts import CellCounts
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import Thresholds
from leapp_core.tools.cell_types.designs import cells_by_type
from leapp_core.tools.cell_types.genes import CellTypeResults, compare_cell_types, summary_table
from leapp_core.tools.cell_types.proportions import compare_proportions
from leapp_core.tools.pairwise import overlap_table

_PROPORTIONS = "Proportions"


def with_cell_types(methods: MethodsText, stages: Stages, counts: CellCounts | None) -> MethodsText:
    """One cell type's paragraph, with the sentences on the others and on their proportions."""
    if counts is None:
        return methods
    sentences = [
        "Each cell type was analysed on its own samples, with its own filter, normalisation, precision weights and "
        "hidden factors, and the false discovery rate was controlled within each."
    ]
    with suppress(InputError):
        sentences.append(compare_proportions(stages.study, stages.settings.spec, counts).method)
    added = " ".join(sentences)
    return MethodsText(f"{methods.paragraph} {added}", tuple(sorted({*methods.references, *_cited_in(added)})))


def _cited_in(text: str) -> list[str]:
    return [f"{key}. {rest}" for key, rest in REFERENCES.items() if key in text]


def cell_types_workbook(
    stages: Stages, counts: CellCounts, thresholds: Thresholds, presentation: Presentation
) -> tuple[bytes, CellTypeResults]:
    """The file, and the results that are in it."""
    sheets: dict[str, pd.DataFrame] = {}
    sheet_names = {}
    notes: list[tuple[str, str]] = []
    references: set[str] = set()

    def add(name: str, own: Stages) -> None:
        # Excel allows 31 characters and little punctuation; some room is left for a page number.
        sheet_names[name] = re.sub(r"[^\w .+-]", "", f"{len(sheets) + 1} {name}")[:28].strip()
        sheets[sheet_names[name]] = for_people(own.table, own, presentation)
        methods = methods_text(own, thresholds)
        warnings = [diagnostic.message for diagnostic in own.diagnostics(thresholds)]
        notes.extend((name, sentence) for sentence in (own.conclusion(thresholds), *warnings, methods.paragraph))
        references.update(methods.references)

    found = compare_cell_types(stages, counts, add)
    summary = summary_table(found, thresholds)
    summary = summary.assign(
        worksheet=summary["cell_type"].map(sheet_names), fdr=thresholds.fdr, smallest_effect=thresholds.effect
    )
    tables = {"Summary": summary}
    if len(found.specs) > 1:
        names = list(found.specs)
        shared = overlap_table(found.results, thresholds).set_axis(names).set_axis(names, axis=1)
        tables["Overlap"] = shared.reset_index(names="genes found in both")
    try:
        proportions = compare_proportions(stages.study, stages.settings.spec, counts)
    except InputError as error:
        notes.append((_PROPORTIONS, f"Not tested. {error}"))
    else:
        tables[_PROPORTIONS] = proportions.table
        notes += [(_PROPORTIONS, sentence) for sentence in (proportions.method, *proportions.notes)]
        references.update(_cited_in(proportions.method))
    tables["Cells"] = cells_by_type(stages.study.samples, counts).reset_index(
        names="cells in sample", allow_duplicates=True
    )
    notes += [("Data", note) for note in stages.study.notes]
    notes += [("References", reference) for reference in sorted(references)]
    tables |= {**sheets, "Notes": pd.DataFrame(notes, columns=["about", "note"])}
    return to_workbook(tables, progress=stages.progress), found
