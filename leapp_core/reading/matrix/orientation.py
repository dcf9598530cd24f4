"""Whether genes or samples are in the rows."""

from __future__ import annotations

from leapp_core.reading import vocabulary
from leapp_core.reading.limits import Limits
from leapp_core.reading.matrix.header import Layout
from leapp_core.reading.notes import Notes
from leapp_core.reading.options import GENES_IN_ROWS, SAMPLES_IN_ROWS
from leapp_core.reading.sheets.matching import plain_key
from leapp_core.reading.text.numerals import is_number


def guess_orientation(layout: Layout, rows: int, sheet_keys: frozenset[str], limits: Limits, notes: Notes) -> str:
    """By the sample sheet's names, then the style of the ids, then the corner's name, and last by the shape."""
    names, label = layout.names, layout.head.source.label
    across, down = names[1:][:1000], [row.cell(0) for row in layout.rows]

    def share(cells: list[str], *, of_sheet: bool) -> float:
        found = [
            plain_key(cell) in sheet_keys and not (is_number(cell) and len(cell) < 3)
            if of_sheet
            else vocabulary.looks_like_gene(cell)
            for cell in cells
        ]
        return sum(found) / max(1, len(found))

    for samples_across, samples_down in (
        (share(across, of_sheet=True), share(down, of_sheet=True)),
        (share(down, of_sheet=False), share(across, of_sheet=False)),
    ):
        if max(samples_across, samples_down) > 0.5 and samples_across != samples_down:
            return GENES_IN_ROWS if samples_across > samples_down else SAMPLES_IN_ROWS
    if len(names) > rows and vocabulary.names_sample_ids(names[0]):
        return SAMPLES_IN_ROWS
    if len(names) <= rows + 1:
        return GENES_IN_ROWS
    corner = names[0]
    names_genes = vocabulary.names_gene_symbols(corner) or vocabulary.names_gene_ids(corner)
    # A turned table often keeps its old corner, so a great many columns outweigh it.
    if names_genes and corner.casefold() not in ("id", "name") and len(names) <= max(500, 10 * rows):
        return GENES_IN_ROWS
    turned = len(names) > limits.samples or len(names) > max(100, 2 * rows)
    notes.warn(
        f"{label} has more columns than rows, and its {'samples' if turned else 'genes'} were taken to be in the rows. "
        "If that is wrong, set the orientation."
    )
    return SAMPLES_IN_ROWS if turned else GENES_IN_ROWS
