"""Tables that could be misread in silence are read rightly, or the cause is named."""

import io
import unicodedata
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.naive import NaiveForecaster

from sktime_etsarima import (
    ETSARIMAForecaster,
    FallbackWarning,
    NumberFormatWarning,
    TableWarning,
    TimeIndexWarning,
    forecast_dask,
    from_table,
)

pytestmark = pytest.mark.filterwarnings("error")
IDS = [10**17 + 1, 10**17 + 2]


def shops(names, n=26, freq="MS"):
    index = pd.MultiIndex.from_product([names, pd.date_range("2022", periods=n, freq=freq)])
    table = index.to_frame(index=False, name=["unique_id", "ds"])
    return table.assign(y=np.random.default_rng(0).uniform(50, 150, len(table)).round(2))


def in_dask(table, **arguments):
    dd = pytest.importorskip("dask.dataframe")
    table = dd.from_pandas(table, npartitions=3) if isinstance(table, pd.DataFrame) else table
    return forecast_dask(table, ETSARIMAForecaster(), 1, **arguments).compute(scheduler="sync")


READERS = pytest.mark.parametrize("read", [from_table, in_dask])


@pytest.mark.parametrize("kind", ["Int64", "UInt64", "Int128", "Decimal"])
@pytest.mark.parametrize("library", ["polars", "arrow", "pandas"])
def test_long_ids_keep_their_digits(kind, library):
    pl, _ = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    if kind == "Int128" and library != "polars":
        kind = "Int64"  # Arrow has none
    ids = pl.Series([*IDS, None]).cast(
        pl.Decimal(38, 0) if kind == "Decimal" else getattr(pl, kind)
    )
    table = pl.DataFrame({"unique_id": ids, "ds": ["2024-01", "2024-01", None], "y": [1, 2, None]})
    if library != "polars":
        table = (
            table.to_arrow()
            if library == "arrow"
            else table.to_pandas(use_pyarrow_extension_array=True)
        )
    assert from_table(table, duplicates="sum")[0].index.unique(0).tolist() == IDS


@pytest.mark.parametrize("ids", [IDS, list(map(Decimal, IDS))], ids=["integers", "decimals"])
def test_long_ids_keep_their_digits_in_dask(ids):
    assert sorted(map(int, in_dask(shops(ids), duplicates="sum")["unique_id"])) == IDS


@READERS
@pytest.mark.parametrize("ids", [[1e17], np.float32([2**24]), ["1.23457E+17"]], ids=range(3))
def test_ids_that_have_lost_digits_are_refused(read, ids):
    with pytest.raises(ValueError, match="lost its last digits.*dtype={'unique_id': str}"):
        read(shops(ids))


@pytest.mark.parametrize("freq", ["M", "Q", "W-WED", "D"])
@pytest.mark.parametrize("kind", ["arrow", "undeclared", "polars", "backed", "index"])
def test_periods_come_back_from_arrow(freq, kind):
    pl, pa = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    periods = pd.period_range("2022", periods=9, freq=freq, name="month")
    frame = pd.DataFrame({"month": periods.insert(9, pd.NaT), "sales": [*range(9), None]})
    table = pa.Table.from_pandas(frame.sample(frac=1, random_state=0))  # with its row numbers
    if kind == "undeclared":  # as from a file, in a process that has not written periods
        notes = {"name": "pandas.period", "metadata": f'{{"freq": "{freq}"}}'}
        field = pa.field("month", "int64", True, {f"ARROW:extension:{k}": notes[k] for k in notes})
        table = table.set_column(0, field, table["month"].combine_chunks().storage)
    elif kind == "polars":
        table = pl.from_arrow(table)
    elif kind != "arrow":
        table = table.to_pandas(types_mapper=pd.ArrowDtype)
        table = table.set_index("month") if kind == "index" else table
    y, _ = from_table(table)
    assert y.index.equals(periods) and y.tolist() == list(range(9))


def swapped(dates):
    return [day.replace(month=day.day, day=day.month) if day.day <= 12 else day for day in dates]


@READERS
@pytest.mark.parametrize(("freq", "n"), [("MS", 18), ("QS", 12), ("W", 60), ("B", 99), ("D", 365)])
@pytest.mark.filterwarnings("ignore::sktime_etsarima.AbsentTimesWarning")
def test_swapped_days_and_months_are_named(read, freq, n):
    table = shops(["a"], n, freq)
    read(table)
    with pytest.warns(TimeIndexWarning, match="days and months swapped.*dayfirst"):
        read(table.assign(ds=swapped(table["ds"])))


