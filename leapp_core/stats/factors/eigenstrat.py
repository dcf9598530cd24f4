"""EIGENSTRAT's hidden factors (Price et al. 2006): the leading principal components."""

from __future__ import annotations

from leapp_core._utils.arrays import Floats
from leapp_core._utils.progress import Progress
from leapp_core.stats.factors.components import Components
from leapp_core.stats.factors.rotation import Rotated


def eigenstrat_factors(rotated: Rotated, rank: int, *, moderate: bool, progress: Progress) -> Floats:
    """(n, k) right singular vectors of the gene-centred data."""
    return rotated.rotation.back(Components(rotated.coordinates).leading(rank)[1])
