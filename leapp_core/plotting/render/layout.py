"""Where each part of a chart goes at a given size. Both renderers follow it. Lengths are in ems, from the top left."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.arrays import Floats
from leapp_core.plotting.render.axes import LINE, FittedAxis, fit_axis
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


@dataclass(frozen=True, eq=False)
class Placed:
    """A panel and its box."""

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
    """anchor, centre, size: in ems, from the panel's lower left corner."""

    text: str
    anchor: Floats
    centre: Floats
    size: Floats


def lay_out(
    chart: Chart, width: float, letters: Fonts, *, height: float | None = None, stretch: float = 1, top: float = 0
) -> FigureLayout:
    """height: of the whole, if not that which the rows ask for times `stretch`. top: room to leave free."""
    legends, top = _legends(chart, width, letters, top + _EDGE)
    scales = (mark.scale for mark in chart.marks if isinstance(mark, Points | Cells))
    scale = next((each for each in scales if each and each.title), None)
    inner = width - COLOUR_BAR * bool(scale)
    rows, wanted = _wrapped(chart, inner)
    weights = np.array(chart.widths or [1.0] * len(rows[0]))
    widths = 0.8 * inner * weights / weights.sum()
    heights = stretch * np.array(wanted, dtype=float)
    # The axes' depths depend on the panels' lengths, and those on the depths.
    for _ in range(3):
        fitted = {
            (row, column): _fit(panel, widths[column], heights[row], letters, first=not column)
            for row, panels in enumerate(rows)
            for column, panel in enumerate(panels)
            if panel
        }
        (lefts, rights) = np.zeros((2, len(widths)))
        (tops, bottoms) = np.zeros((2, len(heights)))
        for (row, column), each in fitted.items():
            side = rights if each.y.axis.far else lefts
            side[column] = max(side[column], each.y.depth)
            rights[column] = max(rights[column], _GAP if each.x.axis.bare or each.panel.is_map else 1.4)
            tops[row] = max(tops[row], LINE * len(each.title) + (0.9 if each.y.ticks != {} or each.title else 0))
            bottoms[row] = max(bottoms[row], each.x.depth + _EDGE)
        widths = max(inner - _EDGE - lefts.sum() - rights.sum(), 3.0) * weights / weights.sum()
        if height is not None:
            heights *= max(height - top - tops.sum() - bottoms.sum(), 5.0) / heights.sum()
    across = (lefts + widths + rights).cumsum() + _EDGE
    down = (tops + heights + bottoms).cumsum() + top
    panels = [
        replace(
            each,
            left=across[column] - rights[column] - widths[column],
            top=down[row] - bottoms[row] - heights[row],
            width=widths[column],
            height=heights[row],
        )
        for (row, column), each in fitted.items()
    ]
    panels = [_on_equal_scales(each) if each.panel.equal_scales else each for each in panels]
    return FigureLayout(width, float(down[-1]), panels, legends, scale)


def placed_labels(placed: Placed, letters: Fonts) -> list[PlacedLabel]:
    """Those of the panel's labels that find room."""
    labels: Sequence[Label] = placed.panel.labels
    if not labels:
        return []
    texts = [one_line(label.text) for label in labels]
    anchors = placed.to_ems(np.array([(label.x, label.y) for label in labels]))
    sizes = LABEL_SIZE * np.array([(letters.width(text) + 0.3, LINE) for text in texts])
    points = [np.column_stack([mark.x, mark.y]) for mark in placed.panel.marks if isinstance(mark, Points)]
    centres = place_labels(anchors, sizes, np.array([placed.width, placed.height]), placed.to_ems(np.vstack(points)))
    return [PlacedLabel(*each) for each in zip(texts, anchors, centres, sizes, strict=True) if np.isfinite(each[2][0])]


def cell_numbers(cells: Cells, placed: Placed, letters: Fonts) -> list[list[str]] | None:
    """What to write in the cells, if it fits."""
    if not cells.numbers or placed.height < LINE * len(cells.values):
        return None
    texts = [["" if np.isnan(value) else cells.numbers.format(value) for value in row] for row in cells.values]
    widest = max(letters.width(text) for row in texts for text in row)
    return texts if widest + 0.3 <= placed.width / cells.values.shape[1] else None


def fitting_words(words: Words, placed: Placed, letters: Fonts) -> list[str]:
    """The texts as they are drawn, or none if they do not fit."""
    texts = [[letters.say(line) for line in text.split("\n")] for text in words.texts]
    widest = max((letters.width(line) for lines in texts for line in lines), default=0)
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
    rows = [list(row) for row in chart.rows]
    own_axes = not any(panel.y.shared for panel in chart.panels)
    most = max(1, int((width - 4) / (2 * _NARROWEST if own_axes else _NARROWEST)))
    if len(rows) > 1 or len(rows[0]) <= max(most, 2 - own_axes):
        return rows, list(chart.heights)
    lines = math.ceil(len(rows[0]) / most)
    each = math.ceil(len(rows[0]) / lines)
    panels = rows[0] + [None] * (lines * each - len(rows[0]))
    return [panels[line * each :][:each] for line in range(lines)], [0.75 * chart.heights[0]] * lines


def _fit(panel: Panel, width: float, height: float, letters: Fonts, *, first: bool) -> Placed:
    down = replace(panel.y, bare=True) if panel.y.shared and not first else panel.y
    x = fit_axis(panel.x, panel.limits("x"), width, letters, across=True)
    y = fit_axis(down, panel.limits("y"), height, letters, across=False)
    return Placed(panel, 0, 0, width, height, x, y, tuple(letters.lines(panel.title, width + _GAP)))


def _legends(chart: Chart, width: float, letters: Fonts, top: float) -> tuple[list[Legend], float]:
    """One under another. Entries stand in one line if they fit, and else in columns as wide as the widest."""
    groups: dict[str, dict[str, Mark]] = {}
    rules = [Line(np.empty(0), np.empty(0), style=rule.style, name=rule.name) for p in chart.panels for rule in p.rules]
    for mark in (*chart.marks, *rules):
        if mark.name and mark.legend is not None:
            groups.setdefault(letters.say(mark.legend), {}).setdefault(letters.say(mark.name), mark)
    legends = []
    for title, entries in groups.items():
        room = width - letters.width(title) - 1.5
        widths = [SWATCH + letters.width(name) for name in entries]
        columns = len(widths) if sum(widths) <= room else max(1, int(room / max(widths)))
        legends.append(Legend(title, entries, top, columns))
        top += LEGEND_LINE * math.ceil(len(widths) / columns)
    return legends, top + _GAP * bool(legends)
