"""One value per sample, laid out by the design: all its groups, both its columns, and lines within subjects."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from leapp_core.arrays import Floats
from leapp_core.designing.design import Design
from leapp_core.designing.structure import pairing_column
from leapp_core.plots.samples import coloured_points, colouring, primary_colouring
from leapp_core.plots.theme import GREY, Trace, level_styles, named_ticks
from leapp_core.stages import Stages

_MOST_JOINED = 100


def against_primary(stages: Stages, values: Floats, *, axis: str = "") -> tuple[list[Trace], dict[str, Any]]:
    """The points with their group means, or against a numeric g. Also the x axis to go with them."""
    design, second = stages.design, stages.design.comparison.second
    by = None if second is None else colouring(stages, second)
    where = {"xaxis": f"x{axis}", "showlegend": False}
    points = {**where, "showlegend": by is not None and not axis}
    if not design.comparison.test:
        x = design.groups.to_numpy(np.float64)
        return [*_joined(design, x, values, where), *coloured_points(x, values, design.samples, by, **points)], {
            "zeroline": False
        }
    levels = shown_levels(design)
    strata = np.zeros(len(values), np.intp) if by is None else pd.factorize(by.values.loc[design.samples], sort=True)[0]
    width = 0.8 / (strata.max() + 1)
    centres = pd.Index(levels).get_indexer(pd.Index(design.groups)) + width * (strata - strata.max() / 2)
    # Golden-ratio steps spread the points evenly, and the same way every time.
    x = centres + (np.arange(len(values)) * 0.618 % 1 - 0.5) * 0.55 * width
    traces = [
        *_joined(design, x, values, where),
        *coloured_points(x, values, design.samples, by or primary_colouring(stages), **points),
    ]
    for stratum in range(strata.max() + 1):
        means = pd.Series(values).groupby(np.where(strata == stratum, centres, np.nan)).mean().dropna()
        at, height = means.index.to_numpy(np.float64), means.to_numpy()
        if not design.unsigned:
            at, height = (at[:, None] + [-0.4 * width, 0.4 * width, np.nan]).ravel(), np.repeat(height, 3)
        colour = (
            GREY
            if by is None
            else level_styles(by.levels)[by.values.loc[design.samples][strata == stratum].iloc[0]]["color"]
        )
        mean = {"x": at, "y": height, "hovertemplate": "mean %{y:.3~f}<extra></extra>"}
        traces.append({"type": "scatter", "mode": "lines", "line": {"color": colour, "width": 2}, **mean, **where})
    return traces, named_ticks(levels, longest=16, range=[-0.6, len(levels) - 0.4], zeroline=False)


def shown_levels(design: Design) -> list[str]:
    """The reference, then the test level; more than two stand in their natural order."""
    comparison, present = design.comparison, set(design.groups)
    return [
        level for level in (comparison.levels if len(present) == 2 else comparison.primary.levels) if level in present
    ]


def _joined(design: Design, x: Floats, values: Floats, where: dict[str, Any]) -> list[Trace]:
    subjects = design.subjects
    name = subjects.column.name if subjects and subjects.within else pairing_column(design)
    if name is None or design.sheet[name].nunique() > _MOST_JOINED:
        return []
    members = design.sheet.groupby(name).indices.values()
    paths = [np.append(np.asarray(rows)[np.argsort(x[rows])], -1) for rows in members]
    order = np.concatenate(paths)
    path = {"x": np.append(x, np.nan)[order], "y": np.append(values, np.nan)[order], "hoverinfo": "skip"}
    return [
        {"type": "scatter", "mode": "lines", "line": {"color": GREY, "width": 0.7}, "opacity": 0.6, **path, **where}
    ]
