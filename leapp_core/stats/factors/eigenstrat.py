"""EIGENSTRAT's hidden factors (Price et al. 2006): the leading principal components."""

from __future__ import annotations

from leapp_core._utils.arrays import Floats
from leapp_core._utils.progress import Progress
from leapp_core.stats.factors.components import Components
from leapp_core.stats.factors.rotation import Rotated


def eigenstrat_factors(rotated: Rotated, rank: int, *, moderate: bool, progress: Progress) -> Floats:
    """Take the leading right singular vectors of the gene-centred data (the paper's section 2.6).

    Parameters
    ----------
    rotated
        The rotated data. All its coordinates are used, so neither X nor g is removed.
    rank
        k.

    Returns
    -------
    (n, k)
        The factors, not yet standardised.
    """
    return rotated.rotation.back(Components(rotated.coordinates).leading(rank)[1])
