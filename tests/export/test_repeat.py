"""The zip for a colleague, run in real R. The designs are in tests/design/test_exports.py."""

import io
import runpy
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from leapp_core.analysis.stages import Stages
from leapp_core.cli import main
from leapp_core.export.repeat.archive import repeat_zip, small_files
from leapp_core.export.saved import open_saved
from leapp_core.io import Upload
from leapp_core.settings import Settings, Thresholds, declarations
from tests.stages import stages_of


@pytest.fixture(scope="module")
def logs():
    """Twelve samples with two factors, one of which follows the groups. The first hundred genes respond."""
    rng = np.random.default_rng(0)
    factors = rng.normal(0, 0.3, (2, 12)) + np.outer([0.3, 0], np.arange(12) >= 6)
    values = rng.normal(size=(600, 2)) @ factors + rng.normal(size=(600, 12)) * rng.lognormal(-1.3, 0.3, (600, 1))
    values[:100, 6:] += rng.normal(size=(100, 1))
    return values + rng.normal(7, 2, (600, 1))


@pytest.fixture(scope="module")
def study_of(make_study):
    sheet = {"pair": list("abcdef") * 2, "stage": list("xyz") * 4, "rack": list("aabbccddeeff")}
    sheet |= {"donor": list("abcdefcabghi"), "age": [21, 60, 35, 48, 72, 29, 55, 41, 66, 25, 78, 38]}
    return lambda values: make_study(values, **sheet)


@pytest.fixture(scope="module")
def counts(logs, study_of):
    return study_of(np.random.default_rng(1).poisson(2**logs * np.linspace(0.7, 1.4, 12)))


CONTROLS = [f"g{number}" for number in range(100, 400)]
OF_COUNTS = {
    "paired": {"subject": "pair"},
    "confounded": {"confounding": "likely"},
    "response": {"confounding": "chance"},
    "F test": {"primary": "stage", "contrast": "any", "covariates": ["group"], "confounding": "likely"},
    "replicates": {"subject": "rack", "rank": 1},
    "weights": {"sample_weights": True, "confounding": "chance"},
    "controls": {"controls": CONTROLS},
    "RUV": {"controls": CONTROLS, "method": "ruv"},
    "as published": {"moderate": False},
    "least effect": {"min_effect": 0.3, "null": "empirical", "seed": 1},
    "a factor kept": {"keep_factors": [1]},
    "all kept": {"keep_factors": [1, 2]},
    "kept, with controls": {"keep_factors": [2], "controls": CONTROLS},
    "kept, with weights": {"keep_factors": [2], "sample_weights": True},
    "kept, as published": {"keep_factors": [1], "moderate": False},
    "kept, in an F test": {"keep_factors": [2], "primary": "stage", "contrast": "any"},
    "independent": {"independent": True},
    "voom": {"precision_weights": True, "method": "raw"},
    "voom, unconfounded": {"precision_weights": True, "confounding": "chance"},
    "voom, paired": {"precision_weights": True, "subject": "pair"},
    "voom, summed": {"precision_weights": True, "subject": "rack", "rank": 1},
    "voom, F test": {"precision_weights": True, "primary": "stage", "contrast": "any"},
    "voom, kept, with controls": {"precision_weights": True, "keep_factors": [2], "controls": CONTROLS},
    "partly paired": {"subject": "donor"},
    "partly paired, with voom": {"subject": "donor", "precision_weights": True, "confounding": "chance"},
    "partly paired, with weights": {"subject": "donor", "sample_weights": True, "method": "sva"},
    "partly paired, kept, with controls": {"subject": "donor", "keep_factors": [2], "controls": CONTROLS},
    "partly paired F test": {"subject": "donor", "primary": "stage", "contrast": "any", "precision_weights": True},
    "curve": {"primary": "age", "spline_df": 3, "covariates": ["group"]},
    "left out": {"exclude": ["s003"], "method": "eigenstrat"},
}


def test_no_setting_lacks_a_case():
    """R would otherwise leave a new one out, and differ without a word."""
    tried = {"spec", "missing", "scale", *(name for call in OF_COUNTS.values() for name in call)}
    assert set(declarations(Settings)) - tried == {
        "legacy",
        "stored_assumption",
        "kept_scores",
        "chosen_by",
        "answered_for",
    }, "Add a case to OF_COUNTS."


def test_an_analysis_saved_by_release_1_1(repeats_in_r):
    saved = open_saved(Upload("old.zip", Path(__file__).with_name("saved-version-3-default.zip").read_bytes()))
    repeats_in_r(Stages(saved.study, saved.settings))


@pytest.mark.parametrize("case", OF_COUNTS)
def test_counts(case, counts, repeats_in_r):
    stages = stages_of(counts, **{"rank": 2, **OF_COUNTS[case]})
    assert (stages.scale, stages.result.confounding == "controls") == ("counts", case == "controls")
    assert stages.table["p_value"].isna().any()
    repeats_in_r(stages)


@pytest.mark.parametrize("missing", ["ignore", "low"])
@pytest.mark.parametrize("call", [{}, {"primary": "stage", "contrast": "any"}], ids=["t", "F"])
def test_missing_values(missing, call, logs, study_of, repeats_in_r):
    seen = logs + np.random.default_rng(2).normal(0, 0.7, logs.shape) > 5
    repeats_in_r(stages_of(study_of(np.where(seen, 2**logs, np.nan)), missing=missing, rank=2, **call))


