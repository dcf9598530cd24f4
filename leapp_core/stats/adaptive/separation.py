"""Do the groups lie cleanly apart? Each sample is placed between them by a model fitted to the other samples."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from leapp_core._utils.arrays import Floats, row_squares
from leapp_core.design.collinearity import beyond, null_space, span
from leapp_core.design.design import Design
from leapp_core.stats.factors.rotation import Rotated

MIN_GENES = 20
MAX_GENES = 2000
_MAX_VALUES = 2_000_000
# A normal variable cut at its median gives 2.7, however many samples there are.
MIN_SEPARATION = 3.0
ALPHA = 0.01
MIN_ALPHA = 0.001
# So that the bulk of the genes decides, and a few strong ones cannot.
TRIMMED = 0.2
_MAX_DRAWS = 10_000
_MIN_DRAWS = 500
_DRAWN_VALUES = 500_000
_BLOCK_SAMPLES = 16


def groups_lie_apart(design: Design, rotated: Rotated) -> bool:
    """Of several groups, the two that differ most are judged, with a Bonferroni correction."""
    if len(rotated.rows) < MIN_GENES:
        return False
    values = standardised(rotated)
    tested_columns = design.tested_columns / np.ptp(design.tested_columns, axis=0)
    compared = design.compared_cells >= 0
    rest = tested_columns[:, :0]
    alpha = ALPHA
    if design.is_f_test:
        q = tested_columns.shape[1]
        # The reference level comes first, and has no coefficient.
        levels = np.vstack([np.zeros(q), np.eye(q)])
        solver = levels @ np.linalg.pinv(np.hstack([tested_columns, design.covariates]))[:q]
        effects = solver @ values
        pairs = list(combinations(range(q + 1), 2))
        a, b = max(pairs, key=lambda pair: _length(effects, *pair) / _length(solver, *pair))
        compared &= design.groups.isin([design.comparison.levels[a], design.comparison.levels[b]]).to_numpy()
        contrast = levels[[b]] - levels[[a]]
        tested_columns, rest, alpha = (
            tested_columns @ contrast.T,
            tested_columns @ null_space(contrast),
            max(ALPHA / len(pairs), MIN_ALPHA),
        )
    primary = beyond(tested_columns, np.hstack([design.other_cells, beyond(rest, design.other_cells)]))[:, 0]
    covariates = np.hstack([design.covariates, rest])
    scores = cross_validated_scores(values, primary, covariates, trimmed=True)
    used = compared & ~np.isnan(scores)
    if used.sum() < 4:
        return False
    found = separation(scores[used, None], primary[used], covariates[used])[0]
    return bool(found > MIN_SEPARATION and found > gradient_separation(primary[used], covariates[used], alpha))


def enough_genes(samples: int) -> int:
    """To judge the samples by. Above a thousand samples they are fewer, which bounds the memory."""
    return min(MAX_GENES, _MAX_VALUES // samples)


def standardised(rotated: Rotated) -> Floats:
    """(n, genes) enough genes, each over its spread given the covariates."""
    rotated = rotated.thinned(enough_genes(rotated.coordinates.shape[1] + 1))
    variances = row_squares(rotated.coordinates[:, rotated.tested.start :])
    # The offset keeps genes that hardly vary from being blown up.
    return rotated.rotation.back(rotated.coordinates.T / np.sqrt(variances + 0.1 * np.median(variances)))


def cross_validated_scores(values: Floats, primary: Floats, covariates: Floats, *, trimmed: bool) -> Floats:
    """(n,) each sample's value of g as its genes predict it, by leave-one-out. NaN where the others cannot say.

    values: (n, genes). primary: (n,) g. covariates: (n, s) with the intercept.
    trimmed: leave out the genes with the largest effects, and weight none more than the median one.
    """
    basis = span(covariates)
    free = primary - basis @ (basis.T @ primary)
    weights = free / (free @ free)
    effects = weights @ values
    model = np.column_stack([basis, free])
    coefficients = np.vstack([basis.T @ values, effects])
    room = 1 - row_squares(basis) - free * weights
    scores = np.full(len(values), np.nan)
    placed = np.flatnonzero(room > 1e-8)
    for start in range(0, len(placed), _BLOCK_SAMPLES):
        samples = placed[start : start + _BLOCK_SAMPLES]
        # A sample's error when it is left out, and the effects without it, both follow from the whole fit.
        errors = (values[samples] - model[samples] @ coefficients) / room[samples, None]
        without = votes = effects - weights[samples, None] * errors
        if trimmed:
            median, top = np.quantile(np.abs(without), [0.5, 1 - TRIMMED], axis=1, keepdims=True)
            votes = np.where(np.abs(without) <= top, np.clip(without, -median, median), 0)
        gap = np.maximum((votes * without).sum(axis=1), 1e-300)
        scores[samples] = primary[samples] + (votes * errors).sum(axis=1) / gap
    return scores


def separation(scores: Floats, primary: Floats, covariates: Floats) -> Floats:
    """The gap between the groups' mean scores over their pooled spread, for each column of `scores` (n, draws)."""
    basis = span(covariates)
    free = primary - basis @ (basis.T @ primary)
    df = len(primary) - basis.shape[1] - 1
    if df < 1 or free @ free < 1e-12:
        return np.zeros(scores.shape[1])
    slopes = free @ scores / (free @ free)
    residuals = scores - basis @ (basis.T @ scores) - np.outer(free, slopes)
    gaps: Floats = slopes * np.ptp(primary) / np.sqrt(np.maximum(row_squares(residuals.T) / df, 1e-300))
    return gaps


def gradient_separation(primary: Floats, covariates: Floats, alpha: float) -> float:
    """The separation that a normal variable exceeds with chance `alpha`, even when the groups are cut along it.

    No smooth hidden factor can be more confounded than that, so a greater separation means a real gap.
    """
    n = len(primary)
    rng = np.random.default_rng(0)
    draws = int(np.clip(_DRAWN_VALUES // n, _MIN_DRAWS, _MAX_DRAWS))
    gradients = np.sort(rng.normal(size=(n, draws)), axis=0)
    order = np.argsort(np.unique(primary.round(9), return_inverse=True)[1][:, None] + rng.random((n, draws)), axis=0)
    scores = np.empty_like(gradients)
    np.put_along_axis(scores, order, gradients, axis=0)
    return float(np.quantile(separation(scores, primary, covariates), 1 - alpha))


def _length(rows: Floats, first: int, second: int) -> float:
    return float(np.linalg.norm(rows[first] - rows[second]))
