"""Put labels next to their points, so that no label or line touches another."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.arrays import Floats, Mask

# In ems from the point to the label's edge. A label with no room within the last is left out, so lines stay short.
_GAPS = np.array([0.5, 1.1, 1.8, 2.6, 3.5, 4.5, 5.6, 6.8, 8.0])
_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_CELL = 0.5
_POINT = 0.35
_COST_OF_COVERING = 10.0
_EFFORT = 120


def place_labels(anchors: Floats, sizes: Floats, area: Floats, others: Floats) -> Floats:
    """The labels' centres, (n, 2), with NaN where there was no room. All lengths are in ems, from the panel's corner.

    anchors: (n, 2) the points. sizes: (n, 2) their labels' widths and heights. area: the panel's width and height.
    others: (m, 2) points best left uncovered.
    """
    covered = _Cover(others, area)
    order = np.arange(len(anchors))
    best = np.full(anchors.shape, np.nan)
    rng = np.random.default_rng(0)
    for _ in range(max(1, _EFFORT // max(len(anchors), 10))):
        centres = _place_in_turn(anchors[order], sizes[order], area, covered)[np.argsort(order)]
        left_out = np.isnan(centres[:, 0])
        # Of two tries, the better leaves out fewer, or else less wanted ones.
        if (left_out.sum(), left_out.tolist()) < (np.isnan(best[:, 0]).sum(), np.isnan(best[:, 0]).tolist()):
            best = centres
        if not left_out.any():
            break
        # Those left out go first. The rest are shuffled, or two labels could oust each other for ever.
        order = np.argsort(rng.random(len(anchors)) - left_out)
    return best


def _place_in_turn(anchors: Floats, sizes: Floats, area: Floats, covered: _Cover) -> Floats:
    centres = np.full(anchors.shape, np.nan)
    for at, (anchor, half) in enumerate(zip(anchors, sizes / 2, strict=True)):
        spots, gaps = _candidate_spots(anchor, half)
        # The labels still to come need the room around their own points.
        crowded = _near(spots, anchors[at + 1 :], half + 1.2).sum(axis=1)
        cost = gaps + _COST_OF_COVERING * covered.share(spots, half) + 0.7 * crowded
        placed = ~np.isnan(centres[:, 0])
        taken = centres[placed]
        halves = sizes[placed] / 2
        origins = anchors[placed]
        free = ((spots >= half) & (spots <= area - half)).all(axis=1)
        free &= ~(_near(spots, taken, half + halves).any(axis=1) | _near(spots, anchors, half + _POINT).any(axis=1))
        # Lines are slow to check, and one of the best few spots usually passes.
        for candidates in np.split(spots[free][np.argsort(cost[free], kind="stable"), None], [8]):
            hit = _through(anchor, candidates, taken, halves) | _through(origins, taken, candidates, half)
            hit |= _cross(anchor, candidates, origins, taken)
            clear = np.flatnonzero(~hit.any(axis=1))
            if len(clear):
                centres[at] = candidates[clear[0], 0]
                break
    return centres


def line_end(anchor: Floats, centre: Floats, size: Floats) -> Floats:
    """Where the line from a point to its label's centre meets the label."""
    end: Floats = centre + (anchor - centre) / max(1.0, float((np.abs(anchor - centre) / (size / 2)).max()))
    return end


def _candidate_spots(anchor: Floats, half: Floats) -> tuple[Floats, Floats]:
    directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    to_edge = directions / np.abs(directions).max(axis=1, keepdims=True) * half
    spots = anchor + to_edge + _GAPS[:, None, None] * directions / np.abs(directions).max(axis=1, keepdims=True) ** 0.5
    return spots.reshape(-1, 2), np.repeat(_GAPS, len(directions))


def _near(spots: Floats, places: Floats, reach: Floats) -> Mask:
    """Whether each spot (rows) is closer than `reach` to each place (columns), in both directions."""
    across, up = (np.abs(spots[:, side, None] - places[:, side]) < reach[..., side] for side in (0, 1))
    return np.asarray(across & up)


def _through(start: Floats, end: Floats, centre: Floats, half: Floats) -> Mask:
    """Whether a line passes through a box. The arguments broadcast, with x and y last."""
    step = np.where(np.abs(end - start) < 1e-9, 1e-9, end - start)
    near = (centre - half - start) / step
    far = (centre + half - start) / step
    enter = np.minimum(near, far).max(axis=-1)
    leave = np.maximum(near, far).min(axis=-1)
    return np.asarray((enter < leave) & (enter < 1) & (leave > 0))


def _cross(a: Floats, b: Floats, c: Floats, d: Floats) -> Mask:
    """Whether the line from a to b crosses that from c to d."""

    def side(start: Floats, end: Floats, point: Floats) -> Floats:
        along = end - start
        to = point - start
        return np.asarray(along[..., 0] * to[..., 1] - along[..., 1] * to[..., 0])

    return (side(a, b, c) * side(a, b, d) < 0) & (side(c, d, a) * side(c, d, b) < 0)


class _Cover:
    """How much of a box lies on points, from a table of running sums."""

    def __init__(self, points: Floats, area: Floats) -> None:
        self.shape = np.maximum(area / _CELL, 0).astype(np.intp) + 1
        filled = np.zeros(self.shape + 1)
        cells = self._cells(points[np.isfinite(points).all(axis=1)])
        filled[cells[:, 0] + 1, cells[:, 1] + 1] = 1
        self.sums = filled.cumsum(axis=0).cumsum(axis=1)

    def _cells(self, places: Floats) -> np.ndarray:
        return np.asarray(np.clip((places / _CELL).astype(np.intp), 0, self.shape - 1))

    def share(self, centres: Floats, half: Floats) -> Floats:
        x0, y0 = self._cells(centres - half).T
        x1, y1 = self._cells(centres + half).T + 1
        filled = self.sums[x1, y1] - self.sums[x0, y1] - self.sums[x1, y0] + self.sums[x0, y0]
        # The root makes a single covered point count.
        return np.asarray(np.sqrt(filled / ((x1 - x0) * (y1 - y0))))
