"""Leave out points that others would hide."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.arrays import Integers
from leapp_core.plotting.render.chart import Points
from leapp_core.plotting.render.layout import Placed


def visible(points: Points, placed: Placed, cell: float) -> Integers:
    """All the points, or of a large cloud the first in each square of side `cell`, in ems."""
    if not points.cloud or len(points.x) <= points.whole_up_to:
        return np.arange(len(points.x))
    column, row = (placed.to_ems(np.column_stack([points.x, points.y])) / cell).astype(np.intp).T
    squares = (column - column.min()) * (np.ptp(row) + 1) + row - row.min()
    first = np.full(squares.max() + 1, len(squares))
    np.minimum.at(first, squares, np.arange(len(squares)))
    return np.sort(first[first < len(squares)])
