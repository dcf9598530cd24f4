"""The factors as a table, and R code that puts them into limma or DESeq2. Users' text never enters the code."""

from __future__ import annotations

import re

import pandas as pd

from leapp_core.preparing.columns import Column
from leapp_core.stages import Stages


def factors_with_design(stages: Stages) -> pd.DataFrame:
    """sample, factor_1 to factor_k, primary (1 for the test level and 0 for the reference, or g), the covariates."""
    design = stages.design
    table = stages.factor_table.assign(primary=pd.Series(design.primary, design.samples))
    return table.assign(**{name: column.values for name, column in _covariates(stages).items()}).reset_index()


def r_snippet(stages: Stages, file_name: str) -> str:
    covariates = _covariates(stages)
    terms = " + ".join([*covariates, *stages.factor_table.columns, "primary"])
    classes = [f'{name} = "factor"' for name, column in covariates.items() if not column.numeric]
    classes_text = ", ".join(['sample = "character"', *classes])
    return f"""\
kinds <- c({classes_text})
samples <- read.csv("{file_name}", colClasses = kinds, na.strings = "")
# Names that look like spreadsheet formulas were written with an apostrophe in front.
rownames(samples) <- sub("^'(?=\\\\s*[-=+@])", "", samples$sample, perl = TRUE)
model <- ~ {terms}

# limma: `values` is your log-scale matrix, genes in rows.
fit <- limma::lmFit(values[, rownames(samples)], model.matrix(model, samples))
limma::topTable(limma::eBayes(fit, trend = TRUE), coef = "primary")

# DESeq2: `counts` is your matrix of raw counts.
dds <- DESeq2::DESeqDataSetFromMatrix(counts[, rownames(samples)], samples, model)
DESeq2::results(DESeq2::DESeq(dds), name = "primary")
"""


def _covariates(stages: Stages) -> dict[str, Column]:
    varying = [column for column in stages.design.columns[1:] if column.values.loc[stages.design.samples].nunique() > 1]
    return {
        "_".join([f"covariate_{number}", *re.findall(r"[A-Za-z0-9]+", column.name)])[:40]: column
        for number, column in enumerate(varying, start=1)
    }
