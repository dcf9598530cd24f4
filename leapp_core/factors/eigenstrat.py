"""EIGENSTRAT's hidden factors (Price et al. 2006): the leading principal components."""

from __future__ import annotations

from leapp_core.arrays import Floats
from leapp_core.factors.rotation import Rotated, leading_axes


def eigenstrat_factors(rotated: Rotated, rank: int) -> Floats:
    """(n, k) right singular vectors of the gene-centred data."""
    return rotated.axes @ leading_axes(rotated.coordinates.T @ rotated.coordinates, rank)
