"""Indexes as people have them. pandas' own ranges say what the labels should be."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from tools import assert_same, line, noise, outlook, stack

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster, from_table

pytestmark = pytest.mark.filterwarnings("error")

N = 40


def dates(freq, start="2021-01-04", **more):
    return pd.date_range(start, periods=N + 8, freq=freq, **more)


def periods(freq):
    return pd.period_range("2021-01-04", periods=N + 8, freq=freq)


# Each with its period under sp=None.
INDEXES = {
    **{
        f"period {freq}": (periods(freq), sp)
        for freq, sp in [("Y", 1), ("Q-NOV", 4), ("M", 12), ("2M", 6), ("W-WED", 52), ("D", 7)]
        + [("h", 24), ("30min", 48), ("s", 3600), ("ms", 1)]
    },
    **{
        freq: (dates(freq), sp)
        for freq, sp in [("YS", 1), ("YE-JUN", 1), ("QS", 4), ("QE", 4), ("MS", 12), ("ME", 12)]
        + [("5MS", 1), ("BME", 12), ("BMS", 12), ("BQE", 4), ("SMS", 24), ("W-WED", 52)]
        + [("2W", 26), ("4W", 13), ("D", 7), ("3D", 1), ("B", 5), ("h", 24), ("7h", 1)]
        + [("15min", 96), ("min", 1440), ("10s", 360), ("ms", 1), ("ns", 1)]
    },
    "mid-month": (dates(pd.DateOffset(months=1), "2021-01-15"), 12),
    "mornings": (dates("B", "2021-01-04 09:30"), 5),
    "seconds as the unit": (dates("D", unit="s"), 7),
    "before 1970": (dates("ME", "1931-01-01"), 12),
    "hours in spring": (dates("h", "2021-03-27", tz="Europe/London"), 24),
    "hours in autumn": (dates("h", "2021-10-30", tz="Europe/London"), 24),
    "hours, the change ahead": (dates("h", "2021-10-29 06:00", tz="Europe/London"), 24),
    "days in spring": (dates("D", "2021-03-01", tz="America/New_York"), 7),
    "days, the change ahead": (dates("D", "2021-09-26", tz="America/New_York"), 7),
    "months in a zone": (dates("MS", tz="Australia/Sydney"), 12),
    "UTC": (dates("h", tz="UTC"), 24),
    "from 0": (pd.RangeIndex(N + 8), 1),
    "years": (pd.RangeIndex(1990, 1990 + N + 8), 1),
    "negative, with a step": (pd.RangeIndex(-30, -30 + 5 * (N + 8), 5), 1),
    "durations": (pd.timedelta_range(0, periods=N + 8, freq="h"), 24),
}
GRIDS = pytest.mark.parametrize("index", [index for index, _ in INDEXES.values()], ids=INDEXES)


def bare(index):
    """The same labels without a frequency, as they come from a file."""
    return pd.Index(index.tolist(), dtype=index.dtype)


def assert_continues(forecaster, index, n):
    expected = pd.Series(np.arange(n - 1, n + 8) + 1.0, index[n - 1 : n + 8])
    found = forecaster.predict(range(9))
    assert_same(found, expected, 1e-9)
    assert found.index.dtype == index.dtype
    assert forecaster.cutoff[0] == index[n - 1]


@GRIDS
@pytest.mark.parametrize("form", [lambda index: index, bare], ids=["declared", "bare"])
def test_the_labels_continue(index, form):
    assert_continues(line().fit(pd.Series(noise(N), form(index[:N]))), index, N)


@GRIDS
def test_missing_labels_are_gaps(index):
    y = pd.Series(noise(N), index[:N])
    kept = np.delete(np.arange(N), [1, 17, 18, 30])
    forecaster = line().fit(y.iloc[kept].set_axis(bare(index[kept])))
    assert_continues(forecaster, index, N)
    residuals = forecaster.predict_residuals()
    assert list(residuals.index) == list(y.index)
    assert list(np.flatnonzero(residuals.notna())) == list(kept)


@GRIDS
def test_one_point_with_a_frequency_and_updates_of_one_point(index):
    forecaster = line().fit(pd.Series([3.0], index[:1]))
    assert_continues(forecaster, index, 1)
    for i in (1, N - 1):
        forecaster.update(pd.Series([4.0], bare(index[i : i + 1])))
        assert_continues(forecaster, index, i + 1)


@GRIDS
def test_short_series_of_a_panel_take_its_frequency(index):
    spans = {"long": (0, N), "one": (5, 6), "two": (4, 6), "five": (0, 5)}
    y = stack({key: pd.Series(noise(b - a), bare(index[a:b])) for key, (a, b) in spans.items()})
    found = line().fit(y).predict(3)
    for key, (a, b) in spans.items():
        assert_same(found.loc[key], pd.Series(b - a + np.arange(1.0, 4), index[b : b + 3]), 1e-9)


@pytest.mark.parametrize(("index", "sp"), INDEXES.values(), ids=INDEXES)
def test_the_period_that_none_stands_for(index, sp):
    for labels in (index, bare(index)):
        y = pd.Series(noise(len(labels)), labels)
        forecaster = line(seasonal_order=(1, 0, 0))
        if sp == 1:
            with pytest.raises(ValueError, match="needs a period of its own above 1. Pass sp"):
                forecaster.fit(y)
        else:
            assert forecaster.fit(y).model_name_.endswith(f"[{sp}]")


@pytest.mark.parametrize(
    "index",
    [
        dates(pd.offsets.CustomBusinessDay(holidays=["2021-01-18", "2021-03-03"])),
        dates(pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu")),
        dates("bh"),
        dates("WOM-3FRI"),
        dates("2B"),
        dates("24h", "2021-03-01", tz="Europe/London"),
    ],
    ids=lambda index: index.freqstr,
)
def test_declared_calendars(index):
    forecaster = line().fit(pd.Series(noise(N), index[:N]))
    assert_continues(forecaster, index, N)
    assert_allclose(forecaster.predict(index[[2, N + 3]]), [3, N + 4])


@pytest.mark.parametrize(
    ("index", "following"),
    [
        (pd.Index([7, 8, 9], dtype="uint8"), 10),
        (pd.Index([7, 8, 9], dtype="Int64"), 10),
        (pd.Index([7, 9, 11], dtype="int32[pyarrow]"), 13),
        (pd.Index([7]), 8),
        (dates("D")[:3].astype("timestamp[us][pyarrow]"), pd.Timestamp("2021-01-07")),
        (pd.to_datetime(["2021-01-31", "2021-02-28"]), pd.Timestamp("2021-03-31")),
        (pd.to_datetime(["2021-02-01", "2021-03-01"]), pd.Timestamp("2021-04-01")),
        (pd.to_datetime(["2020-12-30", "2021-01-30", "2021-02-28"]), pd.Timestamp("2021-03-30")),
    ],
    ids=str,
)
def test_few_labels_and_other_dtypes(index, following):
    found = line().fit(pd.Series(noise(len(index)), index)).predict(1)
    assert_same(found, pd.Series([len(index) + 1.0], [following]), 1e-9)


@pytest.mark.parametrize("index", [pd.RangeIndex(N + 8), dates("D"), dates("MS"), dates("h")])
def test_a_grid_is_found_when_most_steps_skip_a_point(index):
    kept = [0, 2, 5, 7, 10, 14, 16, 19]
    assert_continues(line().fit(pd.Series(noise(8), bare(index[kept]))), index, 20)


def test_a_forecast_may_cross_a_midnight_that_does_not_exist():
    index = pd.date_range(end="2018-11-02", periods=N, tz="America/Sao_Paulo")
    labels = line().fit(pd.Series(noise(N), index)).predict(3).index
    assert list(labels.strftime("%d %H:%M")) == ["03 00:00", "04 01:00", "05 00:00"]


def midnights(zone, start, unit="D"):
    return (
        pd.Series(1, pd.date_range(start, periods=24 * 85, freq="h", tz=zone))
        .resample(unit)
        .sum()
        .index
    )


CLOCKS = {
    "no midnight": midnights("Africa/Cairo", "2024-04-01"),
    "no midnight, first": midnights("Africa/Cairo", "2024-04-01")[25:],
    "no midnight, ahead": midnights("America/Santiago", "2024-08-01"),
    "two midnights": pd.date_range("2024-10-10", periods=60).tz_localize(
        "America/Havana", np.ones(60, bool)
    ),
    "no 02:30": pd.date_range("2024-03-01 02:30", periods=60).tz_localize(
        "Europe/Berlin", nonexistent="shift_forward"
    ),
    **{
        f"UTC's {freq} in {zone}": pd.date_range(start, periods=60, freq=freq, tz="UTC").tz_convert(
            zone
        )
        for zone in ("Europe/Berlin", "America/New_York", "Atlantic/Azores")
        for freq, start in (("D", "2024-02-20"), ("W", "2024"), ("MS", "2024"))
    },
}


@pytest.mark.parametrize("index", CLOCKS.values(), ids=CLOCKS)
@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("n", [15, 26, 50])
def test_days_go_on_through_a_clock_change(index, declared, n):
    index = index if declared else bare(index)
    y, X = pd.Series(noise(len(index)), index), pd.DataFrame({"x": noise(len(index), 1)}, index)
    forecaster = ETSARIMAForecaster().fit(y[:n], X)
    assert forecaster.predict(len(y) - n, X).index.equals(index[n:])
    assert forecaster.update(y[n:-1], X).predict(index[-1:], X).index.equals(index[-1:])
    table = y.drop(index[[3, 30]]).rename_axis("ds").reset_index(name="y")
    assert from_table(table, absent="zero")[0].index.equals(index)


def test_utcs_days_keep_their_weekdays_where_summer_time_crosses_midnight():
    index = pd.date_range("2023", periods=400, tz="UTC").tz_convert("Atlantic/Azores")
    y = pd.Series(np.resize([9.0, 0, 7, 8, 9, 9, 8], 400) * (10 + noise(400)), index)
    assert ((AutoETSARIMA().fit(y[:-14]).predict(14) == 0) == (y[-14:] == 0)).all()


@pytest.mark.parametrize(
    ("freq", "end"), [("D", "2024-03-30"), ("W", "2024-10-20"), ("h", "2024-03-31 01:00")]
)
def test_a_horizon_of_durations_may_cross_a_clock_change(freq, end):
    index = pd.date_range(end=end, periods=N, freq=freq, tz="Europe/Berlin")
    forecaster = line().fit(pd.Series(noise(N), index))
    assert forecaster.predict(pd.to_timedelta([1, 2], freq)).equals(forecaster.predict(2))


def test_arrows_durations_are_durations():
    pytest.importorskip("pyarrow")
    index = pd.Index(pd.to_timedelta(np.arange(N), "h"), dtype="duration[s][pyarrow]", name="ds")
    y = pd.Series(noise(N), index)
    for given in y, from_table(y.drop(index[3]), absent="zero")[0]:
        assert line().fit(given).predict(1).index[0] == pd.Timedelta(hours=N)


def test_an_update_may_come_in_another_zone_or_unit():
    index = dates("D", "2021-03-01", tz="America/New_York")
    forecaster = line().fit(pd.Series(noise(10), index[:10]))
    forecaster.update(pd.Series(noise(N - 10), index[10:N].tz_convert("UTC").as_unit("s")))
    assert_continues(forecaster, index, N)


def test_the_search_takes_the_period_from_dates_with_gaps():
    y = pd.Series(noise(N) + 9 * (np.arange(N) % 7 == 0), dates("D")[:N])
    found = outlook(AutoETSARIMA(model="ZZA").fit(y.drop(y.index[[5, 6]])))
    plain = y.mask(np.isin(np.arange(N), [5, 6])).to_numpy()
    assert_allclose(found, outlook(AutoETSARIMA(7, "ZZA").fit(plain)))
    with_dates = outlook(AutoETSARIMA(sp=7).fit(y.drop(y.index[[5, 6]])))
    assert_allclose(with_dates, outlook(AutoETSARIMA(sp=7).fit(plain)))


def test_dates_past_the_range_of_nanoseconds_do_not_wrap():
    y = pd.Series(noise(400), pd.date_range("1700", periods=400, freq="YS", unit="ns"))
    assert line().fit(y).predict([100]).index[0] == pd.Timestamp("2199-01-01")
    with pytest.raises(ValueError, match=r'do not fit .* as_unit\("s"\)'):
        line().fit(y).predict([200])
    assert line().fit(y.set_axis(y.index.as_unit("s"))).predict([200]).index[0].year == 2299


def with_label(index, position, label):
    return bare(index[:N]).delete(position).insert(position, label)


FAULTS = [
    (dates("D")[[0, 1, 2, 2, 3, 3]], "duplicate time label, 2021-01-06"),
    (periods("M")[[0, 1, 1]], "duplicate time label, 2021-02"),
    (pd.Index([1, 4, 5, 4, 3]), "duplicate time label, 4"),
    (pd.Index([0, 5, 10, 13, 15, 20]), "irregular time label, 13"),
    (with_label(dates("D"), 9, pd.Timestamp("2021-01-13 07:00")), "label, 2021-01-13 07:00"),
    (with_label(dates("h"), 9, pd.Timestamp("2021-01-04 09:30")), "label, 2021-01-04 09:30"),
    (with_label(dates("MS"), 3, pd.Timestamp("2021-05-02")), "irregular time label, 2021-05-02"),
    (with_label(dates("W-WED"), 2, pd.Timestamp("2021-01-21")), "irregular time label, 2021-01-21"),
    (dates("s")[0] + pd.to_timedelta([0, 97, 301, 302, 777], "s"), "irregular time label"),
    (with_label(dates("D"), 4, pd.NaT), "missing time label in row 4"),
    (pd.Index(["north", "south", "west"]), "starts with .'north'"),
    (pd.Index(["2021-01-30", "2021-01-31", "2021-01-32"]), "'2021-01-32', which is no real date"),
    (pd.Index([0.5, 1.0, 1.5]), "starts with .0.5"),
]


@pytest.mark.parametrize(("index", "message"), FAULTS, ids=[message for _, message in FAULTS])
def test_the_first_offender_is_named(index, message):
    y = pd.Series(noise(len(index)), index)
    for data in (y, pd.DataFrame({"a": y.to_numpy(), "b": 1.0}, index)):
        with pytest.raises((ValueError, TypeError), match=message):
            line().fit(data)


def test_an_offender_in_a_panel_is_named_with_its_series():
    y = pd.Series(noise(N), dates("D")[:N])
    with pytest.raises(ValueError, match="y of series 'b' has a duplicate time label, 2021-01-05"):
        line().fit(stack({"a": y, "b": y.iloc[[0, 1, 1]]}))


def test_one_date_without_a_frequency_is_refused():
    with pytest.raises(ValueError, match="one time label and no frequency"):
        line().fit(pd.Series([1.0], pd.to_datetime(["2021-01-04"])))
