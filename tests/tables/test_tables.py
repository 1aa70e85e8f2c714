"""Finding a table's columns, and making a y and an X that the forecasters take."""

import datetime
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from sktime_etsarima import AutoETSARIMA
from sktime_etsarima.tables import from_table

pytestmark = pytest.mark.filterwarnings("error")
DAYS = ["2024-01-01", "2024-01-02", "2024-01-03"]


def shops():
    """Return 30 days of three shops, and three days of future prices, shuffled."""
    rng = np.random.default_rng(0)
    days = pd.date_range("2024-01-01", periods=33).strftime("%Y-%m-%d")
    keys = [("north", 1), ("north", 2), ("south", 1)]
    table = pd.DataFrame([(*key, day) for key in keys for day in days])
    table.columns = ["region", "shop", "day"]
    table["price"] = rng.uniform(5, 10, len(table))
    table["sky"] = rng.choice(["sun", "rain"], len(table))
    table["sales"] = (100 - 5 * table.price + rng.normal(0, 0.1, 99)).where(table.day < days[30])
    return table.sample(frac=1, random_state=0)


ROLES = {"series": ["region", "shop"], "regressors": ["price", "sky"]}


@pytest.mark.parametrize("series", [["region", "shop"], []])
def test_the_result_goes_into_fit_and_predict(series):
    table = shops() if series else shops().query("region == 'south'").drop(columns="shop")
    y, X = from_table(table, series=series, regressors=["price", "sky"])
    assert (len(y), len(X)) == ((90, 99) if series else (30, 33))
    assert y.index.names == [*series, "day"] and y.index.is_monotonic_increasing
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*infer_freq")
        forecast = AutoETSARIMA().fit(y, X).predict([1, 2, 3], X)
    assert np.allclose(np.ravel(forecast), 100 - 5 * X.price[forecast.index], atol=1)


def test_each_series_ends_at_its_own_last_target():
    table = pd.DataFrame({"unique_id": [*"aaabbbccc"], "ds": DAYS * 3, "x": range(9)})
    table["y"] = [1, None, 3, 4, None, None, None, None, None]
    y, X = from_table(table, regressors="x")
    assert y.y.fillna(-1).tolist() == [1, -1, 3, 4, -1, -1, -1]
    assert y.index.levels[0].tolist() == ["a", "b", "c"]
    assert X.x.tolist() == list(range(9))


def test_the_table_is_left_as_it_was():
    table = shops()
    y, X = from_table(table, **ROLES)
    y.iloc[:], X["price"] = 0.0, 0.0
    assert_frame_equal(table, shops())


@pytest.mark.parametrize("index", ["day", "region", ["day", "shop"], ["region", "shop", "day"]])
@pytest.mark.parametrize("drop", [True, False])
def test_levels_of_the_index_are_columns(index, drop):
    y, _ = from_table(shops().set_index(index, drop=drop), **ROLES)
    assert_frame_equal(y, from_table(shops(), **ROLES)[0])


@pytest.mark.parametrize(
    "index", [DAYS, pd.to_datetime(DAYS), [202311, 202312, 202401], pd.PeriodIndex(DAYS, freq="D")]
)
def test_a_series_with_an_unnamed_index(index):
    y, X = from_table(pd.Series([1, 2, 3], index))
    assert y.tolist() == [1, 2, 3] and y.index.year[-1] == 2024 and X is None


