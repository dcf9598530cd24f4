"""Where the variance comes from, and what a correction does to it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.palette import BLUE, ORANGE
from leapp_core._utils.words import count
from leapp_core.design.columns import Column
from leapp_core.plotting.pca import PCA_CAPTION, pca_plot, points_sentence
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Axis, Bars, Cells, Chart, Mark, Panel, Points, Scale, named_axis, segments
from leapp_core.plotting.render.style import SEQUENTIAL, Style
from leapp_core.tools.batch.exploration import AfterCorrection, Sources
from leapp_core.tools.quality import QUANTILES, SamplePca

_UNEXPLAINED = "Residual"
_R_SQUARED = Scale(SEQUENTIAL, 0, 1, title="R²")


def variance_plot(sources: Sources, after: AfterCorrection | None = None) -> Chart:
    """A box for each column, of its shares over the genes; two, if there is a correction."""
    order = sources.shares.mean().sort_values(ascending=False, kind="stable").index
    names = [*order, _UNEXPLAINED]
    tables = {"": sources.shares} if after is None else {"Before": sources.shares, "After": after.shares}
    width = 0.7 / len(tables)
    marks: list[Mark] = []
    summaries = []
    for number, (when, table) in enumerate(tables.items()):
        shares = np.column_stack([table[order], 1 - table.sum(axis=1)])
        quantiles = np.quantile(shares, QUANTILES, axis=0)
        means = shares.mean(axis=0)
        y = np.arange(len(names), dtype=np.float64) + width * (number - (len(tables) - 1) / 2)
        low, first, median, third, high = quantiles
        style = Style((BLUE, ORANGE)[number])
        thin = replace(style, thickness=1)
        box = replace(style, opacity=0.45, hatched=bool(number))
        marks += [
            segments(low, y, first, y, style=thin),
            segments(third, y, high, y, style=thin),
            Bars(y, third - first, base=first, width=0.9 * width, horizontal=True, style=box, name=when),
            segments(median, y - 0.45 * width, median, y + 0.45 * width, style=style),
            Points(means, y, style=replace(style, size=8), hover=names, tip="mean {x:.1%}"),
        ]
        summary = pd.DataFrame(quantiles.T, columns=[f"quantile_{each:g}" for each in QUANTILES])
        summaries.append(pd.DataFrame({"correction": when.lower(), "column": names, "mean": means}).join(summary))
    panel = Panel(marks, Axis("Variance explained", limits=(-0.02, 1.02), percent=True), named_axis(names, down=True))
    when = f", before and after removing {after.what}" if after else ""
    caption = (
        f"The share of each gene's variance that each column of the sample sheet explains in one mixed model{when}. "
        f"Of {count(len(sources.shares), 'gene')}, dots mark the mean, boxes hold the middle half, and whiskers 95%."
    )
    data = pd.concat(summaries) if after else summaries[0].drop(columns="correction")
    name = "variance-corrected" if after else "variance-explained"
    return Chart(name, caption, data, [[panel]], heights=(max(8, (1.2 + 0.8 * len(tables)) * len(names)),))


def confounding_plot(sources: Sources) -> Chart:
    table = sources.confounding
    caption = (
        "How far each column of the sample sheet (rows) determines each other one, as adjusted R². At 1, the one tells "
        "the other; at 0, they are unrelated."
    )
    return _r_squared_map("confounding", caption, table, named_axis(table.columns, longest=16))


def components_plot(sources: Sources) -> Chart:
    names = [f"PC{at + 1} ({share:.0%})" for at, share in enumerate(sources.pca.variance_shares)]
    table = sources.by_component.set_axis(names, axis=1)
    caption = "The share of each principal component that each column of the sample sheet explains, as adjusted R²."
    return _r_squared_map("components-against-sheet", caption, table, named_axis(names, trim=False))


def corrected_pca_plot(
    sources: Sources,
    after: AfterCorrection,
    samples: pd.Index,
    by: Column | None,
    presentation: Presentation,
    *,
    shape: Column | None = None,
) -> Chart:
    rank = min(pca.scores.shape[1] for pca in (sources.pca, after.pca))
    before, corrected = (
        SamplePca(pca.scores[:, :rank], pca.variance_shares[:rank]) for pca in (sources.pca, after.pca)
    )
    chart = pca_plot({"Before": before, "After": corrected.signed_like(before)}, samples, by, presentation, shape=shape)
    panels = [
        replace(panel, title=f"{when} correction")
        for when, panel in zip(("Before", "After"), chart.panels, strict=True)
    ]
    caption = (
        f"{PCA_CAPTION}, before and after removing {after.what}. {points_sentence(by, shape)} The correction did not "
        "use the samples' groups."
    )
    return replace(chart, name="pca-corrected", caption=caption, rows=[panels])


def _r_squared_map(name: str, caption: str, table: pd.DataFrame, x: Axis) -> Chart:
    cells = Cells(table.to_numpy(), _R_SQUARED, rows=table.index, columns=table.columns, numbers="{:.2f}")
    panel = Panel([cells], x, named_axis(table.index, down=True, longest=16))
    data = table.rename_axis("column").reset_index(allow_duplicates=True)
    return Chart(name, caption, data, [[panel]], heights=(max(6, 2 * len(table)),), wide=table.shape[1] > 8)
