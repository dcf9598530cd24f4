"""How many cells of each type each sample had. With the sums, it is all that an analysis keeps of the cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core.io.cells.columns import group_numbers
from leapp_core.io.cells.source import CellTable
from leapp_core.study import CELLS


@dataclass(frozen=True)
class CellCounts:
    """The number of cells by sample and cell type, those in sums that were left out included.

    Attributes
    ----------
    column : the column that named the cell types.
    samples, cell_types : their names when the cells were summed. `sum_name` gives the study's sample for each pair.
    counts : a row for each sample, with a number for each cell type.
    """

    column: str
    samples: tuple[str, ...]
    cell_types: tuple[str, ...]
    counts: tuple[tuple[int, ...], ...]

    def __post_init__(self) -> None:
        is_whole = all(len(row) == len(self.cell_types) and min(row, default=-1) >= 0 for row in self.counts)
        is_unique = all(len(set(names)) == len(names) > 0 for names in (self.samples, self.cell_types))
        if not is_whole or not is_unique or len(self.counts) != len(self.samples):
            raise InputError("The entry “cell_counts” must hold one count for each sample and each cell type.")

    @property
    def table(self) -> pd.DataFrame:
        """Samples x cell types."""
        return pd.DataFrame(self.counts, index=self.samples, columns=self.cell_types)

    def origins(self, sheet: pd.DataFrame) -> pd.DataFrame:
        """The `sample` and the `cell_type` that each row of the study's sheet is the sum of."""
        pairs = {sum_name([sample, kind]): (sample, kind) for sample in self.samples for kind in self.cell_types}
        found = {name: pairs[name] for name in sheet.index if name in pairs}
        return pd.DataFrame(list(found.values()), index=list(found), columns=["sample", "cell_type"])

    def column_in(self, sheet: pd.DataFrame) -> str | None:
        """The sheet's column of cell types, even if it was renamed since. None if it was removed."""
        if self.column in sheet:
            return self.column
        cell_types = self.origins(sheet)["cell_type"]
        numbers = pd.factorize(cell_types)[0]
        alike = (
            name for name, column in sheet.loc[cell_types.index].items() if (pd.factorize(column)[0] == numbers).all()
        )
        return next(map(str, alike), None) if cell_types.nunique() > 1 else None


def sum_name(labels: Sequence[str]) -> str:
    return "_".join(labels)


def count_cells(cells: CellTable, sample: Sequence[str], cell_type: str | None) -> pd.DataFrame:
    """Samples x cell types; without a cell type, one column for all cells."""
    obs = cells.obs[[*sample, cell_type] if cell_type else list(sample)].dropna()
    samples = group_numbers(obs, sample)
    first = np.unique(samples, return_index=True)[1]
    names = [sum_name(labels) for labels in obs[list(sample)].iloc[first].to_numpy().tolist()]
    kinds = obs[cell_type] if cell_type else pd.Series(CELLS, obs.index)
    table = kinds.groupby([samples, kinds], observed=True).size().unstack(fill_value=0)
    return pd.DataFrame(table.to_numpy(), index=names, columns=list(table.columns))


def cell_counts(cells: CellTable, sample: Sequence[str], cell_type: str | None) -> CellCounts | None:
    if cell_type is None:
        return None
    table = count_cells(cells, sample, cell_type)
    return CellCounts(cell_type, tuple(table.index), tuple(table.columns), tuple(map(tuple, table.to_numpy().tolist())))
