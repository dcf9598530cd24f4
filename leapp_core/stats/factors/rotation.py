"""The paper's rotation (section 2.2) and its covariate adjustment, from one QR decomposition."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.arrays import Floats, Integers, Mask, compacted, has_gaps, map_rows, row_squares
from leapp_core._utils.progress import Progress, silent
from leapp_core._utils.words import count
from leapp_core.stats.linear_model.covariance import INDEPENDENT, SampleCovariance
from leapp_core.stats.linear_model.regression import has_variance

# With fewer complete genes than this (or than half of all genes), incomplete ones help to estimate the factors.
ENOUGH_COMPLETE = 500
# A design with more columns than this, as one with many subjects has, is slow to fit anew for each gene.
_MANY_COLUMNS = 40


@dataclass(frozen=True, eq=False)
class Rotation:
    """An orthogonal n x n matrix whose leading columns span [X, g]. It takes the place of the paper's O (step 2).

    It is never built. It equals I - reflectors @ mixed, with the first s + q columns multiplied by `signs`.

    Attributes
    ----------
    reflectors : (n, s + q)
        The Householder vectors.
    mixed : (s + q, n)
        The triangular factor of the compact WY form, times reflectors'.
    signs : (s + q,)
        1 or -1, so that g's axes point the way that g does.
    covariance
        Of the samples' noise. The values are whitened by it before the rotation.
    """

    reflectors: Floats
    mixed: Floats
    signs: Floats
    covariance: SampleCovariance

    def forward(self, rows: Floats) -> Floats:
        """Rotate (N, n) values to (N, n - 1) coordinates (step 3). The intercept's coordinate is dropped."""
        rows = self.covariance.whiten(rows)
        coordinates: Floats = rows - (rows @ self.reflectors) @ self.mixed
        coordinates[:, : len(self.signs)] *= self.signs
        return coordinates[:, 1:]

    def back(self, last: Floats, *, weighted: bool = False) -> Floats:
        """Rotate coordinates back to the samples.

        Parameters
        ----------
        last : (p, k)
            Coordinates on the last p axes. Those on the others are taken as 0.
        weighted
            Leave the result whitened.

        Returns
        -------
        (n, k)
            One value for each sample and column of `last`.
        """
        whole = np.zeros((len(self.reflectors), last.shape[1]))
        whole[len(whole) - len(last) :] = last
        whole[: len(self.signs)] *= self.signs[:, None]
        whole -= self.reflectors @ (self.mixed @ whole)
        return whole if weighted else self.covariance.unwhiten(whole.T).T


