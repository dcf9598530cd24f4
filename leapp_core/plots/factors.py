"""Figures of the hidden factors."""

from __future__ import annotations

import numpy as np
import pandas as pd

from leapp_core.factors.rank import Suggestion
from leapp_core.plots.groups import against_primary
from leapp_core.plots.theme import (
    BLUE,
    FIXED_MARGINS,
    GREY,
    ORANGE,
    RED,
    Figure,
    figure,
    inert,
    labelled_heatmap,
    line,
    named_ticks,
)
from leapp_core.stages import Stages


def scree_plot(suggestion: Suggestion, chosen: int) -> Figure:
    shown = min(len(suggestion.shares), max(20, 2 * suggestion.rank, chosen + 5))
    x = np.arange(1, shown + 1)
    low, _, high = 100 * suggestion.envelope[:, :shown]
    band = {"type": "scatter", "mode": "lines", "x": x, "line": {"width": 1, "color": GREY}, "hoverinfo": "skip"}
    observed = {
        "type": "scatter",
        "mode": "lines+markers",
        "name": "Your data",
        "x": x,
        "y": 100 * suggestion.shares[:shown],
        "customdata": suggestion.p_values[:shown],
        "line": {"color": BLUE},
        "marker": {"size": 9, "symbol": np.where(x <= chosen, "circle", "circle-open")},
        "hovertemplate": "Component %{x}: %{y:.1f}%, p = %{customdata:.2f}<extra></extra>",
    }
    traces = [
        {**band, "y": low, "showlegend": False},
        {
            **band,
            "y": high,
            "name": "Shuffled data (10th to 90th percentile)",
            "fill": "tonexty",
            "fillcolor": "rgba(140,140,140,0.3)",
        },
        observed,
    ]
    marks = [(suggestion.rank, "suggested", GREY, "dash", 0.98), (chosen, "chosen", RED, "dot", 0.88)]
    return figure(
        traces,
        x="Component (filled: adjusted for)",
        y="Share of residual variance (%)",
        xaxis={"range": [0.3, shown + 0.7], "dtick": max(1, shown // 10)},
        yaxis={"rangemode": "tozero"},
        margin=FIXED_MARGINS,
        shapes=[
            {**line(k + 0.5, 0, k + 0.5, 1, yref="paper"), "line": {"color": colour, "dash": dash, "width": 2}}
            for k, _, colour, dash, _ in marks
        ],
        annotations=[
            {
                "x": k + 0.5,
                "y": y,
                "yref": "paper",
                "text": f" {name}: {k}",
                "xanchor": "left",
                "showarrow": False,
                "font": {"color": colour},
            }
            for k, name, colour, _, y in marks
        ],
    )


def factor_plot(stages: Stages, factor: int) -> Figure:
    """Factor number `factor`, counted from 1, against g."""
    traces, axis = against_primary(stages, stages.factors.values[:, factor - 1])
    title = {"text": f"Factor {factor}: correlation {stages.factors.correlation[factor - 1]:.2f}", "font": {"size": 14}}
    return figure(
        traces,
        x=inert(stages.settings.question.primary),
        y=f"Factor {factor} (SD units)",
        xaxis=axis,
        title=title,
        legend={"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
        margin=FIXED_MARGINS,
    )


def correlation_bars(stages: Stages) -> Figure:
    """Each factor's correlation with g, and beneath it how much of the factor was adjusted for."""
    correlation, shares = stages.factors.correlation, stages.answer.shares
    look = {"type": "bar", "textposition": "outside", "cliponaxis": False}
    room = len(correlation) <= 12
    bars = [
        {
            **look,
            "y": correlation,
            "marker": {"color": BLUE},
            "texttemplate": "%{y:.2f}" * room,
            "hovertemplate": "%{y:.2f}<extra></extra>",
        },
        {
            **look,
            "y": shares,
            "yaxis": "y2",
            "marker": {"color": ORANGE},
            "texttemplate": "%{y:.0%}" * room,
            "hovertemplate": "%{y:.0%}<extra></extra>",
        },
    ]
    return figure(
        bars,
        x="Factor",
        y="Correlation",
        xaxis=named_ticks(range(1, len(correlation) + 1), anchor="y2"),
        yaxis={"range": [0, 1.1], "domain": [0.45, 1]},
        yaxis2={
            "range": [0, 1.25],
            "domain": [0, 0.37],
            "title": {"text": "Adjusted for"},
            "tickformat": ".0%",
            "tickvals": [0, 1],
        },
        margin=FIXED_MARGINS,
        showlegend=False,
    )


def association_heatmap(shares: pd.DataFrame) -> Figure:
    numbers = "%{z:.2f}" if shares.shape[1] <= 20 else ""
    factors = [f"factor {number}" for number in shares.columns]
    heat = labelled_heatmap(shares.to_numpy(), factors, shares.index, zmin=0, zmax=1, texttemplate=numbers)
    rows = named_ticks(shares.index, most=200, autorange="reversed")
    return figure(
        [heat],
        x="Factor (cells: R², the share that the column explains)",
        height=126 + 32 * len(shares),
        xaxis=named_ticks(shares.columns),
        yaxis=rows,
    )
