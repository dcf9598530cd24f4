"""The sample sheet's columns as sources of variance, and how they are confounded with one another."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, islice

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.words import quoted
from leapp_core.design.collinearity import COMPLETE, explained_share, model_columns, span
from leapp_core.design.columns import Column, names_a_nuisance
from leapp_core.design.design import chosen_column
from leapp_core.settings import ModelSpec

MAX_COLUMNS = 12
# Of a wider sheet, only so many columns are looked at unasked.
_MAX_SEARCHED = 50


def sheet_in_use(sheet: pd.DataFrame, spec: ModelSpec) -> pd.DataFrame:
    return sheet[~sheet.index.isin(spec.exclude)]


def informative_columns(sheet: pd.DataFrame, spec: ModelSpec) -> list[Column]:
    """The columns that vary, are mostly filled in, and do not name each sample. The primary variable comes first."""
    names = sorted(sheet.columns, key=lambda name: name != spec.primary)
    columns = (chosen_column(sheet, name, spec) for name in islice(names, _MAX_SEARCHED))
    return [
        column
        for column in columns
        if column.values.nunique() > 1 and column.values.count() >= max(len(sheet) / 2, len(column.levels) + 2)
    ]


def usual_columns(sheet: pd.DataFrame, spec: ModelSpec) -> tuple[str, ...]:
    """As many informative columns as the samples can bear, with room for both the technical ones and the others."""
    names = [column.name for column in informative_columns(sheet, spec)]
    room = min(MAX_COLUMNS, max(2, len(sheet) // 3))
    technical = [name for name in names if names_a_nuisance(name)]
    others = [name for name in names if name not in technical]
    technical = technical[: max(room // 2, room - len(others))]
    chosen = {*technical, *others[: room - len(technical)]}
    return tuple(name for name in names if name in chosen)


def centred_design(column: Column) -> Floats:
    """A column's numbers, or an indicator of each level, centred. A sample without a value gets 0, the mean."""
    known = column.values.notna().to_numpy()
    values = column.values.to_numpy()[known]
    matrix = values.astype(np.float64)[:, None] if column.numeric else pd.get_dummies(values).to_numpy(np.float64)
    design = np.zeros((len(known), matrix.shape[1]))
    design[known] = matrix - matrix.mean(axis=0)
    return design


def share_explained(column: Column, predictors: Floats) -> float:
    """R squared of a column on (n, p) predictors, among the samples that have a value, averaged over its contrasts."""
    known = column.values.notna().to_numpy()
    centred = predictors[known] - predictors[known].mean(axis=0)
    return explained_share(centred, model_columns(column, column.values.index[known]))


def adjusted_r_squared(predictor: Column, target: Floats, known: pd.Index) -> float:
    """Of (len(known), t) centred `target`. Unlike R squared, it does not grow with the predictor's levels."""
    basis = span(model_columns(predictor, known))
    residual_df = len(known) - 1 - basis.shape[1]
    if residual_df < 1 or not target.any():
        return np.nan
    return max(0.0, 1 - (1 - explained_share(basis, target)) * (len(known) - 1) / residual_df)


def confounding(columns: Sequence[Column]) -> pd.DataFrame:
    """How far the column of each row determines each other one: adjusted R squared, on the samples that have both."""
    names = [column.name for column in columns]
    table = pd.DataFrame(np.nan, names, names)
    for pair in combinations(columns, 2):
        known = pair[0].values.index[pair[0].values.notna() & pair[1].values.notna()]
        for predictor, target in (pair, pair[::-1]):
            table.loc[predictor.name, target.name] = adjusted_r_squared(predictor, model_columns(target, known), known)
    return table


def inseparable(table: pd.DataFrame) -> list[str]:
    """A sentence for each pair in a table of `confounding` that determine each other."""
    complete = table.to_numpy() > COMPLETE
    return [
        f"{quoted(table.index[first])} and {quoted(table.index[second])} are completely confounded, so the data cannot "
        "tell them apart. They divide one share between them."
        for first, second in np.argwhere(np.triu(complete & complete.T))
    ]
