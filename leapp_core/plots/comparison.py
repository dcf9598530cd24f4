"""Figures that set methods, or values of k, side by side."""

from __future__ import annotations

import numpy as np
import pandas as pd

from leapp_core.exploring.comparison import Comparison
from leapp_core.exploring.selection import labels
from leapp_core.plots.theme import (
    BLUE,
    GREY,
    METHOD_COLOURS,
    RED,
    Figure,
    all_inert,
    figure,
    labelled_heatmap,
    line,
    named_ticks,
    one_per_cell,
)
from leapp_core.study import Study

HIGHLIGHTED = 15


def overlap_heatmap(shared: pd.DataFrame) -> Figure:
    heat = labelled_heatmap(
        shared.to_numpy(float), shared.columns, shared.index, zmin=0, texttemplate="%{z}" * (len(shared) <= 12)
    )
    rows = named_ticks(shared.index, longest=32, autorange="reversed")
    return figure(
        [heat],
        height=140 + 30 * len(shared) + 4 * min(32, max(map(len, shared.columns))),
        xaxis=named_ticks(
            shared.columns, longest=32, tickmode="array", tickangle=0 if len(shared.columns[0]) < 12 else -40
        ),
        yaxis=rows,
    )


def rank_scatter(
    study: Study, comparison: Comparison, first: str, second: str, movers: pd.DataFrame, *, top: int
) -> Figure:
    """Every gene in either top list is drawn; of the rest, those not hidden under others."""
    x, y = comparison.outcomes[first].rank, comparison.outcomes[second].rank
    both = ~np.isnan(x + y)
    listed = both & ((x <= top) | (y <= top))
    rest = np.flatnonzero(both & ~listed)
    layers = [
        ("Other genes (thinned)", rest[one_per_cell(np.log(x[rest]), np.log(y[rest]), 80)], GREY, 4),
        (f"In a top {top}", np.flatnonzero(listed), BLUE, 6),
        ("Moved most", study.genes.index.get_indexer(pd.Index(movers["gene"].head(HIGHLIGHTED))), RED, 8),
    ]
    traces = [
        {
            "type": "scattergl",
            "mode": "markers",
            "name": name,
            "x": x[rows],
            "y": y[rows],
            "text": all_inert(labels(study.genes.iloc[rows].rename(columns={"gene": "gene_annotation"}).reset_index())),
            "marker": {"color": colour, "size": size, "opacity": 0.4 if colour == GREY else 0.9},
            "hovertemplate": "%{text}<br>%{x:,} against %{y:,}<extra></extra>",
        }
        for name, rows, colour, size in layers
    ]
    last, axis = float(both.sum()), {"type": "log", "dtick": 1}
    return figure(
        traces,
        x=f"Rank by {first}",
        y=f"Rank by {second}",
        height=420,
        xaxis=axis,
        yaxis=axis,
        shapes=[line(1, 1, last, last)],
    )


def stability_plot(values: pd.Series, *, title: str, method: str, chosen: int, share: bool = False) -> Figure:
    trace = {
        "type": "scatter",
        "mode": "lines+markers",
        "x": values.index,
        "y": values,
        "name": method,
        "line": {"color": METHOD_COLOURS[method]},
    }
    axis = {"range": [0, 1.05], "tickformat": ".0%"} if share else {"rangemode": "tozero"}
    return figure(
        [trace],
        x="Number of hidden factors, k",
        y=title,
        height=300,
        xaxis={"tickvals": values.index},
        yaxis=axis,
        shapes=[line(chosen, 0, chosen, 1, yref="paper")],
        annotations=[{"x": chosen, "y": 1, "yref": "paper", "yanchor": "bottom", "text": "chosen", "showarrow": False}],
    )
