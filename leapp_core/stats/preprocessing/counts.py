"""Read counts to log2 counts per million, by the rules that edgeR publishes."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.arrays import Floats, Mask, row_blocks

MIN_COUNT = 10
MIN_TOTAL = 15
PRIOR_COUNT = 2.0
_SLACK = 1e-14


def well_expressed(counts: Floats, smallest_group: float) -> Mask:
    """Genes with about 10 reads in as many samples as the smallest group has (Chen, Lun and Smyth 2016)."""
    sizes = library_sizes(counts)
    needed = samples_needed(smallest_group)
    cutoff = MIN_COUNT / np.median(sizes) * 1e6
    keep = np.empty(len(counts), dtype=bool)
    for rows in row_blocks(*counts.shape):
        often = (counts[rows] / sizes * 1e6 >= cutoff).sum(axis=1) >= needed - 1e-9
        keep[rows] = often & (np.nansum(counts[rows], axis=1) >= MIN_TOTAL - _SLACK)
    return keep


def samples_needed(smallest_group: float) -> float:
    return smallest_group if smallest_group <= 10 else 10 + 0.7 * (smallest_group - 10)


def library_sizes(counts: Floats) -> Floats:
    sizes: Floats = counts.sum(axis=0, where=np.isfinite(counts))
    return sizes


def tmm_factors(counts: Floats) -> Floats:
    """(n,) trimmed means of M-values (Robinson and Oshlack 2010), with a geometric mean of 1."""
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
    upper_quartiles = np.array([np.quantile(sample, 0.75) for sample in by_sample]) / sizes
    if np.median(upper_quartiles) < 1e-20:
        typical = int(np.argmax([np.sqrt(sample).sum() for sample in by_sample]))
    else:
        typical = int(np.argmin(np.abs(upper_quartiles - upper_quartiles.mean())))
    logs = np.array(
        [
            _trimmed_mean(sample, size, by_sample[typical], sizes[typical])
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


def _trimmed_mean(sample: Floats, size: float, typical: Floats, typical_size: float) -> float:
    both = (sample > 0) & (typical > 0)
    if not both.any():
        return 0.0
    if not both.all():
        sample = sample[both]
        typical = typical[both]
    share = sample / size
    typical_share = typical / typical_size
    ratio = np.log2(share / typical_share)
    level = np.log2(share) + np.log2(typical_share)
    keep = np.flatnonzero(_central(ratio, 0.3) & _central(level, 0.05))
    if np.abs(ratio).max() < 1e-6 or not len(keep):
        return 0.0
    variance = (1 - share[keep]) / sample[keep] + (1 - typical_share[keep]) / typical[keep]
    return float(np.average(ratio[keep], weights=1 / variance))


def _central(values: Floats, trim: float) -> Mask:
    """Values whose rank survives trimming both ends. Ties share their mean rank; no full sort is needed."""
    first = int(len(values) * trim) + 1
    last = len(values) + 1 - first
    low, high = np.partition(values, first - 1)[first - 1], np.partition(values, last - 1)[last - 1]
    keep: Mask = (values > low) & (values < high)
    for edge in (low, high):
        tied = values == edge
        if first <= np.count_nonzero(values < edge) + (np.count_nonzero(tied) + 1) / 2 <= last:
            keep |= tied
    return keep
