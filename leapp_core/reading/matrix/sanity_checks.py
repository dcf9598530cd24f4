"""Signs that a matrix, though read correctly, is not what its owner thinks."""

from __future__ import annotations

import numpy as np
import pandas as pd

from leapp_core.arrays import Floats
from leapp_core.reading import vocabulary
from leapp_core.reading.notes import Notes
from leapp_core.words import count, listing, quoted

_MONTH = "(jan|feb|mar|m[äa]r|mrz|apr|may|jun|jul|aug|sep|sept|oct|okt|nov|dec|dez)"
_DATE = (
    rf"(?i)\d{{1,2}}[-/. ]+{_MONTH}([-/. ]+\d{{2,4}})?|{_MONTH}[-/ ]\d\d"
    r"|\d{4}-\d\d-\d\d( 00:00:00)?|\d{1,2}/\d{1,2}/\d{2,4}|\d\d\.\d\d\.\d{4}"
)
_DATE_SERIAL = r"(3[6-9]|4[0-9])\d{3}"


def warn_of_dates(ids: pd.Series[str], genes: pd.DataFrame, label: str, notes: Notes) -> None:
    for names in [ids, *(genes[name].dropna() for name in genes if vocabulary.names_gene_symbols(str(name)))]:
        damaged = names.str.fullmatch(_DATE)
        if names.str.isdigit().mean() < 0.02:
            damaged |= names.str.fullmatch(_DATE_SERIAL)
        if damaged.any():
            notes.warn(
                f"Excel seems to have turned {count(int(damaged.sum()), 'gene name')} in {label} into dates: "
                f"{listing(names[damaged].unique(), most=6)}. They were kept as written. Restore names such as "
                "MARCH1 and SEPT2 from the original file."
            )


def warn_of_twins(values: Floats, names: list[str], label: str, notes: Notes) -> None:
    """Samples with the same values throughout. values: genes x samples."""
    groups = [list(range(len(names)))]
    start, step = 0, 64
    # Nearly all samples differ within the first genes, so ever longer stretches are compared for those that remain.
    while groups and start < len(values):
        alike: dict[tuple[int, bytes], list[int]] = {}
        for number, group in enumerate(groups):
            for sample in group:
                alike.setdefault((number, values[start : start + step, sample].tobytes()), []).append(sample)
        groups = [group for group in alike.values() if len(group) > 1]
        start, step = start + step, min(2 * step, 8192)
    for group in groups[:20]:
        notes.warn(
            f"The samples {listing(names[sample] for sample in group)} in {label} have identical values. If one is a "
            "copy, leave it out."
        )


def warn_of_odd_columns(values: Floats, names: list[str], label: str, notes: Notes) -> None:
    """Outer columns that behave like ids, lengths or sums under names that do not say so. values: genes x samples."""
    if len(values) < 30 or len(names) < 4:
        return
    some = values[:: max(1, len(values) // 2000)]
    some = np.where(np.isfinite(some), some, 0)
    whole, zeros = (some == np.round(some)).all(axis=0), (some == 0).mean(axis=0)
    with np.errstate(all="ignore"):
        sizes, sums = np.median(np.abs(some), axis=0), some.sum(axis=1)
        for column in sorted({0, 1, len(names) - 2, len(names) - 1}):
            own = some[:, column]
            if not own.any():
                continue
            if np.allclose(2 * own, sums, rtol=1e-3) or np.allclose(len(names) * own, sums, rtol=1e-4):
                sign = "is the sum or mean of the other columns"
            elif whole[column] and whole.mean() < 0.4:
                sign = "holds whole numbers, unlike the other columns"
            elif zeros[column] == 0 and np.median(zeros) > 0.1:
                sign = "is never zero, unlike the other columns"
            elif sizes[column] > 50 * max(1, np.median(sizes)):
                sign = "holds far larger numbers than the other columns"
            else:
                continue
            notes.warn(
                f"{quoted(names[column])} in {label} was taken as a sample, but it {sign}. If it describes the genes, "
                "choose the sample columns."
            )
