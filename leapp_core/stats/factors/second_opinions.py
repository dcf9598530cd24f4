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
SPLITS = 10
# Cross-validation holds several square matrices of this side, so more dimensions are projected onto so many.
MAX_DIMENSIONS = 400


@dataclass(frozen=True, eq=False)
class Opinion:
    """rank: the suggested k. scores: the test statistic of each component, or the held-out error at k = 0, 1, ..."""

    rank: int
    scores: Floats


def tracy_widom(rotated: Rotated) -> Opinion:
    """Test each largest remaining eigenvalue at 1%, with the effective number of genes of Patterson et al. (2006)."""
    free = rotated.free
    eigenvalues = Components(free).spectrum(row_squares(free) ** -0.5)
    scores = []
    for removed in range(max(0, min(free.shape[1] - 2, rotated.max_rank))):
        rest = eigenvalues[removed:]
        size = len(rest)
        total = rest.sum()
        if total <= 1e-9:
            break
        # Correlated genes count for less than one each; the eigenvalues' spread says how much less.
        genes = min(len(free), (size + 2) * total**2 / max(size * (rest @ rest) - total**2, 1e-12))
        root = np.sqrt(max(genes - 1, 1e-9)) + np.sqrt(size)
        spread = root / genes * (max(genes - 1, 1e-9) ** -0.5 + size**-0.5) ** (1 / 3)
        scores.append((size * rest[0] / total - root**2 / genes) / spread)
    passed = np.flatnonzero(np.array(scores) > TRACY_WIDOM_CRITICAL)
    # Several strong factors inflate each other's spread, so an early miss does not end the search.
    return Opinion(int(passed[-1]) + 1 if len(passed) else 0, np.array(scores))


def bi_cross_validate(rotated: Rotated, *, seed: int = 0, progress: Progress = silent) -> Opinion:
    """Hold out half of the genes in half of the dimensions, and predict that block (Owen and Perry 2009)."""
    free = rotated.free
    rng = np.random.default_rng(seed)
    if free.shape[1] > MAX_DIMENSIONS:
        free = free @ np.linalg.qr(rng.normal(size=(free.shape[1], MAX_DIMENSIONS)))[0]
    genes, dimensions = free.shape
    most = min(dimensions // 2, rotated.max_rank)
    if most < 1:
        return Opinion(0, np.ones(1))
    weights = row_squares(free) ** -0.5
    whole = weighted_gram(free, weights)
    errors = np.zeros(most + 1)
    for split in range(SPLITS):
        progress(split / SPLITS, "Cross-validating the number of factors")
        half = weighted_gram(free, weights * (rng.permutation(genes) < genes // 2))
        turn = np.linalg.qr(rng.normal(size=(dimensions, dimensions)))[0]
        sides = np.array_split(turn, 2, axis=1)
        for train, test in ((half, whole - half), (whole - half, half)):
            errors += _held_out_errors(train, test, sides[0], sides[1], most)
            errors += _held_out_errors(train, test, sides[1], sides[0], most)
    return Opinion(int(errors.argmin()), errors / errors[0])


def _held_out_errors(train: Floats, test: Floats, seen: Floats, hidden: Floats, most: int) -> Floats:
    """Squared error of A - B pinv(D at rank k) C for k = 0 to `most`, from the two halves' Gram matrices alone."""
    strengths, vectors = np.linalg.eigh(seen.T @ train @ seen)
    strengths = strengths[::-1][:most]
    axes = seen @ vectors[:, ::-1][:, :most]
    slopes = axes.T @ train @ hidden / np.maximum(strengths, 1e-9 * strengths[0])[:, None]
    gain = np.cumsum((slopes * (axes.T @ test @ hidden)).sum(axis=1))
    cost = np.diagonal(((axes.T @ test @ axes) * (slopes @ slopes.T)).cumsum(axis=0).cumsum(axis=1))
    errors: Floats = np.trace(hidden.T @ test @ hidden) + np.concatenate([[0], cost - 2 * gain])
    return errors
