"""One order for the genes, while nobody knows whether the hidden factors are the biology or a batch."""

from __future__ import annotations

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, mad, stable_order
from leapp_core.stats.linear_model.testing import LinearFit, TestResult


def scaled_z_scores(fit: LinearFit, test: TestResult) -> Floats:
    """Turn p-values into z-scores, and divide these by their MAD about zero.

    Parameters
    ----------
    fit
        Says which genes are tested.
    test
        Their tests.

    Returns
    -------
    (N,)
        For each prepared gene; NaN if it is not tested. A score has the effect's sign, except in an F test.
    """
    z = -special.ndtri(np.maximum(test.p_value / 2, 1e-300))
    if test.effects.shape[1] == 1:
        z *= np.sign(test.effect)
    return fit.by_row(z / (mad(z, centre=0.0) or 1.0))


def combined_ranks(before: Floats, after: Floats) -> Floats:
    """Rank the genes by the size of the sum of two z-scores ("What each factor does to a gene"). It is no test.

    Parameters
    ----------
    before, after : (G,)
        `scaled_z_scores` before and after adjustment. NaN counts as 0.

    Returns
    -------
    (G,)
        Ranks from 1. Ties keep the order in which the genes are given.
    """
    size = np.abs(np.nan_to_num(before) + np.nan_to_num(after))
    ranks = np.empty(len(size))
    ranks[stable_order(-size)] = np.arange(1, len(size) + 1)
    return ranks
