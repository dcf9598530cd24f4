"""Which of its two assumptions the default takes: the user's word and the design decide first, and then the data."""

from __future__ import annotations

import hashlib
import json

import numpy as np

from leapp_core.design.columns import level_name
from leapp_core.design.design import Design
from leapp_core.settings import CONFOUNDED, UNCONFOUNDED, Reason
from leapp_core.stats.adaptive.null_contrast import background_width
from leapp_core.stats.adaptive.sample_structure import SampleStructure
from leapp_core.stats.adaptive.shrinkage import response_error, squared_parts
from leapp_core.stats.factors.leapp import Leapp, fit_leapp
from leapp_core.stats.factors.rotation import Rotated

# A response is broad if the null scale exceeds 1 by so many times what the background alone can add.
BROAD = 2.75
MIN_MARGIN = 0.6
# The real responses tried gave v squared up to about twice the variance of their error.
BEYOND_A_RESPONSE = 3.0


def reason_by_design(confounding: str, structure: SampleStructure) -> Reason | None:
    """None if it is left to the data."""
    if confounding == CONFOUNDED:
        return Reason.STATED_CONFOUNDED
    if confounding == UNCONFOUNDED:
        return Reason.STATED_UNCONFOUNDED
    # Replicates that are taken for samples would pass for a response.
    if structure.near_replicates:
        return Reason.NEAR_REPLICATES
    if structure.subject:
        return Reason.SUBJECTS
    return Reason.PAIRED if structure.partners_alike else None


def is_broad(rotated: Rotated, leapp: Leapp | None, null_scale: float, scatter: float) -> bool:
    """Whether the groups differ far more broadly than the factors explain, and no confounder stands out among those."""
    if excess_width(rotated, leapp, null_scale, scatter, least=BROAD) < BROAD:
        return False
    if leapp is None:
        return True
    # Too large a v for chance and the response together. Assuming no confounding would leave such a factor in.
    limit = BEYOND_A_RESPONSE * (response_error(leapp, null_scale) + 1 / rotated.free.shape[1])
    return bool(leapp.strengths[squared_parts(leapp) > limit].sum() < leapp.strengths.sum() / 2)


def excess_width(rotated: Rotated, leapp: Leapp | None, null_scale: float, scatter: float, *, least: float) -> float:
    """(c - 1) / d, where d is how far the background alone can widen the null. 0 if it cannot exceed `least`."""
    dimensions = rotated.free.shape[1]
    margin = max(MIN_MARGIN / np.sqrt(dimensions), scatter - 1)
    if null_scale <= 1 + least * margin or not rotated.max_rank:
        return 0.0
    leapp = leapp or fit_leapp(rotated, 0, moderate=True)
    margin = max(margin, background_width(leapp.spectrum, leapp.total, dimensions, len(leapp.strengths)) - 1)
    return float((null_scale - 1) / margin)


def design_digest(design: Design, confounding: str, seed: int, missing: str, scale: str, *more: object) -> str:
    """Of all that the assumption is decided from but the values. Saved analyses hold it, so its recipe must not change.

    more: settings that came later, which count only where they are used.
    """
    spec = design.spec
    sheet = design.sheet
    parts = [
        [confounding, int(seed), missing, scale],
        [spec.primary, spec.subject, *sorted(spec.covariates), *sorted(design.pinned_spec.numeric)],
        design.units.index.tolist(),
        design.tested_columns.tolist(),
        [[name, *map(level_name, sheet[name].astype(object))] for name in sheet],
    ]
    return hashlib.sha256(json.dumps([*parts, *filter(None, more)]).encode()).hexdigest()[:16]
