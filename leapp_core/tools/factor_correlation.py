"""Do the hidden factors go together with the primary variable more than chance would have it?"""

from __future__ import annotations

import numpy as np

from leapp_core._utils.arrays import Floats, Mask
from leapp_core._utils.words import quoted
from leapp_core.analysis.stages import Stages


def estimated_correlation(stages: Stages) -> Floats:
    """(k,) as figures and tables give it: for LEAPP, corrected for the noise in the loadings."""
    found = stages.correlation_intervals
    return stages.factors.correlation if found is None else found.estimate


def beyond_chance(stages: Stages) -> Mask:
    """(k,) the whole interval lies above what random assignment gives."""
    found = stages.correlation_intervals
    return (stages.factors.correlation if found is None else found.low) > stages.chance_correlation


def correlation_sentence(stages: Stages) -> str:
    primary = quoted(stages.design.spec.primary)
    beyond = np.flatnonzero(beyond_chance(stages)) + 1
    chance = f"Chance alone gives up to {stages.chance_correlation:.2f} in a study of this size."
    if len(beyond):
        which = f"Factor {beyond[0]} goes" if len(beyond) == 1 else f"Factors {', '.join(map(str, beyond))} go"
        caveat = " A broad response in the same genes would look alike." * (
            not stages.adjustment.unadjusted_variance_share
        )
        return f"{which} together with {primary} more than chance would have it.{caveat} {chance}"
    found = stages.correlation_intervals
    if (
        found is not None
        and stages.adjustment.unadjusted_variance_share
        and found.estimate.max() > stages.chance_correlation
    ):
        return (
            f"A factor follows {primary}. A broad response does that by itself, "
            f"so it is no evidence of confounding, and none against it. {chance}"
        )
    return f"No factor goes together with {primary} clearly more than chance would have it. {chance}"
