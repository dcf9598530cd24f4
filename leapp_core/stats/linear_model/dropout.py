"""Values that are missing because they are low, by the probabilistic dropout model (Ahlmann-Eltze and Anders 2020).

A gene's likelihood is the normal density of its values, times the chance of going undetected for each of its gaps.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, Integers, Mask, row_blocks
from leapp_core._utils.progress import Progress, silent
from leapp_core.stats.linear_model.detection import Detection, log_probit
from leapp_core.stats.linear_model.moderation import moderate_variances, trend_basis
from leapp_core.stats.linear_model.regression import MIN_PER_GROUP, LeastSquaresFit, Model, Status

_MAX_STEPS = 60
# A free mean can make any gap certain, which flatters the larger model. So no gap is credited with a higher chance
# than this, which is the chance at the position of its curve.
SUREST_GAP = 0.5


def with_dropout(
    fit: LeastSquaresFit,
    values: Floats,
    model: Model,
    detection: Detection,
    groups: Integers,
    compared: Mask,
    *,
    moderate: bool,
    progress: Progress = silent,
) -> LeastSquaresFit:
    """`fit` with its incomplete genes fitted again. groups, compared: (n,) each sample's cell, and if it is tested.

    Their covariance is scaled so that effect over standard error carries the likelihood ratio's evidence, which lets
    every later stage treat them like any other gene.
    """
    members = groups[:, None] == np.unique(groups[compared])
    in_cells = ~np.isnan(values) @ members.astype(np.float64)
    measured = (fit.df >= 1) & (fit.variance > 1e-20 * (1 + fit.mean**2))
    gappy = (fit.observed < values.shape[1]) & (in_cells.sum(axis=1) >= MIN_PER_GROUP)
    # With no degree of freedom of its own, a gene needs the trend to give it a variance.
    gappy &= measured | (moderate and measured.sum() > 4) & (fit.df < 1)
    if not gappy.any():
        return fit
    status = np.where(gappy, Status.TESTED, fit.status).astype(np.int8)
    df = np.maximum(fit.df, 0)
    variance = fit.variance.copy()
    tested = status == Status.TESTED
    total_degrees = df.copy()
    if moderate:
        shrunk = moderate_variances(variance[tested], df[tested], trend_basis(fit.mean[tested]))
        variance[tested] = shrunk.variances
        total_degrees = np.minimum(df + shrunk.prior_degrees, df[tested].sum())
    fitter = _Fitter(model, detection, float(np.median(variance[tested])), len(values))
    effects = fit.effects.copy()
    covariance = fit.unit_covariance.copy()
    chosen = np.flatnonzero(gappy)
    for block in row_blocks(len(chosen), model.axes.size):
        progress(block.start / len(chosen), "Weighing the missing values")
        rows = chosen[block]
        absent = (in_cells[rows] == 0) @ members.T
        effects[rows], covariance[rows] = fitter.fit(values[rows], absent, variance[rows], total_degrees[rows])
    bounded = gappy & (in_cells == 0).any(axis=1)
    return LeastSquaresFit(
        effects, covariance, fit.variance, df, fit.mean, fit.observed, status, bounded, gaps_are_low=True
    )


@dataclass(frozen=True, eq=False)
class _Fitter:
    """typical: the noise variance that the curves' widths already hold. genes: how many the curves rest on."""

    model: Model
    detection: Detection
    typical: float
    genes: int

    def fit(self, values: Floats, absent: Mask, variance: Floats, df: Floats) -> tuple[Floats, Floats]:
        """values, absent: (G, n). Returns the effects and their unit covariance."""
        model = self.model
        seen = ~np.isnan(values)
        level = np.nanmean(values, axis=1, keepdims=True)
        root_weights = np.ones(len(model.axes)) if model.root_weights is None else model.root_weights
        columns = model.axes / root_weights[:, None]
        q = model.tested
        position = self.detection.position - level
        width = np.sqrt(self.detection.width**2 + np.maximum(variance - self.typical, 0)[:, None])
        spreads = np.where(seen, np.sqrt(variance)[:, None] / root_weights, width)
        problem = _Problem(np.where(seen, values - level, position), seen, spreads)
        (from_values, from_gaps) = problem.deviances(columns[:, :-q]) - problem.deviances(columns)
        # A curve fitted to so many genes cannot vouch for a chance below one in that many.
        from_gaps = np.minimum(from_gaps, 2 * np.log(self.genes) * (~seen).sum(axis=1))
        squares = _on_the_t_scale(from_values, from_gaps, df, q)

        # With no value in a group the likelihood has no maximum, so the effect is stated at the edge of detection.
        edge = np.maximum(position, self.detection.lowest - level)
        coefficients, information = _Problem(np.where(absent, edge, problem.points), seen | absent, spreads).solve(
            columns
        )
        coordinates = coefficients[:, -q:]
        covariance = np.linalg.inv(information)[:, -q:, -q:]
        wald = np.einsum("gi,gi->g", coordinates, np.linalg.solve(covariance, coordinates[:, :, None])[:, :, 0])
        # Where both are lost in rounding, the covariance is already right.
        covariance = covariance * (np.maximum(wald, 1e-6) / np.maximum(squares, 1e-6) / variance)[:, None, None]
        return coordinates @ model.to_effects, model.to_effects.T @ covariance @ model.to_effects


