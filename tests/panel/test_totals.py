"""Totals add up, in every answer, and agree with the paths."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from shops_in_regions import GRAND, T, assert_adds_up, hierarchy, sales
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.hierarchical.aggregate import Aggregator
from tools import assert_same, outlook

from sktime_etsarima import (
    AutoETSARIMA,
    ETSARIMAForecaster,
    FallbackWarning,
    backtest,
    forecast_dask,
)
from sktime_etsarima.panel import workers
from sktime_etsarima.panel.totals import forecast

pytestmark = pytest.mark.filterwarnings("error")

Y = hierarchy(sales())
COUNTS = hierarchy(np.random.default_rng(0).poisson([[0.1], [0.4], [1], [2], [3], [6]], (6, 120)))
WEEKLY = pd.DataFrame({"y": 1.0}, pd.date_range("2023-01-01", periods=10, freq="W"))
CROSSED = [["region"], ["shop"]]


@pytest.fixture(scope="module")
def fitted():
    return AutoETSARIMA(totals=CROSSED).fit(Y)


@pytest.fixture(scope="module")
def counts():
    return AutoETSARIMA(totals=CROSSED).fit(COUNTS)


@pytest.mark.parametrize(
    ("totals", "labels"),
    [
        (True, [GRAND, ("a", T), ("b", T)]),
        ([], [GRAND]),
        ([["shop"], ["shop", "region"]], [GRAND, (T, 0), (T, 1), (T, 2)]),
        ([[0]], [GRAND, ("a", T), ("b", T)]),
    ],
)
def test_the_rows_are_the_series_and_their_totals(totals, labels):
    y = Y.drop([("b", 1), ("b", 2)])  # b has one shop
    forecaster = ETSARIMAForecaster(totals=totals).fit(y)
    found = forecaster.predict(2)
    assert set(found.index.droplevel("day")) == {*labels, *y.index.droplevel("day")}
    assert list(forecaster.series_results_.index) == list(found.index.droplevel("day").unique())
    assert found.loc[GRAND].shape == (2, 1)  # with no warning that the index is unsorted
    assert_adds_up(found)


def test_every_answer_adds_up(fitted):
    assert_adds_up(fitted.predict([-3, 0, 1, 9]))
    assert_adds_up(fitted.simulate(5, 7))
    assert_adds_up(fitted.simulate([2, 5], 1, bootstrap=True))
    assert_adds_up(fitted.predict_residuals())
    components = fitted.predict_components([0, 1, 9], detail=True)
    assert_adds_up(components)
    assert fitted.predict_components([-200]).isna().all(axis=None)
    assert_same(components.sum(axis=1), fitted.predict([0, 1, 9]), 1e-12)


@pytest.mark.parametrize("name", ["fitted", "counts"])
def test_quantiles_variances_and_laws_agree_with_the_paths(name, request):
    forecaster, alpha = request.getfixturevalue(name), [0.05, 0.5, 0.95]
    paths, quantiles = forecaster.simulate(4, 4000), forecaster.predict_quantiles(4, alpha=alpha)
    sd, step = paths.std(axis=1).to_numpy()[:, None], name == "counts"
    assert (np.abs(quantiles - np.quantile(paths, alpha, axis=1).T) <= 0.2 * sd + step).all(
        axis=None
    )
    assert (np.abs(forecaster.predict(4).to_numpy().T - [paths.mean(axis=1)]) < 0.15 * sd.T).all()
    np.testing.assert_allclose(np.sqrt(forecaster.predict_var(4)), sd, rtol=0.12)
    law = forecaster.predict_proba(4)
    np.testing.assert_allclose(law.quantile(alpha), quantiles, rtol=1e-9)
    np.testing.assert_allclose(law.var(), forecaster.predict_var(4), rtol=0.01)
    covariances = forecaster.predict_var(4, cov=True).loc[GRAND].to_numpy()
    assert covariances.sum() == pytest.approx(paths.loc[GRAND].sum().var(), rel=0.15)


def test_counts_stay_whole_and_at_least_zero(counts):
    for found in counts.simulate(4, 300), counts.predict_quantiles(4):
        assert ((found >= 0) & (found % 1 == 0)).all(axis=None)
    assert_adds_up(counts.simulate(4, 300))
    assert counts.predict_proba(1).pmf(0).loc["a", 0].iloc[0, 0] == pytest.approx(0.9, abs=0.06)


@pytest.mark.parametrize("distribution", ["negbin", "gamma"])
def test_one_model_keeps_to_the_values_of_its_law(distribution):
    y = COUNTS + 0.01 * (distribution == "gamma")
    forecaster = ETSARIMAForecaster("MNN", distribution=distribution, totals=CROSSED).fit(y)
    assert_adds_up(paths := forecaster.simulate(4, 500))
    assert (paths >= 0).all(axis=None)
    assert (paths % 1 == 0).all(axis=None) == (distribution == "negbin")


def test_nothing_opens_on_a_closed_day_or_leaves_its_range():
    values = np.minimum(sales() / [[1], [2], [3], [4], [5], [6]], 115)
    values[0, ::7] = 0
    forecaster = AutoETSARIMA(totals=True, y_range=(0, 115)).fit(hierarchy(values))
    for found in forecaster.predict(7), forecaster.simulate(7, 200), outlook(forecaster, 7):
        assert (found.loc["a", 0].iloc[6] == 0).all()
        assert (found.loc["a", 0].iloc[:6] > 0).all(axis=None)
        assert (found.drop(T, level="shop") <= 115).all(axis=None)
        assert (found.loc[GRAND] > 300).all(axis=None)
    for key in GRAND, [GRAND]:
        assert (forecaster.get_series(key).predict(7) > 300).all(axis=None)


def test_series_that_may_be_negative_have_no_floor():
    values = np.random.default_rng(0).normal([[-5], [0], [5], [1], [-1], [0]], 1, (6, 120))
    paths = AutoETSARIMA(totals=True).fit(hierarchy(values)).simulate(3, 1000)
    assert_adds_up(paths)
    own = AutoETSARIMA().fit(hierarchy(values)).predict(3).loc["a", 0].mean(axis=None)
    assert paths.loc["a", 0].mean(axis=None) == pytest.approx(own, abs=0.2)
    assert paths.loc[GRAND].to_numpy().std() == pytest.approx(6**0.5, rel=0.2)


def test_the_intervals_of_totals_hold():
    covered = []
    for seed in range(12):
        y = hierarchy(sales(127, seed))
        past = y.index.get_level_values("day") < y.index[120][-1]
        forecaster = ETSARIMAForecaster("ANA", totals=True).fit(y[past])
        low, high = forecaster.predict_interval(7, coverage=0.8).loc[GRAND].to_numpy().T
        actual = y[~past].groupby("day").sum().to_numpy()[:, 0]
        covered.append((low <= actual) & (actual <= high))
    assert 0.7 < np.mean(covered) < 0.9


def test_sparse_items_gain_the_season_that_only_their_total_shows():
    week = np.resize([1, 1, 1, 1, 1, 3, 3], 70) * 0.08
    y = hierarchy(np.random.default_rng(0).poisson(week, (90, 70)))
    found = (AutoETSARIMA(totals=on).fit(y).predict(7) for on in (False, []))
    alone, together = (own.drop(T, level=0, errors="ignore").groupby("day").sum() for own in found)
    errors = [np.abs(own["y"].to_numpy() - 90 * week[:7]).mean() for own in (alone, together)]
    assert errors[1] < 0.6 * errors[0]


def test_a_step_has_one_forecast_in_any_call(fitted, monkeypatch):
    expected, before = outlook(fitted, 5), pickle.dumps(fitted)
    assert_same(outlook(fitted, [4]), expected.iloc[3::5], 1e-9)
    table = fitted.predict_table(5, alpha=[0.1, 0.9])
    np.testing.assert_allclose(table[["forecast", "q0.1", "q0.9"]], expected[[0, 1, 2]])
    assert_same(fitted.simulate(3, 5), fitted.simulate(3, 5))
    monkeypatch.setattr(forecast, "_HELD", 100)
    assert_same(outlook(fitted, 5), expected, 1e-9)
    assert pickle.dumps(fitted) == before


def test_the_order_of_rows_and_the_workers_do_not_matter(fitted, monkeypatch):
    monkeypatch.setattr(workers, "_LEAST_WORK", 0)
    other = AutoETSARIMA(totals=CROSSED[::-1], n_jobs=2).fit(Y.sample(frac=1, random_state=0))
    assert_same(outlook(other), outlook(fitted))
    assert_same(other.simulate(3, 4), fitted.simulate(3, 4))


def test_a_saved_model_forecasts_and_updates_alike(fitted):
    twin, new = pickle.loads(pickle.dumps(fitted)), hierarchy(sales(123))
    assert_same(outlook(twin), outlook(fitted))
    assert_same(outlook(twin.update(new)), outlook(fitted.clone().fit(Y).update(new)))
    assert_adds_up(twin.predict(2))


def test_rows_from_sktimes_aggregator_are_not_counted_twice():
    y = Y.rename(str, level="shop")
    expected = outlook(AutoETSARIMA(totals=True).fit(y))
    assert_same(outlook(AutoETSARIMA(totals=True).fit(Aggregator().fit_transform(y))), expected)


def test_a_flat_table_with_numbered_shops_goes_into_parquet(fitted, tmp_path):
    fitted.predict_table(1).to_parquet(tmp_path / "plan.parquet")
    assert set(pd.read_parquet(tmp_path / "plan.parquet")["shop"]) == {"0", "1", "2", T}


def test_each_column_of_y_has_its_totals():
    forecaster = ETSARIMAForecaster(totals=True).fit(Y.assign(z=COUNTS["y"]))
    assert_adds_up(forecaster.predict(3))
    expected = ETSARIMAForecaster(totals=True).fit(COUNTS).predict_interval(3)
    assert_same(forecaster.predict_interval(3)["z"], expected)


def test_a_total_alone_has_its_own_model(fitted):
    expected = AutoETSARIMA().fit(Y.loc["a"].groupby("day").sum())
    assert_same(outlook(fitted.get_series(("a", T))), outlook(expected), 1e-4)
    assert len(fitted.get_series([("a", T), ("a", 0)]).predict(1)) == 2


def test_a_list_with_the_grand_total_keeps_the_totals_of_what_is_listed(fitted):
    listed = fitted.series_results_.index.drop([("a", 2)])
    expected = AutoETSARIMA(totals=CROSSED).fit(Y.drop([("a", 2)]))
    assert_same(fitted.get_series(listed).predict(3), expected.predict(3), 0.01)


def test_the_plot_of_a_total_shows_the_forecast_that_adds_up(fitted):
    figure = fitted.plot_forecast(7, series=GRAND)
    observed, point = (line.get_ydata() for line in figure.axes[0].lines[:2])
    np.testing.assert_allclose(observed, Y.groupby("day").sum()["y"][-60:])
    np.testing.assert_allclose(point, fitted.predict(7).loc[GRAND]["y"])
    for plot in fitted.plot_components, fitted.plot_diagnostics, fitted.plot_effects:
        assert plot(series=[GRAND, ("a", 0)]).axes
    pyplot.close("all")


@pytest.mark.parametrize("strategy", ["refit", "update"])
def test_a_backtest_scores_the_totals_that_y_has(strategy):
    values = sales()
    values[0, 108:] = np.nan
    y = Aggregator().fit_transform(hierarchy(values).dropna().rename(str, level="shop"))
    result = backtest(AutoETSARIMA(totals=True), y, fh=7, strategy=strategy)
    assert len(result.scores) == 9
    last = result.forecasts[result.forecasts["cutoff"] == result.forecasts["cutoff"].max()]
    assert_adds_up(last.set_index(["region", "shop", "day"])[["forecast"]])


def test_sktimes_evaluate_and_update_predict_work():
    y = Aggregator().fit_transform(Y.rename(str, level="shop"))
    cv = ExpandingWindowSplitter([1, 2], 110, 5)
    scores = evaluate(
        ETSARIMAForecaster(totals=True), cv, y, strategy="update", error_score="raise"
    )
    assert scores["test_MeanAbsolutePercentageError"].between(0, 0.5).all()
    found = ETSARIMAForecaster(totals=True).fit(y).update_predict(y, cv)
    assert list(found.columns.get_level_values(0)) == [Y.index[109][-1], Y.index[114][-1]]
    assert_adds_up(found.iloc[:, :1].dropna())


def test_a_broken_series_spoils_no_total():
    values = sales()
    values[0, 50], values[1] = np.inf, np.nan
    with pytest.warns(FallbackWarning, match="2 of 6"):
        forecaster = ETSARIMAForecaster("ANA", totals=True).fit(hierarchy(values))
    found = outlook(forecaster)
    assert found.loc["a", 1].isna().all(axis=None)
    assert np.isfinite(found.drop([("a", 1)])).all(axis=None)
    assert_adds_up(forecaster.simulate(2, 5))


@pytest.mark.parametrize(
    ("totals", "y", "message"),
    [
        (True, Y.loc["a", 0], "y is one series. Set totals=False"),
        ([["city"]], Y, r"'city'.* \['region', 'shop'\]. Name one of those"),
        ([["day"]], Y, "Name one of those"),
        (["region"], Y, "Put each grouping in a list of its own"),
        ("region", Y, "must be True, False, or a list of lists"),
        (True, Y.drop([("a", 1), ("a", 2)]).rename({0: T}, level="shop"), "total without its"),
        (True, pd.concat([Y, pd.concat({("c", 0): WEEKLY})]), "same labels"),
    ],
)
def test_bad_input_names_the_remedy(totals, y, message):
    with pytest.raises(ValueError, match=message):
        ETSARIMAForecaster(totals=totals).fit(y)


def test_requests_that_are_refused(fitted):
    with pytest.raises(ValueError, match="fh must come after"):
        fitted.simulate([0, 1])
    with pytest.raises(ValueError, match="Pass a DataFrame"):
        fitted.predict(1, X=np.ones((6, 1)))
    with pytest.raises(ValueError, match="Set totals=False, or read the table with from_table"):
        forecast_dask(dd.from_pandas(Y.reset_index()), fitted, fh=1)
