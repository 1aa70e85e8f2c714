"""Rows in any order, dates as text, and tables that must go through from_table."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sktime.split import ExpandingWindowSplitter
from tools import assert_same, monthly, outlook, stack

from sktime_etsarima import ETSARIMAForecaster, from_table

pytestmark = pytest.mark.filterwarnings("error")

DAYS = pd.date_range("2023-12-10", periods=66, name="day")
Y = monthly(60).set_axis(DAYS[:60])
X = pd.DataFrame({"price": np.cos(np.arange(66))}, DAYS)
SHAPES = {
    "series": lambda data: data,
    "panel": lambda data: stack({"a": data, "b": 2 * data}, ["store", "day"]),
    "columns": lambda data: pd.DataFrame({"a": data, "b": 2 * data}) if data.ndim == 1 else data,
}
shapes = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)


def life(form, shape):
    """Fit, update and forecast, with y and X in some form."""
    x = form(shape(X))
    forecaster = ETSARIMAForecaster("AAN").fit(form(shape(Y[:50])), x)
    return outlook(forecaster.update(form(shape(Y[50:])), x), X=x).sort_index()


def relabelled(write):
    return lambda data: data.rename(index=write, level=-1 if data.index.nlevels > 1 else None)


FORMS = {
    "newest first": lambda data: data[::-1],
    "shuffled": lambda data: data.sample(frac=1, random_state=0),
    "ISO text": relabelled(lambda day: f"{day:%Y-%m-%d}"),
    "dotted text": relabelled(lambda day: f"{day:%d.%m.%Y}"),
    "month names": relabelled(lambda day: f"{day:%b %d, %Y}"),
    "date objects": relabelled(lambda day: day.date()),
}


@shapes
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_the_form_of_the_rows_changes_no_forecast(form, shape):
    assert_same(life(form, shape), life(lambda data: data, shape))


@pytest.mark.parametrize("freq", ["D", "B", "MS", "BME", "h", "bh"])
def test_a_frequency_may_run_backwards(freq):
    y = monthly(30).set_axis(pd.date_range("2021-01-04 09:00", periods=30, freq=freq))
    found, expected = (ETSARIMAForecaster().fit(data).predict(3) for data in (y[::-1], y))
    pd.testing.assert_series_equal(found, expected)


def test_text_months_are_periods_and_may_be_categories():
    y = monthly()
    expected = ETSARIMAForecaster("AAA").fit(y).predict(3)
    for dtype in (str, "category", "string[pyarrow]"):
        text = y.set_axis(y.index.strftime("%Y-%m").astype(dtype))
        pd.testing.assert_series_equal(ETSARIMAForecaster("AAA").fit(text).predict(3), expected)


@shapes
def test_an_array_X_follows_the_rows_as_they_were_given(shape):
    y, x = shape(Y), shape(X[:60]).to_numpy()
    found = ETSARIMAForecaster().fit(y[::-1], x[::-1]).predict_residuals().sort_index()
    assert_same(found, ETSARIMAForecaster().fit(y, x).predict_residuals())


def test_backtests_and_residuals_take_unsorted_text():
    forecaster, cv = ETSARIMAForecaster().fit(Y[:50]), ExpandingWindowSplitter(1, 3)
    typed = FORMS["ISO text"](Y[50:])[::-1]
    assert_same(forecaster.update_predict(typed, cv), forecaster.update_predict(Y[50:], cv))
    assert_same(forecaster.predict_residuals(typed), forecaster.predict_residuals(Y[50:])[::-1])


def test_text_that_could_be_two_dates_is_refused():
    y = pd.Series([1.0, 2.0, 3.0], ["01/02/2023", "01/03/2023", "01/04/2023"])
    with pytest.raises(ValueError, match="index of y has '01/02/2023'.* from_table dayfirst=True"):
        ETSARIMAForecaster().fit(y)


LONG = pd.DataFrame({"unique_id": "a", "ds": DAYS[:60], "y": Y.to_numpy()})
TABLES = {
    "long": LONG,
    "dates and values": LONG[["ds", "y"]],
    "dates as text": LONG.astype({"ds": str}),
    "names in a column": LONG.set_index("ds"),
    "dates repeated": pd.concat([Y, Y]),
    "names as the last level": LONG.set_index(["ds", "unique_id"]),
    "polars": pl.from_pandas(LONG),
    "polars, dates and values": pl.from_pandas(LONG[["ds", "y"]]),
    "polars, lazy": pl.from_pandas(LONG).lazy(),
    "Arrow": pa.Table.from_pandas(LONG),
}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_a_table_is_sent_to_from_table(table):
    forecaster = ETSARIMAForecaster().fit(from_table(LONG)[0] if table is LONG else Y)
    before = outlook(forecaster)
    with pytest.raises((TypeError, ValueError), match="from_table"):
        forecaster.fit(table)
    if getattr(getattr(table, "index", None), "nlevels", 1) == 1:
        with pytest.raises((TypeError, ValueError), match="from_table"):
            forecaster.update(table)
    assert_same(outlook(forecaster), before)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
def test_an_X_with_dates_in_a_column_is_sent_to_from_table(convert):
    with pytest.raises((TypeError, ValueError), match="^X .*from_table"):
        ETSARIMAForecaster().fit(Y, convert(X.reset_index()))


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
def test_a_panels_long_X_is_sent_to_from_table(convert):
    long = LONG.assign(price=X["price"].to_numpy()[:60])
    y, labelled = from_table(long, regressors="price")
    with pytest.raises((TypeError, ValueError), match="^X .*from_table"):
        ETSARIMAForecaster().fit(y, convert(long.drop(columns="y")))
    with pytest.raises((TypeError, ValueError), match="^X .*from_table"):
        ETSARIMAForecaster().fit(y, labelled).predict(1, convert(long.drop(columns="y")))
