"""Counts with bursts, against scipy and against simulated promotions."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from sktime_etsarima import AutoETSARIMA
from sktime_etsarima.laws.bursts import find_regimes
from sktime_etsarima.laws.counts import NegativeBinomial
from sktime_etsarima.laws.pooling import Mixed


def promoted(n, seed):
    """Poisson sales of 3 a day, and 30 in the tenth of the weeks that have a promotion."""
    rng = np.random.default_rng(seed)
    return rng.poisson(np.where(rng.random(n // 7) < 0.1, 30, 3).repeat(7)).astype(float)


def test_the_mixture_agrees_with_scipy():
    laws, weights, x = [stats.nbinom(4, 0.6), stats.nbinom(2, 0.1)], [0.85, 0.15], np.arange(400.0)
    parts = [NegativeBinomial(*np.reshape(law.stats(), (2, 1, 1))) for law in laws]
    ours = Mixed(parts, np.reshape(weights, (2, 1, 1)))
    masses = np.dot(weights, [law.pmf(x) for law in laws])
    p = np.random.default_rng(0).random(300)
    assert_allclose(np.exp(ours.log_masses(x[None]))[0], masses)
    assert_allclose(np.exp(ours.log_tails(x[None, :99]))[1, 0], 1 - masses.cumsum()[:99])
    assert_array_equal(ours.quantiles(p[None])[0], np.searchsorted(masses.cumsum(), p))
    assert_allclose(ours.moments()[0], [masses @ x, masses @ x**2 - (masses @ x) ** 2])


def test_known_regimes_are_recovered():
    y = promoted(7000, 0)
    calm, burst = find_regimes(y, np.full(len(y), y.mean()))
    assert burst.share == pytest.approx(0.1, abs=0.02)
    assert_allclose([calm.ratio * y.mean(), burst.ratio * y.mean()], [3, 30], rtol=0.05)


@pytest.mark.parametrize("size", [0.5, 3, 1000])
def test_a_negative_binomial_seldom_has_bursts(size):
    draws = stats.nbinom(size, size / (size + 3)).rvs((40, 500), random_state=0).astype(float)
    assert sum(bool(find_regimes(y, np.full(500, 3.0))) for y in draws) <= 4


def test_quantiles_and_paths_keep_the_calm_apart_from_the_promotions():
    forecaster = AutoETSARIMA().fit(pd.Series(np.r_[promoted(700, 1), np.tile([2, 4, 3], 20)]))
    steps, levels = [40, 41], [0.2, 0.5, 0.75, 0.98]
    low, median, high, top = forecaster.predict_quantiles(steps, alpha=levels).iloc[0]
    assert low >= 1 and 2 <= median <= 3 and high <= 5 and top > 15  # truly 2, 3, 5 and 35
    paths = forecaster.simulate(steps, 4000)
    assert_allclose(np.quantile(paths.iloc[0], levels[:3]), [low, median, high], atol=1)
    assert_allclose(paths.mean(axis=1), forecaster.predict(steps), rtol=0.05)
    assert_allclose(forecaster.predict_proba(steps).mean().iloc[:, 0], forecaster.predict(steps))
    assert np.corrcoef(paths)[0, 1] > 0.2
