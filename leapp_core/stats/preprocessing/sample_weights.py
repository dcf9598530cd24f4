"""A precision weight for each sample, by REML (Ritchie et al. 2006), as limma's `arrayWeights` gives."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from leapp_core._utils.arrays import Floats, row_blocks, row_squares
from leapp_core.design.collinearity import span
from leapp_core.design.design import Design
from leapp_core.stats.factors.rotation import informative_values
from leapp_core.stats.linear_model.regression import has_variance
from leapp_core.stats.preprocessing.transform import Prepared

# Imaginary genes in which all samples are equally precise; limma's `prior.n`.
PRIOR_GENES = 10.0
# Bounds on the log weights, which keep the search finite.
_LOG_RANGE = (-20.0, 20.0)


def with_sample_weights(prepared: Prepared, design: Design) -> Prepared:
    """Multiply any weights that `prepared` has by the estimated ones, scale them to a mean of 1, and note the step."""
    weights = sample_weights(prepared, design) * (1.0 if prepared.weights is None else prepared.weights)
    step = (
        f"Each {design.unit_noun} was weighted by its precision, estimated by REML (Ritchie et al. 2006); the weights "
        f"ran from {weights.min() / weights.mean():.2g} to {weights.max() / weights.mean():.2g}."
    )
    return replace(
        prepared, weights=weights / weights.mean(), after=(*prepared.after, step), notes=(*prepared.notes, step)
    )


def sample_weights(prepared: Prepared, design: Design, max_genes: int | None = None) -> Floats:
    """Estimate each sample's precision from the residuals of [X, g] ("Sample weights").

    Parameters
    ----------
    prepared
        The values. The estimate is on top of any weights that they have.
    design
        g and X.
    max_genes
        Use at most so many genes.

    Returns
    -------
    (n,)
        Weights with a geometric mean of 1.
    """
    model = design.model_matrix
    values = informative_values(prepared.values, model, max_genes)
    values -= values.mean(axis=1, keepdims=True)
    if prepared.weights is not None:
        values *= np.sqrt(prepared.weights)
        model = model * np.sqrt(prepared.weights)[:, None]
    return array_weights(values, model)


def array_weights(values: Floats, model: Floats) -> Floats:
    """Fit by REML the model in which gene i has the variance sigma_i^2 / w_j in sample j.

    Parameters
    ----------
    values : (N, n)
        Complete. They are overwritten by their residuals.
    model : (n, p)
        The design matrix.

    Returns
    -------
    (n,)
        w, with a geometric mean of 1. All 1 with under 2 residual degrees of freedom or 2 genes that vary.
    """
    from scipy import optimize

    basis = span(model / np.linalg.norm(model, axis=0))
    n = len(basis)
    df = n - basis.shape[1]
    raw_squares = row_squares(values)
    for rows in row_blocks(*values.shape):
        values[rows] -= values[rows] @ basis @ basis.T
    varies = has_variance(row_squares(values), raw_squares)
    residuals = values if varies.all() else values[varies]
    if df < 2 or len(residuals) < 2:
        return np.ones(n)
    prior = PRIOR_GENES / len(residuals)

    def deviance(logs: Floats) -> tuple[float, Floats]:
        """Minus twice the restricted log-likelihood per gene, with each sigma profiled out, and its gradient."""
        weights = np.exp(logs - logs.mean())
        axes, triangle = np.linalg.qr(basis * np.sqrt(weights)[:, None])
        total = 0.0
        residual_shares = np.zeros(n)
        for rows in row_blocks(*residuals.shape):
            block = residuals[rows] * np.sqrt(weights)
            block -= block @ axes @ axes.T
            squares = row_squares(block)
            total += np.log(squares).sum()
            residual_shares += (1 / squares) @ np.square(block, out=block)
        value = df * total / len(residuals) + 2 * np.log(np.abs(np.diag(triangle))).sum() + prior * weights.sum()
        slope = df * residual_shares / len(residuals) + row_squares(axes) + prior * weights
        return float(value), slope - slope.mean()

    found = optimize.minimize(
        deviance, np.zeros(n), jac=True, method="L-BFGS-B", bounds=[_LOG_RANGE] * n, options={"ftol": 0, "gtol": 1e-6}
    )
    return np.asarray(np.exp(found.x - found.x.mean()), dtype=np.float64)
