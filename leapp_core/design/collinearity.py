"""How much one sample variable tells about another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core.design.columns import Column

COMPLETE = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Collinearity:
    """Two columns that go together. share: of `second`'s variance explained by `first`."""

    columns: tuple[Column, Column]
    share: float
    samples: pd.Index

    @property
    def first(self) -> str:
        return self.columns[0].name

    @property
    def second(self) -> str:
        return self.columns[1].name

    @property
    def table(self) -> pd.DataFrame:
        rows, columns = (_classes(column, self.samples) for column in self.columns)
        return pd.crosstab(rows, columns).rename_axis(index=self.first, columns=self.second)


def model_columns(column: Column, samples: pd.Index) -> Floats:
    """(n, p) centred columns of unit length that stand for a variable in a linear model; none if it is constant."""
    values = column.of(samples)
    codes, levels = pd.factorize(values, sort=True)
    if len(levels) < 2:
        return np.empty((len(samples), 0))
    if column.numeric:
        matrix = values.astype(np.float64)[:, None]
        matrix = matrix / np.abs(matrix).max()
    else:
        matrix = (np.arange(1, len(levels))[:, None] == codes).T.astype(np.float64)
    matrix = matrix - matrix.mean(axis=0)
    unit: Floats = matrix / np.linalg.norm(matrix, axis=0)
    return unit


def span(matrix: Floats) -> Floats:
    """An orthonormal basis of the columns, with redundant ones dropped."""
    if not matrix.size:
        return matrix[:, :0]
    # NumPy's, since SciPy has a pool of threads of its own, and the two pools slow each other down.
    axes, lengths, _ = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(axes[:, lengths > 1e-8 * lengths[0]], dtype=np.float64)


def beyond(matrix: Floats, basis: Floats, *, tolerance: float = 1e-7) -> Floats:
    """An orthonormal basis of what columns of about unit size add to the intercept and a centred, orthonormal
    `basis`."""
    left: Floats = matrix - matrix.mean(axis=0)
    left -= basis @ (basis.T @ left)
    if not left.size:
        return left
    axes, lengths, _ = np.linalg.svd(left, full_matrices=False)
    return np.asarray(axes[:, lengths > tolerance], dtype=np.float64)


def null_space(rows: Floats) -> Floats:
    """Orthonormal columns that the independent `rows` map to zero."""
    return np.asarray(np.linalg.qr(rows.T, mode="complete")[0][:, len(rows) :], dtype=np.float64)


def explained_share(predictors: Floats, target: Floats) -> float:
    """R squared of centred `target` columns on centred `predictors`, averaged over the target's span."""
    if not predictors.shape[1] or not target.shape[1]:
        return 0.0
    basis = span(target)
    return min(1.0, float(((span(predictors).T @ basis) ** 2).sum() / basis.shape[1]))


def overlap(first: Column, second: Column, samples: pd.Index) -> Collinearity:
    share = explained_share(model_columns(first, samples), model_columns(second, samples))
    return Collinearity((first, second), share, samples)


def _classes(column: Column, samples: pd.Index) -> pd.Series:
    values = column.values.loc[samples]
    if not column.numeric:
        return values.astype(pd.CategoricalDtype(list(column.levels))).cat.remove_unused_categories()
    bands = values if values.nunique() <= 8 else pd.qcut(values, 4, labels=False, duplicates="drop")
    low, high = values.groupby(bands).transform("min"), values.groupby(bands).transform("max")
    names = pd.Series([f"{a:g}" if a == b else f"{a:g} to {b:g}" for a, b in zip(low, high, strict=True)], samples)
    return names.astype(pd.CategoricalDtype(names.loc[values.sort_values().index].unique().tolist()))
