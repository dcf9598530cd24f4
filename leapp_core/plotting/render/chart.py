"""What a figure shows, with no word of how it is drawn.

All text is plain. In titles and legends the user's words stand in “quotes”, which are left out when it is drawn.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.short_names import shorten
from leapp_core.plotting.render.style import GUIDE, Style

Texts: TypeAlias = "Sequence[str] | pd.Series | pd.Index"


@dataclass(frozen=True)
class Scale:
    """Colours spread evenly from `low` to `high`. With a title it gets a colour bar."""

    colours: tuple[str, ...]
    low: float
    high: float
    title: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Mark:
    """name: in the legend called `legend`, unless that is None. ids: what a click on each item reports.

    hover: each item's whole name. tip: what follows it, with {x} and {y} for the item's place.
    """

    style: Style = field(default_factory=Style)
    name: str = ""
    legend: str | None = ""
    hover: Texts | None = None
    tip: str = ""
    ids: Integers | None = None


@dataclass(frozen=True, eq=False)
class Points(Mark):
    """cloud: one of many layers of genes, of which those hidden behind others need not be drawn,
    if there are more than `whole_up_to`.
    """

    x: Floats
    y: Floats
    shades: Floats | None = None
    scale: Scale | None = None
    cloud: bool = False
    whole_up_to: int = 1000


@dataclass(frozen=True, eq=False)
class Line(Mark):
    """NaN breaks it. marked: with a point at each corner. filled: the outline of an area."""

    x: Floats
    y: Floats
    marked: bool = False
    filled: bool = False


@dataclass(frozen=True, eq=False)
class Bars(Mark):
    at: Floats
    size: Floats
    base: Floats | float = 0.0
    width: float = 0.8
    horizontal: bool = False


@dataclass(frozen=True, eq=False)
class Cells(Mark):
    """values: (rows, columns), the first row at y = `first_row`. numbers: a format to write them in, if they fit."""

    values: Floats
    scale: Scale
    rows: Texts
    columns: Texts
    numbers: str = ""
    first_row: int = 0


@dataclass(frozen=True, eq=False)
class Words(Mark):
    """Texts of one or more lines, centred on their places. room: along x; if one needs more, none is drawn."""

    x: Floats
    y: Floats
    texts: Sequence[str]
    room: float | None = None


@dataclass(frozen=True)
class Rule:
    """A line right across the panel."""

    axis: Literal["x", "y"]
    at: float
    style: Style = GUIDE
    name: str = ""


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str


@dataclass(frozen=True)
class Axis:
    """limits: from the data if None; the larger first turns the axis round. ticks: names by place, for numbers.

    bare: nothing is drawn. shared: drawn in the first column only. far: on the right.
    """

    title: str = ""
    limits: tuple[float, float] | None = None
    ticks: dict[float, str] | None = None
    from_zero: bool = False
    percent: bool = False
    bare: bool = False
    shared: bool = False
    far: bool = False


@dataclass(frozen=True, eq=False)
class Panel:
    """labels: the most wanted first, since one that finds no room is left out.

    equal_scales: an axis is lengthened until a circle is round.
    """

    marks: Sequence[Mark]
    x: Axis = Axis()
    y: Axis = Axis()
    title: str = ""
    rules: Sequence[Rule] = ()
    labels: Sequence[Label] = ()
    equal_scales: bool = False

    @property
    def is_map(self) -> bool:
        return self.y.ticks is not None and (self.x.bare or any(isinstance(mark, Cells) for mark in self.marks))

    def limits(self, axis: Literal["x", "y"]) -> tuple[float, float]:
        own: Axis = getattr(self, axis)
        if own.limits:
            return own.limits
        parts = [part for mark in self.marks for part in _extent(mark, axis) if np.isfinite(part).any()]
        ends = [float(way(part)) for part in parts for way in (np.nanmin, np.nanmax)] or [0.0]
        ends += [rule.at for rule in self.rules if rule.axis == axis] + [0.0] * own.from_zero
        # Labels need room beside their points.
        reach = (0.12 if axis == "x" else 0.03) * (max(ends) - min(ends))
        ends += [getattr(label, axis) + side for label in self.labels for side in (-reach * (not own.from_zero), reach)]
        low, high = float(min(ends)), float(max(ends))
        spare = 0.05 * (high - low) or 0.5
        return low if own.from_zero and not low else low - spare, high + spare


@dataclass(frozen=True, eq=False)
class Chart:
    """name: for its files. data: the numbers behind it. rows: its panels, with None for a gap.

    heights: of the rows, in lines of text. widths: of the columns, relative. A single row wraps when it is narrow.
    wide: it suits a whole page's width better than one column.
    """

    name: str
    caption: str
    data: pd.DataFrame
    rows: Sequence[Sequence[Panel | None]]
    heights: Sequence[float] = (22,)
    widths: Sequence[float] = ()
    wide: bool = False

    @property
    def panels(self) -> list[Panel]:
        return [panel for row in self.rows for panel in row if panel]

    @property
    def marks(self) -> Iterator[Mark]:
        return (mark for panel in self.panels for mark in panel.marks)


def named_axis(
    names: Iterable[object], title: str = "", *, down: bool = False, longest: int = 24, trim: bool = True, **axis: Any
) -> Axis:
    """The places 0, 1, ... with names, shortened so that they still differ. down: the first at the top."""
    texts = shorten([str(name) for name in names], longest=longest, trim=trim)
    ends = -0.5, max(len(texts), 1) - 0.5
    return Axis(title, ends[::-1] if down else ends, dict(enumerate(texts)), **axis)


def on_one_scale(panels: Sequence[Panel]) -> list[Panel]:
    lows, highs = zip(*(panel.limits("y") for panel in panels), strict=True)
    return [replace(panel, y=replace(panel.y, limits=(min(lows), max(highs)), shared=True)) for panel in panels]


def diagonal(low: float, high: float, name: str = "") -> Line:
    return Line(np.array([low, high]), np.array([low, high]), style=GUIDE, name=name)


def segments(x0: Floats, y0: Floats, x1: Floats, y1: Floats, **mark: Any) -> Line:
    gap = np.full(len(x0), np.nan)
    return Line(np.column_stack([x0, x1, gap]).ravel(), np.column_stack([y0, y1, gap]).ravel(), **mark)


def band(x: Floats, low: Floats, high: Floats, **mark: Any) -> Line:
    return Line(np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]]), filled=True, **mark)


def _extent(mark: Mark, axis: str) -> list[Floats]:
    if isinstance(mark, Points | Line):
        return [getattr(mark, axis)]
    if not isinstance(mark, Bars):
        return []
    if (axis == "x") == mark.horizontal:
        return [np.atleast_1d(mark.base), mark.base + mark.size]
    return [mark.at - mark.width / 2, mark.at + mark.width / 2]
