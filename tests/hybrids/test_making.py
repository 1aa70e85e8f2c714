"""make_hybrid as a user meets it."""

import io
import itertools
import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal
from sklearn.linear_model import LinearRegression
from sktime.datasets import load_airline, load_lynx
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.residual_booster import ResidualBoostingForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.split import ExpandingWindowSplitter

from sktime_etsarima import AutoETSARIMA, UnsuitableDataError
from sktime_etsarima.hybrids import make_hybrid

pytestmark = pytest.mark.filterwarnings("error")
FOUR = ["ar", "sarima", "nn", "gam"]
PAIRS = [*itertools.product(FOUR, FOUR), ("ets", "sarima"), ("ets", None), ("gam", "ets")]
PATTERN = np.array([6.0, -2, -9, 5])
AIRLINE = load_airline()


def seasonal(n, sigma=0.2):
    values = 50 + np.resize(PATTERN, n) + np.random.default_rng(0).normal(0, sigma, n)
    return pd.Series(values, pd.period_range("2000Q1", periods=n, freq="Q"), name="sales")


@pytest.mark.parametrize(("first", "second"), PAIRS)
def test_every_pair_restores_the_season_over_a_gapped_horizon(first, second):
    y, steps = seasonal(42), np.array([1, 2, 5, 11])
    model = make_hybrid(first, second, sp=4)
    model.set_params(**{name: 2 for name in model.get_params() if name.endswith("max_lags")})
    forecast = model.fit(y).predict(steps)
    assert list(forecast.index) == [y.index[-1] + step for step in steps]
    assert forecast.name == "sales"
    assert_allclose(forecast, 50 + PATTERN[(41 + steps) % 4], atol=1)
    assert_allclose(forecast, model.predict(11).iloc[steps - 1])


def test_named_searches_are_those_of_the_package():
    sarima = AutoETSARIMA(model="NNN", search="stepwise", combine="best")
    ets = AutoETSARIMA(max_order=(0, 0, 0), max_seasonal_order=(0, 0, 0), combine="best")
    assert make_hybrid("sarima", None) == sarima
    assert make_hybrid("ETS", None) == ets


def test_the_forecast_is_the_first_stage_plus_a_forecast_of_its_errors():
    y = load_lynx()
    first = make_hybrid("ar", None).fit(y)
    second = make_hybrid("gam", None).fit(first.predict_residuals(y).dropna())
    hybrid = make_hybrid("ar", "gam").fit(y)
    assert_allclose(hybrid.predict(6), first.predict(6) + second.predict(6))
    inside = np.arange(1 - len(y), 1)
    assert_allclose(
        hybrid.predict(inside), first.predict(inside) + second.predict(inside).fillna(0)
    )
    assert hybrid.predict([1 - len(y)]).isna().all()


def test_sktime_forecasters_give_what_the_residual_booster_gives():
    stages = TrendForecaster(), NaiveForecaster(sp=12)
    expected = ResidualBoostingForecaster(*stages).fit(AIRLINE).predict([1, 14])
    assert_allclose(make_hybrid(*stages).fit(AIRLINE).predict([1, 14]), expected)
    assert not stages[0].is_fitted


def test_a_naive_first_stage_hands_on_the_differences():
    hybrid = make_hybrid(NaiveForecaster(), NaiveForecaster("mean", window_length=9)).fit(AIRLINE)
    assert_allclose(hybrid.predict(2), AIRLINE.iloc[-1] + AIRLINE.diff()[-9:].mean())


@pytest.mark.parametrize("strategy", ["recursive", "direct"])
def test_a_first_stage_without_in_sample_forecasts_is_backtested(strategy):
    y = load_lynx()[:16]
    stage = make_reduction(LinearRegression(), strategy=strategy, window_length=1)
    hybrid = make_hybrid(stage, NaiveForecaster("mean")).fit(y, fh=[1])
    v = y.to_numpy()
    forecasts = [np.polyval(np.polyfit(v[: t - 1], v[1:t], 1), v[t - 1]) for t in range(8, 17)]
    errors = v[8:] - forecasts[:-1]
    assert_allclose(hybrid.residuals_, errors)
    assert_allclose(hybrid.predict(), forecasts[-1] + errors.mean())


