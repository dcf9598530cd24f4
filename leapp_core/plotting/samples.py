"""Figures with one mark per sample."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.palette import BLUE, GREY, ORANGE, RED
from leapp_core._utils.short_names import cut, short_forms, shorten
from leapp_core._utils.words import quoted
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import Column, read_column
from leapp_core.design.design import chosen_column, primary_column
from leapp_core.plotting.presentation import MAX_LABELS, Presentation
from leapp_core.plotting.render.chart import (
    Axis,
    Bars,
    Cells,
    Chart,
    Label,
    Mark,
    Panel,
    Points,
    Scale,
    named_axis,
    segments,
)
from leapp_core.plotting.render.style import DARK_TO_LIGHT, Style, level_styles
from leapp_core.study import Study
from leapp_core.tools.quality import PCA_GENES, QUANTILES, Quality, SamplePca

MAX_IN_LEGEND = 14
MAX_IN_A_MAP = 200
RING = Style(RED, size=18, hollow=True)
GROUPS_IN_THE_MODEL = (
    "The adjustment had the comparison in its model, which sharpens even a chance difference. A cleaner picture after "
    "it is no evidence."
)
PCA_CAPTION = f"Principal components of the most variable genes, at most {PCA_GENES:,}"


def primary_colouring(stages: Stages) -> Column:
    return with_all_levels(stages, stages.design.comparison.primary)


def design_colouring(stages: Stages, name: str) -> Column:
    """Any column of the sheet, for the samples of the design."""
    design = stages.design
    compared = next((column for column in design.comparison.columns if column.name == name), None)
    return with_all_levels(stages, compared or chosen_column(design.sheet, name, design.spec))


def with_all_levels(stages: Stages, column: Column) -> Column:
    """A column of the design with the whole sheet's levels, so that leaving samples out recolours nothing."""
    if column.numeric:
        return column
    whole = stages.cached(_levels, stages.study, column.name)
    return replace(column, levels=whole) if set(column.levels) <= set(whole) else column


def _levels(study: Study, name: str) -> tuple[str, ...]:
    return read_column(study.samples, name, numeric=False).levels


def sheet_column(stages: Stages, name: str) -> Column:
    """A column for all samples, numeric or categorical as the analysis takes it."""
    sheet = stages.study.samples
    spec = stages.settings.spec
    return primary_column(sheet, spec) if name == spec.primary else chosen_column(sheet, name, spec)


def short_levels(stages: Stages, column: Column) -> dict[str, str]:
    return short_forms(with_all_levels(stages, column).levels)


def evenly(order: Integers, most: int) -> Integers:
    return order if len(order) <= most else order[np.linspace(0, len(order) - 1, most).round().astype(np.intp)]


def coloured_points(
    x: Floats, y: Floats, samples: pd.Index, by: Column | None, *, tip: str = "", legend: bool = True
) -> list[Points]:
    dot = Style(size=9 if len(samples) <= 60 else 6, opacity=0.85)
    if by is None:
        return [Points(x, y, style=dot, hover=samples, tip=tip)]
    values = by.values.loc[samples]
    known = values.notna().to_numpy()
    no_value = Points(
        x[~known], y[~known], style=replace(dot, colour=GREY, hollow=True), name="no value", hover=samples[~known]
    )
    marks = []
    if by.numeric and known.any():
        scale = Scale((BLUE, ORANGE), values.min(), values.max(), title=quoted(cut(by.name, 24)))
        shades = values[known].to_numpy(float)
        marks.append(Points(x[known], y[known], shades=shades, scale=scale, style=dot, hover=samples[known], tip=tip))
    elif not by.numeric:
        short = short_forms(by.levels)
        title = quoted(cut(by.name, 16)) if legend and values.nunique() <= MAX_IN_LEGEND else None
        no_value = replace(no_value, legend=title)
        for level, style in level_styles(by.levels).items():
            members = (values == level).to_numpy()
            marker = replace(style, size=dot.size, opacity=dot.opacity)
            hover = [f"{sample}\n{level}" for sample in samples[members]]
            name = quoted(short[level])
            marks.append(Points(x[members], y[members], style=marker, name=name, legend=title, hover=hover, tip=tip))
    marks.append(no_value)
    return [mark for mark in marks if len(mark.x)]


def sample_table(samples: pd.Index, by: Column | None, **values: object) -> pd.DataFrame:
    group = {}
    if by is not None:
        group["value" if by.numeric else "group"] = by.of(samples)
    return pd.DataFrame({"sample": samples, **group, **values})


