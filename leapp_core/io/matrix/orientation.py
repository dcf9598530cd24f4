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
from leapp_core.io.matrix.glimpse import Glimpse
from leapp_core.io.matrix.table import Table
from leapp_core.io.matrix.task import Task
from leapp_core.io.notes import Notes
from leapp_core.io.options import GENES_IN_ROWS, SAMPLES_IN_ROWS, ReadOptions

# The weight of evidence below which the user is asked, and that above which not even a sample sheet turns a table.
_DOUBTFUL = 2
_BEYOND_DOUBT = 8
_JUDGED = 300


def guess_orientation(table: Table, glimpse: Glimpse, rows: int, task: Task) -> str:
    """By the sample sheet's names if they tell, and else by the sum of all other evidence."""
    layout = table.layout
    numeric = set(glimpse.numeric)
    outer = dict.fromkeys([*range(len(layout.names))[:30], *range(len(layout.names))[-30:]])
    texts = [column for column in outer if column not in numeric]
    varied = [column for column in texts if 2 * len(set(glimpse.cells(column))) > len(glimpse.rows)]
    keys = varied[:3] if varied and (varied[0] == 0 or is_index(layout, 0)) else [0, *varied[:2]]
    values = [
        column for column in glimpse.numeric[:_JUDGED] if column not in keys and (column or not is_index(layout, 0))
    ]
    values = [column for column in values if not vocabulary.names_annotation(layout.names[column])]
    across = [layout.names[column] for column in values]
    down = glimpse.cells(keys[0])
    if not values:
        return GENES_IN_ROWS
    # Each is positive if it speaks for genes in rows.
    weight = sum(
        (
            _gene_likeness(down) - _gene_likeness(across),
            _corner(layout.names[keys[0]]),
            _other_columns(table, glimpse, [column for column in outer if column != keys[0]], texts),
            _levels(glimpse, values),
            _shape(rows, len(numeric), task.limits.samples),
        )
    )
    if weight < _BEYOND_DOUBT and (blocks := find_blocks(glimpse, values)):
        weight += 6 if blocks.sure else 3
    by_sheet = _listed(across, task) - max(_listed(glimpse.cells(column), task) for column in keys)
    if by_sheet > 0.3 or (by_sheet < -0.3 and weight < _BEYOND_DOUBT):
        return GENES_IN_ROWS if by_sheet > 0 else SAMPLES_IN_ROWS
    taken, other = (GENES_IN_ROWS, SAMPLES_IN_ROWS) if weight >= 0 else (SAMPLES_IN_ROWS, GENES_IN_ROWS)
    if abs(weight) < _DOUBTFUL and min(rows, len(values)) > 3 and max(rows, len(numeric)) <= task.limits.samples:
        _ask(table, glimpse, rows, (taken, other), task)
    return taken


def _share(names: list[str], test: Callable[[str], object]) -> float:
    return sum(bool(test(name)) for name in names) / max(1, len(names))


def _listed(names: list[str], task: Task) -> float:
    """The share that the sheet lists. Small numbers are in any sheet."""
    return _share(names, lambda name: task.is_listed(name) and not (is_number(name) and len(name) < 3))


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
        return -1 if name.casefold() == "samples" else -2 if name.casefold() == "sample" else -3.5
    names_genes = vocabulary.names_gene_symbols(name) or vocabulary.names_gene_ids(name)
    return 3 if names_genes and name.casefold() not in ("id", "name") else 0


def _other_columns(table: Table, glimpse: Glimpse, columns: list[int], texts: list[int]) -> float:
    """Annotation of the genes beside them and of the samples above them, or traits beside the samples."""
    names = table.layout.names
    traits = [
        column
        for column in columns
        if vocabulary.names_sample_trait(names[column]) and names[column] not in vocabulary.GENES_NAMED_LIKE_TRAITS
    ]
    facts = [
        c for c in columns if vocabulary.names_annotation(names[c]) and not (names[c].isupper() and c not in texts)
    ]
    facts = [column for column in facts if column not in traits and not vocabulary.names_sample_ids(names[column])]
    rows_of_traits = any(map(vocabulary.names_sample_trait, table.traits))
    return 3 * rows_of_traits + min(3, 2 * len(facts)) - min(4, 3 * len(traits))


def _levels(glimpse: Glimpse, columns: list[int]) -> float:
    """Genes differ in level far more than samples do."""
    values = glimpse.numbers(columns)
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
    return 4 if rows_apart > 2.5 * columns_apart else -4 if columns_apart > 2.5 * rows_apart else 0


def _near_distance(levels: pd.Series) -> float:
    ordered = np.sort(levels.dropna().to_numpy())
    distances = [ordered[lag:] - ordered[:-lag] for lag in range(1, len(ordered))]
    return float(np.quantile(np.concatenate(distances), 0.15)) if distances else 0.0


def _shape(rows: int, columns: int, most_samples: int) -> float:
    too_many = 6 * ((rows > max(most_samples, columns)) - (columns > max(most_samples, rows)))
    large = 2 * ((rows > max(1000, columns)) - (columns > max(1000, rows)))
    return 1 + float(np.clip(0.7 * np.log2(rows / max(1, columns)), -4, 2)) + large + too_many


def _ask(table: Table, glimpse: Glimpse, rows: int, orientations: tuple[str, str], task: Task) -> None:
    quiet = replace(task, notes=Notes(), options=ReadOptions())
    alternatives = []
    for orientation in orientations:
        turned = orientation == SAMPLES_IN_ROWS
        roles = assign_roles(table, glimpse, rows, turned, quiet)
        genes, samples = (len(roles.values), rows) if turned else (rows, len(roles.values))
        if not genes or samples < 2:
            return
        preview = glimpse.preview(roles.ids, roles.values, turned=turned)
        title = "samples in rows" if turned else "genes in rows"
        alternatives.append(Alternative(title, {"orientation": orientation}, genes, samples, preview))
    reason = f"Nothing in {table.layout.head.source.label} shows clearly whether its rows are genes or samples."
    task.notes.ask(Ambiguity("Which way round is the table?", reason, tuple(alternatives)))
