"""The default on planted truths: a response that follows the loadings, a confounder, and both at once."""

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.stats.adaptive.null_contrast import null_contrast_widths
from leapp_core.stats.factors.leapp import HARMLESS_LEVERAGE, criss_cross
from tests.stages import in_order, stages_of

GENES, N = 2000, 20
TREATED = np.arange(N) >= N // 2


def simulate(rng, *, response, batch):
    """Three factors at random. A response moves 70% of the genes, along the first one's loadings and beyond them."""
    loadings = rng.normal(0, 0.6, (GENES, 3))
    if response:
        effects = np.where(rng.random(GENES) < 0.7, loadings[:, 0] + rng.normal(0, 1.5, GENES), 0)
    else:
        effects = np.where(np.arange(GENES) < 100, rng.normal(0, 2, GENES), 0)
    values = loadings @ rng.normal(size=(3, N)) + np.outer(effects, TREATED) + rng.normal(size=(GENES, N))
    late = TREATED ^ (np.arange(N) % 10 < 2)
    return values + batch * np.outer(rng.normal(size=GENES), late) + 8, effects


def scores(make_study, *analyses, **scenario):
    """Each one's FDR, power and correlation of the estimated with the true effects, over a few studies."""
    rng, rows = np.random.default_rng(0), []
    for _ in range(4):
        values, effects = simulate(rng, **scenario)
        study = make_study(values)
        rows.append([score(in_order(study, "group", scale="log", **options), effects) for options in analyses])
    return [pd.Series(means, ["fdr", "power", "accuracy"]) for means in np.mean(rows, axis=0)]


def score(table, effects):
    called, true = table["fdr"].to_numpy() <= 0.1, effects != 0
    return called[~true].sum() / max(1, called.sum()), called[true].mean(), np.corrcoef(table["effect"], effects)[0, 1]


def test_a_response_that_follows_the_loadings_is_found(make_study):
    default, raw, confounded = scores(
        make_study, {}, {"method": "raw"}, {"confounding": "likely"}, response=True, batch=0
    )
    assert default["fdr"] < 0.1
    assert default["power"] > 0.95 * raw["power"] > 1.5 * confounded["power"]
    assert default["accuracy"] > raw["accuracy"] - 0.01


def test_a_confounded_batch_is_adjusted_for(make_study):
    default, raw = scores(make_study, {}, {"method": "raw"}, response=False, batch=3)
    assert default["fdr"] < 0.12 < 0.5 < raw["fdr"]
    assert default["power"] > 0.3


def test_a_response_beside_a_stronger_batch_is_put_to_the_user(make_study):
    default, raw, confounded = scores(
        make_study, {}, {"method": "raw"}, {"confounding": "likely"}, response=True, batch=6
    )
    assert default["fdr"] < 0.1 < raw["fdr"]
    assert default.equals(confounded)
    study = make_study(simulate(np.random.default_rng(0), response=True, batch=6)[0])
    assert "ambiguous" in [found.kind for found in lc.analyze(study, "group").diagnostics]


def test_a_batch_no_stronger_than_the_response_misleads_no_more_than_it_does_a_plain_test(make_study):
    default, raw = scores(make_study, {}, {"method": "raw"}, response=True, batch=2)
    assert default["fdr"] < raw["fdr"] + 0.01
    assert default["power"] > 0.95 * raw["power"]


def test_cautious_fdr_is_the_fdr_if_confounded(golub):
    default, likely, fixed = (
        lc.analyze(golub, "class", **options) for options in ({}, {"confounding": "likely"}, {"null": "empirical"})
    )
    assert (
        default.table.set_index("gene")["cautious_fdr"].sort_index().tolist()
        == likely.table.set_index("gene")["fdr"].sort_index().tolist()
    )
    assert likely.table.loc[:, :"note"].equals(fixed.table.loc[:, :"note"])
    assert (
        likely.table.set_index("gene")["response_fdr"]
        .sort_index()
        .equals(default.table.set_index("gene")["fdr"].sort_index())
    )
    assert (default.confounding, likely.confounding, fixed.confounding) == ("chance", "likely", None)
    assert (default.null, likely.null) == ("theoretical", "empirical")
    assert f"the count is {(likely.table['fdr'] <= 0.1).sum()} genes" in default.conclusion
    np.testing.assert_array_equal(default.factor_correlation, fixed.factor_correlation)
    assert default.factor_adjustment.max() < 0.5 < likely.factor_adjustment.min()


@pytest.mark.parametrize("options", [{"null": "empirical"}, {"moderate": False}, {"method": "sva"}])
def test_confounding_steers_the_default_alone(golub, options):
    plain, steered = (lc.analyze(golub, "class", rank=3, confounding=each, **options) for each in ("auto", "chance"))
    assert steered.table.equals(plain.table)
    assert "no part in this result" in " ".join(steered.notes)


