"""What the paper implies must not change the result."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import leapp_core as lc
from leapp_core.stats.factors.leapp import fit_leapp
from leapp_core.stats.factors.methods import METHODS
from tests.stages import in_order

pytestmark = pytest.mark.parametrize("moderate", [True, False])
AGE = np.array([31, 45, 22, 60, 38, 52, 27, 49, 33, 64, 41, 57, 25, 36, 68, 44.5])


def column(study, primary="group", name="statistic", **options):
    return in_order(study, primary, scale="log", rank=2, **options)[name].to_numpy()


@pytest.mark.parametrize("method", METHODS)
def test_sample_order(moderate, method, planted, make_study):
    values, order = planted(true=40), np.random.default_rng(1).permutation(16)
    study = make_study(values, age=AGE)
    # The names stay in order, so sorting by name cannot undo the shuffle.
    shuffled = make_study(values[:, order], group=study.samples["group"].to_numpy()[order], age=AGE[order])
    options = {"covariates": ["age"], "method": method, "moderate": moderate}
    np.testing.assert_allclose(column(shuffled, **options), column(study, **options), atol=1e-7)


def test_column_order_does_not_reach_the_last_digit_or_the_suggestion(moderate, planted, make_study):
    study = make_study(planted(true=40))
    reverse = lc.Study(study.expression.iloc[:, ::-1], study.samples)
    first, second = (lc.analyze(each, "group", moderate=moderate) for each in (study, reverse))
    assert first.table.equals(second.table)
    assert second.factors.equals(first.factors.iloc[::-1])


def test_the_rotation_used(moderate, simulated):
    rotated = simulated.rotated
    turn = stats.ortho_group.rvs(rotated.residuals.shape[1], random_state=3)
    other = replace(rotated, coordinates=np.hstack([rotated.primary_coordinates, rotated.residuals @ turn]))
    first, second = (fit_leapp(each, 2, moderate=moderate) for each in (rotated, other))
    np.testing.assert_allclose(
        second.primary_coordinates.T * (turn @ second.directions).T,
        first.primary_coordinates.T * first.directions.T,
        atol=1e-9,
    )


@pytest.mark.parametrize("method", METHODS)
def test_units_of_g(moderate, method, planted, make_study):
    study, options = make_study(planted(), years=AGE, months=12 * AGE + 9), {"method": method, "moderate": moderate}
    np.testing.assert_allclose(column(study, "months", **options), column(study, "years", **options), atol=1e-7)
    slopes = [column(study, name, "effect", **options) for name in ("months", "years")]
    np.testing.assert_allclose(12 * slopes[0], slopes[1], atol=1e-9)


@pytest.mark.parametrize("method", ["leapp", "raw"])
def test_adding_multiples_of_a_covariate(moderate, method, planted, make_study):
    values = planted(true=40)
    # The variance trend follows each gene's mean, which only a centred covariate leaves alone.
    added = np.outer(np.random.default_rng(2).normal(size=500), AGE - moderate * AGE.mean())
    options = {"covariates": ["age"], "method": method, "moderate": moderate}
    before, after = (column(make_study(each, age=AGE), **options) for each in (values, values + added))
    np.testing.assert_allclose(after, before, atol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_swapping_the_levels_flips_the_signs(moderate, method, planted, make_study):
    study, options = make_study(planted(true=40)), {"method": method, "moderate": moderate}
    forward = column(study, contrast=("treated", "control"), **options)
    assert (forward[:40] > 0).mean() > 0.9
    np.testing.assert_allclose(column(study, contrast=("control", "treated"), **options), -forward, atol=1e-7)