@dataclass(frozen=True, eq=False)
class Rotated:
    """The genes that inform the factors, in coordinates that separate X, g and the residuals (equations 2.3 to 2.6).

    Attributes
    ----------
    rotation
        The rotation that was applied.
    coordinates : (N, n - 1)
        On s - 1 axes of the covariates, then q of g given X, then m residual axes.
    rows : (N,)
        Each gene's row in the prepared values.
    means : (N,)
        Each gene's mean expression.
    tested_axes
        The columns of `coordinates` that belong to g.
    notes
        Sentences on which genes were used, where some have missing values.
    controls : (N,)
        Whether each gene is a negative control.
    """

    rotation: Rotation
    coordinates: Floats
    rows: Integers
    means: Floats
    tested_axes: slice
    notes: tuple[str, ...]
    controls: Mask

    @property
    def primary_coordinates(self) -> Floats:
        """The (N, q) coordinates y along g given X: up to a constant, the left side of equation (2.7)."""
        return self.coordinates[:, self.tested_axes]

    @property
    def residuals(self) -> Floats:
        """The (N, m) residual coordinates L: the paper's Y^(l) of equation (2.8), with X regressed out."""
        return self.coordinates[:, self.tested_axes.stop :]

    @property
    def residual_axes(self) -> Floats:
        """The (n, m) orthonormal residual axes. Nearly n x n, so only for studies with few samples."""
        return self.rotation.back(np.eye(self.residuals.shape[1]), weighted=True)

    @property
    def max_rank(self) -> int:
        """The largest k: noise needs one degree of freedom, and a robust fit twice as many genes as factors."""
        genes, dimensions = self.residuals.shape
        return max(0, min(dimensions - 1, genes // 2 - 2))

    def thinned(self, max_genes: int) -> Rotated:
        """Keep at most `max_genes` genes, evenly spaced in mean expression, and the controls besides."""
        if len(self.rows) <= max_genes:
            return self
        spaced = np.argsort(self.means)[np.linspace(0, len(self.rows) - 1, max_genes).astype(np.intp)]
        chosen = self.controls.copy()
        chosen[spaced] = True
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
    covariance: SampleCovariance = INDEPENDENT,
    progress: Progress = silent,
) -> Rotated:
    """Split each gene into coordinates along X, along g given X, and orthogonal to both (section 2.2, steps 1 to 5).

    The paper reflects g onto the first axis, and regresses X out of the other n - 1 columns in every pass (step 8b).
    That regression does not depend on sigma, so one QR decomposition of [X, g] does both at once. Genes without
    residual variance are left out, as are incomplete ones if enough are complete ("Missing values").

    Parameters
    ----------
    values : (genes, n)
        The paper's Y, NaN where missing.
    tested_columns : (n, q) or (n,)
        g. It is centred and scaled to length 1 here.
    covariates : (n, s)
        X, the intercept first.
    covariance
        Of the samples' noise.

    Returns
    -------
    Rotated
        The N genes that are left, with none marked as a control.
    """
    centred = np.column_stack([tested_columns - tested_columns.mean(axis=0)])
    model = np.hstack([covariates, centred / np.linalg.norm(centred, axis=0)])
    rotation = _rotation(model, covariates.shape[1], covariance)
    tested_axes = slice(covariates.shape[1] - 1, model.shape[1] - 1)
    chosen, notes = _informative_rows(values, model.shape[1])
    coordinates = np.empty((len(chosen), len(model) - 1))
    means = np.empty(len(chosen))
    varies = np.empty(len(chosen), dtype=bool)

    def rotate_block(rows: slice) -> float:
        block = values[chosen[rows]]
        _impute(block, model)
        means[rows] = block.mean(axis=1)
        raw_squares = row_squares(block)
        block -= means[rows, None]
        coordinates[rows] = rotation.forward(block)
        varies[rows] = has_variance(row_squares(coordinates[rows, tested_axes.stop :]), raw_squares)
        return float(rows.start / len(chosen))

    for done in map_rows(rotate_block, len(chosen), values.shape[1]):
        progress(done, "Setting the primary variable aside")
    controls = np.zeros(varies.sum(), dtype=bool)
    return Rotated(
        rotation, compacted(coordinates, varies), chosen[varies], means[varies], tested_axes, notes, controls
    )


def informative_values(values: Floats, model: Floats, max_genes: int | None = None) -> Floats:
    """Copy the genes that would inform the factors, at most `max_genes` of them, and fill their gaps from `model`."""
    rows = _informative_rows(values, model.shape[1])[0]
    if max_genes:
        step = max(1, math.ceil(len(rows) / max_genes))
        rows = rows[::step]
    block = values[rows]
    _impute(block, model)
    return block


def _rotation(model: Floats, n_covariates: int, covariance: SampleCovariance) -> Rotation:
    """The product of the QR decomposition's reflections, in the compact form of Schreiber and Van Loan."""
    packed, scales = np.linalg.qr(covariance.whiten(model.T).T, mode="raw")
    reflectors = np.tril(packed.T, -1) + np.eye(*model.shape)
    overlap = reflectors.T @ reflectors
    triangle = np.diag(scales)
    for column in range(1, len(scales)):
        triangle[:column, column] = -scales[column] * triangle[:column, :column] @ overlap[:column, column]
    signs = np.where((np.arange(len(scales)) >= n_covariates) & (np.diag(packed) < 0), -1.0, 1.0)
    return Rotation(reflectors, triangle @ reflectors.T, signs, covariance)


def _informative_rows(values: Floats, parameters: int) -> tuple[Integers, tuple[str, ...]]:
    """Choose the complete genes, or the best-observed ones if too few are complete. Also returns a note on that."""
    complete = np.flatnonzero(~has_gaps(values))
    if len(complete) == len(values):
        return complete, ()
    seen = (~np.isnan(values)).sum(axis=1)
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
    incomplete = np.flatnonzero(has_gaps(block))
    basis = np.linalg.qr(model)[0] if len(incomplete) else model
    for row in incomplete:
        seen = ~np.isnan(block[row])
        level = block[row, seen].mean()
        centred = block[row, seen] - level
        if model.shape[1] <= _MANY_COLUMNS:
            block[row, ~seen] = level + model[~seen] @ np.linalg.lstsq(model[seen], centred)[0]
        else:
            # The same fit from one equation for each gap: a filled value must equal its own fitted value.
            of_gaps = basis[~seen]
            equations = np.eye(len(of_gaps)) - of_gaps @ of_gaps.T
            fitted = of_gaps @ (centred @ basis[seen])
            block[row, ~seen] = level + np.linalg.solve(equations + 1e-9 * np.eye(len(fitted)), fitted)
