"""Figures of the hidden factors."""

from __future__ import annotations

import numpy as np
import pandas as pd

from leapp_core._utils.palette import BLUE, GREY, ORANGE, RED
from leapp_core._utils.words import quoted
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.groups import against_primary
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import (
    Axis,
    Bars,
    Cells,
    Chart,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    Scale,
    band,
    named_axis,
    segments,
)
from leapp_core.plotting.render.style import GUIDE, SEQUENTIAL, Style
from leapp_core.plotting.samples import sample_table
from leapp_core.stats.factors.correlation import LEVEL
from leapp_core.stats.factors.suggest_rank import RankSuggestion
from leapp_core.tools.factor_correlation import beyond_chance, estimated_correlation

_CHANCE = Style(GREY, opacity=0.35)


def scree_plot(suggestion: RankSuggestion, chosen: int) -> Chart:
    components = min(len(suggestion.variance_shares), max(20, 2 * suggestion.rank, chosen + 5))
    x = np.arange(1.0, components + 1)
    shares = suggestion.variance_shares[:components]
    low, middle, high = suggestion.envelope[:, :components]
    marks = [band(x, low, high, style=_CHANCE, name="Permuted data")]
    # With many genes the band is too thin to see.
    marks += [Line(x, middle, style=Style(GREY, thickness=1)), Line(x, shares)]
    points = [
        Points(x[members], shares[members], style=Style(size=9, hollow=hollow), name=name, tip="Component {x}: {y:.1%}")
        for name, members, hollow in (("Used", x <= chosen, False), ("Not used", x > chosen, True))
        if members.any()
    ]
    rules = [Rule("x", suggestion.rank + 0.5, style=GUIDE, name=f"Suggested: {suggestion.rank}")]
    if chosen != suggestion.rank:
        rules.append(Rule("x", chosen + 0.5, style=Style(RED, dash="dot"), name=f"Chosen: {chosen}"))
    x_axis = Axis(
        "Component", limits=(0.3, components + 0.7), ticks={at: f"{at:g}" for at in x[:: 1 + components // 13]}
    )
    panel = Panel(
        [*marks, *points], x_axis, Axis("Share of residual variance", from_zero=True, percent=True), rules=rules
    )
    data = pd.DataFrame(
        {
            "component": x,
            "share": shares,
            "shuffled_10th": low,
            "shuffled_90th": high,
            "p_value": suggestion.p_values[:components],
        }
    )
    caption = f"Scree plot. The band holds the 10th to 90th percentile of permuted data. {suggestion.summary}"
    return Chart("scree", caption, data, [[panel]], heights=(20,))


def factor_plot(stages: Stages, factor: int, presentation: Presentation) -> Chart:
    """A hidden factor, counted from 1, against the primary variable."""
    design = stages.design
    values = stages.factors.values[:, factor - 1]
    title = f"Factor {factor}"
    caption = f"Hidden factor {factor} in each {design.unit_noun}, against {quoted(design.spec.primary)}."
    data = sample_table(design.samples, design.comparison.primary, factor=values)
    panel = against_primary(stages, values, presentation, "Factor score (SD)", title)
    return Chart(f"factor-{factor}", caption, data, [[panel]], heights=(18,))


def factor_correlation_plot(stages: Stages) -> Chart:
    intervals = stages.correlation_intervals
    shares = stages.adjusted_shares
    chance = stages.chance_correlation
    x = np.arange(len(shares), dtype=float)
    x_axis = named_axis(range(1, len(shares) + 1), "Factor")
    estimate = estimated_correlation(stages)
    marks: list[Mark] = [
        band(np.array([-0.5, len(x) - 0.5]), np.zeros(2), np.full(2, chance), style=_CHANCE, name="Null range")
    ]
    data = pd.DataFrame({"factor": x + 1, "correlation": stages.factors.correlation, "adjusted_for": shares})
    if intervals is not None:
        marks.append(
            segments(x, intervals.low, x, intervals.high, style=Style(BLUE, thickness=3), name=f"{LEVEL:.0%} CI")
        )
        data = data.assign(corrected=estimate, low=intervals.low, high=intervals.high)
    beyond = beyond_chance(stages)
    marks += [
        Points(x[members], estimate[members], style=style, name=name, tip="{y:.2f}")
        for name, members, style in (
            ("Outside the null range", beyond, Style(RED, "diamond", size=11)),
            ("Estimate", ~beyond, Style(BLUE, size=11, hollow=True)),
        )
        if members.any()
    ]
    above = Panel(marks, Axis(limits=x_axis.limits, ticks={}), Axis("Correlation", limits=(-0.04, 1.04)))
    below = Panel(
        [Bars(x, shares, width=min(0.8, len(x) / 6), style=Style(ORANGE), tip="{y:.0%}")],
        x_axis,
        Axis("Share adjusted", limits=(0, 1), percent=True),
    )
    corrected = "" if intervals is None else f", corrected for noise in its loadings and with a {LEVEL:.0%} interval"
    caption = (
        f"Each hidden factor's correlation with {quoted(stages.design.spec.primary)}{corrected}, and how much of "
        f"it was adjusted for. The band holds {LEVEL:.0%} of what random assignment gives in a study of this size."
    )
    return Chart("factor-correlations", caption, data.assign(by_chance=chance), [[above], [below]], heights=(13, 7))


def association_heatmap(shares: pd.DataFrame) -> Chart:
    factors = [f"factor {number}" for number in shares.columns]
    cells = Cells(
        shares.to_numpy(), Scale(SEQUENTIAL, 0, 1, title="R²"), rows=shares.index, columns=factors, numbers="{:.2f}"
    )
    panel = Panel([cells], named_axis(shares.columns, "Factor"), named_axis(shares.index, down=True))
    caption = "The share of each hidden factor's variance (R²) that each column of the sample sheet explains."
    data = shares.set_axis(factors, axis=1).reset_index(names="column")
    return Chart(
        "factors-against-sheet", caption, data, [[panel]], heights=(max(5, 2.2 * len(shares)),), wide=len(factors) > 7
    )
