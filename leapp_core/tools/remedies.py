"""What can be done about suspect samples: leave them out, or give them the labels of the groups they sit with."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import level_name
from leapp_core.design.design import Design, make_design
from leapp_core.settings import ModelSpec


def samples_of(design: Design, units: Collection[str]) -> list[str]:
    """The samples that were merged into these units; most units are one sample."""
    return design.units.index[design.units.isin(units)].tolist()


def without(stages: Stages, units: Collection[str]) -> tuple[str, ...] | None:
    """The value of `exclude` that also leaves out these units. None if no design would be left."""
    spec = stages.settings.spec
    exclude = (*spec.exclude, *samples_of(stages.design, units))
    return exclude if can_be_fitted(stages.study.samples, replace(spec, exclude=exclude)) else None


def relabelled(stages: Stages) -> dict[str, dict[str, str | None]] | None:
    """The cells, by column and sample, that put misplaced samples in their look-alikes' groups.

    None if the design would not survive that.
    """
    design = stages.design
    sheet = stages.study.samples.astype(object)
    cells: dict[str, dict[str, str | None]] = {}
    for each in stages.misplaced:
        for column in design.comparison.columns:
            if column.values[each.sample] != column.values[each.like]:
                label = level_name(column.values[each.like])
                samples = samples_of(design, [each.sample])
                cells.setdefault(column.name, {}).update(dict.fromkeys(samples, label))
                sheet.loc[samples, column.name] = label
    return cells if can_be_fitted(sheet, design.pinned_spec) else None


def can_be_fitted(sheet: pd.DataFrame, spec: ModelSpec) -> bool:
    try:
        make_design(sheet, spec)
    except InputError:
        return False
    return True
