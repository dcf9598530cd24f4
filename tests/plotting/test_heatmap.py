import numpy as np
import pytest
from scipy.stats import zscore

from leapp_core.analysis.stages import Stages
from leapp_core.plotting.heatmap import top_heatmap
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import ModelSpec, Settings, Thresholds
from leapp_core.tools.clustering import cluster
from leapp_core.tools.hidden_factors import components_before_and_after


def test_complete_linkage_on_a_line():
    """0 and 1 join at 1; 5 joins them at 5, before it could join 11 at 6; 11 joins at 11."""
    tree = cluster(np.array([[5.0], [0], [11], [1]]))
    assert tree.order.tolist() in ([1, 3, 0, 2], [2, 0, 3, 1])
    assert np.unique(tree.heights[tree.heights > 0]).tolist() == [1, 5, 11]


def test_the_cells_are_the_genes_scores_and_the_bars_follow_the_columns(simulated):
    shown = Presentation(heatmap_genes=12, bars=("treatment",), before_and_after=True)
    chart = top_heatmap(simulated, np.arange(4000), Thresholds(), shown)
    assert "no evidence" in chart.caption
    (_, *strips), (_, *maps) = chart.rows[1:]
    before, sheet = maps[0].marks[0], simulated.study.samples
    assert set(before.rows) == set(simulated.table["gene"][:12])
    values = simulated.study.expression.loc[before.rows, before.columns]
    np.testing.assert_allclose(before.values, zscore(values, axis=1, ddof=1))
    for strip, cells in zip(strips, (panel.marks[0] for panel in maps), strict=True):
        groups = sheet.loc[cells.columns, "treatment"]
        assert strip.marks[0].at.tolist() == np.flatnonzero(groups == "control").tolist()
    assert (groups != groups.shift()).sum() == 2


def test_by_default_the_unadjusted_values_alone_are_drawn_and_clustered(simulated):
    chart = top_heatmap(simulated, np.arange(4000), Thresholds(), Presentation(heatmap_genes=12))
    _, panel = chart.rows[-1]
    cells = panel.marks[0]
    scores = zscore(simulated.study.expression.loc[simulated.table["gene"][:12]], axis=1, ddof=1)
    order = simulated.table["gene"][:12].iloc[cluster(np.asarray(scores)).order]
    assert list(cells.rows) == order.tolist()
    np.testing.assert_allclose(cells.values, zscore(simulated.study.expression.loc[order, cells.columns], 1, ddof=1))
    assert "with unadjusted values" in chart.caption and "no evidence" not in chart.caption
    assert set(chart.data["adjustment"]) == {"before", "after"}


@pytest.mark.parametrize("seed", range(4))
def test_neither_the_heatmap_nor_the_pca_is_mirrored_by_adjusting(seed, make_study):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(200, 8)) + np.outer(rng.normal(size=200), np.tile([-1, 1], 4))
    values[:60, 4:] += rng.choice([-6, 6], (60, 1))
    study = make_study(values, batch=np.tile(["one", "two"], 4))
    stages = Stages(study, Settings(ModelSpec("group", covariates=("batch",)), method="raw", scale="log"))
    before, after = (
        panel.marks[0]
        for panel in top_heatmap(stages, np.arange(200), Thresholds(), Presentation(before_and_after=True)).rows[-1][1:]
    )
    assert list(before.rows) == list(after.rows)
    for cells in (before, after):
        assert study.samples.loc[cells.columns, "group"].tolist() == ["control"] * 4 + ["treated"] * 4
    first = [each.scores[:, 0] for each in components_before_and_after(stages).values()]
    assert np.corrcoef(first)[0, 1] > 0.9
