"""What a user has chosen to see of the batch effects, and how to remove them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core.design.columns import names_a_batch
from leapp_core.settings import ModelSpec, check_choice
from leapp_core.tools.batch.columns import MAX_COLUMNS, sheet_in_use, usual_columns

COMBAT = "combat"
CONTROLS = "controls"
COMPONENTS = "components"


@dataclass(frozen=True)
class BatchChoice:
    """A correction that knows nothing of the groups, and the columns by which it is judged.

    Attributes
    ----------
    method : which of the next three is removed. The other two are remembered.
    batch : the column that ComBat removes.
    controls : the genes whose factors are removed, by id or symbol.
    components : the principal components that are removed, numbered from 1.
    rank : the number of the control genes' factors; None for the permutation test's suggestion.
    columns : those among which the variance is split; None for the usual ones.
    """

    method: str = COMBAT
    batch: str = ""
    controls: tuple[str, ...] = ()
    components: tuple[int, ...] = ()
    rank: int | None = None
    columns: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        check_choice("correction", self.method, (COMBAT, CONTROLS, COMPONENTS))
        if len(self.columns or ()) > MAX_COLUMNS:
            raise InputError(f"The variance can be split among at most {MAX_COLUMNS} columns. Choose fewer.")
        if self.rank == 0 or 0 in self.components:
            raise InputError("Factors and components are counted from 1. Give a whole number, 1 or more.")

    @property
    def removes_something(self) -> bool:
        return bool({COMBAT: self.batch, CONTROLS: self.controls, COMPONENTS: self.components}[self.method])

    def with_column_renamed(self, old: str, new: str) -> BatchChoice:
        columns = self.columns and tuple(new if name == old else name for name in self.columns)
        return replace(self, batch=new if self.batch == old else self.batch, columns=columns)


def completed(choice: BatchChoice | None, sheet: pd.DataFrame, spec: ModelSpec) -> BatchChoice:
    """The choice for this sheet, with its columns written out. Those that the sheet no longer has are dropped.

    Until the user chooses, ComBat is proposed on the first column whose name says that it is a batch.
    """
    sheet = sheet_in_use(sheet, spec)
    choice = choice or BatchChoice(batch=likely_batch(sheet, spec))
    batch = choice.batch if choice.batch in sheet else ""
    columns = choice.columns
    if columns is None:
        columns = tuple(dict.fromkeys([batch, *usual_columns(sheet, spec)]))
    columns = tuple(name for name in dict.fromkeys(columns) if name in sheet)[:MAX_COLUMNS]
    return replace(choice, batch=batch, columns=columns)


def batch_candidates(sheet: pd.DataFrame) -> list[str]:
    """The columns whose values recur, as those of a batch do."""
    sizes = {name: column.value_counts() for name, column in sheet.items()}
    return [str(name) for name, size in sizes.items() if len(size) > 1 and 2 * (size == 1).sum() <= len(sheet)]


def likely_batch(sheet: pd.DataFrame, spec: ModelSpec) -> str:
    candidates = [name for name in batch_candidates(sheet) if name != spec.primary and name not in spec.numeric]
    batches = [name for name in candidates if "batch" in name.casefold()] or list(filter(names_a_batch, candidates))
    return batches[0] if batches else ""
