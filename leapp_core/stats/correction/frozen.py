"""LEAPP's loadings, learnt on some samples and removed from others, after frozen SVA (Parker et al. 2014)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats
from leapp_core.stats.linear_model.model import linear_model
from leapp_core.stats.linear_model.moderation import moderate_variances, trend_basis
from leapp_core.stats.linear_model.regression import Status, regress

_EM_PASSES = 50


@dataclass(frozen=True, eq=False)
class FrozenFactors:
    """What it takes to remove k hidden factors from a sample whose group is unknown.

    Attributes
    ----------
    means : (N,)
        Each gene's mean in the training samples.
    loadings : (N, k)
        U. 0 for a gene that could not be fitted.
    precisions : (N,)
        1 / sigma^2. 0 for such a gene.
    """

    means: Floats
    loadings: Floats
    precisions: Floats

    def scores(self, values: Floats) -> Floats:
        """Regress each sample's centred values on the loadings, weighted by the precisions.

        Parameters
        ----------
        values : (N, n)
            NaN where missing.

        Returns
        -------
        (n, k)
            Each row depends on its own sample alone.
        """
        weighted = self.loadings * self.precisions[:, None]
        gaps = np.isnan(values)
        products = np.where(gaps, 0, values - self.means[:, None]).T @ weighted
        scores: Floats = products @ np.linalg.pinv(weighted.T @ self.loadings, hermitian=True)
        for sample in np.flatnonzero(gaps.any(axis=0)):
            seen = ~gaps[:, sample]
            scores[sample] = products[sample] @ np.linalg.pinv(weighted[seen].T @ self.loadings[seen], hermitian=True)
        return scores

    def removed_from(self, values: Floats) -> Floats:
        """Subtract each sample's fit from the (N, n) values."""
        return values - self.loadings @ self.scores(values).T


def freeze(values: Floats, tested_columns: Floats, factors: Floats) -> FrozenFactors:
    """Estimate each gene's loadings on the factors.

    With g in the model, the loadings rest on the variation within groups alone. Their errors then look like effects
    of g, and a classifier would pick those genes. But most genes do not respond, and for those the difference between
    the groups measures the loadings too. So each gene's effect is replaced by its posterior mean, and its loadings are
    fitted given that.

    Parameters
    ----------
    values : (N, n)
        The training samples, NaN where missing.
    tested_columns : (n, q)
        g.
    factors : (n, k)
        LEAPP's, centred.

    Returns
    -------
    FrozenFactors
    """
    n, rank = factors.shape
    fit = regress(values, linear_model(np.hstack([factors, tested_columns]), np.ones((n, 1))))
    fitted = fit.status == Status.TESTED
    loadings = np.zeros((len(values), rank))
    precisions = np.zeros(len(values))
    if rank and fitted.any():
        variances = moderate_variances(fit.variance[fitted], fit.df[fitted], trend_basis(fit.mean[fitted])).variances
        covariance = fit.unit_covariance[fitted]
        effects = fit.effects[fitted, rank:]
        weighted_effects = np.linalg.solve(covariance[:, rank:, rank:], effects[:, :, None])
        chi_squares = (effects * weighted_effects[:, :, 0]).sum(axis=1) / variances
        noise_shares = 1 - _shrinkage(chi_squares, effects.shape[1])
        shifts = (covariance[:, :rank, rank:] @ weighted_effects)[:, :, 0]
        loadings[fitted] = fit.effects[fitted, :rank] - noise_shares[:, None] * shifts
        precisions[fitted] = 1 / variances
    return FrozenFactors(fit.mean, loadings, precisions)


def _shrinkage(chi_squares: Floats, df: int) -> Floats:
    """Compute each gene's posterior mean effect as a share of its estimate, under a spike-and-slab prior.

    A share of the genes respond, with normal effects. That share and their variance are fitted by EM.

    Parameters
    ----------
    chi_squares : (N,)
        The Wald statistics of the effects. They are first scaled by their median, as under the empirical null.
    df
        q.

    Returns
    -------
    (N,)
        From 0 to 1.
    """
    chi_squares = chi_squares / max(1.0, float(np.median(chi_squares) / special.chdtri(df, 0.5)))
    responding = 0.1
    # The variance of a true effect over that of its error.
    signal = 10.0
    for _ in range(_EM_PASSES):
        log_ratio = (chi_squares * signal / (1 + signal) - df * np.log1p(signal)) / 2
        posterior = special.expit(special.logit(responding) + log_ratio)
        responding = float(np.clip(posterior.mean(), 1e-6, 1 - 1e-6))
        signal = max(1.0, float(np.average(chi_squares, weights=posterior)) / df - 1)
    shares: Floats = posterior * signal / (1 + signal)
    return shares
