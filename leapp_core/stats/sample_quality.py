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

# Fewer genes say too little about a sample's noise.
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
# Above this mean count, the variance of a log count is close to its Poisson approximation.
_MIN_READS = 50
# Only so many of the noisiest samples are compared with their neighbours.
_MAX_JUDGED = 20


@dataclass(frozen=True, eq=False)
class SampleNoise:
    """How noisy each sample is.

    Attributes
    ----------
    variances : (n,)
        Relative to the median sample's.
    noisy
        The positions of the samples that stand out, the worst first.
    group
        Whether those are one whole group.
    """

    variances: Floats
    noisy: Integers
    group: bool = False

    @property
    def also_noisy(self) -> Integers:
        """The other samples with a high variance, which are not named since it may come from a hidden factor."""
        return np.setdiff1d(np.flatnonzero(self.variances >= NOISY), self.noisy)


@dataclass(frozen=True, eq=False)
class Shift:
    """The regression of one number for each sample, such as its log depth, on [X, g].

    Attributes
    ----------
    levels : (n,)
        The numbers.
    effect
        The difference between the groups (in an F test, those that differ most), or over a numeric g's range.
    p_value
        Of the F test of g.
    residual_sd
        The residual standard deviation.
    """

    levels: Floats
    effect: float
    p_value: float
    residual_sd: float


def sample_noise(prepared: Prepared, design: Design, rotated: Rotated) -> SampleNoise:
    """Estimate the samples' variances by REML, and find the noisy ones (`noisy_samples` in "Diagnostics").

    Parameters
    ----------
    prepared
        The values, before any estimated sample weights.
    design
        g, X and the groups.
    rotated
        The rotated data, for the distances between samples.

    Returns
    -------
    SampleNoise
        Naming a whole group, or single samples that have no close neighbour, or none.
    """
    variances = 1 / sample_weights(prepared, design, enough_genes(len(design.samples)))
    variances /= np.median(variances)
    if len(rotated.rows) < MIN_GENES:
        return SampleNoise(variances, np.empty(0, np.intp))
    model = np.hstack([design.tested_columns, design.covariates])
    q = design.tested_columns.shape[1]
    solver = np.linalg.pinv(model)[:q]
    residual_shares = 1 - row_squares(span(model))
    effect_variance = float((solver**2 @ variances).sum())
    precision_gain = effect_variance / np.trace(np.linalg.pinv(model.T / variances @ model)[:q, :q])
    understated = effect_variance / ((solver**2).sum() * np.average(variances, weights=residual_shares))
    for members in _groups(design):
        own = variances[members]
        rest = variances[~members]
        harmful = understated >= UNDERSTATED and own.min() >= NOISY_GROUP * np.median(rest)
        if harmful or own.min() >= NOISY * rest.max():
            return SampleNoise(variances, np.flatnonzero(members)[np.argsort(-own)], group=True)
    worst = np.argsort(-variances)[:_MAX_JUDGED]
    threshold = NOISY if precision_gain >= WORTHWHILE_GAIN else VERY_NOISY
    worst = worst[variances[worst] >= threshold]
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
    """Regress (n,) levels on [X, g], leaving out those that are NaN."""
    seen = ~np.isnan(levels)
    q = design.tested_columns.shape[1]
    model = np.hstack([design.tested_columns, design.covariates])[seen]
    observed = levels[seen]
    coefficients, _, rank, _ = np.linalg.lstsq(model, observed)
    null_coefficients = np.linalg.lstsq(model[:, q:], observed)[0]
    residual_squares = float(((observed - model @ coefficients) ** 2).sum())
    null_squares = float(((observed - model[:, q:] @ null_coefficients) ** 2).sum())
    df = max(int(seen.sum()) - int(rank), 1)
    slopes = coefficients[:q]
    if q > 1:
        effect = float(np.ptp(np.append(slopes, 0)))
    else:
        effect = float(slopes[0] * (1 if design.has_groups else np.ptp(design.primary)))
    statistic = max(null_squares - residual_squares, 0) / q / max(residual_squares / df, 1e-24)
    return Shift(levels, effect, float(special.fdtrc(q, df, statistic)), float(np.sqrt(residual_squares / df)))


def shift_against_genes(prepared: Prepared, design: Design, rows: tuple[int, ...]) -> Shift:
    """Test the level of these prepared rows against that of the other genes, which no normalisation can change."""
    others = np.setdiff1d(np.arange(len(prepared.values)), rows)
    bulk = control_levels(prepared.values[others[:: 1 + len(others) // MAX_GENES]])
    return shift_of(control_levels(prepared.values[list(rows)]) - bulk, design)


def _groups(design: Design) -> list[Mask]:
    """List the compared groups whose noise can be told from the other samples'."""
    cells = design.compared_cells
    groups = [cells == cell for cell in np.unique(cells[cells >= 0])] if design.has_groups else []
    return [members for members in groups if 2 <= members.sum() <= len(members) - 2]


def _alone(rotated: Rotated, suspects: Integers) -> Mask:
    """Mark the `suspects` whose nearest sample is unusually far away."""
    values = standardised(rotated)
    judged = np.concatenate([suspects, np.arange(0, len(values), 1 + len(values) // 100)])
    lengths = row_squares(values)
    squares = lengths[judged, None] + lengths - 2 * values[judged] @ values.T
    squares[np.arange(len(judged)), judged] = np.inf
    nearest = squares.min(axis=1)
    return np.asarray(nearest[: len(suspects)] >= ALONE * np.median(nearest[len(suspects) :]))
