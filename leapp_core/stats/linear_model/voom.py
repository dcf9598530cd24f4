"""A precision weight for each log count, from the trend of the genes' variance in their mean (Law et al. 2014)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import Floats, row_blocks, row_squares

# voom's `span`, and the defaults of R's `lowess`.
_SPAN = 0.5
_ROBUST_PASSES = 3
_DELTA = 0.01


@dataclass(frozen=True, eq=False)
class PrecisionWeights:
    """voom's weights, as a function of a gene's values, so that they need no second matrix.

    Attributes
    ----------
    basis : (n, p)
        An orthonormal basis of [X, g].
    offsets : (n,)
        What turns a log2 CPM into a log2 count.
    log_counts, root_sd : (T,)
        The trend: the square root of the residual standard deviation at each mean log2 count.
    """

    basis: Floats
    offsets: Floats
    log_counts: Floats
    root_sd: Floats

    def __call__(self, values: Floats) -> Floats:
        """For (G, n) log2 CPM, one over the trend's variance at each fitted count."""
        fitted_counts = values @ self.basis @ self.basis.T + self.offsets
        variances: Floats = np.square(np.square(np.interp(fitted_counts, self.log_counts, self.root_sd)))
        return 1 / variances


def fit_voom(values: Floats, basis: Floats, offsets: Floats) -> PrecisionWeights:
    """Fit the mean-variance trend, as limma's `voom` does ("Precision weights").

    Parameters
    ----------
    values : (N, n)
        Complete log2 CPM, from `to_voom_log_cpm`.
    basis, offsets
        As in `PrecisionWeights`.

    Returns
    -------
    PrecisionWeights
        To be called on any of these genes.
    """
    df = basis.shape[0] - basis.shape[1]
    squares = [row_squares(values[rows] - values[rows] @ basis @ basis.T) for rows in row_blocks(*values.shape)]
    root_sd = (np.concatenate(squares) / df) ** 0.25
    log_counts = values.mean(axis=1) + offsets.mean()
    order = np.argsort(log_counts, kind="stable")
    at, trend = lowess(log_counts[order], root_sd[order])
    # Among a handful of genes the curve can dip to 0, which would be an infinite weight.
    return PrecisionWeights(basis, offsets, at, np.maximum(trend, 0.01 * root_sd.mean() + 1e-12))


def lowess(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Smooth by robust local lines (Cleveland 1979), as R's `lowess(x, y, f = 0.5)` does.

    Parameters
    ----------
    x, y : (N,)
        Sorted by x.

    Returns
    -------
    at, fitted : (T,)
        The points at which a line was fitted, about a hundredth of the range apart. The curve is straight between them.
    """
    n = len(x)
    neighbours = min(n, max(2, int(_SPAN * n + 1e-7)))
    points = [x[0]]
    while points[-1] < x[-1]:
        following = np.searchsorted(x, points[-1], side="right")
        last_in_reach = np.searchsorted(x, points[-1] + _DELTA * (x[-1] - x[0]), side="right") - 1
        points.append(x[max(following, last_in_reach)])
    at = np.array(points)
    robustness = np.ones(n)
    for _ in range(_ROBUST_PASSES + 1):
        fitted = np.array([_local_line(x, y, point, neighbours, robustness) for point in at])
        residuals = np.abs(y - np.interp(x, at, fitted))
        limit = 6 * np.median(residuals)
        if limit <= 1e-7 * residuals.mean():
            break
        robustness = _tapered(residuals / limit, 2)
    return at, fitted


def _local_line(x: Floats, y: Floats, point: float, neighbours: int, robustness: Floats) -> float:
    """The value at `point` of a line through its nearest neighbours, with tricube weights."""
    start = int(np.searchsorted(x[: len(x) - neighbours] + x[neighbours:], 2 * point))
    reach = max(point - x[start], x[start + neighbours - 1] - point, 1e-300)
    near = slice(start, int(np.searchsorted(x, point + reach, side="right")))
    weights = _tapered(np.abs(x[near] - point) / reach, 3) * robustness[near]
    if not weights.any():
        return float(y[np.searchsorted(x, point)])
    weights /= weights.sum()
    centre = weights @ x[near]
    offsets = x[near] - centre
    spread = weights @ offsets**2
    level = float(weights @ y[near])
    if np.sqrt(spread) <= 0.001 * (x[-1] - x[0]):
        return level
    return level + float((point - centre) * (weights @ (offsets * y[near])) / spread)


def _tapered(distances: Floats, power: int) -> Floats:
    """(1 - d^power)^power, which R rounds to 1 and 0 within a thousandth of either end."""
    inner = 1 - distances * distances * (distances if power == 3 else 1)
    tapered = inner * inner * (inner if power == 3 else 1)
    return np.where(distances <= 0.001, 1.0, np.where(distances <= 0.999, tapered, 0.0))
