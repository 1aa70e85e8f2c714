"""`forecast_dask` gives the in-memory forecasts, however the table is partitioned and written."""

from decimal import Decimal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from long_tables import ALPHA, assert_equal, in_memory, in_parts, on_dask, sales, scattered
from sktime.forecasting.base import ForecastingHorizon

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster, forecast_dask, from_table
from sktime_etsarima.forecasters import training

pytestmark = pytest.mark.filterwarnings("error")

SIMPLE = ETSARIMAForecaster()


def check(table, forecaster=SIMPLE, lazy=None, **options):
    found = on_dask(scattered(table) if lazy is None else lazy, forecaster, **options)
    assert set(found["status"]) == {"ok"} and found["reason"].isna().all()
    assert_equal(found, in_memory(table, forecaster, **options))
    return found


def by_shop(table):
    return in_parts(*(part for _, part in table.groupby("unique_id")))


def test_the_table_is_that_of_predict_table():
    table = sales()
    expected = SIMPLE.clone().fit(from_table(table, target="y")[0]).predict_table(3)
    found = forecast_dask(scattered(table), SIMPLE, 3).compute()
    found = found.sort_values(["unique_id", "ds"], ignore_index=True)
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)


def test_from_parquet_to_parquet_with_regressors_and_two_series_columns(tmp_path):
    table = sales(ahead=3).assign(
        region=lambda t: np.where(t["unique_id"] < "shop3", "east", "west"),
        item=lambda t: t.pop("unique_id").str[-1].astype(int) % 3,
        display=lambda t: np.random.default_rng(1).choice(["aisle", "door", None], len(t)),
    )
    columns = {"series": ["region", "item"], "regressors": ["price", "display"]}
    forecaster = AutoETSARIMA(holidays="US")
    scattered(table).to_parquet(tmp_path / "in", partition_on="region", write_index=False)
    result = forecast_dask(dd.read_parquet(tmp_path / "in"), forecaster, 3, alpha=ALPHA, **columns)
    result.to_parquet(tmp_path / "out", write_index=False)
    found = pd.read_parquet(tmp_path / "out")
    assert list(found) == ["region", "item", "ds", "forecast", "q0.1", "q0.9", "status", "reason"]
    assert_equal(found, in_memory(table, forecaster, **columns))
    assert not forecaster.is_fitted


@pytest.mark.parametrize("n_partitions", [1, 20])
def test_any_number_of_partitions(n_partitions):
    check(sales(), lazy=scattered(sales(), n_partitions))


def test_a_partition_with_more_series_than_are_fitted_at_once():
    table = sales(600, 10).drop(columns="price")
    check(table, lazy=scattered(table, 1))


def test_threads():
    with dask.config.set(scheduler="threads"):
        check(sales(12), AutoETSARIMA())


def test_each_series_is_fitted_once_and_only_when_the_result_is_computed(monkeypatch, capsys):
    fitted, train = [], training.train

    def note(model, data, update_params):
        fitted.extend(data.series_rows)
        train(model, data, update_params)

    monkeypatch.setattr(training, "train", note)
    result = forecast_dask(scattered(sales()), ETSARIMAForecaster(verbose=True), 2, alpha=[])
    assert isinstance(result, dd.DataFrame) and fitted == []
    assert list(result.compute()) == ["unique_id", "ds", "forecast", "status", "reason"]
    assert sorted(fitted) == [(f"shop{i}",) for i in range(6)]
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    "fh", [[-1, 2, 5], ForecastingHorizon(pd.date_range("2024-02-03", periods=2), False)]
)
def test_horizons(fh):
    check(sales(), fh=fh)


TIMES = {
    "months": lambda ds: ds.dt.to_period("M"),
    "months as text": lambda ds: ds.dt.strftime("%b %Y"),
    "months as numbers": lambda ds: ds.dt.strftime("%Y%m").astype(int),
    "a counter": lambda ds: ds.rank(method="dense").astype(int),
    "a zone": lambda ds: ds.dt.tz_localize("Europe/Berlin"),
    "date objects": lambda ds: ds.dt.date,
    "categories": lambda ds: ds.astype(str).astype("category"),
}


@pytest.mark.parametrize("kind", TIMES)
def test_kinds_of_time_through_parquet(kind, tmp_path):
    table = sales(3, freq="MS").assign(ds=lambda t: TIMES[kind](t["ds"]))
    (tmp_path / "in").mkdir()
    for i in range(3):
        table[i::3].to_parquet(tmp_path / "in" / f"{i}.parquet", index=False)
    result = forecast_dask(dd.read_parquet(tmp_path / "in"), SIMPLE, 3, alpha=ALPHA)
    result.to_parquet(tmp_path / "out", write_index=False)
    assert_equal(pd.read_parquet(tmp_path / "out"), in_memory(table, SIMPLE))


def test_columns_are_found_as_from_table_finds_them():
    table = sales(3).drop(columns="price").set_axis(["Shop", " day", "sold"], axis=1)
    lazy = dd.from_pandas(table, 3).set_index("Shop")
    check(table, lazy=lazy, series="shop")


def test_empty_partitions_and_rows():
    table, blank = sales(3), pd.DataFrame({"unique_id": [None], "ds": pd.NaT, "y": np.nan})
    check(table, lazy=in_parts(table[:0], table, blank.assign(price=1.0), table[:0]))


def test_a_key_is_the_same_in_any_dtype_or_padding():
    table = sales(3).assign(item=7)
    other = table[1::2].assign(item=7.0, unique_id=lambda t: t["unique_id"] + " ")
    check(table, lazy=in_parts(table[::2], other), series=["unique_id", "item"])


