"""Do the p-values look healthy?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.released_names import with_released_names
from leapp_core.plotting.render.chart import Axis, Bars, Chart, Mark, Panel, Points, Rule, diagonal, on_one_scale
from leapp_core.plotting.render.style import METHOD_STYLES
from leapp_core.stats.factors.methods import RAW

_EDGES = np.linspace(0, 1, 21)
_NOTHING = "Expected under the null"


def raw_and_adjusted(stages: Stages) -> dict[str, Floats]:
    return {
        RAW.label: stages.raw.under("theoretical").p_value,
        stages.method.label: stages.test_result.p_value,
    }


def p_value_histograms(p_values: Mapping[str, Floats], name: str = "p-values") -> Chart:
    counts = {method: np.histogram(values, _EDGES)[0].astype(float) for method, values in p_values.items()}
    middles = (_EDGES[1:] + _EDGES[:-1]) / 2
    step = float(_EDGES[1])
    panels = [
        Panel(
            [
                Bars(
                    middles,
                    heights,
                    width=0.9 * step,
                    style=replace(METHOD_STYLES[method], hatched=False),
                    tip="{y:,} genes",
                )
            ],
            Axis("p-value", limits=(0, 1), ticks={0: "0", 0.5: "0.5", 1: "1"}),
            Axis("Genes", from_zero=True),
            title=method,
            rules=[Rule("y", heights.mean(), name=_NOTHING)],
        )
        for method, heights in counts.items()
    ]
    caption = "Histograms of the p-values. Null p-values are uniform, and true effects add a peak at 0."
    data = pd.DataFrame({"from": _EDGES[:-1].round(2), "to": _EDGES[1:].round(2), **counts})
    return Chart(name, caption, with_released_names(data), [on_one_scale(panels)], heights=(16,), wide=len(panels) > 2)


def qq_plot(p_values: Mapping[str, Floats]) -> Chart:
    """Quantiles spaced evenly on the log scale: every one of the best genes, and ever fewer of the rest."""
    marks: list[Mark] = []
    tables = []
    for method, values in p_values.items():
        ranks = np.unique(np.geomspace(1, len(values), 200).round().astype(int))
        expected = -np.log10((ranks - 0.5) / len(values))
        observed = -np.log10(np.maximum(np.sort(values)[ranks - 1], 1e-300))
        marks.append(Points(expected, observed, style=replace(METHOD_STYLES[method], size=6), name=method))
        tables.append(pd.DataFrame({"method": method, "rank": ranks, "expected": expected, "observed": observed}))
    data = pd.concat(tables)
    axes = [Axis(f"{kind} \N{MINUS SIGN}log10 p-value") for kind in ("Expected", "Observed")]
    panel = Panel([*marks, diagonal(0, data["expected"].max(), _NOTHING)], axes[0], axes[1])
    caption = "Q-Q plot of the p-values. Null p-values follow the dashed line."
    return Chart("qq", caption, with_released_names(data, "method"), [[panel]], heights=(18,))
