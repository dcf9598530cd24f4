import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.settings import ModelSpec, Settings
from leapp_core.stats.preprocessing.counts import tmm_factors
from leapp_core.stats.preprocessing.scale import detect_scale
from leapp_core.stats.preprocessing.transform import prepare


def prepared(study, scale):
    return prepare(study, study.samples.index, scale, smallest_group=3)


def test_counts_agree_with_edger(reference):
    counts = pd.read_csv(reference / "counts.csv.gz", index_col=0)
    expected, factors = (
        pd.read_csv(reference / name, index_col=0) for name in ("edger_log_cpm.csv.gz", "edger_factors.csv")
    )
    study = lc.Study(counts, pd.DataFrame({"group": list("aaaabbbbb")}, counts.columns))
    ours = Stages(study, Settings(ModelSpec("group"), precision_weights="off")).prepared
    assert counts.index[ours.rows].tolist() == expected.index.tolist()
    np.testing.assert_allclose(ours.values, expected, atol=1e-8)
    np.testing.assert_allclose(tmm_factors(counts.to_numpy(float)), factors["unfiltered"], rtol=1e-9)


def kinds_of_values():
    rng = np.random.default_rng(0)
    means = np.exp(rng.normal(4, 2.5, (8000, 1))) * rng.gamma(8, 1 / 8, (8000, 6))
    counts = rng.poisson(means).astype(float)
    tpm = counts / rng.uniform(0.5, 5, (8000, 1))
    tpm *= 1e6 / tpm.sum(axis=0)
    spectra = np.round(np.exp(rng.normal(17, 2, (2000, 1)) + rng.normal(0, 0.3, (2000, 6))))
    return {
        "counts": (counts, "counts"),
        "shallow counts": (rng.poisson(means / 300), "counts"),
        "salmon counts": (np.where(rng.random(counts.shape) < 0.5, counts, (counts * 0.93).round(3)), "counts"),
        "size-normalised counts": (counts / rng.uniform(0.7, 1.4, 6), "counts"),
        "TPM": (tpm, "intensity"),
        "FPKM": (tpm * rng.uniform(0.3, 0.6, 6), "intensity"),
        "whole intensities with gaps": (np.where(rng.random(spectra.shape) < 0.1, np.nan, spectra), "intensity"),
        "MAS5": (np.round(means + rng.normal(0, 40, means.shape)), "intensity"),
        "ratios": (np.exp(rng.normal(0, 0.6, (3000, 1)) + rng.normal(0, 0.4, (3000, 6))), "intensity"),
        "beta": (rng.beta(0.5, 0.5, (2000, 6)), "beta"),
        "log2 TPM": (np.log2(tpm + 1), "log"),
        "log2 intensities": (np.log2(spectra), "log"),
        "log ratios": (rng.normal(size=(2000, 6)), "log"),
    }


@pytest.mark.parametrize("kind", kinds_of_values().items(), ids=lambda item: item[0])
def test_the_scale_is_detected(kind, make_study):
    values, scale = kind[1]
    assert detect_scale(make_study(values)).scale == scale


def test_intensities_lose_a_loading_difference_even_with_gaps(make_study):
    level = 2 ** np.random.default_rng(0).normal(20, 2, (400, 1))
    values = level * [1, 2, 4, 0.5, 0.25, 1]
    values[level[:, 0] < 2**19, 4] = 0
    ours = prepared(make_study(values), "intensity")
    np.testing.assert_allclose(ours.values, np.where(values > 0, np.log2(level), np.nan))
    assert "treated as missing" in ours.notes[0]


def test_zeros_are_measurements_in_tpm(make_study):
    values = np.repeat([[0.0], [0.5], [3], [7], [63]], 20, axis=0) * np.ones(6)
    ours = prepared(make_study(values), "intensity")
    np.testing.assert_allclose(ours.values[::20, 0], [np.log2(1.5), 2, 3, 6])
    assert ours.rows.tolist() == list(range(20, 100))


def test_beta_values_become_m_values(make_study):
    ours = prepared(make_study([[0.5, 0.8, 0.2, 0, 1, np.nan], [0.5] * 6]), "beta")
    np.testing.assert_allclose(ours.values[0], [0, 2, -2, -np.log2(999), np.log2(999), np.nan])


@pytest.mark.parametrize(("scale", "message"), [("counts", "cannot be negative"), ("beta", "between 0 and 1")])
def test_a_wrong_scale_is_refused(scale, message, make_study):
    with pytest.raises(lc.InputError, match=message):
        prepared(make_study(np.random.default_rng(0).normal(size=(50, 6))), scale)
