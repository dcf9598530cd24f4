"""One value per sample, laid out by the design: all its groups, both its columns, and lines within subjects."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.palette import GREY
from leapp_core._utils.short_names import cut, shorten
from leapp_core._utils.words import quoted
from leapp_core.analysis.stages import Stages
from leapp_core.design.comparison import Comparison
from leapp_core.design.design import Design
from leapp_core.design.nesting import pairing_column
from leapp_core.design.spline import knot_labels, spline_basis
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Axis, Label, Line, Mark, Panel, Points, named_axis, segments
from leapp_core.plotting.render.style import Style
from leapp_core.plotting.samples import (
    RING,
    coloured_points,
    design_shapes,
    primary_colouring,
    short_levels,
    with_all_levels,
)

_MAX_JOINED = 100
_CURVE_POINTS = 60
_TIP = "{y:.3~f}"


def against_primary(
    stages: Stages, values: Floats, presentation: Presentation, unit: str, title: str, ringed: str = ""
) -> Panel:
    """The samples' values by group, with the groups' means, or against a numeric primary variable.

    ringed: a sample to ring and name.
    """
    design = stages.design
    second = design.comparison.second
    # A comparison within one level, on its samples alone, has nothing to tell apart by that column.
    by = with_all_levels(stages, second) if second and design.sheet[second.name].nunique() > 1 else None
    shape = design_shapes(stages, presentation)
    primary = quoted(cut(design.spec.primary, 24))
    if not design.comparison.test:
        x = design.groups.to_numpy(np.float64)
        points = coloured_points(x, values, design.samples, by, presentation, shape=shape, tip=_TIP)
        marks = [*_subject_lines(design, x, values), *points]
        return _with_ring(Panel(marks, Axis(primary), Axis(unit), title=title), design.samples, x, values, ringed)
    levels = shown_levels(design, presentation)
    strata = np.zeros(len(values), np.intp)
    styles = [Style(GREY)]
    if by is not None:
        second_levels = by.of(design.samples)
        present = {
            level: style for level, style in presentation.styles(by.name, by.levels).items() if level in second_levels
        }
        strata = pd.Index(present).get_indexer(pd.Index(second_levels))
        styles = list(present.values())
    width = 0.8 / (strata.max() + 1)
    centres = pd.Index(levels).get_indexer(pd.Index(design.groups)) + width * (strata - strata.max() / 2)
    # Golden-ratio steps spread the points evenly, and the same way every time.
    x = centres + (np.arange(len(values)) * 0.618 % 1 - 0.5) * 0.55 * width
    colouring = by or primary_colouring(stages)
    points = coloured_points(x, values, design.samples, colouring, presentation, shape=shape, tip=_TIP, legend=bool(by))
    marks = [*_subject_lines(design, x, values), *points]
    for stratum, style in enumerate(styles):
        means = pd.Series(values).groupby(np.where(strata == stratum, centres, np.nan)).mean().dropna()
        at = means.index.to_numpy(np.float64)
        height = np.asarray(means, dtype=np.float64)
        flat = segments(at - 0.4 * width, height, at + 0.4 * width, height)
        marks.append(replace(Line(at, height) if design.is_f_test else flat, style=style, tip=f"mean {_TIP}"))
    short = short_levels(stages, design.comparison.primary)
    panel = Panel(marks, named_axis((short[level] for level in levels), primary), Axis(unit), title=title)
    return _with_ring(panel, design.samples, x, values, ringed)


def shown_levels(design: Design, presentation: Presentation) -> list[str]:
    """In the user's order. Failing that, the reference and then the test level, or more than two in natural order."""
    comparison = design.comparison
    present = set(design.groups)
    levels = comparison.levels if len(present) == 2 else comparison.primary.levels
    return presentation.ordered(comparison.primary.name, (level for level in levels if level in present))


def _subject_lines(design: Design, x: Floats, values: Floats) -> list[Mark]:
    """Lines that join each subject's samples."""
    subjects = design.subjects
    name = subjects.column.name if subjects and subjects.within else pairing_column(design)
    if name is None or design.sheet[name].nunique() > _MAX_JOINED:
        return []
    members = design.sheet.groupby(name).indices.values()
    order = np.concatenate([np.append(np.asarray(rows)[np.argsort(x[rows])], -1) for rows in members])
    style = Style(GREY, thickness=0.7, opacity=0.6)
    return [Line(np.append(x, np.nan)[order], np.append(values, np.nan)[order], style=style)]


def curve_start(comparison: Comparison) -> str:
    """What a curve's effects are measured from, such as `“age” 20`."""
    return f"{quoted(cut(comparison.primary.name, 24))} {knot_labels(comparison.knots)[0]}"


def fitted_curve(design: Design, values: Floats, effects: Floats | None = None) -> list[Mark]:
    """The curve with these effects, at the height of the values; by default, that of least squares through them."""
    knots = design.comparison.knots
    seen = ~np.isnan(values)
    if design.groups[seen].nunique() < len(knots):
        return []
    basis = spline_basis(design.groups.to_numpy(np.float64)[seen], knots)
    centre = basis.mean(axis=0)
    if effects is None:
        effects = np.asarray(np.linalg.lstsq(basis - centre, values[seen])[0], np.float64)
    known = design.groups[seen]
    x = np.linspace(known.min(), known.max(), _CURVE_POINTS)
    y = values[seen].mean() + (spline_basis(x, knots) - centre) @ effects
    return [Line(x, y, style=Style(GREY), name="Fitted curve", legend=None, tip=_TIP)]


def _with_ring(panel: Panel, samples: pd.Index, x: Floats, values: Floats, ringed: str) -> Panel:
    at = np.flatnonzero(samples == ringed)
    if not len(at):
        return panel
    ring = Points(x[at], values[at], style=RING, name="Influential sample", legend=None, hover=samples[at])
    name = shorten(samples.tolist(), longest=16)[at[0]]
    return replace(panel, marks=[*panel.marks, ring], labels=[Label(x[at[0]], values[at[0]], name)])
