"""Find the genes that a user names, by id or by symbol."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Mask

_ERCC = r"(?i)ERCC[-_. ]?\d{5}"
_WORD = re.compile(r'[^\s,;"“”]+')
# These can belong to a name, as in 5'-AMP, so they go only from around a word that is not known with them.
_WRAPPING = "'`[]\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}"
_MAX_WORDS = 12


def terms_of(text: str, known: Container[str]) -> tuple[str, ...]:
    """The entries of a pasted list, parted by any mix of commas, semicolons, spaces, tabs, quotes and line breaks.

    known : the study's names, from `names_in`. One that holds such a sign, as "2,3-butanediol" does, stays whole.
    """
    cells = re.split(r"[\n\r\t]+", text)
    return tuple(dict.fromkeys(term for cell in cells for term in _terms_in_cell(cell, known)))


def _terms_in_cell(cell: str, known: Container[str]) -> Iterator[str]:
    """From the left, the longest run of words that is a known name, or else one word."""
    if cell.strip().lower() in known:
        yield cell.strip()
        return
    words = list(_WORD.finditer(cell))
    while words:
        runs = [cell[words[0].start() : last.end()] for last in words[:_MAX_WORDS]]
        names = [(length, name) for length, run in enumerate(runs, 1) for name in (run.strip(_WRAPPING), run)]
        length, term = next((each for each in reversed(names) if each[1].lower() in known), names[0])
        if term:
            yield term
        del words[:length]


def names_in(columns: Iterable[pd.Series]) -> set[str]:
    """All that `find_terms` can find in these columns, in lower case."""
    return {name for entries in _entries(columns) for name in entries.tolist() if name}


def find_terms(columns: Iterable[pd.Series], wanted: Iterable[str], size: int) -> tuple[Mask, tuple[str, ...]]:
    """The rows in which a term is a whole entry, or one of several in a cell, in any case; and the terms not found."""
    terms = {term.lower(): term for term in wanted}
    rows = np.zeros(size, dtype=bool)
    seen: set[str] = set()
    for entries in _entries(columns):
        hits = entries[entries.isin(list(terms))]
        rows[hits.index.to_numpy(np.intp)] = True
        seen.update(hits)
    return rows, tuple(term for key, term in terms.items() if key not in seen)


def _entries(columns: Iterable[pd.Series]) -> Iterator[pd.Series]:
    """In lower case and by row number: each column's cells, and then the parts of those that hold several names."""
    for column in columns:
        cells = column.astype("str").str.lower().reset_index(drop=True).dropna()
        yield cells
        several = cells[cells.str.contains(r";|///| \(\d+\)$")]
        yield several.str.replace(r" \(\d+\)$", "", regex=True).str.split(r"\s*(?:;|///)\s*", regex=True).explode()


def spike_in_ids(ids: pd.Index) -> tuple[str, ...]:
    """The ERCC spike-ins among them. The human genes ERCC1 to ERCC8 are none."""
    return tuple(ids[np.asarray(ids.str.contains(_ERCC), dtype=bool)])
