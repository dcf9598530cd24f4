"""Signs that a matrix, though read correctly, is not what its owner thinks."""

from __future__ import annotations

import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.words import count, listing
from leapp_core.io import vocabulary
from leapp_core.io.notes import Notes

_MONTH = "(jan|feb|mar|m[äa]r|mrz|apr|may|jun|jul|aug|sep|sept|oct|okt|nov|dec|dez)"
_DATE = (
    rf"(?i)\d{{1,2}}[-/. ]+{_MONTH}([-/. ]+\d{{2,4}})?|{_MONTH}[-/ ]\d\d"
    r"|\d{4}-\d\d-\d\d( 00:00:00)?|\d{1,2}/\d{1,2}/\d{2,4}|\d\d\.\d\d\.\d{4}"
)
_DATE_SERIAL = r"(3[6-9]|4[0-9])\d{3}"
TRANSCRIPTS = "The rows are transcripts and were not summed to genes."


def are_transcripts(ids: pd.Index) -> bool:
    some = ids[:: max(1, len(ids) // 200)]
    return 2 * sum(map(vocabulary.looks_like_transcript, some)) > len(some)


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


def warn_of_identical_samples(values: Floats, names: list[str], label: str, notes: Notes) -> None:
    """Warn of samples that have the same values throughout. `values` is genes x samples."""
    groups = [list(range(len(names)))]
    start = 0
    step = 64
    # Nearly all samples differ within the first genes, so ever longer stretches are compared for those that remain.
    while groups and start < len(values):
        alike: dict[tuple[int, bytes], list[int]] = {}
        for number, group in enumerate(groups):
            for sample in group:
                alike.setdefault((number, values[start : start + step, sample].tobytes()), []).append(sample)
        groups = [group for group in alike.values() if len(group) > 1]
        start += step
        step = min(2 * step, 8192)
    for group in groups[:20]:
        notes.warn(
            f"The samples {listing(names[sample] for sample in group)} in {label} have identical values. If one is a "
            "copy, leave it out."
        )
