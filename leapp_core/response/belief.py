"""How far a broad difference is believed to be a response, and how much of each factor is then adjusted for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from leapp_core.arrays import Floats
from leapp_core.factors.estimate import Factors
from leapp_core.factors.leapp import Leapp, fit_leapp
from leapp_core.factors.rotation import Rotated
from leapp_core.response.handling import Handling
from leapp_core.response.placebo import background_width

# The belief rises from 0 to 1 between so many margins above a null scale of 1.
DOUBTED, BELIEVED = 2.0, 3.0
LEAST_MARGIN = 0.6
# The real responses tried gave v squared up to about twice the variance of their bias.
BEYOND_A_RESPONSE = 2.5

Ground: TypeAlias = Literal["likely", "chance", "lookalikes", "paired", "nested", "data"]


@dataclass(frozen=True, eq=False)
class Belief:
    """response: u, from 0 for the cautious reading to 1. ground: what decided it.

    shares: (k,) w, the share of each factor's part along g that is adjusted for.
    as_noise: f, the share of the factors' variance that counts as noise again.
    """

    response: float
    ground: Ground
    handling: Handling
    shares: Floats
    as_noise: float


def weigh_belief(confounding: str, handling: Handling, rotated: Rotated, factors: Factors, null_scale: float) -> Belief:
    ground = _ground(confounding, handling)
    by_design = ground in ("chance", "paired")
    response = (
        _from_data(rotated, factors.leapp, null_scale, handling.scatter) if ground == "data" else float(by_design)
    )
    if not response or factors.leapp is None:
        return Belief(response, ground, handling, np.ones(factors.rank), 0.0)
    squares, strengths = (factors.leapp.along**2).max(axis=0), np.maximum(factors.leapp.strengths, 1e-12)
    # Chance alone gives each v a variance of 1 / m. A broad response adds an error to it, of variance `bias`.
    chance = np.full(factors.rank, 1 / rotated.free.shape[1])
    bias = max(null_scale**2 - 1, 0) * (1 + squares.sum()) / strengths
    if by_design:
        bias = np.maximum(bias, 3 * (squares - 2 * chance))
    else:
        # A v too large for chance and the response together is a confounder's, to be adjusted for after all.
        chance = np.maximum(chance, 3 * (squares - BEYOND_A_RESPONSE * bias))
    shares = 1 - response * bias / (bias + chance)
    return Belief(response, ground, handling, shares, float(np.average(1 - shares, weights=strengths)))


def _ground(confounding: str, handling: Handling) -> Ground:
    if confounding == "likely":
        return "likely"
    # However the treatment was assigned, replicates taken for samples would pass for a response.
    if handling.lookalikes:
        return "lookalikes"
    if confounding == "chance" and not handling.nests_subjects:
        return "chance"
    return "nested" if handling.nested_in else "paired" if handling.paired_by else "data"


def _from_data(rotated: Rotated, leapp: Leapp | None, null_scale: float, scatter: float) -> float:
    dimensions = rotated.free.shape[1]
    margin = max(LEAST_MARGIN / np.sqrt(dimensions), scatter - 1)
    if null_scale <= 1 + DOUBTED * margin or not rotated.max_rank:
        return 0.0
    leapp = leapp or fit_leapp(rotated, 0, moderate=True)
    margin = max(margin, background_width(leapp.spectrum, leapp.total, dimensions, len(leapp.strengths)) - 1)
    return float(np.interp((null_scale - 1) / margin, (DOUBTED, BELIEVED), (0, 1)))
