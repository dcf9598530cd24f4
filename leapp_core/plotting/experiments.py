"""Figures of the simulation and of the comparison between tissues."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.palette import GREY
from leapp_core.plotting.render.chart import Axis, Cells, Chart, Line, Panel, Scale, diagonal, named_axis
from leapp_core.plotting.render.style import METHOD_STYLES, Style
from leapp_core.tools.experiments.agreement import Agreement
from leapp_core.tools.experiments.scoring import Scores

# Light enough at both ends for the numbers written on it.
_LOSS_TO_GAIN = ("#E89A5C", "#F5F5F5", "#6FB1D9")


def _curves(table: pd.DataFrame, *, marked: bool = False) -> list[Line]:
    x = table.index.to_numpy(float)
    tip = "{x:.1%}, {y:.1%}"
    return [
        Line(x, rates.to_numpy(), marked, style=replace(METHOD_STYLES[str(method)], size=6), name=str(method), tip=tip)
        for method, rates in table.items()
    ]


def roc_plot(scores: Scores) -> Chart:
    axes = Axis("Unchanged genes called", (0, 0.2), percent=True), Axis("True genes found", (0, 1), percent=True)
    data = scores.roc.reset_index(names="false_positive_rate")
    return Chart("roc", "ROC curves, pooled over the repeats.", data, [[Panel(_curves(scores.roc), *axes)]])


def calibration_plot(scores: Scores) -> Chart:
    marks = [*_curves(scores.calibration, marked=True), diagonal(0, float(scores.calibration.index.max()))]
    panel = Panel(marks, Axis("FDR asked for", percent=True), Axis("Actual FDR", from_zero=True, percent=True))
    caption = "The actual false discovery rate against that asked for. On the thin dashed line they are equal."
    return Chart("calibration", caption, scores.calibration.reset_index(names="asked_for"), [[panel]])


def gain_heatmap(gain: pd.Series, rival: str) -> Chart:
    """gain: indexed by (signal, latent, rho). One panel per rho."""
    reach = 100 * float(np.abs(gain).max()) or 1.0
    panels = []
    scale = Scale(_LOSS_TO_GAIN, -reach, reach, "Gain (%)")
    numbers = "{:+.1f}" if reach < 10 else "{:+.0f}"
    for rho in gain.index.unique("rho"):
        cells = 100 * pd.Series(gain.xs(rho, level="rho")).unstack("latent")
        rows, columns = ([f"{value:g}" for value in side] for side in (cells.index, cells.columns))
        names = [f"signal {value}" for value in rows], [f"hidden factor {value}" for value in columns]
        axes = named_axis(columns, "Hidden factor's strength"), named_axis(rows, "Signal", shared=True)
        panels.append(Panel([Cells(cells.to_numpy(), scale, *names, numbers)], *axes, f"Correlation {rho:g}"))
    caption = f"The relative gain of LEAPP as published over {rival}, in the settings of Sun, Zhang and Owen (2012)."
    return Chart(f"gain-over-{rival.lower()}", caption, gain.reset_index(name="gain"), [panels], (12,), wide=True)


def agreement_plot(found: Agreement, *, longest: int) -> Chart:
    """I against U, until the union holds `longest` genes."""
    curves = {
        name: each[each["union"] <= longest] for name, each in {**found.curves, "By chance": found.chance}.items()
    }
    styles = {**METHOD_STYLES, "By chance": Style(GREY, dash="dot", thickness=1)}
    tip = "{x:,} on any list, {y:,.0f} shared"
    marks = [
        Line(each["union"].to_numpy(float), each["overlap"].to_numpy(float), style=styles[name], name=name, tip=tip)
        for name, each in curves.items()
    ]
    panel = Panel(marks, Axis("Genes on any list"), Axis("Genes shared, summed over pairs of lists"))
    caption = "How far the parts' gene lists overlap as the p-value threshold is loosened, by method."
    return Chart("agreement", caption, pd.concat(curves, names=["method"]).reset_index(level=0), [[panel]], (26,))
