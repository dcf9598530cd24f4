"""Test whether the proportions of cell types differ, as propeller does (Phipson et al. 2022)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.errors import InputError
from leapp_core.design.design import Design
from leapp_core.stats.linear_model.covariance import SampleCovariance
from leapp_core.stats.linear_model.estimates import estimates_of
from leapp_core.stats.linear_model.model import linear_model
from leapp_core.stats.linear_model.moderation import moderate_variances, trend_basis
from leapp_core.stats.linear_model.regression import Status, regress
from leapp_core.stats.linear_model.testing import LinearFit, TestResult
from leapp_core.stats.preprocessing.subject_correlation import consensus_correlation

PSEUDOCOUNT = 0.5
# The logits of two cell types mirror each other, so neither has anything to learn from the other's variance.
MIN_TO_MODERATE = 3


@dataclass(frozen=True, eq=False)
class ProportionFit:
    """The tests of the cell types' proportions.

    Attributes
    ----------
    tested : (T,)
        The cell types whose proportion varies beyond the model.
    result
        Their tests. An effect is the natural logarithm of an odds ratio.
    moderated
        Whether the variances were moderated.
    correlation
        Within subjects, if the design has correlated samples.
    """

    tested: Integers
    result: TestResult
    moderated: bool
    correlation: float | None


def fit_proportions(counts: Floats, design: Design) -> ProportionFit:
    """Regress logit((count + 0.5) / sum of those) of each cell type on [X, g], and moderate the variances.

    Parameters
    ----------
    counts : (cell types, n)
        The number of cells in each of the design's units.
    design
        With one row for each sample, whatever its cell types.

    Returns
    -------
    ProportionFit
        As from limma's `lmFit` and `eBayes`, without a trend or robust estimation.
    """
    padded = counts + PSEUDOCOUNT
    logits = special.logit(padded / padded.sum(axis=0))
    blocks = design.correlated_blocks
    correlation = None if blocks is None else consensus_correlation(logits, design.model_matrix, blocks)
    covariance = SampleCovariance(None, blocks, correlation or 0.0)
    fit = regress(logits, linear_model(design.tested_columns, design.covariates, covariance))
    tested = np.flatnonzero(fit.status == Status.TESTED)
    if not len(tested):
        raise InputError(
            "Within the groups, every sample has the same proportions, so there is no noise to test against."
        )
    estimates = estimates_of(fit, tested, moderate=False)
    moderated = len(tested) >= MIN_TO_MODERATE
    if moderated:
        shrunk = moderate_variances(estimates.variance, estimates.df, trend_basis(np.zeros(len(tested))))
        # Among so few variances it is common that they differ by chance alone, and limma then takes their mean.
        pooled = np.full(len(tested), estimates.variance.mean())
        variance = pooled if np.isinf(shrunk.prior_df) else shrunk.variances
        df = np.minimum(estimates.df + shrunk.prior_df, estimates.df.sum())
        estimates = replace(estimates, variance=variance, df=df)
    result = LinearFit(fit, tested, estimates, moderate=True).under("theoretical")
    return ProportionFit(tested, result, moderated, correlation)
