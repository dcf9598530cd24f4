import numpy as np

from leapp_core.exploring.selection import Thresholds
from leapp_core.plots import volcano
from leapp_core.settings import Question, Settings
from leapp_core.stages import Stages


def drawn(plot, *names):
    return np.concatenate([trace.customdata for trace in plot.figure.data if trace.name in names])


def test_thinning_spares_significant_genes_or_says_so(planted, make_study, monkeypatch):
    stages = Stages(make_study(planted(20_000, true=3000)), Settings(Question("group"), rank=2))
    called = np.flatnonzero(stages.table["fdr"] <= 0.1)
    plot = volcano.volcano_plot(stages, Thresholds())
    assert sorted(drawn(plot, "Up", "Down")) == called.tolist()
    hidden = 20_000 - len(called) - len(drawn(plot, "Not significant"))
    assert plot.thinning.endswith(f": {hidden:,} non-significant genes.")

    monkeypatch.setattr(volcano, "MOST_SIGNIFICANT", 100)
    plot = volcano.volcano_plot(stages, Thresholds())
    assert f"and {len(called) - len(drawn(plot, 'Up', 'Down')):,} significant genes" in plot.thinning


def test_true_genes_are_ringed(simulated):
    plot = volcano.volcano_plot(simulated, Thresholds())
    assert drawn(plot, "True gene").tolist() == np.flatnonzero(simulated.table["true_effect"]).tolist()
