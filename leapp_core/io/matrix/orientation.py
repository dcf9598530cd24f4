"""Whether genes or samples are in the rows."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.numerals import is_number
from leapp_core.io import vocabulary
from leapp_core.io.ambiguity import Alternative, Ambiguity
from leapp_core.io.matrix.columns.blocks import find_blocks
from leapp_core.io.matrix.columns.roles import assign_roles, is_index
from leapp_core.io.matrix.context import ReadContext
from leapp_core.io.matrix.preview import Preview
from leapp_core.io.matrix.table import Table
from leapp_core.io.notes import Notes
from leapp_core.io.options import GENES_IN_ROWS, SAMPLES_IN_ROWS, ReadOptions

# The weight of evidence below which the user is asked, and that above which not even a sample sheet transposes a table.
_DOUBTFUL = 2
_BEYOND_DOUBT = 8
_JUDGED = 300


def guess_orientation(table: Table, preview: Preview, rows: int, context: ReadContext) -> str:
    """Decide by the sample sheet's names if they tell, and else by the sum of all other evidence."""
    layout = table.layout
    numeric = set(preview.numeric)
    outer = dict.fromkeys([*range(len(layout.names))[:30], *range(len(layout.names))[-30:]])
    texts = [column for column in outer if column not in numeric]
    varied = [column for column in texts if 2 * len(set(preview.cells(column))) > len(preview.rows)]
    keys = varied[:3] if varied and (varied[0] == 0 or is_index(layout, 0)) else [0, *varied[:2]]
    values = [
        column for column in preview.numeric[:_JUDGED] if column not in keys and (column or not is_index(layout, 0))
    ]
    values = [column for column in values if not vocabulary.names_annotation(layout.names[column])]
    across = [layout.names[column] for column in values]
    down = preview.cells(keys[0])
    if not values:
        return GENES_IN_ROWS
    # Each is positive if it speaks for genes in rows.
    weight = sum(
        (
            _gene_likeness(down) - _gene_likeness(across),
            _corner(layout.names[keys[0]]),
            _other_columns(table, preview, [column for column in outer if column != keys[0]], texts),
            _levels(preview, values),
            _shape(rows, len(numeric), context.limits.samples),
        )
    )
    blocks = find_blocks(preview, values) if weight < _BEYOND_DOUBT else None
    if blocks:
        weight += 6 if blocks.sure else 3
    by_sheet = _listed(across, context) - max(_listed(preview.cells(column), context) for column in keys)
    if by_sheet > 0.3 or (by_sheet < -0.3 and weight < _BEYOND_DOUBT):
        return GENES_IN_ROWS if by_sheet > 0 else SAMPLES_IN_ROWS
    taken, other = (GENES_IN_ROWS, SAMPLES_IN_ROWS) if weight >= 0 else (SAMPLES_IN_ROWS, GENES_IN_ROWS)
    if abs(weight) < _DOUBTFUL and min(rows, len(values)) > 3 and max(rows, len(numeric)) <= context.limits.samples:
        _ask(table, preview, rows, (taken, other), context)
    return taken


def _share(names: list[str], test: Callable[[str], object]) -> float:
    return sum(bool(test(name)) for name in names) / max(1, len(names))


def _listed(names: list[str], context: ReadContext) -> float:
    """The share that the sheet lists. Small numbers are in any sheet."""
    return _share(names, lambda name: context.is_listed(name) and not (is_number(name) and len(name) < 3))


def _gene_likeness(names: list[str]) -> float:
    if _share(names, vocabulary.looks_like_gene) > 0.5:
        return 5
    if _share(names, vocabulary.looks_like_sample) > 0.5:
        return -4
    if _share(names, vocabulary.looks_like_metabolite) > 0.4:
        return 3
    # Symbols come in many stems, where samples are numbered under a few.
    many_stems = len({re.sub(r"\d+", "", name) for name in names}) > max(8, 0.3 * len(names))
    return 1.5 if many_stems and _share(names, vocabulary.looks_like_symbol) > 0.7 else 0


