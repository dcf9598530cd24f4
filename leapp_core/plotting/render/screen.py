"""A chart as a Plotly figure. This is the one way in for users' text, which Plotly would take for HTML."""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.palette import GREY
from leapp_core.plotting.render.axes import FittedAxis
from leapp_core.plotting.render.chart import Bars, Cells, Chart, Line, Mark, Points, Rule, Scale, Texts, Words
from leapp_core.plotting.render.fonts import Fonts
from leapp_core.plotting.render.labels import line_end
from leapp_core.plotting.render.layout import (
    COLOUR_BAR,
    LABEL_SIZE,
    FigureLayout,
    Placed,
    PlacedLabel,
    cell_numbers,
    fitting_words,
    lay_out,
    placed_labels,
    visible_points,
)
from leapp_core.plotting.render.style import INK, WHITE, Style

Spec: TypeAlias = dict[str, Any]
EM = 12
_FEW = 200
# No button may lead to another host.
TOOLBAR = {"displaylogo": False, "showSendToCloud": False}
_FAMILY = '"Source Sans", "Source Sans Pro", Calibri, Arial, sans-serif'
_CLEAR = "rgba(0,0,0,0)"
_TOOLBAR_ROOM = 1.6
_FONT = {"size": EM}
_GRID = "rgba(140,140,140,0.2)"


@dataclass(frozen=True, eq=False)
class Drawn:
    """A chart as drawn for the screen.

    Attributes
    ----------
    figure : Plotly's description of it, in plain lists, as JSON has them.
    unlabelled : How many labels found no room.
    """

    chart: Chart
    figure: Spec
    unlabelled: int


def to_plotly(chart: Chart, width: int, height: int | None = None, *, noun: str = "gene", quick: bool = False) -> Drawn:
    """Draw a chart at this width, in pixels. If it is shown wider, its labels only move apart.

    quick: leave the points of a large cloud to the app's figure.js. The trace stays, for hover and clicks.
    """
    fonts = Fonts(noun=noun)
    # A cloud is zoomed and brushed, so its toolbar must not cover the legend. No toolbar may cover a title.
    has_cloud = any(isinstance(mark, Points) and mark.cloud for mark in chart.marks)
    has_legend = any(mark.name and mark.legend is not None for mark in chart.marks)
    title_on_top = not has_legend and any(panel and panel.title for panel in chart.rows[0])
    top = _TOOLBAR_ROOM if has_cloud or title_on_top else 0.0
    layout = lay_out(chart, width / EM, fonts, height=None if height is None else height / EM, top=top)
    frame = _Frame(layout, fonts)
    traces = []
    unlabelled = 0
    for number, placed in enumerate(layout.panels):
        axes = frame.add(placed, str(number + 1) if number else "")
        for mark in placed.panel.marks:
            trace = _trace(mark, placed, fonts)
            if quick and isinstance(mark, Points) and mark.cloud and len(mark.x) > _FEW and mark.style.is_stroke:
                trace["meta"] = "cloud"
                trace["marker"]["maxdisplayed"] = 1
            traces.append({**trace, **axes, **frame.entry(mark)})
        labels = placed_labels(placed, fonts)
        traces += [{**trace, **axes, "hoverinfo": "skip", "showlegend": False} for trace in _labels(labels, placed)]
        unlabelled += len(placed.panel.labels) - len(labels)
    # A rule is a shape, whose legend entry Plotly would draw in another style.
    for legend in layout.legends:
        rules = [mark for mark in legend.entries.values() if isinstance(mark, Line) and not len(mark.x)]
        traces += [{**_line(mark), "x": [None], "y": [None], **frame.entry(mark)} for mark in rules]
    return Drawn(chart, {"data": list(map(_plain, traces)), "layout": frame.spec}, unlabelled)


def _plain(spec: Spec) -> Spec:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            if value.dtype.kind == "f":
                value = np.where(np.isfinite(value), value, None)  # type: ignore[call-overload]
            return value.tolist()
        return _plain(value) if isinstance(value, dict) else value

    return {name: plain(value) for name, value in spec.items()}


def _rounded(values: Floats) -> Floats:
    """To a millionth of the largest, which halves what is sent."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    return values.round(5 - int(np.floor(np.log10(largest)))) if largest else values


def inert(text: str) -> str:
    """Escape text against Plotly's HTML and its %{...} templates."""
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("\n", "<br>")


