"""What the plot of one gene says of its evidence."""

import numpy as np
import pytest
from scipy import stats

import leapp_core as lc
from leapp_core.plotting.genes import gene_plot
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Points
from tests.stages import stages_of


def test_the_caption_has_the_interval_and_the_fdr_of_a_t_test(planted, make_study):
    values = planted(200, 16, rank=0, true=20)
    chart = gene_plot(stages_of(make_study(values), method="raw", moderate=False), 3, "g3", Presentation())
    tests = stats.ttest_ind(values[:, 8:], values[:, :8], axis=1)
    low, high = (end[3] for end in tests.confidence_interval())
    fdr = stats.false_discovery_control(tests.pvalue)[3]
    assert f"(95% interval {low:.3g} to {high:.3g}), and its FDR {fdr:.2g}." in chart.caption
    assert not chart.panels[0].labels and "no evidence" not in chart.caption


@pytest.mark.parametrize("both", [False, True])
def test_adjusted_values_come_on_request_and_with_a_caveat(simulated, both):
    chart = gene_plot(simulated, 3, "g3", Presentation(before_and_after=both))
    assert len(chart.panels) == 1 + both
    assert ("no evidence" in chart.caption) == both
    drawn = np.concatenate([mark.y for mark in chart.panels[0].marks if isinstance(mark, Points)])
    np.testing.assert_allclose(np.sort(drawn), np.sort(simulated.study.expression.iloc[3]))


def test_the_sample_that_a_result_rests_on_is_ringed_and_named(planted, make_study):
    values = planted(200, 44, rank=0, true=0)
    values[:60, 40:] += 3
    values[100, 42] += 30
    study = make_study(values, group=np.repeat(["control", "treated"], [40, 4]))
    chart = gene_plot(stages_of(study, method="raw"), 100, "g100", Presentation())
    (label,) = chart.panels[0].labels
    assert label.text == "s042" and label.y == values[100, 42]
    assert "rests on the ringed sample, “s042”" in chart.caption


def test_captions_tell_of_an_open_question():
    result = lc.analyze(lc.load_example("bladder"), "cancer", contrast=("Cancer", "Normal"))
    differ = (result.table["response_fdr"] <= 0.1).sum()
    assert f"Before adjustment, {differ:,} genes differ" in lc.plot.volcano(result).caption
    assert "combined rank" in lc.plot.heatmap(result, 5).caption
    caption = lc.plot.gene(result, result.table["gene"][0]).caption
    assert f"Before adjustment its FDR is {result.table['response_fdr'][0]:.2g}" in caption


def test_the_base_of_the_logarithms_can_be_stated(planted, make_study):
    result = lc.analyze(make_study(planted(100, 8, rank=0)), "group", method="raw")
    for log2, name in ((True, "log2 fold change"), (False, "log fold change")):
        assert name in lc.plot.gene(result, "g0", log2=log2).caption
        assert name in lc.plot.volcano(result, effect=1, log2=log2).caption
        assert name in lc.plot.ma(result, effect=1, log2=log2).caption