@pytest.mark.parametrize(
    ("columns", "options", "reason"),
    [
        ({"donor": np.arange(N) % 10}, {"covariates": ["donor"]}, "paired by “donor”"),
        ({"donor": np.arange(N) % 10}, {"covariates": ["donor"], "exclude": ["s003"]}, "paired by “donor”"),
        ({"donor": np.arange(N) % 10}, {"subject": "donor"}, "paired by “donor”"),
        ({"batch": np.arange(N) % 2}, {"covariates": ["batch"]}, "The groups differ"),
        ({"site": np.arange(N) // 5}, {}, "The groups differ"),
        ({"site": np.arange(N) // 5}, {"confounding": "unconfounded"}, "You said that the groups are unconfounded"),
        ({"mouse": np.arange(N) // 2}, {"confounding": "chance"}, "Samples with one “mouse” count as one"),
        ({"mouse": np.arange(N) // 2}, {}, "“mouse” marks"),
        ({"mouse": np.arange(N) // 2}, {"independent": True}, "far more broadly"),
        ({"tissue": ["liver", "lung"] * 10, "label": np.arange(N) % 2 + 2 * TREATED}, {}, "far more broadly"),
    ],
)
def test_what_the_sheet_says_decides(columns, options, reason, make_study):
    values, _ = simulate(np.random.default_rng(0), response=True, batch=0)
    if "donor" in columns:
        values += np.random.default_rng(1).normal(0, 0.5, (GENES, 10))[:, columns["donor"]]
    assert reason in lc.analyze(make_study(values, **columns), "group", scale="log", **options).conclusion


def test_nested_subjects_are_pointed_out_whatever_the_answer(make_study):
    study = make_study(simulate(np.random.default_rng(0), response=True, batch=0)[0], mouse=np.arange(N) // 2)
    assert "Name “mouse” as the subject" in " ".join(lc.analyze(study, "group", confounding="chance").notes)


def test_effects_off_centre_are_centred_by_the_default_alone(make_study):
    values = np.random.default_rng(0).normal(8, 0.2, (GENES, N))
    values[:, TREATED] += np.where(np.arange(GENES) < 400, 0.8, -0.2)[:, None]
    default, fixed = (lc.analyze(make_study(values), "group", scale="log", null=null) for null in (None, "empirical"))
    assert "an effect of -0.2," in " ".join(default.notes)
    assert default.table["effect"][:400].mean() == pytest.approx(1, abs=0.02)
    assert 400 <= (default.table["fdr"] <= 0.1).sum() < 460
    assert fixed.table["effect"].median() < -0.15


def test_a_small_panel_gives_no_call_on_shuffled_labels_and_keeps_a_true_gene(bladder, make_study):
    tumours, rng = bladder.expression.to_numpy(), np.random.default_rng(0)
    least, latched, kept = [], 0, 0
    for _ in range(30):
        values = tumours[rng.choice(len(tumours), 60, replace=False)][:, rng.permutation(57)]
        least.append(stages_of(study := make_study(values), scale="log", rank=5).table["fdr"].min())
        published = stages_of(study, scale="log", rank=5, moderate=False)
        if published.table["fdr"][0] < 1e-20:
            latched += 1
            message = {each.kind: each.message for each in published.result.diagnostics}["dominant_gene"]
            assert f"“{published.table['gene'][0]}”" in message
        values[0, 28:] += 2.5 * values[0].std()
        kept += stages_of(make_study(values), scale="log", rank=5).table["gene"][0] == "g0"
    assert latched >= 5
    assert min(least) > 1e-3
    assert np.mean(np.array(least) <= 0.1) <= 0.2
    assert kept >= 28


def test_a_whole_transcriptome_needs_no_correction_for_leverage(simulated):
    fit = criss_cross(simulated.rotated, 2, moderate=True)
    exact = (np.linalg.qr(fit.loadings / fit.noise_sd[:, None])[0] ** 2).sum(axis=1)
    np.testing.assert_allclose(fit.leverage, exact, rtol=0.01)
    assert exact.max() < HARMLESS_LEVERAGE


@pytest.mark.parametrize("rank", [0, 2, 5])
def test_null_contrasts_equal_a_decomposition_of_their_own(rank):
    rng = np.random.default_rng(0)
    spectrum, direction = np.sort(rng.lognormal(size=7))[::-1], rng.normal(size=7)
    axes = np.linalg.qr(np.column_stack([direction, np.eye(7)]))[0]
    genes = np.sqrt(spectrum)[:, None] * axes
    loadings = genes[:, 1:] @ np.linalg.svd(genes[:, 1:])[2][:rank].T
    v = np.linalg.lstsq(loadings, genes[:, 0])[0]
    expected = np.linalg.norm(genes[:, 0] - loadings @ v) / np.sqrt(1 + v @ v)
    assert null_contrast_widths(spectrum, axes[:, :1].T ** 2, rank)[0] == pytest.approx(expected, rel=1e-3)
