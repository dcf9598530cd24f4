"""How much wider than theory the statistics of the unresponsive genes are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, mad, median

# Responsive genes are modelled as at least twice as wide as the null; anything closer cannot be told from it.
WIDTHS = np.array([1.0, 2.0, 4.0, 8.0, 16.0])
# Imaginary null genes per real one. It grows with the genes because they are correlated: more of them do not make
# a small misfit of the null's shape more believable.
NULL_PRIOR = 0.005
# The least number of imaginary null genes, which holds below 1,000 real ones.
MIN_PRIOR = 5.0
# The scale is sought between these multiples of the median-based one, which true effects can only inflate.
RANGE = (0.5, 1.02)
# The mixture's gain in log-likelihood over one t alone, in units of that prior, from no trust to full trust.
TRUSTED_GAIN = (2.0, 6.0)
# The sizes of the search: values of c, bins of |t|, and steps of EM for the mixture's weights.
_CANDIDATES = 25
_BINS = 50
_EM_STEPS = 200


@dataclass(frozen=True, eq=False)
class NullScale:
    """The empirical null: what the statistics are divided by.

    Attributes
    ----------
    widths : (q,)
        The scale c along each axis.
    axes : (q, q)
        In columns, the principal directions of the statistics.
    from_mixture : (q,)
        The weight of the mixture's estimate in each width. The rest is the median-based one's.
    """

    widths: Floats
    axes: Floats
    from_mixture: Floats

    @property
    def widest(self) -> float:
        return float(self.widths.max())


def null_scales(statistics: Floats, df: Floats | None) -> NullScale:
    """Estimate the null scale along each principal direction of the statistics ("The test").

    What the factors miss widens an F test in some directions only, so each has a scale of its own.

    Parameters
    ----------
    statistics : (T, q)
        t statistics, whose columns are uncorrelated in theory.
    df : (T,) or None
        Their degrees of freedom, for `fit_null_scale`. None takes the MAD, the paper's tau in equation (2.13).

    Returns
    -------
    NullScale
        The scales and their directions.
    """
    # Bounded, so that a few strong genes cannot choose the axes.
    bounded = statistics / np.sqrt(1 + (statistics**2).mean(axis=1, keepdims=True) / 9)
    axes = np.asarray(np.linalg.eigh(bounded.T @ bounded)[1], dtype=np.float64)
    found = [(mad(column), 0.0) if df is None else fit_null_scale(column, df) for column in (statistics @ axes).T]
    widths, from_mixture = np.array(found).T
    return NullScale(widths, axes, from_mixture)


def fit_null_scale(statistics: Floats, df: Floats) -> tuple[float, float]:
    """Fit a mixture of t distributions of scales c x `WIDTHS` ("Why moderation departs from the paper").

    c maximises the penalised likelihood of the binned |t|. It is blended with the median-based scale, median(|t|) over
    its value in theory, according to how far the mixture beats a single t.

    Parameters
    ----------
    statistics : (T,)
        t statistics.
    df : (T,)
        Their degrees of freedom. All statistics are first converted to the median of these, at equal p-values.

    Returns
    -------
    scale : float
        c, at least 1.
    from_mixture : float
        The weight of the mixture's estimate in it, from 0 to 1.
    """
    common_df = min(median(df), 1e5)
    sizes = np.abs(statistics)
    has_other_df = np.minimum(df, 1e5) != common_df
    sizes[has_other_df] = -special.stdtrit(
        common_df, np.maximum(special.stdtr(df[has_other_df], -sizes[has_other_df]), 1e-30)
    )
    median_scale = float(median(sizes) / special.stdtrit(common_df, 0.75))
    if RANGE[1] * median_scale <= 1:
        return 1.0, 0.0
    edges = np.concatenate([[0], median_scale * np.geomspace(0.1, 40, _BINS), [np.inf]])
    counts = np.bincount(np.searchsorted(edges[1:-1], sizes), minlength=_BINS + 1).astype(np.float64)
    candidates = np.linspace(max(1.0, RANGE[0] * median_scale), RANGE[1] * median_scale, _CANDIDATES)
    tails = 2 * special.stdtr(common_df, -edges / (candidates[:, None] * WIDTHS)[:, :, None])
    prior = max(MIN_PRIOR, NULL_PRIOR * len(sizes))
    log_likelihoods = _profile_likelihood(1e-300 - np.diff(tails), counts, prior)
    # A null with heavy tails can pass for a mixture, so the narrower scale is believed only as far as it is earned.
    single_t_chances = 1e-300 - np.diff(
        2 * special.stdtr(common_df, -edges / (median_scale * np.linspace(0.9, 1.2, 16))[:, None])
    )
    gain = log_likelihoods.max() - (np.log(single_t_chances) @ counts).max()
    trust = np.interp(gain / prior, TRUSTED_GAIN, (0, 1))
    return float(trust * _peak(candidates, log_likelihoods) + (1 - trust) * max(median_scale, 1.0)), float(trust)


def _peak(grid: Floats, scores: Floats) -> float:
    """The vertex of a parabola through the best score and its neighbours."""
    best = int(scores.argmax())
    if best in (0, len(grid) - 1):
        return float(grid[best])
    before, top, after = scores[best - 1 : best + 2]
    return float(grid[best] + (grid[1] - grid[0]) * (before - after) / min(2 * (before - 2 * top + after), -1e-12))


def _profile_likelihood(chances: Floats, counts: Floats, prior: float) -> Floats:
    """Fit the mixture's weights by EM, for all candidates of c at once.

    Parameters
    ----------
    chances : (candidates, widths, bins)
        The probability of each bin under each component.
    counts : (bins,)
        The genes in each bin.
    prior
        The number of imaginary genes in the null component.

    Returns
    -------
    (candidates,)
        The penalised log-likelihood at the fitted weights.
    """
    weights = np.full(chances.shape[:2], 0.2 / (len(WIDTHS) - 1))
    weights[:, 0] = 0.8
    total = counts.sum() + prior
    bin_shares = counts / total
    prior_shares = np.eye(len(WIDTHS))[0] * prior / total
    for _ in range(_EM_STEPS):
        weights *= np.einsum("cwb,cb->cw", chances, bin_shares / np.einsum("cw,cwb->cb", weights, chances))
        weights += prior_shares
    log_likelihoods: Floats = np.log(np.einsum("cw,cwb->cb", weights, chances)) @ counts + prior * np.log(weights[:, 0])
    return log_likelihoods