def test_dates_that_excel_swapped_and_left_as_text_are_named():
    days = pd.date_range("2024-01-01", periods=50)
    cells = [f"{day:%d/%m/%Y}" if day.day > 12 else swapped([day])[0] for day in days]
    with pytest.warns(TimeIndexWarning, match="2024-02-01 may be 2024-01-02"):
        from_table(pd.DataFrame({"ds": cells, "y": 1}))


@pytest.mark.filterwarnings("ignore::sktime_etsarima.AbsentTimesWarning")
def test_swapped_dates_are_named_in_an_index_too():
    y = shops(["a"]).pipe(lambda table: table["y"].set_axis(swapped(table["ds"])))
    with pytest.warns(TimeIndexWarning, match="The index of y.*swapped"):
        ETSARIMAForecaster().fit(y)


@pytest.mark.parametrize("freq", ["D", "B", "W", "MS", "SMS"])
def test_dates_with_gaps_in_any_order_are_not_taken_for_swapped(freq):
    for seed in range(20):
        from_table(shops(["a"], 12 + 3 * seed, freq).sample(frac=0.7, random_state=seed))


def with_totals(table, label, by=()):
    sums = table.groupby([*by, "ds"], as_index=False)["y"].sum().round({"y": 1})
    return sums.assign(shop=label)


@READERS
@pytest.mark.parametrize("label", ["Total", "Yhteensä", None])
@pytest.mark.parametrize("subtotals", [False, True])
def test_totals_that_would_be_added_are_named(read, label, subtotals):
    table = shops([*"abcd"]).rename(columns={"unique_id": "shop"})
    table["region"] = table["shop"] < "c"
    read(table.assign(unique_id=1), duplicates="sum")
    rows = [table, with_totals(table, label)] + [with_totals(table, label, ["region"])] * subtotals
    with pytest.warns(TableWarning, match="totals of its other rows.*Drop"):
        read(pd.concat(rows, ignore_index=True).assign(unique_id=1), duplicates="sum")


def test_subtotals_alone_are_known_by_their_name_and_a_brand_is_not():
    table = shops(["Total Energy", *"bcd"]).rename(columns={"unique_id": "shop"})
    from_table(table, duplicates="sum")
    table = table.replace("Total Energy", "a").assign(region=table["shop"] < "c")
    with pytest.warns(TableWarning, match="'Subtotal' in column 'shop'"):
        from_table(pd.concat([table, with_totals(table, "Subtotal", ["region"])]), duplicates="sum")


def test_small_orders_are_not_taken_for_totals():
    rng = np.random.default_rng(0)
    from_table(
        pd.DataFrame({"ds": rng.integers(30, size=90), "y": rng.integers(1, 4, 90)}),
        duplicates="sum",
    )


@READERS
@pytest.mark.parametrize("spelling", ["NEW YORK", "New  York", "Ｎew York"])
def test_a_name_in_two_spellings_is_named(read, spelling):
    table = shops(["New York", *"abcdef"])
    table.loc[20:25, "unique_id"] = spelling
    with pytest.warns(TableWarning, match=f"{spelling!r}.*two spellings"):
        read(table)


def test_a_category_in_two_spellings_is_named():
    with pytest.warns(TableWarning, match="'sky' has both 'Sun' and 'sun'"):
        from_table(shops(["a"]).assign(sky=["sun", "Sun"] * 13), regressors="sky")


def test_unicode_forms_of_a_name_are_one_series():
    table = shops(["Köln"])
    table.loc[20:, "unique_id"] = unicodedata.normalize("NFD", "Köln")
    assert from_table(table)[0].index.unique(0).tolist() == ["Köln"]
    assert in_dask(table)["unique_id"].tolist() == ["Köln"]


@READERS
def test_thousands_in_a_regressor_are_named(read):
    with pytest.warns(NumberFormatWarning, match="'visits' has both 987 and 1.012"):
        read(shops(["a"]).assign(visits=[987, 1.012] * 13), regressors="visits")


@pytest.mark.parametrize(
    ("freq", "n", "form"), [("D", 45, "%d.%m.%Y"), ("D", 9, "%d.%m.%Y"), ("MS", 30, "%m.%Y")]
)
@pytest.mark.parametrize("time", [None, "Datum"])
def test_dotted_dates_that_lost_their_points_get_a_remedy_that_works(freq, n, form, time):
    days = pd.date_range("2023-01-01", periods=n, freq=freq).strftime(form)
    text = "Datum;Umsatz\n" + "".join(f"{day};1.200\n" for day in days)

    def read(**options):
        table = pd.read_csv(io.StringIO(text), sep=";", thousands=".", decimal=",", **options)
        return from_table(table, time, dayfirst=True)[0]

    with pytest.raises(ValueError, match="thousands.*dtype={'Datum': str}"):
        read()
    y = read(dtype={"Datum": str})
    assert y.index.strftime(form).equals(days) and (y == 1200).all()


