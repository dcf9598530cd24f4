"""RUV-2's hidden factors (Gagnon-Bartsch and Speed 2012): the leading principal components of the control genes."""

from __future__ import annotations

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import count
from leapp_core.stats.factors.components import Components
from leapp_core.stats.factors.rotation import Rotated


def ruv_factors(rotated: Rotated, rank: int, *, moderate: bool, progress: Progress) -> Floats:
    """Take the leading right singular vectors of the control genes, with X regressed out ("Factors").

    Parameters
    ----------
    rotated
        The rotated data, with more than k genes marked as controls.
    rank
        k.

    Returns
    -------
    (n, k)
        The factors, not yet standardised.
    """
    controls = rotated.coordinates[rotated.controls, rotated.tested_axes.start :]
    # Normalising on the controls has used up one of them.
    if len(controls) <= rank:
        raise InputError(
            f"RUV needs more control genes than hidden factors, and has {count(len(controls), 'usable control gene')} "
            f"for {rank}. Name more control genes, or use fewer hidden factors."
        )
    return rotated.rotation.back(Components(controls).leading(rank)[1])
