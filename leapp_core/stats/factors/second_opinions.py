"""Two other ways to choose k (the paper's sections 2.6 and 2.8). Both assume equal noise, so genes are standardised."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import Floats, row_squares
from leapp_core._utils.progress import Progress, silent
from leapp_core.stats.factors.components import Components, weighted_gram
from leapp_core.stats.factors.rotation import Rotated

# The 99th percentile of the Tracy-Widom distribution for real matrices.
TRACY_WIDOM_CRITICAL = 2.0234
# Random splits over which the held-out errors are summed.
SPLITS = 10
# Cross-validation holds several square matrices of this side, so more dimensions are projected onto so many.
MAX_DIMENSIONS = 400


@dataclass(frozen=True, eq=False)
class Opinion:
    """A second opinion on the number of factors.

    Attributes
    ----------
    rank
        The suggested k.
    scores
        Each component's Tracy-Widom statistic, or the held-out error at k = 0, 1, ... over that at 0.
    """

    rank: int
    scores: Floats


def tracy_widom(rotated: Rotated) -> Opinion:
    """Test each largest remaining eigenvalue at 1%, with the effective number of genes of Patterson et al. (2006).

    Parameters
    ----------
    rotated
        The rotated data. L is used, with each gene scaled to length 1.

    Returns
    -------
    Opinion
        k is the last component that passes.
    """
    residuals = rotated.residuals
    eigenvalues = Components(residuals).spectrum(row_squares(residuals) ** -0.5)
    scores = []
    for removed in range(max(0, min(residuals.shape[1] - 2, rotated.max_rank))):
        rest = eigenvalues[removed:]
        size = len(rest)
        total = rest.sum()
        if total <= 1e-9:
            break
        # Correlated genes count for less than one each; the eigenvalues' spread says how much less.
        effective_genes = min(len(residuals), (size + 2) * total**2 / max(size * (rest @ rest) - total**2, 1e-12))
        root = np.sqrt(max(effective_genes - 1, 1e-9)) + np.sqrt(size)
        spread = root / effective_genes * (max(effective_genes - 1, 1e-9) ** -0.5 + size**-0.5) ** (1 / 3)
        scores.append((size * rest[0] / total - root**2 / effective_genes) / spread)
    passed = np.flatnonzero(np.array(scores) > TRACY_WIDOM_CRITICAL)
    # Several strong factors inflate each other's spread, so an early miss does not end the search.
    return Opinion(int(passed[-1]) + 1 if len(passed) else 0, np.array(scores))


def bi_cross_validate(rotated: Rotated, *, seed: int = 0, progress: Progress = silent) -> Opinion:
    """Hold out half of the genes in half of the dimensions, and predict that block (Owen and Perry 2009).

    Parameters
    ----------
    rotated
        The rotated data. L is used, with each gene scaled to length 1.
    seed
        For the splits.

    Returns
    -------
    Opinion
        k has the least held-out error, and is at most m / 2.
    """
    residuals = rotated.residuals
    rng = np.random.default_rng(seed)
    if residuals.shape[1] > MAX_DIMENSIONS:
        residuals = residuals @ np.linalg.qr(rng.normal(size=(residuals.shape[1], MAX_DIMENSIONS)))[0]
    genes, dimensions = residuals.shape
    max_rank = min(dimensions // 2, rotated.max_rank)
    if max_rank < 1:
        return Opinion(0, np.ones(1))
    weights = row_squares(residuals) ** -0.5
    whole = weighted_gram(residuals, weights)
    errors = np.zeros(max_rank + 1)
    for split in range(SPLITS):
        progress(split / SPLITS, "Cross-validating the number of factors")
        in_half = rng.permutation(genes) < genes // 2
        half = weighted_gram(residuals, np.where(in_half, weights, 0.0))
        random_axes = np.linalg.qr(rng.normal(size=(dimensions, dimensions)))[0]
        sides = np.array_split(random_axes, 2, axis=1)
        for train, test in ((half, whole - half), (whole - half, half)):
            errors += _held_out_errors(train, test, sides[0], sides[1], max_rank)
            errors += _held_out_errors(train, test, sides[1], sides[0], max_rank)
    return Opinion(int(errors.argmin()), errors / errors[0])


def _held_out_errors(train: Floats, test: Floats, seen: Floats, hidden: Floats, max_rank: int) -> Floats:
    """Compute the squared error of predicting block A of [[A, B], [C, D]] by B pinv(D at rank k) C.

    Parameters
    ----------
    train, test : (m, m)
        The Gram matrices of the genes in [C, D], and of those in [A, B].
    seen, hidden : (m, about m / 2)
        Orthonormal axes of the columns of B and D, and of those of A and C.
    max_rank
        The largest k.

    Returns
    -------
    (max_rank + 1,)
        The error at k = 0, 1, ...
    """
    eigenvalues, vectors = np.linalg.eigh(seen.T @ train @ seen)
    eigenvalues = eigenvalues[::-1][:max_rank]
    axes = seen @ vectors[:, ::-1][:, :max_rank]
    slopes = axes.T @ train @ hidden / np.maximum(eigenvalues, 1e-9 * eigenvalues[0])[:, None]
    gain = np.cumsum((slopes * (axes.T @ test @ hidden)).sum(axis=1))
    cost = np.diagonal(((axes.T @ test @ axes) * (slopes @ slopes.T)).cumsum(axis=0).cumsum(axis=1))
    errors: Floats = np.trace(hidden.T @ test @ hidden) + np.concatenate([[0], cost - 2 * gain])
    return errors
