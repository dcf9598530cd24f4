"""qPCR's replicate wells, as one cycle number for each gene and sample."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.words import count
from leapp_core.io.notes import Notes

LAST_CYCLE = 40
# What instruments write for a well that never crossed the threshold.
_CODES = (-1, 0, 99, 999)
_LONGEST_RUN = 60
_WIDE_SPREAD = 1


def without_codes(values: Floats) -> Floats:
    return np.where(np.isin(values, _CODES), np.nan, values)


def are_cycles(values: Floats) -> bool:
    """Whether values that a table's words suggest to be cycles lie where cycles do."""
    written = values[np.isfinite(values) & ~np.isin(values, _CODES)]
    return bool(written.size and written.min() > 0 and written.max() <= _LONGEST_RUN and np.median(written) > 10)


def average_wells(
    genes: Integers, samples: Integers, cycles: Floats, shape: tuple[int, int], label: str, notes: Notes
) -> Floats:
    """The mean cycle numbers, genes x samples, from each well's gene, sample and value.

    Only detected wells are averaged, as in the instruments' own means: a stand-in such as 40 would move the mean by
    cycles where a single well failed.
    """
    cells, places = np.unique(genes.astype(np.int64) * shape[1] + samples, return_inverse=True)
    seen = cycles < LAST_CYCLE
    wells = np.bincount(places)
    detected = np.bincount(places, seen)
    lowest = np.full(len(cells), np.nan)
    highest = np.full(len(cells), np.nan)
    np.fmin.at(lowest, places, cycles)
    np.fmax.at(highest, places[seen], cycles[seen])
    values = np.full(shape, np.nan)
    sums = np.bincount(places, np.where(seen, cycles, 0))
    values.flat[cells] = np.where(detected > 0, sums / np.maximum(detected, 1), lowest)
    if wells.max() > 1:
        notes.say(f"Replicate wells in {label} were averaged, up to {wells.max():,} for a gene in a sample.")
    if partly := int(np.count_nonzero((detected > 0) & (detected < wells))):
        notes.warn(
            f"For {count(partly, 'value')} of {len(cells):,} in {label}, only some replicate wells were detected. "
            "Those alone were averaged, which overstates a gene at the limit of detection."
        )
    if apart := int(np.count_nonzero(highest - lowest > _WIDE_SPREAD)):
        notes.warn(
            f"For {count(apart, 'value')} of {len(cells):,} in {label}, the replicate wells lie more than one cycle "
            "apart. Check those wells, and that different samples do not share a name."
        )
    return values