@pytest.mark.parametrize("kind", ["polars", "lazy", "arrow", "backed", "nullable", "category"])
@pytest.mark.parametrize("dates", ["text", "date", "zoned"])
def test_other_kinds_of_table(kind, dates):
    pl, pa = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    table = shops().reset_index(drop=True)
    if dates != "text":
        days = pd.to_datetime(table.day).dt
        table["day"] = days.date if dates == "date" else days.tz_localize("Asia/Tokyo")
    other = {
        "polars": pl.from_pandas,
        "lazy": lambda table: pl.from_pandas(table).lazy(),
        "arrow": pa.Table.from_pandas,
        "backed": lambda table: pa.Table.from_pandas(table).to_pandas(types_mapper=pd.ArrowDtype),
        "nullable": pd.DataFrame.convert_dtypes,
        "category": lambda table: table.astype(dict.fromkeys(["region", "day"], "category")),
    }[kind](table)
    for found, expected in zip(from_table(other, **ROLES), from_table(table, **ROLES), strict=True):
        assert found.index.tolist() == expected.index.tolist()
        assert found.to_numpy().tolist() == expected.to_numpy().tolist()


def test_polars_needs_no_pyarrow():
    pytest.importorskip("polars")
    code = """if True:
        import sys; sys.modules["pyarrow"] = None
        import datetime, polars as pl
        from sktime_etsarima import from_table
        table = pl.DataFrame({
            "unique_id": pl.Series(["a", "a", None], dtype=pl.Categorical),
            "ds": [datetime.date(2024, 1, 2), datetime.date(2024, 1, 1), None],
            "y": pl.Series([2, 1, None]).cast(pl.Decimal(9, 2)),
            "big": pl.Series([1, 2, 3], dtype=pl.Int128),
            "open": [True, False, None], "sky": ["sun", "rain", None], "tags": [[1], [], None],
        })
        y, X = from_table(table.lazy(), regressors=["open", "sky"])
        print(y.y.tolist(), X.to_numpy().tolist())
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == "[1.0, 2.0] [[0.0, 'rain'], [1.0, 'sun']]", done.stderr


@pytest.mark.parametrize(
    "columns",
    [
        {"ds": DAYS, "y": [1, 2, 3], "made": DAYS, "price": [7, 8, 9]},
        {" DS": DAYS, "Y ": [1, 2, 3], "price": [7, 8, 9]},
        {"sales": ["1", "2", "3"], "day": DAYS, "note": ["a", None, "b"], "empty": np.nan},
        {"Unnamed: 0": [0, 1, 2], "month": [202311, 202312, 202401], "sales": [1, 2, 3]},
        {
            "day": DAYS,
            "sales": [1, 2, 3],
            "open": True,
            "tags": [[1], [], [2]],
            "at": datetime.time(9),
        },
    ],
)
def test_columns_are_found(columns):
    assert from_table(pd.DataFrame(columns))[0].tolist() == [1, 2, 3]


def test_padding_does_not_split_a_series():
    y, _ = from_table(pd.DataFrame({"unique_id": ["a\0", "\xa0a ", "\u200ba"], "ds": DAYS, "y": 1}))
    assert y.index.levels[0].tolist() == ["a"]


def test_sales_that_look_like_years_are_not_the_time():
    y, _ = from_table(pd.DataFrame({"sales": [2001, 1999, 2020], "day": DAYS}))
    assert y.tolist() == [2001, 1999, 2020]


@pytest.mark.parametrize("steps", [[3, 1, 2], [3.0, 1.0, 2.0], ["3", "1", "2"]])
def test_time_may_be_a_counter(steps):
    y, _ = from_table(pd.DataFrame({"ds": steps, "y": [30, 10, 20]}))
    assert y.to_dict() == {1: 10, 2: 20, 3: 30} and y.index.dtype == np.int64


def test_quarters_written_as_months_have_no_gaps():
    y, _ = from_table(pd.DataFrame({"ds": ["2023-01", "2023-04", "2023-07", "2023-10"], "y": 1}))
    assert y.index.tolist() == pd.date_range("2023", periods=4, freq="QS").tolist()


def test_regressors_are_numbers_or_categories():
    columns = {"price": ["1,5", "-", "2"], "open": ["TRUE", "false", ""], "sky": [" a", "a", "-"]}
    table = pd.DataFrame({"ds": DAYS, "y": 1, "code": pd.Categorical([1, 2, 1]), **columns})
    _, X = from_table(table, regressors=[*columns, "code"])
    assert X[["price", "open"]].fillna(-1).to_numpy().tolist() == [[1.5, 1], [-1, 0], [2, -1]]
    assert X.sky.tolist() == ["a", "a", "-"] and X.code.dtype == "category"


def test_duplicates_are_added_up_and_their_regressors_are_not():
    table = pd.DataFrame({"ds": DAYS * 2, "y": [1, None, 3, 10, None, None]})
    table["price"], table["sky"] = [5, 6, None, 5, None, 7], [None, "b", "c", "a", "b", "c"]
    y, X = from_table(table, regressors=["price", "sky"], duplicates="sum")
    assert y.fillna(-1).tolist() == [11, -1, 3]
    assert X.to_numpy().tolist() == [[5, "a"], [6, "b"], [7, "c"]]


@pytest.mark.parametrize(
    ("columns", "arguments", "message"),
    [
        ({"a": DAYS, "b": DAYS, "y": 1}, {}, r"dates: \['a', 'b'\].*time='a'"),
        ({"ds": DAYS, "a": 1, "b": 2}, {}, r"numbers: \['a', 'b'\].*target="),
        ({"ds": DAYS, "a": 1, "b": ["1", "2", "x"]}, {}, "target="),
        ({"ds": DAYS, "a": 1, "b": "12 kg"}, {}, "target="),
        ({"t": [1, 2, 3], "y": 1}, {}, "no column of dates.*time="),
        ({"shop": ["a"], "2024-01": 1, "2024-02": 2}, {}, "melt"),
        ({"ds": DAYS, "y": 1}, {"target": "z"}, r"target has 'z'.*\['ds', 'y'\]"),
        ({"ds": DAYS, "y": 1}, {"target": "y", "regressors": "y"}, "Name it once"),
        ({"ds": DAYS, "y": 1}, {"target": ["ds", "y"]}, "target must name one"),
        ({"ds": DAYS, "y": 1, "y ": 2}, {}, "'y' twice"),
        ({"ds": DAYS, "y": None}, {}, "'y' is empty"),
        ({"ds": [], "y": []}, {}, "table is empty"),
        ({"ds": [*DAYS, None], "y": 6}, {}, "row 3, where 'y' is 6.*total"),
        ({"ds": DAYS, "y": 1, "unique_id": ["a", " ", "a"]}, {}, "'unique_id' is empty in row 1"),
        ({"ds": DAYS * 2, "y": 1, "shop": [*"aaabbb"]}, {}, "2024-01-01.*series=.*'shop'.*sum"),
        (
            {"ds": DAYS[0], "y": 1, "unique_id": 7, "x": [1, 2]},
            {"regressors": "x", "duplicates": "sum"},
            "'x' has both 1.0 and 2.0 for 2024-01-01 in series 7",
        ),
        ({"ds": DAYS, "y": 1, "x": pd.to_datetime(DAYS)}, {"regressors": "x"}, "holds times"),
        ({"ds": [1, 2, 2.5], "y": 1}, {}, "whole numbers.*2.5"),
        ({"ds": [231230, 231231, 240101], "y": 1}, {}, "231230.*%y%m%d"),
        ({"ds": [30122023, 31122023, 1012024], "y": 1}, {}, "%d%m%Y"),
        ({"ds": DAYS, "y": 1}, {"absent": 0}, "absent must be"),
        ({"ds": DAYS, "y": 1}, {"duplicates": "mean"}, "duplicates must be"),
        ({"ds": DAYS, "y": 1}, {"dayfirst": "yes"}, "dayfirst must be"),
    ],
)
def test_what_is_unclear_is_named(columns, arguments, message):
    with pytest.raises(ValueError, match=message):
        from_table(pd.DataFrame(columns), **arguments)


def test_a_path_is_not_a_table():
    with pytest.raises(TypeError, match="str.*pd.read_csv"):
        from_table("sales.csv")
