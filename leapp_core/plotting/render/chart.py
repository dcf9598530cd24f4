"""What a figure shows, with no word of how it is drawn.

All text is plain. In titles and legends the user's words stand in “quotes”, which are left out when it is drawn.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from string import ascii_uppercase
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
    """One layer of a panel, such as a set of points or bars.

    Attributes
    ----------
    name : Its entry in the legend.
    legend : The title of that legend; None for no entry.
    hover : Each item's whole name.
    tip : What follows that name on hover, with {x} and {y} for the item's position.
    ids : What a click on each item reports.
    """

    style: Style = field(default_factory=Style)
    name: str = ""
    legend: str | None = ""
    hover: Texts | None = None
    tip: str = ""
    ids: Integers | None = None


@dataclass(frozen=True, eq=False)
class Points(Mark):
    """A layer of points.

    Attributes
    ----------
    shades : The values that `scale` turns into colours.
    cloud : The points are genes, so many that those hidden behind others need not be drawn.
    whole_up_to : A cloud with no more points than this is drawn in full.
    """

    x: Floats
    y: Floats
    shades: Floats | None = None
    scale: Scale | None = None
    cloud: bool = False
    whole_up_to: int = 1000


@dataclass(frozen=True, eq=False)
class Line(Mark):
    """A line through points. NaN breaks it.

    Attributes
    ----------
    marked : It has a symbol at each point.
    filled : It is the outline of a filled area.
    """

    x: Floats
    y: Floats
    marked: bool = False
    filled: bool = False


@dataclass(frozen=True, eq=False)
class Bars(Mark):
    """A layer of bars, each centred on `at` and reaching from `base` to `base + size`."""

    at: Floats
    size: Floats
    base: Floats | float = 0.0
    width: float = 0.8
    horizontal: bool = False


@dataclass(frozen=True, eq=False)
class Cells(Mark):
    """A matrix drawn as coloured cells.

    Attributes
    ----------
    values : Shape (rows, columns).
    numbers : A format in which to write the values in the cells, if they fit.
    first_row : The y of the first row.
    """

    values: Floats
    scale: Scale
    rows: Texts
    columns: Texts
    numbers: str = ""
    first_row: int = 0


@dataclass(frozen=True, eq=False)
class Words(Mark):
    """Texts of one or more lines, centred on their positions.

    Attributes
    ----------
    room : The width that a text may take, in units of x. If one needs more, none is drawn.
    """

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
    """The name of the point at (x, y), to be written wherever there is room near it."""

    x: float
    y: float
    text: str


@dataclass(frozen=True)
class Axis:
    """An axis of a panel.

    Attributes
    ----------
    limits : From the data if None. With the larger first, the axis is reversed.
    ticks : Names by position, in place of numbers.
    whole : The names from which the ticks were shortened. One that has room, in up to two lines, replaces its tick.
    bare : Nothing of it is drawn.
    shared : It is drawn in the first column only.
    far : It stands on the right.
    """

    title: str = ""
    limits: tuple[float, float] | None = None
    ticks: dict[float, str] | None = None
    whole: Sequence[str] = ()
    from_zero: bool = False
    percent: bool = False
    bare: bool = False
    shared: bool = False
    far: bool = False


@dataclass(frozen=True, eq=False)
class Panel:
    """One plot: marks on a pair of axes.

    Attributes
    ----------
    labels : The most wanted first, since one that finds no room is left out.
    equal_scales : An axis is lengthened until a circle is round.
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
        spec: Axis = getattr(self, axis)
        if spec.limits:
            return spec.limits
        parts = [part for mark in self.marks for part in _extent(mark, axis) if np.isfinite(part).any()]
        ends = [float(extreme(part)) for part in parts for extreme in (np.nanmin, np.nanmax)] or [0.0]
        ends += [rule.at for rule in self.rules if rule.axis == axis]
        if spec.from_zero:
            ends.append(0.0)
        # Labels need room beside their points.
        room_above = (0.12 if axis == "x" else 0.03) * (max(ends) - min(ends))
        room_below = 0.0 if spec.from_zero else room_above
        for label in self.labels:
            position = getattr(label, axis)
            ends += [position - room_below, position + room_above]
        low = float(min(ends))
        high = float(max(ends))
        margin = 0.05 * (high - low) or 0.5
        if spec.from_zero and low == 0:
            return low, high + margin
        return low - margin, high + margin


@dataclass(frozen=True, eq=False)
class Chart:
    """A whole figure: a grid of panels, with its caption and its data.

    Attributes
    ----------
    name : For its files.
    data : The numbers behind it.
    rows : Its panels, with None for a gap. A single row wraps when the figure is narrow.
    heights : Of the rows, in lines of text.
    widths : Of the columns, relative to one another.
    wide : It suits a whole page's width better than one column.
    narrowest : The least width of a panel before a single row wraps, in ems, if not the usual one.
    """

    name: str
    caption: str
    data: pd.DataFrame
    rows: Sequence[Sequence[Panel | None]]
    heights: Sequence[float] = (22,)
    widths: Sequence[float] = ()
    wide: bool = False
    narrowest: float | None = None

    @property
    def panels(self) -> list[Panel]:
        return [panel for row in self.rows for panel in row if panel]

    @property
    def marks(self) -> Iterator[Mark]:
        return (mark for panel in self.panels for mark in panel.marks)

    def titled(self, title: str) -> Chart:
        """Of a chart with one panel."""
        return replace(self, rows=[[replace(self.panels[0], title=title)]])


@dataclass(frozen=True, eq=False)
class MultiPanel:
    """Several charts as one figure for print, lettered from A.

    Attributes
    ----------
    name : For its files.
    rows : Its charts. Those of a row share its width equally.
    """

    name: str
    rows: Sequence[Sequence[Chart]]

    @property
    def by_letter(self) -> dict[str, Chart]:
        return dict(zip(ascii_uppercase, (chart for row in self.rows for chart in row), strict=False))

    @property
    def caption(self) -> str:
        return " ".join(f"({letter}) {chart.caption}" for letter, chart in self.by_letter.items())

    @property
    def data(self) -> pd.DataFrame:
        """The charts' data, one under another, with their letters in the column `panel`."""
        tables = {letter: chart.data for letter, chart in self.by_letter.items()}
        return pd.concat(tables, names=["panel"]).reset_index(level=0).reset_index(drop=True)


def named_axis(
    names: Iterable[object], title: str = "", *, down: bool = False, longest: int = 24, trim: bool = True, **axis: Any
) -> Axis:
    """The places 0, 1, ... with names, shortened so that they still differ. down: the first at the top."""
    texts = shorten([str(name) for name in names], longest=longest, trim=trim)
    ends = -0.5, max(len(texts), 1) - 0.5
    return Axis(title, limits=ends[::-1] if down else ends, ticks=dict(enumerate(texts)), **axis)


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
