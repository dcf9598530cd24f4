"""Figures that only some designs have: patterns across levels, and where values go missing."""

from __future__ import annotations

import numpy as np
import pandas as pd

from leapp_core._utils.short_names import cut
from leapp_core._utils.words import count, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.groups import curve_start
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Axis, Chart, Line, Panel, Rule, band, named_axis, on_one_scale
from leapp_core.plotting.render.style import Style
from leapp_core.plotting.samples import short_levels
from leapp_core.tools.patterns import Patterns
from leapp_core.tools.suggestions import Gaps


def patterns_plot(stages: Stages, patterns: Patterns, presentation: Presentation) -> Chart:
    comparison = stages.design.comparison
    variable = quoted(cut(comparison.primary.name, 20))
    levels = patterns.levels if comparison.knots else presentation.ordered(comparison.primary.name, patterns.levels)
    ordered = patterns.profiles[:, [patterns.levels.index(level) for level in levels]]
    if comparison.knots:
        x = np.array(comparison.knots)
        x_axis = Axis(variable)
        reference = curve_start(comparison)
    else:
        x = np.arange(len(patterns.levels), dtype=float)
        short = short_levels(stages, comparison.primary)
        x_axis = named_axis((short[level] for level in levels), variable)
        reference = quoted(short[comparison.reference[0]])
    y_axis = Axis(f"{presentation.effect_name(stages.prepared.scale)} against {reference}")
    panels = []
    for number in range(int(patterns.pattern.max()) + 1):
        profiles = ordered[patterns.pattern == number]
        low, middle, high = np.quantile(profiles, [0.1, 0.5, 0.9], axis=0)
        marks = [
            band(x, low, high, style=Style(opacity=0.2), name="10th to 90th percentile"),
            Line(x, middle, marked=True, style=Style(size=6), name="Median", tip="{y:.2f}"),
        ]
        panels.append(
            Panel(marks, x_axis, y_axis, title=f"{number + 1}: {count(len(profiles), 'gene')}", rules=[Rule("y", 0)])
        )
    data = pd.DataFrame(patterns.profiles, columns=[f"effect_of_{level}" for level in patterns.levels])
    data.insert(0, "gene", stages.table["gene"].to_numpy()[patterns.rows])
    caption = "The significant genes, clustered by k-means on their profiles, scaled to unit length."
    if comparison.knots:
        caption += " Points mark the curves' heights at their knots."
    data = data.assign(pattern_number=patterns.pattern + 1)
    return Chart("patterns", caption, data, [on_one_scale(panels)], heights=(18,), wide=len(panels) > 2)


def gaps_plot(gaps: Gaps, unit: str) -> Chart:
    line = Line(
        gaps.by_level["level"].to_numpy(), gaps.by_level["missing"].to_numpy(), marked=True, tip="{y:.1%} missing"
    )
    panel = Panel([line], Axis(f"Mean {unit}"), Axis("Values missing", from_zero=True, percent=True))
    caption = "The share of values that are missing, in each decile of the genes' means."
    return Chart("missing-values", caption, gaps.by_level, [[panel]], heights=(12,))
