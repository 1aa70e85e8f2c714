"""Outliers against changes, on simulated series whose true mean is known."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from tools import assert_same, outlook

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

WEEK = np.array([100, 95, 100, 110, 140, 180, 150.0])
WAYS = {
    "fit": lambda y, cut: AutoETSARIMA().fit(y),
    "update": lambda y, cut: AutoETSARIMA().fit(y[:cut]).update(y[cut:]),
    "held": lambda y, cut: AutoETSARIMA().fit(y[:cut]).update(y[cut:], update_params=False),
}
every_way = pytest.mark.parametrize("learn", WAYS.values(), ids=WAYS)


def noisy(mean, seed):
    return pd.Series(mean + np.random.default_rng(seed).normal(size=len(mean)))


def daily(mean, seed, share=0.05):
    values = mean * (1 + share * np.random.default_rng(seed).normal(size=len(mean)))
    return pd.Series(values, pd.date_range("2018-01-01", periods=len(mean)))


def step(n, last, size):
    return 100.0 + size * (np.arange(n) >= n - last)


def listed(forecaster):
    return forecaster.summary().tables["Outliers and changes"].set_index("time")


@every_way
@pytest.mark.parametrize("size", [6, -6])
def test_a_shift_seen_three_times_is_followed(learn, size):
    fits = [learn(noisy(step(60, 3, size), seed), 55) for seed in range(20)]
    followed = np.array([(fit.predict(6).mean() - 100) / size for fit in fits])
    assert np.mean(followed < 0.5) <= 0.05
    assert followed.mean() == pytest.approx(1, abs=0.15)


@every_way
@pytest.mark.parametrize("size", [10, -30, 1e4])
def test_a_last_spike_hardly_moves_the_forecast_but_the_interval_holds_both(learn, size):
    fit = learn(noisy(step(80, 1, size), 1), 75)
    low, high = fit.predict_interval(1, coverage=0.95).iloc[0]
    assert abs(fit.predict(1).item() - 100) < 1
    assert low < min(100, 100 + size) and max(100, 100 + size) < high


@every_way
def test_a_spike_that_has_passed_leaves_no_trace(learn):
    y = noisy(step(80, 0, 0), 2)
    y[77] += 50
    low, high = learn(y, 70).predict_interval(3, coverage=0.8).iloc[-1]
    assert 96 < low < 100 < high < 104


@every_way
@pytest.mark.parametrize(
    ("weeks", "days", "factor"), [(3, [6], 0.3), (16, [6], 0.3), (5, [0, 1], 2)]
)
def test_a_change_on_some_weekdays_is_believed(learn, weeks, days, factor):
    week = np.where(np.isin(np.arange(7), days), factor * WEEK, WEEK)
    y = daily(np.r_[np.tile(WEEK, 52), np.tile(week, weeks)], 0)
    assert_allclose(learn(y, 364).predict(7), week, rtol=0.1)


@every_way
def test_a_shop_that_closes_on_sundays_sells_nothing_then(learn):
    y = daily(np.tile(WEEK, 68), 0)
    y.iloc[364 + 6 :: 7] = 0
    assert_allclose(learn(y, 364).predict(7), [*WEEK[:6], 0], rtol=0.1)


@every_way
def test_a_lockdown_scales_the_week_down_and_does_not_rebound(learn):
    left = np.r_[np.ones(683), np.linspace(1, 0.13, 7), np.full(10, 0.13)]
    fit = learn(daily(np.tile(WEEK, 100) * left, 3), 680)
    assert_allclose(fit.predict(28), 0.13 * np.tile(WEEK, 4), rtol=0.25)


@every_way
@pytest.mark.parametrize("slope", [8, -4])
def test_a_ramp_is_followed(learn, slope):
    mean = 100 + slope * np.maximum(np.arange(66.0) - 51, 0)
    forecasts = [learn(noisy(mean[:60], seed), 50).predict(6) for seed in range(8)]
    assert np.abs(np.array(forecasts) - mean[60:]).mean() < abs(slope)


def test_two_shifts_are_followed_without_new_estimates():
    y = noisy(step(160, 60, 20) + step(160, 20, 15) - 100, 0)
    fit = WAYS["held"](y, 90)
    low, high = fit.predict_interval(5, coverage=0.8).iloc[-1]
    assert abs(fit.predict(5).iloc[-1] - 135) < 1
    assert 131 < low < 135 < high < 139


def test_a_run_like_earlier_ones_that_passed_is_expected_to_pass():
    promoted = np.arange(152) % 30 < 2
    promoted[:2] = False
    plain, promotions = (
        AutoETSARIMA().fit(noisy(mean, 0)).predict(6).iloc[-1]
        for mean in (step(152, 2, 20), 100.0 + 20 * promoted)
    )
    assert promotions < 105 and plain > 115


def test_ordinary_noise_is_seldom_taken_for_a_change():
    fits = [AutoETSARIMA().fit(noisy(step(60, 0, 0), seed)) for seed in range(60)]
    assert sum("Outliers and changes" in fit.summary().tables for fit in fits) <= 3


def test_flagged_promotions_of_varying_size_are_averaged():
    y, X = noisy(step(120, 0, 0), 0), pd.DataFrame({"promotion": np.zeros(121)})
    X.iloc[[20, 50, 80, 110, 120]] = 1.0
    y[[20, 50, 80, 110]] += [20, 30, 70, 80]
    fit = AutoETSARIMA().fit(y, X[:120])
    low, high = fit.predict_interval(1, X, 0.95).iloc[0]
    assert abs(fit.predict(1, X).item() - 150) < 10
    assert low < 120 and high > 180


def test_updates_find_the_same_change_however_they_are_cut():
    y = noisy(step(80, 8, 9), 4)
    y[75] = np.nan
    by_points = AutoETSARIMA().fit(y[:65])
    for t in range(65, 80):
        by_points.update(y[t : t + 1], update_params=False)
    assert_same(outlook(by_points), outlook(WAYS["held"](y, 65)), rtol=1e-6)


@pytest.mark.parametrize("last", [1, 2, 9])
def test_all_answers_agree_after_a_change_and_are_saved(last):
    mean = np.tile(WEEK, 20) * np.where(np.arange(140) < 140 - last, 1, 0.5)
    fit = WAYS["held"](daily(mean, 5, 0.03), 120)
    paths, quantiles = fit.simulate(7, 20_000), fit.predict_quantiles(7, alpha=[0.1, 0.6, 0.9])
    below = [paths.le(quantiles[column], axis=0).mean(axis=1) for column in quantiles]
    assert_allclose(np.array(below).T, np.tile([0.1, 0.6, 0.9], (7, 1)), atol=0.03)
    assert_allclose(fit.predict_var(7).iloc[:, 0], paths.var(axis=1), rtol=0.2)
    assert_allclose(fit.predict_components([-1, 0, 1, 2]).sum(axis=1), fit.predict([-1, 0, 1, 2]))
    assert_same(outlook(pickle.loads(pickle.dumps(fit))), outlook(fit))


def test_a_change_does_not_depend_on_the_units():
    y = noisy(step(60, 4, 7), 6)
    small, large = (outlook(WAYS["held"](y * unit, 50)) / unit for unit in (1e-6, 1e9))
    assert_same(small, large, rtol=1e-3)


def test_the_summary_lists_outliers_and_shifts():
    y = daily(100 + 40.0 * (np.arange(200) >= 90) - 30 * (np.arange(200) >= 196), 0, 0.01)
    y.iloc[40] += 25
    table = listed(AutoETSARIMA().fit(y))
    assert table["kind"].to_dict() == {
        y.index[40]: "outlier",
        y.index[90]: "shift",
        y.index[196]: "shift",
    }
    assert_allclose(table["size"], [25, 40, -30], rtol=0.15)


def test_the_summary_gives_a_last_spike_its_chance_to_last():
    row = listed(AutoETSARIMA().fit(noisy(step(60, 1, 20), 0))).loc[59]
    assert row["kind"] == "outlier" and 0.1 < row["chance to last"] <= 0.25


def test_one_model_with_t_errors_lists_its_outliers():
    y = noisy(step(60, 0, 0), 0)
    y[30] -= 12
    assert listed(ETSARIMAForecaster(distribution="t").fit(y))["kind"].to_dict() == {30: "outlier"}


@pytest.mark.parametrize(("at", "size"), [(-1, 60), (-1, -60), (-3, 60)])
def test_a_spike_does_not_cancel_a_young_shift(at, size):
    y = noisy(step(200, 6, 20), 1)
    y.iloc[at] += size
    assert AutoETSARIMA().fit(y).predict(1).item() == pytest.approx(120, abs=2)


@every_way
@pytest.mark.parametrize(("left", "zero"), [(0.2, 303), (0.0, 300)])
def test_a_lockdown_may_hold_zeros(learn, left, zero):
    y = daily(np.resize(WEEK, 310) * np.where(np.arange(310) < 300, 1, left), 1)
    y.iloc[zero] = 0
    assert learn(y, 300).predict(7).mean() == pytest.approx(left * WEEK.mean(), abs=8)


def test_a_dip_on_a_quiet_day_is_one_spike():
    week, forecasts = np.array([100, 100, 100, 110, 140, 180, 30.0]), []
    for seed in range(12):
        y = daily(np.tile(week, 43), seed, 0.04)
        y.iloc[-1] *= 0.4
        forecasts.append(AutoETSARIMA().fit(y).predict(1).item())
    assert_allclose(forecasts, 100, rtol=0.06)


def test_a_flat_history_has_only_its_real_shift():
    fit = AutoETSARIMA().fit(pd.Series([50.0] * 100 + [80.0] * 3))
    assert listed(fit)["kind"].to_dict() == {100: "shift"}
    assert_allclose(fit.predict(3), 80, atol=1)


@every_way
def test_a_closed_day_that_opens_is_believed(learn):
    y = daily(np.full(364, 100.0), 0, 0.04)
    y.iloc[6:280:7] = 0
    assert_allclose(learn(y, 280).predict(7), 100, rtol=0.08)


@every_way
@pytest.mark.parametrize(("at", "size"), [(-1, 100), (-1, 300), (-100, 1000)])
def test_one_spike_hardly_moves_a_count_forecast(learn, at, size):
    y = pd.Series(np.random.default_rng(1).poisson(3, 300).astype(float))
    y.iloc[at] = size
    fit = learn(y, 300 + at)
    assert fit.predict(7).iloc[-1] == pytest.approx(3, abs=1)
    assert listed(fit)["kind"].to_dict() == {300 + at: "outlier"}


def test_a_rare_flag_has_one_effect_on_all_weekdays():
    y, X = daily(np.full(200, 100.0), 0, 0.02), daily(np.zeros(207), 0).to_frame("promotion")
    y.iloc[[10, 70, 130, 191]] += [20, 30, 70, 80]
    X.iloc[[10, 70, 130, 191, *range(200, 207)]] = 1.0
    fit = AutoETSARIMA().fit(y, X)
    low, high = fit.predict_interval(7, X, 0.95).to_numpy().T
    assert_allclose(fit.predict(7, X), 150, atol=12)
    assert (low < 125).all() and (high > 175).all()


@pytest.mark.parametrize("bootstrap", [False, True])
@pytest.mark.parametrize("left", [0.0, 0.3, 2.0])
def test_paths_stay_of_the_datas_size_after_a_month_of_another_level(left, bootstrap):
    y = daily(np.resize(WEEK, 344), 1)
    y.iloc[300:330] *= left
    paths = AutoETSARIMA().fit(y).simulate(14, 2000, bootstrap=bootstrap).to_numpy()
    assert np.quantile(paths, 0.999) < 20 * y.max() and paths.mean() < 2 * WEEK.mean()


@pytest.mark.parametrize(
    ("first", "changed", "last"),
    [
        ("2023-02-20", "2023-03-19", "2023-03-24"),
        ("2023-02-20", "2023-03-21", "2023-03-30"),
        ("2023-09-25", "2023-10-25", "2023-11-01"),
    ],
)
def test_a_seasonal_change_follows_the_local_clock(first, changed, last):
    hours = pd.date_range(first, f"{last} 23:00", freq="h", tz="Europe/Berlin")
    y = pd.Series(
        (100 + 10 * hours.hour) * np.random.default_rng(0).normal(1, 0.03, len(hours)), hours
    )
    y[(hours.hour == 12) & (hours >= changed)] *= 2
    forecast = WAYS["held"](y, int(np.argmax(hours >= changed))).predict(96)
    hour = forecast.index.hour
    assert_allclose(forecast, (100 + 10 * hour) * np.where(hour == 12, 2, 1), rtol=0.1)
