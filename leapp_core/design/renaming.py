"""Give a level another name, and keep the question that was asked of it."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from leapp_core.design.columns import read_column
from leapp_core.settings import ModelSpec, contrast_of


def renamed_cells(sheet: pd.DataFrame, name: str, old: str, new: str) -> dict[str, str | None]:
    """The cells of the column `name` to change, by sample."""
    column = read_column(sheet, name, numeric=False)
    if not new:
        raise InputError(f"A group needs a name. Type the one that {quoted(old)} should have.")
    if old not in column.levels:
        raise InputError(f"{quoted(name)} no longer has {quoted(old)}. Choose the group again.")
    after = read_column(column.values.mask(column.values == old, new).to_frame(name), name, numeric=False)
    if len(after.levels) < len(column.levels):
        raise InputError(
            f"{quoted(name)} already has a group called {quoted(new)}. Choose another name. To merge two groups, edit "
            "the sample sheet on the Data page."
        )
    return dict.fromkeys(sheet.index[column.values == old], new)


def with_level_renamed(spec: ModelSpec, name: str, old: str, new: str) -> ModelSpec:
    def follow(levels: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(new if level == old else level for level in levels)

    if name == spec.primary and isinstance(spec.contrast, tuple):
        spec = replace(spec, contrast=contrast_of(*map(follow, spec.sides)))
    if spec.second[:1] == (name,):
        first, *rest = follow(spec.second[1:])
        spec = replace(spec, interaction=(name, first, rest[0])) if rest else replace(spec, within=(name, first))
    return spec
