"""Numbers of any dtype and container give the float64 result, and are never changed."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sktime.datatypes import convert_to
from tools import assert_same, both, monthly, outlook, stack

from sktime_etsarima import ETSARIMAForecaster, UnsuitableDataError

pytestmark = pytest.mark.filterwarnings("error")

Y = monthly(48).round()
GAPPED = Y.mask(np.arange(48) == 20)
NULLABLE = ["float32", "float16", "Int64", "UInt8", "Float32", "int64[pyarrow]", "double[pyarrow]"]


@both
@pytest.mark.parametrize(
    ("y", "plain"),
    [
        *[(Y.astype(dtype), Y) for dtype in ("int64", "uint8", ">f8")],
        *[(GAPPED.astype(dtype), GAPPED) for dtype in [*NULLABLE, object, "Sparse[float]"]],
        (GAPPED.astype("Int64").astype(object), GAPPED),
        (Y.map(Decimal), Y),
    ],
    ids=lambda y: str(y.dtype),
)
def test_any_dtype_gives_the_float64_result(make, y, plain):
    expected = outlook(make().fit(plain[:40]).update(plain[40:]))
    for data in (y, y.to_frame()):
        assert_same(outlook(make().fit(data[:40]).update(data[40:])), expected)


def test_booleans_are_zeros_and_ones():
    y = Y.median() < Y
    expected = ETSARIMAForecaster().fit(y.astype(float)).predict(2)
    assert_same(ETSARIMAForecaster().fit(y).predict(2), expected)


@pytest.mark.parametrize(
    ("array", "plain"),
    [
        (Y.to_numpy(int), Y),
        (Y.to_numpy(object), Y),
        (Y.to_numpy()[:, None], Y),
        (Y.to_numpy().astype(">f8"), Y),
        (np.ma.masked_array(Y.to_numpy(int), GAPPED.isna()), GAPPED),
    ],
)
def test_arrays_give_arrays(array, plain):
    forecaster, expected = (ETSARIMAForecaster("AAA", 12).fit(y) for y in (array, plain))
    assert isinstance(forecaster.predict(3), np.ndarray)
    assert_array_equal(forecaster.predict(3).ravel(), expected.predict(3))
    assert_array_equal(forecaster.predict_residuals().ravel(), expected.predict_residuals())


@pytest.mark.parametrize("mtype", ["numpy3D", "df-list", "nested_univ"])
def test_sktimes_other_panels(mtype):
    y = stack({i: monthly(30, i).reset_index(drop=True) for i in range(2)})
    forecaster = ETSARIMAForecaster("AAN").fit(convert_to(y, mtype))
    found = forecaster.predict(3)
    assert type(found) is type(convert_to(y, mtype))
    assert_allclose(convert_to(found, "pd-multiindex"), ETSARIMAForecaster("AAN").fit(y).predict(3))


@pytest.mark.parametrize("name", ["sales", None, 3, ("a", "b")])
def test_the_names_are_kept(name):
    y = Y.rename(name).rename_axis("when")
    found = ETSARIMAForecaster().fit(y).predict(2)
    assert (found.name, found.index.name) == (name, "when")


@pytest.mark.parametrize(
    ("y", "error", "message"),
    [
        (Y.astype(object).mask(Y.index.year > 2015, "?"), TypeError, r"'\?' at 2016-01"),
        (Y.astype(str), TypeError, "at 2015-01. Convert it with pd.to_numeric"),
        (Y.astype(complex), TypeError, "must hold numbers"),
        (np.array(["1", "2"]), TypeError, "'1' at 0"),
        (Y.mask(Y.index.year > 2015, -np.inf), UnsuitableDataError, "infinite value at 2016-01"),
        (Y[:0], UnsuitableDataError, "y is empty"),
        (Y * np.nan, UnsuitableDataError, "no observed value"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_first_bad_value_is_named(y, error, message):
    with pytest.raises(error, match=message):
        ETSARIMAForecaster().fit(y)


@both
def test_the_callers_data_are_neither_changed_nor_kept(make):
    values, rows = GAPPED.to_numpy(copy=True), np.random.default_rng(0).normal(size=(54, 1))
    y = pd.Series(values, Y.index, copy=False)
    X = pd.DataFrame(rows, monthly(54).index, copy=False)
    X_before = X.copy(deep=True)
    forecaster = make().fit(y[:40], X).update(y[30:], X)
    before = outlook(forecaster, [-9, 2], X)
    assert_array_equal(values, GAPPED)
    pd.testing.assert_frame_equal(X, X_before)
    values[:], rows[:] = 1.0, 1.0
    assert_same(outlook(forecaster, [-9, 2], X_before), before)


@both
def test_fits_in_threads_do_not_disturb_each_other(make):
    def job(seed):
        return outlook(make().fit(monthly(60, seed)))

    with ThreadPoolExecutor(4) as pool:
        for seed, found in enumerate(list(pool.map(job, range(12)))):
            assert_same(found, job(seed))


def test_threads_may_ask_one_model_for_different_steps():
    forecaster = ETSARIMAForecaster("AAA").fit(Y)
    with ThreadPoolExecutor(4) as pool:
        rows = list(pool.map(lambda step: outlook(forecaster, [step]), range(1, 101)))
    assert_same(pd.concat(rows), outlook(forecaster, 100), 1e-6)


def with_signalling_nan(values, rows, dtype=np.float64):
    """R's NA is such a NaN."""
    values = np.array(values, dtype)
    bits = values.view(f"u{values.itemsize}")
    bits[rows] = {8: 0x7FF00000000007A2, 4: 0x7F8007A2}[values.itemsize]
    return values


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(
    "form",
    [np.asarray, pd.Series, pd.DataFrame, lambda values: [pd.DataFrame(values)]],
    ids=["array", "series", "frame", "list of frames"],
)
def test_a_signalling_nan_is_a_gap(form, dtype):
    for row in range(30, 48):
        found, expected = (
            ETSARIMAForecaster("MNN").fit(form(values))
            for values in (
                with_signalling_nan(Y, row, dtype),
                np.where(np.arange(48) == row, np.nan, Y),
            )
        )
        assert_array_equal(
            np.ravel(found.predict_residuals()), np.ravel(expected.predict_residuals())
        )


def test_a_signalling_nan_in_an_update_or_in_X_is_a_gap():
    X = pd.DataFrame({"price": np.cos(np.arange(50))}, monthly(50).index)
    y, x = Y.copy(), X.copy()
    y[:], x["price"] = with_signalling_nan(Y, [20, 45]), with_signalling_nan(X["price"], [20, 45])
    plain = Y.mask(y.isna())
    found = ETSARIMAForecaster().fit(y[:40], x).update(y[40:], x)
    expected = ETSARIMAForecaster().fit(plain[:40], X).update(plain[40:], X)
    assert_same(outlook(found, 2, x), outlook(expected, 2, X))
    assert_array_equal(found.predict_residuals(y).isna(), plain.isna())
