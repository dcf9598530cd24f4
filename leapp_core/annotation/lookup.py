"""Find the genes that a user names, by id or by symbol."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Mask

_ERCC = r"(?i)ERCC[-_. ]?\d{5}"


def terms_of(text: str) -> tuple[str, ...]:
    """A pasted list. Spaces part its entries only if nothing else does."""
    separators = r"[\n\r\t,;]+" if re.search(r"[\n\r\t,;]", text) else " +"
    return tuple(dict.fromkeys(filter(None, map(str.strip, re.split(separators, text)))))


def find_terms(columns: Iterable[pd.Series], wanted: Iterable[str], size: int) -> tuple[Mask, tuple[str, ...]]:
    """The rows in which a term is a whole entry, or one of several in a cell, in any case; and the terms not found."""
    terms = {term.lower(): term for term in wanted}
    rows = np.zeros(size, dtype=bool)
    seen: set[str] = set()
    for column in columns:
        entries = column.astype("str").str.lower().reset_index(drop=True).dropna()
        several = entries[entries.str.contains(r";|///| \(\d+\)$")]
        split = several.str.replace(r" \(\d+\)$", "", regex=True).str.split(r"\s*(?:;|///)\s*", regex=True).explode()
        for candidates in (entries, split):
            hits = candidates[candidates.isin(list(terms))]
            rows[hits.index.to_numpy(np.intp)] = True
            seen.update(hits)
    return rows, tuple(term for key, term in terms.items() if key not in seen)


def spike_in_ids(ids: pd.Index) -> tuple[str, ...]:
    """The ERCC spike-ins among them. The human genes ERCC1 to ERCC8 are none."""
    return tuple(ids[np.asarray(ids.str.contains(_ERCC), dtype=bool)])
