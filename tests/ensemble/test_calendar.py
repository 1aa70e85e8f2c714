"""Cycles, holidays and regressors, on series whose truth is known."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from shops import (
    WEEK,
    YEAR,
    dated,
    error_over_last_cycle,
    noisy,
    persistent_noise,
    shop,
    thanksgiving,
)

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

pytestmark = pytest.mark.filterwarnings("error")


def rmse(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


@pytest.mark.parametrize("sp", [None, 365, 365.25, [7, 365.25]], ids=str)
def test_a_year_in_daily_data(sp):
    wave = 12 - 9 * np.cos(2 * np.pi * np.arange(5 * 365) / 365.25)
    y = dated(wave + persistent_noise(len(wave), 0.7, 2), "D")
    assert rmse(AutoETSARIMA(sp=sp).fit(y[:-365]).predict(365) - wave[-365:]) < 1.5


def test_an_explicit_period_is_the_only_one():
    wave = 100 - 30 * np.cos(2 * np.pi * np.arange(4 * 365) / 365.25)
    forecaster = AutoETSARIMA(sp=7).fit(dated(noisy(wave, 0.02) + np.resize(WEEK, len(wave)), "D"))
    assert forecaster.summary().tables["Effects"].index.tolist() == ["week"]


@pytest.mark.parametrize(("months", "most"), [(18, 2.0), (23, 1.5)])  # a flat line has 6
def test_under_two_cycles(months, most):
    draws = [noisy(np.resize(YEAR, months + 12), 0.04, seed) for seed in range(9)]
    assert error_over_last_cycle(draws, "MS", 12) < most


def test_a_random_walk_gets_no_season():
    walks = 100 + np.random.default_rng(0).normal(size=(30, 104 + 26)).cumsum(axis=1)
    ours = [AutoETSARIMA().fit(dated(w[:104], "W")).predict(26) - w[104:] for w in walks]
    assert rmse(ours) < 1.15 * rmse(walks[:, 104:] - walks[:, 103:104])


def test_a_sharp_peak_survives_in_weekly_data():
    index = pd.date_range("2016-01-03", "2021-12-31", freq="W")
    christmas = (index.month == 12) & (index.day >= 18) & (index.day <= 24)
    y = pd.Series(noisy(np.where(christmas, 300.0, 100.0), 0.05), index)
    found = AutoETSARIMA().fit(y[:-8]).predict(8)
    assert found[christmas[-8:]].item() > 200
    assert found.iloc[:4].max() < 125


def test_a_sharp_peak_survives_in_a_long_period_without_dates():
    y = pd.Series(noisy(np.where(np.arange(1200) % 300 == 20, 300.0, 100.0), 0.05))
    assert_allclose(AutoETSARIMA(sp=300).fit(y).predict([20, 21, 22]), [100, 300, 100], 0.12)


def test_a_shape_can_drift():
    change = np.linspace(0, 1, 700) * np.resize([0, 0, 0, 0, 0, -80, 40], 700)
    y = dated(noisy(np.resize(WEEK, 700) + change, 0.02), "D")
    assert_allclose(AutoETSARIMA().fit(y).predict(7), WEEK + change[-7:], 0.08)


def test_weekends_in_hourly_data():
    t = np.arange(168 * 9)
    traffic = (60 - 50 * np.cos(2 * np.pi * t / 24)) * np.where(t % 168 < 120, 1, 0.2)
    assert error_over_last_cycle([noisy(traffic, 0.1, seed) for seed in range(3)], "h", 168) < 1


def test_the_cycle_of_the_month():
    index = pd.date_range("2022", "2023-06-30")
    y = pd.Series(noisy(100 + 60.0 * (index.day <= 3), 0.04), index)
    found = AutoETSARIMA().fit(y).predict(31)
    assert found.iloc[:3].mean() > 140 and found.iloc[6:27].max() < 112


@pytest.mark.parametrize("sp", [None, 24])
@pytest.mark.parametrize("end", ["2024-03-30 23:00", "2024-04-03 23:00", "2024-10-26 23:00"])
def test_hours_follow_the_local_clock(end, sp):
    index = pd.date_range(end=end, periods=1400, freq="h", tz="Europe/London")
    y = pd.Series(noisy(np.where(index.hour == 8, 100.0, 20.0), 0.05), index)
    found = AutoETSARIMA(sp=sp).fit(y).predict(72)
    assert_allclose(found, np.where(found.index.hour == 8, 100, 20), 0.15)


@pytest.mark.parametrize(
    ("freq", "n"), [("h", 500), ("D", 500), ("W", 130), ("W-WED", 130), ("ME", 50), ("QE", 30)]
)
def test_periods_and_datetimes_give_the_same(freq, n):
    y = dated(noisy(np.resize(YEAR, n), 0.1), freq)
    forms = [y, y.to_period()] + [y.to_period().to_timestamp()] * (freq != "W-WED")
    first, *others = (AutoETSARIMA().fit(form).predict_interval(9).to_numpy() for form in forms)
    for other in others:
        assert_allclose(other, first, 1e-6)


@pytest.mark.parametrize("model", ["ANN", "ANA", "MNM", "NNN"])
def test_a_fractional_period_in_a_given_model(model):
    wave = 100 + 20 * np.sin(2 * np.pi * np.arange(300) / 52.18)
    forecaster = ETSARIMAForecaster(model, sp=52.18, constant=model == "NNN")
    forecaster.fit(pd.Series(noisy(wave, 0.02))[:248])
    assert rmse(forecaster.predict(52) - wave[248:]) < 1.5
    assert forecaster.model_name_.count("season[52.18]") == 1
    parts = forecaster.predict_components(52)
    assert rmse(parts["season"] - (wave[248:] - 100)) < 2 and not parts["regression"].any()
    assert forecaster.aic_ > -2 * forecaster.loglik_ + 2 * 4  # the season is charged for


MAKERS = {
    "average": AutoETSARIMA,
    "best": lambda **more: AutoETSARIMA(combine="best", max_order=(1, 0, 0), **more),
    "additive": lambda **more: ETSARIMAForecaster("ANA", **more),
    "multiplicative": lambda **more: ETSARIMAForecaster("MNM", **more),
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_a_moving_feast(make):
    y = shop()
    forecaster = make(holidays="US").fit(y[:"2023-11-13"])
    found, parts = forecaster.predict(14), forecaster.predict_components(14)
    truth = WEEK[found.index.day_of_week] / (1 + thanksgiving(found.index))
    assert_allclose(found, truth, 0.1)
    assert_allclose(parts.sum(axis=1), found)
    assert parts["regression"]["2023-11-23"] < -30


def test_a_holiday_is_learnt_without_being_named():
    forecaster = AutoETSARIMA().fit(shop("2018-01-01")[:"2023-11-13"])
    assert_allclose(forecaster.predict(10).iloc[-1], 55, 0.12)
    assert "4th Thu of Nov" in forecaster.summary().tables["Holidays"].index


def test_a_new_holiday_gets_the_common_effect_and_a_wider_interval():
    rng, index = np.random.default_rng(0), pd.date_range("2022", periods=700)
    names = pd.Series([f"feast {i % 7}" for i in range(14)] + ["new"], index[23::48])
    y = pd.Series(100 + rng.normal(size=700), index)
    y[names.index] -= np.resize([30, 50, 40, 35, 45, 25, 55], 15)
    forecaster = AutoETSARIMA(holidays=names).fit(y[: names.index[-1]][:-1])
    (low, high), (usual_low, usual_high) = forecaster.predict_interval([1, 9]).to_numpy()
    assert_allclose(forecaster.predict(1), 60, 0.1)
    assert high - low > 4 * (usual_high - usual_low)


def test_the_days_around_a_holiday():
    index, feasts = (
        pd.date_range("2021", "2023-12-31"),
        pd.date_range("2021-02-03", periods=13, freq="88D"),
    )
    eves = feasts - pd.Timedelta(days=1)
    y = pd.Series(noisy(100 - 60.0 * index.isin(feasts) + 40 * index.isin(eves), 0.03), index)
    forecaster = AutoETSARIMA(holidays=list(feasts)).fit(y[: eves[-1]][:-2])
    assert_allclose(forecaster.predict(4), [100, 140, 40, 100], 0.08)


def test_holidays_in_hourly_data():
    index = pd.date_range("2023-04-01", "2023-12-25 23:00", freq="h")
    feasts = pd.to_datetime(
        [
            "2023-05-29",
            "2023-06-19",
            "2023-07-04",
            "2023-09-04",
            "2023-10-09",
            "2023-11-23",
            "2023-12-25",
        ]
    )
    busy = (index.hour > 7) & (index.hour < 18) & ~index.normalize().isin(feasts)
    y = pd.Series(noisy(20 + 80.0 * busy, 0.05), index)
    assert_allclose(
        AutoETSARIMA(holidays=feasts).fit(y[:-48]).predict(48), (20 + 80 * busy)[-48:], 0.25
    )


@pytest.mark.parametrize("label", ["W-SUN", "W-MON", "W-WED"])
def test_easter_in_weekly_data(label):
    index = pd.date_range("2016", "2024-05-31")
    good_friday = pd.date_range("2016", "2025", freq=pd.offsets.Easter()) - pd.Timedelta(days=2)
    daily = pd.Series(noisy(100 + 500.0 * index.isin(good_friday), 0.05), index)
    y = daily.resample(label, closed="left", label="left").sum().iloc[1:-1]  # labelled by its start
    found = AutoETSARIMA(holidays="DE").fit(y[:"2024-02"]).predict(10)
    assert_allclose(found, y[found.index], 0.15)


def test_holidays_last_through_gaps_updates_panels_paths_and_saving():
    y = shop().drop(pd.date_range("2022-03-01", periods=20))
    panel = pd.concat({"a": y, "b": 3 * y[200:]}).to_frame()
    early = panel.index.get_level_values(1) < "2023-10-01"
    late = ~early & (panel.index.get_level_values(1) < "2023-11-21")
    for update_params in (False, True):
        forecaster = pickle.loads(pickle.dumps(AutoETSARIMA(holidays="US").fit(panel[early])))
        forecaster.update(panel[late], update_params=update_params)
        assert_allclose(forecaster.predict([3]).iloc[:, 0], [55, 165], 0.1)
        assert_allclose(forecaster.simulate([3], 500).mean(axis=1), [55, 165], 0.1)
    assert_allclose(forecaster.get_series("a").best_forecaster_.predict([3]), 55, 0.15)


def test_one_useful_column_among_many():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(500, 100))).add_prefix("x")
    y = 100 + 3 * X["x0"] + rng.normal(size=500)
    forecaster = AutoETSARIMA().fit(y[:200], X)
    assert rmse(forecaster.predict(300, X) - 100 - 3 * X["x0"][200:]) < 0.35
    params = forecaster.best_forecaster_.params_[X.columns]
    assert_allclose(params["x0"], 3, 0.1)
    assert (params != 0).mean() < 0.1


def test_a_curved_and_delayed_effect():
    x = pd.Series(15 + persistent_noise(800, 0.6, 5))
    truth = 200 + 0.5 * (x - 15) ** 2 + 2 * x.shift(1).bfill()
    y, X = truth + np.random.default_rng(1).normal(size=800), x.to_frame("temperature")
    forecaster = AutoETSARIMA().fit(y[:700], X)
    found = forecaster.predict(100, X)
    assert rmse(found - truth[700:]) < 0.25 * truth.std()
    assert_allclose(forecaster.predict([3, 50], X), found.iloc[[2, 49]])  # rows between count too


def test_a_season_seen_twice_has_honest_intervals():
    rng, inside = np.random.default_rng(0), []
    for _ in range(25):
        y = dated(100 + np.resize(rng.normal(0, 8, 52), 130) + rng.normal(0, 4, 130), "W")
        low, high = AutoETSARIMA().fit(y[:104]).predict_interval(26, coverage=0.8).to_numpy().T
        inside += [(low <= y[104:]) & (y[104:] <= high)]
    assert 0.74 < np.mean(inside) < 0.88


def test_a_history_longer_than_the_models_read_has_all_its_fitted_values():
    truth = np.resize(YEAR, 6000) * np.linspace(1, 3, 6000)
    forecaster = AutoETSARIMA(sp=12).fit(pd.Series(noisy(truth, 0.02)))
    residuals = forecaster.predict_residuals()
    assert np.abs(residuals / truth)[100:].mean() < 0.06
    fh = [-5900, -10, 3]
    assert_allclose(forecaster.predict_components(fh).sum(axis=1), forecaster.predict(fh))
    assert (forecaster.predict_var(fh) > 0).all(axis=None)
