"""Each kind of mark in Matplotlib."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from leapp_core.plotting.render.chart import Bars, Cells, Line, Mark, Points, Scale, Words
from leapp_core.plotting.render.fonts import Fonts
from leapp_core.plotting.render.layout import Placed, cell_numbers, fitting_words, visible_points
from leapp_core.plotting.render.style import INK, SPARSE_DOTS, Style

POINTS = 7.0
# A cloud of more points than this becomes a bitmap, which keeps the file light enough to edit.
MAX_AS_VECTORS = 3000
_PER_PIXEL = 0.45
_MARKERS = {
    "circle": "o", "diamond": "D", "square": "s", "x": "X",
    "triangle-up": "^", "triangle-down": "v", "triangle-left": "<", "triangle-right": ">",
}  # fmt: skip
_DASHES = {
    "dot": (1, 1.5),
    "dash": (4, 2.5),
    "longdash": (8, 3),
    "dashdot": (4, 2, 1, 2),
    "longdashdot": (8, 2, 1, 2),
    SPARSE_DOTS: (1, 4),
}


def draw_mark(axes: Axes, mark: Mark, placed: Placed, fonts: Fonts) -> None:
    """Draw a mark. All are at one depth, so that they lie in the order given."""
    style = mark.style
    if not style.opacity:
        return
    if isinstance(mark, Points) and mark.scale:
        _shaded_points(axes, mark, mark.scale)
    elif isinstance(mark, Points):
        kept = visible_points(mark, placed, 0.02)
        dense = mark.cloud and len(mark.x) > MAX_AS_VECTORS
        axes.plot(mark.x[kept], mark.y[kept], linestyle="none", rasterized=dense, **_marker(style))
    elif isinstance(mark, Line) and mark.filled:
        axes.fill(mark.x, mark.y, zorder=2, **_fill(style))
    elif isinstance(mark, Line):
        axes.plot(mark.x, mark.y, **{**stroke(style), **(_marker(style) if mark.marked else {})})
    elif isinstance(mark, Bars):
        across = mark.at[:, None] + np.array([-1, 1, 1, -1]) * mark.width / 2
        along = (mark.base + np.outer([0, 0, 1, 1], mark.size)).T
        corners = np.dstack([along, across] if mark.horizontal else [across, along])
        axes.add_collection(PolyCollection(list(corners), zorder=2, **_fill(style)))
    elif isinstance(mark, Cells):
        _cells(axes, mark, placed, fonts)
    elif isinstance(mark, Words):
        for x, y, text in zip(mark.x, mark.y, fitting_words(mark, placed, fonts), strict=False):
            axes.text(x, y, text, ha="center", va="center", color=INK)


def swatch(mark: Mark) -> Artist:
    if isinstance(mark, Points):
        return Line2D([], [], linestyle="none", **{**_marker(mark.style), "markersize": 4, "alpha": 1})
    if isinstance(mark, Line) and not mark.filled:
        return Line2D([], [], **{**stroke(mark.style), **(_marker(mark.style) if mark.marked else {})})
    return Patch(**_fill(mark.style))


def colouring(scale: Scale) -> dict[str, Any]:
    return {"cmap": LinearSegmentedColormap.from_list("", scale.colours), "norm": Normalize(scale.low, scale.high)}


def stroke(style: Style) -> dict[str, Any]:
    dashes = (0, _DASHES[style.dash]) if style.dash in _DASHES else "solid"
    return {"color": style.colour, "linewidth": 0.5 * style.thickness, "linestyle": dashes, "alpha": style.opacity}


def _marker(style: Style) -> dict[str, Any]:
    return {
        "marker": _MARKERS[style.symbol],
        "markersize": _PER_PIXEL * style.size * (0.8 if style.symbol in ("diamond", "square") else 1),
        "markerfacecolor": "none" if style.hollow else style.colour,
        "markeredgecolor": style.colour,
        "markeredgewidth": 0.4 * style.thickness if style.hollow else 0.0,
        "alpha": style.opacity,
    }


def _shaded_points(axes: Axes, mark: Points, scale: Scale) -> None:
    marker = _marker(mark.style)
    colours = ScalarMappable(**colouring(scale)).to_rgba(np.asarray(mark.shades)).tolist()
    axes.scatter(
        mark.x,
        mark.y,
        marker["markersize"] ** 2,
        marker=marker["marker"],
        facecolors="none" if mark.style.hollow else colours,
        edgecolors=colours,
        linewidths=marker["markeredgewidth"],
        zorder=2,
    )


def _fill(style: Style) -> dict[str, Any]:
    if style.hatched:
        return {"facecolor": "white", "edgecolor": style.colour, "hatch": "////////", "linewidth": 0.4}
    return {"facecolor": style.colour, "alpha": style.opacity, "linewidth": 0}


def _cells(axes: Axes, mark: Cells, placed: Placed, fonts: Fonts) -> None:
    rows, columns = mark.values.shape
    x = np.arange(columns + 1) - 0.5
    y = np.arange(rows + 1) - 0.5 + mark.first_row
    numbers = cell_numbers(mark, placed, fonts)
    # An edge of the cell's own colour closes the hairlines that PDF readers show between cells.
    edges: dict[str, Any] = (
        {"edgecolors": "white", "linewidth": 1} if numbers else {"edgecolors": "face", "linewidth": 0.1}
    )
    axes.pcolormesh(x, y, mark.values, **edges, **colouring(mark.scale))
    for row, texts in enumerate(numbers or ()):
        for column, text in enumerate(texts):
            axes.text(column, row + mark.first_row, text, ha="center", va="center", color=INK)
