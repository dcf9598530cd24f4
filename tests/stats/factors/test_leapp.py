import numpy as np
import pytest

import leapp_core as lc
from leapp_core.stats.factors.ipod import fit_ipod
from leapp_core.tools.experiments.simulation import Scenario, simulate


def test_ipod_sets_one_sided_outliers_aside():
    rng = np.random.default_rng(0)
    predictors = rng.normal(size=(2000, 3)) + np.array([1, 0, 0])
    outliers = np.arange(2000) < 300
    response = predictors @ [0.5, -1, 2] + rng.normal(size=2000) + 9 * outliers
    fit = fit_ipod(predictors, response)
    assert fit.converged
    assert fit.flagged[outliers].all()
    assert fit.flagged[~outliers].mean() < 0.01
    np.testing.assert_allclose(fit.coefficients, np.linalg.lstsq(predictors[~fit.flagged], response[~fit.flagged])[0])
    np.testing.assert_allclose(fit.coefficients, [0.5, -1, 2], atol=0.06)
    assert abs(np.linalg.lstsq(predictors, response)[0][0] - 0.5) > 0.5


@pytest.mark.parametrize("latent", [4.0, 64.0])
def test_the_correlation_is_the_true_one_shrunk_by_the_noise_in_the_loadings(latent):
    study = simulate(Scenario(genes=8000, latent=latent, rho=0.5), np.random.default_rng(0)).study
    # Standardised loadings have this variance (the mean of 1 / sigma^2 is 5/4), and their errors have variance 1.
    signal = latent * (1 - 0.5**2) * 5 / 4
    v = 0.5 / np.sqrt(1 - 0.5**2) * signal / (signal + 1)
    assert lc.analyze(study, "group", rank=1).factor_correlation[0] == pytest.approx(v / np.sqrt(1 + v**2), abs=0.02)
