"""Bring the samples in use to a log scale, on which the methods' model holds."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers, Mask, compacted, map_rows, row_blocks
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.stats.linear_model.covariance import SampleCovariance
from leapp_core.stats.linear_model.voom import PrecisionWeights
from leapp_core.stats.preprocessing import counts
from leapp_core.stats.preprocessing.scale import METHYLATION, READ_COUNTS, evenly_sampled, zeros_are_measured
from leapp_core.stats.preprocessing.signatures import LAST_CYCLE, failure_codes
from leapp_core.study import Study

# Beta values are clipped this far inside 0 and 1, where M-values are infinite.
BETA_MARGIN = 0.001
# In a smaller qPCR panel, chosen for genes that respond, the median gene is no measure of the input.
MIN_ASSAYS_TO_NORMALISE = 40
# No measurement is this large, and sums of powers of such values could overflow.
_LARGEST = 1e50


@dataclass(frozen=True, eq=False)
class Prepared:
    """The values that are analysed: the paper's Y.

    Attributes
    ----------
    values : (N, n)
        On a log scale, NaN where missing. Only the genes that passed the filter.
    rows : (N,)
        Those genes' rows in the study.
    samples : (n,)
        The columns' names.
    scale
        The scale of the values as they were read.
    procedure
        The transformation, as a clause.
    before
        Sentences on what was done besides, up to and with the filter.
    notes
        Sentences to show with the result.
    offset
        What was added to intensities before taking logarithms.
    median_normalised
        Whether each sample's median offset was subtracted.
    after
        Sentences on what was done after the transformation.
    weights : (n,) or None
        Precision weights with a mean of 1, if some columns are more precise.
    blocks, correlation
        Each column's subject, (n,), and the correlation within subjects, if samples are correlated.
    log_cpm_offsets : (n,) or None
        For voom's log2 CPM: what turns a value back into a log2 count.
    precision
        Gives each value a weight of its own, in the genes' fits.
    """

    values: Floats
    rows: Integers
    samples: pd.Index
    scale: str
    procedure: str
    before: tuple[str, ...]
    notes: tuple[str, ...]
    offset: float
    median_normalised: bool
    after: tuple[str, ...] = ()
    weights: Floats | None = None
    blocks: Integers | None = None
    correlation: float = 0.0
    log_cpm_offsets: Floats | None = None
    precision: PrecisionWeights | None = None

    @property
    def covariance(self) -> SampleCovariance:
        return SampleCovariance(self.weights, self.blocks, self.correlation)


def prepare(study: Study, samples: pd.Index, scale: str, *, smallest_group: float, voom: bool = False) -> Prepared:
    """Filter, transform and normalise a copy of the values ("Preprocessing").

    Parameters
    ----------
    study
        The values as they were read.
    samples : (n,)
        The columns to take, in this order.
    scale
        A key of `SCALE_NAMES`.
    smallest_group
        The size of the smallest compared group, which sets in how many samples a gene must be expressed.
    voom
        Turn counts into log2 CPM as voom does, for precision weights.

    Returns
    -------
    Prepared
        Without weights.
    """
    steps: list[str] = []
    values = _copy_of(study, samples, steps)
    rule = ""
    keep = np.ones(len(values), dtype=bool)
    offset = 0.0
    by_median = False
    log_cpm_offsets = None
    if scale in READ_COUNTS:
        if scale == "sparse_counts" and (blanks := int(np.isnan(values).sum())):
            np.nan_to_num(values, copy=False)
            steps.append(f"Blank cells ({blanks:,}) were taken as counts of zero.")
        keep = _filter_counts(values, samples, smallest_group)
        needed = math.ceil(counts.samples_needed(smallest_group) - 1e-9)
        rule = (
            f"about {counts.MIN_COUNT} reads in {needed} samples and {counts.MIN_TOTAL} in all (Chen, Lun and "
            "Smyth 2016)"
        )
        values = _compact(values, keep)
        _refuse_empty(counts.library_sizes(values) <= 0, samples, "no reads in the expressed genes")
        if voom:
            log_cpm_offsets = counts.to_voom_log_cpm(values)
        else:
            counts.to_log_cpm(values)
        procedure = (
            "normalised by TMM (Robinson and Oshlack 2010) and converted to log2 counts per million, with a prior "
            f"count of {counts.VOOM_PRIOR_COUNT if voom else counts.PRIOR_COUNT:g}"
        )
    elif scale == "intensity":
        offset = _zero_rule(values, study.scale_hint, steps)
        by_median = True
        if offset:
            needed = math.ceil(min(smallest_group, len(samples) / 2))
            keep = (values > offset).sum(axis=1) >= needed
            rule = f"a value above zero in {needed} samples"
            values = _compact(values, keep)
        _refuse_empty(np.asarray(np.isnan(values).all(axis=0)), samples, "no values above zero")
        np.log2(values, out=values)
        values -= _median_offsets(values)
        added = f" after adding {offset:g}" if offset else ""
        procedure = f"log2-transformed{added} and median-normalised"
    elif scale in ("relative", "normalised_counts"):
        _refuse_negative(values, "Shares and normalised counts")
        _refuse_empty((values > 0).sum(axis=0) == 0, samples, "no values above zero")
        needed = math.ceil(min(smallest_group, len(samples) / 2))
        keep = (values > 0).sum(axis=1) >= needed
        rule = f"a value above zero in {needed} samples"
        values = _compact(values, keep)
        _to_log_ratios(values, steps)
        by_median = True
        kind = "shares of a total" if scale == "relative" else "normalised counts"
        procedure = f"taken as {kind}, log2-transformed and median-normalised"
    elif scale == "ratio":
        _refuse_negative(values, "Ratios")
        if zeros := int((values == 0).sum()):
            values[values == 0] = np.nan
            steps.append(f"{count(zeros, 'ratio')} of zero had to be treated as missing.")
        _refuse_empty(np.asarray(np.isnan(values).all(axis=0)), samples, "no values above zero")
        np.log2(values, out=values)
        procedure = "taken as ratios and log2-transformed"
    elif scale == "ct":
        procedure, by_median = _from_cycles(values, samples, steps)
    elif scale in METHYLATION:
        _to_m_values(values, steps, percent=scale == "beta_percent")
        procedure = f"converted from {'percent methylation' if scale == 'beta_percent' else 'beta values'} to M-values"
    elif scale == "scaled":
        if (values < 0).any():
            how = "to z-scores"
        elif (values > 1).any():
            how = "already"
        else:
            how = "to run from 0 to 1"
        procedure = f"analysed as given, with each gene scaled {how}, so effects are not fold changes"
    else:
        procedure = "analysed as given, on a log scale"
    notes = [*steps, f"The values were {procedure}."]
    if low := int((~keep).sum()):
        notes.append(f"Expression is too low to test in {count(low, 'gene')}; they end the table.")
        steps.append(f"A filter removed {count(low, 'gene')} that did not have {rule}.")
    return Prepared(
        values,
        np.flatnonzero(keep),
        samples,
        scale,
        procedure,
        tuple(steps),
        tuple(notes),
        offset,
        by_median,
        log_cpm_offsets=log_cpm_offsets,
    )


def may_have_gaps(study: Study, samples: tuple[str, ...], scale: str) -> bool:
    """Whether `prepare` can find a missing value among these samples, or turn a zero or a late cycle into one."""
    source = study.expression.to_numpy()
    columns = study.expression.columns.get_indexer(pd.Index(samples))
    for rows in row_blocks(*source.shape):
        block = source[rows][:, columns]
        gaps = ~np.isfinite(block)
        if scale == "ct":
            gaps |= (block >= LAST_CYCLE) | (block <= 0)
        elif scale in ("intensity", "ratio"):
            gaps |= block <= 0
        if gaps.any():
            return True
    return False


def smallest_group(primary: Floats) -> float:
    """One over the greatest leverage: the smaller group's size, and its like for a numeric variable."""
    centred = primary - primary.mean()
    return float(1 / (1 / len(primary) + (centred**2).max() / (centred @ centred)))


