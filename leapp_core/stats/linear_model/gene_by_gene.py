"""Least squares for genes that each have weights of their own: precision weights, or 0 where a value is missing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import BLOCK_VALUES, Floats, Integers, Mask, row_squares
from leapp_core.stats.linear_model.covariance import block_sums, correlation_power
from leapp_core.stats.linear_model.model import Model


@dataclass(frozen=True, eq=False)
class GeneFits:
    """The generalised least-squares fits of G genes. Vectors over the samples are whitened, each by its own gene.

    Attributes
    ----------
    coordinates : (G, q)
        The coefficients of the model's last q axes.
    covariance : (G, q, q)
        Their covariance if the noise variance were 1.
    estimable : (G,)
        Whether all q can be estimated.
    df : (G,)
        The residual degrees of freedom.
    residuals : (G, n)
        0 where missing.
    nuisance, nuisance_inverse : (G, p, n) and (G, p, p)
        The nuisance columns, and the inverse of their Gram matrix.
    tested : (G, q, n)
        The tested axes, less their fit to the nuisance columns.
    """

    coordinates: Floats
    covariance: Floats
    estimable: Mask
    df: Floats
    residuals: Floats
    nuisance: Floats
    nuisance_inverse: Floats
    tested: Floats


def gene_blocks(genes: int, model: Model) -> Iterator[slice]:
    """Slices of so few genes that a design matrix for each of them takes about a megabyte in all."""
    step = max(1, 2 * BLOCK_VALUES // model.columns.size)
    return (slice(start, min(start + step, genes)) for start in range(0, genes, step))


def fit_genes(centred: Floats, root_weights: Floats, model: Model) -> GeneFits:
    """Fit each gene under its own weights, and the model's correlation.

    Parameters
    ----------
    centred : (G, n)
        The values less each gene's mean, 0 where missing. G should be one of `gene_blocks`.
    root_weights : (G, n), or (1, n) if all genes share them
        The square roots of the weights, 0 where missing. They take the place of the model's sample weights.
    model
        The design of all samples.

    Returns
    -------
    GeneFits
        One row for each gene. What rests on the weights alone has as many rows as they have.
    """
    q = model.n_tested
    p = len(model.columns) - q
    design = decorrelated(model.columns * root_weights[:, None], root_weights, model)
    response = decorrelated((centred * root_weights)[:, None], root_weights, model)
    nuisance = design[:, :p]
    seen = root_weights > 0
    is_complete = bool(seen.all())

    nuisance_inverse, nuisance_rank = _inverse(nuisance @ nuisance.mT, 1e-10, is_complete)
    tested, response = (rows - rows @ nuisance.mT @ nuisance_inverse @ nuisance for rows in (design[:, p:], response))
    covariance, tested_rank = _inverse(tested @ tested.mT, 1e-8, is_complete)
    coordinates = response @ tested.mT @ covariance
    df = (seen.sum(axis=1) - nuisance_rank - tested_rank).astype(np.float64)
    if model.absorbed is not None:
        df -= np.round((seen / np.maximum(block_sums(seen.astype(np.float64), model.absorbed), 1)).sum(axis=1))
    residuals = (response - coordinates @ tested)[:, 0]
    return GeneFits(coordinates[:, 0], covariance, tested_rank == q, df, residuals, nuisance, nuisance_inverse, tested)


def fit_complete_genes(centred: Floats, root_weights: Floats, model: Model) -> tuple[Floats, Floats, Floats]:
    """Like `fit_genes`, for genes without gaps. Their designs have full rank, so the normal equations will do.

    Returns
    -------
    coordinates, covariance, residuals
        As in `GeneFits`.
    """
    q = model.n_tested
    design = decorrelated(model.columns * root_weights[:, None], root_weights, model)
    response = decorrelated((centred * root_weights)[:, None], root_weights, model)
    # Solving for the identity's last q columns gives the part of the inverse that is needed.
    identity = np.broadcast_to(np.eye(len(model.columns))[:, -q:], (*design.shape[:2], q))
    solved = np.linalg.solve(design @ design.mT, np.concatenate([design @ response.mT, identity], axis=2))
    return solved[:, -q:, 0], solved[:, -q:, 1:], (response - solved[:, None, :, 0] @ design)[:, 0]


def decorrelated(weighted: Floats, root_weights: Floats, model: Model) -> Floats:
    """Take the absorbed levels, or the correlation within subjects, out of (G, c, n) weighted columns."""
    roots = root_weights[:, None]
    covariance = model.covariance
    if model.absorbed is not None:
        totals = np.maximum(block_sums(roots**2, model.absorbed), 1e-300)
        centred: Floats = weighted - roots / totals * block_sums(weighted * roots, model.absorbed)
        return centred
    if covariance.blocks is not None:
        seen = (roots > 0).astype(np.float64)
        return correlation_power(weighted, seen, covariance.blocks, covariance.correlation, -0.5)
    return weighted


def leave_one_out(fits: GeneFits, root_weights: Floats, model: Model, contrasts: Floats) -> tuple[Floats, Floats]:
    """Compute what one effect of each gene would be without each sample, with no refit ("An influential sample").

    Leaving sample j out is the same as giving it an indicator column z. With the residuals r, the hat matrix H and the
    row t that turns the values into the effect, the effect falls by (z't)(z'r) / z'(I - H)z, and its variance rises by
    (z't)^2 / z'(I - H)z.

    Parameters
    ----------
    fits, root_weights, model
        As from and for `fit_genes`.
    contrasts : (G, q)
        The combination of each gene's coordinates that is its effect.

    Returns
    -------
    effects : (G, n)
        Without each sample. 0 where the effect could then not be estimated.
    variance_ratios : (G, n)
        By how much the effect's variance would grow, at the same noise variance.
    """
    to_effect = contrasts[:, None] @ fits.covariance @ fits.tested
    # z is a column of the symmetric matrix that `decorrelated` applies, so applying it once more gives each z'v.
    pulls, residuals, tested, nuisance = (
        decorrelated(rows, root_weights, model)
        for rows in (to_effect, fits.residuals[:, None], fits.tested, fits.nuisance)
    )
    leverage = (fits.covariance @ tested * tested).sum(axis=1) + (fits.nuisance_inverse @ nuisance * nuisance).sum(
        axis=1
    )
    unexplained = np.maximum(_indicator_squares(root_weights, model) - leverage, 1e-12)

    variance = row_squares(to_effect[:, 0])[:, None]
    variance_ratios = 1 + pulls[:, 0] ** 2 / unexplained / variance
    effects = (contrasts * fits.coordinates).sum(axis=1, keepdims=True) - (pulls * residuals)[:, 0] / unexplained
    return np.where(variance_ratios < 1e6, effects, 0.0), variance_ratios


def _indicator_squares(root_weights: Floats, model: Model) -> Floats:
    """z'z for each sample's indicator z after `decorrelated`, (G, n)."""
    seen = (root_weights > 0).astype(np.float64)
    covariance = model.covariance
    if model.absorbed is not None:
        return seen - root_weights**2 / np.maximum(block_sums(root_weights**2, model.absorbed), 1e-300)
    if covariance.blocks is not None:
        rho = covariance.correlation
        return seen * (1 - rho / (1 + (block_sums(seen, covariance.blocks) - 1) * rho)) / (1 - rho)
    return seen


def _inverse(grams: Floats, tolerance: float, is_full_rank: bool) -> tuple[Floats, Integers]:
    """Invert a stack of Gram matrices, and give their ranks. Gaps can leave a covariate's level without any value."""
    if is_full_rank:
        return np.asarray(np.linalg.inv(grams), np.float64), np.full(len(grams), grams.shape[1])
    eigenvalues, eigenvectors = np.linalg.eigh(grams)
    nonzero = eigenvalues > tolerance
    scaled = eigenvectors * (nonzero / np.where(nonzero, eigenvalues, 1))[:, None, :]
    return scaled @ eigenvectors.mT, nonzero.sum(axis=1)
