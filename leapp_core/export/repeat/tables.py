"""The files that the scripts read. Users' names and labels are here, and never in the R code."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, row_blocks
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from leapp_core.analysis.stages import Stages
from leapp_core.design.collinearity import model_columns, residual_basis
from leapp_core.design.columns import level_name
from leapp_core.design.design import Design
from leapp_core.export.delimited import to_csv
from leapp_core.export.factors import (
    covariate_names,
    factor_names,
    subject_columns,
    tested_column_names,
    within_columns,
)
from leapp_core.stats.factors.leapp import left_out_ratio
from leapp_core.stats.preprocessing.scale import READ_COUNTS
from leapp_core.study import Study


def values_csv(stages: Stages) -> Iterator[bytes]:
    """The matrix as it was read, a block at a time."""
    expression = stages.study.expression
    names = as_written([free_name("gene", expression.columns), *expression.columns])
    # R strips the spaces around a column's name unless it is in quotes.
    header = io.StringIO()
    csv.writer(header, quoting=csv.QUOTE_ALL, lineterminator="\n").writerow(names)
    yield header.getvalue().encode()
    for rows in row_blocks(*expression.shape):
        stages.progress(rows.start / len(expression), "Writing the values")
        block = pd.DataFrame(expression.to_numpy()[rows], expression.index[rows]).reset_index()
        yield to_csv(block).partition(b"\n")[2]


def sample_sheet(study: Study) -> pd.DataFrame:
    sheet = study.samples.astype(object).map(level_name)
    return sheet.rename_axis(free_name("sample", sheet.columns)).reset_index()


def free_name(name: str, taken: pd.Index) -> str:
    return free_name(f"{name}_", taken) if name in taken else name


def as_written(names: Iterable[str]) -> list[str]:
    """Distinct names as our CSV files hold them, with an apostrophe before any that a spreadsheet would run."""
    text = to_csv(pd.DataFrame({"name": list(names), "end": 0})).decode()
    written = pd.Index([row[0] for row in csv.reader(io.StringIO(text, newline=""))][1:])
    if written.has_duplicates:
        twice = written[written.duplicated()][0]
        raise InputError(
            f"{quoted(twice)} and {quoted(twice[1:])} would be one name in a CSV file. Rename one of the two."
        )
    return written.tolist()


def design_table(stages: Stages, *, with_weights: bool) -> pd.DataFrame:
    """A row for each sample in use. Where samples are merged, each has the values of its unit."""
    design = stages.design
    subjects = design.subjects
    units = pd.concat(
        [_comparison_columns(design), _covariate_columns(design), _estimated_columns(stages, with_weights)], axis=1
    )
    table = units.loc[design.units].set_axis(design.units.index)
    if subjects:
        table.insert(0, "subject", subjects.column.values)
    if sums_replicates(stages) and subjects:
        table["replicate"] = subjects.repeat + 1
    if subjects and subjects.merges:
        table = table.assign(unit=design.units).join(within_columns(subjects))
    return table.rename_axis("sample").reset_index()


def sums_replicates(stages: Stages) -> bool:
    subjects = stages.design.subjects
    return stages.scale in READ_COUNTS and subjects is not None and subjects.has_repeats


def contrast_table(design: Design) -> pd.DataFrame | None:
    """The weight of each cell's mean in each tested coefficient. None if the tested columns say all there is."""
    if not design.other_cells.shape[1]:
        return None
    labels = _comparison_columns(design)
    comparison = design.comparison
    members = pd.get_dummies(labels["cell"]).to_numpy(np.float64)
    cells = labels.groupby("cell").first().reset_index()
    if not comparison.test:
        in_level = cells["second"].to_numpy(object)[:, None] == np.array(comparison.at, object)
        signs = np.array([1.0, -1.0][: len(comparison.at)])
        return cells[["cell", "second"]].assign(primary=in_level @ signs)
    model = np.column_stack([design.tested_columns, design.other_cells, np.ones(len(members))])
    weights = np.linalg.lstsq(model, members)[0][: design.tested_columns.shape[1]].T.round(13) + 0.0
    return cells.filter(["cell", "group", "second"]).join(pd.DataFrame(weights, columns=tested_column_names(design)))


def leverage_table(stages: Stages) -> pd.DataFrame | None:
    """The genes with so large a part in the factors that their standard errors are widened."""
    leapp = stages.modelled_factors.leapp
    if leapp is None or not stages.settings.moderate or not len(leapp.high_leverage):
        return None
    genes = stages.study.expression.index[stages.prepared.rows[leapp.high_leverage]]
    return pd.DataFrame({"gene": genes, "widen": left_out_ratio(leapp.leverage)})


def _comparison_columns(design: Design) -> pd.DataFrame:
    comparison = design.comparison
    table = pd.DataFrame(index=design.samples)
    table["group" if comparison.test else "amount"] = design.groups
    if comparison.second:
        table["second"] = comparison.second.values
    if design.other_cells.shape[1]:
        table["cell"] = 1 + (design.cells if comparison.test else pd.factorize(table["second"])[0])
        table["compared"] = (design.compared_cells >= 0).astype(int)
    else:
        table[tested_column_names(design)] = design.tested_columns
    if comparison.is_two_sided and design.other_cells.shape[1]:
        table["side"] = np.where(design.groups.isin(comparison.test), 1, -1) * table["compared"]
    return table


def _covariate_columns(design: Design) -> pd.DataFrame:
    named = covariate_names(design)
    covariates = [model_columns(column, design.samples) for column in named.values()]
    taken = np.hstack([design.other_cells, subject_columns(design), *covariates])
    table = pd.DataFrame({name: column.values for name, column in named.items()}, design.samples)
    return table.join(
        _numbered(residual_basis(design.covariates, residual_basis(taken, taken[:, :0])), "between", design)
    )


def _estimated_columns(stages: Stages, with_weights: bool) -> pd.DataFrame:
    design = stages.design
    prepared = stages.prepared
    table = pd.DataFrame(stages.adjustment.factors, design.samples, factor_names(stages))
    if with_weights:
        table["weight"] = prepared.weights
    if curves := stages.detection:
        table["detection_limit"] = curves.position
        table["detection_width"] = curves.width
    if sets := stages.adjustment.dependent_sets:
        first = {name: members[0] for members in sets for name in members}
        table["set"] = 1 + pd.factorize(design.samples.map(lambda name: first.get(name, name)))[0]
    return table


def _numbered(columns: Floats, prefix: str, design: Design) -> pd.DataFrame:
    return pd.DataFrame(columns, design.samples, [f"{prefix}_{number + 1}" for number in range(columns.shape[1])])