def _copy_of(study: Study, samples: pd.Index, notes: list[str]) -> Floats:
    source = study.expression.to_numpy()
    columns = study.expression.columns.get_indexer(samples)
    values = np.empty((len(source), len(columns)))
    in_order = np.array_equal(columns, np.arange(source.shape[1]))

    def copy_block(rows: slice) -> tuple[int, Mask]:
        """Returns the number of infinite values, and which samples have a finite one."""
        block = values[rows]
        block[:] = source[rows] if in_order else source[rows][:, columns]
        if block.min() > -_LARGEST and block.max() < _LARGEST:
            return 0, np.ones(len(columns), dtype=bool)
        endless = np.isinf(block)
        block[endless] = np.nan
        for row, column in np.argwhere(np.abs(block) >= _LARGEST)[:1]:
            raise InputError(
                f"Gene {quoted(study.expression.index[rows][row])} has {block[row, column]:g} in sample "
                f"{quoted(samples[column])}, which is too large to be a measurement. Correct or empty that cell."
            )
        return int(endless.sum()), np.asarray(~np.isnan(block).all(axis=0))

    infinite = 0
    seen = np.zeros(len(columns), dtype=bool)
    for infinite_in_block, seen_in_block in map_rows(copy_block, *values.shape):
        infinite += infinite_in_block
        seen |= seen_in_block
    _refuse_empty(~seen, samples, "no values")
    if infinite:
        notes.append(f"{count(infinite, 'infinite value')} in the matrix had to be treated as missing.")
    return values


def _compact(values: Floats, keep: Mask) -> Floats:
    """The kept rows, in place unless a copy frees most of the memory."""
    if not keep.any():
        raise InputError(
            "No gene is expressed highly enough to test. If the values are not raw counts or intensities, "
            "set the scale to log."
        )
    kept = compacted(values, keep)
    return kept.copy() if len(kept) < len(values) / 2 else kept


