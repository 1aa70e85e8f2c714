"""`anomalies` finds what was planted, and of clean data about the share that is implied."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from shops import WEEK, dated, noisy
from tools import both, noise, ragged, stack

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster, FallbackWarning

pytestmark = pytest.mark.filterwarnings("error")

OWN = ["actual", "expected", "lower", "upper"]


def shops(n_series, n=250):
    sales = {i: dated(noisy(np.resize(WEEK, n) * (i + 1), 0.05, i), "D") for i in range(n_series)}
    return stack(sales, ["shop", "day"]).set_axis(["sales"], axis=1)


@both
def test_they_are_the_values_outside_the_intervals_of_each_series(make):
    f, expected = make().fit(stack(ragged())), []
    for key, y in ragged().items():
        alone = f.get_series(key)
        points, bounds = alone.predict(y.index), alone.predict_interval(y.index, coverage=0.6)
        for month, actual, point, (low, high) in zip(
            y.index, y, points["sales"], bounds.to_numpy(), strict=True
        ):
            if not low <= actual <= high:
                expected.append((key, month.start_time, actual, point, low, high))
    table = f.anomalies(0.6)
    assert list(table) == ["store", "month", *OWN] and len(table) > 10
    assert list(zip(table["store"], table["month"], strict=True)) == [row[:2] for row in expected]
    assert_allclose(table[OWN], [row[2:] for row in expected])


def test_a_dip_and_a_spike_are_found_in_a_panel():
    y = shops(3)
    y.loc[(1, "2018-06-20")] *= 0.5
    y.loc[(2, "2018-09-07")] *= 2  # the last day
    table = AutoETSARIMA().fit(y).anomalies(0.9999).set_index(["shop", "day"])
    assert len(table) <= 4
    assert_allclose(table.loc[(1, "2018-06-20"), "expected"], 2 * WEEK[2], 0.1)
    assert_allclose(table.loc[(2, "2018-09-07"), "expected"], 3 * WEEK[4], 0.1)


@pytest.mark.parametrize("model", [AutoETSARIMA(), ETSARIMAForecaster("MNM")], ids=str)
def test_clean_data_give_about_the_share_that_coverage_implies(model):
    y = shops(20)
    f = model.clone().fit(y)
    assert 0.08 < len(f.anomalies(0.9)) / len(y) < 0.12
    assert 0.005 < len(f.anomalies()) / len(y) < 0.015


def test_what_a_regressor_explains_is_no_anomaly():
    X = pd.DataFrame({"promotion": np.random.default_rng(1).random(200) < 0.03})
    y = pd.Series(noise(200) + 20 * X["promotion"].to_numpy())
    assert ETSARIMAForecaster().fit(y, X).anomalies(0.9999).empty
    assert len(ETSARIMAForecaster().fit(y).anomalies(0.9999)) > 0


def test_closed_days_and_the_time_before_a_launch_are_no_anomalies():
    y = dated(noisy(np.resize(WEEK * (np.arange(7) < 6), 300), 0.05) * (np.arange(300) > 70), "D")
    assert (AutoETSARIMA().fit(y).anomalies(0.9)["actual"] > 0).all()


@pytest.mark.parametrize("values", [[0.1] * 30, [0.0] * 30, [2.0]])
def test_a_series_without_variation_gives_an_empty_table(values):
    table = AutoETSARIMA().fit(pd.Series(values)).anomalies()
    assert list(table) == ["time", *OWN] and table.empty


def test_a_series_on_the_fallback_is_judged_by_the_naive_forecast():
    walk = pd.Series(np.random.default_rng(0).normal(size=100).cumsum() - 50)
    walk[60:] += 30
    with pytest.warns(FallbackWarning):
        f = ETSARIMAForecaster("MNN").fit(stack({"walk": walk, "empty": walk * np.nan}))
    (row,) = f.anomalies(0.999).itertuples()
    assert (row.store, row.month, row.expected) == ("walk", 60, pytest.approx(walk[59]))


def test_several_columns_of_y_are_told_apart():
    y = pd.DataFrame({"units": noise(100), "returns": noise(100, 1)})
    y.loc[40, "returns"] = 70
    table = ETSARIMAForecaster().fit(y).anomalies(0.9999)
    assert table[["variable", "time", "actual"]].to_numpy().tolist() == [["returns", 40, 70]]


@pytest.mark.parametrize(("coverage", "message"), [(99, "pass 0.99"), ([0.9, 0.99], "one number")])
def test_a_wrong_coverage_is_refused(coverage, message):
    with pytest.raises(ValueError, match=message):
        ETSARIMAForecaster().fit(noise(20)).anomalies(coverage)
