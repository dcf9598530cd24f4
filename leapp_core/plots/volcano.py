"""The volcano plot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from leapp_core.arrays import Floats, Integers, Mask
from leapp_core.examples.simulated import TRUTH
from leapp_core.exploring.selection import Thresholds, labels, significant, volcano_height
from leapp_core.inference.table import BOUNDED, CAUTIOUS
from leapp_core.plots.theme import (
    BLUE,
    FIXED_MARGINS,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    Figure,
    all_inert,
    figure,
    inert,
    line,
    one_per_cell,
)
from leapp_core.stages import Stages
from leapp_core.words import count

# So many genes are named on each side, out of the best few.
LABELLED, _CANDIDATES = 5, 50
# Above these numbers, points hidden behind others are left out.
MOST_PLAIN, MOST_SIGNIFICANT, MOST_RINGED = 5000, 25_000, 2000
_Layer = tuple[str, Integers, dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Volcano:
    """Each point's `customdata` is its row in the table. thinning: a sentence on what is not drawn, or nothing."""

    figure: Figure
    thinning: str


def effect_title(stages: Stages) -> str:
    design = stages.design
    unit = {"beta": "M-value difference", "log": "Difference on the log scale"}.get(
        stages.prepared.scale, "log2 fold change"
    )
    comparison = design.comparison
    test, reference = (inert(" and ".join(side), longest=20) for side in (comparison.test, comparison.reference))
    if design.unsigned:
        text = f"{unit}, largest of any level from {reference}"
    elif comparison.test:
        text = f"{unit}, {test} minus {reference}"
    else:
        text = f"{unit} per unit of {inert(design.question.primary, longest=24)}"
    at = " less that in ".join(all_inert(comparison.at, longest=14))
    return f"{text}, in {at}" if at else text


def two_readings(stages: Stages, thresholds: Thresholds) -> bool:
    """Whether the cautious reading gives another count of genes."""
    cautious = stages.answer.cautious
    return cautious is not None and cautious.discoveries(thresholds.fdr) != stages.evidence.discoveries(thresholds.fdr)


def volcano_plot(stages: Stages, thresholds: Thresholds, *, found: Mask | None = None) -> Volcano:
    table = stages.table.iloc[: len(stages.tests.tested)]
    x, y, passes = table["effect"].to_numpy(), volcano_height(table), significant(table, thresholds)
    plain, strong = _thinned(x, y, ~passes, MOST_PLAIN, 120), _thinned(x, y, passes, MOST_SIGNIFICANT, 400)
    dot, ring = {"size": 6, "opacity": 0.8}, {"size": 11, "symbol": "circle-open"}
    layers: list[_Layer] = [
        ("Not significant", plain, {"size": 4, "opacity": 0.45, "color": GREY}),
        ("Down", strong[x[strong] < 0], {**dot, "color": BLUE}),
        ("Up", strong[x[strong] >= 0], {**dot, "color": RED}),
    ]
    if two_readings(stages, thresholds):
        holds = passes & (table[CAUTIOUS].to_numpy() <= thresholds.fdr)
        mark = {"size": 9, "symbol": "diamond-open", "color": ORANGE, "line": {"width": 1.5}}
        layers_over = [("Also if read cautiously", _thinned(x, y, holds, MOST_RINGED, 100), mark)]
    else:
        layers_over = []
    layers = _with_bounds_apart(layers, table, x) + layers_over
    if TRUTH in table and pd.api.types.is_numeric_dtype(table[TRUTH]):
        true = table[TRUTH].fillna(0).to_numpy() != 0
        layers.append(("True gene", _thinned(x, y, true, MOST_RINGED, 100), {**ring, "size": 9, "color": GREEN}))
    if found is not None:
        layers.append(
            (
                "Found",
                _thinned(x, y, found[: len(table)], MOST_RINGED, 100),
                {**ring, "color": PINK, "line": {"width": 2}},
            )
        )
    traces = [
        {
            "type": "scattergl",
            "mode": "markers",
            "name": name,
            "x": x[rows].astype(np.float32),
            "y": y[rows].astype(np.float32),
            "customdata": rows.astype(np.int32),
            "text": np.array(all_inert(labels(table.iloc[rows]).tolist()), dtype=object),
            "marker": marker,
            "unselected": {"marker": {"opacity": 0.3}},
            "hovertemplate": "%{text}<br>effect %{x:.3~f}<extra></extra>",
        }
        for name, rows, marker in layers
        if len(rows)
    ]
    shapes = [line(side, 0, side, 1, yref="paper") for side in (-thresholds.effect, thresholds.effect) if side]
    if (called := table["fdr"].to_numpy() <= thresholds.fdr).any():
        shapes.append(line(0, y[called].min(), 1, y[called].min(), xref="paper"))
    drawn = figure(
        traces,
        x=effect_title(stages),
        y="Evidence, -log10 p",
        height=450,
        margin=FIXED_MARGINS,
        shapes=shapes,
        annotations=_top_labels(table, x, y),
        showlegend=True,
        yaxis={"rangemode": "tozero"},
    )
    hidden = {"non-significant": int((~passes).sum()) - len(plain), "significant": int(passes.sum()) - len(strong)}
    parts = [count(number, f"{kind} gene") for kind, number in hidden.items() if number]
    return Volcano(drawn, f"Not drawn, because they lie under other points: {' and '.join(parts)}." if parts else "")


def _with_bounds_apart(layers: list[_Layer], table: pd.DataFrame, x: Floats) -> list[_Layer]:
    """A gene that is absent from a group gets an arrowhead, pointing the way that its true effect lies."""
    if BOUNDED not in table.columns[table.columns.get_loc("note") :]:
        return layers
    bounded = table[BOUNDED].to_numpy(bool)
    apart = [
        (f"{name}, by at least this" if name != "Not significant" else "Absent from a group", rows[bounded[rows]], look)
        for name, rows, look in layers
    ]
    return [(name, rows[~bounded[rows]], look) for name, rows, look in layers] + [
        (name, rows, {**look, "size": 10, "symbol": np.where(x[rows] < 0, "triangle-left", "triangle-right")})
        for name, rows, look in apart
    ]


def _thinned(x: Floats, y: Floats, chosen: Mask, most: int, cells: int) -> Integers:
    rows = np.flatnonzero(chosen)
    return rows if len(rows) <= most else rows[one_per_cell(x[rows], y[rows], cells)]


def _top_labels(table: pd.DataFrame, x: Floats, y: Floats) -> list[dict[str, Any]]:
    """The best genes on each side, named in a column beyond the points, with a line to each."""
    notes = []
    for side, edge, anchor in ((x < 0, x.min(), "right"), (x >= 0, x.max(), "left")):
        rows, height = np.flatnonzero(side[:_CANDIDATES])[:LABELLED], np.inf
        for row, text in zip(rows, all_inert(labels(table.iloc[rows]), longest=16), strict=True):
            height = min(y[row], height - 0.05 * y.max())
            place = {"ax": edge + np.copysign(0.03 * np.ptp(x), edge), "ay": height, "axref": "x", "ayref": "y"}
            leader = {"arrowhead": 0, "arrowwidth": 0.6, "arrowcolor": GREY, "standoff": 3}
            notes.append(
                {"x": x[row], "y": y[row], "text": text, "xanchor": anchor, "font": {"size": 10}, **place, **leader}
            )
    return notes
