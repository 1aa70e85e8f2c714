"""The forms of ``holidays``, and the stretch of time that each step covers."""

import datetime
import sys

import holidays
import numpy as np
import pandas as pd
import pytest
from shops import shop

from sktime_etsarima import ETSARIMAForecaster
from sktime_etsarima.inputs.calendars import calendar_of
from sktime_etsarima.inputs.holidays import read_holidays

pytestmark = pytest.mark.filterwarnings("error")
DATES = ["2022-12-25", "2023-04-09", "2023-12-25"]


def named(value):
    found = read_holidays(value).between(19358, 19722)  # 2023
    return {name: days.astype("M8[D]").astype(str).tolist() for name, days in found}


def spans(index):
    forecaster = ETSARIMAForecaster().fit(pd.Series(np.arange(len(index)) % 3, index))
    panel = forecaster._panel
    calendar = calendar_of(panel.series[()].grid, panel.axis, 2, None)
    times = pd.to_datetime(np.r_[calendar.starts[0], calendar.ends[0]], unit="D").round("s")
    return [str(time).removesuffix(" 00:00:00") for time in times]


@pytest.mark.parametrize(
    "place", ["DE-BY", "de-by", "DE_BY", holidays.DE(subdiv="BY")], ids=range(4)
)
def test_a_region_has_its_own_feasts(place):
    assert "2023-06-08" in named(place)["Corpus Christi"]
    assert "Corpus Christi" not in named("DE")


@pytest.mark.parametrize(
    "dates",
    [
        DATES,
        pd.to_datetime(DATES),
        pd.to_datetime(DATES).tz_localize("Asia/Tokyo"),
        pd.PeriodIndex(DATES, freq="D"),
        pd.Series(pd.to_datetime(DATES)),
        np.array(DATES, "M8[D]"),
        set(map(datetime.date.fromisoformat, DATES)),
        pd.Series([True, True, True, False], pd.to_datetime([*DATES, "2023-12-26"])),
    ],
    ids=lambda dates: type(dates).__name__,
)
def test_dates_are_named_by_the_day_that_recurs(dates):
    assert named(dates) == {"25 Dec": DATES[::2], "other dates": DATES[1:2]}


def test_names_by_date():
    names = pd.Series(
        ["Christmas", "Easter", "Christmas", None, ""], [*DATES, "2023-01-02", "2023-01-03"]
    )
    expected = {"Christmas": DATES[::2], "Easter": DATES[1:2]}
    assert named(names) == named(names.set_axis(pd.to_datetime(names.index))) == expected
    assert named(names.to_dict()) == expected


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("Narnia", "unknown country 'NARNIA'. Use an ISO 3166 code"),
        ("DE-XX", "unknown region 'XX' of DE. Use 'DE' alone, or with one of .*BY"),
        (["Christmas"], "holidays must be a country"),
        (7, "holidays must be a country"),
        (pd.DataFrame({"ds": DATES}), "a Series of names indexed by date"),
    ],
    ids=range(5),
)
def test_what_is_no_holiday_is_refused(value, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ETSARIMAForecaster(holidays=value).fit(shop("2023-06-01"))


def test_holidays_need_dates():
    with pytest.raises(ValueError, match="holidays needs y to be indexed by dates"):
        ETSARIMAForecaster(holidays="US").fit(np.arange(30.0))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "holidays", None)
    with pytest.raises(ImportError, match="holidays extra"):
        ETSARIMAForecaster(holidays="US").fit(shop("2023-06-01"))


@pytest.mark.parametrize(
    ("start", "freq", "zone", "expected"),
    [
        ("2024-07-01 08:00", "h", "Europe/Berlin", ["2024-07-01 08:00:00", "2024-07-01 09:00:00"]),
        ("2024-07-05 18:00", "D", "America/Chicago", ["2024-07-05", "2024-07-06"]),
        ("2024-07-05", "B", None, ["2024-07-05", "2024-07-06"]),
        ("2024-07-07", "W-SUN", None, ["2024-07-01", "2024-07-08"]),
        ("2024-07-01", "W-MON", None, ["2024-07-01", "2024-07-08"]),
        ("2024-02-29", "ME", None, ["2024-02-01", "2024-03-01"]),
        ("2024-03-31", "QE", None, ["2024-01-01", "2024-04-01"]),
        ("2024-04-01", "QS", None, ["2024-04-01", "2024-07-01"]),
    ],
)
def test_a_step_covers_its_local_time(start, freq, zone, expected):
    assert spans(pd.date_range(start, periods=9, freq=freq, tz=zone)) == expected
