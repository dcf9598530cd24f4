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
    """(n,) each sample's trimmed mean of the controls (C, n), each taken from its own mean. NaN if it has none."""
    seen = ~np.isnan(values)
    means = values.sum(axis=1, where=seen, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    ordered = np.sort(values - means, axis=0)
    sizes = seen.sum(axis=0)
    places = np.arange(len(values))[:, None]
    cut = np.floor(TRIM * sizes)
    kept = (places >= cut) & (places < sizes - cut)
    return np.where(sizes > 0, ordered.sum(axis=0, where=kept) / np.maximum(kept.sum(axis=0), 1), np.nan)


def usable_controls(prepared: Prepared, genes: tuple[int, ...]) -> tuple[int, ...]:
    """Where these rows of the study are among the prepared values, if they passed the filter and have any."""
    rows = np.flatnonzero(np.isin(prepared.rows, genes))
    return tuple(rows[~np.isnan(prepared.values[rows]).all(axis=1)].tolist())


def normalised_on(prepared: Prepared, genes: tuple[int, ...]) -> Prepared:
    """genes: rows of the study. The values are changed in place, since a copy would double the memory."""
    if not (rows := list(usable_controls(prepared, genes))):
        raise InputError(
            "Every control gene is too low, or has no values, in the samples in use. Name well-expressed genes as "
            "controls."
        )
    levels = control_levels(prepared.values[rows])
    if (lacking := np.isnan(levels)).any():
        raise InputError(
            f"No control gene has a value in {listing(prepared.samples[lacking])}, so there is nothing to normalise "
            "on. Name more control genes, or leave out each such sample."
        )
    prepared.values[:] -= levels
    mean = "the trimmed mean of " if TRIM * len(rows) >= 1 else "the mean of " * (len(rows) > 1)
    step = f"Each sample was then normalised on {mean}{count(len(rows), 'control gene')}."
    return replace(prepared, after=(*prepared.after, step))
