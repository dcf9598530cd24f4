"""Where each part of a chart goes at a given size. Both renderers follow it. Lengths are in ems, from the top left."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.arrays import Floats, Integers
from leapp_core.plotting.render.axes import LINE, TWO_LINES, FittedAxis, fit_axis
from leapp_core.plotting.render.chart import Cells, Chart, Label, Line, Mark, Panel, Points, Scale, Words
from leapp_core.plotting.render.fonts import Fonts, one_line
from leapp_core.plotting.render.labels import place_labels

SWATCH = 3.8
LEGEND_LINE = 1.6
COLOUR_BAR = 6.4
LABEL_SIZE = 0.92
_EDGE = 0.3
_GAP = 0.5
_NARROWEST = 9.0
# Of the width, for the names beside a panel.
_NAMES_SHARE = 0.33


@dataclass(frozen=True, eq=False)
class Placed:
    """A panel with its box in the figure and its fitted axes."""

    panel: Panel
    left: float
    top: float
    width: float
    height: float
    x: FittedAxis
    y: FittedAxis
    title: tuple[str, ...]

    def to_ems(self, places: Floats) -> Floats:
        low, high = np.transpose([self.x.limits, self.y.limits])
        return np.asarray((places - low) / (high - low) * [self.width, self.height])

    def to_data(self, ems: Floats) -> Floats:
        low, high = np.transpose([self.x.limits, self.y.limits])
        return np.asarray(low + ems / [self.width, self.height] * (high - low))


@dataclass(frozen=True, eq=False)
class Legend:
    title: str
    entries: dict[str, Mark]
    top: float
    columns: int


@dataclass(frozen=True, eq=False)
class FigureLayout:
    width: float
    height: float
    panels: list[Placed]
    legends: list[Legend]
    scale: Scale | None


@dataclass(frozen=True, eq=False)
class PlacedLabel:
    """A label beside its point, the `anchor`. Lengths are in ems, from the panel's lower left corner."""

    text: str
    anchor: Floats
    centre: Floats
    size: Floats


def lay_out(
    chart: Chart, width: float, fonts: Fonts, *, height: float | None = None, stretch: float = 1, top: float = 0
) -> FigureLayout:
    """Place the chart's panels and legends in a figure of this width.

    height: of the whole; by default that which the rows ask for, times `stretch`. top: room to leave free.
    """
    legends, top = _legends(chart, width, fonts, top + _EDGE)
    scales = (mark.scale for mark in chart.marks if isinstance(mark, Points | Cells))
    scale = next((scale for scale in scales if scale and scale.title), None)
    inner = width - COLOUR_BAR if scale else width
    rows, wanted_heights = _wrapped(chart, inner)
    weights = np.array(chart.widths or [1.0] * len(rows[0]))
    widths = 0.8 * inner * weights / weights.sum()
    heights = stretch * np.array(wanted_heights, dtype=float)
    deepest = _NAMES_SHARE * width
    heights = np.maximum(heights, [max(_room_for_names(panel, deepest, fonts) for panel in row) for row in rows])
    # The axes' depths depend on the panels' lengths, and those on the depths.
    for _ in range(3):
        fitted = {
            (row, column): _fit(panel, widths[column], heights[row], fonts, first=column == 0, deepest=deepest)
            for row, panels in enumerate(rows)
            for column, panel in enumerate(panels)
            if panel
        }
        lefts = np.zeros(len(widths))
        rights = np.zeros(len(widths))
        tops = np.zeros(len(heights))
        bottoms = np.zeros(len(heights))
        for (row, column), placed in fitted.items():
            side = rights if placed.y.axis.far else lefts
            side[column] = max(side[column], placed.y.depth)
            rights[column] = max(rights[column], _GAP if placed.x.axis.bare or placed.panel.is_map else 1.4)
            tops[row] = max(tops[row], LINE * len(placed.title) + (0.9 if placed.y.ticks != {} or placed.title else 0))
            bottoms[row] = max(bottoms[row], placed.x.depth + _EDGE)
        widths = max(inner - _EDGE - lefts.sum() - rights.sum(), 3.0) * weights / weights.sum()
        if height is not None:
            heights *= max(height - top - tops.sum() - bottoms.sum(), 5.0) / heights.sum()
    right_edges = (lefts + widths + rights).cumsum() + _EDGE
    bottom_edges = (tops + heights + bottoms).cumsum() + top
    panels = [
        replace(
            placed,
            left=right_edges[column] - rights[column] - widths[column],
            top=bottom_edges[row] - bottoms[row] - heights[row],
            width=widths[column],
            height=heights[row],
        )
        for (row, column), placed in fitted.items()
    ]
    panels = [_on_equal_scales(placed) if placed.panel.equal_scales else placed for placed in panels]
    return FigureLayout(width=width, height=float(bottom_edges[-1]), panels=panels, legends=legends, scale=scale)


def placed_labels(placed: Placed, fonts: Fonts) -> list[PlacedLabel]:
    """Those of the panel's labels that find room."""
    labels: Sequence[Label] = placed.panel.labels
    if not labels:
        return []
    texts = [one_line(label.text) for label in labels]
    anchors = placed.to_ems(np.array([(label.x, label.y) for label in labels]))
    sizes = LABEL_SIZE * np.array([(fonts.width(text) + 0.3, LINE) for text in texts])
    points = [np.column_stack([mark.x, mark.y]) for mark in placed.panel.marks if isinstance(mark, Points)]
    centres = place_labels(anchors, sizes, np.array([placed.width, placed.height]), placed.to_ems(np.vstack(points)))
    return [
        PlacedLabel(text, anchor, centre, size)
        for text, anchor, centre, size in zip(texts, anchors, centres, sizes, strict=True)
        if np.isfinite(centre[0])
    ]


