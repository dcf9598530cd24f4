"""The genes that tell sex, against what the sheet records."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.short_names import shorten
from leapp_core.design.columns import Column
from leapp_core.plotting.presentation import MAX_LABELS, Presentation
from leapp_core.plotting.render.chart import Axis, Chart, Label, Panel
from leapp_core.plotting.samples import coloured_points, sample_table
from leapp_core.tools.sex_check import FEMALE, MALE, SexCheck


def sex_plot(check: SexCheck, presentation: Presentation) -> Chart:
    """Y genes against XIST; with only one of them, against the order of the samples."""
    samples = check.recorded.index
    markers = check.markers
    levels = {
        "Sample, in the order of the matrix": np.arange(1.0, len(samples) + 1),
        "XIST (log2)": markers.xist,
        "Y genes (mean log2)": markers.y,
    }
    (x_title, x), (y_title, y) = [(title, level) for title, level in levels.items() if level is not None][-2:]
    names = shorten(samples.tolist())
    by = Column(name=check.column, numeric=False, values=check.recorded, levels=(FEMALE, MALE), notes=())
    labels = [Label(x[at], y[at], names[at]) for at in np.flatnonzero(samples.isin(check.disagree))[:MAX_LABELS]]
    panel = Panel(coloured_points(x, y, samples, by, presentation), Axis(x_title), Axis(y_title), labels=labels)
    data = sample_table(samples, by, **{x_title: x, y_title: y})
    return Chart("sex", f"Expression of sex marker genes, by recorded sex. {check.sentence}", data, [[panel]])