def _refuse_empty(empty: Mask, samples: pd.Index, lack: str) -> None:
    if empty.any():
        raise InputError(
            f"There are {lack} for {listing(samples[empty])}. Leave out each such sample, or check the scale."
        )


def _refuse_negative(values: Floats, kind: str) -> None:
    if (values < 0).any():
        raise InputError(f"{kind} cannot be negative, but some values are. Set the scale to log or to intensity.")


def _filter_counts(values: Floats, samples: pd.Index, smallest: float) -> Mask:
    _refuse_negative(values, "Counts")
    _refuse_empty(counts.library_sizes(values) <= 0, samples, "no reads")
    return counts.well_expressed(values, smallest)


def _zero_rule(values: Floats, hint: str | None, notes: list[str]) -> float:
    """Make every value positive or missing, in place. Returns the offset added, or 0."""
    low = values <= 0
    number = int(low.sum())
    if not number:
        return 0.0
    sampled = evenly_sampled(values)
    faint = float(np.quantile(sampled[sampled > 0], 0.05)) if (sampled > 0).any() else np.inf
    if hint == "intensity" or not zeros_are_measured(faint, number / values.size):
        values[low] = np.nan
        notes.append(f"{count(number, 'zero or negative value')} had to be treated as missing (not detected).")
        return 0.0
    offset = max(1.0, round(faint))
    values[low] = 0.0
    values += offset
    notes.append(
        f"The matrix has {count(number, 'zero or negative value')}, taken as measured at zero; {offset:g} was added "
        "to every value before taking logarithms."
    )
    return offset


def _to_log_ratios(values: Floats, notes: list[str]) -> None:
    """Zeros have no part in the normalisation, and get one value in all samples, so they cannot make a difference."""
    zero = values == 0
    values[zero] = np.nan
    np.log2(values, out=values)
    values -= _median_offsets(values)
    if zero.any():
        values[zero] = np.nanmin(values) - 1
        notes.append(f"Zeros ({int(zero.sum()):,}) were taken as low values: half of the smallest one above zero.")


def _from_cycles(values: Floats, samples: pd.Index, notes: list[str]) -> tuple[str, bool]:
    """Each cycle doubles the product, so minus the cycle is a log2 amount.

    Returns the procedure, and whether the values were median-normalised.
    """
    # One high number is an instrument's code for a failed well.
    if len(np.unique(values[values > 60])) > 3:
        raise InputError("qPCR runs end after 40 to 50 cycles, but many values are far higher. Choose another scale.")
    values[failure_codes(values) | (values >= LAST_CYCLE)] = np.nan
    _refuse_empty(np.asarray(np.isnan(values).all(axis=0)), samples, f"no cycles below {LAST_CYCLE}")
    if gaps := int(np.isnan(values).sum()):
        notes.append(
            f"{count(gaps, 'value')} with no Ct, or one of {LAST_CYCLE} or more, counted as not detected: missing "
            "because low."
        )
    is_delta = np.nanmin(values) <= 0 or np.nanmedian(values) < 10
    np.negative(values, out=values)
    kind = "ΔCt" if is_delta else "Ct"
    procedure = f"taken as qPCR cycles ({kind}) and negated, so that a lower Ct is a higher log2 expression"
    if is_delta:
        return procedure, False
    if len(values) < MIN_ASSAYS_TO_NORMALISE:
        return f"{procedure}; the panel is too small to be normalised by its median", False
    values -= _median_offsets(values)
    return f"{procedure}, and median-normalised", True


def _median_offsets(logs: Floats) -> Floats:
    """Each sample's median difference from the genes' means. Unlike a plain median, missing values do not shift it."""
    seen = (~np.isnan(logs)).sum(axis=1)
    well_seen = seen >= max(1, np.median(seen))
    means = (logs.sum(axis=1, where=~np.isnan(logs)) / np.maximum(seen, 1))[well_seen]
    differences = (sample[well_seen] - means for sample in logs.T)
    offsets = np.array([0.0 if np.isnan(each).all() else np.nanmedian(each) for each in differences])
    centred: Floats = offsets - offsets.mean()
    return centred


def _to_m_values(values: Floats, notes: list[str], *, percent: bool) -> None:
    def convert_block(rows: slice) -> int:
        """Returns how many values were moved in."""
        given = values[rows] / 100 if percent else values[rows]
        if (given < 0).any() or (given > 1).any():
            kind = "Percentages lie between 0 and 100" if percent else "Beta values lie between 0 and 1"
            raise InputError(f"{kind}, but some of these do not. Choose another scale.")
        moved = np.count_nonzero(given < BETA_MARGIN) + np.count_nonzero(given > 1 - BETA_MARGIN)
        beta = np.clip(given, BETA_MARGIN, 1 - BETA_MARGIN)
        np.log2(beta / (1 - beta), out=values[rows])
        return int(moved)

    if extreme := sum(map_rows(convert_block, *values.shape)):
        notes.append(f"{count(extreme, 'beta value')} had to be moved in to {BETA_MARGIN} or {1 - BETA_MARGIN}.")
