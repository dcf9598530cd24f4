"""The design of each cell type, and the sheet of the samples that the cells came from."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import level_name, names_a_subject
from leapp_core.design.defaults import default_spec
from leapp_core.design.design import make_design
from leapp_core.io.cells.counts import CellCounts
from leapp_core.settings import ModelSpec, Settings
from leapp_core.study import CELLS, Study


def cell_type_column(sheet: pd.DataFrame, counts: CellCounts) -> str:
    column = counts.column_in(sheet)
    if column is None:
        raise InputError(
            f"The sample sheet no longer has the cell types. Bring back its column {quoted(counts.column)}."
        )
    return column


def cells_by_type(sheet: pd.DataFrame, counts: CellCounts) -> pd.DataFrame:
    """Samples x cell types, which have the names that the sheet gives them now."""
    origins = counts.origins(sheet)
    renamed = sheet[cell_type_column(sheet, counts)].map(level_name).groupby(origins["cell_type"]).first().dropna()
    return counts.table.rename(columns=renamed.to_dict()).T.groupby(level=0, sort=False).sum().T


def sheet_of_samples(sheet: pd.DataFrame, counts: CellCounts) -> pd.DataFrame:
    """A row for each sample that has a sum in the sheet, with the columns on which its sums agree."""
    described = sheet.drop(columns=[counts.column_in(sheet), CELLS], errors="ignore")
    by_sample = described.groupby(counts.origins(sheet)["sample"])
    return by_sample.first().loc[:, by_sample.nunique().max() <= 1]


def in_cell_type(spec: ModelSpec, column: str, cell_type: str) -> ModelSpec:
    """The same comparison on this cell type's samples alone."""
    covariates = tuple(name for name in spec.covariates if name != column)
    return replace(spec, within=(column, cell_type), interaction=None, others="drop", covariates=covariates)


def settings_of(settings: Settings, column: str, cell_type: str) -> Settings:
    """A number of hidden factors that the user chose holds for its own cell type alone."""
    spec = in_cell_type(settings.spec, column, cell_type)
    return replace(settings, spec=spec, rank=settings.rank if spec == settings.spec else None)


def settings_to_save(stages: Stages, counts: CellCounts | None) -> Settings:
    """With every guess written out, but for precision weights if each cell type is to decide on its own."""
    pinned = stages.pinned_settings
    return replace(pinned, precision_weights=stages.settings.precision_weights) if counts else pinned


def first_spec(sheet: pd.DataFrame, counts: CellCounts | None) -> ModelSpec:
    """The design to start from: the likeliest comparison, in the cell type that has most samples and cells."""
    if counts is None:
        return default_spec(sheet.drop(columns=CELLS)) or ModelSpec("")
    sizes = sheet.groupby(counts.column)[CELLS].agg(["size", "sum"]).sort_values(["size", "sum"], ascending=False)
    spec = default_spec(sheet_of_samples(sheet, counts)) or ModelSpec("")
    return in_cell_type(spec, counts.column, str(sizes.index[0]))


def likely_subject(study: Study, spec: ModelSpec, counts: CellCounts) -> str | None:
    """A column that is named like a donor and that samples share, unless the design allows for one already."""
    if spec.subject:
        return None
    sheet = sheet_of_samples(study.samples.drop(index=list(spec.exclude)), counts)
    unused = sheet.drop(columns=[spec.primary, *spec.covariates], errors="ignore")
    for name in filter(names_a_subject, unused.columns):
        if 1 < sheet[name].nunique() < sheet[name].count():
            with suppress(InputError):
                make_design(sheet, ModelSpec(spec.primary, spec.contrast, subject=name))
                return name
    return None


def mixes_cell_types(spec: ModelSpec, sheet: pd.DataFrame, counts: CellCounts | None) -> bool:
    """Whether the design takes the sums of different cell types for replicates."""
    column = counts.column_in(sheet) if counts else None
    return column is not None and column not in (spec.primary, *spec.second[:1])


def kept_in_cell_type(old: ModelSpec, new: ModelSpec, sheet: pd.DataFrame, counts: CellCounts | None) -> ModelSpec:
    """`new` without the proposals that would mix cell types: another primary variable stays in the same cell type."""
    column = counts.column_in(sheet) if counts else None
    if column is None or new.primary == column:
        return new
    if new.primary != old.primary and not new.second and old.within and old.within[0] == column:
        return in_cell_type(new, *old.within)
    if new.within and new.within[0] == column and (old.within or [None])[0] != column:
        return in_cell_type(new, *new.within)
    return new
