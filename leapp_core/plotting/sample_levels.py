"""One number for each sample, by group: its weight, or the level of its control genes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Mask
from leapp_core.analysis.sample_diagnostics import control_shift, spike_in_shift
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Axis, Bars, Chart, Mark, Panel, Points, Rule, named_axis
from leapp_core.plotting.render.style import INK, Style
from leapp_core.plotting.samples import primary_colouring
from leapp_core.stats.sample_quality import Shift


def weight_and_control_plots(stages: Stages, presentation: Presentation) -> Iterator[Chart]:
    """The plots of weights and of control levels, where this analysis has any to show."""
    if stages.settings.sample_weights or len(stages.noise.noisy):
        yield weights_plot(stages, presentation)
    if stages.controls:
        shift = control_shift(stages)
        name = "controls"
    else:
        shift = spike_in_shift(stages)
        name = "spike-ins"
    if shift:
        yield control_levels_plot(stages, shift, name, presentation)


def weights_plot(stages: Stages, presentation: Presentation, *, small: bool = False) -> Chart:
    used = stages.prepared.weights if stages.settings.sample_weights else None
    weights = 1 / stages.noise.variances if used is None else used
    caption = "Each sample's precision weight. A sample with half the weight has twice the variance."
    if used is None:
        caption += " The weights were not used in the test."
    axis = Axis("Sample weight", from_zero=True)
    is_noisy = np.zeros(len(weights), dtype=bool)
    if used is None and len((noise := stages.noise).noisy) and not noise.group:
        is_noisy[[*noise.noisy, *noise.also_noisy]] = True
    relative = weights / weights.mean()
    return _by_sample(
        stages, presentation, relative, "sample-weights", caption, axis, guide=1.0, small=small, is_noisy=is_noisy
    )


def control_levels_plot(
    stages: Stages, shift: Shift, name: str, presentation: Presentation, *, small: bool = False
) -> Chart:
    """The controls' level in each sample. `name` says what they are, in the plural."""
    caption = f"The level of the {name} relative to most genes in each sample, on a log2 scale."
    return _by_sample(
        stages,
        presentation,
        shift.levels,
        "control-levels",
        caption,
        Axis("Relative level (log2)"),
        guide=0.0,
        small=small,
    )


def _by_sample(
    stages: Stages,
    presentation: Presentation,
    values: Floats,
    name: str,
    caption: str,
    axis: Axis,
    guide: float,
    small: bool,
    is_noisy: Mask | None = None,
) -> Chart:
    design = stages.design
    groups = design.groups.astype("str") if design.comparison.test else pd.Series("", design.samples)
    primary = primary_colouring(stages)
    styles = presentation.styles(primary.name, primary.levels if design.comparison.test else ("",))
    order = np.argsort(pd.Index(styles).get_indexer(pd.Index(groups)), kind="stable")
    samples = design.samples[order]
    groups = groups.iloc[order]
    values = values[order]
    marks: list[Mark] = []
    for level, style in styles.items():
        at = np.flatnonzero(groups == level)
        if len(at):
            marks.append(Bars(at.astype(float), values[at], style=style, name=level, hover=samples[at], tip="{y:.2f}"))
    if is_noisy is not None and len(at := np.flatnonzero(is_noisy[order])):
        above = values[at] + 0.1 * values.max()
        style = Style(INK, "triangle-down", size=6)
        marks.append(Points(at.astype(float), above, style=style, name="Noisy", hover=samples[at]))
    names = Axis("Samples, by group", ticks={}) if small else named_axis(samples, longest=16)
    panel = Panel(marks, names, axis, rules=[Rule("y", guide)])
    column = name.split("-")[1].removesuffix("s")
    data = pd.DataFrame({"sample": samples, "group": groups.to_numpy(), column: values})
    return Chart(name, caption, data, [[panel]], heights=(6 if small else 16,), wide=len(samples) > 24)
