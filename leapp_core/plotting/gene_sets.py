"""The best gene sets as bars, each with its FDR and its size."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from leapp_core._utils.palette import BLUE, GREEN, GREY, RED
from leapp_core.plotting.render.chart import Axis, Bars, Chart, Panel, named_axis
from leapp_core.plotting.render.style import Style
from leapp_core.tools.gene_sets.enrichment import Enrichment
from leapp_core.tools.gene_sets.wording import sets_headline, short_fdr, short_names

PLOTTED = 15
_STYLES = {"up": Style(RED), "down": Style(BLUE), "mixed": Style(GREEN), "not significant": Style(GREY, hatched=True)}


def sets_plot(found: Enrichment, sets: pd.DataFrame, fdr: float, *, chosen: int | None = None) -> Chart:
    """sets: rows of the table; the first few are drawn. A bar's id, like `chosen`, is its row."""
    sets = sets.head(PLOTTED)
    names = short_names(found, sets["set"])
    x = sets["statistic"].to_numpy()
    y = np.arange(len(sets), dtype=float)
    kinds = sets["direction"].where(sets["fdr"] <= fdr, "not significant").to_numpy()
    left, right = 1.05 * min(x.min(), 0), 1.05 * max(x.max(), 1e-9)
    hover = [
        f"{name}\n{size:,} in the set, FDR {short_fdr(rate)}"
        for name, size, rate in zip(names, sets["size"], sets["fdr"], strict=True)
    ]
    whole = np.full(len(x), right - left)
    # An unseen band behind each bar takes the click, so that a short bar is as easy to hit as a long one.
    marks = [Bars(y, whole, left, 1, True, style=Style(opacity=0), hover=hover, ids=sets.index.to_numpy())]
    if (own := sets.index == chosen).any():
        marks.append(Bars(y[own], whole[own], left, 1, True, style=Style(GREY, opacity=0.25)))
    marks += [
        Bars(y[own], x[own], 0.0, 0.7, True, style=style, name=kind.capitalize())
        for kind, style in _STYLES.items()
        if (own := kinds == kind).any()
    ]
    bars = Panel(
        marks,
        Axis("Change against other genes (t)", (left, right)),
        # As much as leaves room for the bars and numbers in one printed column. Capitals are wider.
        named_axis(names, down=True, longest=33 if names.str.isupper().any() else 42, trim=False),
    )
    columns = {"FDR": sets["fdr"].map(short_fdr), "Genes": sets["size"].map("{:,}".format)}
    rows = [None, *(_column([heading]) for heading in columns)], [bars, *map(_column, columns.values())]
    caption = (
        f"The gene sets with the smallest p-values. {sets_headline(found, fdr)} Beside each bar are the set's FDR and "
        "the number of its genes that were tested."
    )
    heights = (1.1, 1.8 * max(len(sets), 2))
    widths = (1, 0.01, 0.01)
    return Chart("gene-sets", caption, sets, rows, heights, widths, wide=names.str.len().max() > 24)


def _column(cells: Collection[str]) -> Panel:
    """Text beside the bars: an axis with next to no panel."""
    y = np.arange(len(cells), dtype=float)
    axis = Axis(limits=(len(cells) - 0.5, -0.5), ticks=dict(enumerate(cells)), far=True)
    return Panel([Bars(y, 0 * y, 0.0, 1, True, style=Style(opacity=0))], Axis(limits=(0, 1), bare=True), axis)
