"""The paper's rotation (section 2.2) and its covariate adjustment, from one QR decomposition."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core.arrays import Floats, Integers, row_blocks, row_squares
from leapp_core.inference.regression import has_variance
from leapp_core.words import count

# With fewer complete genes than this (or than half of all genes), incomplete ones help to estimate the factors.
ENOUGH_COMPLETE = 500


@dataclass(frozen=True, eq=False)
class Rotated:
    """The genes that inform the factors, in coordinates that separate X, g and the rest.

    axes: (n, n - 1) orthonormal, all orthogonal to the intercept: covariates, then g given X, then m free axes.
    coordinates: (N, n - 1) each gene on those axes. means: (N,) each gene's mean.
    """

    axes: Floats
    coordinates: Floats
    means: Floats
    primary_axis: int
    notes: tuple[str, ...]

    @property
    def along_primary(self) -> Floats:
        """(N,) the paper's first rotated column, y."""
        return self.coordinates[:, self.primary_axis]

    @property
    def free(self) -> Floats:
        """(N, m) the paper's last columns, L, free of both X and g."""
        return self.coordinates[:, self.primary_axis + 1 :]

    @property
    def free_axes(self) -> Floats:
        return self.axes[:, self.primary_axis + 1 :]

    @property
    def max_rank(self) -> int:
        """One degree of freedom must remain for noise, and a robust fit needs twice as many genes as factors."""
        genes, dimensions = self.free.shape
        return max(0, min(dimensions - 1, genes // 2 - 2))


def rotate(values: Floats, primary: Floats, covariates: Floats) -> Rotated:
    """values: (genes, n), NaN where missing. primary: (n,). covariates: (n, s), the intercept first."""
    centred = primary - primary.mean()
    model = np.column_stack([covariates, centred / np.linalg.norm(centred)])
    axes = np.linalg.qr(model, mode="complete")[0][:, 1:].copy()
    primary_axis = covariates.shape[1] - 1
    axes[:, primary_axis] *= np.sign(axes[:, primary_axis] @ centred)
    chosen, notes = _informative_rows(values, model.shape[1])
    coordinates, means = np.empty((len(chosen), axes.shape[1])), np.empty(len(chosen))
    filled = 0
    for rows in row_blocks(len(chosen), values.shape[1]):
        block = values[chosen[rows]]
        _impute(block, model)
        level, size = block.mean(axis=1), row_squares(block)
        block -= level[:, None]
        turned = block @ axes
        varies = has_variance(row_squares(turned[:, primary_axis + 1 :]), size)
        end = filled + int(varies.sum())
        coordinates[filled:end], means[filled:end] = turned[varies], level[varies]
        filled = end
    return Rotated(axes, coordinates[:filled], means[:filled], primary_axis, notes)


def weighted_gram(values: Floats, weights: Floats) -> Floats:
    """(p, p) Gram matrix of the rows of `values` (N, p), each times its weight."""
    gram = np.zeros((values.shape[1], values.shape[1]))
    for rows in row_blocks(*values.shape):
        block = values[rows] * weights[rows, None]
        gram += block.T @ block
    return gram


def leading_axes(gram: Floats, rank: int) -> Floats:
    """(p, rank) right singular vectors of the matrix whose Gram matrix this is, strongest first."""
    return np.ascontiguousarray(np.linalg.eigh(gram)[1][:, ::-1][:, :rank], dtype=np.float64)


def _informative_rows(values: Floats, parameters: int) -> tuple[Integers, tuple[str, ...]]:
    seen = (~np.isnan(values)).sum(axis=1)
    complete = np.flatnonzero(seen == values.shape[1])
    if len(complete) == len(values):
        return complete, ()
    candidates = int((seen > parameters).sum())
    wanted = min(ENOUGH_COMPLETE, (candidates + 1) // 2)
    if len(complete) >= wanted:
        return complete, (
            f"Hidden factors are estimated from the {count(len(complete), 'gene')} with no missing value.",
        )
    note = (
        f"Too few genes are complete ({len(complete):,}), so hidden factors are estimated from the {wanted:,} "
        "best-observed ones, with their gaps filled for that step only."
    )
    return np.sort(np.argsort(-seen, kind="stable")[:wanted]), (note,)


def _impute(block: Floats, model: Floats) -> None:
    """Fill gaps from each gene's own fit to [X, g], which adds nothing to the residuals."""
    for row in np.flatnonzero(np.isnan(block).any(axis=1)):
        seen = ~np.isnan(block[row])
        level = block[row, seen].mean()
        block[row, ~seen] = level + model[~seen] @ np.linalg.lstsq(model[seen], block[row, seen] - level)[0]
