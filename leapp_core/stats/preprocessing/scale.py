"""Recognise what kind of numbers a matrix holds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Mask
from leapp_core.study import Study

SCALE_NAMES = {
    "log": "already on a log scale",
    "counts": "read counts",
    "intensity": "unlogged intensities or TPM",
    "beta": "methylation beta values",
}
# No instrument spans 2^64, so larger values are not logarithms.
_LARGEST_LOG = 64


@dataclass(frozen=True)
class ScaleGuess:
    scale: str
    reason: str

    @property
    def sentence(self) -> str:
        return f"The values seem to be {SCALE_NAMES[self.scale]}, because {self.reason}. If not, set the scale."


def evenly_sampled(values: Floats, about: int = 400_000) -> Floats:
    """Rows spread over the matrix, enough to judge it by, with infinities as NaN."""
    rows = values[:: max(1, values.size // about)]
    return np.where(np.isfinite(rows), rows, np.nan)


def detect_scale(study: Study, samples: pd.Index | None = None) -> ScaleGuess:
    """Judged from `samples`, by default all, and without the few among them that are unlike the rest."""
    if study.scale_hint:
        return ScaleGuess(study.scale_hint, "that is what their source writes")
    everything = study.expression.to_numpy()
    names = study.expression.columns
    columns = np.arange(len(names)) if samples is None else np.flatnonzero(names.isin(samples))
    rows = evenly_sampled(everything, max(100_000, 500 * everything.shape[1]))[:, columns]
    usual = _usual_columns(rows)
    rows, columns = rows[:, usual], columns[usual]
    seen = rows[~np.isnan(rows)]
    positive = seen[seen > 0]
    if not positive.size:
        return ScaleGuess("log", "none is above zero")
    lowest, low, middle, high = np.quantile(positive, [0.01, 0.05, 0.5, 0.999])
    if seen.min() < 0:
        if high > _LARGEST_LOG and high > -3 * np.quantile(seen, 0.001):
            return ScaleGuess("intensity", "they reach far above any logarithm, with some below zero")
        return ScaleGuess("log", "some are negative and they have no long upper tail")
    if seen.max() <= 1:
        return ScaleGuess("beta", "all lie between 0 and 1")
    whole = float(np.mean(positive == np.floor(positive)))
    # Spectrometers write whole numbers too, but huge ones, with gaps, or above a noise floor. Counts run down to a few
    # reads, unless many genes were sequenced deeply and then filtered.
    has_floor = lowest >= (100 if len(everything) < 5000 else 500)
    countable = middle < 1e5 and not has_floor and (seen.size > 0.99 * rows.size or low < 100)
    if whole == 1 and countable:
        return ScaleGuess("counts", "all are whole numbers, none negative")
    if whole == 1 and has_floor:
        return ScaleGuess("intensity", "they are whole numbers, but unlike read counts hardly any is small")
    if high <= _LARGEST_LOG and not _spread_grows_with_level(rows, high / middle):
        return ScaleGuess("log", f"nearly all are below {np.ceil(high):.0f}")
    with np.errstate(over="ignore"):
        totals = everything.sum(axis=0, where=np.isfinite(everything))[columns]
    if np.allclose(totals, 1e6, rtol=0.01):
        return ScaleGuess("intensity", "every sample adds up to a million, as TPM and CPM do")
    sequenced = np.median(totals) > 3e6 and low < 20 and np.mean(seen == 0) > 0.005
    if countable and ((whole > 0.2 and low < 100) or sequenced):
        return ScaleGuess("counts", "they look like estimated counts, as salmon, kallisto and RSEM write them")
    return ScaleGuess("intensity", "they have a long upper tail and are not counts")


def _usual_columns(rows: Floats) -> Mask:
    """All but a minority that stand out, as a stray column of lengths or fold changes does."""
    seen = (~np.isnan(rows)).sum(axis=0)
    usual: Mask = seen > 0
    if usual.sum() < 3:
        return usual
    rows, seen = rows[:, usual], seen[usual]
    tops = (np.quantile if seen.min() == len(rows) else np.nanquantile)(np.abs(rows), 0.95, axis=0)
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
    level, spread = np.log(rows.mean(axis=1)), np.log(np.ptp(rows, axis=1))
    upper = level >= np.median(level)
    centred = level[upper] - level[upper].mean()
    return bool(centred @ spread[upper] > 0.7 * (centred @ centred))
