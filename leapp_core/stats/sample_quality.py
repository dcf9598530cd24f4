"""What can be wrong with whole samples: their noise, their depth, and the level of their spike-ins."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, Integers, Mask, row_squares
from leapp_core.design.collinearity import span
from leapp_core.design.design import Design
from leapp_core.stats.adaptive.separation import MAX_GENES, enough_genes, standardised
from leapp_core.stats.factors.rotation import Rotated
from leapp_core.stats.linear_model.regression import LeastSquaresFit, Status
from leapp_core.stats.preprocessing.controls import control_levels
from leapp_core.stats.preprocessing.sample_weights import sample_weights
from leapp_core.stats.preprocessing.transform import Prepared

MIN_GENES = 50
# Variances over the median sample's. The first counts only where weights would make the effects much more precise.
NOISY = 4.0
VERY_NOISY = 9.0
WORTHWHILE_GAIN = 5 / 3
# Of squared distances to the nearest sample. A sample that is close to another shares a hidden factor, not noise.
ALONE = 1.5
# A whole group counts as noisier by this ratio if pooling then understates the effects' variance by `UNDERSTATED`.
NOISY_GROUP = 2.0
UNDERSTATED = 1.5
_MIN_READS = 50
_MAX_JUDGED = 20


@dataclass(frozen=True, eq=False)
class SampleNoise:
    """variances: (n,) over the median sample's. noisy: positions, the worst first. group: they are one whole group."""

    variances: Floats
    noisy: Integers
    group: bool = False


@dataclass(frozen=True, eq=False)
class Shift:
    """One number for each sample, regressed on the design. effect: between the groups that differ most, or over the
    range of a numeric variable. spread: the residual standard deviation."""

    levels: Floats
    effect: float
    p_value: float
    spread: float


def sample_noise(prepared: Prepared, design: Design, rotated: Rotated) -> SampleNoise:
    variances = 1 / sample_weights(prepared, design, enough_genes(len(design.samples)))
    variances /= np.median(variances)
    if len(rotated.rows) < MIN_GENES:
        return SampleNoise(variances, np.empty(0, np.intp))
    model = np.hstack([design.tested_columns, design.covariates])
    q = design.tested_columns.shape[1]
    solver = np.linalg.pinv(model)[:q]
    residual_shares = 1 - row_squares(span(model))
    unweighted = float((solver**2 @ variances).sum())
    gain = unweighted / np.trace(np.linalg.pinv(model.T / variances @ model)[:q, :q])
    understated = unweighted / ((solver**2).sum() * np.average(variances, weights=residual_shares))
    for members in _groups(design):
        own = variances[members]
        rest = variances[~members]
        harmful = understated >= UNDERSTATED and own.min() >= NOISY_GROUP * np.median(rest)
        if harmful or own.min() >= NOISY * rest.max():
            return SampleNoise(variances, np.flatnonzero(members)[np.argsort(-own)], group=True)
    worst = np.argsort(-variances)[:_MAX_JUDGED]
    worst = worst[variances[worst] >= (NOISY if gain >= WORTHWHILE_GAIN else VERY_NOISY)]
    return SampleNoise(variances, worst[_alone(rotated, worst)] if len(worst) else worst)


def poisson_ratio(fit: LeastSquaresFit, library_sizes: Floats) -> float | None:
    """The variance of well-expressed genes' log counts, over what counting alone gives. None if they are too few."""
    reads = 2**fit.mean / (1e6 * np.mean(1 / library_sizes))
    rows = np.flatnonzero((fit.status == Status.TESTED) & (reads > _MIN_READS))
    if len(rows) < MIN_GENES:
        return None
    # Biological variation shows first where counting adds least.
    rows = rows[reads[rows] >= np.quantile(reads[rows], 0.75)]
    df = float(np.median(fit.df[rows]))
    return float(np.median(fit.variance[rows] * np.log(2) ** 2 * reads[rows]) * df / special.chdtri(df, 0.5))


def shift_of(levels: Floats, design: Design) -> Shift:
    seen = ~np.isnan(levels)
    q = design.tested_columns.shape[1]
    model = np.hstack([design.tested_columns, design.covariates])[seen]
    fits = [np.linalg.lstsq(columns, levels[seen]) for columns in (model, model[:, q:])]
    left, without = (float(((levels[seen] - model[:, -len(fit[0]) :] @ fit[0]) ** 2).sum()) for fit in fits)
    df = max(int(seen.sum()) - int(fits[0][2]), 1)
    slopes = fits[0][0][:q]
    if q > 1:
        effect = float(np.ptp(np.append(slopes, 0)))
    else:
        effect = float(slopes[0] * (1 if design.comparison.test else np.ptp(design.primary)))
    statistic = max(without - left, 0) / q / max(left / df, 1e-24)
    return Shift(levels, effect, float(special.fdtrc(q, df, statistic)), float(np.sqrt(left / df)))


def shift_against_genes(prepared: Prepared, design: Design, rows: tuple[int, ...]) -> Shift:
    """Of these prepared rows against the bulk of the others, so it does not matter what was normalised on."""
    others = np.setdiff1d(np.arange(len(prepared.values)), rows)
    bulk = control_levels(prepared.values[others[:: 1 + len(others) // MAX_GENES]])
    return shift_of(control_levels(prepared.values[list(rows)]) - bulk, design)


def _groups(design: Design) -> list[Mask]:
    """Those whose noise can be told from the other samples'."""
    cells = design.compared_cells
    groups = [cells == cell for cell in np.unique(cells[cells >= 0])] if design.comparison.test else []
    return [members for members in groups if 2 <= members.sum() <= len(members) - 2]


def _alone(rotated: Rotated, suspects: Integers) -> Mask:
    values = standardised(rotated)
    judged = np.concatenate([suspects, np.arange(0, len(values), 1 + len(values) // 100)])
    lengths = row_squares(values)
    squares = lengths[judged, None] + lengths - 2 * values[judged] @ values.T
    squares[np.arange(len(judged)), judged] = np.inf
    nearest = squares.min(axis=1)
    return np.asarray(nearest[: len(suspects)] >= ALONE * np.median(nearest[len(suspects) :]))
