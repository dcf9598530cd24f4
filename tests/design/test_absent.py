"""Values that are missing because they are low."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.settings import ModelSpec, Settings
from leapp_core.stats import regressor
from leapp_core.stats.linear_model.detection import detection_curves
from leapp_core.stats.linear_model.dropout import _Likelihood
from leapp_core.tools.suggestions import find_gaps
from tests.stages import stages_of


def proteins(rng, n, genes=1500, effects=0.0, at_random=0.01):
    """Log intensities with one hidden factor. Half of the values go missing at 20, by a curve of width 0.8."""
    values = rng.normal(22, 2, (genes, 1)) + 0.3 * np.sqrt(4 / rng.gamma(5, size=(genes, 1))) * rng.normal(
        size=(genes, n)
    )
    values += np.outer(rng.normal(0, 0.2, genes), rng.normal(size=n)) + np.outer(effects, np.arange(n) >= n // 2)
    values[rng.random(values.shape) < np.maximum(special.ndtr((20 - values) / 0.8), at_random)] = np.nan
    return values


def test_the_curves_are_recovered():
    found = detection_curves(proteins(np.random.default_rng(0), 12, 6000, at_random=0), np.arange(12) // 6)
    np.testing.assert_allclose(found.position, 20, atol=0.2)
    np.testing.assert_allclose(found.width, np.hypot(0.8, 0.35), rtol=0.15)


def test_the_curves_are_fitted_once_for_all_assumptions_and_ranks(make_study, monkeypatch):
    fits = []
    monkeypatch.setattr(regressor, "detection_curves", lambda *given: fits.append(1) or detection_curves(*given))
    settings = Settings(ModelSpec("group"), scale="log", missing="low")
    stages = Stages(make_study(proteins(np.random.default_rng(0), 8, 400)), settings)
    assert all(stages.changed(rank=rank).result.rank == rank for rank in (0, 1, 2))
    assert len(fits) == 1


def test_newtons_method_finds_the_maximum_likelihood():
    rng = np.random.default_rng(0)
    columns, points = np.column_stack([np.ones(8), rng.normal(size=8)]), rng.normal(size=(1, 8))
    seen, spreads = (np.arange(8) % 3 > 0)[None], rng.uniform(0.3, 1, (1, 8))

    def cost(coefficients):
        distance = (points - columns @ coefficients) / spreads
        return -np.where(seen, stats.norm.logpdf(distance), stats.norm.logcdf(distance)).sum()

    np.testing.assert_allclose(
        _Likelihood(points, seen, spreads).solve(columns)[0][0], optimize.minimize(cost, [0, 0]).x, atol=1e-3
    )


@pytest.mark.parametrize(("n", "contrast"), [(6, None), (12, None), (12, "any")])
def test_the_fdr_holds_on_null_data(n, contrast, make_study):
    rng, any_call, p_values = np.random.default_rng(n), [], []
    for _ in range(15):
        study = make_study(proteins(rng, n), group=np.arange(n) % (3 if contrast else 2))
        table = stages_of(study, contrast=contrast, scale="log", missing="low", rank=1).table
        any_call.append((table["fdr"] <= 0.1).any())
        p_values += table["p_value"][table["note"].str.contains("^seen|^absent")].tolist()
    assert sum(any_call) <= 4
    assert 0.02 < np.mean(np.array(p_values) < 0.05) < 0.065
    assert np.mean(np.array(p_values) < 0.005) < 0.008


@pytest.mark.parametrize("method", ["leapp", "sva", "eigenstrat", "raw"])
def test_a_protein_absent_from_one_group_is_found_with_a_bound(method, make_study):
    rng = np.random.default_rng(0)
    values = proteins(rng, 8)
    values[:5, :4], values[:5, 4:] = np.nan, rng.normal(25, 0.3, (5, 4))
    study = make_study(values)
    ignored = lc.analyze(study, "group", scale="log", method=method)
    assert ignored.table.set_index("gene")["note"]["g0"].startswith("not tested")
    assert find_gaps(Stages(*ignored._source)).look_low
    top = lc.analyze(study, "group", scale="log", missing="low", method=method).table[:5]
    assert sorted(top["gene"]) == ["g0", "g1", "g2", "g3", "g4"]
    assert top["effect_is_bound"].all()
    assert (top["fdr"] < 0.01).all()
    # Seen at 25, and lost at about 20.
    np.testing.assert_allclose(top["effect"], 5, atol=1)


def test_complete_data_are_tested_as_ever(planted, make_study):
    study = make_study(planted(true=20))
    assert lc.analyze(study, "group", missing="low").table.equals(lc.analyze(study, "group").table)


def test_gaps_at_random_are_not_taken_for_low_values(planted, make_study):
    values = planted()
    values[np.random.default_rng(0).random(values.shape) < 0.05] = np.nan
    assert not find_gaps(stages_of(make_study(values), "group")).look_low
