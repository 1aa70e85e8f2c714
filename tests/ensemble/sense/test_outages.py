"""Zeros that are an off season, a closure, a stock-out or an item's end."""

import numpy as np
import pytest
from numpy.random import default_rng
from shops import (
    WEEK,
    YEAR,
    bounds,
    dated,
    forecast,
    noisy,
    share_of_truth,
)

pytestmark = pytest.mark.filterwarnings("error")


def bell(n, freq, peak, day, width):
    days = dated(np.zeros(n), freq).index.dayofyear.to_numpy()
    return peak * np.exp(-0.5 * ((days - day) / width) ** 2)


def poisson_draws(mean, count=3):
    return [default_rng(10 + seed).poisson(mean) for seed in range(count)]


def test_a_daily_season_comes_back_after_months_of_nothing():
    mean = bell(1461, "D", 55, 215, 28)
    share = share_of_truth(poisson_draws(mean), mean, "D", 365, mean[-365:] > 28)
    assert share == pytest.approx(1, abs=0.25)


def test_a_weekly_season_between_zeros_reaches_its_full_height():
    mean = bell(260, "W", 170, 250, 25).round()
    share = share_of_truth(poisson_draws(mean), mean, "W", 52, mean[-52:] > 70)
    assert share == pytest.approx(1, abs=0.2)


def test_a_shop_that_reopened_long_ago_is_back_at_its_level():
    mean = np.resize(0.6 * WEEK, 471)
    mean[270:320] = 0
    assert share_of_truth(poisson_draws(mean), mean, "D", 21) == pytest.approx(1, abs=0.1)


def test_an_old_closure_leaves_the_forecast_as_it_would_have_been():
    y = noisy(np.resize(7 * WEEK, 365), 0.1, 4)
    closed = np.where((np.arange(365) >= 170) & (np.arange(365) < 245), 0, y)
    assert forecast(closed, "D", 21).mean() == pytest.approx(forecast(y, "D", 21).mean(), 0.06)


def test_a_stock_out_may_end_as_the_earlier_ones_did():
    mean = np.resize(WEEK / 15, 450)
    for start, length in (45, 11), (140, 7), (255, 13), (340, 9), (441, 9):
        mean[start : start + length] = 0
    uppers = [bounds(v, "D", 28, 0.9)[1, 14:].mean() for v in poisson_draws(mean)]
    assert np.median(uppers) >= WEEK.mean() / 15


def test_a_discontinued_product_stops_selling():
    y = np.r_[noisy(np.resize(0.8 * YEAR, 62), 0.1, 7), np.zeros(8)]
    found = forecast(y, "MS", 12)
    assert found.min() >= 0 and found.max() < 0.27 * y[:62].mean()
