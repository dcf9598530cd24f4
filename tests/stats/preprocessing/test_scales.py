"""One planted truth, written in each way that instruments and pipelines do. The first 10 genes rise fourfold."""

import numpy as np
import pytest
from scipy import special, stats

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.export.methods_text import methods_text
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import SCALES, ModelSpec, Settings, Thresholds
from leapp_core.stats.preprocessing.scale import SCALE_NAMES, detect_scale
from leapp_core.stats.preprocessing.transform import prepare

RNG = np.random.default_rng(0)
LEVEL, NOISE = RNG.normal(0, 2.5, (300, 1)), RNG.normal(0, 0.2, (300, 8))
LEVEL[:10] = 0
CHANGE = 2.0 * np.outer(np.arange(300) < 10, np.arange(8) >= 4)
LOGS = LEVEL + CHANGE + NOISE
AMOUNTS, CYCLES = 2**LOGS, 27 - LOGS + RNG.normal(0, 0.5, 8)
SHARES, BETA = AMOUNTS / AMOUNTS.sum(axis=0), special.expit(LOGS * np.log(2))
COUNTS = RNG.poisson(200 * AMOUNTS).astype(float)
OFF = COUNTS * ~np.outer(np.arange(300) == 20, np.arange(8) >= 4)
SPARSE = RNG.poisson(200 * AMOUNTS * np.where(LEVEL < -2, 0.02, 1)).astype(float)
# What is written, the scale that it is, and the scale that release 1.1 took it for.
WRITTEN = {
    "Ct with gaps": (np.where(CYCLES > 31, np.nan, CYCLES), "ct", "log"),
    "Ct with 40": (np.where(CYCLES > 31, 40, CYCLES), "ct", "log"),
    "Ct with 999": (np.where(CYCLES > 31, 999, CYCLES), "ct", "intensity"),
    "Ct with 0": (np.where(CYCLES > 31, 0, CYCLES), "ct", "log"),
    "fractions": (SHARES, "relative", "beta"),
    "percentages with zeros": ((100 * SHARES).round(2), "relative", "intensity"),
    "filtered fractions": (SHARES * RNG.uniform(0.8, 0.95, 8), "relative", "beta"),
    "methylation": ((100 * BETA).round(1), "beta_percent", "intensity"),
    "whole methylation": ((100 * BETA).round(), "beta_percent", "counts"),
    "ratios to the median": (AMOUNTS / np.median(AMOUNTS, axis=1, keepdims=True), "ratio", "log"),
    "ratios to the highest": (AMOUNTS / AMOUNTS.max(axis=1, keepdims=True), "ratio", "beta"),
    "normalised counts": ((OFF / RNG.uniform(0.8, 1.3, 8)).round(2), "normalised_counts", "intensity"),
    "counts with blanks": (np.where(SPARSE == 0, np.nan, SPARSE), "sparse_counts", "counts"),
}


def run(study, **settings):
    return Stages(study, Settings(ModelSpec("group"), method="raw", **settings))


def warning(stages):
    return {each.kind: each.message for each in stages.diagnostics(Thresholds())}.get("scale", "")


@pytest.mark.parametrize("kind", WRITTEN)
def test_the_planted_change_comes_back(kind, make_study):
    values, scale, _ = WRITTEN[kind]
    stages = run(make_study(values))
    up = stages.table.set_index("gene").loc[[f"g{number}" for number in range(10)]]
    assert stages.scale == scale
    assert up["effect"].median() == pytest.approx(2, abs=0.15) and up["fdr"].max() < 0.01
    assert stages.prepared.procedure in str(methods_text(stages, Thresholds()))
    assert Presentation().effect_name(scale) == ("M-value difference" if "methyl" in kind else "log2 fold change")


@pytest.mark.parametrize("kind", WRITTEN)
def test_an_analysis_of_release_1_1_keeps_its_scale_and_is_told(kind, make_study):
    values, scale, old = WRITTEN[kind]
    stages = run(make_study(values), legacy=True)
    assert stages.scale == old
    assert f"seem to be {SCALE_NAMES[scale]}" in warning(stages)


def test_ratios_with_a_long_tail_are_logged_as_intensities_are(make_study):
    stages = run(make_study(AMOUNTS / AMOUNTS[:, :4].mean(axis=1, keepdims=True)))
    assert stages.scale == "intensity"
    assert np.median(stages.effects[:10]) == pytest.approx(2, abs=0.15)


