"""How many hidden factors: the permutation test of Buja and Eyuboglu (1992), or its limit for many samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from leapp_core._utils.arrays import Floats, row_blocks, row_squares
from leapp_core._utils.progress import Progress, part, silent
from leapp_core._utils.threads import one_thread
from leapp_core._utils.words import count
from leapp_core.stats.factors.components import Components
from leapp_core.stats.factors.rotation import Rotated

LEVEL = 0.1
ROUND = 100
# A p-value within this many standard errors of the level is too close to call.
_CLOSE = 2.58
# With more free dimensions, permutations cost far more than the fit and hardly differ from each other.
MAX_TO_PERMUTE = 300
# The Tracy-Widom distribution for real matrices, as a shifted gamma: shape, scale and shift (Chiani 2014).
_SHAPE = 46.446
_SCALE = 0.186054
_SHIFT = 9.84801


@dataclass(frozen=True, eq=False)
class RankSuggestion:
    """rank: the suggested k. close_to: another k that the permutations could not rule out, if any.

    shares: (m,) each residual component's share of variance. p_values: (m,) non-decreasing.
    envelope: (3, m) the 10th, 50th and 90th percentiles of the shares after permutation.
    permutations: 0 if the envelope is that of the largest share in theory.
    """

    rank: int
    shares: Floats
    envelope: Floats
    p_values: Floats
    permutations: int
    close_to: int | None

    @property
    def summary(self) -> str:
        if not self.permutations:
            return f"Parallel analysis suggests {count(self.rank, 'hidden factor')}."
        text = (
            f"The Buja-Eyuboglu test suggests {count(self.rank, 'hidden factor')} ({self.permutations:,} permutations)."
        )
        if self.close_to is not None:
            text += (
                f" The call stayed close: {self.close_to} fits about as well, so check that your genes hold at both."
            )
        return text


def suggest_rank(rotated: Rotated, *, seed: int = 0, progress: Progress = silent) -> RankSuggestion:
    free = rotated.free
    dimensions = free.shape[1]
    limit = max(0, min(dimensions - 2, rotated.max_rank))
    if dimensions > MAX_TO_PERMUTE:
        progress(0.0, "Suggesting the number of factors")
        return _without_permuting(free, limit)
    shares = _shares(free.T @ free)
    rng = np.random.default_rng(seed)
    # A permutation costs an n x n eigendecomposition, and with many samples one factor more or less matters little.
    most = 2000 if dimensions <= 40 else 1000 if dimensions <= 200 else 300
    null = np.empty((0, dimensions))
    while True:
        done = 1 - 0.3 ** (len(null) / ROUND)
        null = np.vstack([null, permuted_shares(rotated, ROUND, rng, part(progress, done, done + 0.7 * (1 - done)))])
        p_values = np.maximum.accumulate((null >= shares - 1e-7).mean(axis=0))
        margin = _CLOSE * np.sqrt(LEVEL * (1 - LEVEL) / len(null))
        fewest, rank, greatest = (min(limit, int((p_values <= LEVEL + shift).sum())) for shift in (-margin, 0, margin))
        if fewest == greatest or len(null) >= most:
            break
    close_to = None if fewest == greatest else fewest if fewest < rank else greatest
    return RankSuggestion(
        rank, shares, np.quantile(null, [LEVEL, 0.5, 1 - LEVEL], axis=0), p_values, len(null), close_to
    )


def permuted_shares(rotated: Rotated, times: int, rng: np.random.Generator, progress: Progress = silent) -> Floats:
    """(times, m) shares of variance after permuting each gene's residuals and projecting [X, g] out again.

    Genes are shuffled one by one only once, in groups. Each repeat then permutes every group's Gram matrix as a
    whole. Two uniform permutations in a row are again uniform, so each repeat has exactly the distribution of a fresh
    shuffle of every gene, at a cost that does not grow with the number of genes.
    """
    exact = _shuffled_grams(rotated, rng, part(progress, 0, 0.4))
    # Single precision halves the time, and its error is far below that of a few hundred permutations.
    grams = (exact / (exact.max() or 1.0)).astype(np.float32)
    axes = rotated.free_axes.astype(np.float32)
    n = len(axes)
    in_order = np.tile(np.arange(n), (len(grams), 1))
    group_rows = n * np.arange(len(grams))[:, None]
    shares = np.empty((times, axes.shape[1]))
    with one_thread():
        for repeat in range(times):
            progress(0.4 + 0.6 * repeat / times, "Permuting, to suggest the number of factors")
            rows = rng.permuted(in_order, axis=1) + group_rows
            # The matrices are symmetric, so permuting rows, transposing and permuting rows again permutes both sides.
            half = grams.reshape(-1, n).take(rows, axis=0, mode="clip").transpose(0, 2, 1)
            total = half.reshape(-1, n).take(rows, axis=0, mode="clip").sum(axis=0)
            shares[repeat] = _shares(axes.T @ total @ axes)
    return shares


def _without_permuting(free: Floats, limit: int) -> RankSuggestion:
    """Deterministic parallel analysis (Dobriban and Owen 2019): the edge of the spectrum that independent genes of
    these variances would have. The largest eigenvalue scatters about that edge by the Tracy-Widom law."""
    from scipy import optimize

    dimensions = free.shape[1]
    squares = row_squares(free)
    if not len(free):
        return RankSuggestion(0, np.zeros(dimensions), np.zeros((3, dimensions)), np.ones(dimensions), 0, None)
    own = squares / squares.sum()

    def pulls(point: float) -> Floats:
        result: Floats = own * point / (1 - own * point)
        return result

    point = optimize.brentq(lambda at: (pulls(at) ** 2).sum() - dimensions, 0, (1 - 1e-12) / own.max())
    edge = (1 + pulls(point).sum() / dimensions) / point
    spread = np.cbrt(1 + (pulls(point) ** 3).sum() / dimensions) / point * dimensions ** (-2 / 3)
    shares = Components(free).spectrum() / squares.sum()
    p_values = special.gammaincc(_SHAPE, np.maximum((shares - edge) / spread + _SHIFT, 0) / _SCALE)
    envelope = edge + spread * (_SCALE * special.gammaincinv(_SHAPE, [LEVEL, 0.5, 1 - LEVEL]) - _SHIFT)
    rank = min(limit, int((p_values <= LEVEL).sum()))
    return RankSuggestion(rank, shares, np.repeat(envelope[:, None], dimensions, axis=1), p_values, 0, None)


def _shuffled_grams(rotated: Rotated, rng: np.random.Generator, progress: Progress) -> Floats:
    free = rotated.free
    axes = rotated.free_axes
    n = len(axes)
    groups = int(np.clip(100_000 // n**2, 12, 128))
    # Genes of one group move together within a round, so the most variable ones are dealt to different groups.
    by_size = np.argsort(row_squares(free), kind="stable")
    grams = np.zeros((groups, n, n))
    for group in range(groups):
        progress(group / groups, "Permuting, to suggest the number of factors")
        members = by_size[group::groups]
        for rows in row_blocks(len(members), n):
            residuals = free[members[rows]] @ axes.T
            rng.permuted(residuals, axis=1, out=residuals)
            grams[group] += residuals.T @ residuals
    return grams


def _shares(gram: NDArray[np.floating]) -> Floats:
    # At these sizes the wrapper around LAPACK would add a third to its time.
    syev = linalg.lapack.ssyev if gram.dtype == np.float32 else linalg.lapack.dsyev
    values, _, failed = syev(gram.T, compute_v=0, lower=1, lwork=18 * len(gram))
    if failed:
        raise linalg.LinAlgError("The eigenvalues did not converge.")
    variances = np.maximum(values[::-1], 0)
    return np.asarray(variances / (variances.sum() or 1.0), dtype=np.float64)
