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


def sets_plot(enrichment: Enrichment, sets: pd.DataFrame, fdr: float, *, chosen: int | None = None) -> Chart:
    """Bars for the first few of `sets`, which are rows of the table. A bar's id, like `chosen`, is its row."""
    sets = sets.head(PLOTTED)
    names = short_names(enrichment, sets["set"])
    x = sets["statistic"].to_numpy()
    y = np.arange(len(sets), dtype=float)
    kinds = sets["direction"].where(sets["fdr"] <= fdr, "not significant").to_numpy()
    left = 1.05 * min(x.min(), 0)
    right = 1.05 * max(x.max(), 1e-9)
    hover = [
        f"{name}\n{size:,} in the set, FDR {short_fdr(rate)}"
        for name, size, rate in zip(names, sets["size"], sets["fdr"], strict=True)
    ]
    full_width = np.full(len(x), right - left)
    # An unseen band behind each bar takes the click, so that a short bar is as easy to hit as a long one.
    marks = [
        Bars(
            y,
            full_width,
            base=left,
            width=1,
            horizontal=True,
            style=Style(opacity=0),
            hover=hover,
            ids=sets.index.to_numpy(),
        )
    ]
    is_chosen = sets.index == chosen
    if is_chosen.any():
        marks.append(
            Bars(
                y[is_chosen],
                full_width[is_chosen],
                base=left,
                width=1,
                horizontal=True,
                style=Style(GREY, opacity=0.25),
            )
        )
    for kind, style in _STYLES.items():
        of_kind = kinds == kind
        if of_kind.any():
            marks.append(
                Bars(y[of_kind], x[of_kind], base=0.0, width=0.7, horizontal=True, style=style, name=kind.capitalize())
            )
    bars = Panel(
        marks,
        Axis("Gene set t statistic", limits=(left, right)),
        # As much as leaves room for the bars and numbers in one printed column. Capitals are wider.
        named_axis(names, down=True, longest=33 if names.str.isupper().any() else 42, trim=False, whole=names.tolist()),
    )
    columns = {"FDR": sets["fdr"].map(short_fdr), "Genes": sets["size"].map("{:,}".format)}
    heading_row = [None, *(_column([heading]) for heading in columns)]
    main_row = [bars, *map(_column, columns.values())]
    caption = (
        f"The gene sets with the smallest p-values. {sets_headline(enrichment, fdr)} Beside each bar are the set's "
        "FDR and the number of its genes that were tested."
    )
    heights = (1.1, 1.8 * max(len(sets), 2))
    widths = (1, 0.01, 0.01)
    wide = names.str.len().max() > 24
    return Chart(
        "gene-sets",
        caption,
        sets,
        [heading_row, main_row],
        heights=heights,
        widths=widths,
        wide=wide,
    )


def _column(cells: Collection[str]) -> Panel:
    """Text beside the bars: an axis with next to no panel."""
    y = np.arange(len(cells), dtype=float)
    axis = Axis(limits=(len(cells) - 0.5, -0.5), ticks=dict(enumerate(cells)), far=True)
    return Panel(
        [Bars(y, 0 * y, base=0.0, width=1, horizontal=True, style=Style(opacity=0))],
        Axis(limits=(0, 1), bare=True),
        axis,
    )
