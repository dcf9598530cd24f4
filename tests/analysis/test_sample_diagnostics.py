import numpy as np
import pytest

import leapp_core as lc
from leapp_core.analysis.sample_diagnostics import noisy_samples
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.sample_levels import weights_plot
from tests.stages import stages_of

KINDS = {"noisy_samples", "low_variation", "depth", "spike_ins", "controls"}
SPIKES = [f"ERCC-{i:05d}" for i in range(40)]


def raised(study, **options):
    result = lc.analyze(study, "group", method="raw", **options)
    return {each.kind: each for each in result.diagnostics if each.kind in KINDS}


def counts(depths=(1,) * 6, spread=0.2, genes=1500):
    rng = np.random.default_rng(0)
    means = np.outer(np.exp(rng.normal(5.5, 1.2, genes)), depths)
    return rng.poisson(means * np.exp(rng.normal(0, spread, means.shape)))


@pytest.mark.parametrize(
    ("options", "kinds"),
    [
        ({}, set()),
        ({"depths": (1, 4, 1, 4, 1, 4)}, set()),
        ({"depths": (1, 1.1, 0.9, 4, 4.4, 3.6)}, {"depth"}),
        ({"spread": 0}, {"low_variation"}),
    ],
)
def test_each_fault_of_the_counts_raises_its_own_warning(make_study, options, kinds):
    assert set(raised(make_study(counts(**options)))) == kinds


def test_noisy_samples_are_named_until_they_are_weighted(make_study):
    study = make_study(counts((1,) * 8, np.array([0.2, 0.8, 0.2, 0.2, 0.2, 0.2, 0.8, 0.2])))
    found = raised(study)["noisy_samples"]
    assert [name for name in study.samples.index if name in found.message] == ["s001", "s006"]
    assert "weight" in found.advice
    assert not raised(study, sample_weights=True)


def test_the_warning_and_its_chart_count_every_noisy_sample(make_study):
    rng = np.random.default_rng(0)
    values = rng.normal(8, 0.2, (500, 24))
    values[:, 0] += rng.normal(0, 0.8, 500)
    # These two are close to each other, so they are not named.
    values[:, [5, 17]] += rng.normal(0, 0.6, (500, 1))
    stages = stages_of(make_study(values), method="raw", scale="log")
    assert stages.noisy_units == ["s000"]
    assert "2 other samples have 4 times or more" in noisy_samples(stages)[0]
    assert list(weights_plot(stages, Presentation()).panels[0].marks[-1].hover) == ["s000", "s005", "s017"]


@pytest.mark.parametrize("names", [SPIKES[:3], ["ACTB", "GAPDH", "B2M"]])
def test_unsteady_controls_are_blamed_on_pipetting_only_if_they_are_spike_ins(make_study, names):
    rng = np.random.default_rng(0)
    values = rng.normal(8, 0.2, (300, 8))
    values[:3] += rng.normal(0, 1, 8)
    plain = make_study(values)
    study = lc.Study(plain.expression.set_axis([*names, *plain.expression.index[3:]]), plain.samples)
    message = raised(study, controls=names, scale="log")["controls"].message
    assert "level varies" in message
    assert ("spike-ins" in message) == (names == SPIKES[:3])


def test_a_noisier_group_is_named_as_a_whole(make_study):
    values = counts((1,) * 12, np.repeat([0.15, 0.5], [9, 3]))
    study = make_study(values, group=["control"] * 9 + ["treated"] * 3)
    assert "The whole group “treated” is noisier" in raised(study)["noisy_samples"].message


def test_spike_ins_reveal_a_shift_of_all_genes_and_then_measure_it(make_study):
    values = counts()
    values[len(SPIKES) :, 3:] *= 2
    plain = make_study(values)
    study = lc.Study(plain.expression.set_axis([*SPIKES, *plain.expression.index[len(SPIKES) :]]), plain.samples)
    assert "spike_ins" in raised(study)
    assert "spike_ins" not in raised(lc.Study(study.expression.iloc[len(SPIKES) :], plain.samples))
    assert "spike_ins" not in raised(study, controls=SPIKES)
    effects = [lc.analyze(study, "group", controls=each).table["effect"].median() for each in ((), SPIKES)]
    assert effects == pytest.approx([0, 1], abs=0.1)
