"""Marks that one kind of value leaves in a matrix, beyond its range. `rows` are some of its rows."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Mask

# A run usually ends here, and exports write it for a well that never came up.
LAST_CYCLE = 40
_ACCESSION = r"\b(?:[OPQ]\d[A-Z\d]{3}|[A-NR-Z]\d[A-Z][A-Z\d]{2}(?:\d[A-Z][A-Z\d]{2})?)\d\b"
_CYCLES = r"(?<![a-z])(?:ct|cq|crt|c\([tq]\))(?![a-z0-9])"
_DELTA_CYCLES = r"(?<![a-z\-\u2212])(?:d{1,2}|[δ∆]{1,2}|delta[ _.]?)c[tq](?![a-z0-9])"


def names_cycles(samples: pd.Index) -> bool:
    """Every name must say so, since "CT" also stands for control."""
    return all(re.search(_CYCLES, name, re.I) for name in samples)


def names_delta_cycles(samples: pd.Index) -> bool:
    """As "ΔCt" does, but not "-ΔCt" or "2^-ddCt", which rise with expression."""
    return all(re.search(_DELTA_CYCLES, name, re.I) and "^" not in name for name in samples)


def names_proteins(ids: pd.Index) -> bool:
    """By UniProt accessions, which no qPCR panel uses."""
    return bool(np.mean([bool(re.search(_ACCESSION, name)) for name in ids[:200]]) > 0.5)


def failure_codes(cycles: Floats) -> Mask:
    """Where an instrument wrote 999, or a 0 or -1 that lies far below every real cycle."""
    low = cycles <= 0
    positive = cycles[cycles > 0]
    coded = len(np.unique(cycles[low])) == 1 and positive.size > 0 and positive.min() > 3
    return (cycles >= 99) | (low & coded)


def rises_with_level(rows: Floats, of_each_row: Floats) -> float:
    """The rank correlation of a row's number with its mean, in standard errors."""
    frame = pd.DataFrame({"level": pd.DataFrame(rows).mean(axis=1), "other": of_each_row}).dropna()
    if frame.nunique().min() < 2:
        return 0.0
    return float(np.corrcoef(frame.rank().T)[0, 1] * np.sqrt(len(frame) - 1))


def _most_rows(holds: Mask, rows: Floats) -> bool:
    """Of the rows that vary, which must be enough to rule out chance."""
    varies = np.fmax.reduce(rows, axis=1) > np.fmin.reduce(rows, axis=1)
    return bool(varies.sum() >= 5 and holds[varies].mean() > 0.9)


def rows_run_from_0_to_1(rows: Floats) -> bool:
    return rows_peak_at_1(rows) and _most_rows(np.abs(np.fmin.reduce(rows, axis=1)) < 1e-6, rows)


def rows_peak_at_1(rows: Floats) -> bool:
    return _most_rows(np.abs(np.fmax.reduce(rows, axis=1) - 1) < 1e-6, rows)


def rows_are_z_scores(rows: Floats) -> bool:
    """With the variance taken over n, as scikit-learn does, or over n - 1, as R does."""
    frame = pd.DataFrame(rows)
    centred = np.abs(frame.mean(axis=1).to_numpy()) < 0.01
    unit = (np.abs(frame.std(axis=1, ddof=lost) - 1) < 0.01 for lost in (0, 1))
    return bool(centred.any()) and any(_most_rows(centred & each, rows) for each in unit)


def rows_span_1(rows: Floats) -> bool:
    """As ratios to a gene's median or to its controls do."""
    spans = (np.fmin.reduce(rows, axis=1) <= 1) & (np.fmax.reduce(rows, axis=1) >= 1)
    return bool(spans.mean() > 0.7)


def are_divided_counts(rows: Floats) -> bool:
    """Whether each sample's values are whole multiples of a step of its own, as counts over a size factor are."""
    steps = []
    for sample in rows.T[:8]:
        gaps = np.diff(np.unique(sample[sample > 0])[:300])
        if len(gaps) < 20:
            return False
        # Rounding blurs the smallest gap, so the step is the mean of those like it.
        step = gaps[gaps < 1.5 * gaps.min()].mean()
        multiples = gaps[gaps < 5.5 * step] / step
        if len(multiples) < 20 or np.mean(np.abs(multiples - np.round(multiples)) < 0.15) < 0.9:
            return False
        steps.append(step)
    # One step for all samples is only the number of decimals.
    return bool(max(steps) > 1.02 * min(steps))


def stray_gaps(rows: Floats, low: float) -> int:
    """How many gaps stand alone among values above `low`, where no true zero would."""
    return int(np.sum((np.isnan(rows).sum(axis=1) == 1) & (np.fmin.reduce(rows, axis=1) > low)))
