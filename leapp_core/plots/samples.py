"""Figures with one mark per sample."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from leapp_core.arrays import Floats, Integers
from leapp_core.designing.columns import Column, read_column
from leapp_core.exploring.quality import Components, Quality
from leapp_core.plots.theme import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    Figure,
    Trace,
    all_inert,
    figure,
    inert,
    level_styles,
    named_ticks,
)
from leapp_core.preparing.transform import UNITS
from leapp_core.stages import Stages

_MOST_IN_LEGEND = 14


def primary_colouring(stages: Stages) -> Column:
    return colouring(stages, stages.design.comparison.primary)


def colouring(stages: Stages, column: Column) -> Column:
    """A column of the design with the whole sheet's levels, so that leaving samples out recolours nothing."""
    if column.numeric:
        return column
    whole = stages.memo(("levels", column.name), lambda: read_column(stages.study.samples, column.name, numeric=False))
    return replace(column, levels=whole.levels) if set(column.levels) <= set(whole.levels) else column


def coloured_points(x: Floats, y: Floats, samples: pd.Index, by: Column | None, **trace: Any) -> list[Trace]:
    names = np.array(all_inert(samples))
    base = {"type": "scatter", "mode": "markers", "hovertemplate": "%{text}: %{y:.3~f}<extra></extra>", **trace}
    dot = {"size": 9 if len(samples) <= 60 else 6, "opacity": 0.85}
    if by is None:
        return [{**base, "x": x, "y": y, "text": names, "marker": {**dot, "color": BLUE}, "showlegend": False}]
    values = by.values.loc[samples]
    if by.numeric:
        bar = {"title": {"text": inert(by.name, longest=24), "side": "right"}, "thickness": 10}
        marker = {**dot, "color": values.to_numpy(float), "colorscale": [[0, BLUE], [1, ORANGE]], "colorbar": bar}
        return [{**base, "x": x, "y": y, "text": names, "marker": marker, "showlegend": False}]
    groups = [
        (inert(level, longest=24), (values == level).to_numpy(), look)
        for level, look in level_styles(by.levels).items()
    ]
    groups.append(("no value", values.isna().to_numpy(), {"color": GREY}))
    legend = values.nunique() <= _MOST_IN_LEGEND
    return [
        {
            "showlegend": legend,
            **base,
            "name": name,
            "x": x[chosen],
            "y": y[chosen],
            "text": names[chosen],
            "marker": {**dot, **look},
        }
        for name, chosen, look in groups
        if chosen.any()
    ]


def pca_plot(components: Components, samples: pd.Index, by: Column | None) -> Figure:
    x, y = (f"Component {number + 1} ({share:.0%} of variance)" for number, share in enumerate(components.shares))
    points = coloured_points(
        components.scores[:, 0], components.scores[:, 1], samples, by, hovertemplate="%{text}<extra></extra>"
    )
    return figure(points, x=x, y=y, height=380)


def distribution_plot(quality: Quality) -> Figure:
    traces = []
    for chosen, name, colour in _by_flag(quality):
        parts = zip(("lowerfence", "q1", "median", "q3", "upperfence"), quality.quantiles[:, chosen], strict=True)
        traces.append(
            {"type": "box", "x": chosen, **dict(parts), "name": name, "marker": {"color": colour}, "line": {"width": 1}}
        )
    return _per_sample(traces, quality, UNITS[quality.scale])


def library_plot(quality: Quality, sizes: Floats) -> Figure:
    traces = [
        {
            "type": "bar",
            "x": chosen,
            "y": sizes[chosen] / 1e6,
            "name": name,
            "marker": {"color": colour},
            "hovertext": all_inert(quality.samples[chosen]),
            "hovertemplate": "%{hovertext}: %{y:.3~f} million<extra></extra>",
        }
        for chosen, name, colour in _by_flag(quality)
    ]
    return _per_sample(traces, quality, "Reads (millions)")


def correlation_plot(quality: Quality, by: Column | None) -> Figure:
    samples = quality.samples
    order = np.arange(len(samples))
    if by is not None:
        order = samples.get_indexer(by.values.loc[samples].sort_values(kind="stable").index)
    order = order[:: -(-len(order) // 500)]
    names = all_inert(samples[order], longest=200)
    heat = {
        "type": "heatmap",
        "z": quality.correlation[np.ix_(order, order)].astype(np.float32),
        "x": names,
        "y": names,
        "colorscale": "Cividis",
        "colorbar": {"title": {"text": "Correlation", "side": "right"}, "thickness": 10},
        "hovertemplate": "%{x}<br>%{y}<br>%{z:.3f}<extra></extra>",
    }
    sampled = "" if len(order) == len(samples) else f" ({len(order)} of {len(samples):,} shown)"
    across = {"type": "category", "showticklabels": False, "tickvals": []}
    down = named_ticks(samples[order], most=24, longest=16, type="category", autorange="reversed")
    return figure([heat], x=f"Samples{sampled}", height=380, xaxis=across, yaxis=down)


def _by_flag(quality: Quality) -> list[tuple[Integers, str, str]]:
    flagged = quality.samples.isin(list(quality.outliers))
    kinds = [(np.flatnonzero(~flagged), "sample", BLUE), (np.flatnonzero(flagged), "possible outlier", RED)]
    return [kind for kind in kinds if len(kind[0])]


def _per_sample(traces: list[Trace], quality: Quality, unit: str) -> Figure:
    ticks = named_ticks(quality.samples, longest=16, tickfont={"size": 10})
    return figure(
        traces, x="Sample", y=unit, height=320, xaxis=ticks, showlegend=bool(quality.outliers), barmode="overlay"
    )
