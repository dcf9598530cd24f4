"""Reasons to doubt the sample sheet: a mistyped group, a far value, and amounts that were taken as categories."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from leapp_core._utils.words import count, listing, quoted
from leapp_core.design.amounts import read_amounts
from leapp_core.design.columns import Column, are_steps, holds_measurements, how_to_make_numeric, read_column
from leapp_core.design.design import Design
from leapp_core.design.typos import mistyped_groups
from leapp_core.study import Study

# A far value lies so many standard deviations from the others' mean, and further than chance puts one this often.
_FAR = 5.0
_BY_CHANCE = 0.001
_MAX_NAMED = 5


def diagnose_sheet(study: Study, design: Design) -> dict[str, tuple[str, str]]:
    """Check the columns in the model. Returns (finding, advice) by kind of warning."""
    comparison = design.comparison
    sheet = study.samples.drop(index=list(design.spec.exclude))
    columns = [*comparison.columns, *design.adjusted_for]
    # The design's own columns lack the samples that fell out, as a mistyped one does.
    categories = [read_column(sheet, column.name, numeric=False) for column in columns if not column.numeric]
    compared = design.samples[design.compared_cells >= 0]
    slopes = [comparison.primary.values[compared]] if comparison.primary.numeric else []
    slopes += [
        column.values[design.units.index if column.name in design.averaged_over else design.samples]
        for column in design.adjusted_for
        if column.numeric
    ]
    checks = {
        "mistyped_group": (
            [sentence for column in categories for sentence in mistyped_groups(column)],
            "If it is a slip, correct it in the sample sheet.",
        ),
        "far_value": (
            list(filter(None, map(_far_values, slopes))),
            "If that is a slip or a code for a missing value, correct or empty it in the sample sheet. If it is real, "
            "check the result without it, or on the column's logarithms.",
        ),
    }
    raised = {}
    for kind, (findings, advice) in checks.items():
        if findings:
            raised[kind] = (" ".join(findings[:_MAX_NAMED]), advice)
    for column in categories:
        if column.name in design.spec.covariates and _are_measurements(column):
            finding = (
                f"The covariate {quoted(column.name)} seems to hold amounts, but is taken as "
                f"{count(len(column.levels), 'category', 'categories')}. Each takes a degree of freedom, which can "
                "hide real changes."
            )
            raised.setdefault("many_categories", (finding, how_to_make_numeric(column)))
    return raised


def sheet_remarks(study: Study) -> tuple[list[str], list[str]]:
    """Notes on how amounts will be read, and on groups that may be mistyped, for all columns of the sheet."""
    amount_notes: list[str] = []
    typos: list[str] = []
    for name in study.samples.select_dtypes(exclude="number").columns:
        column = read_column(study.samples, name)
        if column.numeric and column.amounts:
            amount_notes += column.amounts.notes
        typos += mistyped_groups(column)
    return amount_notes, typos


def _are_measurements(column: Column) -> bool:
    texts = column.values.where(column.values.notna(), None)
    amounts = read_amounts(texts)
    return holds_measurements(texts, amounts) and not are_steps(column.name, amounts.numbers.dropna())


def _far_values(values: pd.Series) -> str | None:
    """The few values that hold most of the column's variance, and so decide its slope, if they stand well apart."""
    distance = (values - values.median()).abs().sort_values(kind="stable")
    ordered = values[distance.index].to_numpy()
    distances = distance.to_numpy()
    n = len(values)
    if n < 5 or not distances[-1] < 1e100:
        return None
    squares = (ordered - ordered.mean()) ** 2
    for size in np.flatnonzero(distances[1:] > 2 * distances[:-1]) + 1:
        rest = ordered[:size]
        far = ordered[size:]
        levels = len(np.unique(rest))
        # One code for a missing value may stand in many samples.
        are_few = len(far) <= n / 5 or (len(far) < n / 2 and not np.ptp(far) and levels > 6)
        if not are_few or levels < 3 or squares[size:].sum() < squares.sum() / 2:
            continue
        cutoff = max(_FAR, -special.stdtrit(size - 1, _BY_CHANCE / (2 * n)) * np.sqrt(1 + 1 / size))
        if np.abs(far - rest.mean()).min() > cutoff * rest.std(ddof=1):
            far_values = listing((f"{value:.10g}" for value in np.unique(far)), most=_MAX_NAMED)
            return (
                f"The slope in {quoted(values.name)} rests mostly on {far_values}, in "
                f"{listing(sorted(distance.index[size:]), most=_MAX_NAMED)}. The other values lie between "
                f"{rest.min():.10g} and {rest.max():.10g}."
            )
    return None
