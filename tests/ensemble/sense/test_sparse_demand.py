"""Counts and intermittent demand: the mean is unbiased, and a few sales settle nothing."""

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng
from shops import (
    bounds,
    forecast,
    share_of_truth,
)

from sktime_etsarima import AutoETSARIMA

pytestmark = pytest.mark.filterwarnings("error")


def lumps(n, chance, spread, seed):
    rng = default_rng(seed)
    return (rng.random(n) < chance) * rng.lognormal(4.5, spread, n)


def share_of_past_mean(draws, freq, h):
    return np.median([forecast(v, freq, h).mean() / v.mean() for v in draws])


def test_a_credit_note_among_sparse_invoices_keeps_their_rate():
    draws = [lumps(600, 0.3, 0.7, seed) for seed in range(5)]
    for values in draws:
        values[333] = -12
    assert share_of_past_mean(draws, "D", 60) == pytest.approx(1, abs=0.3)


def test_skewed_lumps_get_their_mean():
    draws = [lumps(180, 0.45, 1.0, seed) for seed in range(15)]
    assert share_of_past_mean(draws, "W", 10) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("change", ["return", "offset"])
def test_spare_parts_are_forecast_alike_with_a_return_or_without_exact_zeros(change):
    ratios = []
    for rng in map(default_rng, range(20, 25)):
        y = (rng.random(84) < 0.2) * (1.0 + rng.poisson(3, 84))
        changed = y + 0.002 if change == "offset" else y - (np.cumsum(y == 0) == 15) * (y == 0)
        ratios.append(forecast(changed, "MS", 9).mean() / forecast(y, "MS", 9).mean())
    assert 2 / 3 < np.median(ratios) < 1.5


def test_counts_that_have_climbed_go_on_climbing():
    mean = np.linspace(0.8, 17, 54)
    draws = [default_rng(30 + seed).poisson(mean) for seed in range(15)]
    assert share_of_truth(draws, mean, "MS", 12) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(("n_zeros", "size", "freq"), [(22, 2, "MS"), (45, 1, "W")])
def test_two_equal_sales_after_a_long_wait_are_no_certainty(n_zeros, size, freq):
    low, high = bounds(np.r_[np.zeros(n_zeros), size, size], freq, 10)[:, -1]
    assert low == 0 < high


def test_one_sale_is_no_certainty():
    y = pd.Series([7.0], pd.period_range("2023-05", periods=1, freq="M"))
    low, high = AutoETSARIMA().fit(y).predict_interval(6, coverage=0.9).iloc[-1]
    assert low <= 4 and high >= 11
