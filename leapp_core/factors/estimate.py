"""Hidden factors by any method, on one scale and with one sign convention."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core.arrays import Floats
from leapp_core.errors import InputError
from leapp_core.factors.eigenstrat import eigenstrat_factors
from leapp_core.factors.leapp import leapp_factors
from leapp_core.factors.rotation import Rotated
from leapp_core.factors.sva import sva_factors
from leapp_core.preparing.confounding import COMPLETE, explained_share
from leapp_core.progress import Progress, silent
from leapp_core.words import count


@dataclass(frozen=True, eq=False)
class Factors:
    """values: (n, k) with mean 0 and variance 1, each signed to rise with g.

    correlation: (k,) of each factor with g, given X. multiple_correlation: of all together.
    """

    values: Floats
    correlation: Floats
    multiple_correlation: float

    @property
    def rank(self) -> int:
        return int(self.values.shape[1])


def estimate_factors(
    rotated: Rotated, method: str, rank: int, *, moderate: bool, progress: Progress = silent
) -> Factors:
    if method == "raw" or rank == 0:
        return Factors(np.empty((len(rotated.axes), 0)), np.empty(0), 0.0)
    _check_rank(rotated, rank)
    if method == "leapp":
        values = leapp_factors(rotated, rank, moderate=moderate, progress=progress)
    elif method == "sva":
        values = sva_factors(rotated, rank, progress=progress)
    else:
        values = eigenstrat_factors(rotated, rank)
    values = values / values.std(axis=0, ddof=1)
    given_covariates = rotated.axes[:, rotated.primary_axis :].T @ values
    correlation = given_covariates[0] / np.maximum(np.linalg.norm(given_covariates, axis=0), 1e-12)
    share = explained_share(given_covariates, np.eye(len(given_covariates), 1))
    if share > COMPLETE:
        raise InputError(
            "The hidden factors reproduce the primary variable exactly, so no effect is left to test. "
            "Lower the rank or choose another method."
        )
    return Factors(values * np.where(correlation < 0, -1, 1), np.abs(correlation), float(np.sqrt(share)))


def _check_rank(rotated: Rotated, rank: int) -> None:
    genes, dimensions = rotated.free.shape
    if rank <= rotated.max_rank:
        return
    cause = (
        f"the design leaves {count(dimensions, 'degree')} of freedom, and one must remain to measure noise"
        if rank >= dimensions
        else f"there are too few genes ({genes:,} that vary and are well observed)"
    )
    raise InputError(f"A rank of {rank} is too high: {cause}. Choose a rank of at most {rotated.max_rank}.")
