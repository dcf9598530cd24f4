"""The genes that tell sex, against what the sheet records."""

from __future__ import annotations

import numpy as np

from leapp_core.designing.columns import Column
from leapp_core.exploring.sex_check import FEMALE, MALE, SexCheck
from leapp_core.plots.samples import coloured_points
from leapp_core.plots.theme import Figure, figure, inert

_MOST_LABELLED = 10


def sex_plot(check: SexCheck) -> Figure:
    """Y genes against XIST; with only one of them, against the order of the samples."""
    samples, markers = check.recorded.index, check.markers
    axes = [
        (title, level)
        for title, level in (
            ("Sample, in the order of the matrix", np.arange(1.0, len(samples) + 1)),
            ("XIST (log2)", markers.xist),
            ("Y genes (mean log2)", markers.y),
        )
        if level is not None
    ]
    (x_title, x), (y_title, y) = axes[-2:]
    names = [
        {"x": x[at], "y": y[at], "text": inert(samples[at], longest=24), "arrowhead": 0, "arrowwidth": 1}
        for at in np.flatnonzero(samples.isin(check.disagree))[:_MOST_LABELLED].tolist()
    ]
    points = coloured_points(x, y, samples, Column(check.column, False, check.recorded, (FEMALE, MALE), ()))
    return figure(points, x=x_title, y=y_title, annotations=names, legend_title_text="Recorded as")
