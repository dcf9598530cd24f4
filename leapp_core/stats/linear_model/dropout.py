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
from leapp_core.stats.linear_model.model import Model
from leapp_core.stats.linear_model.moderation import moderate_variances, trend_basis
from leapp_core.stats.linear_model.regression import MIN_PER_GROUP, LeastSquaresFit, Status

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
    """Refit the incomplete genes by maximum likelihood, with their gaps as evidence of low values ("Missing values").

    Their covariance is scaled so that effect over standard error carries the likelihood ratio's evidence. They can then
    be moderated and tested like any other gene.

    Parameters
    ----------
    fit
        The least-squares fit to the observed values, which supplies the variances.
    values : (N, n)
        NaN where missing.
    model
        The model of `fit`.
    detection
        The samples' detection curves.
    groups : (n,)
        Each sample's cell.
    compared : (n,)
        Whether the sample's cell is in the comparison.
    moderate
        Fit each gene at its moderated variance.

    Returns
    -------
    LeastSquaresFit
        `fit`, with new effects, covariances and statuses for those genes.
    """
    members = groups[:, None] == np.unique(groups[compared])
    in_cells = ~np.isnan(values) @ members.astype(np.float64)
    has_own_variance = (fit.df >= 1) & (fit.variance > 1e-20 * (1 + fit.mean**2))
    refitted = (fit.observed < values.shape[1]) & (in_cells.sum(axis=1) >= MIN_PER_GROUP)
    # With no degree of freedom of its own, a gene needs the trend to give it a variance.
    if moderate and has_own_variance.sum() > 4:
        refitted &= has_own_variance | (fit.df < 1)
    else:
        refitted &= has_own_variance
    if not refitted.any():
        return fit
    status = np.where(refitted, Status.TESTED, fit.status).astype(np.int8)
    df = np.maximum(fit.df, 0)
    variance = fit.variance.copy()
    tested = status == Status.TESTED
    total_df = df.copy()
    if moderate:
        shrunk = moderate_variances(variance[tested], df[tested], trend_basis(fit.mean[tested]))
        variance[tested] = shrunk.variances
        total_df = np.minimum(df + shrunk.prior_df, df[tested].sum())
    fitter = _Fitter(model, detection, float(np.median(variance[tested])), len(values))
    effects = fit.effects.copy()
    covariance = fit.unit_covariance.copy()
    chosen = np.flatnonzero(refitted)
    for block in row_blocks(len(chosen), model.axes.size):
        progress(block.start / len(chosen), "Weighing the missing values")
        rows = chosen[block]
        absent = (in_cells[rows] == 0) @ members.T
        effects[rows], covariance[rows] = fitter.fit(values[rows], absent, variance[rows], total_df[rows])
    bounded = refitted & (in_cells == 0).any(axis=1)
    return LeastSquaresFit(
        effects, covariance, fit.variance, df, fit.mean, fit.observed, status, bounded, gaps_are_low=True
    )


@dataclass(frozen=True, eq=False)
class _Fitter:
    """What the likelihoods of all incomplete genes share.

    Attributes
    ----------
    model
        The design.
    detection
        The samples' detection curves.
    typical_variance
        The median noise variance, which the curves' widths already hold.
    n_genes
        How many genes the data have.
    """

    model: Model
    detection: Detection
    typical_variance: float
    n_genes: int

    def fit(self, values: Floats, absent: Mask, variance: Floats, df: Floats) -> tuple[Floats, Floats]:
        """Fit G genes with and without g, and express the likelihood ratio as a Wald test.

        Parameters
        ----------
        values : (G, n)
            NaN where missing.
        absent : (G, n)
            Marks the samples of each compared cell in which the gene has no value at all.
        variance, df : (G,)
            The noise variance, which is held fixed, and its degrees of freedom.

        Returns
        -------
        effects : (G, q)
            The coefficients of g.
        unit_covariance : (G, q, q)
            Scaled so that the Wald statistic equals that of `_on_the_t_scale`.
        """
        model = self.model
        seen = ~np.isnan(values)
        level = np.nanmean(values, axis=1, keepdims=True)
        root_weights = (
            np.ones(len(model.axes)) if model.covariance.root_weights is None else model.covariance.root_weights
        )
        columns = model.axes / root_weights[:, None]
        q = model.n_tested
        position = self.detection.position - level
        width = np.sqrt(self.detection.width**2 + np.maximum(variance - self.typical_variance, 0)[:, None])
        spreads = np.where(seen, np.sqrt(variance)[:, None] / root_weights, width)
        problem = _Likelihood(np.where(seen, values - level, position), seen, spreads)
        from_values, from_gaps = problem.deviances(columns[:, :-q]) - problem.deviances(columns)
        # A curve fitted to so many genes cannot vouch for a chance below one in that many.
        from_gaps = np.minimum(from_gaps, 2 * np.log(self.n_genes) * (~seen).sum(axis=1))
        squares = _on_the_t_scale(from_values, from_gaps, df, q)

        # With no value in a group the likelihood has no maximum, so the effect is stated at the edge of detection.
        edge = np.maximum(position, self.detection.lowest - level)
        at_edge = _Likelihood(np.where(absent, edge, problem.points), seen | absent, spreads)
        coefficients, information = at_edge.solve(columns)
        coordinates = coefficients[:, -q:]
        covariance = np.linalg.inv(information)[:, -q:, -q:]
        wald = np.einsum("gi,gi->g", coordinates, np.linalg.solve(covariance, coordinates[:, :, None])[:, :, 0])
        # Where both are lost in rounding, the covariance is already right.
        covariance = covariance * (np.maximum(wald, 1e-6) / np.maximum(squares, 1e-6) / variance)[:, None, None]
        return coordinates @ model.to_effects, model.to_effects.T @ covariance @ model.to_effects


