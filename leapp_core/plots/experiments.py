"""Figures of the simulation and of the comparison between tissues."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from leapp_core.experiments.resemblance import Resemblance
from leapp_core.experiments.scoring import Scores
from leapp_core.plots.theme import (
    DIVERGING,
    GUIDE_LINE,
    METHOD_COLOURS,
    Figure,
    Trace,
    figure,
    labelled_heatmap,
    line,
    named_ticks,
    panel,
)

_SHARE = {"tickformat": ".0%"}
_LEGEND_BELOW = {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"}


def _curve(method: str, x: object, y: object, mode: str = "lines") -> Trace:
    dash = "dot" if method in ("Oracle", "LEAPP as published") else "solid"
    return {
        "type": "scatter",
        "mode": mode,
        "name": method,
        "x": x,
        "y": y,
        "line": {"color": METHOD_COLOURS[method], "dash": dash},
    }


def roc_plot(scores: Scores) -> Figure:
    curves = [_curve(str(method), rates.index, rates) for method, rates in scores.roc.items()]
    axes = {"xaxis": {"range": [0, 0.2], **_SHARE}, "yaxis": {"range": [0, 1], **_SHARE}}
    return figure(
        curves, x="Null genes called (zoom out for all)", y="True genes found", height=420, legend=_LEGEND_BELOW, **axes
    )


def calibration_plot(scores: Scores) -> Figure:
    curves = [_curve(str(method), rates.index, rates, "lines+markers") for method, rates in scores.calibration.items()]
    most = float(scores.calibration.index.max())
    axes = {"xaxis": _SHARE, "yaxis": {"rangemode": "tozero", **_SHARE}}
    return figure(
        curves,
        x="FDR asked for",
        y="Actual FDR",
        height=420,
        shapes=[line(0, 0, most, most)],
        legend=_LEGEND_BELOW,
        **axes,
    )


def gain_heatmap(gain: pd.Series) -> Figure:
    """gain: indexed by (signal, latent, rho). One panel per rho."""
    reach, traces = float(np.abs(gain).max()) or 1.0, []
    axes: dict[str, Any] = {}
    numbers = "%{z:+.1%}" if reach < 0.1 else "%{z:+.0%}"
    panels = gain.index.unique("rho")
    for number, rho in enumerate(panels):
        cells = pd.Series(gain.xs(rho, level="rho")).unstack("latent")
        columns = [f"latent {value:g}" for value in cells.columns]
        rows = [f"signal {value:g}" for value in cells.index]
        ticks = named_ticks(f"{value:g}" for value in cells.columns)
        axis, layout = panel(number, len(panels), f"Hidden factor's strength, at rho {rho:g}", **ticks)
        look = {"zmin": -1.5 * reach, "zmax": 1.5 * reach, "colorscale": DIVERGING, "reversescale": True}
        traces.append(labelled_heatmap(cells.to_numpy(), columns, rows, texttemplate=numbers, xaxis=axis, **look))
        axes.update(layout)
    signals = named_ticks([f"{value:g}" for value in gain.index.unique("signal")])
    return figure(traces, y="Signal", height=256, yaxis=signals, **axes)


def resemblance_plot(found: Resemblance, *, longest: int) -> Figure:
    """I against U, until the union holds `longest` genes."""
    traces = []
    for method, curve in found.curves.items():
        shown = curve[curve["union"] <= longest]
        hover = {"customdata": shown["alpha"], "hovertemplate": "U %{x:,}, I %{y:,}, at p ≤ %{customdata:.2g}"}
        traces.append({**_curve(method, shown["union"], shown["overlap"]), **hover})
    chance = found.chance[found.chance["union"] <= longest]
    traces.append(
        {
            "type": "scatter",
            "mode": "lines",
            "name": "By chance",
            "x": chance["union"],
            "y": chance["overlap"],
            "line": GUIDE_LINE,
        }
    )
    return figure(traces, x="Genes on any list (union U)", y="Genes shared, summed over pairs (overlap I)", height=420)
