"""Figures with one mark per sample."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers, Mask
from leapp_core._utils.errors import InputError
from leapp_core._utils.palette import BLUE, GREY, ORANGE, RED
from leapp_core._utils.short_names import cut, short_forms
from leapp_core._utils.words import quoted
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import Column, read_column
from leapp_core.design.design import chosen_column, primary_column
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import (
    Axis,
    Bars,
    Cells,
    Chart,
    Mark,
    Panel,
    Points,
    Scale,
    named_axis,
    segments,
)
from leapp_core.plotting.render.style import DARK_TO_LIGHT, MAX_SHAPES, Style
from leapp_core.study import Study
from leapp_core.tools.quality import QUANTILES, Quality

MAX_IN_LEGEND = 14
_NO_VALUE = "no value"
MAX_IN_A_MAP = 200
RING = Style(RED, size=18, hollow=True)
GROUPS_IN_THE_MODEL = (
    "The adjustment had the comparison in its model, which sharpens even a chance difference. A cleaner picture after "
    "it is no evidence."
)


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


def shape_column(sheet: pd.DataFrame, presentation: Presentation) -> Column | None:
    """The column that was chosen for the shapes, if the sheet has it and there is a shape for each level."""
    if presentation.shape_by is None or presentation.shape_by not in sheet:
        return None
    column = read_column(sheet, presentation.shape_by, numeric=False)
    return column if 0 < len(column.levels) <= MAX_SHAPES else None


def check_shapes(sheet: pd.DataFrame, presentation: Presentation) -> None:
    if presentation.shape_by is not None and shape_column(sheet, presentation) is None:
        raise InputError(
            f"There are shapes for 1 to {MAX_SHAPES} groups, which does not fit {quoted(presentation.shape_by)}. "
            "Choose another column."
        )


def design_shapes(stages: Stages, presentation: Presentation) -> Column | None:
    """`shape_column`, for the samples of the design."""
    if shape_column(stages.study.samples, presentation) is None:
        return None
    column = shape_column(stages.design.sheet, presentation)
    return column and with_all_levels(stages, column)


def coloured_points(
    x: Floats,
    y: Floats,
    samples: pd.Index,
    by: Column | None,
    presentation: Presentation,
    *,
    shape: Column | None = None,
    tip: str = "",
    legend: bool = True,
) -> list[Points]:
    """A point for each sample, coloured by `by`, and shaped by `shape` or else by `by` too."""
    layers = _in_colours(x, y, samples, by, presentation, legend)
    if shape is None or (by is not None and shape.name == by.name and not by.numeric):
        return [_some_of(layer, members, tip) for layer, members in layers]
    nowhere = np.empty(0)
    title = quoted(cut(shape.name, 16))
    short = short_forms(shape.levels)
    styles = presentation.styles(shape.name, shape.levels)
    keys = {quoted(short[level]): Style(GREY, style.symbol) for level, style in styles.items()}
    key_of = shape.values.loc[samples].map({level: quoted(name) for level, name in short.items()}).fillna(_NO_VALUE)
    keys[_NO_VALUE] = Style(GREY, hollow=True)
    keys = {name: key for name, key in keys.items() if (key_of == name).any()}
    marks = []
    for layer, members in layers:
        circle = replace(layer.style, symbol="circle")
        marks.append(Points(nowhere, nowhere, style=circle, name=layer.name, legend=layer.legend))
        for name, key in keys.items():
            if (both := members & (key_of == name).to_numpy()).any():
                style = replace(layer.style, symbol=key.symbol, hollow=key.hollow or layer.style.hollow)
                marks.append(replace(_some_of(layer, both, tip), style=style, legend=None))
    return [*marks, *(Points(nowhere, nowhere, style=key, name=name, legend=title) for name, key in keys.items())]


def _in_colours(
    x: Floats, y: Floats, samples: pd.Index, by: Column | None, presentation: Presentation, legend: bool
) -> list[tuple[Points, Mask]]:
    """For each colour, all points drawn in it, and which of them have it."""
    dot = Style(size=9 if len(samples) <= 60 else 6, opacity=0.85)
    points = Points(x, y, style=dot, hover=samples)
    if by is None:
        return [(points, np.ones(len(samples), dtype=bool))]
    values = by.values.loc[samples]
    known = values.notna().to_numpy()
    no_value = replace(points, style=replace(dot, colour=GREY, hollow=True), name=_NO_VALUE)
    layers = []
    if by.numeric:
        scale = Scale((BLUE, ORANGE), values.min(), values.max(), title=quoted(cut(by.name, 24)))
        layers.append((replace(points, shades=values.to_numpy(float), scale=scale), known))
    else:
        short = short_forms(by.levels)
        title = quoted(cut(by.name, 16)) if legend and values.nunique() <= MAX_IN_LEGEND else None
        no_value = replace(no_value, legend=title)
        hover = pd.Index([f"{sample}\n{level}" for sample, level in values.items()])
        for level, style in presentation.styles(by.name, by.levels).items():
            marker = replace(style, size=dot.size, opacity=dot.opacity)
            layer = replace(points, style=marker, name=quoted(short[level]), legend=title, hover=hover)
            layers.append((layer, (values == level).to_numpy()))
    return [(layer, members) for layer, members in (*layers, (no_value, ~known)) if members.any()]


def _some_of(points: Points, members: Mask, tip: str) -> Points:
    shades = None if points.shades is None else points.shades[members]
    hover = np.asarray(points.hover)[members].tolist()
    return replace(points, x=points.x[members], y=points.y[members], shades=shades, hover=hover, tip=tip)


def sample_table(samples: pd.Index, by: Column | None, **values: object) -> pd.DataFrame:
    group = {}
    if by is not None:
        group["value" if by.numeric else "group"] = by.of(samples)
    return pd.DataFrame({"sample": samples, **group, **values})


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
    panel = Panel(
        marks,
        named_axis(quality.samples, "Sample", longest=16),
        Axis("Library size (millions of reads)", from_zero=True),
    )
    data = sample_table(quality.samples, None, reads=sizes)
    return Chart(
        "library-sizes", "The reads counted in each sample.", data, [[panel]], heights=(16,), wide=len(sizes) > 24
    )


def correlation_plot(quality: Quality, by: Column | None, presentation: Presentation) -> Chart:
    samples = quality.samples
    order = np.arange(len(samples))
    if by is not None:
        levels = presentation.ordered(by.name, by.levels)
        places = by.values if by.numeric else by.values.map({level: at for at, level in enumerate(levels)})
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
