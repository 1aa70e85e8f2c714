"""The forms of ``holidays``, and the stretch of time that each step covers."""

import datetime
import json
import pickle
import sys
from collections import ChainMap
from copy import deepcopy
from pathlib import Path

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from shops import WEEK, noisy, shop
from sklearn.base import clone
from sktime.forecasting.compose import EnsembleForecaster, TransformedTargetForecaster

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster, HolidayWarning, forecast_dask
from sktime_etsarima.inputs.calendars import calendar_of
from sktime_etsarima.inputs.holidays import Holidays

pytestmark = pytest.mark.filterwarnings("error")
DATES = ["2022-12-25", "2023-04-09", "2023-12-25"]


def named(value, key=()):
    found = Holidays(value).of(key).between(19358, 19722)  # 2023, and a year on each side
    return {name: days.astype("M8[D]").astype(str).tolist() for name, days in found}


def spans(index):
    forecaster = ETSARIMAForecaster().fit(pd.Series(np.arange(len(index)) % 3, index))
    panel = forecaster._panel
    calendar = calendar_of(panel.series[()].grid, panel.axis, 2, None)
    times = pd.to_datetime(np.r_[calendar.starts[0], calendar.ends[0]], unit="D").round("s")
    return [str(time).removesuffix(" 00:00:00") for time in times]


