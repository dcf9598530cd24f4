"""The samples on two principal components."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.short_names import shorten
from leapp_core._utils.words import quoted
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import Column
from leapp_core.plotting.presentation import MAX_LABELS, Presentation
from leapp_core.plotting.render.chart import Axis, Chart, Label, Panel, Points
from leapp_core.plotting.samples import (
    GROUPS_IN_THE_MODEL,
    RING,
    coloured_points,
    design_colouring,
    design_shapes,
    primary_colouring,
    sample_table,
    shape_column,
    sheet_column,
)
from leapp_core.tools.quality import PCA_GENES, Quality, SamplePca
from leapp_core.tools.remedies import samples_of

PCA_CAPTION = f"Principal component analysis of the most variable genes, at most {PCA_GENES:,}"


def drawn_components(pca: SamplePca, presentation: Presentation) -> tuple[int, ...]:
    """The two that were chosen, counted from 1; the first two if these samples have too few."""
    return presentation.pca_components if max(presentation.pca_components) <= pca.scores.shape[1] else (1, 2)


def pca_plot(
    components: Mapping[str, SamplePca],
    samples: pd.Index,
    by: Column | None,
    presentation: Presentation,
    *,
    shape: Column | None = None,
    misplaced: Collection[str] = (),
) -> Chart:
    """A panel for each of `components`, whose keys are "Before" and "After" adjustment, or "" for a single one."""
    panels: list[Panel] = []
    columns: dict[str, Floats] = {}
    ringed = np.flatnonzero(samples.isin(misplaced))
    for when, pca in components.items():
        numbers = drawn_components(pca, presentation)
        x, y = (pca.scores[:, number - 1] for number in numbers)
        axes = [Axis(f"PC{number} ({pca.variance_shares[number - 1]:.0%} of variance)") for number in numbers]
        names = shorten(samples.tolist(), longest=16)
        labelled = list(ringed[:MAX_LABELS])
        if presentation.sample_labels:
            # Where not all names fit, those far from the rest matter most.
            labelled.extend(np.argsort(-np.hypot(x, y))[:MAX_LABELS])
        labels = [Label(x[at], y[at], names[at]) for at in dict.fromkeys(labelled)]
        marks = coloured_points(x, y, samples, by, presentation, shape=shape)
        if len(ringed):
            marks.append(Points(x[ringed], y[ringed], style=RING, name="Possibly mislabelled", hover=samples[ringed]))
        title = f"{when} adjustment" if when else ""
        panels.append(Panel(marks, axes[0], axes[1], title=title, labels=labels))
        prefix = f"{when.lower()}_" if when else ""
        columns |= {f"{prefix}component_{number}": pca.scores[:, number - 1] for number in numbers}
    both = len(panels) > 1
    caption = f"{PCA_CAPTION}, before and after adjustment." if both else f"{PCA_CAPTION}."
    caption += f" {points_sentence(by, shape)}"
    if both:
        caption += f" {GROUPS_IN_THE_MODEL}"
    if len(ringed):
        caption += " Ringed samples look like another group than their own."
    data = sample_table(samples, by, **columns)
    if shape is not None:
        data = data.assign(shape=shape.of(samples))
    return Chart("pca-adjusted" if both else "pca", caption, data, [panels], wide=both)


def points_sentence(by: Column | None, shape: Column | None) -> str:
    keys = [f"{how} by {quoted(column.name)}" for how, column in (("coloured", by), ("shaped", shape)) if column]
    return f"Each point is a sample, {' and '.join(keys)}." if keys else "Each point is a sample."


def study_pca(stages: Stages, quality: Quality, presentation: Presentation) -> Chart:
    """All samples in use, with nothing removed, as on the Data page."""
    sheet = stages.study.samples
    by = sheet_column(stages, presentation.colour_column(sheet, stages.design.spec.primary))
    shape = shape_column(sheet, presentation)
    misplaced = samples_of(stages.design, stages.misplaced_units)
    return pca_plot({"": quality.components}, quality.samples, by, presentation, shape=shape, misplaced=misplaced)


def adjusted_pca(stages: Stages, components: Mapping[str, SamplePca], presentation: Presentation) -> Chart:
    """The samples of the design, before and after adjustment."""
    design = stages.design
    by = design_colouring(stages, presentation.colour_column(design.sheet, design.spec.primary))
    shape = design_shapes(stages, presentation)
    return pca_plot(components, design.samples, by, presentation, shape=shape, misplaced=stages.misplaced_units)


def groups_pca(stages: Stages, components: SamplePca, presentation: Presentation) -> Chart:
    """The samples that are compared, with short axis titles for a small picture."""
    samples = stages.design.samples[stages.design.compared_cells >= 0]
    plain = Presentation(groups=presentation.groups)
    chart = pca_plot({"": components}, samples, primary_colouring(stages), plain, misplaced=stages.misplaced_units)
    x, y = (Axis(f"PC{at + 1} ({share:.0%})", ticks={}) for at, share in enumerate(components.variance_shares))
    return replace(chart, name="pca-of-groups", rows=[[replace(chart.panels[0], x=x, y=y)]], heights=(6,))