def _all_inert(texts: Texts) -> list[str]:
    given = np.asarray(texts, dtype=object)
    plain = [str(text)[:300] for text in np.where(pd.isna(given), "", given).tolist()]
    return [inert(text) if "<" in text or "&" in text or "%" in text or "\n" in text else text for text in plain]


class _Frame:
    """Plotly's layout, built up panel by panel. Its margins are fixed, since fitting them draws a figure twice."""

    def __init__(self, layout: FigureLayout, fonts: Fonts) -> None:
        self.layout = layout
        self.fonts = fonts
        panels = layout.panels
        self.left = min(placed.left for placed in panels)
        self.top = min(placed.top for placed in panels)
        self.width = max(placed.left + placed.width for placed in panels) - self.left
        self.height = max(placed.top + placed.height for placed in panels) - self.top
        sides = self.left, layout.width - self.left - self.width, self.top, layout.height - self.top - self.height
        self.spec: Spec = {
            "paper_bgcolor": _CLEAR,
            "plot_bgcolor": _CLEAR,
            "hoverlabel": {"bgcolor": "#26323D", "bordercolor": "#26323D", "font": {"color": WHITE, "family": _FAMILY}},
            "width": round(EM * layout.width),
            "height": round(EM * layout.height),
            "margin": {
                **{side: round(EM * size) for side, size in zip("lrtb", sides, strict=True)},
                "autoexpand": False,
            },
            "font": {**_FONT, "family": _FAMILY, "color": INK},
            "hovermode": "closest",
            "barmode": "overlay",
            "showlegend": bool(layout.legends),
            "shapes": [],
            "annotations": [],
        }
        self.legends = {legend.title: f"legend{at + 1 if at else ''}" for at, legend in enumerate(layout.legends)}
        for legend in layout.legends:
            self.spec[self.legends[legend.title]] = {
                "orientation": "h",
                "title": {"text": inert(legend.title), "font": _FONT},
                "font": _FONT,
                "bgcolor": _CLEAR,
                # Faint, small dots need the constant size, which would make every line look thick.
                "itemsizing": "trace" if any(isinstance(m, Line) for m in legend.entries.values()) else "constant",
                "itemclick": False,
                "itemdoubleclick": False,
                "tracegroupgap": 0,
                "maxheight": 1,
                "x": 0,
                "xref": "container",
                "xanchor": "left",
                "y": min(1, 1 - (legend.top - 0.4) / layout.height),
                "yref": "container",
                "yanchor": "top",
            }
        if layout.scale:
            self.spec["coloraxis"] = self._colour_bar(layout.scale)

    def _colour_bar(self, scale: Scale) -> Spec:
        bar = {
            "title": {"text": inert(self.fonts.as_drawn(scale.title)), "side": "right", "font": _FONT},
            "thickness": 10,
            "len": round(EM * min(self.height, 18)),
            "lenmode": "pixels",
            "tickfont": _FONT,
            "x": 1 - (COLOUR_BAR - 0.2) / self.layout.width,
            "xref": "container",
            "xanchor": "left",
            "xpad": 2,
            "y": 0,
            "yanchor": "bottom",
            "ypad": 0,
        }
        return {"colorscale": _colours(scale), "cmin": scale.low, "cmax": scale.high, "colorbar": bar}

    def add(self, placed: Placed, suffix: str) -> Spec:
        x = f"x{suffix}"
        y = f"y{suffix}"
        left = (placed.left - self.left) / self.width
        top = 1 - (placed.top - self.top) / self.height
        x_domain = np.clip([left, left + placed.width / self.width], 0, 1).tolist()
        y_domain = np.clip([top - placed.height / self.height, top], 0, 1).tolist()
        shared = {"matches": "y"} if placed.panel.y.shared and suffix and placed.y.axis.ticks is None else {}
        self.spec[f"xaxis{suffix}"] = {**_axis(placed.x), "domain": x_domain, "anchor": y, "showgrid": False}
        self.spec[f"yaxis{suffix}"] = {
            **_axis(placed.y, standoff=16),
            "domain": y_domain,
            "anchor": x,
            "side": "right" if placed.y.axis.far else "left",
            **shared,
            "showgrid": placed.y.axis.ticks is None and not placed.panel.y.bare,
        }
        if placed.panel.y.ticks is not None or placed.panel.y.bare:
            # A map that was zoomed would no longer line up with its trees and bars.
            self.spec[f"xaxis{suffix}"]["fixedrange"] = self.spec[f"yaxis{suffix}"]["fixedrange"] = (
                placed.panel.x.bare or placed.panel.y.bare or placed.panel.is_map
            )
        if shared and placed.y.axis.bare:
            self.spec[f"yaxis{suffix}"] |= {"tickmode": "auto", "nticks": placed.y.most_ticks + 1}
        for axis in (self.spec[f"xaxis{suffix}"], self.spec[f"yaxis{suffix}"]):
            # Plotly spends time even on an axis that shows nothing.
            axis["visible"] = bool(axis.get("showticklabels", True) or axis["showgrid"] or axis["title"]["text"])
        self.spec["shapes"] += [_rule(rule, x, y) for rule in placed.panel.rules]
        if placed.title:
            place = {"x": 0.5, "y": 1, "xref": f"{x} domain", "yref": f"{y} domain", "yanchor": "bottom"}
            text = inert("\n".join(placed.title))
            self.spec["annotations"].append({"text": text, "showarrow": False, "font": _FONT, **place})
        return {"xaxis": x, "yaxis": y}

    def entry(self, mark: Mark) -> Spec:
        name = self.fonts.as_drawn(mark.name)
        title = self.fonts.as_drawn(mark.legend or "")
        if any(legend.entries.get(name) is mark for legend in self.layout.legends):
            return {"name": inert(name), "showlegend": True, "legend": self.legends[title]}
        return {"name": inert(name), "showlegend": False}