@pytest.mark.parametrize(
    "place",
    ["DE-BY", "de-by", "DE_BY", "DE-Bayern", *(holidays.DE(subdiv=s) for s in ("BY", "Bayern"))],
    ids=range(6),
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
        (["DE", "XY"], "unknown country 'XY'"),
        (["DE", {"a": "US"}], "holidays must be a country"),
        ({"a": "US"}, r"by series, such as \['a'\], but none for y. For a single series"),
        ({(): "Germany"}, "unknown country 'GERMANY'"),
        (7, "holidays must be a country"),
        (pd.DataFrame({"ds": DATES}), "a Series of names indexed by date"),
    ],
    ids=range(9),
)
def test_what_is_no_holiday_is_refused(value, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ETSARIMAForecaster(holidays=value).fit(shop("2023-06-01"))


@pytest.mark.parametrize(
    ("place", "name", "day"),
    [
        ("US", "Christmas Day", "2022-12-26"),  # (observed)
        ("KR", "Korean New Year", "2023-01-24"),  # Alternative holiday for
        ("TH", "New Year's Eve", "2023-01-03"),  # (in lieu)
        ("CN", "Day off (substituted)", "2023-01-26"),
        (["B3"], "Carnival", "2023-02-21"),
        ("NYSE", "Good Friday", "2023-04-07"),
        (holidays.PR(), "Epiphany", "2023-01-06"),
        (holidays.DE(language="de"), "Christmas Day", "2023-12-25"),
        (
            holidays.DE(subdiv="SN", categories=("public", "catholic")),
            "Corpus Christi",
            "2023-06-08",
        ),
        (holidays.DE() + holidays.AT(), "Epiphany", "2024-01-06"),
        (holidays.DE() + holidays.AT(), "German Unity Day", "2024-10-03"),
        (pd.Series(dict(holidays.US(years=2022))), "Christmas Day", "2022-12-26"),
        ({"2023-05-01": "Fair; Labor Day (estimated)"}, "Labor Day", "2023-05-01"),
    ],
    ids=range(13),
)
def test_a_holiday_has_one_name(place, name, day):
    assert day in named(place)[name]


def test_no_place_keeps_a_label_in_a_name():
    for code in holidays.list_supported_countries(include_aliases=False):
        names = " ".join(dict(Holidays(code).of(()).between(21550, 21900)))  # around 2029
        assert not any(label in names for label in ("estimated", "observed", "substituted from"))


def test_names_do_not_depend_on_the_locale(monkeypatch):
    monkeypatch.setenv("LANGUAGE", "uk")
    assert named(holidays.DE(years=2023)) == named("DE")


@pytest.mark.parametrize("make", [holidays.US, lambda: holidays.US() + holidays.CA()])
def test_dates_added_to_an_object_or_removed_count_and_it_stays_as_it_was(make):
    table = make()
    table.append({"2023-03-07": "Fair", "2023-07-04": "Fair"})
    table.pop("2023-11-23")
    before, found = dict(table), named(table)
    assert found["Fair"] == ["2023-03-07", "2023-07-04"]
    assert found["Thanksgiving Day"] == ["2022-11-24", "2024-11-28"]
    assert dict(table) == before and table.years == {2023}


def test_several_sources_add_up():
    fair = pd.Series("Fair", ["2023-03-07"])
    found = named(["DE", "2023-02-01", ("US", fair), ["2023-02-02"]])
    assert {"German Unity Day", "Labor Day", "Thanksgiving Day", "Fair"} < found.keys()
    assert [found["other dates"], found["other dates 2"]] == [["2023-02-02"], ["2023-02-01"]]


@pytest.mark.parametrize(
    ("value", "key"),
    [
        ({"north": "DE", "south": "US"}, ("north", 1)),
        ({"north": "US", ("north", 1): "DE"}, ("north", 1)),
        ({"south": None, (): "DE"}, ("north",)),
        ({2020: "DE", 2021: "US"}, (2020,)),
        ({"2020": "DE"}, ("2020",)),
        ({20231225: holidays.DE()}, (20231225,)),
        (pd.Series(["US", "DE"]), (1,)),
        (pd.Series({("north", 1): "DE", ("north", 2): None}), ("north", 1)),
    ],
    ids=range(8),
)
def test_a_series_finds_its_entry(value, key):
    assert named(value, key) == named("DE")


def closed_on(days, closed, seed=0):
    return pd.Series(
        noisy(WEEK[days.weekday], 0.03, seed) * [d not in closed for d in days.date], days
    )


@pytest.mark.parametrize(
    "copied",
    [
        lambda f: f.clone().clone(),
        clone,
        lambda f: TransformedTargetForecaster([f]).clone(),
        lambda f: EnsembleForecaster([("ours", f)]).clone(),
        lambda f: pickle.loads(pickle.dumps(f.clone())),
    ],
    ids=range(5),
)
@pytest.mark.parametrize("form", [lambda h: h, lambda h: [h], lambda h: {(): (h,)}], ids=range(3))
def test_an_object_survives_cloning(copied, form):
    y = closed_on(pd.date_range("2023-06-01", "2024-06-30"), holidays.US())
    found = copied(AutoETSARIMA(holidays=form(holidays.US()))).fit(y).predict([3, 4])
    assert_allclose(found, [100, 0], atol=10)


def test_a_sum_that_the_package_cannot_copy_can_be_cloned_and_saved():
    forecaster = ETSARIMAForecaster(holidays=holidays.DE(years=2023) + holidays.AT())
    for twin in forecaster.clone(), deepcopy(forecaster), pickle.loads(pickle.dumps(forecaster)):
        assert named(twin.holidays) == named(["DE", "AT"])


def test_what_a_clone_leaves_of_an_object_is_named():
    with pytest.warns(HolidayWarning, match="empty dict.*ChainMap"):
        ETSARIMAForecaster(holidays={}).fit(shop("2023-06-01"))
    assert named(ChainMap(holidays.DE())) == named("DE")


STOCKTAKING = pd.Series("Stocktaking", pd.to_datetime(["2022-08-09", "2023-08-22", "2024-08-13"]))
BY_SHOP = {"a": holidays.US(), "b": ["DE", STOCKTAKING], "c": None}
CLOSED = {"a": [True, False, False], "b": [False, True, True], "c": [False, False, False]}
FEASTS = pd.to_datetime(["2024-07-04", "2024-08-13", "2024-10-03"])


@pytest.fixture(scope="module")
def three_shops():
    days = pd.date_range("2022-01-01", "2024-06-30")
    germany = [*holidays.DE(years=[2022, 2023, 2024]), *STOCKTAKING.index.date]
    closed = {"a": holidays.US(), "b": germany, "c": []}
    sales = {name: closed_on(days, own, ord(name)) for name, own in closed.items()}
    return pd.concat(sales, names=["unique_id", "ds"]).to_frame("y")


def closed_days(forecast):
    return {name: (forecast[name][FEASTS] < 20).tolist() for name in forecast.index.unique(0)}


def test_holidays_by_series_last_through_saving_and_updates(three_shops):
    early = three_shops.query("ds < '2024-06-01' and unique_id != 'a'")
    forecaster = pickle.loads(pickle.dumps(AutoETSARIMA(holidays=BY_SHOP).fit(early)))
    forecaster.update(three_shops.drop(early.index))
    found = forecaster.predict(100)["y"]
    assert closed_days(found) == CLOSED
    assert_allclose(forecaster.get_series("b").predict(100)["y"], found["b"])
    assert "Stocktaking" in str(forecaster.get_series("b").summary())
    assert forecaster.best_params_["b"]["holidays"][0] == "DE"
    assert forecaster.best_forecaster_["c"].holidays is None
    with pytest.raises(ValueError, match="none for y of series 'd'. Add its key, with None"):
        forecaster.update(three_shops.rename({"c": "d"}))
    assert forecaster.predict(100)["y"].equals(found)


def test_holidays_by_series_in_dask(three_shops):
    dd = pytest.importorskip("dask.dataframe")
    table = dd.from_pandas(three_shops.reset_index(), npartitions=2)
    result = forecast_dask(table, AutoETSARIMA(holidays=BY_SHOP), 100, alpha=[]).compute()
    assert closed_days(result.set_index(["unique_id", "ds"])["forecast"]) == CLOSED
    with pytest.raises(ValueError, match="unknown country 'XY'"):
        forecast_dask(table, AutoETSARIMA(holidays=BY_SHOP | {"c": "XY"}), 1)


def test_an_estimated_date_is_the_same_holiday():
    days, table = pd.date_range("2022-12-21", "2027-05-19"), holidays.PK(language="en_US")
    names = np.array([table.get(day, "") for day in days])
    eid = np.char.find(names, "Eid al-Fitr") >= 0
    truth = WEEK[days.weekday] * np.where(eid, 2, np.where(names != "", 0.9, 1))
    y = pd.Series(noisy(truth, 0.03), days)
    found = AutoETSARIMA(holidays="PK").fit(y[:-150]).predict(150)
    assert_allclose(found[eid[-150:]], truth[-150:][eid[-150:]], 0.15)


def test_substituted_days_off_and_a_rare_holiday_are_closed():
    y = closed_on(pd.date_range("2019", "2026-12-31"), holidays.CN())
    found = AutoETSARIMA(holidays="CN").fit(y[:"2025"]).predict(365)
    assert ((found == 0) == (y["2026":] == 0)).all()


class Briefly(holidays.HolidayBase):
    country, start_year, end_year = "XX", 2021, 2023

    def _populate_public_holidays(self):
        self._add_holiday_jan_1("New Year")


def test_years_that_the_package_lacks_get_one_warning():
    y = pd.concat({"a": shop("2020-10-01"), "b": shop("2020-11-01")}).to_frame()
    with pytest.warns(HolidayWarning, match="XX in 2020, so.*add them") as caught:
        forecaster = ETSARIMAForecaster(holidays=Briefly()).fit(y)
    assert len(caught) == 1 and caught[0].filename == __file__
    forecaster.update(y.tail(3)).predict(31)
    with pytest.warns(HolidayWarning, match="XX in 2024,"):
        forecaster.predict(32)
    added = {"2020-01-01": "New Year", "2024-01-01": "New Year"}
    ETSARIMAForecaster(holidays=[Briefly(), added]).fit(y).predict(32)


def test_the_packages_own_doubts_count_only_in_the_years_that_are_used():
    ETSARIMAForecaster(holidays="IN").fit(shop("2001-01-01", "2001-12-31")).predict(7)
    with pytest.warns(HolidayWarning, match="IN in 2000"):
        ETSARIMAForecaster(holidays="IN").fit(shop("2000-12-01", "2001-12-31"))


def test_a_model_of_an_earlier_release_keeps_observed_days_apart():
    """Version 0.1.0 fitted it, with holidays="US", to shops that treat those days differently."""
    path = Path(__file__).parent / "saved_models" / "observed.pickle"
    forecaster = pickle.loads(path.read_bytes())
    again = pickle.loads(pickle.dumps(forecaster))
    for name, expected in json.loads(path.with_suffix(".json").read_text()).items():
        assert_allclose(forecaster.predict(20).loc[name, "y"], expected, 1e-9)
        assert_allclose(again.get_series(name).predict(20)["y"], expected, 1e-9)
    y = closed_on(pd.date_range("2021", "2022-12-15"), holidays.US())
    assert forecaster.fit(y).predict(20).equals(AutoETSARIMA(holidays="US").fit(y).predict(20))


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
