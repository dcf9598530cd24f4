"""The order and the colours that the user gives the groups of a column."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import listing, quoted
from leapp_core.design.columns import find_level, read_column

_HEX = re.compile(r"#[0-9A-Fa-f]{6}")


@dataclass(frozen=True)
class GroupStyle:
    """How the groups of one column of the sample sheet stand in every figure.

    Attributes
    ----------
    column : Its name.
    order : The levels that come first. Any others follow in their usual order.
    colours : Pairs of a level and its colour, as #RRGGBB. Any other level keeps its usual colour.
    """

    column: str
    order: tuple[str, ...] = ()
    colours: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        if repeated := {level for level in self.order if self.order.count(level) > 1}:
            raise InputError(f"The order of {quoted(self.column)} repeats {listing(sorted(repeated))}. Name each once.")
        for _, colour in self.colours:
            if not _HEX.fullmatch(colour):
                raise InputError(f"{quoted(colour)} is not a colour. Write it like #0072B2.")

    @property
    def levels(self) -> set[str]:
        """Those that have a place or a colour."""
        return {*self.order, *dict(self.colours)}

    def with_level_renamed(self, old: str, new: str) -> GroupStyle:
        # What is left of an earlier group of the new name gives way.
        order = tuple(new if level == old else level for level in self.order if level != new)
        colours = tuple((new if level == old else level, colour) for level, colour in self.colours if level != new)
        return replace(self, order=order, colours=colours)


def with_order(styles: Iterable[GroupStyle], column: str, order: Iterable[str]) -> tuple[GroupStyle, ...]:
    by_column = {style.column: style for style in styles}
    by_column[column] = replace(by_column.get(column, GroupStyle(column)), order=tuple(order))
    return tuple(by_column.values())


def with_colours(styles: Iterable[GroupStyle], column: str, colours: Mapping[str, str]) -> tuple[GroupStyle, ...]:
    by_column = {style.column: style for style in styles}
    style = by_column.get(column, GroupStyle(column))
    by_column[column] = replace(style, colours=tuple({**dict(style.colours), **colours}.items()))
    return tuple(by_column.values())


def read_group_styles(
    sheet: pd.DataFrame,
    order: Mapping[str, Iterable[str]],
    colours: Mapping[str, Mapping[str, str]],
    earlier: tuple[GroupStyle, ...] = (),
) -> tuple[GroupStyle, ...]:
    """Add orders and colours, by column, to `earlier`. Names are found in the sheet. A colour may be a word."""
    styles = earlier
    for name, levels in order.items():
        column = read_column(sheet, name, numeric=False)
        styles = with_order(styles, column.name, [find_level(column, str(level)) for level in levels])
    for name, by_level in colours.items():
        column = read_column(sheet, name, numeric=False)
        found = {find_level(column, str(level)): _as_hex(colour) for level, colour in by_level.items()}
        styles = with_colours(styles, column.name, found)
    return styles


def _as_hex(colour: str) -> str:
    from matplotlib.colors import to_hex

    try:
        return to_hex(colour)
    except ValueError as error:
        raise InputError(f"{quoted(colour)} is not a colour. Write it like #0072B2, or like “teal”.") from error
