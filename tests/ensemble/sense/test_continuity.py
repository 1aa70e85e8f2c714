"""No cliffs: a small change in the data makes a small change in the forecast."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng
from shops import (
    YEAR,
    forecast,
    noisy,
)

from sktime_etsarima import AutoETSARIMA

pytestmark = pytest.mark.filterwarnings("error")

H, SEEDS = 8, range(4)
# From plain counts to plain amounts, with the borders between them.
SERIES = {
    "rare counts": lambda rng, n: rng.poisson(0.25, n),
    "small counts": lambda rng, n: rng.poisson(2, n),
    "large counts": lambda rng, n: rng.poisson(25, n),
    "seasonal counts": lambda rng, n: rng.poisson(np.resize(YEAR / 40, n)),
    "whole lumps": lambda rng, n: (rng.random(n) < 0.3) * (1 + rng.poisson(12, n)),
    "lumps": lambda rng, n: (rng.random(n) < 0.4) * rng.gamma(3, 30, n),
    "a few zeros": lambda rng, n: (rng.random(n) < 0.9) * rng.gamma(12, 8, n),
    "amounts": lambda rng, n: 80 + rng.normal(size=n).cumsum() + 4 * rng.normal(size=n),
    "seasonal amounts": lambda rng, n: np.resize(YEAR, n) * rng.gamma(100, 0.01, n),
}
every_series = pytest.mark.parametrize("kind", SERIES)


def drawn(kind, seed, n=60):
    return SERIES[kind](default_rng(seed), n).astype(float)


@cache
def usual(kind, seed):
    return forecast(drawn(kind, seed), "MS", H)


def move(kind, seed, found):
    """How far a forecast is from the usual one, in standard deviations of the series."""
    return np.abs(found - usual(kind, seed)).mean() / drawn(kind, seed).std()


def with_return(y):
    """Take a little from the lowest of the older values: a zero becomes a return."""
    y = y.copy()
    y[10 + y[10:40].argmin()] -= 1
    return y


CHANGES = {
    "return": with_return,
    "offset": lambda y: y + 1e-4 * y.mean(),
    "negative offset": lambda y: y - 1e-4 * y.mean(),
    "jitter": lambda y: y + 1e-3 * y.std() * default_rng(99).normal(size=len(y)),
    "jitter of the sales": lambda y: noisy(y, 1e-3, 99),
}


@every_series
@pytest.mark.parametrize("change", CHANGES)
def test_a_small_perturbation_moves_the_forecast_little(kind, change):
    for seed in SEEDS:
        found = forecast(CHANGES[change](drawn(kind, seed)), "MS", H)
        assert move(kind, seed, found) < 0.25, seed


@every_series
@pytest.mark.parametrize("scale", [1e-6, 2.5, 1e6])
def test_other_units_give_nearly_the_same_forecast(kind, scale):
    """Only whole numbers can be counts, so the other kinds must agree far more closely."""
    for seed in SEEDS:
        y = drawn(kind, seed)
        most = 0.25 if (y == y.round()).all() else 0.02
        assert move(kind, seed, forecast(scale * y, "MS", H) / scale) < most, seed


@every_series
def test_one_more_point_as_forecast_changes_little(kind):
    for seed in SEEDS:
        y, before = drawn(kind, seed), usual(kind, seed)
        new = before[0].round() if (y == y.round()).all() else before[0]
        after = forecast(np.r_[y, new], "MS", H - 1)
        assert np.abs(after - before[1:]).mean() < 0.25 * y.std(), seed


@pytest.mark.parametrize("seed", range(2))
def test_the_forecast_falls_smoothly_as_old_sales_become_zeros(seed):
    rng = default_rng(seed)
    y, found = rng.gamma(8, 10, 60), []
    sd = y.std()
    for place in rng.permutation(54)[:40]:
        y[place] = 0
        found.append(forecast(y, "MS", H).mean())
    assert np.abs(np.diff(found)).max() < 0.5 * sd


def short_histories(kind):
    """Each history from the first sale on, from one observation up."""
    for seed in range(2):
        y = np.trim_zeros(drawn(kind, seed), "f")
        for n in 1, 2, 3, 4, 6, 9, 14, 25:
            yield y[:n]


@cache
def outlooks(kind):
    found = []
    for y in short_histories(kind):
        index = pd.period_range("2020-01", periods=len(y), freq="M")
        forecaster = AutoETSARIMA().fit(pd.Series(y, index))
        low, high = forecaster.predict_interval(24, coverage=0.95).to_numpy().T
        found.append((y, forecaster.predict(24).to_numpy(), low, high))
    return found


@every_series
def test_forecasts_and_bounds_stay_in_proportion_from_one_observation_up(kind):
    for y, point, low, high in outlooks(kind):
        assert min(point.min(), low.min()) >= 0, y
        assert max(point.max(), high.max()) < 20 * y.max(), y


@every_series
def test_noisy_data_get_no_interval_without_width(kind):
    for y, _, low, high in outlooks(kind):
        assert (high - low > 1e-3 * y.mean()).all(), y
