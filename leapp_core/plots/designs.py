"""Figures that only some designs have: patterns across levels, and where values go missing."""

from __future__ import annotations

from typing import Any

import numpy as np

from leapp_core.exploring.offers import Gaps
from leapp_core.exploring.patterns import Patterns
from leapp_core.plots.theme import BLUE, Figure, Trace, figure, inert, line, named_ticks, panel
from leapp_core.words import count


def patterns_plot(patterns: Patterns, primary: str, reference: str) -> Figure:
    """A panel for each pattern: its median gene, in a band that holds the middle 80%."""
    traces: list[Trace] = []
    axes: dict[str, Any] = {}
    many, x = int(patterns.pattern.max()) + 1, np.arange(len(patterns.levels))
    for number in range(many):
        profiles = patterns.profiles[patterns.pattern == number]
        low, middle, high = np.quantile(profiles, [0.1, 0.5, 0.9], axis=0)
        title = f"{inert(primary, longest=16)}<br>{number + 1}: {count(len(profiles), 'gene')}"
        axis, layout = panel(number, many, title, **named_ticks(patterns.levels, longest=10))
        band = {"type": "scatter", "mode": "lines", "x": x, "xaxis": axis, "line": {"width": 0}, "hoverinfo": "skip"}
        traces += [
            {**band, "y": low},
            {**band, "y": high, "fill": "tonexty", "fillcolor": "rgba(0,114,178,0.2)"},
            {
                "type": "scatter",
                "x": x,
                "y": middle,
                "xaxis": axis,
                "line": {"color": BLUE},
                "hovertemplate": "%{y:.2f}<extra></extra>",
            },
        ]
        axes.update(layout)
    zero = line(0, 0, 1, 0, xref="paper")
    return figure(
        traces, y=f"Effect, from {inert(reference, longest=16)}", height=330, showlegend=False, shapes=[zero], **axes
    )


def gaps_plot(gaps: Gaps, unit: str) -> Figure:
    trace = {
        "type": "scatter",
        "x": gaps.by_level["level"],
        "y": gaps.by_level["missing"],
        "mode": "lines+markers",
        "line": {"color": BLUE},
        "hovertemplate": "%{y:.1%} missing<extra></extra>",
    }
    axis, margin = {"rangemode": "tozero", "tickformat": ".0%"}, {"l": 10, "r": 10, "t": 10, "b": 10}
    return figure(
        [trace], x=f"Mean {unit}, in tenths of the genes", y="Values missing", height=210, yaxis=axis, margin=margin
    )
