"""Do the hidden factors go together with the primary variable more than chance would have it?"""

from __future__ import annotations

import numpy as np

from leapp_core._utils.arrays import Floats, Mask
from leapp_core._utils.words import quoted
from leapp_core.analysis.stages import Stages


def estimated_correlation(stages: Stages) -> Floats:
    """Each factor's correlation with g, shape (k,). LEAPP's is corrected for the noise in the loadings."""
    intervals = stages.correlation_intervals
    return stages.factors.correlation if intervals is None else intervals.estimate


def beyond_chance(stages: Stages) -> Mask:
    """Whether each factor's correlation, with all its interval, lies above what chance gives; shape (k,)."""
    intervals = stages.correlation_intervals
    return (stages.factors.correlation if intervals is None else intervals.low) > stages.chance_correlation


def correlation_sentence(stages: Stages) -> str:
    primary = quoted(stages.design.spec.primary)
    numbers = np.flatnonzero(beyond_chance(stages)) + 1
    chance = f"Chance alone gives up to {stages.chance_correlation:.2f} in a study of this size."
    partly_adjusted = bool(stages.adjustment.unadjusted_variance_share)
    if len(numbers):
        which = f"Factor {numbers[0]} goes" if len(numbers) == 1 else f"Factors {', '.join(map(str, numbers))} go"
        caveat = "" if partly_adjusted else " A broad response in the same genes would look alike."
        return f"{which} together with {primary} more than chance would have it.{caveat} {chance}"
    intervals = stages.correlation_intervals
    if intervals is not None and partly_adjusted and intervals.estimate.max() > stages.chance_correlation:
        return (
            f"A factor follows {primary}. A broad response does that by itself, "
            f"so it is no evidence of confounding, and none against it. {chance}"
        )
    return f"No factor goes together with {primary} clearly more than chance would have it. {chance}"