def test_the_order_of_day_and_month_comes_from_the_whole_table():
    table = pd.concat([sales(1), sales(4, n=12).query("unique_id != 'shop0'")])
    table["ds"] = table["ds"].dt.strftime("%d/%m/%Y")
    assert set(check(table, lazy=by_shop(table))["ds"].dt.month) == {1, 2}


def test_dates_that_no_partition_settles_need_dayfirst():
    table = sales(2, n=12).assign(ds=lambda t: t["ds"].dt.strftime("%d/%m/%Y"))
    with pytest.raises(ValueError, match="dayfirst=True"):
        forecast_dask(by_shop(table), SIMPLE, 3)
    check(table, dayfirst=True)


def test_partitions_that_disagree_on_the_order_are_refused():
    table = sales(2)
    texts = [table["ds"].dt.strftime(form) for form in ("%d/%m/%Y", "%m/%d/%Y")]
    table["ds"] = texts[0].where(table["unique_id"] == "shop0", texts[1])
    with pytest.raises(ValueError, match="Write all in one order"):
        forecast_dask(by_shop(table), SIMPLE, 3)


def written(*columns):
    """A series for each list of cells."""
    rows = [(f"shop{i}", t, y) for i, cells in enumerate(columns) for t, y in enumerate(cells * 4)]
    return pd.DataFrame(rows, columns=["unique_id", "ds", "y"])


@pytest.mark.parametrize(
    ("others", "size"),
    [(["12,5", "13"], 1), (["12.5", "13"], 1000), (["987", "988"], 1000), (["$1,234", "$5"], 1000)],
)
def test_the_decimal_mark_comes_from_the_whole_table(others, size):
    table = written(["1,230", "1,301", "n/a", "1,262"], others)
    found = check(table, lazy=by_shop(table)).query("unique_id == 'shop0'")
    assert found["forecast"].between(1.2 * size, 1.4 * size).all()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ((["1,234"], ["1,301"]), "may separate thousands or decimals"),
        ((["1,5"], ["1.5"]), "Write all alike"),
        ((["$5"], ["€5"]), "one unit"),
    ],
)
def test_numbers_that_the_whole_table_leaves_unclear_are_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        forecast_dask(by_shop(written(*columns)), SIMPLE, 3)


def test_parquets_decimals_are_not_taken_for_unclear_text(tmp_path):
    table = sales(2).assign(y=lambda t: [Decimal(f"{y:.3f}") for y in t["y"]])
    table.to_parquet(tmp_path / "in.parquet")
    check(table, lazy=dd.read_parquet(tmp_path / "in.parquet"))


REGRESSORS = {
    "names, some like numbers": (["1", "2", "3"], ["a", "b", "c"], ["d", "e", "f"]),
    "numbers": (["1,234", "2,345"], ["1,5", "7"], ["3", "4"]),
    "truths": (["true", "False"],) * 3,
    "names, some like truths": (["true", "false"], ["true", "maybe"], ["false", "no"]),
}


@pytest.mark.parametrize("kind", REGRESSORS)
def test_a_regressor_is_of_one_kind_in_all_partitions(kind):
    table = sales(3, ahead=3)
    shops = table["unique_id"].str[-1].astype(int)
    cells = [REGRESSORS[kind][shop] for shop in shops]
    table["x"] = [own[row % len(own)] for row, own in enumerate(cells)]
    check(table, lazy=by_shop(table), regressors="x")


def test_categories_keep_their_order():
    table = sales(3, ahead=3)
    table["x"] = pd.Categorical.from_codes(np.arange(len(table)) % 3, ["none", "big", "medium"])
    check(table, AutoETSARIMA(), regressors="x")


def test_a_short_series_takes_its_step_from_the_longest_of_any_partition():
    weeks = sales(1, freq="W-MON")
    new = [weeks[:1].assign(unique_id=f"new{i}", ds=weeks["ds"][9 + i]) for i in range(5)]
    new.append(weeks[:1].assign(unique_id="other weekday", ds=pd.Timestamp("2024-03-05")))
    table = pd.concat([weeks, *new])
    found = check(table, AutoETSARIMA(), lazy=scattered(table, 12))
    assert set(found.groupby("unique_id")["ds"].diff().dropna().dt.days) == {7}


@pytest.mark.parametrize("freq", ["D", "B", "W", "MS"])
def test_zeros_follow_the_calendar_and_the_end_of_the_whole_table(freq):
    table = sales(8, freq=freq).sample(frac=0.7, random_state=0)
    sparse = sales(1, freq=freq)[2:20:4].assign(unique_id="sparse")
    table = pd.concat([table, sparse, table[:20]])
    found = check(table, lazy=scattered(table, 12), absent="zero", duplicates="sum")
    assert found["ds"].nunique() == 3


def test_zeros_keep_each_series_weekday():
    table = sales(4, freq="W").sample(frac=0.8, random_state=0)
    table["ds"] += pd.to_timedelta(table["unique_id"].str[-1].astype(int), unit="D")
    found = check(table, absent="zero")
    assert set(found.groupby("unique_id")["ds"].diff().dropna().dt.days) == {7}


def test_zeros_take_regressors_from_series_in_other_partitions():
    table = sales(12, ahead=3).groupby("unique_id").filter(lambda rows: len(rows) == 33)
    table["event"] = np.array(["fair", "none", "none", "sale", "none"])[table["ds"].dt.day % 5]
    table["heat"] = np.sin(table["ds"].dt.day)
    dropped = (np.random.default_rng(0).random(len(table)) < 0.25) & table["y"].notna()
    table = table[~dropped]
    columns = {"absent": "zero", "regressors": ["price", "event", "heat"]}
    with pytest.warns(UserWarning, match="the table has no 'price'"):
        expected = in_memory(table, SIMPLE, **columns)
    assert_equal(on_dask(scattered(table, 12), SIMPLE, **columns), expected)
