"""What things cost in memory, in bytes. docs/hosting.md gives the same rules to hosts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from leapp_core._utils.errors import InputError
from leapp_core.analysis.stages import Stages
from leapp_core.io import Limits
from leapp_core.study import Study
from leapp_core.tools.studies.independence import PROFILE_GENES

_FLOAT = 8
# Cached statistics, tables and the comparison of methods.
_PER_GENE = 1200
# For the table and the volcano of the slider's next step.
_AHEAD_PER_GENE = 200
_AHEAD_GENES = 100_000
_PER_TRIAL = 200
_CANVAS = 40 << 20
_PER_POINT = 300
# What `Limits` promises that reading takes for each byte that a file unpacks to, and for each value in it.
_READING_PER_BYTE = 3
_READING_PER_VALUE = 2 * _FLOAT


# An F test's (genes, q, q) arrays: how many stay in the cache, and how many more a job needs while it runs.
# Measured at 25 groups, after a move of the slider and a comparison of all methods.
_SHARED_COVARIANCE = (1, 2)
_OWN_COVARIANCES = (7, 7)
_WITH_DROPOUT = (7, 10)


class Peak(NamedTuple):
    """An analysis's peak allocation: the part that stays in the cache, and the part that a job needs while it runs."""

    cached: int
    working: int


@dataclass(frozen=True)
class Charge:
    """The bytes that a workspace takes from the server's budget.

    Attributes
    ----------
    held : in use between jobs.
    working : set aside as well, so that one job can always run.
    """

    held: int = 0
    working: int = 0

    @property
    def total(self) -> int:
        return self.held + self.working


def analysis_peak(genes: int, samples: int) -> Peak:
    """Every method stays under four times the matrix and one samples x samples matrix."""
    matrix = _FLOAT * genes * samples
    square = _FLOAT * samples**2
    # The prepared and the rotated values.
    cached = 2 * matrix
    return Peak(cached, 4 * (matrix + square) - cached)


def f_test_peak(stages: Stages) -> Peak:
    """What a test of q effects at once adds to `analysis_peak`, which knows nothing of the design.

    Each gene has a q x q covariance of its effects. All share one, unless they have gaps or precision weights, or
    control genes give each an error of its own.
    """
    if isinstance(stages.settings.spec.contrast, tuple) or not stages.settings.spec.primary:
        return Peak(0, 0)
    try:
        effects = stages.design.tested_columns.shape[1]
        if effects == 1:
            return Peak(0, 0)
        has_gaps = stages.cached(_has_gaps, stages.study, stages.scale)
        if stages.missing == "low":
            cached, working = _WITH_DROPOUT
        elif has_gaps or stages.uses_precision_weights or stages.settings.controls:
            cached, working = _OWN_COVARIANCES
        else:
            cached, working = _SHARED_COVARIANCE
    except InputError:
        # The work meets the same fault before it fits anything, and reports it.
        return Peak(0, 0)
    array = _FLOAT * len(stages.study.expression) * effects**2
    return Peak(cached * array, working * array)


def _has_gaps(study: Study, scale: str) -> bool:
    values = study.expression.to_numpy()
    # On other scales, a zero can stand for a gap.
    return bool(np.isnan(values.sum()) or (scale not in ("log", "counts") and values.min() <= 0))


def study_charge(study: Study, *, shared: bool = False, resting: bool = False) -> Charge:
    """shared: the values are an example's, of which the program holds one copy for everybody.

    resting: the study alone, with no stage and no room to work.
    """
    genes, samples = study.expression.shape
    peak = analysis_peak(genes, samples)
    annotation = int(study.genes.memory_usage(deep=True).sum())
    values = 0 if shared else _FLOAT * genes * samples
    correlations = _FLOAT * samples**2
    if resting:
        return Charge(0 if shared else values + annotation)
    results = genes * _PER_GENE + _ahead(genes)
    return Charge(values + peak.cached + correlations + results + 3 * annotation, peak.working)


def spare_bytes(study: Study) -> int:
    """The part of a study's charge that its cache may fill with the results of earlier settings."""
    genes = len(study.expression)
    return max(_PER_GENE // 2 * genes + _ahead(genes), 4 << 20)


def _ahead(genes: int) -> int:
    return _AHEAD_PER_GENE * min(genes, _AHEAD_GENES)


def simulation_charge(genes: int, samples: int, repeats: int) -> int:
    """One simulated study and its analysis at a time, and every method's scores for all the repeats."""
    return _FLOAT * genes * samples + sum(analysis_peak(genes, samples)) + repeats * genes * _PER_TRIAL


def studies_charge(studies: Sequence[tuple[Study, int]]) -> int:
    """The values of several studies, one analysis at a time, and the results for all.

    studies: each with the number of its samples that are in use.
    """
    values = {id(study): _FLOAT * study.expression.size for study, _ in studies}
    largest = max(sum(analysis_peak(len(study.expression), samples)) for study, samples in studies)
    results = sum(len(study.expression) * _PER_TRIAL + _FLOAT * PROFILE_GENES * samples for study, samples in studies)
    # The first study's values are its workspace's own.
    return sum(list(values.values())[1:]) + largest + results


def figure_charge(rows: int) -> int:
    """Drawing one figure for print, or writing its data."""
    return _CANVAS + rows * _PER_POINT


def upload_charge(size: int) -> int:
    """The web server collects a file, and then copies it."""
    return 2 * size


def limits_within(limits: Limits, memory: int, *, saved: bool = False, copied: int = 0) -> Limits:
    """Limits under which reading stays within `memory`: two fifths of it for the text, the rest for the values.

    A saved analysis takes little more than it unpacks to, its values included. copied: the size of a file that is
    not unpacked, and only copied once to the process that reads it.
    """
    if 0 < copied < memory:
        rest = limits_within(limits, memory - copied)
        return replace(rest, unpacked_bytes=min(limits.unpacked_bytes, copied + rest.unpacked_bytes))
    unpacked = 4 * memory // 5 if saved else 2 * memory // 5 // _READING_PER_BYTE
    values = memory // _FLOAT if saved else 3 * memory // 5 // _READING_PER_VALUE
    return replace(limits, unpacked_bytes=min(limits.unpacked_bytes, unpacked), values=min(limits.values, values))
