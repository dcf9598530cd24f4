"""The test where a broad difference is a response: between LEAPP's model and the one without factors."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from leapp_core._utils.arrays import Integers
from leapp_core.stats.linear_model.estimates import Estimates
from leapp_core.stats.linear_model.testing import LinearFit


def blend(adjusted: Estimates, plain: Estimates, unadjusted_variance_share: float) -> Estimates:
    """What was not adjusted for is noise again: that share of the variance that the factors took is put back."""
    extra = unadjusted_variance_share * np.maximum(plain.variance / adjusted.variance - 1, 0)
    return replace(
        adjusted,
        unit_covariance=adjusted.unit_covariance + extra[:, None, None] * plain.unit_covariance,
        df=(1 - unadjusted_variance_share) * adjusted.df + unadjusted_variance_share * plain.df,
    )


def aligned(other: LinearFit, genes: Integers, fallback: Estimates) -> Estimates:
    """Another model's estimates of these genes. Gaps can leave a few untested there; they keep the `fallback`."""
    if np.array_equal(other.tested, genes):
        return other.estimates
    at = np.minimum(np.searchsorted(other.tested, genes), len(other.tested) - 1)
    found = other.tested[at] == genes
    fields = {}
    for name in ("effects", "unit_covariance", "variance", "df"):
        fields[name] = getattr(fallback, name).copy()
        fields[name][found] = getattr(other.estimates, name)[at[found]]
    return replace(other.estimates, **fields)