def _labels(labels: list[PlacedLabel], placed: Placed) -> list[Spec]:
    """The labels as two traces. An annotation for each would take the browser a hundredth of a second."""
    if not labels:
        return []
    ends = [(label.anchor, line_end(label.anchor, label.centre, label.size), np.full(2, np.nan)) for label in labels]
    lines = placed.to_data(np.reshape(ends, (-1, 2)))
    centres = placed.to_data(np.array([label.centre for label in labels]))
    words = {"text": _all_inert([label.text for label in labels]), "textfont": {"size": round(EM * LABEL_SIZE)}}
    return [
        {"type": "scatter", "mode": "lines", "x": lines[:, 0], "y": lines[:, 1], "line": {"color": GREY, "width": 1}},
        {"type": "scatter", "mode": "text", "name": "labels", "x": centres[:, 0], "y": centres[:, 1], **words},
    ]


def _axis(fitted: FittedAxis, standoff: int = 10) -> Spec:
    spec: Spec = {
        "title": {"text": inert("\n".join(fitted.title)), "standoff": standoff, "font": _FONT},
        "type": "linear",
        "range": list(fitted.limits),
        "automargin": False,
        "zeroline": False,
        "ticks": "",
        "tickfont": _FONT,
        "tickangle": -90 if fitted.upright else 0,
        "gridcolor": _GRID,
        "ticklabelstandoff": 2,
    }
    if fitted.ticks is None:
        return {**spec, "tickformat": ".1~%" if fitted.axis.percent else ",~r", "nticks": fitted.most_ticks + 1}
    names = {"tickmode": "array", "tickvals": list(fitted.ticks), "ticktext": _all_inert(list(fitted.ticks.values()))}
    return {**spec, **names, "showticklabels": bool(fitted.ticks)}


def _rule(rule: Rule, x: str, y: str) -> Spec:
    if rule.axis == "x":
        place = {"x0": rule.at, "x1": rule.at, "xref": x, "y0": 0, "y1": 1, "yref": f"{y} domain"}
    else:
        place = {"y0": rule.at, "y1": rule.at, "yref": y, "x0": 0, "x1": 1, "xref": f"{x} domain"}
    return {"type": "line", "line": _stroke(rule.style), **place}


