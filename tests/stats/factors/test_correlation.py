import numpy as np
import pytest
from scipy import stats

from leapp_core.analysis.stages import Stages
from leapp_core.settings import ModelSpec, Settings
from leapp_core.stats.factors.correlation import chance_correlation
from leapp_core.tools.experiments.simulation import SPEC, Scenario, simulate
from leapp_core.tools.factor_correlation import correlation_sentence


def test_the_band_is_the_critical_value_of_pearsons_r():
    t = stats.t.ppf(0.975, 4)
    assert chance_correlation(1, 4) == pytest.approx(t / np.hypot(t, 2))


def test_the_interval_holds_the_papers_rho_which_the_plain_estimate_misses():
    rng, rows = np.random.default_rng(0), []
    for _ in range(40):
        stages = Stages(simulate(Scenario(), rng).study, Settings(SPEC, rank=1, scale="log", confounding="likely"))
        found = stages.correlation_intervals
        rows.append(
            (
                stages.factors.correlation[0],
                found.estimate[0],
                found.low[0] <= 0.5 <= found.high[0],
                found.high[0] - found.low[0],
            )
        )
    plain, corrected, covered, width = np.mean(rows, axis=0)
    assert plain < 0.4
    assert corrected == pytest.approx(0.5, abs=0.02)
    assert covered >= 0.85
    assert width < 0.2
    assert "Factor 1 goes together with “group”" in correlation_sentence(stages)


def test_a_response_in_the_factors_genes_does_not_read_as_confounding(make_study):
    rng = np.random.default_rng(0)
    values = np.outer(rng.normal(size=2000), [0.2, -0.2, 0, 2.1, 1.8, 2.1]) + rng.normal(8, 0.2, (2000, 6))
    stages = Stages(make_study(values), Settings(ModelSpec("group"), rank=1, scale="log"))
    assert stages.factors.correlation[0] > stages.chance_correlation > stages.correlation_intervals.low[0]
    assert "no evidence of confounding" in correlation_sentence(stages)