def visible_points(points: Points, placed: Placed, cell: float) -> Integers:
    """Which points to draw: all, or of a large cloud the first in each square of side `cell`, which hides the rest."""
    if not points.cloud or len(points.x) <= points.whole_up_to:
        return np.arange(len(points.x))
    column, row = (placed.to_ems(np.column_stack([points.x, points.y])) / cell).astype(np.intp).T
    squares = (column - column.min()) * (np.ptp(row) + 1) + row - row.min()
    first = np.full(squares.max() + 1, len(squares))
    np.minimum.at(first, squares, np.arange(len(squares)))
    return np.sort(first[first < len(squares)])


def cell_numbers(cells: Cells, placed: Placed, fonts: Fonts) -> list[list[str]] | None:
    """What to write in the cells, if it fits."""
    if not cells.numbers or placed.height < LINE * len(cells.values):
        return None
    texts = [["" if np.isnan(value) else cells.numbers.format(value) for value in row] for row in cells.values]
    widest = max(fonts.width(text) for row in texts for text in row)
    return texts if widest + 0.3 <= placed.width / cells.values.shape[1] else None


def fitting_words(words: Words, placed: Placed, fonts: Fonts) -> list[str]:
    """The texts as they are drawn, or none if they do not fit."""
    texts = [[fonts.as_drawn(line) for line in text.split("\n")] for text in words.texts]
    widest = max((fonts.width(line) for lines in texts for line in lines), default=0)
    if words.room is not None and widest + 0.1 > words.room * placed.width / np.ptp(placed.x.limits):
        return []
    return ["\n".join(lines) for lines in texts]


def _on_equal_scales(placed: Placed) -> Placed:
    per_em = max(np.ptp(placed.x.limits) / placed.width, np.ptp(placed.y.limits) / placed.height)

    def lengthened(axis: FittedAxis, ems: float) -> FittedAxis:
        middle = sum(axis.limits) / 2
        half = float(per_em * ems / 2)
        return replace(axis, limits=(middle - half, middle + half))

    return replace(placed, x=lengthened(placed.x, placed.width), y=lengthened(placed.y, placed.height))


def _wrapped(chart: Chart, width: float) -> tuple[list[list[Panel | None]], list[float]]:
    """The rows of panels and their heights. A single row that is too long for `width` is broken into several."""
    rows = [list(row) for row in chart.rows]
    shares_y = any(panel.y.shared for panel in chart.panels)
    narrowest = chart.narrowest or (_NARROWEST if shares_y else 2 * _NARROWEST)
    most = max(1, int((width - 4) / narrowest))
    never_wrapped = 2 if shares_y else 1
    if len(rows) > 1 or len(rows[0]) <= max(most, never_wrapped):
        return rows, list(chart.heights)
    lines = math.ceil(len(rows[0]) / most)
    per_line = math.ceil(len(rows[0]) / lines)
    panels = rows[0] + [None] * (lines * per_line - len(rows[0]))
    wrapped = [panels[start : start + per_line] for start in range(0, len(panels), per_line)]
    return wrapped, [0.75 * chart.heights[0]] * lines


def _room_for_names(panel: Panel | None, deepest: float, fonts: Fonts) -> float:
    """The height at which long names beside the panel can take two lines each. A map's rows stay as they are."""
    if panel is None or panel.is_map or not panel.y.ticks:
        return 0.0
    names = panel.y.whole or panel.y.ticks.values()
    return TWO_LINES * len(names) if any(" " in name and fonts.width(name) > deepest for name in names) else 0.0


def _fit(panel: Panel, width: float, height: float, fonts: Fonts, *, first: bool, deepest: float) -> Placed:
    y_axis = replace(panel.y, bare=True) if panel.y.shared and not first else panel.y
    x = fit_axis(panel.x, panel.limits("x"), width, fonts, across=True)
    y = fit_axis(y_axis, panel.limits("y"), height, fonts, across=False, deepest=deepest)
    return Placed(
        panel, left=0, top=0, width=width, height=height, x=x, y=y, title=tuple(fonts.lines(panel.title, width + _GAP))
    )


def _legends(chart: Chart, width: float, fonts: Fonts, top: float) -> tuple[list[Legend], float]:
    """The legends, one under another, and the top of what follows them.

    Entries stand in one line if they fit, and else in columns as wide as the widest.
    """
    groups: dict[str, dict[str, Mark]] = {}
    rules = [Line(np.empty(0), np.empty(0), style=rule.style, name=rule.name) for p in chart.panels for rule in p.rules]
    for mark in (*chart.marks, *rules):
        if mark.name and mark.legend is not None:
            groups.setdefault(fonts.as_drawn(mark.legend), {}).setdefault(fonts.as_drawn(mark.name), mark)
    legends = []
    for title, entries in groups.items():
        room = width - fonts.width(title) - 1.5
        widths = [SWATCH + fonts.width(name) for name in entries]
        columns = len(widths) if sum(widths) <= room else max(1, int(room / max(widths)))
        legends.append(Legend(title, entries, top, columns))
        top += LEGEND_LINE * math.ceil(len(widths) / columns)
    if legends:
        top += _GAP
    return legends, top