def test_every_scale_has_a_name():
    assert tuple(SCALE_NAMES) == SCALES[1:]


def renamed(study, form, **options):
    names = [form.format(name) for name in study.samples.index]
    return lc.Study(study.expression.set_axis(names, axis=1), study.samples.set_axis(names), **options)


@pytest.mark.parametrize(("form", "hint"), [("{} Ct", None), ("Cq_{}", None), ("{}", "ct")])
def test_cycles_are_known_by_name_or_source(make_study, form, hint):
    stages = run(renamed(make_study(CYCLES), form, scale_hint=hint))
    assert stages.scale == "ct" and not warning(stages)


def test_delta_ct_is_negated_and_nothing_more(make_study):
    study = renamed(make_study(-LOGS), "{} ΔCt")
    np.testing.assert_array_equal(run(study).prepared.values, LOGS)
    assert detect_scale(renamed(make_study(LOGS), "{} -ΔCt")).scale == "log"


def test_a_gene_undetected_in_one_group_is_found(make_study):
    cycles = WRITTEN["Ct with 40"][0].copy()
    cycles[20] = [24, 24.2, 23.9, 24.1, 40, np.nan, 40, 40]
    gene = run(make_study(cycles)).table.set_index("gene").loc["g20"]
    assert gene["effect"] < -4 and gene["fdr"] < 0.01


def test_log_intensities_are_not_taken_for_cycles(make_study):
    logs = 25 + LOGS
    noisy_when_low = 25 + LEVEL + NOISE * 2 ** (-LEVEL / 4)
    for values in (np.where(logs < 22, np.nan, logs), np.where(logs < 22, 0, logs), noisy_when_low):
        guess = detect_scale(make_study(values))
        assert (guess.scale, guess.doubtful) == ("log", False)
    proteins = make_study(logs).expression.set_axis([f"P{10000 + number}" for number in range(300)])
    assert not detect_scale(lc.Study(proteins)).doubtful


def test_where_cycles_and_log_intensities_look_alike_the_user_is_asked(make_study):
    study = make_study(CYCLES)
    assert run(study).scale == "log" and "every up and down is reversed" in warning(run(study))
    assert not warning(run(study, scale="log"))


def test_a_knocked_out_gene_leads_the_normalised_counts(make_study):
    first = run(make_study(WRITTEN["normalised counts"][0])).table.iloc[0]
    assert first["gene"] == "g20" and first["effect"] < -5


def test_blanks_give_what_zeros_give(make_study):
    blanks, zeros = (run(make_study(values)).prepared for values in (WRITTEN["counts with blanks"][0], SPARSE))
    np.testing.assert_array_equal(blanks.values, zeros.values)


def test_stray_gaps_and_zeros_stay_missing(make_study):
    stray = np.eye(300, 8, dtype=bool)
    assert detect_scale(make_study(np.where(stray, np.nan, COUNTS + 1))).scale == "counts"
    assert detect_scale(make_study(np.where(stray, 0, 200 * AMOUNTS))).scale == "intensity"


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ((LOGS - LOGS.min(axis=1, keepdims=True)) / np.ptp(LOGS, axis=1, keepdims=True), "0 to 1"),
        (stats.zscore(LOGS, axis=1), "z-scores"),
        (stats.zscore(LOGS, axis=1, ddof=1).round(3), "z-scores"),
    ],
)
def test_values_scaled_by_gene_are_left_alone_with_a_note(make_study, values, said):
    stages = run(make_study(values))
    np.testing.assert_array_equal(stages.prepared.values, values)
    assert said in stages.prepared.notes[-1] and "fold" not in Presentation().effect_name(stages.scale)


@pytest.mark.parametrize(
    ("scale", "values", "message"),
    [
        ("ct", COUNTS, "40 to 50 cycles"),
        ("beta_percent", COUNTS, "between 0 and 100"),
        ("relative", LOGS, "cannot be negative"),
        ("ratio", LOGS, "cannot be negative"),
    ],
)
def test_a_scale_that_cannot_be_is_refused(make_study, scale, values, message):
    study = make_study(values)
    with pytest.raises(lc.InputError, match=message):
        prepare(study, study.samples.index, scale, smallest_group=4)
