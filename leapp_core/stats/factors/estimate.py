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
    """Hidden factors as covariates: the paper's V, over the samples.

    Attributes
    ----------
    values : (n, k)
        With mean 0 and variance 1, each signed to rise with g.
    correlation : (k,)
        Of each factor with g, given X.
    multiple_correlation
        Of all factors together with g, given X.
    primary_part : (n, k)
        The part of `values` that lies along g given X.
    leapp
        LEAPP's own fit, if that is the method.
    error : (k, k) or None
        Set if v is from control genes. A gene with coefficients b on the factors then has an error in y whose standard
        deviation is the length of error @ b.
    """

    values: Floats
    correlation: Floats
    multiple_correlation: float
    primary_part: Floats
    leapp: Leapp | None = None
    error: Floats | None = None

    @property
    def rank(self) -> int:
        return int(self.values.shape[1])

    def as_adjusted(self, adjusted_shares: Floats) -> Floats:
        """Return the (n, k) factors with each one's part along g scaled by its share w, from (k,) `adjusted_shares`."""
        return self.values - self.primary_part * (1 - adjusted_shares)


def max_factor_genes(genes: int, settings: Settings) -> int:
    """The most genes that inform the factors. Only the default thins them; the others are as their papers say."""
    return min(genes, ENOUGH_GENES) if settings.is_default_method else genes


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
    """Run a method's estimator, and standardise its factors ("Factors").

    Parameters
    ----------
    rotated
        The rotated data.
    method
        An entry of `ALL_METHODS`.
    rank
        k.
    moderate
        Whether the estimator may moderate the genes' variances.
    max_genes
        The genes are thinned to so many, besides the controls.
    controls
        The prepared rows that the estimator may take as negative controls.

    Returns
    -------
    Factors
        With no columns if k is 0 or the method adjusts for nothing.
    """
    if method.estimator is None or rank == 0:
        nothing = np.empty((rotated.coordinates.shape[1] + 1, 0))
        return Factors(nothing, np.empty(0), 0.0, nothing)
    if controls:
        rotated = replace(rotated, controls=np.isin(rotated.rows, controls))
    rotated = rotated.thinned(max_genes)
    rotation = rotated.rotation
    _check_rank(rotated, rank)
    estimate = method.estimator(rotated, rank, moderate=moderate, progress=progress)
    if isinstance(estimate, Leapp):
        leapp = estimate
        values = rotation.back(np.vstack([estimate.primary_coordinates, estimate.directions]))
    else:
        leapp = None
        values = estimate
    factor_sd = values.std(axis=0, ddof=1)
    values = (values - values.mean(axis=0)) / factor_sd
    given_covariates = rotation.forward(values.T).T[rotated.tested_axes.start :]
    q = rotated.primary_coordinates.shape[1]
    primary_coordinates = given_covariates[:q]
    correlation = np.linalg.norm(primary_coordinates, axis=0) / np.maximum(
        np.linalg.norm(given_covariates, axis=0), 1e-12
    )
    joint_correlation = multiple_correlation(rotated, values)
    if joint_correlation**2 > COMPLETE:
        raise InputError(
            "The hidden factors reproduce the primary variable exactly, so no effect is left to test. "
            "Use fewer hidden factors, or choose another method."
        )
    signs = np.where(primary_coordinates[np.abs(primary_coordinates).argmax(axis=0), np.arange(rank)] < 0, -1, 1)
    primary_part = rotation.back(np.vstack([primary_coordinates, np.zeros_like(given_covariates[q:])]))
    primary_part -= primary_part.mean(axis=0)
    error = leapp.on_controls.error * signs / factor_sd if leapp and leapp.on_controls else None
    return Factors(values * signs, correlation, joint_correlation, primary_part * signs, leapp, error)


def multiple_correlation(rotated: Rotated, factors: Floats) -> float:
    """Compute the largest canonical correlation of the (n, k) factors with g, given X."""
    given_covariates = rotated.rotation.forward(factors.T).T[rotated.tested_axes.start :]
    if not given_covariates.any():
        return 0.0
    return min(1.0, float(np.linalg.norm(span(given_covariates)[: rotated.primary_coordinates.shape[1]], 2)))


def _check_rank(rotated: Rotated, rank: int) -> None:
    genes, dimensions = rotated.residuals.shape
    if rank <= rotated.max_rank:
        return
    cause = (
        f"the design leaves {count(dimensions, 'degree')} of freedom, and one must remain to measure noise"
        if rank >= dimensions
        else f"there are too few genes ({genes:,} that vary and are well observed)"
    )
    raise InputError(f"A rank of {rank} is too high: {cause}. Choose a rank of at most {rotated.max_rank}.")
