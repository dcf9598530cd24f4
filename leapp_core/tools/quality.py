"""Sample checks: distributions, principal components, correlations and outliers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers, mad, row_blocks, row_squares
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, part, silent
from leapp_core.stats.preprocessing.counts import library_sizes
from leapp_core.stats.preprocessing.scale import READ_COUNTS, evenly_sampled
from leapp_core.stats.preprocessing.transform import Prepared, prepare
from leapp_core.study import Study

PCA_GENES = 2000
MAX_COMPONENTS = 8
QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)
_MIN_GENES = 500
_MAX_FOR_EIGH = 400
_BLOCK_SAMPLES = 256


@dataclass(frozen=True, eq=False)
class SamplePca:
    """The samples' leading principal components.

    Attributes
    ----------
    scores : (n, k) the samples' coordinates.
    variance_shares : (k,) the share of the variance that each component explains.
    """

    scores: Floats
    variance_shares: Floats

    def signed_like(self, other: SamplePca) -> SamplePca:
        """A component's sign is arbitrary. This takes the one that moves the samples least from `other`."""
        signs = np.where((other.scores * self.scores).sum(axis=0) < 0, -1, 1)
        return SamplePca(self.scores * signs, self.variance_shares)


@dataclass(frozen=True, eq=False)
class Quality:
    """The checks of n samples that need no design.

    Attributes
    ----------
    quantiles : (5, n) the `QUANTILES` of each sample's prepared values.
    sizes : (n,) library sizes; None unless the values are counts.
    correlation : (n, n) Pearson's, between the samples.
    outliers : the reason, for each sample that stands out.
    procedure : how the values were prepared, in words.
    """

    samples: pd.Index
    scale: str
    quantiles: Floats
    sizes: Floats | None
    components: SamplePca
    correlation: Floats
    outliers: dict[str, str]
    procedure: str


