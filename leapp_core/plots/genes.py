"""Figures of single genes, sets of genes and their p-values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from leapp_core.arrays import Floats
from leapp_core.exploring.quality import filled_with_means
from leapp_core.exploring.selection import labels
from leapp_core.exploring.structure import adjusted, prepared_rows
from leapp_core.plots.groups import against_primary, shown_levels
from leapp_core.plots.samples import coloured_points, primary_colouring
from leapp_core.plots.theme import (
    DIVERGING,
    FIXED_MARGINS,
    METHOD_COLOURS,
    Figure,
    Trace,
    all_inert,
    figure,
    inert,
    line,
    named_ticks,
    panel,
)
from leapp_core.preparing.transform import UNITS
from leapp_core.settings import METHOD_NAMES
from leapp_core.stages import Stages

HEATMAP_GENES = 40
_BINS = 20


def gene_plot(stages: Stages, row: int) -> Figure:
    """Row `row` of the prepared values, before and after adjustment."""
    before, axis = against_primary(stages, stages.prepared.values[row])
    after, _ = against_primary(stages, adjusted(stages, slice(row, row + 1))[0], axis="2")
    primary = inert(stages.settings.question.primary, longest=18)
    return figure(
        [*before, *after],
        y=UNITS[stages.prepared.scale],
        margin=FIXED_MARGINS,
        legend={"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"},
        **panel(0, 2, primary, **axis)[1],
        **panel(1, 2, primary, **axis)[1],
        annotations=[
            {
                "text": text,
                "x": x,
                "y": 1,
                "xref": "paper",
                "yref": "paper",
                "xanchor": "center",
                "yanchor": "bottom",
                "showarrow": False,
            }
            for text, x in (("Before", 0.235), ("After adjustment", 0.765))
        ],
    )


def gene_heatmap(stages: Stages, genes: pd.DataFrame, *, adjust: bool) -> Figure:
    """genes: tested rows of the ranked table; the first few are drawn, rising genes above falling ones."""
    design, genes = stages.design, genes.head(HEATMAP_GENES).sort_values("statistic", ascending=False)
    rows = prepared_rows(stages, genes["gene"].tolist())
    values = adjusted(stages, rows) if adjust else stages.prepared.values[rows]
    filled = filled_with_means(values)
    scores = (values - filled.mean(axis=1, keepdims=True)) / np.maximum(filled.std(axis=1, keepdims=True), 1e-150)
    comparison = design.comparison
    places = (
        pd.Index(shown_levels(design)).get_indexer(pd.Index(design.groups))
        if comparison.test
        else design.groups.to_numpy(float)
    )
    strata = (
        [] if comparison.second is None else [pd.factorize(comparison.second.values.loc[design.samples], sort=True)[0]]
    )
    order = np.lexsort([places, *strata])
    samples, names = all_inert(design.samples[order]), all_inert(labels(genes))
    heat = {
        "type": "heatmap",
        "z": scores[:, order],
        "zmin": -2.5,
        "zmax": 2.5,
        "colorscale": DIVERGING,
        "colorbar": {
            "title": {"text": "SD from the gene's mean", "side": "right"},
            "thickness": 10,
            "len": 200,
            "lenmode": "pixels",
            "y": 0,
            "yanchor": "bottom",
        },
        "hovertext": [[f"{name}<br>{sample}" for sample in samples] for name in names],
        "hovertemplate": "%{hovertext}: %{z:.2f}<extra></extra>",
        "hoverongaps": False,
    }
    n = len(order)
    strip = coloured_points(
        np.arange(n, dtype=float),
        np.full(n, -1.2),
        design.samples[order],
        primary_colouring(stages),
        hovertemplate="%{text}<extra></extra>",
    )
    if not design.comparison.test:
        strip[0]["marker"]["colorbar"].update(len=90, lenmode="pixels", y=1, yanchor="top")
    return figure(
        [heat, *strip],
        x=f"{design.unit_noun.capitalize()}s, by "
        f"{' and then '.join(inert(column.name) for column in comparison.columns[::-1])}",
        height=max(400, 170 + 15 * len(rows)),
        xaxis=named_ticks(design.samples[order], most=30, longest=14, range=[-0.5, n - 0.5]),
        yaxis=named_ticks(labels(genes), range=[len(rows) - 0.5, -2], tickfont={"size": 10}),
    )


def raw_and_adjusted(stages: Stages) -> dict[str, Floats]:
    return {
        "Raw": stages.raw.under("theoretical").p_value,
        METHOD_NAMES[stages.settings.method]: stages.evidence.p_value,
    }


def p_value_histogram(p_values: Mapping[str, Floats]) -> Figure:
    """The methods' bars next to each other in one panel."""
    flat = max(map(len, p_values.values())) / _BINS
    traces = [_bars(name, values) for name, values in p_values.items()]
    return figure(
        traces, x="p-value", y="Genes", height=320, shapes=[line(0, flat, 1, flat)], showlegend=True, bargap=0.1
    )


def histograms_side_by_side(p_values: Mapping[str, Floats]) -> Figure:
    traces, shapes = [], []
    axes: dict[str, Any] = {}
    for number, (name, values) in enumerate(p_values.items()):
        axis, layout = panel(number, len(p_values), f"p-value, {name}", tickvals=[0, 0.5, 1])
        traces.append({**_bars(name, values), "xaxis": axis})
        shapes.append(line(0, len(values) / _BINS, 1, len(values) / _BINS, xref=axis))
        axes.update(layout)
    return figure(traces, y="Genes", height=260, shapes=shapes, showlegend=False, bargap=0.1, **axes)


def _bars(method: str, p_values: Floats) -> Trace:
    return {
        "type": "bar",
        "name": method,
        "x": (np.arange(_BINS) + 0.5) / _BINS,
        "y": np.histogram(p_values, _BINS, (0, 1))[0],
        "marker": {"color": METHOD_COLOURS[method]},
        "hovertemplate": "%{y:,} genes<extra></extra>",
    }


def qq_plot(p_values: Mapping[str, Floats]) -> Figure:
    """Quantiles spaced evenly on the log scale: every one of the best genes, and ever fewer of the rest."""
    traces, reach = [], 0.0
    for name, values in p_values.items():
        ranks = np.unique(np.geomspace(1, len(values), 400).round().astype(int))
        expected = -np.log10((ranks - 0.5) / len(values))
        observed = -np.log10(np.maximum(np.sort(values)[ranks - 1], 1e-300))
        marker = {"color": METHOD_COLOURS[name], "size": 5}
        traces.append(
            {"type": "scatter", "mode": "markers", "name": name, "x": expected, "y": observed, "marker": marker}
        )
        reach = max(reach, expected[0])
    return figure(
        traces,
        x="Expected -log10 p",
        y="Observed -log10 p",
        height=320,
        shapes=[line(0, 0, reach, reach)],
        showlegend=True,
    )
