"""Do the groups lie cleanly apart? Each sample is placed between them by a model fitted to the other samples."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from leapp_core._utils.arrays import Floats, quantiles, row_squares
from leapp_core.design.collinearity import null_space, residual_basis, span
from leapp_core.design.design import Design
from leapp_core.stats.factors.rotation import Rotated

# The samples are judged by at least and at most so many genes, and by at most `_MAX_VALUES` values.
MIN_GENES = 20
MAX_GENES = 2000
_MAX_VALUES = 2_000_000
# A normal variable cut at its median gives 2.7, however many samples there are.
MIN_SEPARATION = 3.0
# The level of the test against a cut normal variable, and its floor under a Bonferroni correction.
ALPHA = 0.01
MIN_ALPHA = 0.001
# So that the bulk of the genes decides, and a few strong ones cannot.
TRIMMED = 0.2
# The simulation in `gradient_separation` draws about `_DRAWN_VALUES` values, within these bounds on its draws.
_MAX_DRAWS = 10_000
_MIN_DRAWS = 500
_DRAWN_VALUES = 500_000
# Samples left out at a time, which bounds the memory.
_BLOCK_SAMPLES = 16


def groups_lie_apart(design: Design, rotated: Rotated) -> bool:
    """Decide whether the groups have a gap between them that no smooth hidden factor could make ("Clean separation").

    Of several groups, the two that differ most are judged, with a Bonferroni correction.

    Parameters
    ----------
    design
        The design.
    rotated
        The rotated data.

    Returns
    -------
    bool
        Whether the cross-validated separation exceeds both `MIN_SEPARATION` and `gradient_separation`.
    """
    # A curve has no groups, and its ends need not differ.
    if len(rotated.rows) < MIN_GENES or design.is_curve:
        return False
    values = standardised(rotated)
    tested_columns = design.tested_columns / np.ptp(design.tested_columns, axis=0)
    compared = design.compared_cells >= 0
    other_contrasts = tested_columns[:, :0]
    alpha = ALPHA
    if design.is_f_test:
        q = tested_columns.shape[1]
        # The reference level comes first, and has no coefficient.
        levels = np.vstack([np.zeros(q), np.eye(q)])
        solver = levels @ np.linalg.pinv(np.hstack([tested_columns, design.covariates]))[:q]
        effects = solver @ values
        pairs = list(combinations(range(q + 1), 2))
        a, b = max(pairs, key=lambda pair: _distance(effects, *pair) / _distance(solver, *pair))
        compared &= np.isin(design.level_numbers, (a, b))
        contrast = levels[[b]] - levels[[a]]
        other_contrasts = tested_columns @ null_space(contrast)
        tested_columns = tested_columns @ contrast.T
        alpha = max(ALPHA / len(pairs), MIN_ALPHA)
    primary = residual_basis(
        tested_columns, np.hstack([design.other_cells, residual_basis(other_contrasts, design.other_cells)])
    )[:, 0]
    covariates = np.hstack([design.covariates, other_contrasts])
    scores = cross_validated_scores(values, primary, covariates, trimmed=True)
    used = compared & ~np.isnan(scores)
    if used.sum() < 4:
        return False
    observed = separation(scores[used, None], primary[used], covariates[used])[0]
    return bool(observed > MIN_SEPARATION and observed > gradient_separation(primary[used], covariates[used], alpha))


def enough_genes(samples: int) -> int:
    """How many genes to judge the samples by. Above a thousand samples they are fewer, which bounds the memory."""
    return min(MAX_GENES, _MAX_VALUES // samples)


def standardised(rotated: Rotated) -> Floats:
    """Return `enough_genes` as an (n, genes) matrix, each centred and divided by its spread given the covariates."""
    rotated = rotated.thinned(enough_genes(rotated.coordinates.shape[1] + 1))
    variances = row_squares(rotated.coordinates[:, rotated.tested_axes.start :])
    # The offset keeps genes that hardly vary from being blown up.
    return rotated.rotation.back(rotated.coordinates.T / np.sqrt(variances + 0.1 * np.median(variances)))


def cross_validated_scores(values: Floats, primary: Floats, covariates: Floats, *, trimmed: bool) -> Floats:
    """Predict each sample's g from its genes, with the effects fitted to the other samples.

    Parameters
    ----------
    values : (n, genes)
        From `standardised`.
    primary : (n,)
        g.
    covariates : (n, s)
        X, with the intercept.
    trimmed
        Each gene is weighted by its effect. If set, the largest effects get no weight, and none more than the median.

    Returns
    -------
    (n,)
        The predictions, on g's scale. NaN for a sample whose leverage is 1.
    """
    basis = span(covariates)
    primary_given_x = primary - basis @ (basis.T @ primary)
    weights = primary_given_x / (primary_given_x @ primary_given_x)
    effects = weights @ values
    model = np.column_stack([basis, primary_given_x])
    coefficients = np.vstack([basis.T @ values, effects])
    one_minus_leverage = 1 - row_squares(basis) - primary_given_x * weights
    scores = np.full(len(values), np.nan)
    placed = np.flatnonzero(one_minus_leverage > 1e-8)
    for start in range(0, len(placed), _BLOCK_SAMPLES):
        samples = placed[start : start + _BLOCK_SAMPLES]
        # A sample's error when it is left out, and the effects without it, both follow from the whole fit.
        errors = (values[samples] - model[samples] @ coefficients) / one_minus_leverage[samples, None]
        left_out_effects = effects - weights[samples, None] * errors
        gene_weights = left_out_effects
        if trimmed:
            median, top = quantiles(np.abs(left_out_effects), [0.5, 1 - TRIMMED])[:, :, None]
            gene_weights = np.where(np.abs(left_out_effects) <= top, np.clip(left_out_effects, -median, median), 0)
        gap = np.maximum((gene_weights * left_out_effects).sum(axis=1), 1e-300)
        scores[samples] = primary[samples] + (gene_weights * errors).sum(axis=1) / gap
    return scores


def separation(scores: Floats, primary: Floats, covariates: Floats) -> Floats:
    """Compute the gap between the groups' mean scores over their pooled standard deviation, given X.

    Parameters
    ----------
    scores : (n, draws)
        Each column is judged by itself.
    primary : (n,)
        g. If it is numeric, the gap is the slope times its range.
    covariates : (n, s)
        X, with the intercept.

    Returns
    -------
    (draws,)
        The separations; 0 if the design leaves nothing to measure them by.
    """
    basis = span(covariates)
    primary_given_x = primary - basis @ (basis.T @ primary)
    df = len(primary) - basis.shape[1] - 1
    if df < 1 or primary_given_x @ primary_given_x < 1e-12:
        return np.zeros(scores.shape[1])
    slopes = primary_given_x @ scores / (primary_given_x @ primary_given_x)
    residuals = scores - basis @ (basis.T @ scores) - np.outer(primary_given_x, slopes)
    gaps: Floats = slopes * np.ptp(primary) / np.sqrt(np.maximum(row_squares(residuals.T) / df, 1e-300))
    return gaps


def gradient_separation(primary: Floats, covariates: Floats, alpha: float) -> float:
    """Simulate the separation of a normal variable when the groups are made by cutting along it.

    No smooth hidden factor can be more confounded than that, so a greater separation means a real gap.

    Parameters
    ----------
    primary, covariates
        As in `separation`.
    alpha
        The chance of exceeding the result.

    Returns
    -------
    float
        The 1 - alpha quantile of the simulated separations.
    """
    n = len(primary)
    rng = np.random.default_rng(0)
    draws = int(np.clip(_DRAWN_VALUES // n, _MIN_DRAWS, _MAX_DRAWS))
    gradients = np.sort(rng.normal(size=(n, draws)), axis=0)
    order = np.argsort(np.unique(primary.round(9), return_inverse=True)[1][:, None] + rng.random((n, draws)), axis=0)
    scores = np.empty_like(gradients)
    np.put_along_axis(scores, order, gradients, axis=0)
    return float(np.quantile(separation(scores, primary, covariates), 1 - alpha))


def _distance(rows: Floats, first: int, second: int) -> float:
    return float(np.linalg.norm(rows[first] - rows[second]))
