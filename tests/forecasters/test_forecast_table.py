"""`predict_table` holds the forecaster's own numbers, in columns that a database takes."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from tools import both, monthly, noise, ragged, stack

from sktime_etsarima import DroppedRegressorWarning, ETSARIMAForecaster, FallbackWarning

pytestmark = pytest.mark.filterwarnings("error")

OWN = ["forecast", "q0.05", "q0.95", "status", "reason"]
INDEXES = {
    "periods": pd.period_range("2020-01", periods=30, freq="M"),
    "dates": pd.date_range("2020-01-01", periods=30),
    "zoned hours": pd.date_range("2020-03-28", periods=30, freq="h", tz="Europe/Paris"),
    "integers": pd.RangeIndex(5, 65, 2),
}


@both
@pytest.mark.parametrize("fh", [3, [-1, 0, 4]])
def test_a_ragged_panel_has_the_forecasts_and_quantiles_of_each_series(make, fh):
    f = make().fit(stack(ragged()))
    table, points = f.predict_table(fh, alpha=[0.9, 0.1, 0.9]), f.predict(fh).reset_index()
    assert list(table) == ["store", "month", "forecast", "q0.9", "q0.1", "status", "reason"]
    assert table["store"].tolist() == points["store"].tolist()
    assert table["month"].dt.to_period("M").tolist() == points["month"].tolist()
    assert_allclose(table["forecast"], points["sales"])
    assert_allclose(table[["q0.9", "q0.1"]], f.predict_quantiles(fh, alpha=[0.9, 0.1]))
    assert set(table["status"]) == {"ok"} and table["reason"].isna().all()


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_a_table_goes_into_a_database_and_a_parquet_file(index, tmp_path):
    y = stack({key: pd.Series(noise(30, key), index) for key in (1, 2)}, ["shop", "when"])
    table = ETSARIMAForecaster().fit(y).predict_table(2)
    with closing(sqlite3.connect(":memory:")) as database:
        table.to_sql("forecasts", database, index=False)
        stored = pd.read_sql("select * from forecasts where reason is null", database)
    assert list(stored) == ["shop", "when", *OWN]
    assert_allclose(stored["forecast"], table["forecast"])
    table.to_parquet(tmp_path / "forecasts.parquet")
    assert pd.read_parquet(tmp_path / "forecasts.parquet")["when"].tolist() == list(table["when"])


@pytest.mark.parametrize(
    ("y", "headers"),
    [
        (noise(20), ["time"]),
        (pd.concat({"a": monthly()}).to_frame(), ["series", "time"]),
        (pd.concat({("a", 1): monthly()}).to_frame(), ["series_0", "series_1", "time"]),
        (monthly().rename("forecast").rename_axis("month"), ["month"]),
    ],
)
def test_the_labels_get_columns_whatever_their_names(y, headers):
    f = ETSARIMAForecaster().fit(y, fh=2)
    assert list(f.predict_table()) == [*headers, *OWN]
    assert list(f.predict_table(alpha=[])) == [*headers, "forecast", "status", "reason"]


def test_several_columns_of_y_go_one_below_another():
    f = ETSARIMAForecaster().fit(pd.DataFrame({"units": monthly(), "returns": monthly(seed=1)}))
    table = f.predict_table(2)
    assert list(table) == ["variable", "time", *OWN]
    assert table["variable"].tolist() == ["units", "units", "returns", "returns"]
    assert_allclose(table["forecast"], f.predict(2).to_numpy().T.ravel())


def test_a_fallback_has_its_status_and_reason():
    y = stack({"sound": monthly(), "negative": -monthly(), "empty": monthly() * np.nan})
    with pytest.warns(FallbackWarning):
        f = ETSARIMAForecaster("MNN").fit(y)
    table = f.predict_table(2).set_index("store")
    assert table["status"].tolist() == ["ok"] * 2 + ["fallback"] * 4
    assert set(table.loc["negative", "reason"]) == {f.series_results_.loc["negative", "reason"]}
    assert_allclose(table.loc["negative", "forecast"], -monthly().iloc[-1])
    assert table.loc["empty", "forecast"].isna().all()


def test_regressors_are_used_and_an_unused_X_warns_once():
    y, X = monthly(), pd.DataFrame({"price": noise(63)}, monthly(63).index)
    f = ETSARIMAForecaster().fit(y, X)
    assert_allclose(f.predict_table(3, X)["forecast"], f.predict(3, X))
    with pytest.warns(DroppedRegressorWarning) as caught:
        ETSARIMAForecaster().fit(y).predict_table(3, X)
    assert len(caught) == 1


def test_a_clash_of_names_and_a_percentage_are_refused():
    f = ETSARIMAForecaster().fit(stack(ragged(), ["status", "month"]))
    with pytest.raises(ValueError, match=r"two columns 'status'.*rename_axis"):
        f.predict_table(1)
    with pytest.raises(ValueError, match="pass 0.9"):
        f.predict_table(1, alpha=90)
