"""Do a set's genes change more than the others? camera, with a fixed correlation (Wu and Smyth 2012)."""

from __future__ import annotations

import numpy as np
from scipy import sparse, special

from leapp_core._utils.arrays import Floats

CORRELATION = 0.01
_TINY = 1e-300


def normal_scores(statistic: Floats, p_value: Floats, *, signed: bool) -> Floats:
    """Each gene's evidence on one scale, whatever its degrees of freedom."""
    if signed:
        return np.asarray(-np.sign(statistic) * special.ndtri(np.maximum(p_value / 2, _TINY)))
    # The ceiling keeps one gene with no effect at all from outweighing its set.
    return np.asarray(-special.ndtri(np.clip(p_value, _TINY, 1 - 0.5 / len(p_value))))


def camera(members: sparse.csr_array, scores: Floats, *, signed: bool) -> tuple[Floats, Floats]:
    """members: (sets, G). scores: (G,). Gives each set's two-sample t and its p-value, one-sided if not `signed`."""
    genes = len(scores)
    centred = scores - scores.mean()
    inside = np.diff(members.indptr)
    outside = genes - inside
    total = members @ centred
    difference = total / inside + total / outside
    pooled = np.maximum(centred @ centred - total * difference, _TINY) / (genes - 2)
    statistic = difference / np.sqrt(pooled * ((1 + (inside - 1) * CORRELATION) / inside + 1 / outside))
    if signed:
        return statistic, 2 * special.stdtr(genes - 2, -np.abs(statistic))
    return statistic, special.stdtr(genes - 2, -statistic)
