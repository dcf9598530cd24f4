"""Normalise on negative control genes, such as spike-ins or the reference genes of qPCR."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing
from leapp_core.stats.preprocessing.transform import Prepared

# Of the controls at each end, so that a few wrong ones do no harm. Of fewer than five, none is left out.
TRIM = 0.2


def control_levels(values: Floats) -> Floats:
    """Compute each sample's trimmed mean of the controls, each taken from its own mean ("Control genes").

    Parameters
    ----------
    values : (C, n)
        The control genes' log values, NaN where missing.

    Returns
    -------
    (n,)
        The levels. NaN for a sample in which no control has a value.
    """
    seen = ~np.isnan(values)
    means = values.sum(axis=1, where=seen, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    ordered = np.sort(values - means, axis=0)
    sizes = seen.sum(axis=0)
    places = np.arange(len(values))[:, None]
    cut = np.floor(TRIM * sizes)
    untrimmed = (places >= cut) & (places < sizes - cut)
    return np.where(sizes > 0, ordered.sum(axis=0, where=untrimmed) / np.maximum(untrimmed.sum(axis=0), 1), np.nan)


def usable_controls(prepared: Prepared, genes: tuple[int, ...]) -> tuple[int, ...]:
    """Where these rows of the study are among the prepared values, if they passed the filter and have any."""
    rows = np.flatnonzero(np.isin(prepared.rows, genes))
    return tuple(rows[~np.isnan(prepared.values[rows]).all(axis=1)].tolist())


def normalised_on(prepared: Prepared, genes: tuple[int, ...]) -> Prepared:
    """Subtract each sample's `control_levels` from all genes.

    Parameters
    ----------
    prepared
        Its values are changed in place, since a copy would double the memory.
    genes
        The controls, as rows of the study.

    Returns
    -------
    Prepared
        The same values, with the step noted.
    """
    rows = list(usable_controls(prepared, genes))
    if not rows:
        raise InputError(
            "Every control gene is too low, or has no values, in the samples in use. Name well-expressed genes as "
            "controls."
        )
    levels = control_levels(prepared.values[rows])
    lacking = np.isnan(levels)
    if lacking.any():
        raise InputError(
            f"No control gene has a value in {listing(prepared.samples[lacking])}, so there is nothing to normalise "
            "on. Name more control genes, or leave out each such sample."
        )
    prepared.values[:] -= levels
    if prepared.log_cpm_offsets is not None:
        prepared = replace(prepared, log_cpm_offsets=prepared.log_cpm_offsets + levels)
    reference = count(len(rows), "control gene")
    if TRIM * len(rows) >= 1:
        reference = f"the trimmed mean of {reference}"
    elif len(rows) > 1:
        reference = f"the mean of {reference}"
    step = f"Each sample was then normalised on {reference}."
    return replace(prepared, after=(*prepared.after, step))
