"""Meta-analysis of each gene over several studies: the pooled effect, and a test that no single study can pass."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from leapp_core._utils.arrays import Floats, Integers

_MAX_STEPS = 200
_TOLERANCE = 1e-9
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class RandomEffects:
    """The random-effects model of G genes, as metafor's `rma` fits it by default.

    Attributes
    ----------
    effect, std_error : (G,)
        The mean of the studies' true effects, and its standard error.
    tau_squared : (G,)
        The variance of the true effects between the studies.
    i_squared : (G,)
        The share, from 0 to 1, of the spread between the studies that is not sampling error.
    """

    effect: Floats
    std_error: Floats
    tau_squared: Floats
    i_squared: Floats

    def interval(self) -> tuple[Floats, Floats]:
        """The 95% confidence interval of `effect`, from the normal distribution."""
        reach = special.ndtri(0.975) * self.std_error
        return self.effect - reach, self.effect + reach


def random_effects(effects: Floats, variances: Floats) -> RandomEffects:
    """Pool each gene's effects, with tau squared by restricted maximum likelihood (Viechtbauer 2005).

    I squared is that of Higgins and Thompson (2002), with their equation (9) for the typical sampling variance.

    Parameters
    ----------
    effects, variances : (G, studies)
        Each study's estimate and its sampling variance. NaN where it lacks the gene; each gene needs two studies.

    Returns
    -------
    RandomEffects
    """
    is_missing = np.isnan(effects)
    effects = np.where(is_missing, 0.0, effects)
    # An infinite variance gives a study no weight.
    variances = np.where(is_missing, np.inf, variances)
    precisions = 1 / variances
    total = precisions.sum(axis=1)
    typical = ((~is_missing).sum(axis=1) - 1) * total / (total**2 - (precisions**2).sum(axis=1))

    tau_squared = _reml_tau_squared(effects, variances, typical)
    weights = 1 / (variances + tau_squared[:, None])
    return RandomEffects(
        effect=(weights * effects).sum(axis=1) / weights.sum(axis=1),
        std_error=weights.sum(axis=1) ** -0.5,
        tau_squared=tau_squared,
        i_squared=tau_squared / (tau_squared + typical),
    )


def _reml_tau_squared(effects: Floats, variances: Floats, typical: Floats) -> Floats:
    """Fisher scoring from Hedges's estimate. A gene's steps are halved whenever they turn round, so none cycles."""
    has = np.isfinite(variances)
    tau_squared: Floats = np.maximum(effects.var(axis=1, ddof=1, where=has) - variances.mean(axis=1, where=has), 0)
    length = np.ones(len(effects))
    last_step = np.zeros(len(effects))
    active = np.arange(len(effects))
    for _ in range(_MAX_STEPS):
        step = _scoring_step(effects[active], 1 / (variances[active] + tau_squared[active, None]))
        length[active] /= np.where(step * last_step[active] < 0, 2, 1)
        last_step[active] = step
        before = tau_squared[active]
        tau_squared[active] = np.maximum(before + length[active] * step, 0)
        active = active[np.abs(tau_squared[active] - before) > _TOLERANCE * (before + typical[active])]
        if not len(active):
            break
    return tau_squared


def _scoring_step(effects: Floats, weights: Floats) -> Floats:
    """The score of tau squared over its information: (y'PPy - tr P) / tr PP, with P = W - w w' / sum(w)."""
    total = weights.sum(axis=1)
    squares = (weights**2).sum(axis=1)
    residuals = effects - ((weights * effects).sum(axis=1) / total)[:, None]
    score = ((weights * residuals) ** 2).sum(axis=1) - (total - squares / total)
    step: Floats = score / (squares - 2 * (weights**3).sum(axis=1) / total + (squares / total) ** 2)
    return step


def partial_conjunction(p_values: Floats, required: int = 2) -> Floats:
    """Test that an effect is present in at least `required` independent studies (Benjamini and Heller 2008).

    The `required` - 1 smallest p-values are set aside, and the others combined by Fisher's method.

    Parameters
    ----------
    p_values : (G, studies)
        One-sided, all in the same direction. NaN where a study lacks the gene.
    required
        At most the number of studies that any gene has.

    Returns
    -------
    (G,)
    """
    others = np.sort(p_values, axis=1)[:, required - 1 :]
    statistic = -2 * np.nansum(np.log(np.maximum(others, _TINY)), axis=1)
    return np.asarray(special.chdtrc(2 * (~np.isnan(others)).sum(axis=1), statistic), np.float64)


def replicability(p_values: Floats, effects: Floats) -> tuple[Floats, Integers]:
    """Test that a gene rises in two studies or more, or falls in two or more.

    Parameters
    ----------
    p_values, effects : (G, studies)
        The two-sided p-values, and the effects that give them their direction. NaN where a study lacks the gene.

    Returns
    -------
    p_value : (G,)
        Twice the smaller of the two directions' partial conjunction p-values.
    direction : (G,)
        1 if that is the one for rising, and otherwise -1.
    """
    half = p_values / 2
    up = partial_conjunction(np.where(effects > 0, half, 1 - half))
    down = partial_conjunction(np.where(effects < 0, half, 1 - half))
    return np.minimum(2 * np.minimum(up, down), 1), np.where(up <= down, 1, -1)


def hedges_g(effect: Floats, std_error: Floats, sd: Floats, df: Floats, n: Floats) -> tuple[Floats, Floats]:
    """Standardise effects, with the correction for small samples (Hedges 1981), as metafor's `escalc` does.

    Parameters
    ----------
    effect, std_error : (G,)
        On the scale of the values.
    sd, df, n : (G,)
        The standard deviation within the groups, its degrees of freedom, and the number of samples.

    Returns
    -------
    effect, std_error : (G,)
        In standard deviations. The error allows for that of `sd`.
    """
    correction = np.exp(special.gammaln(df / 2) - special.gammaln((df - 1) / 2)) / np.sqrt(df / 2)
    standardised = correction * effect / sd
    return standardised, np.sqrt((std_error / sd) ** 2 + standardised**2 / (2 * n))
