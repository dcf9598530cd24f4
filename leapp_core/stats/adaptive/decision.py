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
from leapp_core.stats.adaptive.shrinkage import response_error, squared_v
from leapp_core.stats.factors.leapp import Leapp, fit_leapp
from leapp_core.stats.factors.rotation import Rotated

# A response is broad if the null scale exceeds 1 by so many times what the background alone can add.
BROAD = 2.75
# Over sqrt(m): the least that the background is taken to add to the null scale.
MIN_MARGIN = 0.6
# The real responses tried gave v squared up to about twice the variance of their error.
BEYOND_A_RESPONSE = 3.0


def reason_by_design(confounding: str, structure: SampleStructure) -> Reason | None:
    """Decide the assumption from the user's answer and the samples' structure ("How the assumption is chosen").

    Parameters
    ----------
    confounding
        The user's answer, if any.
    structure
        From `find_structure`.

    Returns
    -------
    Reason or None
        The first rule that applies. None leaves it to the data.
    """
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
    """Decide whether the null scale is too wide for anything but a broad response ("A broad response").

    That needs c >= 1 + `BROAD` d, and that factors with v^2 > `BEYOND_A_RESPONSE` (B + 1 / m) hold under half of the
    factors' strength.

    Parameters
    ----------
    rotated
        The rotated data.
    leapp
        LEAPP's fit, or None if k is 0.
    null_scale
        c, with the factors adjusted for in full.
    scatter
        `SampleStructure.scatter`.

    Returns
    -------
    bool
        True speaks for the unconfounded assumption.
    """
    if excess_width(rotated, leapp, null_scale, scatter, least=BROAD) < BROAD:
        return False
    if leapp is None:
        return True
    # Too large a v for chance and the response together. Assuming no confounding would leave such a factor in.
    limit = BEYOND_A_RESPONSE * (response_error(leapp, null_scale) + 1 / rotated.residuals.shape[1])
    return bool(leapp.strengths[squared_v(leapp) > limit].sum() < leapp.strengths.sum() / 2)


def excess_width(rotated: Rotated, leapp: Leapp | None, null_scale: float, scatter: float, *, least: float) -> float:
    """Compute (c - 1) / d, where the margin d is how far the background alone can widen the null.

    d is the largest of `MIN_MARGIN` / sqrt(m), scatter - 1 and `background_width` - 1.

    Parameters
    ----------
    rotated, leapp, null_scale, scatter
        As in `is_broad`.
    least
        The ratio that matters to the caller.

    Returns
    -------
    float
        The ratio. It is 0 if the first two bounds on d already hold it to `least`, or if no factor can be fitted.
    """
    residual_df = rotated.residuals.shape[1]
    margin = max(MIN_MARGIN / np.sqrt(residual_df), scatter - 1)
    if null_scale <= 1 + least * margin or not rotated.max_rank:
        return 0.0
    leapp = leapp or fit_leapp(rotated, 0, moderate=True)
    margin = max(margin, background_width(leapp.spectrum, leapp.spectrum_sum, residual_df, len(leapp.strengths)) - 1)
    return float((null_scale - 1) / margin)


def design_digest(design: Design, confounding: str, seed: int, missing: str, scale: str, *more: object) -> str:
    """Hash all that the assumption is decided from, but for the values.

    Saved analyses hold the hash, so its recipe must not change. `more` takes further settings, each of which counts
    only if it is not empty or false.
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
