"""A bad series is reported and stops nothing. A bad argument stops the call."""

import sys

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from long_tables import VALUES, assert_equal, in_memory, on_dask, sales, scattered
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.naive import NaiveForecaster

from sktime_etsarima import ETSARIMAForecaster, FallbackWarning, forecast_dask
from sktime_etsarima.panel import fitting

pytestmark = pytest.mark.filterwarnings("error")

MODEL = ETSARIMAForecaster("MNN", y_range=(-10, 1000))
TABLE = sales(ahead=3)
TEXT = TABLE.astype(str).mask(TABLE.isna())
BAD = TABLE["unique_id"] == "shop2"
EARLY, LAST = TABLE.index[BAD][[5, -1]]


def changed(table, rows, **cells):
    table = table.copy()
    table.loc[rows, list(cells)] = list(cells.values())
    return table


def reason_of_the_bad_series(table, forecaster=MODEL):
    """Check that the others are forecast as they are without it."""
    found = on_dask(scattered(table, 2), forecaster, regressors="price")
    failed = found["status"] == "failed"
    assert_equal(found[~failed], in_memory(TABLE[~BAD], forecaster, regressors="price"))
    assert found[failed]["unique_id"].tolist() == ["shop2"]
    assert found[failed][["ds", *VALUES]].isna().all(axis=None)
    return found[failed]["reason"].item()


FAULTS = {
    "'12 kg', which is not a number": changed(TEXT, EARLY, y="12 kg"),
    "'price' has 'free', which is not a number": changed(TEXT, EARLY, price="free"),
    "'Total', which is not a time": changed(TEXT, EARLY, ds="Total"),
    "'2024-02-30', which is not a time": changed(TEXT, EARLY, ds="2024-02-30"),
    "'2024-02', which is not a time": changed(TEXT, EARLY, ds="2024-02"),
    "'ds' is empty in a row": changed(TABLE, EARLY, ds=pd.NaT),
    "'y' is empty in every row": changed(TABLE, BAD, y=np.nan),
    "several rows for 2024-01-01": changed(TABLE, EARLY, ds=pd.Timestamp("2024-01-01")),
    "2024-01-06 07:13": changed(TABLE, EARLY, ds=pd.Timestamp("2024-01-06 07:13")),
    "outside y_range": changed(TABLE, EARLY, y=5000.0),
    "has nan in column 'price' at 2024-01-06": changed(TABLE, EARLY, price=np.nan),
    "has no rows for 2024-01-31": TABLE.drop(LAST),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_bad_series_has_one_row_with_its_cause(cause):
    assert cause in reason_of_the_bad_series(FAULTS[cause])


def test_an_unforeseen_error_costs_only_its_series(monkeypatch):
    fit_series = fitting.fit_series

    def fragile(task, **options):
        if 777 in task.series.y:
            raise ZeroDivisionError("by 777")
        return fit_series(task, **options)

    monkeypatch.setattr(fitting, "fit_series", fragile)
    assert reason_of_the_bad_series(changed(TABLE, EARLY, y=777.0)) == "ZeroDivisionError('by 777')"


def test_a_workers_own_trouble_is_not_blamed_on_the_series(monkeypatch):
    def exhausted(task, **options):
        raise MemoryError

    monkeypatch.setattr(fitting, "fit_series", exhausted)
    with pytest.raises(MemoryError):
        on_dask(scattered(TABLE), MODEL)


def test_an_unsuitable_series_falls_back_or_fails_as_on_error_says():
    table = changed(TABLE, EARLY, y=-1.0)
    found = on_dask(scattered(table), MODEL, regressors="price")
    with pytest.warns(FallbackWarning):
        assert_equal(found, in_memory(table, MODEL, regressors="price"))
    assert found["status"].eq("fallback").equals(found["unique_id"].eq("shop2"))
    assert found["reason"].dropna().str.contains("needs positive data").sum() == 3
    strict = MODEL.clone().set_params(on_error="raise")
    assert "needs positive data" in reason_of_the_bad_series(table, strict)


def test_rows_without_a_series_are_reported():
    table = pd.concat([TABLE, TABLE[:4].assign(unique_id=[None, " ", None, ""])])
    found = on_dask(scattered(table), MODEL)
    unnamed = found["unique_id"].isna()
    assert "'unique_id' is empty" in found[unnamed]["reason"].item()
    assert_equal(found[~unnamed], in_memory(TABLE, MODEL))


def test_dayfirst_tells_which_series_has_the_wrong_order():
    texts = [TABLE["ds"].dt.strftime(form) for form in ("%d/%m/%Y", "%m/%d/%Y")]
    found = on_dask(scattered(TABLE.assign(ds=texts[0].mask(BAD, texts[1]))), MODEL, dayfirst=True)
    assert found.query("status == 'failed'")["unique_id"].tolist() == ["shop2"]
    assert_equal(found.query("status == 'ok'"), in_memory(TABLE[~BAD], MODEL))


def test_failures_are_written_to_parquet_even_if_there_is_nothing_else(tmp_path):
    table = scattered(sales().assign(ds=lambda t: t["ds"].dt.day), 8)
    forecast_dask(table, MODEL, 3, regressors="price").to_parquet(tmp_path)
    found = dd.read_parquet(tmp_path).compute()
    assert len(found) == 6 and found["reason"].str.contains("X of series .* has no rows").all()


MONTHS = ForecastingHorizon(pd.period_range("2024-03", periods=2, freq="M"), is_relative=False)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"table": TABLE}, TypeError, "must be a Dask DataFrame.* from_table"),
        ({"table": scattered(TABLE[:0])}, ValueError, "is empty"),
        ({"table": scattered(TABLE.assign(y=np.nan))}, ValueError, "No series has a readable 'y'"),
        ({"table": scattered(TEXT.assign(ds="soon"))}, ValueError, "'soon', which is not a date"),
        ({"forecaster": NaiveForecaster()}, TypeError, "AutoETSARIMA or ETSARIMAForecaster"),
        ({"forecaster": ETSARIMAForecaster("QQQ")}, ValueError, "QQQ"),
        ({"forecaster": ETSARIMAForecaster(holidays="Atlantis")}, ValueError, "unknown country"),
        ({"forecaster": ETSARIMAForecaster(fixed_params={"cost": 1})}, ValueError, "cost"),
        ({"fh": MONTHS}, ValueError, "fh has time labels of type period"),
        ({"alpha": 95}, ValueError, "pass 0.95"),
        ({"absent": "skip"}, ValueError, "absent must be one of"),
        ({"target": "sold"}, ValueError, "must name columns out of"),
        ({"series": []}, ValueError, "series="),
        (
            {"table": scattered(TABLE.assign(status="open")), "series": "status"},
            ValueError,
            "column 'status' of its own",
        ),
    ],
)
def test_a_wrong_argument_stops_the_call(change, error, message):
    with pytest.raises(error, match=message):
        forecast_dask(**{"table": scattered(TABLE), "forecaster": MODEL, "fh": 3} | change)


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "dask.dataframe", None)
    with pytest.raises(ImportError, match=r"sktime-etsarima\[dask\]"):
        forecast_dask(TABLE, MODEL, 3)