def _on_the_t_scale(from_values: Floats, from_gaps: Floats, df: Floats, q: int) -> Floats:
    """Combine the (G,) drops in deviance from the values and from the gaps into one t squared, or q times F.

    Only the first rests on an estimated variance, so it is worth a chi-squared of (df + q / 2 - 1) log(1 + drop / df).
    The second is added to that, and the sum is converted back.
    """
    power = np.maximum(df + q / 2 - 1, 0.5)
    shortfall = np.minimum(from_values, 0)
    logs = np.log1p((from_values - shortfall) / df) + (from_gaps + shortfall) / power
    squares: Floats = df * np.expm1(np.clip(logs, 0, 50))
    return squares


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """The likelihood of G genes with gaps, as a function of their coefficients.

    Attributes
    ----------
    points : (G, n)
        The value where there is one, and else the position of the sample's detection curve.
    seen : (G, n)
        Where there is a value.
    spreads : (G, n)
        The noise's standard deviation where there is a value, and else the curve's width.
    """

    points: Floats
    seen: Mask
    spreads: Floats

    def solve(self, columns: Floats) -> tuple[Floats, Floats]:
        """Maximise the concave log-likelihood by Newton's method, shortening any step that lowers it.

        Parameters
        ----------
        columns : (n, p)
            The design matrix.

        Returns
        -------
        coefficients : (G, p)
            At the maximum.
        information : (G, p, p)
            The observed information there.
        """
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
            log_likelihood, slope, curvature = self._terms(active, trial @ columns.T)
            log_likelihood -= ridge[active] * (trial**2).sum(axis=1) / 2
            better = log_likelihood >= best[active]
            moved = active[better]
            gradient = slope[better] @ columns - ridge[moved, None] * trial[better]
            information[moved] = (columns.T * curvature[better, None, :]) @ columns + ridge[moved, None, None] * np.eye(
                size
            )
            steps[moved] = np.linalg.solve(information[moved], gradient[:, :, None])[:, :, 0]
            coefficients[moved] = trial[better]
            best[moved] = log_likelihood[better]
            lengths[active] = np.where(better, 1.0, lengths[active] / 4)
            going = ~better
            going[better] = np.einsum("gi,gi->g", gradient, steps[moved]) > 1e-7
            active = active[going]
            if not len(active):
                break
        return coefficients, information

    def deviances(self, columns: Floats) -> Floats:
        """Fit the (n, p) design, and return the (2, G) deviances: from the values, and from the gaps."""
        distance = (self.points - self.solve(columns)[0] @ columns.T) / self.spreads
        chances = np.minimum(special.log_ndtr(distance), np.log(SUREST_GAP))
        of_gaps = -2 * chances.sum(axis=1, where=~self.seen)
        return np.array([(distance**2).sum(axis=1, where=self.seen), of_gaps])

    def _terms(self, genes: Integers, means: Floats) -> tuple[Floats, Floats, Floats]:
        """Compute these genes' log-likelihoods, with their slopes and negated curvatures in each of the `means`."""
        spreads = self.spreads[genes]
        gaps = ~self.seen[genes]
        distance = (self.points[genes] - means) / spreads
        log_likelihood = -(distance**2) / 2
        slope = distance.copy()
        curvature = np.ones_like(distance)
        log_likelihood[gaps], gap_slope, curvature[gaps] = log_probit(distance[gaps])
        slope[gaps] = -gap_slope
        return log_likelihood.sum(axis=1), slope / spreads, curvature / spreads**2
