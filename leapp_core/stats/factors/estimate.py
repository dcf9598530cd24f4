"""Hidden factors by any method, on one scale and with one sign convention."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, silent
from leapp_core._utils.words import count
from leapp_core.design.collinearity import COMPLETE, span
from leapp_core.settings import Settings
from leapp_core.stats.factors.leapp import Leapp
from leapp_core.stats.factors.methods import Method
from leapp_core.stats.factors.rotation import Rotated

# More genes than this make the factors no more precise, only slower to find.
ENOUGH_GENES = 100_000


@dataclass(frozen=True, eq=False)
class Factors:
    """values: (n, k) with mean 0 and variance 1, each signed to rise with g.

    correlation: (k,) of each factor with g, given X. multiple_correlation: of all together.
    along_primary: (n, k) the part of `values` that lies along g given X. leapp: LEAPP's own quantities.
    error: (k, k) if v is from control genes. Coefficients b of the factors give y an error of |error b|.
    """

    values: Floats
    correlation: Floats
    multiple_correlation: float
    along_primary: Floats
    leapp: Leapp | None = None
    error: Floats | None = None

    @property
    def rank(self) -> int:
        return int(self.values.shape[1])

    def as_adjusted(self, shares: Floats) -> Floats:
        """(n, k) the factors with only these shares (k,) of their parts along g."""
        return self.values - self.along_primary * (1 - shares)


def max_factor_genes(genes: int, settings: Settings) -> int:
    """The most genes that inform the factors. Only the default thins them; the others are as their papers say."""
    return min(genes, ENOUGH_GENES) if settings.is_adaptive else genes


def estimate_factors(
    rotated: Rotated,
    method: Method,
    rank: int,
    *,
    moderate: bool,
    max_genes: int,
    controls: tuple[int, ...] = (),
    progress: Progress = silent,
) -> Factors:
    """controls: the prepared rows that the estimator may take as negative controls."""
    if method.estimator is None or rank == 0:
        nothing = np.empty((rotated.coordinates.shape[1] + 1, 0))
        return Factors(nothing, np.empty(0), 0.0, nothing)
    if controls:
        rotated = replace(rotated, controls=np.isin(rotated.rows, controls))
    rotated, rotation = rotated.thinned(max_genes), rotated.rotation
    _check_rank(rotated, rank)
    found = method.estimator(rotated, rank, moderate=moderate, progress=progress)
    if isinstance(found, Leapp):
        leapp = found
        values = rotation.back(np.vstack([found.along, found.directions]))
    else:
        leapp = None
        values = found
    spread = values.std(axis=0, ddof=1)
    values = (values - values.mean(axis=0)) / spread
    given_covariates = rotation.forward(values.T).T[rotated.tested.start :]
    q = rotated.along_primary.shape[1]
    along = given_covariates[:q]
    correlation = np.linalg.norm(along, axis=0) / np.maximum(np.linalg.norm(given_covariates, axis=0), 1e-12)
    together = multiple_correlation(rotated, values)
    if together**2 > COMPLETE:
        raise InputError(
            "The hidden factors reproduce the primary variable exactly, so no effect is left to test. "
            "Use fewer hidden factors, or choose another method."
        )
    signs = np.where(along[np.abs(along).argmax(axis=0), np.arange(rank)] < 0, -1, 1)
    along_primary = rotation.back(np.vstack([along, np.zeros_like(given_covariates[q:])]))
    along_primary -= along_primary.mean(axis=0)
    error = leapp.on_controls.error * signs / spread if leapp and leapp.on_controls else None
    return Factors(values * signs, correlation, together, along_primary * signs, leapp, error)


def multiple_correlation(rotated: Rotated, factors: Floats) -> float:
    """Of the factors (n, k) together with g, given X."""
    given_covariates = rotated.rotation.forward(factors.T).T[rotated.tested.start :]
    if not given_covariates.any():
        return 0.0
    return min(1.0, float(np.linalg.norm(span(given_covariates)[: rotated.along_primary.shape[1]], 2)))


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
