"""Figures that set methods, comparisons or values of k side by side."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.palette import BLUE, GREY, ORANGE, RED
from leapp_core._utils.words import percent
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.released_names import with_released_names
from leapp_core.plotting.render.chart import (
    Axis,
    Cells,
    Chart,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    Scale,
    diagonal,
    named_axis,
)
from leapp_core.plotting.render.style import METHOD_STYLES, SEQUENTIAL, Style
from leapp_core.settings import CONFOUNDED, UNCONFOUNDED, Thresholds
from leapp_core.study import Study
from leapp_core.tools.method_comparison import MethodComparison
from leapp_core.tools.selection import labels

HIGHLIGHTED = 15


def methods_overlap(shared: pd.DataFrame, top: int) -> Chart:
    values = shared.to_numpy(float)
    names = list(shared.columns)
    cells = Cells(
        values,
        Scale(SEQUENTIAL, 0, max(values.max(), 1), title="Genes shared"),
        rows=shared.index,
        columns=names,
        numbers="{:,.0f}",
    )
    panel = Panel([cells], named_axis(names), named_axis(names, down=True))
    caption = f"The genes that two methods share among their top {top}."
    return Chart(
        "methods-overlap",
        caption,
        with_released_names(shared.reset_index(names="shared by"), "shared by"),
        [[panel]],
        heights=(max(9, 2.2 * len(names)),),
    )


def rank_scatter(
    study: Study, comparison: MethodComparison, first: str, second: str, movers: pd.DataFrame, *, top: int
) -> Chart:
    x = comparison.outcomes[first].rank
    y = comparison.outcomes[second].rank
    names = labels(study.genes.rename(columns={"gene": "gene_annotation"}).reset_index())
    both = ~np.isnan(x + y)
    moved = study.genes.index.isin(movers["gene"].head(HIGHLIGHTED))
    listed = both & ((x <= top) | (y <= top))
    marks: list[Mark] = [
        Points(np.log10(x[members]), np.log10(y[members]), cloud=True, style=style, name=name, hover=names[members])
        for name, members, style in (
            ("Other genes", both & ~listed, Style(GREY, size=4, opacity=0.4)),
            (f"In a top {top}", listed & ~moved, Style(BLUE, "square", size=6, opacity=0.9)),
            ("Largest change in rank", moved, Style(RED, "diamond", size=9, opacity=0.9)),
        )
        if members.any()
    ]
    last = float(np.log10(both.sum()))
    ticks: dict[float, str] = {power: f"{10**power:,}" for power in range(int(last) + 1)}
    axes = [Axis(f"Rank by {method}", ticks=ticks) for method in (first, second)]
    data = pd.DataFrame({"gene": study.genes.index, "name": names, f"{first} rank": x, f"{second} rank": y})[both]
    caption = f"Each gene's rank by {first} and by {second}, on log scales. On the dashed line they are the same."
    return Chart(
        "rank-against-rank",
        caption,
        with_released_names(data),
        [[Panel([*marks, diagonal(0, last)], axes[0], axes[1])]],
        heights=(26,),
    )


def stability_plot(by_rank: pd.DataFrame, *, method: str, chosen: int, top: int, thresholds: Thresholds) -> Chart:
    x = by_rank.index.to_numpy(float)
    style = replace(METHOD_STYLES[method], dash="solid")
    x_axis = Axis("Number of hidden factors, k", ticks={at: f"{at:g}" for at in x[:: 1 + len(x) // 12]})
    panels = [
        Panel(
            [Line(x, by_rank[name].to_numpy(float), marked=True, style=style, name=method, tip=tip)],
            x_axis,
            y_axis,
            rules=[Rule("x", chosen, name="Chosen k")],
        )
        for name, y_axis, tip in (
            ("found", _genes_axis(thresholds), "k = {x}: {y:,}"),
            (
                "kept",
                Axis(f"Overlap with the top {top} at the chosen k", limits=(0, 1.05), percent=True),
                "k = {x}: {y:.0%}",
            ),
        )
    ]
    caption = f"Sensitivity of {method} to k: the significant genes, and the share of the top {top} that is retained."
    return Chart("stability", caption, by_rank.reset_index(names="k"), [panels], heights=(18,), wide=True)


def assumptions_plot(stages: Stages, counts: pd.DataFrame, thresholds: Thresholds) -> Chart:
    """The genes found against k. `counts` has a row for each k and a column for each assumption."""
    x = counts.index.to_numpy(float)
    plain = stages.raw.under("theoretical").discoveries(thresholds)
    marks = [
        Line(x, counts[assumption].to_numpy(float), marked=True, style=style, name=name, tip="k = {x}: {y:,}")
        for assumption, name, style in (
            (UNCONFOUNDED, "If unconfounded", Style(BLUE)),
            (CONFOUNDED, "If confounded", Style(ORANGE, "diamond")),
        )
    ]
    marks.append(Line(x[[0, -1]], np.full(2, plain), style=Style(GREY, dash="dot"), name="No hidden factors"))
    x_axis = Axis("Number of hidden factors, k", ticks={at: f"{at:g}" for at in x[:: 1 + len(x) // 12]})
    panel = Panel(
        marks,
        x_axis,
        _genes_axis(thresholds),
        rules=[Rule("x", stages.rank, name="Chosen k")],
    )
    caption = "The significant genes at each k, if the groups are unconfounded and if they are confounded."
    data = counts.rename(columns={UNCONFOUNDED: "handled_alike", CONFOUNDED: "cautious"}).assign(plain_test=plain)
    return Chart("genes-by-k", caption, data.reset_index(names="k"), [[panel]], heights=(18,))


def _genes_axis(thresholds: Thresholds) -> Axis:
    size = f", |effect| ≥ {thresholds.effect:g}" if thresholds.effect else ""
    return Axis(f"Genes at {percent(thresholds.fdr)} FDR{size}", from_zero=True)
