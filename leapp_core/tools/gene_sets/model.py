"""All that the test of gene sets takes from an analysis."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from leapp_core._utils.arrays import Floats, Integers
from leapp_core.analysis.rules import Rules
from leapp_core.analysis.stages import Stages


@dataclass(frozen=True, eq=False)
class GeneModel:
    """The tests of G genes in n samples, and the model that gave them.

    Attributes
    ----------
    annotation : that of all the study's genes.
    in_study : (G,) the tested genes' rows in the study.
    values : (prepared genes, n) the normalised log values.
    in_values : (G,) the tested genes' rows in `values`.
    statistic, p_value, mean : (G,) each gene's test and mean expression.
    signed : False for an F test, which has no direction.
    offset : (n,) what all genes share where their effects sit off centre; the genes were tested without it.
    covariates : (n, s) an orthonormal basis of X.
    test : takes (R, n) summaries of genes, and returns their statistics and p-values in the same model.
    """

    annotation: pd.DataFrame
    in_study: Integers
    values: Floats
    in_values: Integers
    statistic: Floats
    p_value: Floats
    mean: Floats
    signed: bool
    offset: Floats
    covariates: Floats
    test: Callable[[Floats], tuple[Floats, Floats]]
    rules: Rules


def gene_model(stages: Stages) -> GeneModel:
    def test(rows: Floats) -> tuple[Floats, Floats]:
        result = stages.test_summaries(rows)
        return result.statistic, result.p_value

    prepared = stages.prepared
    tested = stages.linear_fit.tested
    return GeneModel(
        annotation=stages.study.genes,
        in_study=prepared.rows[tested],
        values=prepared.values,
        in_values=tested,
        statistic=stages.test_result.statistic,
        p_value=stages.test_result.p_value,
        mean=stages.linear_fit.gene_fits.mean[tested],
        signed=not stages.design.is_f_test,
        offset=stages.design.tested_columns @ stages.adjustment.shift,
        covariates=stages.design.covariates,
        test=test,
        rules=stages.rules,
    )
