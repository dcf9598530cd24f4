"""Read counts to log2 counts per million, by the rules that edgeR publishes."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.arrays import Floats, Mask, quantiles, row_blocks

# The defaults of edgeR: `min.count` and `min.total.count` of `filterByExpr`, and `prior.count` of `cpm`.
MIN_COUNT = 10
MIN_TOTAL = 15
PRIOR_COUNT = 2.0
VOOM_PRIOR_COUNT = 0.5
# So that rounding cannot fail a gene that is exactly at the limit.
_SLACK = 1e-14


def well_expressed(counts: Floats, smallest_group: float) -> Mask:
    """Filter the genes as edgeR's `filterByExpr` does (Chen, Lun and Smyth 2016).

    Parameters
    ----------
    counts : (N, n)
        Read counts, NaN where missing.
    smallest_group
        The size of the smallest compared group.

    Returns
    -------
    (N,)
        Whether a gene has `MIN_TOTAL` reads, and in `samples_needed` samples the CPM of `MIN_COUNT` reads in the median
        library.
    """
    sizes = library_sizes(counts)
    needed = samples_needed(smallest_group)
    cutoff = MIN_COUNT / np.median(sizes) * 1e6
    keep = np.empty(len(counts), dtype=bool)
    for rows in row_blocks(*counts.shape):
        often = (counts[rows] / sizes * 1e6 >= cutoff).sum(axis=1) >= needed - 1e-9
        keep[rows] = often & (np.nansum(counts[rows], axis=1) >= MIN_TOTAL - _SLACK)
    return keep


def samples_needed(smallest_group: float) -> float:
    """In how many samples a gene must be expressed. As in edgeR, samples beyond the tenth count 70%."""
    return smallest_group if smallest_group <= 10 else 10 + 0.7 * (smallest_group - 10)


def library_sizes(counts: Floats) -> Floats:
    sizes: Floats = counts.sum(axis=0, where=np.isfinite(counts))
    return sizes


def tmm_factors(counts: Floats) -> Floats:
    """Compute normalisation factors by the trimmed mean of M-values (Robinson and Oshlack 2010).

    The reference is the sample whose upper quartile, over its library size, is nearest to the mean of these.

    Parameters
    ----------
    counts : (N, n)
        Read counts. Genes with a gap or without a read are left out.

    Returns
    -------
    (n,)
        Multipliers of the library sizes, with a geometric mean of 1.
    """
    sizes = library_sizes(counts)
    usable = np.asarray(np.isfinite(counts).all(axis=1) & (counts > 0).any(axis=1))
    if not usable.any():
        return np.ones(counts.shape[1])
    by_sample = np.empty((counts.shape[1], int(usable.sum())))
    filled = 0
    for rows in row_blocks(*counts.shape):
        block = counts[rows][usable[rows]]
        by_sample[:, filled : filled + len(block)] = block.T
        filled += len(block)
    upper_quartiles = np.array([quantiles(sample, [0.75])[0] for sample in by_sample]) / sizes
    if np.median(upper_quartiles) < 1e-20:
        reference = int(np.argmax([np.sqrt(sample).sum() for sample in by_sample]))
    else:
        reference = int(np.argmin(np.abs(upper_quartiles - upper_quartiles.mean())))
    logs = np.array(
        [
            _trimmed_mean(sample, size, by_sample[reference], sizes[reference])
            for sample, size in zip(by_sample, sizes, strict=True)
        ]
    )
    factors: Floats = 2 ** (logs - logs.mean())
    return factors


def to_log_cpm(counts: Floats) -> None:
    """Overwrite counts with TMM-normalised log2 CPM; a prior count in proportion to each library damps small counts."""
    sizes = library_sizes(counts) * tmm_factors(counts)
    prior = PRIOR_COUNT * sizes / sizes.mean()
    counts += prior
    counts *= 1e6 / (sizes + 2 * prior)
    np.log2(counts, out=counts)


def to_voom_log_cpm(counts: Floats) -> Floats:
    """Overwrite counts with TMM-normalised log2 CPM as voom has them. Returns the (n,) offsets back to log2 counts."""
    offsets: Floats = np.log2((library_sizes(counts) * tmm_factors(counts) + 1) / 1e6)
    counts += VOOM_PRIOR_COUNT
    np.log2(counts, out=counts)
    counts -= offsets
    return offsets


def _trimmed_mean(sample: Floats, size: float, reference: Floats, reference_size: float) -> float:
    """Average one sample's M-values by their precisions, after trimming each end by 30% in M and 5% in A."""
    both = (sample > 0) & (reference > 0)
    if not both.any():
        return 0.0
    if not both.all():
        sample = sample[both]
        reference = reference[both]
    share = sample / size
    reference_share = reference / reference_size
    m_values = np.log2(share / reference_share)
    a_values = np.log2(share) + np.log2(reference_share)
    keep = np.flatnonzero(_central(m_values, 0.3) & _central(a_values, 0.05))
    if np.abs(m_values).max() < 1e-6 or not len(keep):
        return 0.0
    variance = (1 - share[keep]) / sample[keep] + (1 - reference_share[keep]) / reference[keep]
    return float(np.average(m_values[keep], weights=1 / variance))


def _central(values: Floats, trim: float) -> Mask:
    """Values whose rank survives trimming both ends. Ties share their mean rank; no full sort is needed."""
    first = int(len(values) * trim) + 1
    last = len(values) + 1 - first
    low = np.partition(values, first - 1)[first - 1]
    high = np.partition(values, last - 1)[last - 1]
    keep: Mask = (values > low) & (values < high)
    for edge in (low, high):
        tied = values == edge
        if first <= np.count_nonzero(values < edge) + (np.count_nonzero(tied) + 1) / 2 <= last:
            keep |= tied
    return keep