def prepare_without_groups(study: Study, scale: str, exclude: tuple[str, ...] = ()) -> Prepared:
    """The log values of the samples in use. The filter asks for expression in 3 samples, and knows no group."""
    samples = study.samples.index[~study.samples.index.isin(exclude)]
    if len(samples) < 3:
        raise InputError("Fewer than 3 samples are in use. Bring some back, or load a larger study.")
    return prepare(study, samples, scale, smallest_group=min(3, len(samples) // 2))


def check_samples(study: Study, *, scale: str, exclude: tuple[str, ...] = (), progress: Progress = silent) -> Quality:
    progress(0.0, "Preparing the values")
    prepared = prepare_without_groups(study, scale, exclude)
    samples = prepared.samples
    kept = study.samples.index.isin(samples)
    progress(0.6, "Checking the samples")
    values = prepared.values
    sizes = library_sizes(study.expression.to_numpy())[kept] if prepared.scale in READ_COUNTS else None
    components = components_to_plot(values[most_variable(values)], progress=part(progress, 0.6, 0.7))
    sampled = evenly_sampled(values, max(400_000, _MIN_GENES * len(samples)))
    quantiles = _quantiles(sampled)
    missing = np.isnan(sampled).mean(axis=0)
    # One name for each step's result, so that the copy before it is let go.
    sampled = sampled[well_observed(sampled)]
    sampled = filled_with_means(sampled)
    outliers = _outliers(samples, _nearest(sampled, part(progress, 0.7, 0.85)), sizes, missing)
    correlation = _correlation(sampled, part(progress, 0.85, 1.0))
    return Quality(
        samples=samples,
        scale=prepared.scale,
        quantiles=quantiles,
        sizes=sizes,
        components=components,
        correlation=correlation,
        outliers=outliers,
        procedure=prepared.procedure,
    )


def well_observed(values: Floats) -> Integers:
    """The better-observed half of the rows, or all complete ones if they are more."""
    seen = (~np.isnan(values)).sum(axis=1)
    return np.flatnonzero(seen >= np.median(seen))


def filled_with_means(values: Floats) -> Floats:
    """The values with each gap filled by its row's mean."""
    seen = ~np.isnan(values)
    means = values.sum(axis=1, where=seen, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    return np.where(seen, values, means)


def most_variable(values: Floats) -> Integers:
    """The `PCA_GENES` well-observed rows of the highest variance, in their order in `values`."""
    rows = well_observed(values)
    spread = np.concatenate(
        [filled_with_means(values[rows[block]]).var(axis=1) for block in row_blocks(len(rows), values.shape[1])]
    )
    return np.sort(rows[np.argsort(-spread, kind="stable")[:PCA_GENES]])


def components_to_plot(values: Floats, *, progress: Progress = silent) -> SamplePca:
    """The components among which a figure may choose its two."""
    rank = min(MAX_COMPONENTS, values.shape[0], values.shape[1] - 1)
    return principal_components(values, max(2, rank), progress=progress)


def principal_components(values: Floats, rank: int = 2, *, progress: Progress = silent) -> SamplePca:
    centred = filled_with_means(values)
    centred -= centred.mean(axis=1, keepdims=True)
    total = float(row_squares(centred).sum())
    if not total:
        return SamplePca(np.zeros((centred.shape[1], rank)), np.zeros(rank))
    eigenvalues, axes = _leading_axes(centred, rank, progress)
    signs = np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(rank)])
    return SamplePca(axes * signs * np.sqrt(eigenvalues), eigenvalues / total)


def _leading_axes(centred: Floats, rank: int, progress: Progress) -> tuple[Floats, Floats]:
    """The `rank` largest eigenvalues of the samples' Gram matrix, and their vectors."""
    n = centred.shape[1]
    if n <= _MAX_FOR_EIGH:
        eigenvalues, axes = np.linalg.eigh(centred.T @ centred)
    else:
        from scipy.sparse.linalg import LinearOperator, eigsh

        # Lanczos needs only products with the matrix, and can be stopped between them.
        def times(vector: Floats) -> Floats:
            progress(0.0, "Checking the samples")
            return centred.T @ (centred @ vector)

        gram = LinearOperator((n, n), matvec=times, dtype=np.float64)
        eigenvalues, axes = eigsh(gram, k=rank, which="LA", v0=np.random.default_rng(0).normal(size=(n,)), tol=1e-9)
    return np.maximum(eigenvalues[::-1][:rank], 0), axes[:, ::-1][:, :rank]


def _sample_blocks(n: int, progress: Progress) -> Iterator[slice]:
    for start in range(0, n, _BLOCK_SAMPLES):
        progress(start / n, "Checking the samples")
        yield slice(start, start + _BLOCK_SAMPLES)


def _quantiles(sampled: Floats) -> Floats:
    """The quantiles of each sample's observed values. One sort of the whole is far quicker than a call for each."""
    ordered = np.sort(sampled, axis=0)
    seen = (~np.isnan(sampled)).sum(axis=0)
    places = np.outer(QUANTILES, np.maximum(seen - 1, 0))
    below = np.take_along_axis(ordered, np.floor(places).astype(np.intp), axis=0)
    above = np.take_along_axis(ordered, np.ceil(places).astype(np.intp), axis=0)
    quantiles: Floats = below + (above - below) * (places % 1)
    return quantiles


def _correlation(filled: Floats, progress: Progress) -> Floats:
    unit = filled - filled.mean(axis=0)
    unit /= np.maximum(np.linalg.norm(unit, axis=0), 1e-150)
    correlation = np.empty((unit.shape[1], unit.shape[1]))
    for block in _sample_blocks(unit.shape[1], progress):
        np.matmul(unit[:, block].T, unit, out=correlation[block])
    return correlation


def _nearest(filled: Floats, progress: Progress) -> Floats:
    """Each sample's distance to the nearest other, so that a small but coherent group is not flagged."""
    centred = filled - filled.mean(axis=1, keepdims=True)
    squared_norms = row_squares(centred.T)
    nearest = np.empty(len(squared_norms))
    for block in _sample_blocks(len(squared_norms), progress):
        squares = squared_norms - 2 * (centred[:, block].T @ centred)
        np.fill_diagonal(squares[:, block], np.inf)
        nearest[block] = squares.min(axis=1) + squared_norms[block]
    return np.sqrt(np.maximum(nearest, 0))


def _outliers(samples: pd.Index, nearest: Floats, sizes: Floats | None, missing: Floats) -> dict[str, str]:
    median_distance = float(np.median(nearest))
    median_size = 0.0 if sizes is None else float(np.median(sizes))
    too_far = max(1.6 * median_distance, median_distance + 4 * mad(nearest))
    too_sparse = np.median(missing) + max(0.25, 4 * mad(missing))
    reasons = {}
    for position, name in enumerate(samples):
        if sizes is not None and sizes[position] < median_size / 5:
            reasons[name] = f"has {sizes[position] / median_size:.0%} of the usual number of reads"
        elif missing[position] > too_sparse:
            reasons[name] = f"lacks {missing[position]:.0%} of its values"
        elif median_distance > 0 and nearest[position] > too_far:
            reasons[name] = (
                f"is {nearest[position] / median_distance:.1f} times as far from its nearest sample as is usual here"
            )
    return reasons
