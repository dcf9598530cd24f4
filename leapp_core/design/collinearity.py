"""How much one sample variable tells about another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core.design.columns import Column

# Above this R squared, one variable fixes another.
COMPLETE = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Collinearity:
    """How far one column of the sheet determines another.

    Attributes
    ----------
    columns : the predictor, `first`, and the column that it explains, `second`.
    share : R squared of the second on the first.
    samples : those over which it is measured.
    """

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
        """The samples counted by both columns, with numbers put in bands."""
        rows, columns = (_classes(column, self.samples) for column in self.columns)
        return pd.crosstab(rows, columns).rename_axis(index=self.first, columns=self.second)


def model_columns(column: Column, samples: pd.Index) -> Floats:
    """A variable's columns in the design matrix, (n, p), centred and of unit length. A constant has none."""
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
    axes, singular_values, _ = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(axes[:, singular_values > 1e-8 * singular_values[0]], dtype=np.float64)


def residual_basis(matrix: Floats, basis: Floats, *, tolerance: float = 1e-7) -> Floats:
    """An orthonormal basis of the residuals of `matrix` on the intercept and `basis`.

    `matrix`, (n, p), has columns of about unit size. `basis`, (n, b), is centred and orthonormal, and may be empty.
    Directions whose singular value is at most `tolerance` are dropped.
    """
    residuals: Floats = matrix - matrix.mean(axis=0)
    residuals -= basis @ (basis.T @ residuals)
    if not residuals.size:
        return residuals
    axes, singular_values, _ = np.linalg.svd(residuals, full_matrices=False)
    return np.asarray(axes[:, singular_values > tolerance], dtype=np.float64)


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
    low = values.groupby(bands).transform("min")
    high = values.groupby(bands).transform("max")
    names = pd.Series([f"{a:g}" if a == b else f"{a:g} to {b:g}" for a, b in zip(low, high, strict=True)], samples)
    return names.astype(pd.CategoricalDtype(names.loc[values.sort_values().index].unique().tolist()))
