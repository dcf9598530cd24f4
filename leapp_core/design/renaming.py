"""Give a level or a column another name, and keep the question that was asked of it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from leapp_core.design.columns import find_column, read_column
from leapp_core.design.design import primary_column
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
    def renamed(levels: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(new if level == old else level for level in levels)

    if name == spec.primary and isinstance(spec.contrast, tuple):
        spec = replace(spec, contrast=contrast_of(*map(renamed, spec.sides)))
    if spec.second[:1] == (name,):
        first, *rest = renamed(spec.second[1:])
        spec = replace(spec, interaction=(name, first, rest[0])) if rest else replace(spec, within=(name, first))
    return spec


def check_column_name(sheet: pd.DataFrame, old: str | None, new: str) -> None:
    """Refuse an empty or taken name for the column `old`, which is None for a column that is added."""
    if old is not None and old not in sheet:
        raise InputError(f"The sheet no longer has a column called {quoted(old)}. Choose the column again.")
    if not new:
        raise InputError("A column needs a name. Type one.")
    taken = None
    with suppress(InputError):
        taken = find_column(sheet.drop(columns=[] if old is None else [old]), new)
    if taken is not None:
        raise InputError(f"The sheet already has a column called {quoted(taken)}. Choose another name.")


def with_column_renamed(spec: ModelSpec, sheet: pd.DataFrame, old: str, new: str) -> ModelSpec:
    def renamed(name: str) -> str:
        return new if name == old else name

    # Whether numbers are amounts or labels is guessed partly from the name.
    if old in (spec.primary, *spec.covariates) and old not in (*spec.numeric, *spec.categorical):
        used = sheet[~sheet.index.isin(spec.exclude)]
        column = primary_column(used, spec) if old == spec.primary else read_column(used, old)
        if column.numeric:
            spec = replace(spec, numeric=(*spec.numeric, old))
        else:
            spec = replace(spec, categorical=(*spec.categorical, old))
    within = spec.within
    interaction = spec.interaction
    return replace(
        spec,
        primary=renamed(spec.primary),
        covariates=tuple(map(renamed, spec.covariates)),
        categorical=tuple(map(renamed, spec.categorical)),
        numeric=tuple(map(renamed, spec.numeric)),
        within=(renamed(within[0]), within[1]) if within else None,
        interaction=(renamed(interaction[0]), *interaction[1:]) if interaction else None,
        subject=None if spec.subject is None else renamed(spec.subject),
    )