def test_regressors_reach_a_stage_that_takes_them():
    rng = np.random.default_rng(1)
    X = pd.DataFrame({"price": rng.normal(size=70)})
    y = 20 + 5 * X["price"] + rng.normal(0, 0.05, 70)
    hybrid = make_hybrid("ets", "ar").fit(y[:50], X[:50])
    hybrid.update(y[50:55], X[50:55], update_params=False).update(y[55:60], X[55:60])
    assert_allclose(hybrid.predict(10, X[60:]), y[60:], atol=0.3)


def test_update_with_parameters_equals_a_fit_to_all_the_data():
    updated = make_hybrid("ets", "gam").fit(AIRLINE[:100]).update(AIRLINE[90:])
    assert_series_equal(updated.predict(5), make_hybrid("ets", "gam").fit(AIRLINE).predict(5))


def test_update_without_parameters_only_moves_the_lags():
    y = load_lynx()
    hybrid = make_hybrid("ar", NaiveForecaster()).fit(y[:90])
    phi, mean = hybrid.base_forecaster_.weights_["phi"], y[:90].mean()
    hybrid.update(y[90:], update_params=False)
    now, last = (mean + phi @ (y.to_numpy()[::-1][k : k + len(phi)] - mean) for k in (0, 1))
    assert_allclose(hybrid.predict(1), now + y.iloc[-1] - last)


def test_a_revision_of_old_data_replaces_it():
    y = load_lynx()
    revised = y.mask(y.index == y.index[50], 9000.0)
    hybrid = make_hybrid("sarima", "ar").fit(y).update(revised[50:51]).update(y[-1:])
    assert_series_equal(hybrid.predict(3), make_hybrid("sarima", "ar").fit(revised).predict(3))


@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
def test_backtests(strategy):
    cv = ExpandingWindowSplitter(fh=[1, 3], initial_window=40, step_length=3)
    model = make_hybrid("ets", "ar", sp=4)
    table = evaluate(model, cv, seasonal(50), strategy=strategy, error_score="raise")
    assert len(table) == 3
    assert (table["test_MeanAbsolutePercentageError"] < 0.02).all()


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(3, 45),
        pd.date_range("2020-01-01", periods=42, freq="MS"),
        pd.DatetimeIndex(list(pd.date_range("2020-01-01", periods=42))),
        pd.date_range("2020-03-28", periods=42, freq="h", tz="Europe/Paris"),
    ],
)
def test_the_kind_of_index_does_not_matter(index):
    def forecast(y):
        hybrid = make_hybrid("gam", "ar", sp=4).fit(y.iloc[:37])
        return hybrid.update(y.iloc[37:38], update_params=False).predict([1, 4])

    found = forecast(seasonal(42).set_axis(index))
    assert list(found.index) == list(index[[38, 41]])
    assert_allclose(found, forecast(seasonal(42)))


def test_each_series_of_a_panel_gets_its_own_hybrid():
    series = {"a": seasonal(40), "b": 3 * seasonal(40, sigma=1)}
    forecast = make_hybrid("ar", "gam", sp=4).fit(pd.concat(series).to_frame()).predict(3)
    for key, y in series.items():
        assert_allclose(forecast.loc[key, "sales"], make_hybrid("ar", "gam", 4).fit(y).predict(3))


def test_gaps_pass_through_the_searches_and_are_refused_by_the_lags():
    y = seasonal(40).drop(pd.Period("2004Q2"))
    assert_allclose(make_hybrid("ets", "sarima", 4).fit(y).predict(4), 50 + PATTERN, atol=1)
    with pytest.raises(UnsuitableDataError, match="gap or an infinite value at time point 17"):
        make_hybrid("ar", None).fit(y)


