"""The files of a correction that was made without the groups."""

from __future__ import annotations

import pandas as pd

from leapp_core._utils.progress import Progress, silent
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.export.delimited import to_csv
from leapp_core.tools.batch.choice import BatchChoice
from leapp_core.tools.batch.correction import corrected_study
from leapp_core.tools.batch.exploration import column_spec
from leapp_core.tools.batch.variance import chosen_columns, shares_of_genes

_DECIMALS = 5


def by_gene_csv(table: pd.DataFrame, progress: Progress = silent) -> bytes:
    """A corrected matrix, or each gene's shares of variance, with the ids first."""
    return to_csv(table.round(_DECIMALS).reset_index(allow_duplicates=True), progress=progress)


def corrected_csv(stages: Pipeline, choice: BatchChoice) -> bytes:
    corrected = corrected_study(stages.study, stages.scale, stages.settings.spec, choice)
    return by_gene_csv(corrected.expression, stages.progress)


def shares_csv(stages: Pipeline, choice: BatchChoice) -> bytes:
    spec = column_spec(stages.settings.spec, choice)
    columns = chosen_columns(stages.study.samples, spec, choice.columns)
    return by_gene_csv(shares_of_genes(stages.study, stages.scale, spec, columns, stages.progress))
