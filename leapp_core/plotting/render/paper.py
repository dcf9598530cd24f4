"""A chart at a journal's column width, as PDF, SVG and PNG. Matplotlib draws it, so no browser is needed."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import FuncFormatter, MaxNLocator

from leapp_core._utils.words import count
from leapp_core.plotting.render.axes import LINE, TITLE_GAP, FittedAxis
from leapp_core.plotting.render.chart import Chart, MultiPanel, Scale
from leapp_core.plotting.render.fonts import Fonts
from leapp_core.plotting.render.labels import line_end
from leapp_core.plotting.render.layout import (
    COLOUR_BAR,
    LABEL_SIZE,
    FigureLayout,
    Legend,
    Placed,
    lay_out,
    placed_labels,
)
from leapp_core.plotting.render.paper_marks import POINTS, colouring, draw_mark, stroke, swatch
from leapp_core.plotting.render.sizes import DPI, FORMATS, ONE_COLUMN, PAGE_HEIGHT, natural_width
from leapp_core.plotting.render.style import INK

# The first that is installed is used. Matplotlib brings the last, which also has the letters that the others lack.
_FONTS = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans")
_STYLE: dict[Any, Any] = {
    "font.size": POINTS,
    "text.color": INK,
    # Users' text stays text, and all text stays editable.
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "leapp",
    "axes.linewidth": 0.5,
    "hatch.linewidth": 0.6,
}
_LETTER_POINTS = 9
# In ems, above each chart of a multi-panel figure.
_LETTER_ROOM = 1.7
_MAX_STRETCH = 1.6
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
# Matplotlib's settings and fonts are shared by all threads.
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Printed:
    """A chart as files for print.

    Attributes
    ----------
    files : By format.
    remarks : Sentences on what could not be shown.
    """

    files: dict[str, bytes]
    remarks: tuple[str, ...]


def to_paper(
    chart: Chart | MultiPanel,
    width_mm: int | None = None,
    formats: Sequence[str] = FORMATS,
    *,
    noun: str = "gene",
    dpi: int = DPI,
) -> Printed:
    width_mm = width_mm or natural_width(chart)
    files = {}
    with _LOCK, matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({**_STYLE, "font.family": _installed_fonts()})
        figure, remarks = draw(chart, width_mm, noun)
        for kind in formats:
            out = io.BytesIO()
            figure.savefig(out, format=kind, dpi=dpi, facecolor="white", metadata=_UNDATED.get(kind))
            files[kind] = out.getvalue()
    if "svg" in files:
        # An SVG is shown in the reader's fonts, so it names all that would do.
        installed = ", ".join(f"'{name}'" for name in _installed_fonts())
        any_of = ", ".join(f"'{name}'" for name in _FONTS)
        files["svg"] = files["svg"].replace(f"family: {installed}".encode(), f"family: {any_of}, sans-serif".encode())
    return Printed(files, remarks)


def draw(chart: Chart | MultiPanel, width_mm: int, noun: str) -> tuple[Figure, tuple[str, ...]]:
    seen: set[str] = set()

    def width(text: str) -> float:
        seen.update(text)
        return sum(_letter_width(letter) or 1.0 for letter in text)

    fonts = Fonts(width, noun)
    ems = 72 * width_mm / 25.4 / POINTS
    if isinstance(chart, MultiPanel):
        rows = [_side_by_side(row, ems, fonts) for row in chart.rows]
        letters = list(chart.by_letter)
    else:
        stretch = 1.0 if chart.wide or width_mm == ONE_COLUMN or chart.panels[-1].y.ticks else 1.7
        rows = [[lay_out(chart, ems, fonts, stretch=stretch)]]
        letters = []
    heights = [row[0].height for row in rows]
    figure = Figure((width_mm / 25.4, sum(heights) * POINTS / 72))
    parts: list[FigureBase] = [figure]
    if letters:
        grid = figure.add_gridspec(len(rows), height_ratios=heights)
        strips = [figure.add_subfigure(grid[number]) for number in range(len(rows))]
        parts = [
            part
            for strip, row in zip(strips, rows, strict=True)
            for part in strip.subfigures(1, len(row), squeeze=False)[0]
        ]
    layouts = [layout for row in rows for layout in row]
    unlabelled = sum(_draw_chart(part, layout, fonts) for part, layout in zip(parts, layouts, strict=True))
    for letter, part, layout in zip(letters, parts, layouts, strict=False):
        part.text(0.3 / layout.width, 1 - 0.5 / layout.height, letter, size=_LETTER_POINTS, weight="bold", va="top")
    remarks = []
    if letters and (height_mm := round(25.4 * figure.get_figheight())) > PAGE_HEIGHT:
        remarks.append(f"At {height_mm} mm it is higher than a page of {PAGE_HEIGHT} mm. Draw fewer rows or plots.")
    if unlabelled:
        remarks.append(f"{count(unlabelled, 'label')} found no room at this width.")
    if lacking := sorted(letter for letter in seen if _letter_width(letter) is None):
        remarks.append(f"The print font lacks the letters {' '.join(lacking[:20])}, which only the SVG shows.")
    return figure, tuple(remarks)


def _side_by_side(charts: Sequence[Chart], width: float, fonts: Fonts) -> list[FigureLayout]:
    """Of one height, with room for their letters. A low chart grows toward the highest, and is then left room below."""
    share = width / len(charts)
    natural = [lay_out(chart, share, fonts, top=_LETTER_ROOM).height for chart in charts]
    highest = max(natural)
    return [
        replace(lay_out(chart, share, fonts, top=_LETTER_ROOM, height=min(highest, _MAX_STRETCH * own)), height=highest)
        for chart, own in zip(charts, natural, strict=True)
    ]


def _draw_chart(figure: FigureBase, layout: FigureLayout, fonts: Fonts) -> int:
    """Draw a chart, and return how many of its labels found no room."""
    unlabelled = sum(_draw_panel(figure, layout, placed, fonts) for placed in layout.panels)
    for legend in layout.legends:
        _draw_legend(figure, layout, legend, fonts)
    if layout.scale:
        _draw_colour_bar(figure, layout, layout.scale, fonts)
    return unlabelled


@cache
def _installed_fonts() -> list[str]:
    known = {font.name for font in font_manager.fontManager.ttflist}
    return list(dict.fromkeys([next(name for name in _FONTS if name in known), _FONTS[-1]]))


@cache
def _letter_width(letter: str) -> float | None:
    """A letter's width in ems, if a font has it."""
    for name in _installed_fonts():
        font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[name])))
        if font.get_char_index(ord(letter)):
            font.set_size(100, 72)
            return font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100
    return None


