"""Columns of numbers that hold no expression: lengths, ids, test results, group means, sample metadata."""

from __future__ import annotations

import re
from itertools import takewhile

import numpy as np
import pandas as pd

from leapp_core._utils.words import listing
from leapp_core.io import vocabulary
from leapp_core.io.matrix.columns.relations import is_whole
from leapp_core.io.matrix.context import ReadContext
from leapp_core.io.matrix.header import TableLayout
from leapp_core.io.matrix.preview import Preview

# Sample metadata stands at either end of a table with samples in rows.
_OUTER_COLUMNS = 100
_REPLICATE = re.compile(r"(?i)[\W_]+(r(ep)?[\W_]?)?(\d+|[a-z])|(?<!\d)\d+")


def sample_metadata_columns(preview: Preview, columns: list[int], context: ReadContext) -> set[int]:
    """With samples in rows, the columns that describe them. Names in capitals are genes, such as AGE and MAX."""
    names = preview.layout.names
    numeric = set(preview.numeric)
    outer = list(dict.fromkeys(columns[:_OUTER_COLUMNS] + columns[-_OUTER_COLUMNS:]))
    in_capitals = 2 * sum(names[column].isupper() for column in outer) > len(outer)

    def describes_samples(name: str) -> bool:
        is_gene = in_capitals and name in vocabulary.GENES_NAMED_LIKE_METADATA
        return vocabulary.names_sample_ids(name) or (vocabulary.names_sample_metadata(name) and not is_gene)

    known = {column for column in outer if describes_samples(names[column])}
    left = [column for column in outer if column in numeric and column not in known]
    values = dict(zip(left, preview.numbers(left).T, strict=True))
    whole = {column for column, own in values.items() if is_whole(own) and np.nansum(np.abs(own)) > 0}
    levels = {column: len(np.unique(own[~np.isnan(own)])) for column, own in values.items()}
    # Codes and ages are whole where measurements are not; among counts, only a two-valued column at the edge shows.
    if 2 * len(whole) < len(left):
        odd = whole
    else:
        odd = {c for c in left[:1] if levels[c] == 2 and min(levels[d] for d in left[1:] or left) > 5}
    odd = {column for run in (left, left[::-1]) for column in takewhile(odd.__contains__, run)}
    texts = [column for column in columns[:_OUTER_COLUMNS] if column not in numeric]
    last = max((column for column in texts if 2 * column < len(names) and column in known), default=0)
    odd = (odd if len(preview.rows) >= 8 else set()) | {column for column in left if column < last}
    if odd:
        context.notes.warn(
            f"Taken to describe the samples, not as genes: {listing(names[column] for column in sorted(odd))} in "
            f"{preview.layout.head.source.label}. If that is wrong, choose the columns of values."
        )
    return known | odd


def gene_metadata_columns(preview: Preview, columns: list[int], numeric: set[int], context: ReadContext) -> set[int]:
    """With genes in rows, the columns that describe them. One that the sample sheet lists is a sample regardless."""
    layout = preview.layout
    notes = context.notes
    names = layout.names
    label = layout.head.source.label
    unlisted = {column for column in columns if not context.is_listed(names[column])}
    known = {column for column in unlisted if vocabulary.names_annotation(names[column])}
    known |= {c for c in columns if vocabulary.names_gene_ids(names[c]) or vocabulary.names_gene_symbols(names[c])}
    left = numeric.intersection(columns) - known

    def set_aside(found: set[int], reason: str) -> None:
        if found:
            notes.warn(
                f"Not taken as samples, {reason}: {listing(dict.fromkeys(names[c] for c in sorted(found)))} "
                f"in {label}. If that is wrong, choose the sample columns."
            )
        known.update(found)
        left.difference_update(found)

    set_aside({c for c in known & numeric if vocabulary.may_name_sample(names[c], names)}, "going by their names")
    results = {column for column in unlisted if vocabulary.names_test_result(names[column])}
    derived = results | {column for column in unlisted if vocabulary.names_summary(names[column])}
    if results:
        derived |= {column for column in unlisted if vocabulary.may_name_test_result(names[column])}
    if results and len(left - derived) < 2:
        notes.warn(
            f"{label} looks like a table of results, not of samples: it has columns such as "
            f"{listing([names[column] for column in sorted(results)], most=3)}. Give the expression values that the "
            "results were computed from."
        )
        return known
    averages = {column for column in left & unlisted if vocabulary.names_group_summary(names[column])}
    if len(left - derived - averages) > 1:
        derived |= averages
    # MS-DIAL marks its averages in a header row of their own.
    marked = {c for c in left for cells in layout.column_metadata.values() if vocabulary.names_summary(cells[c])}
    if len(left - marked) > 1:
        derived |= marked
    set_aside(
        left & (derived | (_group_summaries(preview, left - derived) & unlisted)),
        "as they seem to be computed from them",
    )
    set_aside(_outlying(layout, left) & unlisted, "as they stand apart, among the annotation")
    return known | derived


def _group_summaries(preview: Preview, columns: set[int]) -> set[int]:
    """Columns such as `wt` that are the mean, median or sum of those named after them, `wt_1` and `wt_2`."""
    names = preview.layout.names
    if len(columns) > 500 or len(preview.rows) < 5:
        return set()
    found = set()
    for column in columns:
        own_name = names[column]
        members = [
            c for c in columns if names[c].startswith(own_name) and _REPLICATE.fullmatch(names[c], len(own_name))
        ]
        if own_name and len(members) > 1:
            own = preview.numbers([column])[:, 0]
            group = pd.DataFrame(preview.numbers(members))
            for summary in (group.mean(axis=1), group.median(axis=1), group.sum(axis=1)):
                # Rounding moves a summary by far less than the samples differ.
                error = (summary - own).abs().median()
                spread = group.std(axis=1).median()
                if error < 0.03 * spread:
                    found.add(column)
    return found


def _outlying(layout: TableLayout, columns: set[int]) -> set[int]:
    """Lone columns that annotation parts from the block of samples, and that are named like none of those."""
    runs: list[list[int]] = []
    for column in sorted(columns):
        if runs and runs[-1][-1] == column - 1:
            runs[-1].append(column)
        else:
            runs.append([column])
    block = max(runs, key=len, default=[])
    if len(block) < 3 or 2 * len(block) <= len(columns):
        return set()
    stems = {_stem(layout.names[column]) for column in block}
    return {
        run[0]
        for run in runs
        if len(run) == 1 and _stem(layout.names[run[0]]) not in stems and any(row.cell(run[0]) for row in layout.rows)
    }


def _stem(name: str) -> str:
    return re.sub(r"\d+", "", name)
