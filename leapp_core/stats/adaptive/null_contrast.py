"""How wide a null the background alone can give: LEAPP run on directions in which nothing was done."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.arrays import Floats

# The width is this quantile over so many random contrasts.
N_CONTRASTS = 200
QUANTILE = 0.9
# Steps of bisection, which find a root to a billionth of its bracket.
_HALVINGS = 30


def background_width(spectrum: Floats, spectrum_sum: float, residual_df: int, rank: int) -> float:
    """Find the null scale that nine in ten random contrasts among the residual axes stay under ("A broad response").

    Parameters
    ----------
    spectrum
        The leading eigenvalues of (L / sigma)'(L / sigma) / N. The others are taken to be equal.
    spectrum_sum
        The sum of all m.
    residual_df
        m.
    rank
        k.

    Returns
    -------
    float
        The `QUANTILE` of `null_contrast_widths`.
    """
    rest = residual_df - len(spectrum)
    rng = np.random.default_rng(0)
    squared_coordinates = rng.chisquare(1, (N_CONTRASTS, len(spectrum)))
    if rest:
        # Equal eigenvalues act as one, which holds the null contrast's share of them all.
        spectrum = np.append(spectrum, max(spectrum_sum - spectrum.sum(), 0) / rest)
        squared_coordinates = np.column_stack([squared_coordinates, rng.chisquare(rest, N_CONTRASTS)])
    squared_coordinates /= squared_coordinates.sum(axis=1, keepdims=True)
    return float(np.quantile(null_contrast_widths(spectrum, squared_coordinates, rank), QUANTILE))


def null_contrast_widths(spectrum: Floats, squared_coordinates: Floats, rank: int) -> Floats:
    """Compute the null scale of contrasts that take a residual direction for g, and k factors from the others.

    Those factors' eigenvalues are the roots of sum(squared_coordinates / (spectrum - root)), one between each pair of
    neighbouring eigenvalues, so no contrast needs a decomposition of its own.

    Parameters
    ----------
    spectrum : (p,)
        The eigenvalues, largest first.
    squared_coordinates : (P, p)
        Of each contrast in the eigenbasis. Each row adds up to 1.
    rank
        k.

    Returns
    -------
    (P,)
        The genes' spread along each contrast after regression on the loadings, over sqrt(1 + |v|^2).
    """
    # Ties would leave a root no room.
    spectrum = np.maximum(spectrum, 1e-9 * spectrum[0]) * (1 - 1e-5 * np.arange(len(spectrum)))
    high, low = (np.tile(ends, (len(squared_coordinates), 1)) for ends in (spectrum[:rank], spectrum[1 : rank + 1]))
    roots = (low + high) / 2
    for _ in range(_HALVINGS):
        above = (1 / (spectrum - roots[:, :, None]) @ squared_coordinates[:, :, None])[:, :, 0] > 0
        low = np.where(above, low, roots)
        high = np.where(above, roots, high)
        roots = (low + high) / 2
    squared_covariance = 1 / ((spectrum - roots[:, :, None]) ** -2 @ squared_coordinates[:, :, None])[:, :, 0]
    residual_variance = squared_coordinates @ spectrum - (squared_covariance / roots).sum(axis=1)
    widths: Floats = np.sqrt(np.maximum(residual_variance, 0) / (1 + (squared_covariance / roots**2).sum(axis=1)))
    return widths
