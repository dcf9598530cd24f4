"""How wide a null the background alone can give: LEAPP run on directions in which nothing was done."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.arrays import Floats

N_CONTRASTS = 200
QUANTILE = 0.9
_HALVINGS = 30


def background_width(spectrum: Floats, total: float, dimensions: int, rank: int) -> float:
    """The null scale that nine in ten random comparisons among the free dimensions stay under.

    spectrum: the leading eigenvalues of the genes' standardised Gram matrix. total: the sum of all `dimensions`.
    """
    rest = dimensions - len(spectrum)
    rng = np.random.default_rng(0)
    shares = rng.chisquare(1, (N_CONTRASTS, len(spectrum)))
    if rest:
        # Equal eigenvalues act as one, which holds the null contrast's share of them all.
        spectrum = np.append(spectrum, max(total - spectrum.sum(), 0) / rest)
        shares = np.column_stack([shares, rng.chisquare(rest, N_CONTRASTS)])
    return float(
        np.quantile(null_contrast_widths(spectrum, shares / shares.sum(axis=1, keepdims=True), rank), QUANTILE)
    )


def null_contrast_widths(spectrum: Floats, shares: Floats, rank: int) -> Floats:
    """shares: (P, m) each null contrast's squared coordinates in the eigenbasis. Returns its residual spread over
    sqrt(1 + |v|^2), after regression on k factors from the directions at right angles to it.

    Those factors' eigenvalues are the roots of sum(shares / (spectrum - root)), one between each pair of neighbours,
    so no null contrast needs a decomposition of its own.
    """
    # Ties would leave a root no room.
    spectrum = np.maximum(spectrum, 1e-9 * spectrum[0]) * (1 - 1e-5 * np.arange(len(spectrum)))
    high, low = (np.tile(ends, (len(shares), 1)) for ends in (spectrum[:rank], spectrum[1 : rank + 1]))
    roots = (low + high) / 2
    for _ in range(_HALVINGS):
        above = (1 / (spectrum - roots[:, :, None]) @ shares[:, :, None])[:, :, 0] > 0
        low, high = np.where(above, low, roots), np.where(above, roots, high)
        roots = (low + high) / 2
    squared_covariance = 1 / ((spectrum - roots[:, :, None]) ** -2 @ shares[:, :, None])[:, :, 0]
    left = shares @ spectrum - (squared_covariance / roots).sum(axis=1)
    widths: Floats = np.sqrt(np.maximum(left, 0) / (1 + (squared_covariance / roots**2).sum(axis=1)))
    return widths
