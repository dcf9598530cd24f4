"""The factors as a table, beside the design, under column names that any tool accepts."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core.analysis.stages import Stages
from leapp_core.design.collinearity import model_columns, residual_basis
from leapp_core.design.columns import Column
from leapp_core.design.design import Design
from leapp_core.design.subjects import Subjects


def factors_with_design(stages: Stages) -> pd.DataFrame:
    """A row for each sample, with the columns of the model.

    They are factor_1 to factor_k as they stood in the test, primary, the covariates, and any that a richer design adds.
    """
    design = stages.design
    weights = stages.prepared.weights
    table = stages.by_sample(stages.adjustment.factors, "factor").set_axis(factor_names(stages), axis=1)
    tested_columns = stages.by_sample(design.tested_columns, "primary").set_axis(tested_column_names(design), axis=1)
    units = design.units.loc[table.index]
    named = {name: column.values.loc[units].set_axis(units.index) for name, column in _covariates(design).items()}
    table = pd.concat(
        [table, tested_columns, pd.DataFrame(named, table.index), stages.by_sample(_terms(design), "term")], axis=1
    )
    if subjects := design.subjects:
        table["subject"] = subjects.column.values
        if subjects.merges:
            table["unit"] = units
            table["weight"] = 1.0 if weights is None else weights[design.samples.get_indexer(pd.Index(units))]
            table = table.join(within_columns(subjects))
    return table.rename_axis("sample").reset_index()


def factor_names(stages: Stages) -> list[str]:
    """The names of the factors in the model. A kept factor leaves a gap in the numbers."""
    return [f"factor_{number}" for number in stages.modelled_numbers]


def tested_column_names(design: Design) -> list[str]:
    return ["primary", *(f"primary_{number + 1}" for number in range(1, design.tested_columns.shape[1]))]


def covariate_names(design: Design) -> dict[str, Column]:
    """The covariates that were not averaged over, by their names in the exported table."""
    columns = [column for column in design.adjusted_for if column.name not in design.averaged_over]
    return {
        "_".join([f"covariate_{number}", *re.findall(r"[A-Za-z0-9]+", column.name)])[:40]: column
        for number, column in enumerate(columns, start=1)
    }


def subject_columns(design: Design) -> Floats:
    if design.subject_labels is None or design.correlated_blocks is not None:
        return np.empty((len(design.samples), 0))
    return pd.get_dummies(design.subject_labels, drop_first=True).to_numpy(np.float64)


def within_columns(subjects: Subjects) -> pd.DataFrame:
    """The covariates that are taken out of the samples before those are averaged."""
    return pd.DataFrame(subjects.removed, subjects.unit.index).rename(columns=lambda j: f"within_{j + 1}")


def _covariates(design: Design) -> dict[str, Column]:
    """The covariates by name, or none if one overlaps the subjects or another; `_terms` then stands in for all."""
    named = covariate_names(design)
    taken = np.hstack([subject_columns(design), *(model_columns(column, design.samples) for column in named.values())])
    if design.subjects and residual_basis(taken, taken[:, :0]).shape[1] < taken.shape[1]:
        return {}
    return named


def _terms(design: Design) -> Floats:
    """What the model holds beyond the named columns: the other groups, as columns of about unit spread."""
    named = [model_columns(column, design.samples) for column in _covariates(design).values()]
    taken = np.hstack([subject_columns(design), *named])
    terms: Floats = residual_basis(design.covariates, residual_basis(taken, taken[:, :0])) * np.sqrt(
        len(design.samples)
    )
    return terms
