"""Effects with their covariance, before any null is chosen."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.arrays import Floats, Integers, median
from leapp_core.stats.linear_model.moderation import moderate_variances, trend_basis
from leapp_core.stats.linear_model.regression import LeastSquaresFit

# Fewer genes may be a chosen panel, in which most can truly move one way.
MIN_TO_CENTRE = 200
# Centring must narrow the median statistic to this share, or the bulk of the genes was not off centre.
NARROWED = 0.9
# And leave it under twice what chance gives. Where most genes respond, their mode says nothing about the zero.
LOOKS_UNCHANGED = 1.35
# More genes would make the mode no more precise, only slower to find.
_MAX_FOR_MODE = 50_000


@dataclass(frozen=True, eq=False)
class Estimates:
    """The effects of T tested genes with their covariance, before any null is chosen.

    Attributes
    ----------
    effects : (T, q)
        The coefficients of g.
    unit_covariance : (T, q, q)
        Their covariance if the noise variance were 1, limma's `cov.coefficients`.
    variance : (T,)
        The noise variance, moderated if that was asked for.
    df : (T,)
        Its degrees of freedom, with the prior's under moderation.
    shift : (q,)
        What was subtracted to centre the effects.
    moderated
        "trend" or "constant", by what the variances were shrunk toward. Empty if they were not.
    """

    effects: Floats
    unit_covariance: Floats
    variance: Floats
    df: Floats
    shift: Floats
    moderated: str

    @property
    def errors(self) -> Floats:
        """The (T, q) standard errors of the effects."""
        errors: Floats = np.sqrt(self.variance[:, None] * np.diagonal(self.unit_covariance, axis1=1, axis2=2))
        return errors

    @property
    def statistics(self) -> Floats:
        """The (T, q) t statistics, whitened so that the mean of a gene's squares is its F."""
        if self.effects.shape[1] == 1:
            return self.effects / self.errors
        whitened = np.linalg.solve(np.linalg.cholesky(self.unit_covariance), self.effects[:, :, None])[:, :, 0]
        return np.asarray(whitened / np.sqrt(self.variance)[:, None], dtype=np.float64)


def estimates_of(fit: LeastSquaresFit, tested: Integers, *, moderate: bool, trend: bool = True) -> Estimates:
    """Take the tested genes from a fit, and moderate their variances ("Why moderation departs from the paper").

    Parameters
    ----------
    fit
        The least-squares fit of all genes.
    tested : (T,)
        The rows to take, in rising order.
    moderate
        Shrink the variances, and add the prior's degrees of freedom, up to the sum over all genes as in limma.
    trend
        Shrink toward a trend in mean expression, and not one value. Precision weights have taken that trend out.

    Returns
    -------
    Estimates
        Not centred.
    """
    # Usually every gene is tested, and then nothing needs to be copied.
    rows = slice(None) if len(tested) == len(fit.status) else tested
    variance = fit.variance[rows]
    df = fit.df[rows]
    moderated = ""
    if moderate:
        basis = trend_basis(fit.mean[rows] if trend else np.zeros(len(df)))
        shrunk = moderate_variances(variance, df, basis)
        moderated = "" if not shrunk.prior_df else "trend" if basis.shape[1] > 1 else "constant"
        variance = shrunk.variances
        df = np.minimum(df + shrunk.prior_df, df.sum())
    covariance = fit.unit_covariance
    # A covariance that all genes share is one matrix, which picking rows would copy for each.
    covariance = covariance[rows] if covariance.strides[0] else covariance[: len(tested)]
    return Estimates(fit.effects[rows], covariance, variance, df, np.zeros(fit.effects.shape[1]), moderated)


def centred(estimates: Estimates) -> Estimates:
    """Subtract the effects' mode, where normalisation has plainly left the unchanged genes off zero ("Centring").

    Parameters
    ----------
    estimates
        Each of the q columns of effects is judged by itself.

    Returns
    -------
    Estimates
        With the mode in `shift`, or unchanged.
    """
    if len(estimates.effects) < MIN_TO_CENTRE:
        return estimates
    shift = np.array(
        [
            _common_effect(effects, errors)
            for effects, errors in zip(estimates.effects.T, estimates.errors.T, strict=True)
        ]
    )
    return replace(estimates, effects=estimates.effects - shift, shift=shift) if shift.any() else estimates


def _common_effect(effects: Floats, errors: Floats) -> float:
    """Find the mode of the (T,) effects by mean shift, or 0 unless subtracting it narrows the statistics enough."""
    step = 1 + len(effects) // _MAX_FOR_MODE
    effects = effects[::step]
    errors = errors[::step]
    mode = median(effects)
    bandwidth = median(errors)
    for _ in range(100):
        distances = np.square(effects - mode)
        weights = np.exp((distances.min() - distances) * (0.5 / bandwidth**2))
        previous = mode
        mode = float(weights @ effects / weights.sum())
        if abs(mode - previous) < 1e-3 * bandwidth:
            break
    before, after = (median(np.abs(effects - centre) / errors) for centre in (0.0, mode))
    return mode if after <= min(NARROWED * before, LOOKS_UNCHANGED) else 0.0
