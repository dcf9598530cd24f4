"""How a gene's plain difference splits into its adjusted effect and a part for each hidden factor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import Floats, Integers, map_rows, row_blocks
from leapp_core.stats.factors.estimate import Factors
from leapp_core.stats.linear_model.model import linear_model
from leapp_core.stats.linear_model.regression import Status, regress
from leapp_core.stats.linear_model.testing import LinearFit
from leapp_core.stats.regressor import Regressor

# A gene moves with the factors if adjusting for them leaves at most this share of its plain difference.
MOST_LEFT = 0.5


@dataclass(frozen=True, eq=False)
class Split:
    """The unadjusted effects of G genes, in parts. For an F test, each gene's largest effect is taken.

    Attributes
    ----------
    plain : (G,)
        The effect without factors.
    adjusted : (G,)
        The effect with all of them, before any centring.
    by_factor : (G, k)
        Each factor's part of the difference. NaN where the gene has too few values to tell.
    """

    plain: Floats
    adjusted: Floats
    by_factor: Floats


def split_effects(regressor: Regressor, factors: Factors, full: LinearFit, raw: LinearFit, rows: Integers) -> Split:
    """Split the difference between plain and adjusted effects among the factors ("What each factor does to a gene").

    By the formula for omitted variables, a factor's part is the gene's coefficient of that factor, times the factor's
    own coefficient of g given X, in the samples that the gene has.

    Parameters
    ----------
    regressor
        The values and the design.
    factors
        All k factors.
    full, raw
        The fits with all factors, and with none.
    rows : (G,)
        Rows of the prepared values.

    Returns
    -------
    Split
        Under least squares, a gene's parts add up to plain less adjusted.
    """
    design = regressor.design
    prepared = regressor.prepared
    q = design.tested_columns.shape[1]
    model = linear_model(
        np.hstack([design.tested_columns, factors.values]), design.covariates, prepared.covariance, design.absorbed
    )
    level = np.abs(raw.gene_fits.effects[rows]).argmax(axis=1)
    to_coefficients = model.axes[:, -model.n_tested :] @ model.to_effects

    def parts_of(block: slice) -> Floats:
        genes = rows[block]
        if prepared.precision is None and (full.gene_fits.observed[genes] == len(model.axes)).all():
            # These genes share one design, so one product gives their coefficients.
            usable = full.gene_fits.status[genes] == Status.TESTED
            effects = model.covariance.whiten(prepared.values[genes]) @ to_coefficients
            covariance = (model.to_effects.T @ model.to_effects)[None]
        else:
            fit = regress(prepared.values[genes], model, weights_of=prepared.precision)
            usable = fit.status == Status.TESTED
            effects = fit.effects
            covariance = fit.unit_covariance[usable]
        differences = -np.linalg.solve(covariance[:, q:, q:], covariance[:, q:, :q])
        of_level = np.take_along_axis(differences, level[block][usable, None, None], axis=2)[:, :, 0]
        parts = np.full((len(usable), factors.rank), np.nan)
        parts[usable] = effects[usable, q:] * of_level
        return parts

    parts = np.vstack(list(map_rows(parts_of, len(rows), len(model.axes))))
    return Split(raw.gene_fits.effects[rows, level], full.gene_fits.effects[rows, level], parts)


def explaining_factors(regressor: Regressor, factors: Factors, full: LinearFit, raw: LinearFit) -> Floats:
    """Find the factor with the largest part in each gene's plain effect: the table's `explained_by`.

    Parameters
    ----------
    regressor, factors, full, raw
        As in `split_effects`.

    Returns
    -------
    (N,)
        The factor's number, from 1, for each prepared gene. NaN where adjusting for all factors leaves over half of the
        effect, and where the gene is not tested.
    """
    numbers = np.full(len(full.gene_fits.status), np.nan)
    if not factors.rank:
        return numbers
    rows = full.tested[raw.gene_fits.status[full.tested] == Status.TESTED]
    level = np.abs(raw.gene_fits.effects[rows]).argmax(axis=1)
    plain = raw.gene_fits.effects[rows, level]
    adjusted = full.gene_fits.effects[rows, level]
    rows = rows[(plain != 0) & (adjusted * np.sign(plain) <= MOST_LEFT * np.abs(plain))]
    for block in row_blocks(len(rows), factors.rank):
        split = split_effects(regressor, factors, full, raw, rows[block])
        signed_parts = split.by_factor * np.sign(split.plain)[:, None]
        numbers[rows[block]] = np.where(signed_parts.max(axis=1) > 0, signed_parts.argmax(axis=1) + 1, np.nan)
    return numbers
