"""Principal axes of a matrix whose rows are weighted, from the Gram matrix of its smaller side."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from leapp_core._utils.arrays import Floats, row_blocks

# Above this size, finding only the leading eigenvectors is the quicker way.
_WHOLE_UP_TO = 300


@dataclass(frozen=True, eq=False)
class Components:
    """values: (N, p). Kept as an object because the rows' own Gram matrix serves every weighting."""

    values: Floats

    def leading(self, rank: int, weights: Floats | None = None) -> tuple[Floats, Floats]:
        """The largest eigenvalues of the weighted Gram matrix, and (p, rank) right singular vectors."""
        gram = self._gram(weights)
        size = len(gram)
        if size <= _WHOLE_UP_TO or rank > size // 4:
            strengths, vectors = np.linalg.eigh(gram)
        else:
            strengths, vectors = linalg.eigh(
                gram.T, subset_by_index=(size - rank, size - 1), overwrite_a=True, check_finite=False
            )
        strengths = strengths[::-1][:rank]
        vectors = vectors[:, ::-1][:, :rank]
        if self._wide:
            vectors = np.linalg.qr(self.values.T @ (vectors if weights is None else vectors * weights[:, None]))[0]
        return np.asarray(strengths, dtype=np.float64), np.ascontiguousarray(vectors, dtype=np.float64)

    def spectrum(self, weights: Floats | None = None) -> Floats:
        """(p,) all eigenvalues, largest first."""
        strengths = np.maximum(np.linalg.eigvalsh(self._gram(weights))[::-1], 0)
        return np.concatenate([strengths, np.zeros(self.values.shape[1] - len(strengths))])

    @property
    def _wide(self) -> bool:
        return bool(self.values.shape[1] > max(len(self.values), _WHOLE_UP_TO))

    @cached_property
    def _between_rows(self) -> Floats:
        return self.values @ self.values.T

    def _gram(self, weights: Floats | None) -> Floats:
        if not self._wide:
            return self.values.T @ self.values if weights is None else weighted_gram(self.values, weights)
        gram = self._between_rows.copy()
        if weights is not None:
            gram *= weights
            gram *= weights[:, None]
        return gram


def weighted_gram(values: Floats, weights: Floats) -> Floats:
    """(p, p) Gram matrix of the rows of `values` (N, p), each times its weight."""
    gram = np.zeros((values.shape[1], values.shape[1]))
    for rows in row_blocks(*values.shape):
        block = np.einsum("ij,i->ij", values[rows], weights[rows])
        gram += block.T @ block
    return gram
