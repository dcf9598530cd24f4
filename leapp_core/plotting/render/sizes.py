"""The sizes and formats of printed figures. Pages offer them without loading Matplotlib."""

from __future__ import annotations

from leapp_core.plotting.render.chart import Chart, MultiPanel

ONE_COLUMN = 89
TWO_COLUMNS = 183
WIDTHS_MM = (ONE_COLUMN, TWO_COLUMNS)
PAGE_HEIGHT = 247
FORMATS = ("pdf", "svg", "png")
DPI = 300


def natural_width(chart: Chart | MultiPanel) -> int:
    return TWO_COLUMNS if isinstance(chart, MultiPanel) or chart.wide else ONE_COLUMN
