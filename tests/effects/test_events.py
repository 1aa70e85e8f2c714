"""Paydays, and holidays whose effect lasts for weeks, on series whose truth is known."""

import pickle

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from shops import WEEK, dated, noisy

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

pytestmark = pytest.mark.filterwarnings("error")
DAYS = pd.date_range("2021", "2024-06-30")
FIRSTS = pd.date_range("2020-12", "2024-08", freq="MS").to_numpy().astype("M8[D]")
GERMAN = list(holidays.DE(years=range(2020, 2025)))
NEW_YEARS = ["2019-02-05", "2020-01-25", "2021-02-12", "2022-02-01", "2023-01-22", "2024-02-10"]
PAYDAYS = {
    "last working day": np.busday_offset(FIRSTS - 1, 0, "backward"),
    "first working day": np.busday_offset(FIRSTS, 0, "forward"),
    "day 25 of the month, or the working day before": np.busday_offset(FIRSTS + 24, 0, "backward"),
    "working day 3 of the month": np.busday_offset(FIRSTS, 2, "forward"),
    "last Fri of the month": np.busday_offset(FIRSTS - 1, 0, "backward", "Fri"),
    "day 10 of the month": FIRSTS + 9,
}


def with_paydays(index, paydays):
    return pd.Series(WEEK[index.weekday] * (1 + index.isin(pd.to_datetime(paydays))), index)


def assert_learnt(truth, h, tolerance, **arguments):
    forecaster = AutoETSARIMA(**arguments).fit(noisy(truth, 0.04)[:-h])
    assert_allclose(pickle.loads(pickle.dumps(forecaster)).predict(h), truth[-h:], tolerance)
    return forecaster


@pytest.mark.parametrize("name", PAYDAYS)
def test_a_payday_is_found_and_named(name):
    forecaster = assert_learnt(with_paydays(DAYS, PAYDAYS[name]), 120, 0.15)
    assert name in forecaster.summary().tables["Holidays"].index


@pytest.mark.parametrize(
    "index",
    [DAYS[-300:], DAYS[DAYS.weekday < 5], pd.date_range("2023", "2024-06-30", freq="6h")],
    ids=["under a year", "business days", "hours"],
)
def test_a_payday_in_other_histories(index):
    paydays = index[index.normalize().isin(pd.to_datetime(PAYDAYS["last working day"]))]
    assert_learnt(with_paydays(index, paydays), len(index[index > "2024-03-20"]), 0.15)


def test_a_payday_moves_off_a_holiday_but_not_off_a_promotion():
    moved = np.busday_offset(FIRSTS, 0, "forward", holidays=GERMAN)
    assert_learnt(with_paydays(DAYS, moved), 120, 0.15, holidays="DE")
    assert_learnt(with_paydays(DAYS, PAYDAYS["last working day"]), 120, 0.15, holidays=DAYS[::9])


@pytest.mark.parametrize("seed", range(5))
def test_skewed_noise_has_no_paydays(seed):
    y = dated(np.random.default_rng(seed).lognormal(4, 0.8, 300), "D")
    assert not len(AutoETSARIMA().fit(y).summary().tables.get("Holidays", ()))


def around(dates, offsets, factors, start="2020", end="2024-03-31"):
    """Daily sales, times a factor that depends on the distance from the nearest of some dates."""
    days = pd.date_range(start, end)
    distances = (days.to_numpy()[:, None] - np.array(dates, "M8[D]")) / np.timedelta64(1, "D")
    nearest = distances[np.arange(len(days)), np.abs(distances).argmin(axis=1)]
    return pd.Series(10 * WEEK[days.weekday] * np.interp(nearest, offsets, factors), days)


def winding_down(start="2020"):
    return around(NEW_YEARS, [-12, -1, 6, 18], [1, 0.2, 0.2, 1], start)


@pytest.mark.parametrize("source", ["CN", NEW_YEARS], ids=["country", "dates"])
@pytest.mark.parametrize("make", [AutoETSARIMA, ETSARIMAForecaster])
def test_output_winds_down_for_chinese_new_year(source, make):
    truth = winding_down()
    arguments = {} if make is AutoETSARIMA else {"model": "MNM", "sp": 7}
    forecaster = make(holidays=source, **arguments).fit(noisy(truth, 0.04)[:"2024-01-15"])
    ratios = forecaster.predict(60) / truth["2024-01-16":"2024-03-15"]
    assert (ratios - 1).abs().mean() < 0.12
    assert_allclose(ratios["2024-02-10":"2024-02-15"].mean(), 1, 0.3)


@pytest.mark.parametrize(("freq", "h"), [("W", 11), ("MS", 3)])
def test_the_shape_carries_over_to_weeks_and_months(freq, h):
    truth = winding_down("2018-12-31").resample(freq).sum()[1:]
    found = AutoETSARIMA(holidays="CN").fit(noisy(truth, 0.01)[:-h]).predict(h)
    assert (found / truth[-h:] - 1).abs().mean() < 0.025


def test_sales_build_up_through_ramadan():
    eids = ["2020-05-24", "2021-05-13", "2022-05-02", "2023-04-22", "2024-04-10"]
    truth = around(eids, [-30, -20, -1, 0, 3], [1, 1.3, 1.5, 0.6, 1], end="2024-04-30")
    assert_learnt(truth, 60, 0.15, holidays=eids)


def test_a_shock_near_a_holidays_only_occasion_is_not_its_shape():
    y = noisy(around(["2023-03-01"], [-20, -10, 10, 20], [1, 0.4, 0.4, 1], "2023"), 0.04)
    found = AutoETSARIMA(holidays=["2023-03-01", "2023-10-01"]).fit(y[:"2023-08"]).predict(21)
    assert_allclose(found, y[found.index], 0.15)


@pytest.mark.parametrize(("freq", "h"), [("W", 52), ("MS", 12)])
def test_only_a_holiday_on_a_working_day_costs_output(freq, h):
    days = pd.date_range("2020-06-01", "2024-06-30")
    working = np.is_busday(days.to_numpy().astype("M8[D]"), holidays=GERMAN)
    truth = pd.Series(working + 0.1, days).resample(freq).sum()
    found = AutoETSARIMA(holidays="DE").fit(noisy(truth, 0.005)[:-h]).predict(h)
    assert (found / truth[-h:] - 1).abs().mean() < 0.01


@pytest.mark.parametrize("shuts_in_lieu", [False, True])
def test_a_day_in_lieu_may_or_may_not_be_a_holiday(shuts_in_lieu):
    days = pd.date_range("2020", "2023-12-10")  # Christmas was at a weekend in 2021 and 2022
    shut = (days.month == 12) & (days.day == 25)
    shut |= shuts_in_lieu & days.isin(pd.to_datetime(["2021-12-24", "2022-12-26"]))
    y = pd.Series(noisy(WEEK[days.day_of_week] * np.where(shut, 0.2, 1), 0.05), days)
    found = AutoETSARIMA(holidays="US").fit(y).predict(21)
    assert found["2023-12-25"] == pytest.approx(0.2 * WEEK[0], abs=8)
