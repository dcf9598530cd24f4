from itertools import combinations

import numpy as np
import pytest
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from leapp_core.plotting.render.labels import line_end, place_labels

AREA = np.array([40.0, 28.0])


@pytest.mark.parametrize(("number", "spread", "least"), [(10, 1.5, 10), (30, 8, 28), (100, 2, 20)])
@pytest.mark.parametrize("seed", range(3))
def test_no_label_or_line_touches_another_and_lines_are_short(number, spread, least, seed):
    """Judged by Matplotlib's geometry, which shares no code with ours."""
    rng = np.random.default_rng(seed)
    anchors = np.clip(rng.normal([25, 16], spread, (number, 2)), 0, AREA)
    sizes = np.column_stack([rng.uniform(2, 6, number), np.full(number, 1.1)])
    centres = place_labels(anchors, sizes, AREA, anchors)
    placed = np.flatnonzero(np.isfinite(centres[:, 0]))
    boxes = {at: Bbox([centres[at] - sizes[at] / 2, centres[at] + sizes[at] / 2]) for at in placed}
    lines = {at: Path([anchors[at], line_end(anchors[at], centres[at], sizes[at])]) for at in placed}
    assert len(placed) >= least
    for at in placed:
        assert (boxes[at].min >= 0).all()
        assert (boxes[at].max <= AREA).all()
        assert boxes[at].count_contains(anchors) == 0
        assert np.linalg.norm(np.diff(lines[at].vertices, axis=0)) < AREA[0] / 4
    for one, other in combinations(placed, 2):
        assert not boxes[one].fully_overlaps(boxes[other])
        assert not lines[one].intersects_path(lines[other], filled=False)
        assert not lines[one].intersects_bbox(boxes[other], filled=False)
        assert not lines[other].intersects_bbox(boxes[one], filled=False)


def test_a_label_that_is_wider_than_the_panel_is_left_out():
    anchors = np.array([[20.0, 14], [5, 5]])
    centres = place_labels(anchors, np.array([[50.0, 1], [3, 1]]), AREA, anchors)
    assert np.isnan(centres[:, 0]).tolist() == [True, False]
