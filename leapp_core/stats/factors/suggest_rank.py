"""How many hidden factors: the permutation test of Buja and Eyuboglu (1992), or its limit for many samples."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, Integers, row_blocks, row_squares, stable_order
from leapp_core._utils.progress import Progress, part, silent
from leapp_core._utils.threads import in_parallel, one_thread
from leapp_core._utils.words import count
from leapp_core.stats.factors.components import Components, weighted_gram
from leapp_core.stats.factors.rotation import Rotated

# The significance level of each component's test, as in the paper's section 2.5.
LEVEL = 0.1
# Permutations in each round. Rounds go on only while the call is close.
ROUND = 100
# A p-value within this many standard errors of the level is too close to call.
_CLOSE = 2.58
# With more residual dimensions, permutations cost far more than the fit and hardly differ from each other.
MAX_TO_PERMUTE = 300
# With fewer samples, a permutation takes less time than handing it to another thread.
_MIN_FOR_TWO_THREADS = 40
# The Tracy-Widom distribution for real matrices, as a shifted gamma: shape, scale and shift (Chiani 2014).
_SHAPE = 46.446
_SCALE = 0.186054
_SHIFT = 9.84801


@dataclass(frozen=True, eq=False)
class RankSuggestion:
    """A suggested number of factors, with the scree plot behind it.

    Attributes
    ----------
    rank
        The suggested k.
    variance_shares : (m,)
        Each residual component's share of variance.
    envelope : (3, m)
        The 10th, 50th and 90th percentiles of those shares after permutation.
    p_values : (m,)
        Of the components, made non-decreasing.
    permutations
        How many were done. If 0, the envelope is that of the largest share in theory.
    close_to
        Another k that the permutations could not rule out, if any.
    """

    rank: int
    variance_shares: Floats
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
    """Choose k by the permutation test of Buja and Eyuboglu (step 6; "The number of factors").

    A component's p-value is the fraction of permutations in which its share of variance is at least the observed one. k
    counts the p-values, made non-decreasing, at or below `LEVEL`. Above m = `MAX_TO_PERMUTE`, theory replaces the
    permutations.

    Parameters
    ----------
    rotated
        The rotated data, of which L is used.
    seed
        For the permutations.

    Returns
    -------
    RankSuggestion
        With a k of at most m - 2 and `rotated.max_rank`.
    """
    residuals = rotated.residuals
    residual_df = residuals.shape[1]
    max_rank = max(0, min(residual_df - 2, rotated.max_rank))
    if residual_df > MAX_TO_PERMUTE:
        progress(0.0, "Suggesting the number of factors")
        return _without_permuting(residuals, max_rank)
    variance_shares = _variance_shares(weighted_gram(residuals))
    rng = np.random.default_rng(seed)
    # A permutation costs an n x n eigendecomposition, and with many samples one factor more or less matters little.
    if residual_df <= 40:
        max_permutations = 2000
    elif residual_df <= 200:
        max_permutations = 1000
    else:
        max_permutations = 300
    null_shares = np.empty((0, residual_df))
    while True:
        done = 1 - 0.3 ** (len(null_shares) / ROUND)
        null_shares = np.vstack(
            [null_shares, permuted_shares(rotated, ROUND, rng, part(progress, done, done + 0.7 * (1 - done)))]
        )
        p_values = np.maximum.accumulate((null_shares >= variance_shares - 1e-7).mean(axis=0))
        margin = _CLOSE * np.sqrt(LEVEL * (1 - LEVEL) / len(null_shares))
        fewest, rank, greatest = (
            min(max_rank, int((p_values <= LEVEL + shift).sum())) for shift in (-margin, 0, margin)
        )
        if fewest == greatest or len(null_shares) >= max_permutations:
            break
    close_to = None
    if fewest < rank:
        close_to = fewest
    elif rank < greatest:
        close_to = greatest
    return RankSuggestion(
        rank,
        variance_shares,
        np.quantile(null_shares, [LEVEL, 0.5, 1 - LEVEL], axis=0),
        p_values,
        len(null_shares),
        close_to,
    )


def permuted_shares(rotated: Rotated, times: int, rng: np.random.Generator, progress: Progress = silent) -> Floats:
    """Draw the components' shares of variance after permuting each gene's residuals and projecting [X, g] out again.

    Genes are shuffled one by one only once, in groups. Each repeat then permutes every group's Gram matrix as a whole.
    Two uniform permutations in a row are again uniform, so each repeat has exactly the distribution of a fresh shuffle
    of every gene, at a cost that does not grow with the number of genes.

    Parameters
    ----------
    rotated
        The rotated data.
    times
        How many permutations.
    rng
        The source of the permutations.

    Returns
    -------
    (times, m)
        Each row adds up to 1, with the largest share first.
    """
    grams = _shuffled_grams(rotated, rng, part(progress, 0, 0.4))
    # Single precision halves the time, and its error is far below that of a few hundred permutations.
    grams = (grams / (grams.max() or 1.0)).astype(np.float32)
    axes = rotated.residual_axes.astype(np.float32)
    n = len(axes)
    in_order = np.tile(np.arange(n), (len(grams), 1))
    group_rows = n * np.arange(len(grams))[:, None]
    # NumPy lets another thread run only beside a call that finds over 500 eigenvalues.
    batch_size = 1 + 500 // axes.shape[1]

    def draws() -> Iterator[list[Integers]]:
        for start in range(0, times, batch_size):
            progress(0.4 + 0.6 * start / times, "Permuting, to suggest the number of factors")
            yield [rng.permuted(in_order, axis=1) + group_rows for _ in range(min(batch_size, times - start))]

    def permuted_gram(rows: Integers) -> Floats:
        # The matrices are symmetric, so permuting rows, transposing and permuting rows again permutes both sides.
        half = grams.reshape(-1, n).take(rows, axis=0, mode="clip").transpose(0, 2, 1).reshape(-1, n)
        total: Floats = half.take(rows, axis=0, mode="clip").sum(axis=0)
        return axes.T @ total @ axes

    def shares(batch: list[Integers]) -> Floats:
        return _variance_shares(np.array([permuted_gram(rows) for rows in batch], np.float64))

    each = in_parallel if n >= _MIN_FOR_TWO_THREADS else map
    with one_thread():
        return np.vstack(list(each(shares, draws())))


def _without_permuting(residuals: Floats, max_rank: int) -> RankSuggestion:
    """Choose k by deterministic parallel analysis (Dobriban and Owen 2019).

    It finds the upper edge of the spectrum that independent genes of these variances would have. The largest eigenvalue
    scatters about that edge by the Tracy-Widom law, which gives each component its p-value.

    Parameters
    ----------
    residuals : (N, m)
        L.
    max_rank
        The largest k that may be suggested.

    Returns
    -------
    RankSuggestion
        With 0 permutations.
    """
    from scipy import optimize

    residual_df = residuals.shape[1]
    squares = row_squares(residuals)
    if not len(residuals):
        return RankSuggestion(0, np.zeros(residual_df), np.zeros((3, residual_df)), np.ones(residual_df), 0, None)
    gene_shares = squares / squares.sum()

    def edge_terms(point: float) -> Floats:
        result: Floats = gene_shares * point / (1 - gene_shares * point)
        return result

    point = optimize.brentq(lambda at: (edge_terms(at) ** 2).sum() - residual_df, 0, (1 - 1e-12) / gene_shares.max())
    edge = (1 + edge_terms(point).sum() / residual_df) / point
    spread = np.cbrt(1 + (edge_terms(point) ** 3).sum() / residual_df) / point * residual_df ** (-2 / 3)
    variance_shares = Components(residuals).spectrum() / squares.sum()
    p_values = special.gammaincc(_SHAPE, np.maximum((variance_shares - edge) / spread + _SHIFT, 0) / _SCALE)
    envelope = edge + spread * (_SCALE * special.gammaincinv(_SHAPE, [LEVEL, 0.5, 1 - LEVEL]) - _SHIFT)
    rank = min(max_rank, int((p_values <= LEVEL).sum()))
    return RankSuggestion(rank, variance_shares, np.repeat(envelope[:, None], residual_df, axis=1), p_values, 0, None)


def _shuffled_grams(rotated: Rotated, rng: np.random.Generator, progress: Progress) -> Floats:
    """Shuffle each gene's residuals over the samples, and sum their outer products in groups: (groups, n, n)."""
    coordinates = rotated.residuals
    axes = rotated.residual_axes
    n = len(axes)
    groups = int(np.clip(100_000 // n**2, 12, 128))
    # Genes of one group move together within a round, so the most variable ones are dealt to different groups.
    by_size = stable_order(row_squares(coordinates))
    blocks = [
        (group, by_size[group::groups][rows])
        for group in range(groups)
        for rows in row_blocks(len(by_size[group::groups]), n)
    ]
    grams = np.zeros((groups, n, n))
    each = in_parallel if n >= _MIN_FOR_TWO_THREADS else map
    unshuffled = each(lambda block: coordinates[block[1]] @ axes.T, blocks)
    for (group, _), residuals in zip(blocks, unshuffled, strict=True):
        progress(group / groups, "Permuting, to suggest the number of factors")
        rng.permuted(residuals, axis=1, out=residuals)
        grams[group] += residuals.T @ residuals
    return grams


def _variance_shares(grams: Floats) -> Floats:
    """Compute the eigenvalues of each (m, m) Gram matrix over their sum, largest first."""
    variances = np.maximum(np.linalg.eigvalsh(grams)[..., ::-1], 0)
    totals = variances.sum(axis=-1, keepdims=True)
    return np.asarray(variances / np.where(totals > 0, totals, 1.0), dtype=np.float64)
