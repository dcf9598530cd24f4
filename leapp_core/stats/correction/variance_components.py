"""Each gene's variance split among several variables, by a linear mixed model (Hoffman and Schadt 2016)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from leapp_core._utils.arrays import Floats, row_squares
from leapp_core._utils.progress import Progress, silent
from leapp_core.stats.linear_model.regression import has_variance

# A step costs each gene the cube of the number of levels. With more than these, only the first is taken.
MAX_LEVELS_TO_ITERATE = 100
MIN_VALUES = 3
_MAX_STEPS = 40
# In shares of the variance.
_TOLERANCE = 1e-3
_MIN_SHARE = 1e-6
_MIN_RESIDUAL_SHARE = 1e-3
# It makes variables that the samples cannot tell apart share their variance equally.
_RIDGE = 1e-8
_BLOCK_VALUES = 1_000_000


def variance_shares(values: Floats, variables: Sequence[Floats], progress: Progress = silent) -> Floats:
    """Estimate the share of each gene's variance that each variable explains, given the others.

    The model is y = mean + sum of Z_j b_j + noise, where each b_j has a variance of its own. These are estimated by
    REML, with Fisher scoring that keeps them from being negative. The first step alone is MINQUE (Rao 1971). A
    variable's part of the variance among these samples is then its component times trace(Z_j' Z_j) / (n - 1).

    Parameters
    ----------
    values : (N, n)
        NaN where missing.
    variables
        For each of c variables, its Z_j: (n, levels) centred indicators, or (n, 1) centred numbers.

    Returns
    -------
    (N, c)
        The rest of each row, up to 1, is noise. NaN for a gene that is constant or has under `MIN_VALUES` values.
    """
    n = values.shape[1]
    design = np.hstack([each * np.sqrt((n - 1) / (each**2).sum()) for each in variables])
    owners = np.repeat(np.eye(len(variables)), [each.shape[1] for each in variables], axis=0)
    levels = design.shape[1]
    shared_gram = (design.T @ design)[None]
    iterates = levels <= MAX_LEVELS_TO_ITERATE
    shares = np.full((len(values), len(variables)), np.nan)
    counts = (~np.isnan(values)).sum(axis=1)
    for complete in (True, False):
        genes = np.flatnonzero(((counts == n) == complete) & (counts >= MIN_VALUES))
        values_per_gene = n if complete and not iterates else levels * max(levels, n)
        size = max(1, _BLOCK_VALUES // values_per_gene)
        for start in range(0, len(genes), size):
            progress(genes[start] / len(values), "Splitting each gene's variance")
            rows = genes[start : start + size]
            block = values[rows]
            centred = np.nan_to_num(block - np.nanmean(block, axis=1, keepdims=True))
            varies = has_variance(row_squares(centred), np.nansum(block**2, axis=1))
            rows = rows[varies]
            if len(rows):
                grams = shared_gram if complete else _grams(design, np.isfinite(block[varies]).astype(np.float64))
                scaled = centred[varies] / np.linalg.norm(centred[varies], axis=1, keepdims=True)
                shares[rows] = _fit(scaled @ design, grams, counts[rows] - 1.0, owners, _MAX_STEPS if iterates else 1)
    return shares


def _grams(design: Floats, seen: Floats) -> Floats:
    """Z'Z for each gene, (G, r, r), with Z centred over the samples in which the (G, n) `seen` is 1."""
    sums = seen @ design
    grams: Floats = (design.T * seen[:, None]) @ design
    grams -= sums[:, :, None] * sums[:, None] / seen.sum(axis=1)[:, None, None]
    return grams


def _fit(products: Floats, grams: Floats, df: Floats, owners: Floats, steps: int) -> Floats:
    """Repeat `_scoring_step`, whose arguments these are, until each gene's shares settle. Returns the (G, c) shares."""
    genes = len(products)
    variables = owners.shape[1]
    # What turns a component into a part of the gene's variance. The noise comes last, here and below.
    spreads = np.column_stack([np.einsum("gii->gi", grams) @ owners / df[:, None], np.ones(genes)])
    start = np.append(np.full(variables, 1 / variables), 1.0)
    components = _scoring_step(products, grams, df, owners, start[None])
    grams = np.broadcast_to(grams, (genes, *grams.shape[1:]))
    floors = np.append(np.full(variables, _MIN_SHARE), _MIN_RESIDUAL_SHARE)
    moving = np.arange(genes)
    for step in range(1, steps):
        previous = components[moving]
        new = _scoring_step(products[moving], grams[moving], df[moving], owners, np.maximum(previous, floors))
        # Full steps can swing to and fro for ever.
        components[moving] = new if step < 5 else (new + previous) / 2
        moving = moving[np.abs(new - previous).max(axis=1) > _TOLERANCE]
        if not len(moving):
            break
    parts = components * np.maximum(spreads, 0)
    shares: Floats = parts[:, :-1] / parts.sum(axis=1, keepdims=True)
    return shares


def _scoring_step(products: Floats, grams: Floats, df: Floats, owners: Floats, components: Floats) -> Floats:
    """Solve REML's equations at the present components, by non-negative least squares.

    With K_j = Z_j Z_j', K = I for the noise, and P the inverse of the present covariance, the equations are

        sum over j of trace(P K_i P K_j) * component_j = y' P K_i P y

    By Woodbury's identity, all of this follows from the r x r matrix W = inverse(I + Z'Z), once each Z_j is multiplied
    by the root of its component over that of the noise.

    Parameters
    ----------
    products : (G, r)
        Z'y, for centred y of length 1.
    grams : (G, r, r), or (1, r, r) if all agree
        Z'Z.
    df : (G,)
        One less than each gene's number of values.
    owners : (r, c)
        1 where a column of Z belongs to a variable.
    components : (G, c + 1), or (1, c + 1) if all agree
        Positive.

    Returns
    -------
    (G, c + 1)
        The new components, scaled to add up to 1.
    """
    levels, variables = owners.shape
    roots = np.sqrt(components[:, :-1] / components[:, -1:]) @ owners.T
    identity = np.eye(levels)
    inverse = np.linalg.inv(identity + grams * roots[:, :, None] * roots[:, None])
    squares = np.einsum("gij,gij->gi", inverse, inverse)
    information = np.empty((len(products), variables + 1, variables + 1))
    information[:, :-1, :-1] = owners.T @ (identity - inverse) ** 2 @ owners
    information[:, -1, :-1] = information[:, :-1, -1] = (np.einsum("gii->gi", inverse) - squares) @ owners
    information[:, -1, -1] = df - levels + squares.sum(axis=1)
    products = products * roots
    effects = (inverse @ products[:, :, None])[:, :, 0]
    forms = np.column_stack([effects**2 @ owners, 1 - (effects * (products + effects)).sum(axis=1)])

    units = np.sqrt(np.maximum(np.einsum("gii->gi", information), 1e-20))
    eigenvalues, axes = np.linalg.eigh(information / units[:, :, None] / units[:, None])
    weights = np.sqrt(np.maximum(eigenvalues, 0) + _RIDGE)
    matrices = axes.transpose(0, 2, 1) * weights[:, :, None]
    targets = np.einsum("gij,gi->gj", axes, forms / units) / weights
    solved = np.array([nnls(matrix, target)[0] for matrix, target in zip(matrices, targets, strict=True)])
    new: Floats = solved / units * components
    new /= new.sum(axis=1, keepdims=True)
    return new