def _box(figure: FigureBase, layout: FigureLayout, left: float, top: float, width: float, height: float) -> Axes:
    bottom = layout.height - top - height
    return figure.add_axes((left / layout.width, bottom / layout.height, width / layout.width, height / layout.height))


def _draw_panel(figure: FigureBase, layout: FigureLayout, placed: Placed, fonts: Fonts) -> int:
    """Draw a panel, and return how many of its labels found no room."""
    axes = _box(figure, layout, placed.left, placed.top, placed.width, placed.height)
    for mark in placed.panel.marks:
        draw_mark(axes, mark, placed, fonts)
    for rule in placed.panel.rules:
        draw_rule = axes.axvline if rule.axis == "x" else axes.axhline
        draw_rule(rule.at, **stroke(rule.style))
    axes.spines[:].set_visible(False)
    _draw_axis(axes, "bottom", placed.x, placed)
    _draw_axis(axes, "right" if placed.y.axis.far else "left", placed.y, placed)
    axes.set(xlim=placed.x.limits, ylim=placed.y.limits, facecolor="none")
    if placed.title:
        axes.set_title("\n".join(placed.title), size=POINTS, pad=3, y=1)
    labels = placed_labels(placed, fonts)
    for label in labels:
        end = line_end(label.anchor, label.centre, label.size)
        axes.plot(*placed.to_data(np.array([label.anchor, end])).T, color=INK, linewidth=0.3, zorder=5)
        axes.plot(*placed.to_data(label.anchor), "o", color=INK, markersize=1.2, markeredgewidth=0, zorder=5)
        veil = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.3}
        x, y = placed.to_data(label.centre)
        axes.text(x, y, label.text, size=POINTS * LABEL_SIZE, ha="center", va="center", bbox=veil, zorder=6)
    return len(placed.panel.labels) - len(labels)


