"""Figures of the simulation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core.plotting.released_names import with_released_names
from leapp_core.plotting.render.chart import Axis, Cells, Chart, Line, Panel, Scale, diagonal, named_axis
from leapp_core.plotting.render.style import METHOD_STYLES
from leapp_core.tools.experiments.scoring import Scores

# Light enough at both ends for the numbers written on it.
_LOSS_TO_GAIN = ("#E89A5C", "#F5F5F5", "#6FB1D9")


def _curves(table: pd.DataFrame, *, marked: bool = False) -> list[Line]:
    x = table.index.to_numpy(float)
    tip = "{x:.1%}, {y:.1%}"
    return [
        Line(
            x,
            rates.to_numpy(),
            marked=marked,
            style=replace(METHOD_STYLES[str(method)], size=6),
            name=str(method),
            tip=tip,
        )
        for method, rates in table.items()
    ]


def roc_plot(scores: Scores) -> Chart:
    x_axis = Axis("False positive rate", limits=(0, 0.2), percent=True)
    y_axis = Axis("True positive rate", limits=(0, 1), percent=True)
    data = with_released_names(scores.roc.reset_index(names="false_positive_rate"))
    return Chart("roc", "ROC curves, pooled over the repeats.", data, [[Panel(_curves(scores.roc), x_axis, y_axis)]])


def calibration_plot(scores: Scores) -> Chart:
    marks = [*_curves(scores.calibration, marked=True), diagonal(0, float(scores.calibration.index.max()))]
    panel = Panel(marks, Axis("Nominal FDR", percent=True), Axis("Observed FDR", from_zero=True, percent=True))
    caption = "The observed false discovery rate against the nominal one. On the thin dashed line they are equal."
    return Chart(
        "calibration", caption, with_released_names(scores.calibration.reset_index(names="asked_for")), [[panel]]
    )


def gain_heatmap(gain: pd.Series, rival: str) -> Chart:
    """LEAPP's gain over a rival, with a panel for each rho. `gain` is indexed by (signal, latent, rho)."""
    reach = 100 * float(np.abs(gain).max()) or 1.0
    panels = []
    scale = Scale(_LOSS_TO_GAIN, -reach, reach, title="Gain (%)")
    numbers = "{:+.1f}" if reach < 10 else "{:+.0f}"
    for rho in gain.index.unique("rho"):
        cells = 100 * pd.Series(gain.xs(rho, level="rho")).unstack("latent")
        rows, columns = ([f"{value:g}" for value in side] for side in (cells.index, cells.columns))
        row_names = [f"signal {value}" for value in rows]
        column_names = [f"hidden factor {value}" for value in columns]
        x_axis = named_axis(columns, "Hidden factor's strength")
        y_axis = named_axis(rows, "Signal", shared=True)
        mark = Cells(cells.to_numpy(), scale, rows=row_names, columns=column_names, numbers=numbers)
        panels.append(Panel([mark], x_axis, y_axis, title=f"Correlation {rho:g}"))
    caption = f"The relative gain of LEAPP as published over {rival}, in the settings of Sun, Zhang and Owen (2012)."
    return Chart(
        f"gain-over-{rival.lower()}", caption, gain.reset_index(name="gain"), [panels], heights=(12,), wide=True
    )
