"""Closed times, launches, counts and intermittent demand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from shops import WEEK, YEAR, dated, error_over_last_cycle, noisy

from sktime_etsarima import AbsentTimesWarning, AutoETSARIMA, ETSARIMAForecaster

pytestmark = pytest.mark.filterwarnings("error")
LEVELS = [0.05, 0.3, 0.5, 0.7, 0.95]


def everything(forecaster, fh, X=None):
    """A row for each step, of all that can be said of it."""
    parts = forecaster.predict(fh, X), forecaster.predict_quantiles(fh, X, LEVELS)
    parts += forecaster.predict_var(fh, X), forecaster.predict_components(fh, X)
    return np.column_stack([*parts, forecaster.simulate(fh, 20, X)])


def growing_shop():
    return dated(noisy(np.resize(WEEK, 364) * np.linspace(1, 1.6, 364), 0.05), "D")


def test_a_closed_weekday_is_zero_and_disturbs_no_other():
    y = growing_shop()
    forecaster = AutoETSARIMA().fit(y.mask(y.index.day_of_week == 6, 0))
    assert not everything(forecaster, 14)[6::7].any()
    assert not forecaster.predict_residuals()[6::7].any()
    assert_allclose(forecaster.predict(6), 1.6 * WEEK[:6], 0.06)
    assert forecaster.summary().tables["Values"]["closed"].item() == "Sun"
    assert np.isfinite(forecaster.predict_var(8, cov=True)).all(axis=None)
    winner = ETSARIMAForecaster(**forecaster.best_params_).fit(y.mask(y.index.day_of_week == 6, 0))
    assert_allclose(forecaster.best_forecaster_.predict(7), winner.predict(7))


def test_closed_hours_and_months():
    index = pd.date_range("2024-01-01", periods=168 * 6, freq="h")
    working = (index.hour >= 9) & (index.hour < np.where(index.day_of_week < 5, 18, 12))
    found = AutoETSARIMA().fit(pd.Series(noisy(50.0 * working, 0.1), index)).predict(168)
    assert_allclose(found, 50.0 * working[:168], 0.1)
    season = np.where(np.arange(12) == 7, 0, YEAR)
    assert_allclose(
        AutoETSARIMA().fit(dated(noisy(np.resize(season, 48), 0.03), "MS")).predict(12), season, 0.1
    )


@pytest.mark.parametrize("closed", [0, 1])
def test_a_flag_that_has_always_meant_zero(closed):
    y, shut = growing_shop(), np.arange(364) % 45 == 40
    X = pd.DataFrame({"flag": np.where(shut, closed, 1 - closed)}, y.index)
    forecaster = AutoETSARIMA().fit(y.mask(shut, 0)[:353], X)
    assert not everything(forecaster, 5, X)[2].any()
    assert_allclose(forecaster.predict(5, X), y.mask(shut, 0)[353:358], 0.15)


def test_a_date_or_holiday_that_is_always_closed():
    index = pd.date_range("2020", "2023-12-26")
    y = pd.Series(noisy(100.0 * (index.strftime("%d%m") != "2512"), 0.05), index)
    for holidays in (None, "GB"):
        assert_allclose(AutoETSARIMA(holidays=holidays).fit(y[:-3]).predict(3), [100, 0, 100], 0.1)


@pytest.mark.parametrize("update_params", [False, True])
def test_an_update_closes_a_day_and_opens_it_again(update_params):
    y = dated(noisy(np.resize(WEEK, 76 * 7), 0.05), "D")
    y.iloc[364 + 6 : 68 * 7 : 7] = 0
    forecaster = AutoETSARIMA().fit(y[:364]).update(y[364 : 68 * 7], update_params=update_params)
    assert forecaster.predict(7).iloc[-1] == 0
    assert forecaster.update(y[68 * 7 :], update_params=update_params).predict(7).iloc[-1] > 75


def test_chance_zeros_close_nothing():
    rng = np.random.default_rng(0)
    for rate in (0.05, 0.2, 1.0):
        for _ in range(10):
            y = dated(rng.poisson(rate, 48), "MS")
            assert not y.any() or (AutoETSARIMA().fit(y).predict(12) > 0).all()


@pytest.mark.parametrize(
    "make", [AutoETSARIMA, lambda: ETSARIMAForecaster("ANA")], ids=["auto", "fixed"]
)
def test_times_that_never_have_a_row(make):
    y = dated(noisy(np.resize(WEEK, 364), 0.05), "D")
    with pytest.warns(AbsentTimesWarning, match='absent="zero"') as caught:
        forecaster = make().fit(y[y.index.day_of_week.isin([1, 3, 5])])
    assert len(caught) == 1
    bounds = forecaster.predict_interval(7, coverage=0.95)
    assert bounds.min(axis=None) > -100 and bounds.max(axis=None) < 400
    assert_allclose(forecaster.predict([3, 5, 7]), WEEK[[1, 3, 5]], 0.05)


def test_scattered_gaps_get_no_warning():
    rng = np.random.default_rng(0)
    for share in (0.2, 0.5, 0.7):
        y = dated(noisy(np.resize(YEAR, 60), 0.05), "MS").mask(rng.random(60) < share)
        assert np.isfinite(ETSARIMAForecaster().fit(y).predict(1)).all()


def test_zeros_before_a_launch_are_no_history():
    draws = [np.r_[np.zeros(24), noisy(np.resize(YEAR, 36), 0.05, seed)] for seed in range(9)]
    assert error_over_last_cycle(draws, "MS", 12) < 1.5
    residuals = AutoETSARIMA().fit(dated(draws[0], "MS")).predict_residuals()
    assert not residuals[:24].any() and residuals.notna().all()


def test_but_they_are_if_demand_is_intermittent_anyway():
    y = np.zeros(60)
    y[[20, 37, 55]] = 2
    assert AutoETSARIMA().fit(pd.Series(y)).series_results_["n_obs"].item() == 60


def test_counts_are_whole_and_their_point_forecast_is_the_mean():
    forecaster = AutoETSARIMA().fit(dated(np.random.default_rng(0).poisson(0.3, 365), "D"))
    values = np.column_stack(
        [forecaster.predict_quantiles(7, alpha=LEVELS), paths := forecaster.simulate(7, 4000)]
    )
    assert (values >= 0).all() and (values == values.round()).all()
    assert_allclose(forecaster.predict(7), 0.3, atol=0.1)
    assert_allclose(paths.mean(axis=1), forecaster.predict(7), 0.12)
    assert_allclose(paths.var(axis=1), forecaster.predict_var(7).iloc[:, 0], 0.2)
    assert set(forecaster.search_results_["distribution"]) == {"negbin"}
    assert forecaster.weights_.index.is_unique


@pytest.mark.parametrize(("mean", "dispersion"), [(0.3, 0.01), (1.0, 2.0), (5.0, 1.0)])
def test_quantiles_of_counts_are_calibrated(mean, dispersion):
    law = stats.nbinom(mean / dispersion, 1 / (1 + dispersion))
    y = pd.concat({i: pd.Series(law.rvs(120, random_state=i)) for i in range(40)}).to_frame()
    quantiles = AutoETSARIMA().fit(y).predict_quantiles([2], alpha=LEVELS).to_numpy()
    assert (law.cdf(quantiles).mean(axis=0) > np.array(LEVELS) - 0.03).all()
    assert (law.cdf(quantiles - 1).mean(axis=0) < np.array(LEVELS) + 0.03).all()


def test_counts_have_their_week_and_their_promotions():
    rng, week = np.random.default_rng(0), np.array([1, 1, 1, 1, 2, 4, 0.5])
    X = dated(rng.random(707) < 0.1, "D").to_frame("promotion")
    X.iloc[-7:, 0] = [1, 0, 0, 0, 0, 0, 0]
    mean = np.resize(week, 707) * (1 + 2 * X["promotion"])
    forecaster = AutoETSARIMA().fit(dated(rng.poisson(mean[:700]), "D"), X)
    assert_allclose(forecaster.predict(7, X), mean[700:], 0.35)


@pytest.mark.parametrize(
    "sales", [{22: 1, 26: 2, 39: 1, 50: 10}, {0: 7, 13: 10, 40: 3, 53: 5, 63: 5}], ids=str
)
def test_a_few_lumps_make_no_season_and_no_climb(sales):
    y = dated(pd.Series(sales).reindex(range(72), fill_value=0), "MS", "1996-01-01")
    assert AutoETSARIMA().fit(y).predict(24).max() < 3 * y.mean()


def test_steady_whole_numbers_are_no_poisson():
    y = pd.Series(np.random.default_rng(0).choice([7, 8, 8, 8, 9], 100))
    assert AutoETSARIMA().fit(y).predict_interval(1, coverage=0.9).to_numpy().tolist() == [[7, 9]]


@pytest.mark.parametrize("whole", [False, True])
def test_lumpy_demand_is_a_chance_times_a_size(whole):
    rng = np.random.default_rng(0)
    y = (rng.random(400) < 0.25) * rng.gamma(25, 8, 400)
    forecaster = AutoETSARIMA().fit(pd.Series(y.round() if whole else y))
    assert_allclose(forecaster.predict(3), 50, 0.25)
    assert_allclose(forecaster.predict_quantiles(1, alpha=[0.1, 0.6, 0.9]), [[0, 0, 208]], 0.1)
    paths = forecaster.simulate(3, 3000).to_numpy()
    assert_allclose([(paths == 0).mean(), paths[paths > 0].mean()], [0.75, 200], 0.08)
    assert_allclose(paths.var(axis=1), forecaster.predict_var(3).iloc[:, 0], 0.1)
    assert (paths == paths.round()).all() == whole


@pytest.mark.parametrize("size", [1, 37.5])
@pytest.mark.parametrize("by_update", [False, True])
def test_demand_that_has_stopped_fades(size, by_update):
    y = pd.Series(np.r_[np.random.default_rng(0).poisson(1.0, 80), np.zeros(40)] * size)
    forecaster = AutoETSARIMA().fit(y[:80]).update(y[80:]) if by_update else AutoETSARIMA().fit(y)
    assert 0 <= forecaster.predict(6).max() < 0.1 * size


@pytest.mark.parametrize("value", [2.5, -3.0])
def test_an_update_that_is_no_count_starts_a_new_search(value):
    y = pd.Series(np.r_[np.random.default_rng(0).poisson(2, 60), value])
    updated = AutoETSARIMA().fit(y[:-1]).update(y[-1:], update_params=False)
    assert_allclose(updated.predict_interval(3), AutoETSARIMA().fit(y).predict_interval(3))


def test_one_day_out_of_stock_does_not_lower_the_bounds_for_months():
    y = np.random.default_rng(0).poisson(50, 200).astype(float)
    y[-1] = 0
    assert (AutoETSARIMA().fit(dated(y, "D")).predict_quantiles([28, 90], alpha=0.1) > 30).all(
        axis=None
    )


def test_two_like_sales_of_a_new_item_leave_a_wide_interval_far_ahead():
    y = dated(np.r_[np.zeros(30), 40, 45], "D")
    low, high = AutoETSARIMA().fit(y).predict_interval([28]).iloc[0]
    assert low < 25 and high > 60


def test_a_few_rising_counts_keep_their_upper_bound_in_proportion():
    y = dated(np.array([9.0, 4, 6, 10, 11, 15]), "MS")
    assert AutoETSARIMA().fit(y).predict_quantiles([36], alpha=0.975).iloc[0, 0] < 20 * y.max()


@pytest.mark.parametrize("n", [1, 40])
def test_a_series_of_zeros_has_quantiles_of_exactly_zero(n):
    quantiles = AutoETSARIMA().fit(pd.Series(np.zeros(n))).predict_quantiles(3, alpha=[0.05, 0.95])
    assert not quantiles.to_numpy().any()
