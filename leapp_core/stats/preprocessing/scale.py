"""Recognise what kind of numbers a matrix holds."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers, Mask, quantiles, row_blocks
from leapp_core.stats.preprocessing import signatures
from leapp_core.stats.preprocessing.signatures import LAST_CYCLE
from leapp_core.study import Study

SCALE_NAMES = {
    "log": "already on a log scale",
    "counts": "read counts",
    "sparse_counts": "read counts, with a blank for zero",
    "normalised_counts": "normalised counts, with zero as a low value",
    "intensity": "unlogged intensities or TPM",
    "relative": "shares of a total (relative abundances)",
    "ratio": "ratios or fold changes, not logged",
    "ct": "qPCR cycles (Ct or Cq)",
    "beta": "methylation beta values",
    "beta_percent": "methylation in percent",
    "scaled": "scaled for each gene (0 to 1, or z-scores)",
}
READ_COUNTS = ("counts", "sparse_counts")
METHYLATION = ("beta", "beta_percent")
# No instrument spans 2^64, so larger values are not logarithms.
_LARGEST_LOG = 64
# qPCR panels seldom exceed the first number of assays, and never the second.
_USUAL_PANEL = 1200
_LARGEST_PANEL = 2500


@dataclass(frozen=True)
class ScaleGuess:
    """What kind of numbers a matrix seems to hold.

    Attributes
    ----------
    scale
        A key of `SCALE_NAMES`.
    reason
        Why, as a clause that follows "because".
    other
        A second scale that the numbers fit.
    doubtful
        Whether they fit it so well that the user must be asked.
    """

    scale: str
    reason: str
    other: str | None = None
    doubtful: bool = False

    @property
    def sentence(self) -> str:
        taken = f"{SCALE_NAMES[self.scale]}, because {self.reason}"
        if self.other is None:
            return f"The values seem to be {taken}. If not, set the scale."
        if not self.doubtful:
            return f"The values seem to be {taken}. If they are {SCALE_NAMES[self.other]}, set the scale."
        harm = "every up and down is reversed" if "ct" in (self.scale, self.other) else "the effects are wrong"
        return (
            f"The values were taken to be {taken}. But they could be {SCALE_NAMES[self.other]}, and then {harm}. "
            "Set the scale to settle it."
        )


def evenly_sampled(values: Floats, about: int = 400_000) -> Floats:
    """Rows spread over the matrix, enough to judge it by, with infinities as NaN."""
    rows = values[:: max(1, values.size // about)].copy()
    rows[np.isinf(rows)] = np.nan
    return rows


def detect_scale(study: Study, samples: pd.Index | None = None) -> ScaleGuess:
    """Guess the scale from the range of the values, and then from the marks of each special kind ("Preprocessing").

    Parameters
    ----------
    study
        The values as they were read, with any hint from their format.
    samples
        Those to judge by, by default all. The few among them that are unlike the rest are ignored.

    Returns
    -------
    ScaleGuess
        The first that fits.
    """
    rows, columns = _sampled(study, samples)
    by_range = _by_range(study, rows, columns)
    if by_range.scale == "ct" or not (rows > 0).any():
        return by_range
    if study.scale_hint:
        return _blank_as_zero(study, columns, by_range) or by_range
    return (
        _scaled_by_gene(study)
        or _cycles(study, rows, columns, by_range)
        or _relative_abundances(study, rows, columns, by_range)
        or _percent(study, rows, columns, by_range)
        or _ratios(rows, by_range)
        or _blank_as_zero(study, columns, by_range)
        or _zero_as_low(study, rows, columns, by_range)
        or by_range
    )


def scale_by_range(study: Study, samples: pd.Index | None = None) -> ScaleGuess:
    """Log, counts, intensity or beta, from the range of the values alone. Saved analyses rely on this answer."""
    return _by_range(study, *_sampled(study, samples))


def _by_range(study: Study, rows: Floats, columns: Integers) -> ScaleGuess:
    if study.scale_hint:
        return ScaleGuess(study.scale_hint, "that is what their source writes")
    seen = rows[~np.isnan(rows)]
    positive = seen[seen > 0]
    if not positive.size:
        return ScaleGuess("log", "none is above zero")
    lowest, low, middle, high = quantiles(positive, [0.01, 0.05, 0.5, 0.999])
    if seen.min() < 0:
        if high > _LARGEST_LOG and high > -3 * np.quantile(seen, 0.001):
            return ScaleGuess("intensity", "they reach far above any logarithm, with some below zero")
        return ScaleGuess("log", "some are negative and they have no long upper tail")
    if seen.max() <= 1:
        return ScaleGuess("beta", "all lie between 0 and 1")
    whole = float(np.mean(positive == np.floor(positive)))
    # Spectrometers write whole numbers too, but huge ones, with gaps, or above a noise floor. Counts run down to a few
    # reads, unless many genes were sequenced deeply and then filtered.
    has_floor = lowest >= (100 if len(study.expression) < 5000 else 500)
    countable = middle < 1e5 and not has_floor and (seen.size > 0.99 * rows.size or low < 100)
    if whole == 1 and countable:
        return ScaleGuess("counts", "all are whole numbers, none negative")
    if whole == 1 and has_floor:
        return ScaleGuess("intensity", "they are whole numbers, but unlike read counts hardly any is small")
    if high <= _LARGEST_LOG and not _spread_grows_with_level(rows, high / middle):
        return ScaleGuess("log", f"nearly all are below {np.ceil(high):.0f}")
    totals = _totals(study, columns)
    if np.allclose(totals, 1e6, rtol=0.01):
        return ScaleGuess("intensity", "every sample adds up to a million, as TPM and CPM do")
    sequenced = np.median(totals) > 3e6 and low < 20 and np.mean(seen == 0) > 0.005
    if countable and ((whole > 0.2 and low < 100) or sequenced):
        return ScaleGuess("counts", "they look like estimated counts, as salmon, kallisto and RSEM write them")
    return ScaleGuess("intensity", "they have a long upper tail and are not counts")


def _scaled_by_gene(study: Study) -> ScaleGuess | None:
    """Judged on all samples, since the scaling was done on all."""
    rows = evenly_sampled(study.expression.to_numpy(), 50_000)
    if signatures.rows_run_from_0_to_1(rows):
        return ScaleGuess("scaled", "each gene runs from exactly 0 to 1")
    if signatures.rows_are_z_scores(rows):
        return ScaleGuess("scaled", "each gene has a mean of 0 and a standard deviation of 1, as z-scores do")
    # Highly methylated sites reach 1 too, but in several samples.
    if signatures.rows_peak_at_1(rows) and np.mean(np.sum(rows == 1, axis=1) == 1) > 0.8:
        return ScaleGuess("ratio", "each gene's highest value is exactly 1")
    return None


def _cycles(study: Study, rows: Floats, columns: Integers, by_range: ScaleGuess) -> ScaleGuess | None:
    """Log2 intensities have the same range. But they fail and scatter at their low end, and cycles at their high."""
    names = study.expression.columns[columns]
    genes = len(study.expression)
    if by_range.scale == "log" and signatures.names_delta_cycles(names):
        return ScaleGuess("ct", "the samples' names say so")
    if genes > _LARGEST_PANEL:
        return None
    rows = np.where(signatures.failure_codes(rows), np.nan, rows)
    seen = rows[~np.isnan(rows)]
    if seen.size < rows.size / 5 or seen.min() < 2 or seen.max() > 50:
        return None
    if signatures.names_cycles(names) and np.median(seen) > 10:
        return ScaleGuess("ct", "the samples' names say so")
    if np.median(seen) < 15 or (seen == np.round(seen)).all() or signatures.names_proteins(study.expression.index):
        return None
    if seen.max() in (LAST_CYCLE, LAST_CYCLE + 5) and (seen == seen.max()).sum() > 1:
        return ScaleGuess("ct", f"they stop at exactly {seen.max():g}, as a run of that many cycles does", "log")
    gaps = signatures.rises_with_level(rows, np.isnan(rows).mean(axis=1))
    noise = signatures.rises_with_level(rows, pd.DataFrame(rows).std(axis=1).to_numpy())
    if gaps > 3:
        return ScaleGuess("ct", "they have that range, and it is the highest that go missing", "log", True)
    if gaps < -3 or by_range.scale != "log":
        return None
    if noise > 4:
        return ScaleGuess("ct", "they have that range, and it is the highest that vary most", "log", True)
    if noise < -3 or genes > _USUAL_PANEL:
        return None
    return ScaleGuess("log", f"they lie between {np.floor(seen.min()):g} and {np.ceil(seen.max()):g}", "ct", True)


def _relative_abundances(study: Study, rows: Floats, columns: Integers, by_range: ScaleGuess) -> ScaleGuess | None:
    if by_range.scale == "counts" or np.nanmin(rows) < 0 or np.nanmax(rows) > 100.5:
        return None
    totals = _totals(study, columns)
    positive = rows[rows > 0]
    has_tail = positive.max() > 10 * np.median(positive)
    for whole in (1, 100):
        if np.allclose(totals, whole, rtol=0.02 if has_tail else 0.002):
            return ScaleGuess("relative", f"every sample adds up to {whole}")
    if not has_tail or len(study.expression) < 10:
        return None
    # MetaPhlAn lists every rank, from kingdom to strain, in one table.
    ranks = np.median(totals) / 100
    if 1.5 < ranks < 8.05 and np.mean(np.abs(np.fmax.reduce(rows, axis=0) - 100) < 10) > 0.5 and np.ptp(totals) < 100:
        return ScaleGuess("relative", "every sample adds up to about 100 for each of several taxonomic ranks")
    for whole in (1, 100):
        if totals.max() < 1.02 * whole and np.median(totals) > whole / 2 and (whole == 1 or positive.max() > 1):
            reason = f"every sample adds up to a little under {whole}, as after a filter"
            return ScaleGuess("relative", reason, by_range.scale)
    return None


def _percent(study: Study, rows: Floats, columns: Integers, by_range: ScaleGuess) -> ScaleGuess | None:
    """Counts or intensities with many values just under 100 would have some above it."""
    seen = rows[~np.isnan(rows)]
    high = int((seen > 75).sum())
    if seen.min() < 0 or seen.max() > 100 or high < max(10, 0.01 * seen.size):
        return None
    if (study.expression.max().to_numpy()[columns] > 100).any():
        return None
    reason = "they fill the range up to 100, and none is above it"
    return ScaleGuess("beta_percent", reason, by_range.scale, bool(np.mean(seen > 90) < 0.02 or seen.min() > 20))


def _ratios(rows: Floats, by_range: ScaleGuess) -> ScaleGuess | None:
    """Ratios with a long tail pass for intensities, which are logged as well."""
    if by_range.scale != "log" or np.nanmin(rows) < 0 or np.mean(rows == 0) > 0.01:
        return None
    low, middle, high = quantiles(rows[~np.isnan(rows)], [0.05, 0.5, 0.95])
    if not 0.7 < middle < 1.4:
        return None
    if signatures.rows_span_1(rows):
        return ScaleGuess("ratio", "none is negative and most genes lie on both sides of 1", "log")
    # Ratios are symmetric once logged, and logarithms as they are.
    if low > 0 and abs(np.log(high * low / middle**2)) / np.log(high / low + 1e-9) < 0.15:
        return ScaleGuess("ratio", "none is negative and they centre on 1", "log", True)
    return ScaleGuess("log", by_range.reason, "ratio", bool(low > 0.2))


def _blank_as_zero(study: Study, columns: Integers, by_range: ScaleGuess) -> ScaleGuess | None:
    if by_range.scale != "counts":
        return None
    everything = study.expression.to_numpy()
    gaps = 0
    strays = 0
    for block in row_blocks(*everything.shape):
        counts = everything[block][:, columns]
        if (counts == 0).any():
            return None
        gaps += int(np.isnan(counts).sum())
        strays += signatures.stray_gaps(counts, 10)
    if not gaps:
        return None
    if gaps < 0.05 * len(everything) * len(columns) and strays > gaps / 2:
        reason = f"{by_range.reason}; the few blanks stand among high counts, so they are missing values"
        return ScaleGuess("counts", reason, "sparse_counts")
    return ScaleGuess("sparse_counts", "the table has blanks and not one zero", "counts")


def _zero_as_low(study: Study, rows: Floats, columns: Integers, by_range: ScaleGuess) -> ScaleGuess | None:
    """Only where the zeros of intensities would be taken as missing; otherwise they are low values already."""
    if by_range.scale != "intensity" or np.nanmin(rows) < 0 or np.isnan(rows).any():
        return None
    everything = study.expression.to_numpy()
    zero = (everything == 0)[:, columns]
    faint = float(np.quantile(rows[rows > 0], 0.05))
    if not zero.any() or zeros_are_measured(faint, float(zero.mean())):
        return None
    if np.allclose(_totals(study, columns), 1e6, rtol=0.01) and faint <= 100:
        return ScaleGuess("normalised_counts", by_range.reason, "intensity")
    if signatures.are_divided_counts(everything[:, columns[:8]]):
        return ScaleGuess("normalised_counts", "each sample holds whole numbers times a factor", "intensity")
    some = evenly_sampled(everything[zero.any(axis=1)])[:, columns]
    strays = signatures.stray_gaps(np.where(some == 0, np.nan, some), faint)
    if faint <= 100 and strays <= np.sum(some == 0) / 4:
        return ScaleGuess("normalised_counts", "they have a long upper tail and run down to zero", "intensity")
    return replace(by_range, other="normalised_counts")


def zeros_are_measured(faint: float, share: float) -> bool:
    """In intensities zero is a measurement where values run down to it, and means "not seen" where there is a gap.

    faint: the 5th percentile of the positive values. share: of the values that are zero or less.
    """
    return faint <= 100 and share >= 0.01


def _sampled(study: Study, samples: pd.Index | None) -> tuple[Floats, Integers]:
    """Enough rows to judge by, and the places of their columns."""
    everything = study.expression.to_numpy()
    names = study.expression.columns
    columns = np.arange(len(names)) if samples is None else np.flatnonzero(names.isin(samples))
    rows = evenly_sampled(everything, max(100_000, 500 * everything.shape[1]))[:, columns]
    usual = _usual_columns(rows)
    return rows[:, usual], columns[usual]


def _totals(study: Study, columns: Integers) -> Floats:
    everything = study.expression.to_numpy()
    with np.errstate(over="ignore"):
        totals: Floats = everything.sum(axis=0, where=np.isfinite(everything))[columns]
    return totals


def _usual_columns(rows: Floats) -> Mask:
    """All but a minority that stand out, as a stray column of lengths or fold changes does."""
    seen = (~np.isnan(rows)).sum(axis=0)
    usual: Mask = seen > 0
    if usual.sum() < 3:
        return usual
    rows = rows[:, usual]
    seen = seen[usual]
    quantile = np.quantile if seen.min() == len(rows) else np.nanquantile
    tops = quantile(np.abs(rows), 0.95, axis=0)
    negative = (rows < 0).sum(axis=0) / seen
    fractional = (np.abs(rows - np.round(rows)) > 0).sum(axis=0) / seen
    odd = tops / 3 > np.median(tops)
    odd |= (negative > 0.1) & (np.median(negative) == 0)
    odd |= (fractional > 0.5) & (np.median(fractional) == 0)
    if 2 * odd.sum() < len(odd):
        usual[usual] = ~odd
    return usual


def _spread_grows_with_level(rows: Floats, tail: float) -> bool:
    """Unlogged ratios can be small; they show in a long tail and a spread in proportion to the level."""
    rows = rows[(rows > 0).all(axis=1)]
    rows = rows[np.ptp(rows, axis=1) > 0]
    if tail < 4 or len(rows) < 50:
        return False
    level = np.log(rows.mean(axis=1))
    spread = np.log(np.ptp(rows, axis=1))
    upper = level >= np.median(level)
    centred = level[upper] - level[upper].mean()
    return bool(centred @ spread[upper] > 0.7 * (centred @ centred))
