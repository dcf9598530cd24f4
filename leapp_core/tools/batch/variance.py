"""How much of each gene's variance each column of the sample sheet explains."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, silent
from leapp_core._utils.threads import one_thread
from leapp_core._utils.words import quoted
from leapp_core.analysis.analyze import make_settings
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.design.columns import Column, find_column, how_to_make_numeric, with_column_notes
from leapp_core.design.design import as_the_sheet_spells, chosen_column
from leapp_core.settings import ModelSpec
from leapp_core.stats.correction.variance_components import variance_shares
from leapp_core.study import Study
from leapp_core.tools.batch.columns import centred_design, confounding, inseparable, sheet_in_use, usual_columns
from leapp_core.tools.quality import prepare_without_groups


def variance_explained(
    study: Study,
    columns: Iterable[str] | None = None,
    *,
    scale: str = "auto",
    categorical: Iterable[str] = (),
    numeric: Iterable[str] = (),
    exclude: Iterable[str] = (),
) -> pd.DataFrame:
    """Split each gene's variance among columns of the sample sheet, as variancePartition does. It needs no comparison.

    All columns are random effects in one mixed model, fitted by REML, so a column gets no credit for having many
    levels, and nested columns such as donor and sex can stand together. Columns that are completely confounded divide
    one share between them, with a warning. A sample without a value in a column counts as average in it.

    Parameters
    ----------
    study : Study
        The data.
    columns : iterable of str, optional
        Columns of ``study.samples``. By default up to 12 that vary, and do not name each sample.
    scale, categorical, numeric, exclude : as for `analyze`
        Counts are filtered and turned into log2 CPM first.

    Returns
    -------
    pandas.DataFrame, shape (genes, columns)
        Shares from 0 to 1; the rest of each row is unexplained. NaN for a gene that is too low, is constant, or has
        fewer than three values. As no share is negative, chance gives each a little: 0.1 or more with six samples.

    Raises
    ------
    InputError
        If a column is not in the sheet, or has a level for each sample.

    References
    ----------
    .. [1] Hoffman and Schadt (2016). variancePartition: interpreting drivers of variation in complex gene expression
       studies. BMC Bioinformatics 17, 483.

    Examples
    --------
    >>> import leapp_core as lc
    >>> shares = lc.variance_explained(lc.load_example("simulated"), ["batch", "treatment"])
    >>> shares.mean().round(2).to_dict()
    {'batch': 0.35, 'treatment': 0.06}
    """
    settings = make_settings("", scale=scale, categorical=categorical, numeric=numeric, exclude=exclude)
    with one_thread(), with_column_notes(study.notes):
        spec = checked_spec(study.samples, settings.spec)
        chosen = chosen_columns(study.samples, spec, (columns,) if isinstance(columns, str) else columns)
        for sentence in inseparable(confounding(chosen)):
            warnings.warn(sentence, stacklevel=2)
        return shares_of_genes(study, Pipeline(study, settings).scale, spec, chosen)


def checked_spec(sheet: pd.DataFrame, spec: ModelSpec) -> ModelSpec:
    """With the columns as the sheet spells them. A sample that is to be left out must be there."""
    for name in spec.exclude:
        if name not in sheet.index:
            raise InputError(f"There is no sample called {quoted(name)} to leave out. Check its spelling.")
    return as_the_sheet_spells(sheet, spec)


def chosen_columns(sheet: pd.DataFrame, spec: ModelSpec, names: Iterable[str] | None) -> list[Column]:
    """The named columns, or the usual ones, for the samples in use."""
    sheet = sheet_in_use(sheet, spec)
    names = usual_columns(sheet, spec) if names is None else dict.fromkeys(find_column(sheet, name) for name in names)
    columns = [chosen_column(sheet, name, spec) for name in names]
    for column in columns:
        if 1 < len(column.levels) == column.values.count():
            raise InputError(
                f"{quoted(column.name)} has a level for each sample, so it cannot be told from noise. Leave it out. "
                f"{how_to_make_numeric(column)}".rstrip()
            )
    return columns


def shares_of_genes(
    study: Study, scale: str, spec: ModelSpec, columns: Sequence[Column], progress: Progress = silent
) -> pd.DataFrame:
    """`variance_explained`, for `chosen_columns`."""
    if not columns:
        raise InputError("There is no column to explain the variance by. Add one to the sample sheet, or choose one.")
    prepared = prepare_without_groups(study, scale, spec.exclude)
    shares = shares_by_column(prepared.values, columns, progress)
    return shares.set_axis(study.genes.index[prepared.rows]).reindex(study.genes.index)


def shares_by_column(values: Floats, columns: Sequence[Column], progress: Progress = silent) -> pd.DataFrame:
    """For (N, n) log values. A column that is the same in all samples explains nothing."""
    shares = np.zeros((len(values), len(columns)))
    varying = [at for at, column in enumerate(columns) if column.values.nunique() > 1]
    if varying:
        shares[:, varying] = variance_shares(values, [centred_design(columns[at]) for at in varying], progress)
    shares[np.isnan(shares).any(axis=1)] = np.nan
    return pd.DataFrame(shares, columns=[column.name for column in columns])
