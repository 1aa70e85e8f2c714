"""Which steps are forecast, how they are labelled, and residuals."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm
from sktime.forecasting.base import ForecastingHorizon
from tools import assert_same, both, monthly, noise, outlook, smoothed, smoother

pytestmark = pytest.mark.filterwarnings("error")

Y = monthly(48)


def test_steps_in_and_out_of_sample_follow_the_recursion():
    y = pd.Series(noise(20), pd.RangeIndex(5, 25), name="load")
    levels, forecaster = smoothed(y), smoother().fit(y)
    sigma = np.sqrt(np.mean((y - levels[:-1]) ** 2))
    mean, sd = levels[[0, 17, 19, 20, 20]], sigma * np.sqrt([1, 1, 1, 1, 1 + 3 * 0.09])
    fh = [-19, -2, 0, 1, 4]
    pd.testing.assert_series_equal(
        forecaster.predict(fh), pd.Series(mean, [5, 22, 24, 25, 28], name="load")
    )
    assert_allclose(forecaster.predict_var(fh)["load"], sd**2)
    assert_allclose(
        forecaster.predict_quantiles(fh, alpha=0.2)["load", 0.2], norm.ppf(0.2, mean, sd)
    )
    assert_allclose(forecaster.predict_interval(fh).T, norm.interval(0.9, mean, sd))
    covariance = forecaster.predict_var([0, 1, 2], cov=True) / sigma**2
    assert_allclose(covariance, [[1, 0, 0], [0, 1, 0.3], [0, 0.3, 1.09]], atol=1e-9)


@both
@pytest.mark.parametrize("steps", [[2, 5], [-30, -1], [-3, 0, 1, 6], [0], [6], [5, 1]])
def test_any_steps_are_rows_of_the_whole(make, steps):
    forecaster = make().fit(Y)
    labels = pd.PeriodIndex([Y.index[-1] + step for step in sorted(steps)])
    expected = outlook(forecaster, range(-47, 7)).loc[labels]
    for fh in (steps, np.array(steps), labels, ForecastingHorizon(labels, is_relative=False)):
        assert_same(outlook(forecaster, fh), expected, 1e-6)


def test_steps_before_the_series_are_nan():
    forecaster = smoother().fit(Y)
    assert outlook(forecaster, [-49, -48, -47]).isna().sum(axis=1).tolist() == [5, 5, 0]
    assert forecaster.predict_proba([-48, -47]).mean().isna().sum(axis=1).tolist() == [1, 0]


def test_absolute_integers_and_spans_of_time():
    y = pd.Series(noise(20), pd.RangeIndex(100, 120))
    fh = ForecastingHorizon([119, 122], is_relative=False)
    assert_same(smoother().fit(y).predict(fh), pd.Series(smoothed(y)[-2:], [119, 122]), 1e-12)
    forecaster = smoother().fit(y.set_axis(pd.date_range("2024-01-01", periods=20)))
    assert_same(outlook(forecaster, pd.to_timedelta([1, 3], "D")), outlook(forecaster, [1, 3]))


def test_the_horizon_of_the_fit_knows_the_frequency():
    y = Y.to_timestamp()
    for index in (y.index, pd.DatetimeIndex(y.index.tolist())):
        forecaster = smoother().fit(y.set_axis(index), fh=[1, 2])
        labels = forecaster.fh.to_absolute_index(forecaster.cutoff)
        assert list(labels) == list(forecaster.predict().index)
        assert list(labels) == list(pd.to_datetime(["2019-01-01", "2019-02-01"]))


def test_a_horizon_may_have_a_frequency_of_its_own():
    y = pd.Series(noise(20), pd.date_range("2024-01-01", periods=20))
    fh = ForecastingHorizon(pd.date_range("2024-01-21", periods=2, freq="2D"), is_relative=False)
    assert_same(outlook(smoother().fit(y), fh), outlook(smoother().fit(y), [1, 3]))


def test_one_horizon_serves_series_of_any_frequency():
    fh = ForecastingHorizon([1, 2])
    for freq in ("D", "h"):
        index = pd.date_range("2024-01-01", periods=22, freq=freq)
        found = smoother().fit(pd.Series(noise(20), index[:20])).predict(fh)
        assert list(found.index) == list(index[20:])
        assert found.index.freq == index.freq
    assert fh.freq is None


def test_a_horizon_is_needed_and_must_lie_on_the_grid():
    forecaster = smoother().fit(Y.to_timestamp())
    with pytest.raises(ValueError, match="`fh` must be passed"):
        forecaster.predict()
    with pytest.raises(ValueError, match="fh has an irregular time label, 2019-02-15"):
        forecaster.predict(pd.to_datetime(["2019-01-01", "2019-02-15"]))
    with pytest.raises(ValueError, match=r"fh has time labels of type period\[M\]"):
        forecaster.predict(Y.index)


def test_residuals_are_one_step_errors():
    y = pd.Series(noise(20), Y.index[:20], name="load").mask(np.arange(20) == 7)
    expected, forecaster = y - smoothed(y)[:-1], smoother().fit(y.dropna())
    pd.testing.assert_series_equal(forecaster.predict_residuals(), expected)
    pd.testing.assert_series_equal(forecaster.predict_residuals(y[5:9]), expected[5:9])
    assert_allclose(forecaster.predict_residuals(y.to_numpy()), expected)
    assert_allclose(forecaster.predict_residuals(Y[20:23]), Y[20:23] - smoothed(y)[-1])
    with pytest.raises(ValueError, match="an array of the whole history"):
        forecaster.predict_residuals(y.to_numpy()[:5])


def test_intervals_widen_after_trailing_gaps():
    gapped = smoother().fit(Y.mask(np.arange(48) >= 45))
    assert gapped.cutoff[0] == Y.index[-1]
    assert_same(outlook(gapped, [1, 2]), outlook(smoother().fit(Y[:45]), [4, 5]))


@both
def test_the_distribution_agrees_with_the_quantiles(make):
    forecaster, fh = make().fit(Y), [-1, 1, 5]
    distribution = forecaster.predict_proba(fh)
    quantiles = forecaster.predict_quantiles(fh, alpha=[0.1, 0.7])
    assert_same(distribution.quantile([0.1, 0.7]), quantiles, 1e-9)
    assert_allclose(distribution.cdf(quantiles.iloc[:, [1]].droplevel(1, axis=1)), 0.7, 1e-3)
    assert_same(distribution.var(), forecaster.predict_var(fh), 1e-9)
    assert_same(distribution.iloc[[2]].mean(), distribution.mean().iloc[[2]])


@both
def test_predicting_changes_nothing_and_repeats(make):
    forecaster = make(random_state=np.random.default_rng(3)).fit(Y, fh=6)
    saved = pickle.dumps(forecaster)
    calls = [
        forecaster.predict,
        forecaster.predict_interval,
        forecaster.predict_var,
        forecaster.predict_residuals,
        lambda: forecaster.predict_components([-1, 9]),
        lambda: forecaster.simulate([2, 9], 20),
    ]
    for call in calls:
        first = call()
        expected = first.copy()
        first.iloc[:] = 0.0
        assert_same(call(), expected)
    assert pickle.dumps(forecaster) == saved


@both
def test_fit_predict(make):
    assert_same(make().fit_predict(Y, fh=3), make().fit(Y).predict(3))
