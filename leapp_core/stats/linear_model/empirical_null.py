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
MIN_PRIOR = 5.0
# The scale is sought between these multiples of the median-based one, which true effects can only inflate.
RANGE = (0.5, 1.02)
# The mixture's gain in log-likelihood over one t alone, in units of that prior, from no trust to full trust.
TRUSTED_GAIN = (2.0, 6.0)
_CANDIDATES = 25
_BINS = 50
_EM_STEPS = 200


@dataclass(frozen=True, eq=False)
class NullScale:
    """widths: (q,) the scale c along each of the `axes` (q, q). from_mixture: (q,) the mixture's share in each."""

    widths: Floats
    axes: Floats
    from_mixture: Floats

    @property
    def widest(self) -> float:
        return float(self.widths.max())


def null_scales(statistics: Floats, df: Floats | None) -> NullScale:
    """statistics: (T, q), uncorrelated in theory. Without `df`, the scale is the paper's MAD.

    What the factors miss widens an F test in some directions only, so each principal one has a scale of its own.
    """
    bounded = statistics / np.sqrt(1 + (statistics**2).mean(axis=1, keepdims=True) / 9)
    axes = np.asarray(np.linalg.eigh(bounded.T @ bounded)[1], dtype=np.float64)
    found = [(mad(along), 0.0) if df is None else fit_null_scale(along, df) for along in (statistics @ axes).T]
    widths, from_mixture = np.array(found).T
    return NullScale(widths, axes, from_mixture)


def fit_null_scale(statistics: Floats, df: Floats) -> tuple[float, float]:
    """The scale c >= 1 of the narrowest part, when the t statistics are fitted as a mixture of widths c x WIDTHS.

    Also the share of c that comes from the mixture; the rest is from the median statistic.
    """
    common = min(median(df), 1e5)
    sizes = np.abs(statistics)
    other = np.minimum(df, 1e5) != common
    sizes[other] = -special.stdtrit(common, np.maximum(special.stdtr(df[other], -sizes[other]), 1e-30))
    rough = float(median(sizes) / special.stdtrit(common, 0.75))
    if RANGE[1] * rough <= 1:
        return 1.0, 0.0
    edges = np.concatenate([[0], rough * np.geomspace(0.1, 40, _BINS), [np.inf]])
    counts = np.bincount(np.searchsorted(edges[1:-1], sizes), minlength=_BINS + 1).astype(np.float64)
    candidates = np.linspace(max(1.0, RANGE[0] * rough), RANGE[1] * rough, _CANDIDATES)
    tails = 2 * special.stdtr(common, -edges / (candidates[:, None] * WIDTHS)[:, :, None])
    prior = max(MIN_PRIOR, NULL_PRIOR * len(sizes))
    scores = _profile_likelihood(1e-300 - np.diff(tails), counts, prior)
    # A null with heavy tails can pass for a mixture, so the narrower scale is believed only as far as it is earned.
    alone = 1e-300 - np.diff(2 * special.stdtr(common, -edges / (rough * np.linspace(0.9, 1.2, 16))[:, None]))
    trust = np.interp((scores.max() - (np.log(alone) @ counts).max()) / prior, TRUSTED_GAIN, (0, 1))
    return float(trust * _peak(candidates, scores) + (1 - trust) * max(rough, 1.0)), float(trust)


def _peak(grid: Floats, scores: Floats) -> float:
    """The vertex of a parabola through the best score and its neighbours."""
    best = int(scores.argmax())
    if best in (0, len(grid) - 1):
        return float(grid[best])
    before, top, after = scores[best - 1 : best + 2]
    return float(grid[best] + (grid[1] - grid[0]) * (before - after) / min(2 * (before - 2 * top + after), -1e-12))


def _profile_likelihood(chances: Floats, counts: Floats, prior: float) -> Floats:
    """chances: (candidates, widths, bins). Fits the mixture's weights for all candidates at once, by EM."""
    weights = np.full(chances.shape[:2], 0.2 / (len(WIDTHS) - 1))
    weights[:, 0] = 0.8
    total = counts.sum() + prior
    shares = counts / total
    prior_shares = np.eye(len(WIDTHS))[0] * prior / total
    for _ in range(_EM_STEPS):
        weights *= np.einsum("cwb,cb->cw", chances, shares / np.einsum("cw,cwb->cb", weights, chances))
        weights += prior_shares
    scores: Floats = np.log(np.einsum("cw,cwb->cb", weights, chances)) @ counts + prior * np.log(weights[:, 0])
    return scores
