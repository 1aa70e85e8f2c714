"""Labels that would be misread get one warning that names them. Ordinary ones get none."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from tools import line, noise, stack

from sktime_etsarima import TimeIndexWarning

pytestmark = pytest.mark.filterwarnings("error")

MONTHS = pd.date_range("2020-01-01", periods=48, freq="MS")
DAYS = pd.date_range("2023-10-01", periods=100)
WEEKS = pd.date_range("2021-01-04", periods=120, freq="7D")


def on(index):
    return pd.Series(noise(len(index)), index, name="sales")


def numbered(dates, pattern):
    return on(dates.strftime(pattern).astype("int64"))


def after_new_years(n_weeks):
    starts = pd.date_range("2019", periods=4, freq="YS")
    return on([start + pd.Timedelta(weeks=week) for start in starts for week in range(n_weeks)])


def mistyped(index, row, label):
    return on(index.delete(row).insert(row % len(index), label))


def dates_first(dates):
    return stack({1: on(dates), 2: on(dates)}).swaplevel().sort_index()


SUSPECT = {
    "202312": (numbered(MONTHS, "%Y%m"), "such as 202312, look like dates"),
    "one year of 202312": (numbered(MONTHS[36:], "%Y%m"), "such as 202312"),
    "20231231": (numbered(DAYS, "%Y%m%d"), "such as 20240108"),
    "202352": (numbered(WEEKS, "%G%V"), "such as 202316"),
    "20234": (on(MONTHS[::3].year * 10 + MONTHS[::3].quarter), "such as 20234"),
    "202312 in a panel": (stack({"a": numbered(MONTHS, "%Y%m")}), "such as 202312"),
    "45291": (on(pd.Index(np.arange(45250, 45292), name="Date")), "such as 45291.*spreadsheet"),
    "date, store": (dates_first(MONTHS), "such as 2020-01-01.* outer level.*swaplevel"),
    "period, store": (dates_first(MONTHS.to_period()), "such as 2020-01, in an outer level"),
    "text, store": (dates_first(MONTHS.astype(str)), "such as 2020-01-01, in an outer level"),
    "202312, store": (dates_first(MONTHS.year * 100 + MONTHS.month), "such as 202001, in an outer"),
    "year, month": (on(pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month])), "such as 2020, in"),
    "a column 202312": (numbered(MONTHS, "%Y%m").reset_index(), "column 'index' .*from_table"),
    "a column ds": (on(range(48)).rename_axis("ds").reset_index(), "column 'ds' .*from_table"),
    "polars": (pl.DataFrame({"ds": range(48), "y": noise(48)}), "column 'ds' .*from_table"),
    "52 weeks from 1 January": (after_new_years(52), "2019-01-01.*2019-01-02.*about 7 of"),
    "53 weeks from 1 January": (after_new_years(53), "about 7 of those steps"),
    "thirds of a month": (
        on(sorted(MONTHS.shift(d, "D")[i] for d in (0, 10, 20) for i in range(9))),
        "about 10 of",
    ),
    "4-4-5": (on(WEEKS[np.cumsum([4, 4, 5] * 8)]), "about 4 of"),
    "daily periods for weeks": (on(WEEKS.to_period("D")), "about 7 of"),
    "last in 2204": (mistyped(DAYS, -1, pd.Timestamp("2204-01-08")), "If 2204-01-08"),
    "middle in 2032": (mistyped(DAYS, 50, pd.Timestamp("2032-11-20")), "If 2032-11-20"),
    "first in 2013": (mistyped(DAYS, 0, pd.Timestamp("2013-10-01")), "If 2013-10-01"),
    "a month a year late": (mistyped(MONTHS, -1, pd.Timestamp("2024-12-01")), "If 2024-12-01"),
    "a period": (mistyped(MONTHS.to_period(), -1, pd.Period("2203-12")), "If 2203-12"),
    "a year": (mistyped(pd.Index(range(1990, 2024)), -1, 2203), "If 2203 is"),
    "two rows": (on(DAYS[:-2].append(DAYS[-2:] + pd.DateOffset(years=9))), "If 2033-01-07"),
}


@pytest.mark.parametrize(("y", "message"), SUSPECT.values(), ids=SUSPECT)
def test_suspect_labels_are_named_once(y, message):
    with pytest.warns(TimeIndexWarning, match=message) as caught:
        line().fit(y)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_panel_gets_one_warning_that_names_a_series():
    wrong = SUSPECT["last in 2204"][0]
    with pytest.warns(TimeIndexWarning, match="y of series 'b' jumps .* 1 more series") as caught:
        line().fit(stack({"a": on(DAYS), "b": wrong, "c": wrong}))
    assert len(caught) == 1


def test_an_update_is_checked_too_and_only_for_its_own_labels():
    forecaster = line().fit(on(DAYS))
    with pytest.warns(TimeIndexWarning, match="If 2042-01-09"):
        forecaster.update(on(pd.to_datetime(["2042-01-09"])))
    assert forecaster.update(on(pd.to_datetime(["2042-01-12"]))).cutoff[0].day == 12


def test_as_an_error_the_warning_leaves_the_model_as_it_was():
    forecaster = line().fit(on(DAYS))
    with pytest.raises(TimeIndexWarning):
        forecaster.update(on(pd.to_datetime(["2042-01-09"])))
    assert forecaster.cutoff[0] == DAYS[-1]


SPARSE = pd.date_range("2020", periods=1500)[np.random.default_rng(0).random(1500) < 0.15]
ORDINARY = {
    "years": on(range(1950, 2024)),
    "a counter": on(range(200_000, 200_300)),
    "a counter among a spreadsheet's day numbers": on(pd.Index(np.arange(45250, 45292), name="t")),
    "Unix seconds": on(range(1_701_010_000, 1_701_010_000 + 3600 * 48, 3600)),
    "stores named like years": stack({2001: on(range(30)), 2002: on(range(30))}),
    "stores named by text numbers": stack({"2001": on(range(30)), "1007": on(range(30))}),
    "sparse sales": on(SPARSE),
    "a closure in the middle": on(DAYS.append(DAYS + pd.DateOffset(years=3))),
    "a month off, then a day": on(DAYS.append(pd.to_datetime(["2024-02-10"]))),
    "weeks with gaps": on(WEEKS.delete([3, 4, 50])),
}


@pytest.mark.parametrize("y", ORDINARY.values(), ids=ORDINARY)
def test_ordinary_labels_get_no_warning(y):
    assert line().fit(y).cutoff[0] == y.index.get_level_values(-1).max()
