import numpy as np
import pytest
from scipy.spatial.distance import cdist

from leapp_core.design.columns import read_column
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.samples import correlation_plot
from leapp_core.tools.quality import QUANTILES, check_samples


def test_many_samples_give_the_textbook_values(planted, make_study):
    values = planted(120, 700)
    values[:, 650] += np.random.default_rng(1).normal(0, 4, 120)
    quality = check_samples(make_study(values), scale="log")
    _, singular, axes = np.linalg.svd(values - values.mean(axis=1, keepdims=True), full_matrices=False)
    np.testing.assert_allclose(np.abs(quality.components.scores), np.abs(axes[:8].T * singular[:8]), atol=1e-6)
    np.testing.assert_allclose(quality.components.variance_shares, singular[:8] ** 2 / (singular**2).sum())
    np.testing.assert_allclose(quality.correlation, np.corrcoef(values.T), atol=1e-12)
    nearest = np.sort(cdist(values.T, values.T), axis=1)[:, 1]
    assert f"is {nearest[650] / np.median(nearest):.1f} times" in quality.outliers["s650"]


def test_quantiles_pass_over_missing_values(planted, make_study):
    values = planted(200, 8)
    values[np.random.default_rng(0).random(values.shape) < 0.2] = np.nan
    found = check_samples(make_study(values), scale="log").quantiles
    np.testing.assert_allclose(found, np.nanquantile(values, QUANTILES, axis=0))


@pytest.mark.parametrize("share", [0.6, 0.75, 0.9])
def test_each_step_can_be_stopped(share, planted, make_study):
    def stop(done, doing):
        if share <= done < share + 0.1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        check_samples(make_study(planted(50, 900)), scale="log", progress=stop)


def test_the_correlations_are_sorted_by_time_and_not_by_its_spelling(planted, make_study):
    study = make_study(planted(50, 4), minute=[120, 15, 0, 30])
    chart = correlation_plot(
        check_samples(study, scale="log"), read_column(study.samples, "minute", numeric=False), Presentation()
    )
    assert chart.data["sample"].tolist() == ["s002", "s001", "s003", "s000"]
