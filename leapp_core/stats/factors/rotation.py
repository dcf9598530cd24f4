"""The paper's rotation (section 2.2) and its covariate adjustment, from one QR decomposition."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.arrays import Floats, Integers, Mask, row_blocks, row_squares
from leapp_core._utils.progress import Progress, silent
from leapp_core._utils.words import count
from leapp_core.stats.linear_model.regression import has_variance

# With fewer complete genes than this (or than half of all genes), incomplete ones help to estimate the factors.
ENOUGH_COMPLETE = 500


@dataclass(frozen=True, eq=False)
class Rotation:
    """An orthogonal n x n matrix, never built: (I - reflectors @ mixed) with its first columns times `signs`.

    reflectors: (n, p) Householder vectors. mixed: (p, n). root_weights: (n,) applied to the samples first.
    """

    reflectors: Floats
    mixed: Floats
    signs: Floats
    root_weights: Floats | None

    def forward(self, rows: Floats) -> Floats:
        """(N, n) values to (N, n - 1) coordinates; the intercept's is dropped."""
        rows = rows if self.root_weights is None else rows * self.root_weights
        turned: Floats = rows - (rows @ self.reflectors) @ self.mixed
        turned[:, : len(self.signs)] *= self.signs
        return turned[:, 1:]

    def back(self, last: Floats, *, weighted: bool = False) -> Floats:
        """(n, k) patterns over the samples, from their coordinates on the `last` axes."""
        whole = np.zeros((len(self.reflectors), last.shape[1]))
        whole[len(whole) - len(last) :] = last
        whole[: len(self.signs)] *= self.signs[:, None]
        whole -= self.reflectors @ (self.mixed @ whole)
        return whole if weighted or self.root_weights is None else whole / self.root_weights[:, None]


@dataclass(frozen=True, eq=False)
class Rotated:
    """The genes that inform the factors, in coordinates that separate X, g and the rest.

    coordinates: (N, n - 1) on the axes of the covariates, then those of g given X (`tested`), then m free axes.
    rows: (N,) where each gene is among the prepared values. means: (N,) its mean.
    controls: (N,) whether it is a negative control.
    """

    rotation: Rotation
    coordinates: Floats
    rows: Integers
    means: Floats
    tested: slice
    notes: tuple[str, ...]
    controls: Mask

    @property
    def along_primary(self) -> Floats:
        """(N, q) the paper's first rotated column, y."""
        return self.coordinates[:, self.tested]

    @property
    def free(self) -> Floats:
        """(N, m) the paper's last columns, L, free of both X and g."""
        return self.coordinates[:, self.tested.stop :]

    @property
    def free_axes(self) -> Floats:
        """(n, m) orthonormal. Nearly n x n, so only for studies with few samples."""
        return self.rotation.back(np.eye(self.free.shape[1]), weighted=True)

    @property
    def max_rank(self) -> int:
        """One degree of freedom must remain for noise, and a robust fit needs twice as many genes as factors."""
        genes, dimensions = self.free.shape
        return max(0, min(dimensions - 1, genes // 2 - 2))

    def thinned(self, most: int) -> Rotated:
        """At most so many genes, evenly spaced in mean expression, and the controls besides."""
        if len(self.rows) <= most:
            return self
        spaced = np.argsort(self.means)[np.linspace(0, len(self.rows) - 1, most).astype(np.intp)]
        chosen = np.union1d(spaced, np.flatnonzero(self.controls))
        return replace(
            self,
            coordinates=self.coordinates[chosen],
            rows=self.rows[chosen],
            means=self.means[chosen],
            controls=self.controls[chosen],
        )


def rotate(
    values: Floats,
    tested_columns: Floats,
    covariates: Floats,
    weights: Floats | None = None,
    progress: Progress = silent,
) -> Rotated:
    """values: (genes, n), NaN where missing. tested_columns: (n, q) or (n,). covariates: (n, s), intercept first."""
    centred = np.column_stack([tested_columns - tested_columns.mean(axis=0)])
    model = np.hstack([covariates, centred / np.linalg.norm(centred, axis=0)])
    rotation = _rotation(model, covariates.shape[1], None if weights is None else np.sqrt(weights))
    tested = slice(covariates.shape[1] - 1, model.shape[1] - 1)
    chosen, notes = _informative_rows(values, model.shape[1])
    coordinates = np.empty((len(chosen), len(model) - 1))
    means = np.empty(len(chosen))
    filled = 0
    for rows in row_blocks(len(chosen), values.shape[1]):
        progress(rows.start / len(chosen), "Setting the primary variable aside")
        block = values[chosen[rows]]
        _impute(block, model)
        level = block.mean(axis=1)
        size = row_squares(block)
        block -= level[:, None]
        turned = rotation.forward(block)
        varies = has_variance(row_squares(turned[:, tested.stop :]), size)
        end = filled + int(varies.sum())
        coordinates[filled:end] = turned if varies.all() else turned[varies]
        means[filled:end] = level[varies]
        chosen[filled:end] = chosen[rows][varies]
        filled = end
    return Rotated(
        rotation, coordinates[:filled], chosen[:filled], means[:filled], tested, notes, np.zeros(filled, dtype=bool)
    )


def informative_values(values: Floats, model: Floats, max_genes: int | None = None) -> Floats:
    """A copy of the genes that would inform the factors, or of so many of them, with any gaps filled."""
    rows = _informative_rows(values, model.shape[1])[0]
    block = values[rows[:: -(-len(rows) // max_genes) or 1] if max_genes else rows]
    _impute(block, model)
    return block


def _rotation(model: Floats, known: int, root_weights: Floats | None) -> Rotation:
    """The product of the QR decomposition's reflections, in the compact form of Schreiber and Van Loan."""
    packed, scales = np.linalg.qr(model if root_weights is None else model * root_weights[:, None], mode="raw")
    reflectors = np.tril(packed.T, -1) + np.eye(*model.shape)
    overlap = reflectors.T @ reflectors
    triangle = np.diag(scales)
    for column in range(1, len(scales)):
        triangle[:column, column] = -scales[column] * triangle[:column, :column] @ overlap[:column, column]
    signs = np.where((np.arange(len(scales)) >= known) & (np.diag(packed) < 0), -1.0, 1.0)
    return Rotation(reflectors, triangle @ reflectors.T, signs, root_weights)


def _informative_rows(values: Floats, parameters: int) -> tuple[Integers, tuple[str, ...]]:
    seen = (~np.isnan(values)).sum(axis=1)
    complete = np.flatnonzero(seen == values.shape[1])
    if len(complete) == len(values):
        return complete, ()
    candidates = int((seen > parameters).sum())
    wanted = min(ENOUGH_COMPLETE, (candidates + 1) // 2)
    if len(complete) >= wanted:
        return complete, (
            f"Hidden factors were estimated from the {count(len(complete), 'gene')} with no missing value.",
        )
    note = (
        f"Too few genes were complete ({len(complete):,}), so hidden factors were estimated from the {wanted:,} "
        "best-observed ones, with their gaps filled for that step only."
    )
    return np.sort(np.argsort(-seen, kind="stable")[:wanted]), (note,)


def _impute(block: Floats, model: Floats) -> None:
    """Fill gaps from each gene's own fit to [X, g], which adds nothing to the residuals."""
    for row in np.flatnonzero(np.isnan(block).any(axis=1)):
        seen = ~np.isnan(block[row])
        level = block[row, seen].mean()
        block[row, ~seen] = level + model[~seen] @ np.linalg.lstsq(model[seen], block[row, seen] - level)[0]
