"""The covariance of the samples' noise, which all genes share up to their own variance ("Correlated samples")."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class SampleCovariance:
    """Sample j has the variance 1 / weights[j], and two samples of one block have the `correlation`, as in `lmFit`.

    Attributes
    ----------
    weights : (n,) or None
        The samples' precision weights.
    blocks : (n,) or None
        Each sample's subject, numbered from 0, if the samples of a subject are correlated.
    correlation
        Within a block.
    """

    weights: Floats | None = None
    blocks: Integers | None = None
    correlation: float = 0.0

    @property
    def root_weights(self) -> Floats | None:
        return None if self.weights is None else np.sqrt(self.weights)

    def among(self, seen: Mask) -> SampleCovariance:
        """That of some of the samples."""
        weights = None if self.weights is None else self.weights[seen]
        blocks = None if self.blocks is None else np.unique(self.blocks[seen], return_inverse=True)[1]
        return SampleCovariance(weights, blocks, self.correlation)

    def whiten(self, rows: Floats) -> Floats:
        """Transform (N, n) values so that their noise is independent and equally large. No copy if it is already."""
        if self.weights is not None:
            rows = rows * np.sqrt(self.weights)
        if self.blocks is not None:
            rows = correlation_power(rows, np.ones(len(self.blocks)), self.blocks, self.correlation, -0.5)
        return rows

    def unwhiten(self, rows: Floats) -> Floats:
        """The inverse of `whiten`."""
        if self.blocks is not None:
            rows = correlation_power(rows, np.ones(len(self.blocks)), self.blocks, self.correlation, 0.5)
        return rows if self.weights is None else rows / np.sqrt(self.weights)


INDEPENDENT = SampleCovariance()


def correlation_power(rows: Floats, seen: Floats, blocks: Integers, correlation: float, power: float) -> Floats:
    """Multiply by a power of the correlation matrix of the observed samples, without building it.

    A block of b samples has the eigenvalue 1 + (b - 1) rho along its mean, and 1 - rho across it.

    Parameters
    ----------
    rows : (..., n)
        0 where missing.
    seen : (..., n), or any shape that broadcasts to that
        1 where there is a value, and otherwise 0.
    blocks, correlation
        As in `SampleCovariance`.
    power
        -0.5 whitens.

    Returns
    -------
    (..., n)
        The product, 0 where missing.
    """
    sizes = np.maximum(block_sums(seen, blocks), 1)
    across = (1 - correlation) ** power
    along = (1 + (sizes - 1) * correlation) ** power
    product: Floats = across * rows + seen * (along - across) / sizes * block_sums(rows, blocks)
    return product


def block_sums(rows: Floats, blocks: Integers) -> Floats:
    """For each of the n samples in the last axis, the sum over its block."""
    order = np.argsort(blocks, kind="stable")
    starts = np.flatnonzero(np.diff(blocks[order], prepend=-1))
    sums: Floats = np.add.reduceat(rows[..., order], starts, axis=-1)[..., blocks]
    return sums