@pytest.mark.parametrize("absent", ["gap", "zero"])
def test_an_item_without_sales_is_kept(absent):
    table = shops(["new", "old", "planned"])
    table["y"] = table["y"].where((table["unique_id"] == "old") & (table["ds"] < "2024"))
    table = table.query("unique_id != 'planned' or ds >= '2024'")
    y, _ = from_table(table, absent=absent)
    assert y.groupby(level=0).size().to_dict() == {"new": 24, "old": 24, "planned": 1}
    with pytest.warns(FallbackWarning, match="2 of 3 series"):
        found = ETSARIMAForecaster().fit(y).predict(1)
    assert found.index.unique(1).tolist() == [pd.Timestamp("2024")] and len(found) == 3


STAMPS = pd.date_range("2019-11-01", periods=30, freq="MS")
WEEKS = pd.period_range("2020-12-01", periods=30, freq="W")
HOURS = pd.date_range("2024-02-28", periods=30, freq="90min")


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"year": STAMPS.year, "month": STAMPS.month}, STAMPS.to_period()),
        ({"Monat": STAMPS.strftime("%b"), "Jahr": STAMPS.year * 1.0}, STAMPS.to_period()),
        ({"fy": STAMPS.year, "period": STAMPS.strftime("%m")}, STAMPS.to_period()),
        ({"day": 1, "month": STAMPS.month, "year": STAMPS.year}, STAMPS),
        (
            {"year": np.arange(30) // 4 + 2020, "quarter": np.arange(30) % 4 + 1},
            pd.period_range("2020", periods=30, freq="Q"),
        ),
        (dict(WEEKS.start_time.isocalendar().reset_index()[["year", "week"]]), WEEKS),
        ({"date": HOURS.normalize(), "at": HOURS.time}, HOURS),
        ({"date": HOURS.strftime("%d.%m.%Y"), "hour": HOURS.hour, "minute": HOURS.minute}, HOURS),
    ],
    ids=range(8),
)
def test_time_may_be_in_several_columns(columns, expected):
    table = pd.DataFrame({**columns, "sales": np.arange(30) % 7}).sample(frac=1, random_state=0)
    y, _ = from_table(table, time=list(columns))
    assert y.index.tolist() == expected.tolist() and y.tolist() == (np.arange(30) % 7).tolist()
    found = in_dask(table.assign(unique_id="a"), time=list(columns))
    assert found[y.index.name].tolist() == ETSARIMAForecaster().fit(y).predict(1).index.tolist()


def test_a_year_and_its_parts_are_found_by_their_names():
    table = pd.DataFrame({"Month": STAMPS.month, "Year": STAMPS.year, "sales": 1})
    assert from_table(table)[0].index.equals(STAMPS.to_period())
    assert from_table(table.assign(day=STAMPS), target="sales")[0].index.equals(STAMPS)
    assert from_table(table, series="Month")[0].index.names == ["Month", "Year"]
    X = from_table(table, time=["Year", "Month"], regressors="Month")[1]
    assert X["Month"].tolist() == STAMPS.month.tolist()
    with pytest.raises(ValueError, match="do not combine into one time. Name those"):
        from_table(table.assign(quarter=STAMPS.quarter))
    with pytest.raises(ValueError, match="'Year_Month' is empty in row 1"):
        from_table(table.assign(Year=table["Year"].mask(table["Year"].duplicated())))


def test_days_with_offsets_where_the_clocks_skip_midnight():
    days = pd.date_range("2024-04-20", periods=12)
    texts = days.tz_localize("Africa/Cairo", nonexistent="shift_forward").astype(str)
    assert from_table(pd.DataFrame({"ds": texts, "y": 1}))[0].index.tolist() == days.tolist()


def test_the_index_of_a_dask_groupby_counts_as_columns():
    dd = pytest.importorskip("dask.dataframe")
    table = shops(["a", "b"])
    summed = dd.from_pandas(table, npartitions=2).groupby(["unique_id", "ds"]).sum()
    found, expected = (in_dask(t).set_index("unique_id")["forecast"] for t in (summed, table))
    assert found.to_dict() == expected.to_dict()


@pytest.mark.parametrize("freq", ["D", "B", "W-WED", "MS", "ME", "h", "15min"])
def test_one_series_has_its_freq(freq):
    table = shops(["a"], 30, freq).astype({"ds": str}).assign(x=1.0)
    y, X = from_table(table, series=[], regressors="x")
    assert y.index.freq == X.index.freq == freq
    assert from_table(table.drop(7), series=[])[0].index.freq is None


def test_other_forecasters_take_the_result():
    y, _ = from_table(shops(["a"], 120, "W").astype({"ds": str}), series=[])
    assert NaiveForecaster(sp=52).fit(y).predict([1]).item() == y.iloc[-52]
