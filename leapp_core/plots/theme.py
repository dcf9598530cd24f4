"""One look for all figures, and the one way that users' text enters them."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any, TypeAlias

import numpy as np
import plotly.graph_objects as go

from leapp_core.arrays import Floats, Integers

Figure: TypeAlias = go.Figure
Trace: TypeAlias = dict[str, Any]

# Okabe and Ito's colour-blind-safe palette; none of it is lost on a light or a dark background.
BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW, GREY = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#C7B800", "#8C8C8C",
)  # fmt: skip
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW)
SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x")
METHOD_COLOURS = {
    "LEAPP": BLUE,
    "SVA": ORANGE,
    "EIGENSTRAT": GREEN,
    "Raw": GREY,
    "LEAPP as published": SKY,
    "Oracle": PINK,
}
SEQUENTIAL = [[0, "#F2F7FB"], [1, "#3C97CB"]]
DIVERGING = [[0, BLUE], [0.5, "#F5F5F5"], [1, RED]]
INK = "#1A1A1A"
GUIDE_LINE = {"color": GREY, "width": 1, "dash": "dash"}
# No button may lead to another host.
TOOLBAR = {"displaylogo": False, "showSendToCloud": False}
# Fitting the margins to the labels draws a figure twice, so those with short tick labels fix theirs.
FIXED_MARGINS = {"l": 62, "r": 10, "t": 52, "b": 58, "autoexpand": False}
LEGEND_ABOVE = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}


def inert(text: object, *, longest: int = 60) -> str:
    """Users' text, safe from Plotly's HTML and its %{...} templates."""
    plain = str(text)
    plain = plain if len(plain) <= longest else plain[: longest - 1] + "…"
    return html.escape(plain, quote=False).replace("%{", "%&#123;")


def all_inert(texts: Iterable[object], *, longest: int = 60) -> list[str]:
    return [inert(text, longest=longest) for text in texts]


def figure(traces: Sequence[Trace], *, x: str = "", y: str = "", height: int = 355, **layout: Any) -> Figure:
    """x, y: the axis titles. Further `xaxis` and `yaxis` settings are merged in."""
    for axis, title in (("xaxis", x), ("yaxis", y)):
        layout[axis] = {
            "title": {"text": title, "standoff": 12},
            "automargin": True,
            "zeroline": False,
            **layout.get(axis, {}),
        }
    base = {
        # A template of our own keeps out Streamlit's, whose placeholder colours are black outside the app.
        "template": {"layout": {"colorway": PALETTE}},
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 52, "b": 10},
        "legend": LEGEND_ABOVE,
        "hovermode": "closest",
    }
    return go.Figure(list(traces), {**base, **layout})


def as_vectors(drawn: Figure) -> Figure:
    """The same figure without WebGL, whose points would be saved as a bitmap."""
    traces = [trace.to_plotly_json() for trace in drawn.data]
    return go.Figure([{**trace, "type": trace["type"].removesuffix("gl")} for trace in traces], drawn.layout)


def level_styles(levels: Sequence[str]) -> dict[str, dict[str, str]]:
    """Give all of a column's levels, in use or not, so that a group looks the same in every figure."""
    looks = cycle({"color": colour, "symbol": symbol} for symbol in SYMBOLS for colour in PALETTE)
    return dict(zip(levels, looks, strict=False))


def named_ticks(names: Iterable[object], *, most: int = 60, longest: int = 24, **axis: Any) -> dict[str, Any]:
    """An axis of positions 0, 1, ... with names. Plotly would turn names that look like numbers or dates into those."""
    texts = all_inert(names, longest=longest)
    texts = texts if len(texts) <= most else []
    ticks = {"tickvals": list(range(len(texts))), "ticktext": texts}
    return {"showgrid": False, **ticks, **axis}


def panel(number: int, of: int, title: str, **axis: Any) -> tuple[str, dict[str, Any]]:
    """One of several panels that share the y axis: the x axis's name for traces, and its entry in the layout."""
    suffix = str(number + 1) if number else ""
    place = {"domain": [number / of + 0.02, (number + 1) / of - 0.02], "automargin": True, "zeroline": False}
    return f"x{suffix}", {f"xaxis{suffix}": {**place, "title": {"text": title, "standoff": 12}, **axis}}


def line(x0: float, y0: float, x1: float, y1: float, **shape: Any) -> dict[str, Any]:
    return {"type": "line", "x0": x0, "y0": y0, "x1": x1, "y1": y1, "line": GUIDE_LINE, **shape}


def one_per_cell(x: Floats, y: Floats, cells: int) -> Integers:
    """Of points that would be drawn on top of each other in a `cells` x `cells` grid, the first."""
    if not len(x):
        return np.empty(0, dtype=np.intp)
    column, row = (((v - v.min()) / (np.ptp(v) or 1.0) * cells).astype(np.intp) for v in (x, y))
    return np.sort(np.unique(column * (cells + 1) + row, return_index=True)[1])


def labelled_heatmap(values: Floats, columns: Iterable[object], rows: Iterable[object], **trace: Any) -> Trace:
    """A small heatmap with its numbers written in, for use with `named_ticks`."""
    columns, rows = all_inert(columns), all_inert(rows)
    return {
        "type": "heatmap",
        "z": values,
        "hovertext": [[f"{row}, {column}" for column in columns] for row in rows],
        "hovertemplate": "%{hovertext}: %{z:.3~f}<extra></extra>",
        "colorscale": SEQUENTIAL,
        "showscale": False,
        "textfont": {"color": INK},
        "xgap": 2,
        "ygap": 2,
        **trace,
    }
