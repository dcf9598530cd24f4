"""Sample names that a sheet holds in two columns, as Illumina's does in `Sentrix_ID` and `Sentrix_Position`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import permutations

from leapp_core.io.text.rows import Row

# The positions of the one or two columns that name the samples.
Key = tuple[int, ...]
_MAX_COLUMNS = 100
_MAX_ROWS = 5000
_MAX_PARTS = 6


def name_in(row: Row, key: Key) -> str:
    """The row's sample name; empty unless every part is there."""
    parts = [row.cell(column) for column in key]
    return "_".join(parts) if all(parts) else ""


def likely_keys(rows: list[Row], samples: list[str]) -> Iterator[Key]:
    """Ordered pairs of the columns whose cells are made of the words and numbers in the samples' names."""
    known = {word for sample in samples for word in _words(sample)}
    rows = rows[:_MAX_ROWS]

    def is_part(cell: str) -> bool:
        words = _words(cell)
        return bool(words) and known.issuperset(words)

    letters = {}
    for column in range(min(_MAX_COLUMNS, max(len(row.cells) for row in rows))):
        cells = [row.cell(column) for row in rows]
        parts = {cell for cell in set(cells) if is_part(cell)}
        found = [cell for cell in cells if cell in parts]
        if 2 * len(found) > min(len(samples), len(rows)):
            letters[column] = sum(map(len, found))
    # Small numbers are in any name, so the columns that spell out the most go first.
    return permutations(sorted(letters, key=lambda column: -letters[column])[:_MAX_PARTS], 2)


def _words(name: str) -> list[str]:
    return [word.lstrip("0") for word in re.findall(r"[^\W\d_]+|\d+", name[:500].casefold())]
