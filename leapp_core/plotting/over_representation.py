"""The gene sets that are most over-represented in a list, as bars."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.palette import GREEN, GREY
from leapp_core._utils.words import percent
from leapp_core.plotting.render.chart import Axis, Bars, Chart, Panel, named_axis
from leapp_core.plotting.render.style import Style
from leapp_core.tools.gene_sets.over_representation import OverRepresentation
from leapp_core.tools.gene_sets.wording import list_method, set_titles, short_fdr

PLOTTED = 10


def over_representation_plot(found: OverRepresentation, fdr: float, which: str) -> Chart:
    """Bars for the best sets that hold a gene of the list. which: the list, in words."""
    sets = found.table[found.table["in_list"] > 0].head(PLOTTED)
    names = set_titles(found.collection, sets["set"])
    x = -np.log10(np.maximum(sets["p_value"].to_numpy(), 1e-300))
    y = np.arange(len(sets), dtype=float)
    hover = np.array(
        [
            f"{name}\n{in_list:,} of its {size:,} in the list, FDR {short_fdr(rate)}"
            for name, in_list, size, rate in zip(names, sets["in_list"], sets["size"], sets["fdr"], strict=True)
        ]
    )
    called = sets["fdr"].to_numpy() <= fdr
    kinds = (
        (f"FDR at most {percent(fdr)}", called, Style(GREEN)),
        ("Not significant", ~called, Style(GREY, hatched=True)),
    )
    marks = [
        Bars(y[rows], x[rows], width=0.7, horizontal=True, style=style, name=name, hover=hover[rows].tolist())
        for name, rows, style in kinds
        if rows.any()
    ]
    panel = Panel(
        marks,
        Axis("\N{MINUS SIGN}log10 p-value", from_zero=True),
        named_axis(names, down=True, longest=36 if names.str.isupper().any() else 46, trim=False, whole=names.tolist()),
    )
    caption = f"The sets of {found.collection.title} that are most over-represented in {which}. {list_method(found)}"
    return Chart("over-representation", caption, sets, [[panel]], heights=(1.7 * max(len(sets), 3),), wide=True)