def _draw_axis(axes: Axes, side: str, fitted: FittedAxis, placed: Placed) -> None:
    across = side == "bottom"
    axis = axes.xaxis if across else axes.yaxis
    if side == "right":
        axes.yaxis.tick_right()
    # The title is placed below, so Matplotlib need not measure every tick to place its own.
    axis.set_label_coords(0, 0)
    is_map = placed.panel.is_map
    axes.spines[side].set_visible(not fitted.axis.bare and not is_map)
    rotation = 90 if fitted.upright else 0
    axis.set_tick_params(length=0 if is_map else 2, width=0.5, pad=2, labelcolor=INK, labelrotation=rotation)
    if fitted.ticks is None:
        axis.set_major_locator(MaxNLocator(fitted.most_ticks, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: _tick_text(value, fitted.axis.percent)))
    else:
        axis.set_ticks(list(fitted.ticks), list(fitted.ticks.values()))
    if fitted.title:
        away = fitted.reach + TITLE_GAP + LINE * len(fitted.title) / 2
        x, y = (0.5, -away / placed.height) if across else (-away / placed.width, 0.5)
        style: dict[str, Any] = {"ha": "center", "va": "center", "rotation": 0 if across else 90}
        axes.text(x, y, "\n".join(fitted.title), transform=axes.transAxes, **style)


def _tick_text(value: float, percent: bool) -> str:
    # Adding 0.0 turns -0.0 into 0.0.
    rounded = round(100 * value if percent else value, 9) + 0.0
    unit = "%" if percent else ""
    return f"{rounded:,.7g}{unit}".replace("-", "\N{MINUS SIGN}")


def _draw_legend(figure: FigureBase, layout: FigureLayout, legend: Legend, fonts: Fonts) -> None:
    left = 0.3 + (fonts.width(legend.title) + 0.8 if legend.title else 0)
    top = 1 - legend.top / layout.height
    if legend.title:
        figure.text(0.3 / layout.width, top - 0.8 / layout.height, legend.title, va="center")
    # Matplotlib fills columns first.
    names = [name for column in range(legend.columns) for name in list(legend.entries)[column :: legend.columns]]
    drawn = figure.legend(
        [swatch(legend.entries[name]) for name in names],
        ["x"] * len(names),
        ncols=legend.columns,
        loc="upper left",
        bbox_to_anchor=(left / layout.width, top),
        frameon=False,
        borderaxespad=0,
        borderpad=0.3,
        labelspacing=0.55,
        handlelength=2.0,
        handletextpad=0.4,
        columnspacing=1.2,
    )
    # Given at once, a name that begins with an underscore would be dropped.
    for text, name in zip(drawn.get_texts(), names, strict=True):
        text.set_text(name)


def _draw_colour_bar(figure: FigureBase, layout: FigureLayout, scale: Scale, fonts: Fonts) -> None:
    last = layout.panels[-1]
    # The lowest number reaches half a line below the bar.
    height = min(last.height, 14)
    foot = min(last.top + last.height, layout.height - LINE)
    axes = _box(figure, layout, layout.width - COLOUR_BAR + 0.6, foot - height, 0.7, height)
    bar = figure.colorbar(
        ScalarMappable(**colouring(scale)), axes, format=FuncFormatter(lambda at, _: _tick_text(at, percent=False))
    )
    bar.set_ticks(MaxNLocator(4, steps=[1, 2, 5, 10]))
    bar.set_label(fonts.as_drawn(scale.title), labelpad=2)
    axes.tick_params(length=2, width=0.5, pad=1.5)
    if bar.solids:
        bar.solids.set(rasterized=False, edgecolor="face")