def _corner(name: str) -> float:
    if vocabulary.names_sample_ids(name):
        # A bare "sample" stands as often before a row of samples as above a column of them.
        return {"samples": -1, "sample": -2}.get(name.casefold(), -3.5)
    names_genes = vocabulary.names_gene_symbols(name) or vocabulary.names_gene_ids(name)
    return 3 if names_genes and name.casefold() not in ("id", "name") else 0


def _other_columns(table: Table, preview: Preview, columns: list[int], texts: list[int]) -> float:
    """Evidence for genes in rows from metadata: of genes in columns and of samples in rows, or the reverse."""
    names = table.layout.names
    of_samples = [
        column
        for column in columns
        if vocabulary.names_sample_metadata(names[column]) and names[column] not in vocabulary.GENES_NAMED_LIKE_METADATA
    ]
    of_genes = [
        c for c in columns if vocabulary.names_annotation(names[c]) and not (names[c].isupper() and c not in texts)
    ]
    of_genes = [
        column for column in of_genes if column not in of_samples and not vocabulary.names_sample_ids(names[column])
    ]
    has_metadata_rows = any(map(vocabulary.names_sample_metadata, table.column_metadata))
    return (3 if has_metadata_rows else 0) + min(3, 2 * len(of_genes)) - min(4, 3 * len(of_samples))


def _levels(preview: Preview, columns: list[int]) -> float:
    """Evidence for genes in rows from the values: genes differ in level far more than samples do."""
    values = preview.numbers(columns)
    if min(values.shape) < 4 or np.isnan(values).all():
        return 0
    frame = pd.DataFrame(np.arcsinh(values) if np.nanmax(values) > 64 else values)
    down = frame.median(axis=1)
    across = frame.median()
    noise = frame.sub(down, axis=0).sub(across - across.median()).abs().median().median()
    if not max(np.ptp(levels.quantile([0.25, 0.75])) for levels in (down, across)) > 2 * noise:
        return 0
    # The near pairs, so that neither a column of lengths nor a second block in another unit counts.
    rows_apart, columns_apart = (_near_distance(levels) for levels in (down, across))
    if rows_apart > 2.5 * columns_apart:
        return 4
    return -4 if columns_apart > 2.5 * rows_apart else 0


def _near_distance(levels: pd.Series) -> float:
    ordered = np.sort(levels.dropna().to_numpy())
    distances = [ordered[lag:] - ordered[:-lag] for lag in range(1, len(ordered))]
    return float(np.quantile(np.concatenate(distances), 0.15)) if distances else 0.0


def _shape(rows: int, columns: int, most_samples: int) -> float:
    """Evidence for genes in rows from the table's shape: the longer side is likelier to be the genes."""
    direction = int(np.sign(rows - columns))
    too_many = 6 * direction if max(rows, columns) > most_samples else 0
    large = 2 * direction if max(rows, columns) > 1000 else 0
    return 1 + float(np.clip(0.7 * np.log2(rows / max(1, columns)), -4, 2)) + large + too_many


def _ask(table: Table, preview: Preview, rows: int, orientations: tuple[str, str], context: ReadContext) -> None:
    quiet = replace(context, notes=Notes(), options=ReadOptions())
    alternatives = []
    for orientation in orientations:
        transposed = orientation == SAMPLES_IN_ROWS
        roles = assign_roles(table, preview, rows, transposed, quiet)
        genes, samples = (len(roles.values), rows) if transposed else (rows, len(roles.values))
        if not genes or samples < 2:
            return
        shown = preview.as_matrix(roles.ids, roles.values, transposed=transposed)
        title = "samples in rows" if transposed else "genes in rows"
        alternatives.append(Alternative(title, {"orientation": orientation}, genes, samples, shown))
    reason = f"Nothing in {table.layout.head.source.label} shows clearly whether its rows are genes or samples."
    context.notes.ask(Ambiguity("Which way round is the table?", reason, tuple(alternatives)))
