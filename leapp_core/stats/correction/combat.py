"""ComBat with parametric priors and no covariates (Johnson, Li and Rabinovic 2007)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import Floats, Integers, Mask, row_blocks, row_squares
from leapp_core._utils.errors import InputError
from leapp_core.stats.linear_model.regression import has_variance

_TOLERANCE = 1e-8
_MAX_PASSES = 1000


@dataclass(frozen=True, eq=False)
class Combat:
    """A matrix after ComBat.

    Attributes
    ----------
    values : (N, n)
        The corrected values, NaN where missing.
    mean_only
        Whether the batches' variances were left alone, because a batch has one sample.
    constant : (N,)
        The genes that were left as they are, because they are constant within a batch.
    sparse : (N,)
        The genes that were left as they are, because their values lie in one batch, or are one to a batch.
    """

    values: Floats
    mean_only: bool
    constant: Mask
    sparse: Mask


def combat(values: Floats, batches: Integers) -> Combat:
    """Remove each batch's shift and scale from each gene, after shrinking both toward those of all genes.

    The model for gene g in sample j of batch i is Y = alpha_g + gamma_ig + delta_ig * noise (equation 2.1). The result
    is that of sva's `ComBat`. That stops at a gene with fewer than two values in a batch; here such a gene takes no
    part in the priors that it cannot inform, and is corrected from them.

    Parameters
    ----------
    values : (N, n)
        Log values, NaN where missing.
    batches : (n,)
        Each sample's batch, numbered from 0.

    Returns
    -------
    Combat
    """
    members = [np.flatnonzero(batches == batch) for batch in range(batches.max() + 1)]
    sizes = np.array([len(samples) for samples in members])
    moments = np.empty((3, len(values), len(members)))
    for block in row_blocks(*values.shape):
        moments[:, block] = np.stack([_moments(values[block, samples]) for samples in members], axis=2)
    counts, means, squares = moments
    observed = counts.sum(axis=1)
    batches_seen = (counts > 0).sum(axis=1)
    is_flat = ~has_variance(squares, squares + counts * means**2)
    sparse = (batches_seen < 2) | (observed == batches_seen)
    # As in sva, a batch in which the gene has a gap does not count as constant.
    constant = ~sparse & ((is_flat & (counts == sizes) & (sizes > 1)).any(axis=1) | is_flat.all(axis=1))
    rows = np.flatnonzero(~sparse & ~constant)
    if len(rows) < 2:
        raise InputError(
            "ComBat needs at least two genes that vary within every batch. Choose a column with larger batches."
        )

    # Step 1: standardise. sva divides by n - 1 if any value is missing, and otherwise by n.
    counts = counts[rows]
    grand_mean = np.average(means[rows], axis=1, weights=sizes * (counts > 0))[:, None]
    divisor = observed[rows] - int((counts < sizes).any())
    pooled_sd = np.sqrt(squares[rows].sum(axis=1) / divisor)[:, None]
    shifts = (means[rows] - grand_mean) / pooled_sd
    squares = squares[rows] / pooled_sd**2

    mean_only = bool((sizes == 1).any())
    corrected = values.copy()
    for batch, samples in enumerate(members):
        # Step 2: the batch's parameters, by empirical Bayes.
        shift, variance = _posterior(shifts[:, batch], squares[:, batch], counts[:, batch], mean_only=mean_only)
        # Step 3: adjust.
        batch_mean = grand_mean + pooled_sd * shift[:, None]
        for block in row_blocks(len(rows), len(samples)):
            cells = np.ix_(rows[block], samples)
            corrected[cells] = grand_mean[block] + (values[cells] - batch_mean[block]) / np.sqrt(variance[block, None])
    return Combat(corrected, mean_only, constant, sparse)


def _moments(values: Floats) -> Floats:
    """Each row's number of values, mean, and sum of squares about that mean, as (3, N)."""
    seen = ~np.isnan(values)
    counts = seen.sum(axis=1)
    means = values.sum(axis=1, where=seen) / np.maximum(counts, 1)
    return np.stack([counts, means, row_squares(np.where(seen, values - means[:, None], 0))])


def _posterior(shifts: Floats, squares: Floats, counts: Floats, *, mean_only: bool) -> tuple[Floats, Floats]:
    """Estimate one batch's gamma and delta^2 for each gene (equation 3.1).

    The priors, a normal for gamma and an inverse gamma for delta^2, are fitted by their moments across the genes.

    Parameters
    ----------
    shifts, squares, counts : (N,)
        The mean of each gene's standardised values in the batch, their sum of squares about it, and their number.
    mean_only
        Take delta as 1. As in sva, each mean then counts as one observation.

    Returns
    -------
    shift, variance : (N,)
        The posterior means of gamma and delta^2.
    """
    variances = squares[counts > 1] / (counts[counts > 1] - 1)
    if (counts > 0 if mean_only else counts > 1).sum() < 2:
        raise InputError("A batch has too few values for ComBat. Leave out its samples, or choose another column.")
    prior_mean = shifts[counts > 0].mean()
    prior_variance = shifts[counts > 0].var(ddof=1)

    def shift_given(variance: Floats, sizes: Floats) -> Floats:
        shift: Floats = (sizes * prior_variance * shifts + variance * prior_mean) / (sizes * prior_variance + variance)
        return shift

    variance = np.ones(len(shifts))
    if mean_only:
        return shift_given(variance, np.ones(len(shifts))), variance
    shape = 2 + variances.mean() ** 2 / max(variances.var(ddof=1), 1e-12)
    scale = variances.mean() * (shape - 1)
    variance[counts > 1] = variances
    for _ in range(_MAX_PASSES):
        previous = variance
        shift = shift_given(variance, counts)
        variance = (scale + (squares + counts * (shifts - shift) ** 2) / 2) / (counts / 2 + shape - 1)
        if np.allclose(variance, previous, rtol=_TOLERANCE, atol=0):
            break
    return shift, variance
