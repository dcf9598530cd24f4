"""Array types, and the blocks in which large matrices are walked."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.intp]

# Small enough for a block and its temporaries to stay in the processor's cache.
BLOCK_VALUES = 65_536
_SMALL_PRODUCT = 900_000


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Slices that cover the rows, so that no temporary is as large as the matrix."""
    step = max(1024, BLOCK_VALUES // max(columns, 1))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


def thin_product(tall: Floats, thin: Floats) -> Floats:
    """tall @ thin, in pieces so small that OpenBLAS multiplies them without copying them first."""
    step = _SMALL_PRODUCT // max(thin.size, 1)
    if step < 100:
        return tall @ thin
    product = np.empty((len(tall), thin.shape[1]))
    for start in range(0, len(tall), step):
        np.matmul(tall[start : start + step], thin, out=product[start : start + step])
    return product


def row_squares(values: Floats) -> Floats:
    """Each row's sum of squares."""
    total: Floats = np.einsum("ij,ij->i", values, values)
    return total


def median(values: Floats) -> float:
    """Of numbers without NaN. `np.median` selects several ranks at once, which takes four times as long as one."""
    middle = values.size // 2
    parted = np.partition(values, middle, axis=None)
    return float(parted[middle] if values.size % 2 else (parted[:middle].max() + parted[middle]) / 2)


def mad(values: Floats, *, centre: float | None = None) -> float:
    """Median absolute deviation, from the median unless told otherwise, scaled to a normal standard deviation."""
    if centre is None:
        centre = median(values)
    return median(np.abs(values - centre)) / 0.6744897501960817
