"""A design matrix, in the form that the fits need. It knows nothing of the question that it was built for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leapp_core._utils.arrays import Floats, Integers
from leapp_core.design.collinearity import span
from leapp_core.stats.linear_model.covariance import INDEPENDENT, SampleCovariance, block_sums


@dataclass(frozen=True, eq=False)
class Model:
    """A design matrix in orthonormal form.

    Attributes
    ----------
    axes : (n, p + q)
        Orthonormal in the whitened samples: p of the nuisance columns, then q of g given those.
    to_effects : (q, q)
        Turns a row of coordinates on the last q axes into coefficients of g.
    covariance
        Of the samples' noise.
    absorbed : (n,) or None
        The levels of a categorical term among the nuisance columns, such as the subject. Genes that are fitted one by
        one are centred within them, so that hundreds of subjects need no hundreds of columns.
    """

    axes: Floats
    to_effects: Floats
    covariance: SampleCovariance = INDEPENDENT
    absorbed: Integers | None = None

    @property
    def n_tested(self) -> int:
        return len(self.to_effects)

    @cached_property
    def columns(self) -> Floats:
        """The axes as rows, (p' + q, n), in the samples' own terms and without those that `absorbed` stands for."""
        columns = self.covariance.unwhiten(self.axes.T)
        if self.absorbed is None:
            return columns
        nuisance = columns[: -self.n_tested]
        within = nuisance - block_sums(nuisance, self.absorbed) / np.bincount(self.absorbed)[self.absorbed]
        _, singular_values, axes = np.linalg.svd(within, full_matrices=False)
        return np.vstack([axes[singular_values > 1e-7], columns[-self.n_tested :]])


def linear_model(
    tested_columns: Floats,
    nuisance: Floats,
    covariance: SampleCovariance = INDEPENDENT,
    absorbed: Integers | None = None,
) -> Model:
    """Orthonormalise a design matrix.

    Parameters
    ----------
    tested_columns : (n, q)
        g, whose coefficients are the contrast.
    nuisance : (n, p)
        X, with the intercept, and any factors. Redundant columns are dropped.
    covariance, absorbed
        As in `Model`. Levels are not absorbed where samples are correlated.

    Returns
    -------
    Model
        For `regress`.
    """
    tested_columns = covariance.whiten((tested_columns - tested_columns.mean(axis=0)).T).T
    nuisance = covariance.whiten(nuisance.T).T
    basis = span(nuisance / np.linalg.norm(nuisance, axis=0))
    axes, triangle = np.linalg.qr(tested_columns - basis @ (basis.T @ tested_columns))
    to_effects = np.linalg.inv(triangle).T.astype(np.float64)
    return Model(np.hstack([basis, axes]), to_effects, covariance, absorbed if covariance.blocks is None else None)
