"""Dates in the spellings that people use are read rightly, and unclear ones are named."""

import datetime

import numpy as np
import pandas as pd
import pytest

from sktime_etsarima.inputs.text.dates import read_dates, spells_dates

pytestmark = pytest.mark.filterwarnings("error")


def read(values, dayfirst=None):
    return read_dates(pd.Series(values), "The column", dayfirst)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y.%m.%d",
        "%Y%m%d",
        "%d.%m.%Y",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%m/%d/%y",
        "%d-%m-%Y",
        "%d. %m. %Y",
        "%d %b %Y",
        "%d-%b-%y",
        "%d%b%Y",
        "%B %d, %Y",
        "%b. %d %Y",
        "%A, %B %d, %Y",
        "%a %d %b %Y",
        "%Y-%b-%d",
        "%G-W%V-%u",
        "%Y年%m月%d日",
        "\xa0%Y-%m-%d ",
        "\ufeff%Y-%m-%d",
        "'%Y-%m-%d",
        "%Y-%m-%d 00:00:00",
        "%m/%d/%Y 12:00 AM",
    ],
)
def test_days(form):
    days = pd.Timestamp("1995-01-01") + pd.to_timedelta(
        np.random.default_rng(0).integers(0, 11_000, 300), unit="D"
    )
    assert read([day.strftime(form) for day in days]).tolist() == days.tolist()


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%Y%m%d%H%M", "%Y%m%dT%H%M%S"],
)
def test_times(form):
    times = pd.date_range("2023-12-30", periods=200, freq="25min")
    assert read(times.strftime(form)).tolist() == times.tolist()


@pytest.mark.parametrize(
    ("freq", "last", "values"),
    [
        ("M", "2023-12", [202312, 202312.0, "202312", "2023-12", "2023/12", "12/2023", "2023M12"]),
        ("M", "2023-12", ["Dec 2023", "Dec-23", "DECEMBER 2023", "2023 Dec", "déc. 2023"]),
        ("M", "2023-03", ["März 2023", "Mrz 2023", "marzo de 2023", "2023-3", "3.2023"]),
        ("Q", "2023Q4", ["2023-Q4", "2023Q4", "Q4 2023", "q4/23", "4Q2023", 20234]),
        ("W", "2023-12-31", ["2023-W52", "2023W52", "KW 52/2023"]),
        ("W", "2021-01-03", ["2020-W53"]),
        ("W", "2024-12-30", ["2025-W01"]),
        ("Y", "2023", [2023, "2023", 2023.0]),
    ],
)
def test_periods(freq, last, values):
    for value in values:
        assert read([value]).tolist() == [pd.Period(last, freq)], value


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("2023-12-31 24:00", "2024-01-01"),
        ("2023-12-31 01:02:03.5", "2023-12-31 01:02:03.500"),
        ("2023-12-31 01:02:03.123456789", "2023-12-31 01:02:03.123456789"),
        ("2023-12-31T01:00:00Z", "2023-12-31 01:00+00:00"),
        ("2023-12-31 01:00 -0330", "2023-12-31 01:00-03:30"),
        ("March 3rd, 2023", "2023-03-03"),
        ("2024-01-01/2024-01-07", "2024-01-01"),
        ("1/31/75", "1975-01-31"),
        ("1/1/2023", "2023-01-01"),
        (datetime.date(2023, 1, 2), "2023-01-02"),
        (20231231.0, "2023-12-31"),
    ],
)
def test_single_values(value, expected):
    assert str(read([value])[0]) == str(pd.Timestamp(expected))


def test_missing_values_and_repeats_keep_their_places():
    dates = read(["2023-02", None, "-", "2023-01", " ", "2023-02"])
    assert dates.isna().tolist() == [False, True, True, False, True, False]
    assert dates.dropna().month.tolist() == [2, 1, 2]


def test_dayfirst_settles_the_order_but_leaves_iso_dates_alone():
    values = ["01/02/2023", "2023-03-04"]
    assert read(values, True).month.tolist() == [2, 3]
    assert read(values, False).month.tolist() == [1, 3]
    assert read(["31.12.23"], True)[0] == pd.Timestamp("2023-12-31")


@pytest.mark.parametrize("start", ["2023-03-26", "2023-10-29"])
@pytest.mark.parametrize("as_text", [True, False])
def test_across_summer_time_days_stay_local_and_hours_stay_even(start, as_text):
    def written(times):
        texts = times.astype(str)
        return texts if as_text else list(map(datetime.datetime.fromisoformat, texts))

    days = pd.date_range(start, periods=5, tz="Europe/Berlin")
    assert read(written(days)).tolist() == days.tz_localize(None).tolist()
    hours = pd.date_range(start, periods=24, freq="h", tz="Europe/Berlin")
    assert read(written(hours)).tolist() == hours.tolist()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["01/01/2023", "01/02/2023"], "'01/02/2023'.*2023-02-01 or 2023-01-02.*dayfirst=True"),
        (["13.01.2023", "01/02/2023"], "'01/02/2023'.*dayfirst"),
        (["23-12-30", "23-12-31"], "'23-12-30'.*dayfirst.*year is first"),
        (["13/01/2023", "01/14/2023"], "'13/01/2023'.*'01/14/2023'.*one order"),
        (["13/01/2023", "31/02/2023"], "'31/02/2023'.*no real date"),
        (["2023-02-28", "2023-02-29"], "'2023-02-29'.*no real date"),
        (["0023-02-28"], "'0023-02-28'"),
        (["2023-01-01 25:00"], "25:00"),
        (["2023-W53"], "'2023-W53'.*ISO"),
        (["2009-10", "2010-11"], "'2009-10'.*fiscal"),
        (["2023-Q5"], "'2023-Q5'"),
        ([202312, 202313], "'202313'.*2023-W52"),
        ([202301, 202302, 202303, 202304, 202401], "'202301'.*quarters"),
        (pd.date_range("2023-01-01", periods=365).strftime("%b %d"), "'Jan 01'.*year in full"),
        (["2023-01-01", "Total"], "'Total'.*drop that row"),
        (["2023-01-01", "2023-02"], "a day, '2023-01-01', and a month, '2023-02'"),
        (["2023-01-01 00:00Z", "2023-01-02 00:00"], "with an offset"),
        (["2023-01-01 00:00 CST"], "CST"),
        ([2023.1], "'2023.1'"),
        ([None, "-"], "is empty"),
    ],
)
def test_what_is_unclear_is_named(values, message):
    with pytest.raises(ValueError, match=message):
        read(values)


def test_a_wrong_dayfirst_is_not_overruled():
    with pytest.raises(ValueError, match="'01/13/2023'.*dayfirst=False"):
        read(["01/02/2023", "01/13/2023"], True)


def test_months_with_short_years_are_not_taken_for_days():
    months = pd.period_range("2001-01", "2024-12", freq="M")
    assert read(months.strftime("%b-%y")).tolist() == months.tolist()


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([202311, 202312, 202401], True),
        ([20231231, 20240101], True),
        (range(1990, 2020), True),
        (["2023-01-01", "2023-01-02", "Total"], True),
        (range(3000), False),
        (range(200_000, 210_000), False),
        (range(20_231, 20_250), False),
        (range(1_700_000_000, 1_700_900_000, 3600), False),
        ([2023.5], False),
        (["north", "south"], False),
        ([True, False], False),
    ],
)
def test_dates_are_told_from_counters_and_names(values, expected):
    assert spells_dates(pd.Index(values)) is expected
