"""Array types, and the blocks in which large matrices are walked."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from leapp_core._utils.threads import in_parallel

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.intp]
T = TypeVar("T")

# Small enough for a block and its temporaries to stay in the processor's cache.
BLOCK_VALUES = 65_536
_SMALL_PRODUCT = 900_000


def row_blocks(rows: int, columns: int, *, larger_by: int = 1) -> Iterator[slice]:
    """Slices that cover the rows, so that no temporary is as large as the matrix."""
    step = larger_by * max(1024, BLOCK_VALUES // max(columns, 1))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


def map_rows(work: Callable[[slice], T], rows: int, columns: int) -> Iterator[T]:
    """Do `work` on each of the `row_blocks`, `in_parallel` where that pays."""
    # A small matrix is done before a thread has started, and beside a wide one a second block takes much memory.
    if rows * columns < 8 * BLOCK_VALUES or rows < 20 * columns:
        return map(work, row_blocks(rows, columns))
    # Two threads wait for each other less in larger blocks, which only a large matrix can afford.
    return in_parallel(work, row_blocks(rows, columns, larger_by=4 if rows >= 100_000 else 1))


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


def has_gaps(values: Floats) -> Mask:
    """Whether each row of otherwise finite values has a NaN. A product finds them quickest."""
    return np.isnan(values @ np.ones(values.shape[1]))


def compacted(values: Floats, keep: Mask) -> Floats:
    """The kept rows, moved up in place: a copy would double the memory."""
    if keep.all():
        return values
    filled = 0
    for rows in row_blocks(*values.shape):
        block = values[rows][keep[rows]]
        values[filled : filled + len(block)] = block
        filled += len(block)
    return values[:filled]


def median(values: Floats) -> float:
    """Of numbers without NaN. `np.median` selects several ranks at once, which takes four times as long as one."""
    middle = values.size // 2
    parted = np.partition(values, middle, axis=None)
    return float(parted[middle] if values.size % 2 else (parted[:middle].max() + parted[middle]) / 2)


def quantiles(values: Floats, shares: Sequence[float] | Floats, axis: int = -1) -> Floats:
    """`np.quantile`, which is three times as quick on sorted values, the sorting included."""
    return np.asarray(np.quantile(np.sort(values, axis=axis), shares, axis=axis, overwrite_input=True))


def stable_order(values: Floats) -> Integers:
    """A stable `argsort`. Without ties the unstable one gives the same, several times as fast."""
    order = np.argsort(values)
    return order if (np.diff(values[order]) > 0).all() else np.argsort(values, kind="stable")


def mad(values: Floats, *, centre: float | None = None) -> float:
    """Median absolute deviation, from the median unless told otherwise, scaled to a normal standard deviation."""
    if centre is None:
        centre = median(values)
    return median(np.abs(values - centre)) / 0.6744897501960817
