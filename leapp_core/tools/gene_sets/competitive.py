"""Do a set's genes change more than the others? camera, with a fixed correlation (Wu and Smyth 2012)."""

from __future__ import annotations

import numpy as np
from scipy import sparse, special

from leapp_core._utils.arrays import Floats

CORRELATION = 0.01
_TINY = 1e-300


def normal_scores(statistic: Floats, p_value: Floats, *, signed: bool) -> Floats:
    """Turn the genes' tests into z-scores, so that they are on one scale whatever their degrees of freedom.

    Parameters
    ----------
    statistic, p_value : (G,)
        Each gene's t with its two-sided p-value, or its F with its p-value.
    signed : bool
        False for F.

    Returns
    -------
    (G,)
        The normal quantile with the same tail area, as limma's `zscoreT` gives for t.
    """
    if signed:
        return np.asarray(-np.sign(statistic) * special.ndtri(np.maximum(p_value / 2, _TINY)))
    # The ceiling keeps one gene with no effect at all from outweighing its set.
    return np.asarray(-special.ndtri(np.clip(p_value, _TINY, 1 - 0.5 / len(p_value))))


def camera(members: sparse.csr_array, scores: Floats, *, signed: bool) -> tuple[Floats, Floats]:
    """Compare each set's mean score with that of the other genes, as limma's `cameraPR` does (Wu and Smyth 2012).

    It is a two-sample t test on G - 2 degrees of freedom. For a set of m genes, the variance of the mean is inflated
    by 1 + (m - 1) * `CORRELATION`.

    Parameters
    ----------
    members : (sets, G)
        1 where a set holds a gene.
    scores : (G,)
        From `normal_scores`.
    signed : bool
        Whether the test is two-sided. If not, only high scores count.

    Returns
    -------
    statistic, p_value : (sets,)
    """
    genes = len(scores)
    centred = scores - scores.mean()
    inside = np.diff(members.indptr)
    outside = genes - inside
    total = members @ centred
    difference = total / inside + total / outside
    pooled_variance = np.maximum(centred @ centred - total * difference, _TINY) / (genes - 2)
    inflation = 1 + (inside - 1) * CORRELATION
    statistic = difference / np.sqrt(pooled_variance * (inflation / inside + 1 / outside))
    if signed:
        return statistic, 2 * special.stdtr(genes - 2, -np.abs(statistic))
    return statistic, special.stdtr(genes - 2, -statistic)
