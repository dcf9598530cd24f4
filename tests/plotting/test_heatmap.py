import numpy as np
from scipy.stats import zscore

from leapp_core.plotting.heatmap import top_heatmap
from leapp_core.plotting.presentation import Presentation
from leapp_core.tools.clustering import cluster


def test_complete_linkage_on_a_line():
    """0 and 1 join at 1; 5 joins them at 5, before it could join 11 at 6; 11 joins at 11."""
    tree = cluster(np.array([[5.0], [0], [11], [1]]))
    assert tree.order.tolist() in ([1, 3, 0, 2], [2, 0, 3, 1])
    assert np.unique(tree.heights[tree.heights > 0]).tolist() == [1, 5, 11]


def test_the_cells_are_the_genes_scores_and_the_bars_follow_the_columns(simulated):
    chart = top_heatmap(simulated, np.arange(4000), Presentation(heatmap_genes=12, bars=("treatment",)))
    (_, *strips), (_, *maps) = chart.rows[1:]
    before, sheet = maps[0].marks[0], simulated.study.samples
    assert set(before.rows) == set(simulated.table["gene"][:12])
    values = simulated.study.expression.loc[before.rows, before.columns]
    np.testing.assert_allclose(before.values, zscore(values, axis=1, ddof=1))
    for strip, cells in zip(strips, (panel.marks[0] for panel in maps), strict=True):
        groups = sheet.loc[cells.columns, "treatment"]
        assert strip.marks[0].at.tolist() == np.flatnonzero(groups == "control").tolist()
    assert (groups != groups.shift()).sum() == 2
