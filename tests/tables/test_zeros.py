"""absent="zero" fills the times that a table skips, on the table's own calendar."""

import numpy as np
import pandas as pd
import pytest

from sktime_etsarima import AbsentTimesWarning
from sktime_etsarima.tables import from_table

pytestmark = pytest.mark.filterwarnings("error")
FREQS = [
    "D",
    "B",
    "W-WED",
    "2W",
    "MS",
    "ME",
    "BMS",
    "BME",
    "SMS",
    "SME",
    "QS",
    "QE-NOV",
    "BQE",
    "YS",
    "YE",
    "h",
    "15min",
    "WOM-2TUE",
    "4W",
]
CALENDARS = {
    **{freq: pd.date_range("2001-03-15", periods=40, freq=freq) for freq in FREQS},
    "last Fridays": pd.date_range("2001", periods=40, freq=pd.offsets.LastWeekOfMonth(weekday=4)),
    "15th": pd.date_range("2001-01-15 09:00", periods=40, freq=pd.DateOffset(months=1)),
    "local days": pd.date_range("2023-03-15", periods=40, tz="Europe/Berlin"),
    "local hours": pd.date_range("2023-10-28 12:00", periods=40, freq="h", tz="Europe/Berlin"),
    "shifts": pd.date_range("2023-03-22", periods=40, freq="8h").tz_localize("Europe/Berlin"),
    "periods": pd.period_range("2001-01", periods=40, freq="M"),
    "counter": pd.Index(range(0, 200, 5)),
    "durations": pd.timedelta_range(0, periods=40, freq="h"),
}


def panel(*rows, **arguments):
    """Read rows of a series, a day of January, a target and a regressor."""
    table = pd.DataFrame(rows).set_axis(["unique_id", "ds", "y", "x"][: len(rows[0])], axis=1)
    table["ds"] = [f"2024-01-{day:02}" for day in table.ds]
    return from_table(table, absent="zero", **arguments)


@pytest.mark.parametrize("name", CALENDARS)
@pytest.mark.parametrize("seed", range(3))
def test_skipped_times_come_back_as_zeros(name, seed):
    times, rng = CALENDARS[name], np.random.default_rng(seed)
    values = np.r_[1, rng.integers(0, 3, 38), 1]
    table = pd.DataFrame({"ds": times, "y": values})[values > 0].sample(frac=1, random_state=seed)
    y, _ = from_table(table, absent="zero")
    assert y.index.tolist() == times.tolist() and y.tolist() == values.tolist()
    assert len(from_table(table)[0]) == len(table)


def test_zeros_run_from_a_series_first_row_to_the_tables_last_target():
    y, _ = panel(("a", 1, 1), ("a", 2, None), ("a", 5, 5), ("b", 3, 3))
    assert y.y["a"].fillna(-1).tolist() == [1, -1, 0, 0, 5]
    assert y.y["b"].tolist() == [3, 0, 0]


def test_the_future_gets_no_zeros():
    y, _ = panel(("a", 1, 1), ("a", 5, 5), ("a", 8, None), ("b", 1, 1), ("b", 3, None))
    assert y.y["a"].tolist() == [1, 0, 0, 0, 5] and y.y["b"].tolist() == [1, 0]


def test_weekly_series_keep_their_own_weekdays():
    y, _ = panel(("a", 1, 1), ("a", 15, 1), ("a", 22, 1), ("b", 4, 1), ("b", 18, 1))
    assert y.y["a"].index.day.tolist() == [1, 8, 15, 22]
    assert y.y["b"].index.day.tolist() == [4, 11, 18]


def test_a_regressor_of_the_date_comes_from_other_series():
    rows = [("a", 1, 1, 10), ("a", 2, 1, 20), ("a", 3, 1, 30), ("b", 1, 1, 10), ("b", 3, 1, 30)]
    assert panel(*rows, regressors="x")[1].x["b"].tolist() == [10, 20, 30]


def test_a_regressor_of_the_series_is_repeated():
    rows = [("a", 1, 1, "big"), ("a", 2, 1, "big"), ("a", 3, 1, "big"), ("b", 1, 1, "small")]
    assert panel(*rows, regressors="x")[1].x["b"].tolist() == ["small"] * 3


def test_any_other_regressor_is_carried_on_with_a_warning():
    rows = [("a", 1, 1, 5), ("a", 2, 1, 6), ("a", 4, 1, 7), ("a", 5, None, 8)]
    with pytest.warns(AbsentTimesWarning, match="no 'x'.*2024-01-03 in series 'a'") as caught:
        _, X = panel(*rows, regressors="x")
    assert X.x.tolist() == [5, 6, 6, 7, 8] and caught[0].filename == __file__


@pytest.mark.parametrize(
    ("name", "stray", "message"),
    [
        ("W-WED", "2001-04-05", "2001-04-05.*out of step"),
        ("MS", "2002-04-17", "2002-04-17.*out of step"),
        ("D", "2001-03-20 09:30", "09:30.*out of step"),
        ("h", "2001-03-15 09:07", "09:07.*out of step"),
        ("D", "2204-04-11", "2204-04-11.*mistyped"),
    ],
)
def test_a_stray_time_does_not_multiply_the_zeros(name, stray, message):
    table = pd.DataFrame({"ds": [*CALENDARS[name], pd.Timestamp(stray)], "y": 1})
    with pytest.raises(ValueError, match=message):
        from_table(table, absent="zero")


@pytest.mark.parametrize(
    "days",
    [
        [
            day
            for year in "123"
            for day in pd.date_range(f"202{year}", f"202{year}-12-31", freq="7D")
        ],
        [pd.Timestamp(2023, month, 1 + month % 4) for month in range(1, 13)],
    ],
)
def test_uneven_weeks_and_months_do_not_become_days(days):
    table = pd.DataFrame({"ds": days, "y": 1})
    with pytest.raises(ValueError, match="to_period"):
        from_table(table, absent="zero")


def test_rare_daily_sales_stay_daily():
    days = np.unique(np.random.default_rng(0).integers(0, 700, 25))
    y, _ = from_table(pd.DataFrame({"ds": pd.to_datetime(days, unit="D"), "y": 1}), absent="zero")
    assert (len(y), y.sum()) == (np.ptp(days) + 1, len(days))


def test_times_of_single_sales_must_be_rounded():
    seconds = np.random.default_rng(0).choice(10**6, 100, replace=False)
    table = pd.DataFrame({"ds": pd.to_datetime(seconds, unit="s"), "y": 1})
    with pytest.raises(ValueError, match="dt.floor"):
        from_table(table, absent="zero")
