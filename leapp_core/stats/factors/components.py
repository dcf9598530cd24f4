"""Principal axes of a matrix whose rows are weighted, from the Gram matrix of its smaller side."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import linalg

from leapp_core._utils.arrays import Floats, map_rows

# Above this size, finding only the leading eigenvectors is the quicker way.
_WHOLE_UP_TO = 300


@dataclass(frozen=True, eq=False)
class Components:
    """The singular value decomposition of a matrix under any weighting of its rows.

    It is an object so that, for a wide matrix, the rows' Gram matrix is computed once for all weightings.

    Attributes
    ----------
    values : (N, p)
        The matrix. It is not centred here.
    """

    values: Floats

    def leading(self, rank: int, weights: Floats | None = None, *, single: bool = False) -> tuple[Floats, Floats]:
        """Compute the truncated SVD of diag(weights) @ values.

        Parameters
        ----------
        rank
            How many components. Fewer are returned if the matrix has fewer.
        weights : (N,), optional
            A multiplier for each row.
        single
            Allow the products to be in single precision.

        Returns
        -------
        eigenvalues : (rank,)
            The squared singular values, largest first.
        vectors : (p, rank)
            The right singular vectors.
        """
        gram = self._gram(weights, single=single)
        size = len(gram)
        if size <= _WHOLE_UP_TO or rank > size // 4:
            eigenvalues, vectors = np.linalg.eigh(gram)
        else:
            eigenvalues, vectors = linalg.eigh(
                gram.T, subset_by_index=(size - rank, size - 1), overwrite_a=True, check_finite=False
            )
        eigenvalues = eigenvalues[::-1][:rank]
        vectors = vectors[:, ::-1][:, :rank]
        if self._wide:
            vectors = np.linalg.qr(self.values.T @ (vectors if weights is None else vectors * weights[:, None]))[0]
        return np.asarray(eigenvalues, dtype=np.float64), np.ascontiguousarray(vectors, dtype=np.float64)

    def spectrum(self, weights: Floats | None = None) -> Floats:
        """Compute all p squared singular values of diag(weights) @ values, largest first."""
        eigenvalues = np.maximum(np.linalg.eigvalsh(self._gram(weights))[::-1], 0)
        return np.concatenate([eigenvalues, np.zeros(self.values.shape[1] - len(eigenvalues))])

    @property
    def _wide(self) -> bool:
        return bool(self.values.shape[1] > max(len(self.values), _WHOLE_UP_TO))

    @cached_property
    def _between_rows(self) -> Floats:
        return self.values @ self.values.T

    def _gram(self, weights: Floats | None, *, single: bool = False) -> Floats:
        if not self._wide:
            return weighted_gram(self.values, weights, single=single)
        gram = self._between_rows.copy()
        if weights is not None:
            gram *= weights
            gram *= weights[:, None]
        return gram


def weighted_gram(values: Floats, weights: Floats | None = None, *, single: bool = False) -> Floats:
    """Compute the (p, p) matrix A'A for A = diag(weights) @ values, without holding the (N, p) matrix A."""

    def of_block(rows: slice) -> Floats:
        block = values[rows] if weights is None else np.einsum("ij,i->ij", values[rows], weights[rows])
        if single:
            block = block.astype(np.float32)
        return block.T @ block

    gram: Floats = reduce(operator.iadd, map_rows(of_block, *values.shape), np.zeros((values.shape[1],) * 2))
    return gram
