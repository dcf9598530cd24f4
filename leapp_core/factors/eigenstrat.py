"""EIGENSTRAT's hidden factors (Price et al. 2006): the leading principal components."""

from __future__ import annotations

from leapp_core.arrays import Floats
from leapp_core.factors.components import Components
from leapp_core.factors.rotation import Rotated
from leapp_core.progress import Progress


def eigenstrat_factors(rotated: Rotated, rank: int, *, moderate: bool, progress: Progress) -> Floats:
    """(n, k) right singular vectors of the gene-centred data."""
    return rotated.rotation.back(Components(rotated.coordinates).leading(rank)[1])
