"""Genes whose call rests on one sample ("An influential sample")."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.arrays import Floats, Integers, map_rows
from leapp_core.stats.adaptive.adjustment import Adjustment
from leapp_core.stats.linear_model.gene_by_gene import fit_genes, gene_blocks, leave_one_out
from leapp_core.stats.linear_model.model import linear_model
from leapp_core.stats.linear_model.regression import regress, root_weights_of
from leapp_core.stats.linear_model.testing import LinearFit
from leapp_core.stats.regressor import Regressor

# Only genes up to this FDR are judged: an effect near 0 is halved by almost any sample.
HIGHEST_FDR = 0.25
# A sample is influential if less than this share of the statistic is left without it.
SHARE_LEFT = 0.5


def influential_samples(
    regressor: Regressor, linear_fit: LinearFit, adjustment: Adjustment, factors: Floats
) -> Integers:
    """Find the sample without which a gene's t would fall below half, at the same noise variance.

    That is so if the effect falls below half, and also if the sample alone makes the effect precise, as a far value of
    a numeric g does. An F test is judged by its largest effect.

    The factors' part is subtracted first, and not fitted again. Among few samples a factor is often mostly one sample,
    and without that one its coefficient, and so every gene's effect, could not be estimated at all.

    Parameters
    ----------
    regressor
        The values and the design.
    linear_fit, adjustment
        The fit of T genes, and their final tests.
    factors : (n, k)
        The factors in the model, as they were estimated.

    Returns
    -------
    (T,)
        The sample's position, or -1. Also -1 for a gene whose gaps count as low values, which is no least-squares fit.
    """
    prepared = regressor.prepared
    tests = adjustment.test_result
    design = regressor.design
    model = regressor.model(factors[:, :0])
    columns = np.hstack([design.tested_columns, adjustment.factors])
    with_factors = linear_model(columns, design.covariates, prepared.covariance, design.absorbed)
    judged = tests.fdr <= HIGHEST_FDR
    if linear_fit.gene_fits.gaps_are_low:
        judged &= linear_fit.gene_fits.observed[linear_fit.tested] == len(prepared.samples)
    genes = np.flatnonzero(judged)
    samples = np.full(len(judged), -1)
    shares_design = prepared.precision is None and (linear_fit.gene_fits.observed == len(prepared.samples)).all()

    def judge(block: slice) -> None:
        some = genes[block]
        rows = linear_fit.tested[some]
        values = prepared.values[rows]
        centred = np.where(np.isnan(values), 0.0, values - linear_fit.gene_fits.mean[rows, None])
        root_weights = root_weights_of(values[:1] if shares_design else values, model, prepared.precision)
        if factors.size:
            coefficients = regress(values, with_factors, weights_of=prepared.precision).effects[:, model.n_tested :]
            centred -= np.nan_to_num(coefficients) @ (factors * adjustment.adjusted_shares).T
        largest = np.abs(tests.effects[some]).argmax(axis=1)
        fits = fit_genes(centred, root_weights, model)
        effects, variance_ratios = leave_one_out(fits, root_weights, model, model.to_effects.T[largest])
        shares = (effects - adjustment.shift[largest, None]) / tests.effect[some, None] / np.sqrt(variance_ratios)
        # Partners in a pair have the same influence; the one that lies further from the gene's mean is named.
        least = np.argmin(shares - 1e-6 * np.abs(centred), axis=1)
        samples[some] = np.where(shares.min(axis=1) < SHARE_LEFT, least, -1)

    list(map_rows(judge, len(genes), len(model.axes)) if shares_design else map(judge, gene_blocks(len(genes), model)))
    return samples