def test_a_refused_update_leaves_the_history_as_it_was():
    y = seasonal(40)
    hybrid = make_hybrid("ar", "gam").fit(y[:30])
    with pytest.raises(UnsuitableDataError, match="gap"):
        hybrid.update(y[35:])
    assert_series_equal(hybrid.predict(2), make_hybrid("ar", "gam").fit(y[:30]).predict(2))


def test_a_saved_hybrid_names_only_stable_classes_and_goes_on_working():
    modules = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    y = seasonal(30)
    hybrid = make_hybrid("nn", make_hybrid("sarima", "gam"), sp=4).fit(y[:26])
    loaded = Recorder(io.BytesIO(pickle.dumps(hybrid))).load()
    ours = {module for module in modules if module.startswith(("sktime_", "sklearn", "scipy"))}
    assert ours == {"sktime_etsarima", "sktime_etsarima.hybrids"}
    forecasts = [m.update(y[26:], update_params=False).predict(4) for m in (hybrid, loaded)]
    assert_series_equal(*forecasts)


def test_two_stages_give_no_intervals():
    with pytest.raises(NotImplementedError, match="interval"):
        make_hybrid("ar", "sarima").fit(load_lynx()).predict_interval(1)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"first": "arima"}, ValueError, "first must be one of 'ar', 'nn', 'gam', 'sarima', 'ets'"),
        ({"first": None}, TypeError, "first must be"),
        ({"second": NaiveForecaster}, TypeError, "second .* instance"),
        ({"second": LinearRegression()}, TypeError, "make_reduction"),
        ({"sp": 0}, ValueError, "sp must be"),
        ({"sp": 52.18}, ValueError, "Use 52"),
        ({"sp": [7, 365]}, ValueError, "sp must be"),
        ({"season": "mul"}, ValueError, "season must be"),
        ({"random_state": -1}, ValueError, "random_state must be"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        make_hybrid(**{"first": "ar", "second": "gam"} | arguments)


@pytest.mark.parametrize("name", ["learner", "max_lags", "max_nodes"])
def test_bad_settings_of_a_stage_are_named(name):
    with pytest.raises(ValueError, match=f"{name} must be"):
        make_hybrid("nn", None).set_params(**{name: 0}).fit(AIRLINE)


def test_the_study_forecasts_as_a_hybrid_that_sees_one_point_at_a_time():
    study = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/joint_vs_sequential.py"))
    y = study["simulate"](3, 5).loc[:244]
    found = study["hybrid_forecasts"](y, 240, "multiplicative", {"sarima": ["gam"], "ar": ["ets"]})
    found |= study["raw_forecasts"](y, 240)
    models = {
        "SARIMA-GAM": make_hybrid("sarima", "gam", 30, season="multiplicative"),
        "AR-ETS": make_hybrid("ar", "ets", 30, season="multiplicative"),
        "Joint, best": AutoETSARIMA(sp=30, combine="best"),
        "Joint, average": AutoETSARIMA(sp=30),
    }
    for name, model in models.items():
        model.fit(y.loc[:240])
        for t in range(241, 245):
            assert_allclose(found[name].loc[t], model.predict(1), rtol=1e-7, err_msg=name)
            model.update(y.loc[t:t], update_params=False)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (pd.DatetimeIndex(["2020-02-10 12:00"]), "not whole steps"),
        (pd.period_range("2020-02-10", periods=1), "not whole steps"),
        (pd.DatetimeIndex(["2020-02-10"] * 2), "twice"),
        (pd.date_range("2019-12-31", periods=2), "before the history"),
    ],
)
def test_an_update_with_labels_that_do_not_fit_is_refused(index, message):
    y = seasonal(40).set_axis(pd.date_range("2020-01-01", periods=40))
    with pytest.raises(ValueError, match=message):
        make_hybrid("ar", None).fit(y).update(pd.Series(1.0, index))
