"""One gene's values."""

from __future__ import annotations

import re
from dataclasses import replace

from leapp_core._utils.short_names import cut
from leapp_core._utils.words import quoted
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.groups import against_primary
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Chart, on_one_scale
from leapp_core.plotting.samples import sample_table
from leapp_core.tools.hidden_factors import adjusted, removed


def gene_plot(stages: Stages, row: int, label: str, shown: Presentation) -> Chart:
    """Row `row` of the prepared values, before and after adjustment."""
    design, unit = stages.design, f"{quoted(cut(label, 20))}, {shown.value_name(stages.prepared.scale)}"
    before, after = stages.prepared.values[row], adjusted(stages, slice(row, row + 1))[0]
    panels = [against_primary(stages, before, unit, "Before"), against_primary(stages, after, unit, "After adjustment")]
    if not (what := removed(stages)):
        panels = [replace(panels[0], title="")]
    caption = (
        f"{quoted(label)} in each {design.unit_noun}{f', before and after removing {what}' * bool(what)}."
        f"{' Thick lines mark the means.' * bool(design.comparison.test)}"
    )
    data = sample_table(design.samples, design.comparison.primary, before=before, after=after)
    name = f"gene-{re.sub(r'[^A-Za-z0-9]+', '-', label)[:30]}".rstrip("-")
    return Chart(name, caption, data, [on_one_scale(panels)], (16,))