def pca_plot(
    components: Mapping[str, SamplePca],
    samples: pd.Index,
    by: Column | None,
    *,
    named: bool = False,
    misplaced: Collection[str] = (),
) -> Chart:
    """A panel for each of `components`, whose keys are "Before" and "After" adjustment, or "" for a single one."""
    panels: list[Panel] = []
    columns: dict[str, Floats] = {}
    ringed = np.flatnonzero(samples.isin(misplaced))
    for when, pca in components.items():
        x, y = pca.scores.T
        axes = [Axis(f"Component {at + 1} ({share:.0%} of variance)") for at, share in enumerate(pca.variance_shares)]
        names = shorten(samples.tolist(), longest=16)
        labelled = list(ringed[:MAX_LABELS])
        if named:
            # Where not all names fit, those far from the rest matter most.
            labelled.extend(np.argsort(-np.hypot(x, y))[:MAX_LABELS])
        labels = [Label(x[at], y[at], names[at]) for at in dict.fromkeys(labelled)]
        marks = coloured_points(x, y, samples, by)
        if len(ringed):
            marks.append(Points(x[ringed], y[ringed], style=RING, name="Misplaced?", hover=samples[ringed]))
        title = f"{when} adjustment" if when else ""
        panels.append(Panel(marks, axes[0], axes[1], title=title, labels=labels))
        prefix = f"{when.lower()}_" if when else ""
        columns |= {f"{prefix}component_1": x, f"{prefix}component_2": y}
    both = len(panels) > 1
    caption = f"{PCA_CAPTION}, before and after adjustment." if both else f"{PCA_CAPTION}."
    caption += " Each point is a sample."
    if both:
        caption += f" {GROUPS_IN_THE_MODEL}"
    if len(ringed):
        caption += " Ringed samples look like another group than their own."
    return Chart("pca-adjusted" if both else "pca", caption, sample_table(samples, by, **columns), [panels], wide=both)


def groups_pca(stages: Stages, components: SamplePca) -> Chart:
    """The samples that are compared, with short axis titles for a small picture."""
    samples = stages.design.samples[stages.design.compared_cells >= 0]
    by = primary_colouring(stages)
    chart = pca_plot({"": components}, samples, by, misplaced=stages.misplaced_units)
    x, y = (Axis(f"PC{at + 1} ({share:.0%})", ticks={}) for at, share in enumerate(components.variance_shares))
    return replace(chart, name="pca-of-groups", rows=[[replace(chart.panels[0], x=x, y=y)]], heights=(6,))


def distribution_plot(quality: Quality, presentation: Presentation) -> Chart:
    marks: list[Mark] = []
    for at, name, style in _by_outlier_flag(quality):
        x = at.astype(float)
        low, first, middle, third, high = quality.quantiles[:, at]
        thin = replace(style, thickness=1)
        box = replace(style, opacity=0.45)
        marks += [
            segments(x, low, x, first, style=thin),
            segments(x, third, x, high, style=thin),
            Bars(x, third - first, base=first, width=0.7, style=box, name=name, hover=quality.samples[at]),
            segments(x - 0.35, middle, x + 0.35, middle, style=style),
        ]
    data = sample_table(
        quality.samples, None, **{f"quantile_{q:g}": row for q, row in zip(QUANTILES, quality.quantiles, strict=True)}
    )
    caption = f"Each sample's values, {quality.procedure}. Boxes hold the middle half of the genes, and whiskers 95%."
    panel = Panel(
        marks, named_axis(quality.samples, "Sample", longest=16), Axis(presentation.value_name(quality.scale))
    )
    return Chart("distributions", caption, data, [[panel]], heights=(16,), wide=len(quality.samples) > 24)


def library_plot(quality: Quality, sizes: Floats) -> Chart:
    marks = [
        Bars(
            at.astype(float), sizes[at] / 1e6, style=style, name=name, hover=quality.samples[at], tip="{y:.3~f} million"
        )
        for at, name, style in _by_outlier_flag(quality)
    ]
    panel = Panel(marks, named_axis(quality.samples, "Sample", longest=16), Axis("Reads (millions)", from_zero=True))
    data = sample_table(quality.samples, None, reads=sizes)
    return Chart(
        "library-sizes", "The reads counted in each sample.", data, [[panel]], heights=(16,), wide=len(sizes) > 24
    )


def correlation_plot(quality: Quality, by: Column | None) -> Chart:
    samples = quality.samples
    order = np.arange(len(samples))
    if by is not None:
        places = by.values if by.numeric else by.values.map({level: at for at, level in enumerate(by.levels)})
        order = samples.get_indexer(places.loc[samples].sort_values(kind="stable").index)
    order = evenly(order, MAX_IN_A_MAP)
    names = samples[order]
    values = quality.correlation[np.ix_(order, order)]
    cells = Cells(
        values, Scale(DARK_TO_LIGHT, min(values.min(), 0.999), 1.0, title="Correlation"), rows=names, columns=names
    )
    which = "Samples" if len(order) == len(samples) else f"{len(order)} of {len(samples):,} samples"
    which += f", sorted by {quoted(cut(by.name, 24))}" if by else ""
    panel = Panel(
        [cells], Axis(which, limits=(-0.5, len(order) - 0.5), ticks={}), named_axis(names, down=True, longest=16)
    )
    data = pd.DataFrame(values, columns=names)
    data.insert(0, "sample", names, allow_duplicates=True)
    return Chart("sample-correlations", f"Pearson correlations between {which[0].lower()}{which[1:]}.", data, [[panel]])


def _by_outlier_flag(quality: Quality) -> list[tuple[Integers, str, Style]]:
    flagged = quality.samples.isin(list(quality.outliers))
    kinds = [
        (np.flatnonzero(~flagged), "Sample" if flagged.any() else "", Style(BLUE)),
        (np.flatnonzero(flagged), "Possible outlier", Style(RED, hatched=True)),
    ]
    return [kind for kind in kinds if len(kind[0])]
