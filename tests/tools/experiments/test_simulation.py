import numpy as np
import pandas as pd
import pytest
from scipy import stats

from leapp_core import InputError
from leapp_core.analysis.stages import Stages
from leapp_core.design.design import make_design
from leapp_core.settings import ModelSpec, Settings
from leapp_core.tools.experiments.planting import plant_and_score, shuffled_primary
from leapp_core.tools.experiments.scoring import Trial, score
from leapp_core.tools.experiments.simulation import PUBLISHED, Scenario, compare_methods, samples_sva_needs, simulate


def test_the_generator_has_the_papers_norms_and_correlation():
    data = simulate(Scenario(genes=40_000, signal=2, latent=4, rho=0.75), np.random.default_rng(0))
    g = np.where(data.study.samples["group"] == "treated", 0.5, -0.5)
    signal = np.outer(data.study.genes["true_effect"], g)
    assert (signal**2).sum() / 40_000 == pytest.approx(2, rel=0.05)
    assert (data.hidden**2).sum() / 40_000 == pytest.approx(4, rel=0.03)
    assert (data.study.expression.to_numpy() - signal - data.hidden).var() == pytest.approx(1, rel=0.02)
    assert data.study.samples["true_factor"] @ g / np.linalg.norm(g) == pytest.approx(0.75)


def test_scores_on_a_ranking_worked_by_hand():
    p_values = np.arange(1, 101) / 1000
    scores = score({"limma": [Trial(p_values, 10 * p_values + 1e-9, np.arange(100) % 4 == 0)]})
    # True gene j of 25 has 3j null genes above it; FDR <= 0.1 holds for the first 9 genes, 3 of them true.
    assert scores.summary.loc["limma"].to_dict() == pytest.approx(
        {"auc": 1 - 36 / 75, "precision": 13 / 50, "fdr": 6 / 9, "power": 3 / 25}
    )


def test_the_oracle_has_its_closed_form_auc_and_leapp_comes_second():
    auc = compare_methods(Scenario(), repeats=15).summary["auc"]
    rng = np.random.default_rng(0)
    shift = np.sqrt(10 * rng.gamma(5, size=100_000) / 4)
    expected = np.mean(
        abs(stats.nct.rvs(58, shift, random_state=1)) > abs(stats.t.rvs(58, size=100_000, random_state=2))
    )
    assert auc["Oracle"] == pytest.approx(expected, abs=0.008)
    assert auc["Oracle"] > auc[PUBLISHED] > auc[["SVA", "EIGENSTRAT", "limma"]].max()


def test_the_search_for_samples_stops_at_both_ends():
    scenario = Scenario(samples=12, genes=100)
    assert samples_sva_needs(scenario, 0.5, repeats=2) == 12
    assert samples_sva_needs(scenario, 1.1, repeats=2) == 24


def test_shuffles_stay_within_pairs_and_never_give_g_back():
    sheet = pd.DataFrame({"group": list("aaabbb"), "subject": list("xyzxyz")}, list("123456"))
    design, rng = make_design(sheet, ModelSpec("group", covariates=("subject",))), np.random.default_rng(0)
    shuffles = np.array([shuffled_primary(design, rng) == "b" for _ in range(100)]).astype(int)
    assert (shuffles[:, :3] + shuffles[:, 3:] == 1).all()
    assert set(shuffles[:, :3].sum(axis=1)) == {1, 2}


def test_planting_has_the_power_of_a_t_test_on_pure_noise(planted, make_study):
    stages = Stages(make_study(planted(2000, 16, rank=0)), Settings(ModelSpec("group")))
    summary = plant_and_score(stages, share=0.1, effect=2, repeats=8).summary
    # An effect of 2 at 8 against 8 is 4 standard errors, and BH at 10% settles near p = 0.01.
    assert summary["power"]["limma"] == pytest.approx(stats.norm.sf(stats.norm.isf(0.005) - 4), abs=0.03)
    assert summary["fdr"]["LEAPP"] == pytest.approx(0.09, abs=0.03)


def test_an_impossible_scenario_is_refused():
    with pytest.raises(InputError, match="even number"):
        Scenario(samples=7)
