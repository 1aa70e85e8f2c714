"""A variance that moves, on simulated errors and through the forecaster."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from shops import dated

from sktime_etsarima import AutoETSARIMA
from sktime_etsarima.effects.variance import cycle_groupings, error_scales
from sktime_etsarima.series.calendar import Covariates

pytestmark = pytest.mark.filterwarnings("error")
MEAN_SIZE = np.sqrt(2 / np.pi)  # of a standard normal


def scales(sd, seed, horizon=7):
    errors = sd * np.random.default_rng(seed).normal(size=len(sd))
    groupings = cycle_groupings(Covariates(len(sd) + horizon), (7.0,))
    found = error_scales(errors, groupings, horizon)
    return found[-horizon:] * np.abs(errors / found[:-horizon]).mean() / MEAN_SIZE


def half_width(forecaster, fh, X=None):
    return forecaster.predict_interval(fh, X, coverage=0.8).diff(axis=1).iloc[:, 1].to_numpy() / 2


def test_steady_errors_keep_a_steady_variance():
    found = np.array([scales(np.ones(350), seed) for seed in range(40)])
    assert np.abs(found - 1).mean() < 0.06


def test_each_weekday_gets_its_own():
    sd = np.array([1, 1, 1, 1, 2, 4, 0.3])
    assert_allclose(np.mean([scales(np.resize(sd, 700), s) for s in range(20)], axis=0), sd, 0.12)


@pytest.mark.parametrize("now", [0.2, 5.0])
def test_it_follows_the_recent_errors(now):
    sd = np.r_[np.ones(400), np.full(150, now)]
    assert_allclose(np.mean([scales(sd, seed)[0] for seed in range(20)]), now, 0.25)


def test_a_burst_fades_with_the_horizon():
    rng = np.random.default_rng(0)
    sd = np.concatenate([np.r_[np.ones(rng.integers(60, 120)), np.full(12, 4)] for _ in range(12)])
    found = scales(sd, 0, horizon=100)
    assert found[0] > 1.4 * found[-1]


def test_intervals_are_wide_on_the_days_that_vary():
    sd = np.array([1, 1, 1, 1, 1, 6, 6.0])
    y = dated(100 + np.resize(sd, 700) * np.random.default_rng(0).normal(size=700), "D")
    assert_allclose(half_width(AutoETSARIMA().fit(y), 7), 1.28 * sd, 0.3)


def test_intervals_forget_an_old_storm():
    sd = np.r_[np.full(200, 10), np.ones(400)]
    y = pd.Series(100 + sd * np.random.default_rng(0).normal(size=600))
    assert_allclose(half_width(AutoETSARIMA().fit(y), 1), 1.28, 0.35)


def test_paths_have_the_moving_variance_too():
    sd = np.array([1, 1, 1, 1, 1, 6, 6.0])
    y = dated(100 + np.resize(sd, 700) * np.random.default_rng(0).normal(size=700), "D")
    forecaster = AutoETSARIMA().fit(y)
    low, high = forecaster.simulate(7, 4000).quantile([0.1, 0.9], axis=1).to_numpy()
    assert_allclose((high - low) / 2, half_width(forecaster, 7), 0.08)
