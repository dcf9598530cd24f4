"""One order for the genes, while nobody knows whether the hidden factors are the biology or a batch."""

from __future__ import annotations

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, mad
from leapp_core.stats.linear_model.testing import LinearFit, TestResult


def scaled_z_scores(fit: LinearFit, test: TestResult) -> Floats:
    """For each prepared gene, its p-value as a z-score over the MAD of all; NaN if it is not tested.

    The score has the effect's sign, except in an F test.
    """
    z = -special.ndtri(np.maximum(test.p_value / 2, 1e-300))
    if test.effects.shape[1] == 1:
        z *= np.sign(test.effect)
    return fit.by_row(z / (mad(z, centre=0.0) or 1.0))


def combined_ranks(before: Floats, after: Floats) -> Floats:
    """Ranks from 1 by the size of the sum of two sets of `scaled_z_scores`. It is an order, and no test.

    A gene that only one of the two tests counts as 0 in the other. Ties keep the order in which the genes are given.
    """
    size = np.abs(np.nan_to_num(before) + np.nan_to_num(after))
    ranks = np.empty(len(size))
    ranks[np.argsort(-size, kind="stable")] = np.arange(1, len(size) + 1)
    return ranks
