"""Forecasts stay in proportion far ahead, and where X leaves its past range."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng
from numpy.testing import assert_allclose
from shops import (
    YEAR,
    bounds,
    dated,
    error_over_last_cycle,
    forecast,
    noisy,
    persistent_noise,
    share_of_truth,
)

from sktime_etsarima import AutoETSARIMA, ExtrapolationWarning

pytestmark = pytest.mark.filterwarnings("error")


def normal(seed, n):
    return default_rng(seed).normal(size=n)


def with_warnings(call, *arguments, **options):
    """The result, and whether it came with an ExtrapolationWarning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ExtrapolationWarning)
        return call(*arguments, **options), bool(caught)


def regression(y, x, freq):
    X = dated(x, freq).to_frame("spend")
    return AutoETSARIMA().fit(dated(y, freq), X), X


def test_a_launch_rush_settles_and_does_not_vanish():
    mean = 900 * np.exp(-np.arange(26) / 4.5) + 65
    draws = [default_rng(10 + seed).poisson(mean) for seed in range(7)]
    assert share_of_truth(draws, mean, "W", 10) == pytest.approx(1, abs=0.5)


def test_a_short_ramp_up_does_not_compound():
    draws = [40 * np.exp(0.2 * np.arange(12) + 0.15 * normal(10 + seed, 12)) for seed in range(5)]
    assert np.median([forecast(v, "W", 52).max() / v.max() for v in draws]) < 20


@pytest.mark.parametrize("seed", range(10, 15))
def test_a_decline_does_not_end_in_a_certain_zero(seed):
    assert (bounds(noisy(np.linspace(850, 45, 42), 0.1, seed), "MS", 15)[1] > 0).all()


def test_the_bounds_of_a_wandering_series_do_not_explode():
    draws = [30 * np.exp(persistent_noise(75, 0.85, 0.22, 10 + seed)) for seed in range(8)]
    assert np.median([bounds(v, "D", 400)[1].max() / v.max() for v in draws]) < 15


def test_an_old_typo_does_not_widen_the_intervals():
    ratios = []
    for seed in range(10, 15):
        y = noisy(np.resize(3 * YEAR, 72), 0.06, seed)
        typed = y * np.where(np.arange(72) == 45, 500, 1)
        ratios.append(
            np.ptp(bounds(typed, "MS", 12), 0).mean() / np.ptp(bounds(y, "MS", 12), 0).mean()
        )
    assert np.median(ratios) < 3


@pytest.mark.parametrize("n", [9, 11])
def test_a_strong_season_is_seen_in_little_over_two_years_of_quarters(n):
    draws = [noisy(np.resize([500, 320, 410, 280.0], n + 4), 0.05, 10 + s) for s in range(7)]
    assert error_over_last_cycle(draws, "QS", 4) < 1.5


def test_a_new_store_with_more_regressors_than_it_can_learn():
    y = dated([0] * 18 + [7100, 15800, 8300, 9000, 6400], "W")
    columns = {
        "days open": [0] * 18 + [3] + [7] * 14,
        "offer": np.resize([0, 0, 4], 33),
        "vacation": [0] * 18 + [2, 5, 5, 5, 5, 5] + [0] * 9,
    }
    X = pd.DataFrame(columns, dated(np.zeros(33), "W").index)
    upper, _ = with_warnings(AutoETSARIMA().fit(y, X).predict_quantiles, 10, X, [0.9])
    assert upper.max(axis=None) < 10 * y[18:].mean()


def test_a_jump_in_a_useless_regressor_is_harmless_or_warned_of():
    for seed in range(30):
        x = np.r_[20 + 0.03 * normal(200 + seed, 16), 31]
        forecaster, X = regression(noisy(np.full(16, 400.0), 0.12, seed), x, "D")
        found, warned = with_warnings(forecaster.predict, 1, X)
        assert np.isfinite(found.item()) and (warned or 200 < found.item() < 800)


def test_a_price_never_seen_is_covered_or_warned_of():
    count = 0
    for seed in range(5):
        price = np.r_[default_rng(seed).choice([4.0, 4, 3.6, 3.2, 3], 110), 2.2]
        mean = 900 * (price / 4) ** -2.2
        forecaster, X = regression(noisy(mean[:-1], 0.07, 10 + seed), price, "W")
        found, warned = with_warnings(forecaster.predict_interval, 1, X, coverage=0.9)
        count += warned or found.iloc[0, 0] <= mean[-1] <= found.iloc[0, 1]
    assert count >= 4


def far_spend():
    x = np.r_[25 + 6 * normal(3, 90), np.full(6, 600)]
    return regression(noisy(200 + 12 * x[:90], 0.04, 5), x, "W")


def test_a_regressor_far_outside_its_range_is_named_and_goes_on_like_a_line():
    forecaster, X = far_spend()
    with pytest.warns(ExtrapolationWarning, match="spend"):
        found = forecaster.predict(6, X)
    assert found.between(7400 / 5, 7400 * 5).all()


@pytest.mark.parametrize("method", ["predict_interval", "predict_quantiles", "predict_var"])
def test_every_kind_of_forecast_warns_of_it(method):
    forecaster, X = far_spend()
    with pytest.warns(ExtrapolationWarning, match="spend"):
        assert np.isfinite(getattr(forecaster, method)(6, X)).all(axis=None)


def test_there_is_no_warning_of_a_far_value_after_the_horizon():
    forecaster, X = far_spend()
    X.iloc[90:93] = 30.0
    assert_allclose(forecaster.predict(3, X), 560, 0.1)


@pytest.mark.parametrize(("n", "h"), [(96, 12), (24, 24)])
@pytest.mark.parametrize("shape", ["line", "falling", "growth", "walk"])
def test_an_ordinary_trend_in_a_regressor_is_followed_without_a_warning(shape, n, h):
    t, e = np.arange(n + h), normal(1, n + h)
    x = {
        "line": 50 + t + e,
        "falling": 200 - t + e,
        "growth": 50 * 1.015**t + e,
        "walk": 50 + (1 + e).cumsum(),
    }[shape]
    forecaster, X = regression((100 + 3 * x + normal(2, n + h))[:n], x, "MS")
    assert_allclose(forecaster.predict(h, X), 100 + 3 * x[n:], 0.1)
