"""The rows of a long table that its program marks as controls, or as having failed."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np

from leapp_core._utils.arrays import Mask
from leapp_core._utils.words import count
from leapp_core.io.formats.declared import Filter, Format, matching
from leapp_core.io.matrix.parts import report_filter
from leapp_core.io.notes import Notes
from leapp_core.io.text.chunks import RowChunk, Strings
from leapp_core.io.text.conversion import convert
from leapp_core.io.text.rows import tidy


class RowFilter:
    """The format's filters for which the table has a column, and what each has found."""

    def __init__(self, tool: Format, names: list[str]) -> None:
        self._columns = {rule: columns for rule in tool.filters if (columns := matching(rule.column, names))}
        self._rows: Counter[Filter] = Counter()
        self._samples: dict[Filter, dict[str, None]] = defaultdict(dict)

    @property
    def applies(self) -> bool:
        return bool(self._columns)

    def passing(self, block: RowChunk, samples: Strings, has_value: Mask, decimal: str) -> Mask:
        """Which rows pass. A row is counted for the first filter that it fails."""
        passed = np.ones(len(block.lines), bool)
        for rule, columns in self._columns.items():
            marked = passed & np.any([_marked(block.columns([column]), rule, decimal) for column in columns], axis=0)
            if rule.of_values:
                marked &= has_value
            if marked.any():
                self._rows[rule] += int(marked.sum())
                self._samples[rule] |= dict.fromkeys(map(tidy, samples.filter(marked).unique().to_pylist()))
            if not rule.only_warns:
                passed &= ~marked
        return passed

    def tell(self, kept: set[str], label: str, notes: Notes) -> None:
        """Note what each filter found. `kept` are the samples of which rows are left."""
        for rule, rows in self._rows.items():
            samples = [name for name in self._samples[rule] if name and (name in kept) == rule.only_warns]
            if samples or not rule.only_warns:
                report_filter(rule, count(rows, "row"), samples, label, notes)


def _marked(cells: Strings, rule: Filter, decimal: str) -> Mask:
    if rule.above is not None:
        return convert(cells, decimal, either_mark=True).values > rule.above
    coded = cells.dictionary_encode()
    return np.isin(coded.indices.to_numpy(), matching(rule.cells, list(map(tidy, coded.dictionary.to_pylist()))))