@pytest.mark.parametrize("call", [{}, {"primary": "stage", "contrast": "any"}], ids=["t", "F"])
def test_missing_values_among_correlated_samples(call, logs, study_of, repeats_in_r):
    seen = np.random.default_rng(2).random(logs.shape) > 0.05
    stages = stages_of(study_of(np.where(seen, logs, np.nan)), subject="donor", rank=2, **call)
    assert stages.design.subjects.correlated
    repeats_in_r(stages)


OF_SCALE = {
    "ct": lambda logs: np.minimum(44 - logs, 40),
    "relative": lambda logs: (2**logs * (logs > 4)) / (2**logs).sum(axis=0),
    "beta_percent": lambda logs: 100 / (1 + 2 ** (7 - logs)),
    "ratio": lambda logs: 2 ** (logs - logs.mean(axis=1, keepdims=True)),
    "sparse_counts": lambda logs: np.where(logs > 3, np.round(2**logs), np.nan),
}


@pytest.mark.parametrize("scale", OF_SCALE)
def test_scales(scale, logs, study_of, repeats_in_r):
    repeats_in_r(stages_of(study_of(OF_SCALE[scale](logs)), scale=scale, rank=1))


def test_users_text_is_in_the_tables_and_never_in_the_r_code(hostile, repeats_in_r, tmp_path, monkeypatch):
    primary, covariate = hostile.samples.columns
    stages = stages_of(hostile, primary, covariates=[covariate], rank=2)
    repeats_in_r(stages)
    code = (tmp_path / "analysis.R").read_text()
    assert "quit()" not in code
    assert "/hit" not in code
    monkeypatch.chdir(tmp_path)
    pd.testing.assert_frame_equal(runpy.run_path("analysis.py")["result"].table, stages.table.drop(columns="-note"))


def test_the_script_computes_from_the_values_and_holds_no_copy_of_the_results(counts):
    names = zipfile.ZipFile(io.BytesIO(repeat_zip(stages_of(counts, method="raw"), Thresholds()))).namelist()
    assert sorted(names) == [
        "README.txt", "analysis.R", "analysis.py", "deseq2.R", "design.csv", "samples.csv", "values.csv"
    ]  # fmt: skip


def test_deseq2_gets_whole_counts_and_no_factor_that_was_hardly_adjusted_for(counts):
    stages = stages_of(counts, rank=2, confounding="chance")
    code = small_files(stages, Thresholds())["deseq2.R"].decode()
    assert "round(y)" in code
    assert "numbers will differ" in code
    assert stages.adjustment.adjusted_shares.min() < 0.5
    assert [f"factor_{number}" in code for number in (1, 2)] == (stages.adjustment.adjusted_shares >= 0.5).tolist()


def test_the_command_writes_the_zip_whose_scripts_run_as_its_readme_says(counts, rscript, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts.expression.to_csv("counts.csv")
    counts.samples.to_csv("sheet.csv")
    flags = ["--primary", "group", "--subject", "pair", "-o", "ours.csv", "--r-script", "repeat.zip"]
    assert main(["run", "counts.csv", "sheet.csv", *flags]) == 0
    zipfile.ZipFile("repeat.zip").extractall()
    found = (pd.read_csv("ours.csv")["fdr"] <= 0.1).sum()
    assert f": {found} here, and {found} in the app" in subprocess.check_output([rscript, "analysis.R"], text=True)
    runpy.run_path("analysis.py")
    pd.testing.assert_frame_equal(pd.read_csv("results-python.csv"), pd.read_csv("ours.csv"))


@pytest.mark.parametrize("answer", [{}, {"confounding": "chance"}, {"keep_factors": [1]}], ids=str)
def test_replicates_that_count_as_one(answer, logs, make_study, repeats_in_r):
    twice = np.repeat(logs[:, 3:9], 2, axis=1) + np.random.default_rng(0).normal(0, 0.05, logs.shape)
    stages = stages_of(make_study(twice), rank=2, **answer)
    assert len(stages.adjustment.dependent_sets) == 6
    repeats_in_r(stages)


@pytest.mark.parametrize("answer", [{}, {"confounding": "chance"}, {"keep_factors": [1, 2, 4]}], ids=str)
def test_a_cohort_with_many_gaps(answer, cohort, repeats_in_r):
    repeats_in_r(stages_of(cohort, "stage", rank=10, **answer))


def test_the_last_line_counts_at_the_users_cut_offs(counts, rscript, tmp_path):
    stages = stages_of(counts, rank=2, keep_factors=[1])
    zipfile.ZipFile(io.BytesIO(repeat_zip(stages, Thresholds(0.01, 1)))).extractall(tmp_path)
    found = len(stages.table.query("fdr <= 0.01 and abs(effect) >= 1"))
    assert 0 < found < (stages.table["fdr"] <= 0.01).sum()
    printed = subprocess.check_output([rscript, "analysis.R"], text=True, cwd=tmp_path)
    assert f"at 1% FDR with a change of at least 1: {found} here, and {found} in the app" in printed
    assert "keep_factors=(1,)" in (tmp_path / "analysis.py").read_text()
