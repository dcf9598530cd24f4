"""Sample checks: distributions, principal components, correlations and outliers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core.arrays import Floats, Integers, mad, row_blocks
from leapp_core.errors import InputError
from leapp_core.preparing.counts import library_sizes
from leapp_core.preparing.scale import evenly_sampled
from leapp_core.preparing.transform import prepare
from leapp_core.progress import Progress, silent
from leapp_core.study import Study

PCA_GENES = 2000
QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)


@dataclass(frozen=True, eq=False)
class Components:
    """scores: (n, 2) the first two principal components. shares: (2,) of the variance."""

    scores: Floats
    shares: Floats


@dataclass(frozen=True, eq=False)
class Quality:
    """quantiles: (5, n) of the prepared values. sizes: (n,) library sizes, for counts. outliers: sample to reason."""

    samples: pd.Index
    scale: str
    quantiles: Floats
    sizes: Floats | None
    components: Components
    correlation: Floats
    outliers: dict[str, str]
    procedure: str


def check_samples(study: Study, *, scale: str, exclude: tuple[str, ...] = (), progress: Progress = silent) -> Quality:
    kept = ~study.samples.index.isin(exclude)
    samples = study.samples.index[kept]
    if len(samples) < 3:
        raise InputError("Fewer than 3 samples are in use. Bring some back, or load a larger study.")
    progress(0.0, "Preparing the values")
    prepared = prepare(study, samples, scale, smallest_group=min(3, len(samples) // 2))
    progress(0.6, "Checking the samples")
    values = prepared.values
    sampled = evenly_sampled(values)
    filled = filled_with_means(sampled[well_observed(sampled)])
    centred = filled - filled.mean(axis=0)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-150)
    quantiles = pd.DataFrame(sampled).quantile(list(QUANTILES)).to_numpy()
    sizes = library_sizes(study.expression.to_numpy())[kept] if prepared.scale == "counts" else None
    outliers = _outliers(samples, filled, sizes, np.isnan(sampled).mean(axis=0))
    components = principal_components(values[most_variable(values)])
    return Quality(samples, prepared.scale, quantiles, sizes, components, unit.T @ unit, outliers, prepared.procedure)


def well_observed(values: Floats) -> Integers:
    """The better-observed half of the rows, or all complete ones if they are more."""
    seen = (~np.isnan(values)).sum(axis=1)
    return np.flatnonzero(seen >= np.median(seen))


def filled_with_means(values: Floats) -> Floats:
    seen = ~np.isnan(values)
    means = values.sum(axis=1, where=seen, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    return np.where(seen, values, means)


def most_variable(values: Floats) -> Integers:
    rows = well_observed(values)
    spread = np.concatenate(
        [filled_with_means(values[rows[block]]).var(axis=1) for block in row_blocks(len(rows), values.shape[1])]
    )
    return np.sort(rows[np.argsort(-spread, kind="stable")[:PCA_GENES]])


def principal_components(values: Floats) -> Components:
    filled = filled_with_means(values)
    centred = filled - filled.mean(axis=1, keepdims=True)
    strengths, axes = np.linalg.eigh(centred.T @ centred)
    strengths, axes = np.maximum(strengths[::-1], 0), axes[:, ::-1][:, :2]
    signs = np.sign(axes[np.abs(axes).argmax(axis=0), [0, 1]])
    return Components(axes * signs * np.sqrt(strengths[:2]), strengths[:2] / (strengths.sum() or 1.0))


def _outliers(samples: pd.Index, filled: Floats, sizes: Floats | None, missing: Floats) -> dict[str, str]:
    centred = filled - filled.mean(axis=1, keepdims=True)
    gram = centred.T @ centred
    squares = np.diag(gram)[:, None] + np.diag(gram) - 2 * gram
    np.fill_diagonal(squares, np.inf)
    # Distance to the nearest sample, so that a small but coherent group is not flagged.
    nearest = np.sqrt(np.maximum(squares.min(axis=1), 0))
    usual = float(np.median(nearest))
    found = {}
    for position, name in enumerate(samples):
        if sizes is not None and sizes[position] < np.median(sizes) / 5:
            found[name] = f"has {sizes[position] / np.median(sizes):.0%} of the usual number of reads"
        elif missing[position] > np.median(missing) + max(0.25, 4 * mad(missing)):
            found[name] = f"lacks {missing[position]:.0%} of its values"
        elif usual > 0 and nearest[position] > max(1.6 * usual, usual + 4 * mad(nearest)):
            found[name] = f"is {nearest[position] / usual:.1f} times as far from its nearest sample as is usual here"
    return found
