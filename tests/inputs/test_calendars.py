"""Every calendar that pandas can infer is continued as pandas would, without a declared freq."""

import pandas as pd
import pytest
from tools import line, noise

pytestmark = pytest.mark.filterwarnings("error")

MONTHLY = ["MS", "ME", "BMS", "BME", "WOM-1MON", "WOM-3FRI", "WOM-4THU"]
LONGER = ["QS-FEB", "QE-NOV", "BQS", "BQS-FEB", "BQE-JAN", "YS-JUL", "YE-FEB", "BYS-APR", "BYE-JUN"]
MULTIPLES = ["2MS", "2BME", "3BMS", "2QS", "2BQE", "2YS", "4YE", "2BYS", "2W", "4W-FRI", "10D"]
SHORTER = ["W-TUE", "D", "B", "bh", "h", "5h", "45min", "s", "250ms", "us"]


def assert_continued(index, known):
    labels = pd.DatetimeIndex(known.tolist())
    found = line().fit(pd.Series(noise(len(labels)), labels)).predict(9).index
    assert list(found) == list(index[index > known[-1]][:9])


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("freq", MONTHLY + LONGER + MULTIPLES + SHORTER)
def test_an_inferred_calendar_is_continued(freq, zone):
    for start in ("1987-01-01 09:00", "1996-03-22 09:00", "2000-10-20 09:00"):
        for n in (3, 4, 7, 45):
            index = pd.date_range(start, periods=n, freq=freq, tz=zone)
            if inferred := pd.DatetimeIndex(index.tolist(), freq="infer").freq:
                assert_continued(pd.date_range(index[0], periods=n + 9, freq=inferred), index)
        assert inferred is not None or freq.startswith("WOM") or zone


@pytest.mark.parametrize(
    "freq", [*MONTHLY, *LONGER, "SMS", "SME", pd.offsets.LastWeekOfMonth(weekday=4)], ids=str
)
def test_a_calendar_of_months_is_continued_across_gaps(freq):
    index = pd.date_range("1987-01-01", periods=49, freq=freq)
    assert_continued(index, index[:40].delete([1, 17, 18]))


def test_a_working_day_need_not_start_at_nine():
    hours = pd.offsets.BusinessHour(start="07:30", end="15:30")
    index = pd.date_range("2021-01-04 10:30", periods=70, freq=hours)
    assert_continued(index, index[:61])


def test_a_declared_offset_needs_no_name():
    index = pd.date_range("2000", periods=23, freq=pd.offsets.Easter())
    assert list(line().fit(pd.Series(noise(20), index[:20])).predict(3).index) == list(index[20:])
