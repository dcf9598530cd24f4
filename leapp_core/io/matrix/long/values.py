"""Which column of a long table holds the values."""

from __future__ import annotations

import re

import pandas as pd

from leapp_core._utils.numerals import is_missing
from leapp_core._utils.words import listing, quoted
from leapp_core.io import vocabulary
from leapp_core.io.ambiguity import Alternative, Ambiguity
from leapp_core.io.formats.declared import Format, matching
from leapp_core.io.matrix.columns import measures
from leapp_core.io.matrix.columns.roles import is_index
from leapp_core.io.matrix.header import unique_labels
from leapp_core.io.matrix.long.entries import Entries
from leapp_core.io.matrix.long.keys import WIDEST, Keys
from leapp_core.io.matrix.preview import Preview

# A column whose name says nothing comes after every quantity.
_UNNAMED = measures.SUPPORTING - 1


def value_columns(preview: Preview, tool: Format) -> list[int]:
    """The columns that could hold the values, best first."""
    names = preview.layout.names
    if len(names) > WIDEST:
        return []

    def is_empty(column: int) -> bool:
        return all(is_missing(row.cell(column)) for row in preview.rows)

    if tool.sample_ids:
        declared = (column for pattern in tool.quantities.values() for column in matching(pattern, names)[:1])
        return sorted(declared, key=is_empty)
    numeric = [
        column
        for column in preview.numeric
        if not is_empty(column)
        and not (column == 0 and is_index(preview.layout, column))
        and (measures.rank(names[column]) < measures.UNKNOWN or not _describes(names[column]))
    ]
    ranks = _ranks(names, numeric)
    return sorted(numeric, key=lambda column: (ranks[column], -column))


def _describes(name: str) -> bool:
    return (
        vocabulary.names_annotation(name) or vocabulary.names_sample_metadata(name) or vocabulary.names_sample_ids(name)
    )


def _ranks(names: list[str], columns: list[int]) -> dict[int, int]:
    spectrometer = any(measures.is_from_a_spectrometer(names[column]) for column in columns)

    def rank(name: str) -> int:
        # An instrument's own unit outranks whatever else it reports.
        if re.fullmatch(f"{vocabulary.WELL_CYCLES}|NPX", name, re.IGNORECASE):
            return -2
        found = -1 if vocabulary.names_cycles(name) else measures.rank(name, counts_support=spectrometer)
        return _UNNAMED if found == measures.UNKNOWN else found

    return {column: rank(names[column]) for column in columns}


def contenders(names: list[str], columns: list[int], entries: Entries) -> list[int]:
    """The best column, and those that no name puts behind it. One value per gene or sample is metadata."""
    ranks = _ranks(names, columns)
    varied = [c for c in columns if not (entries.genes.is_constant(c) or entries.samples.is_constant(c))] or columns[:1]
    best = varied[0]
    # `ROX Signal` and `Tm Area` hold a measure's word, but may be measures of something else.
    is_plain = ranks[best] < 0 or measures.is_only_a_measure(names[best])
    return [c for c in varied if ranks[c] == ranks[best] or (ranks[c] == _UNNAMED and not is_plain)]


def pivoted_preview(preview: Preview, keys: Keys, value: int) -> pd.DataFrame:
    down = preview.cells(keys.gene)
    across = ["_".join(row.cell(c) for c in keys.sample) for row in preview.rows]
    some = pd.Series(preview.numbers([value])[:, 0], [down, across]).groupby(level=[0, 1], sort=False).first()
    return some.unstack(sort=False).iloc[:, :60]


def which_values(preview: Preview, keys: Keys, rivals: list[int], shape: tuple[int, ...]) -> Ambiguity:
    labels = unique_labels(preview.layout.names)
    alternatives = tuple(
        Alternative(
            f"values from {quoted(labels[c])}",
            {"quantity": labels[c]},
            shape[0],
            shape[1],
            pivoted_preview(preview, keys, c),
        )
        for c in rivals
    )
    reason = (
        f"{preview.layout.head.source.label} is a long table in which {listing((labels[c] for c in rivals), most=20)} "
        "could each hold the values, and their names do not say which."
    )
    return Ambiguity("Which values are to be analysed?", reason, alternatives, needs_answer=True)
