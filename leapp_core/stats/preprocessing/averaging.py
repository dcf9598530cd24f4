"""The prepared values of a design's units: samples as they are, or a subject's samples summed and averaged."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from leapp_core._utils.arrays import Floats, Integers, row_blocks, row_squares
from leapp_core.design.collinearity import span
from leapp_core.design.design import Design
from leapp_core.design.subjects import Subjects
from leapp_core.stats.preprocessing.scale import READ_COUNTS, evenly_sampled
from leapp_core.stats.preprocessing.transform import Prepared, prepare, smallest_group
from leapp_core.study import Study


def merges_samples(design: Design) -> bool:
    return design.subjects is not None and design.subjects.merges


def samples_in_order(design: Design) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Where each unit is one sample: the samples' names, and the units'."""
    samples = design.units.index[np.argsort(design.samples.get_indexer(pd.Index(design.units)))]
    return tuple(samples.tolist()), tuple(design.samples.tolist())


def prepare_samples(
    study: Study, samples: tuple[str, ...], units: tuple[str, ...], size: float, scale: str, voom: bool
) -> Prepared:
    """Prepare these samples under the names of their `units`, one sample each. `size` is from `filter_size`."""
    prepared = prepare(study, pd.Index(samples, dtype="str", name="sample"), scale, smallest_group=size, voom=voom)
    return replace(prepared, samples=pd.Index(units, dtype="str", name="sample"))


def prepare_merged(study: Study, design: Design, scale: str, voom: bool) -> Prepared:
    """Prepare the samples, and merge them into the design's units ("Subjects").

    Counts of repeated samples are summed before normalising. Whatever else shares a unit is averaged afterwards.

    Parameters
    ----------
    study
        The values as they were read.
    design
        A design with subjects.
    scale
        A key of `SCALE_NAMES`.
    voom
        As in `prepare`. Only for a design in which all that is merged is summed.

    Returns
    -------
    Prepared
        One column for each unit, with weights where the units' sizes differ.
    """
    subjects = design.subjects
    assert subjects is not None
    samples = subjects.unit.index
    units = design.samples.get_indexer(pd.Index(subjects.unit))
    unmerged = prepare(study, samples, scale, smallest_group=filter_size(design, units))
    # Precision weights follow the summed counts, which hold the units' sizes already.
    weights = None if voom else _weights(unmerged.values, units, subjects, design)
    removed = subjects.removed
    steps = []
    if scale in READ_COUNTS and subjects.has_repeats:
        first = np.unique(subjects.repeat, return_index=True)[1]
        counts = (
            study.expression[samples].T.groupby(subjects.repeat).sum(min_count=1).T.set_axis(samples[first], axis=1)
        )
        units = units[first]
        removed = removed[first]
        unmerged = prepare(Study(counts), samples[first], scale, smallest_group=filter_size(design, units), voom=voom)
        unmerged = replace(unmerged, procedure=f"summed over each subject's replicates, {unmerged.procedure}")
    if len(units) > len(design.samples):
        if removed.size:
            steps.append("Covariates that vary within subjects were estimated there and subtracted.")
        steps.append(f"Each subject's {'replicates' if subjects.within else 'samples'} were averaged.")
    if weights is not None:
        steps.append("Means of more samples got more weight, by the genes' typical correlation within subjects.")
    return replace(
        unmerged,
        values=unit_means(unmerged.values, units, removed),
        samples=design.samples,
        after=tuple(steps),
        weights=weights,
    )


def filter_size(design: Design, units: Integers | None = None) -> float:
    """In how many columns a gene must be expressed. units: the unit of each column, if they are not the units."""
    chosen = slice(None) if units is None else units
    cells = design.compared_cells[chosen]
    if not design.has_groups:
        return round(smallest_group(design.groups.to_numpy(np.float64)[chosen][cells >= 0]), 9)
    return float(np.unique(cells[cells >= 0], return_counts=True)[1].min())


def unit_means(values: Floats, units: Integers, removed: Floats) -> Floats:
    """Average each unit's observed values, less the part that covariates explain within the units.

    Parameters
    ----------
    values : (N, samples)
        NaN where missing.
    units : (samples,)
        Each sample's unit, from 0 to n - 1.
    removed : (samples, p)
        Covariates whose slopes are estimated within the units, for each gene. p may be 0.

    Returns
    -------
    (N, n)
        The means. NaN where a unit has no value.
    """
    members = _indicators(units)
    means = np.empty((len(values), members.shape[1]))
    for rows in row_blocks(len(values), values.shape[1] * (1 + removed.shape[1])):
        seen = ~np.isnan(values[rows])
        block = np.where(seen, values[rows], 0)
        sizes = seen @ members
        level = block @ members / np.maximum(sizes, 1)
        if removed.size:
            # Which samples a gene has decides each unit's mean of the covariates.
            covariate_means = np.stack(
                [(seen * column) @ members / np.maximum(sizes, 1) for column in removed.T], axis=2
            )
            centred = (removed - covariate_means[:, units]) * seen[:, :, None]
            gram = centred.transpose(0, 2, 1) @ centred
            inverse = np.linalg.pinv(np.where(np.abs(gram) < 1e-12, 0, gram), rcond=1e-8, hermitian=True)
            slopes = inverse @ (centred.transpose(0, 2, 1) @ block[:, :, None])
            level -= (covariate_means @ slopes)[:, :, 0]
        means[rows] = np.where(sizes > 0, level, np.nan)
    return means


def _weights(values: Floats, units: Integers, subjects: Subjects, design: Design) -> Floats | None:
    """Weight each unit by 1 / (r + 1 / size), with r the median gene's ratio of variance between to within units.

    Returns (n,) weights with a mean of 1, or None if the sizes are equal or r cannot be estimated.
    """
    sizes = np.bincount(units)
    genes = evenly_sampled(values)
    genes = genes[~np.isnan(genes).any(axis=1)]
    members = _indicators(units)
    inner = span(np.hstack([members, subjects.removed]))
    outer = span(np.hstack([design.covariates, design.tested_columns]))
    within_df = len(units) - inner.shape[1]
    if sizes.min() == sizes.max() or within_df < 1:
        return None
    means = unit_means(genes, units, subjects.removed)
    within = row_squares(genes - genes @ inner @ inner.T) / within_df
    between = row_squares(means - means @ outer @ outer.T) / design.residual_df
    varies = within > 1e-12 * between + 1e-100
    if not varies.any():
        return None
    ratio = np.median(between[varies] / within[varies]) / special.fdtri(design.residual_df, within_df, 0.5)
    weights: Floats = 1 / (max(ratio - np.mean(1 / sizes), 0) + 1 / sizes)
    return weights / float(weights.mean())


def _indicators(units: Integers) -> Floats:
    return np.asarray(units[:, None] == np.arange(units.max() + 1), dtype=np.float64)