def _on_the_t_scale(from_values: Floats, from_gaps: Floats, df: Floats, q: int) -> Floats:
    """The t squared, or q times F, with the evidence of both deviances.

    Only the first rests on an estimated variance; on `df` it is worth a chi-squared of power * log(1 + it /
    degrees).
    """
    power = np.maximum(df + q / 2 - 1, 0.5)
    shortfall = np.minimum(from_values, 0)
    logs = np.log1p((from_values - shortfall) / df) + (from_gaps + shortfall) / power
    squares: Floats = df * np.expm1(np.clip(logs, 0, 50))
    return squares


@dataclass(frozen=True, eq=False)
class _Problem:
    """All (G, n). points: the value where `seen`, else the curve's position. spreads: the noise, or the curve's
    width."""

    points: Floats
    seen: Mask
    spreads: Floats

    def solve(self, columns: Floats) -> tuple[Floats, Floats]:
        """Newton's method on a concave log-likelihood: (G, p) coefficients, and their (G, p, p) information."""
        genes = len(self.points)
        size = columns.shape[1]
        coefficients = np.zeros((genes, size))
        information = np.empty((genes, size, size))
        # Just enough to keep a coefficient finite when only gaps inform it.
        ridge = 1e-7 * (self.spreads**-2).mean(axis=1) * (columns**2).sum(axis=0).mean()
        active = np.arange(genes)
        lengths = np.ones(genes)
        best = np.full(genes, -np.inf)
        steps = np.zeros((genes, size))
        for _ in range(_MAX_STEPS):
            trial = coefficients[active] + lengths[active, None] * steps[active]
            score, slope, bend = self._terms(active, trial @ columns.T)
            score -= ridge[active] * (trial**2).sum(axis=1) / 2
            better = score >= best[active]
            moved = active[better]
            gradient = slope[better] @ columns - ridge[moved, None] * trial[better]
            information[moved] = (columns.T * bend[better, None, :]) @ columns + ridge[moved, None, None] * np.eye(size)
            steps[moved] = np.linalg.solve(information[moved], gradient[:, :, None])[:, :, 0]
            coefficients[moved] = trial[better]
            best[moved] = score[better]
            lengths[active] = np.where(better, 1.0, lengths[active] / 4)
            going = ~better
            going[better] = np.einsum("gi,gi->g", gradient, steps[moved]) > 1e-7
            if not len(active := active[going]):
                break
        return coefficients, information

    def deviances(self, columns: Floats) -> Floats:
        """(2, G) of the best fit: from the values, and from the gaps."""
        distance = (self.points - self.solve(columns)[0] @ columns.T) / self.spreads
        chances = np.minimum(special.log_ndtr(distance), np.log(SUREST_GAP))
        of_gaps = -2 * chances.sum(axis=1, where=~self.seen)
        return np.array([(distance**2).sum(axis=1, where=self.seen), of_gaps])

    def _terms(self, genes: Integers, means: Floats) -> tuple[Floats, Floats, Floats]:
        spreads = self.spreads[genes]
        gaps = ~self.seen[genes]
        distance = (self.points[genes] - means) / spreads
        score = -(distance**2) / 2
        slope = distance.copy()
        bend = np.ones_like(distance)
        score[gaps], pull, bend[gaps] = log_probit(distance[gaps])
        slope[gaps] = -pull
        return score.sum(axis=1), slope / spreads, bend / spreads**2
