"""Columns of numbers that hold no expression: lengths, ids, test results, a second unit."""

from __future__ import annotations

import re
from collections import defaultdict

from leapp_core.reading import vocabulary
from leapp_core.reading.matrix.header import Layout
from leapp_core.reading.notes import Notes
from leapp_core.reading.sheets.matching import plain_key
from leapp_core.words import listing

_BEST_MEASURE_FIRST = ("count", "tpm", "cpm", "fpkm", "rpkm")


def sample_traits(names: list[str], columns: list[int]) -> set[int]:
    """With samples in rows, the columns that describe them. Names in capitals are genes, such as AGE and MAX."""
    return {
        column
        for column in columns
        if vocabulary.names_sample_ids(name := names[column])
        or (vocabulary.names_sample_trait(name) and (not name.isupper() or name in ("RIN", "BMI")))
    }


def gene_facts(
    layout: Layout, columns: list[int], numeric: set[int], sheet_keys: frozenset[str], notes: Notes
) -> set[int]:
    """With genes in rows, the columns that describe them. One that the sample sheet lists is a sample regardless."""
    names, label = layout.names, layout.head.source.label
    unlisted = {column for column in columns if plain_key(names[column]) not in sheet_keys}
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
    set_aside(derived & left, "as they seem to be computed from them")
    set_aside(_other_measures(names, left) & unlisted, "as they repeat them in another unit")
    set_aside(_outlying(layout, left) & unlisted, "as they stand apart, among the annotation")
    return known | derived


def _other_measures(names: list[str], columns: set[int]) -> set[int]:
    """Where every sample has a count and also, say, an FPKM: all but the counts."""
    families = defaultdict(set)
    for column in columns:
        families[vocabulary.measure(names[column])].add(column)
    stated = [families[measure] for measure in _BEST_MEASURE_FIRST if len(families[measure]) > 1]
    if len(stated) > 1 or (stated and len(families[None]) == len(stated[0])):
        best = stated[0] if len(stated) > 1 or stated[0] is families["count"] else families[None]
        return columns - best
    return set()


def _outlying(layout: Layout, columns: set[int]) -> set[int]:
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
