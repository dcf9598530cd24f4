"""The best gene sets as bars."""

from __future__ import annotations

import numpy as np
import pandas as pd

from leapp_core.gene_sets.enrichment import Enrichment
from leapp_core.gene_sets.wording import short_names
from leapp_core.plots.theme import BLUE, GREEN, GREY, LEGEND_ABOVE, RED, Figure, all_inert, figure, named_ticks

PLOTTED = 15


def sets_plot(found: Enrichment, sets: pd.DataFrame, fdr: float, *, chosen: int | None = None) -> Figure:
    """sets: rows of the table; the first few are drawn. A bar's `customdata`, like `chosen`, is its row."""
    sets = sets.head(PLOTTED)
    names = short_names(found, sets["set"])
    kinds = sets["direction"].where(sets["fdr"] <= fdr, "not significant").to_numpy()
    x, bar = sets["statistic"].to_numpy(), {"type": "bar", "orientation": "h"}
    bars = [
        {
            **bar,
            "name": kind.capitalize(),
            "x": x[rows],
            "y": rows,
            "width": 0.7,
            "hoverinfo": "skip",
            "marker": {"color": colour, "pattern": {"shape": "/" if colour == GREY else "", "solidity": 0.4}},
            "unselected": {"marker": {"opacity": 1}},
        }
        for kind, colour in (("up", RED), ("down", BLUE), ("mixed", GREEN), ("not significant", GREY))
        if len(rows := np.flatnonzero(kinds == kind))
    ]
    # A band behind each bar takes the click, so that a short bar is as easy to hit as a long one.
    left, right = 1.05 * min(x.min(), 0), 1.05 * max(x.max(), 0)
    bands = {
        **bar,
        "base": left,
        "x": np.full(len(x), right - left),
        "y": np.arange(len(x)),
        "width": 1,
        "customdata": sets.index.to_numpy(),
        "hovertext": [
            f"{name}<br>{size:,} genes, FDR {rate:.3g}"
            for name, size, rate in zip(all_inert(names, longest=110), sets["size"], sets["fdr"], strict=True)
        ],
        "hovertemplate": "%{hovertext}<extra></extra>",
        "marker": {"color": GREY, "opacity": 0.25 * (sets.index == chosen)},
        "showlegend": False,
    }
    return figure(
        [bands, *bars],
        x="Change against other genes (t)",
        height=450,
        xaxis={"range": [left, right]},
        yaxis=named_ticks(names, longest=42, range=[max(len(sets), 5) - 0.5, -0.5], tickfont={"size": 11}),
        showlegend=True,
        legend={**LEGEND_ABOVE, "xref": "container", "yref": "container", "y": 0.9},
        barmode="overlay",
    )
