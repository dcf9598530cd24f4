"""Group sets that share most of their genes, so that one finding is not read as ten."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from leapp_core._utils.arrays import Floats, Integers

# A set joins a smaller one only up to this ratio of sizes: a broad term is not explained by one corner of it.
_LARGER = 3


def leaders(members: sparse.csr_array, signs: Floats) -> Integers:
    """members: (sets, G), best first. Gives each set's leader: the best like it of its sign, or itself."""
    sizes = np.diff(members.indptr)
    by_gene = members.T.tocsr()
    leader = np.full(len(sizes), -1, dtype=np.intp)
    for at in range(len(sizes)):
        if leader[at] >= 0:
            continue
        genes = members.indices[members.indptr[at] : members.indptr[at + 1]]
        shared = np.bincount(by_gene[genes].indices, minlength=len(sizes))
        alike = (2 * shared > np.minimum(sizes, sizes[at])) & (sizes <= _LARGER * sizes[at])
        leader[alike & (leader < 0) & (signs == signs[at])] = at
    return leader