def _trace(mark: Mark, placed: Placed, fonts: Fonts) -> Spec:
    items: Any = slice(None)
    if isinstance(mark, Cells):
        return _cells(mark, placed, fonts)
    if isinstance(mark, Points):
        items = visible_points(mark, placed, mark.style.size / EM / 1.75)
        trace = _points(mark, items)
    elif isinstance(mark, Line):
        trace = _line(mark)
    elif isinstance(mark, Bars):
        trace = _bars(mark)
    elif isinstance(mark, Words):
        texts = _all_inert(fitting_words(mark, placed, fonts))
        trace = {"type": "scatter", "mode": "text", "x": mark.x[: len(texts)], "y": mark.y[: len(texts)], "text": texts}
        trace["unselected"] = {"textfont": {"color": INK}}
    if mark.ids is not None:
        trace["customdata"] = mark.ids[items]
    if mark.hover is not None:
        trace["hovertext"] = _all_inert(mark.hover if isinstance(items, slice) else pd.Index(mark.hover)[items])
    tip = inert(fonts.as_drawn(mark.tip)).replace("{x", "%{x").replace("{y", "%{y")
    lines = []
    if mark.hover is not None:
        lines.append("%{hovertext}")
    if tip:
        lines.append(tip)
    if not lines:
        return {**trace, "hoverinfo": "skip"}
    return {**trace, "hovertemplate": f"{'<br>'.join(lines)}<extra></extra>"}


def _points(mark: Points, items: Any) -> Spec:
    marker = _marker(mark.style)
    if mark.shades is not None:
        marker |= {"color": mark.shades[items], "coloraxis": "coloraxis"}
    x, y = (_rounded(values[items]) if mark.cloud else values[items] for values in (mark.x, mark.y))
    return {
        "type": "scatter",
        "mode": "markers",
        # Plotly shows no legend entry for a trace without points.
        **({"x": x, "y": y} if len(x) else {"x": [None], "y": [None]}),
        "marker": marker,
        "unselected": {"marker": {"opacity": mark.style.opacity}},
    }


def _line(mark: Line) -> Spec:
    trace = {"type": "scatter", "x": mark.x, "y": mark.y, "opacity": mark.style.opacity, "line": _stroke(mark.style)}
    if mark.filled:
        return {**trace, "mode": "lines", "fill": "toself", "fillcolor": mark.style.colour, "line": {"width": 0}}
    return {**trace, "mode": "lines+markers" if mark.marked else "lines", "marker": _marker(mark.style)}


def _bars(mark: Bars) -> Spec:
    x, y = (mark.size, mark.at) if mark.horizontal else (mark.at, mark.size)
    pattern = {"pattern": {"shape": "/", "solidity": 0.5, "size": 5}} if mark.style.hatched else {}
    return {
        "type": "bar",
        "x": x,
        "y": y,
        "base": mark.base,
        "width": mark.width,
        "orientation": "h" if mark.horizontal else "v",
        "marker": {"color": mark.style.colour, "opacity": mark.style.opacity, "line": {"width": 0}, **pattern},
        "unselected": {"marker": {"opacity": mark.style.opacity}},
    }


def _cells(mark: Cells, placed: Placed, fonts: Fonts) -> Spec:
    rows = _all_inert(mark.rows)
    columns = _all_inert(mark.columns)
    scale = mark.scale
    private_scale = {"colorscale": _colours(scale), "zmin": scale.low, "zmax": scale.high, "showscale": False}
    trace = {
        "type": "heatmap",
        "z": _rounded(mark.values),
        "y0": mark.first_row,
        "hoverongaps": False,
        **({"coloraxis": "coloraxis"} if scale.title else private_scale),
        "hovertext": [[f"{row}<br>{column}" for column in columns] for row in rows],
        "hovertemplate": "%{hovertext}<br>%{z:,.3~f}<extra></extra>",
    }
    if numbers := cell_numbers(mark, placed, fonts):
        trace |= {"text": numbers, "texttemplate": "%{text}", "textfont": {"color": INK, **_FONT}, "xgap": 2, "ygap": 2}
    return trace


def _colours(scale: Scale) -> list[list[object]]:
    return [[at / (len(scale.colours) - 1), colour] for at, colour in enumerate(scale.colours)]


def _stroke(style: Style) -> Spec:
    return {"color": style.colour, "width": style.thickness, "dash": style.dash}


def _marker(style: Style) -> Spec:
    outline = {"line": {"width": style.thickness}} if style.hollow else {}
    symbol = f"{style.symbol}-open" if style.hollow else style.symbol
    return {"color": style.colour, "symbol": symbol, "size": style.size, "opacity": style.opacity, **outline}
