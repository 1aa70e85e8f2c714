"""X: matched by label, encoded, thinned, and explained when it falls short."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from tools import assert_same, both, monthly, outlook, stack

from sktime_etsarima import AutoETSARIMA, DroppedRegressorWarning, ETSARIMAForecaster

pytestmark = pytest.mark.filterwarnings("error")


def shop(seed=0):
    rng, index = np.random.default_rng(seed), monthly(126).index
    columns = {
        "price": rng.normal(size=126),
        "promo": rng.random(126) < 0.3,
        "weather": rng.choice(["fair", "rain", "snow"], 126),
    }
    X = pd.DataFrame(columns, index)
    effect = X["weather"].map({"fair": 0.0, "rain": -3.0, "snow": -6.0})
    y = 100 - 2 * X["price"] + 5 * X["promo"] + effect + rng.normal(0, 0.3, 126)
    return y[:120].rename("sales"), X


Y, X = shop()
NUMBERS = pd.get_dummies(X, prefix_sep="=", drop_first=True).astype(float)


def regression(**more):
    return ETSARIMAForecaster("NNN", constant=True, **more)


def test_a_pure_regression_is_least_squares():
    forecaster, design = regression().fit(Y, X), NUMBERS.assign(constant=1.0)
    coefficients = np.linalg.lstsq(design[:120], Y, rcond=None)[0]
    assert_allclose(forecaster.params_[design.columns], coefficients, rtol=1e-4)
    assert_same(forecaster.predict(range(-5, 7), X), design[114:] @ coefficients, 1e-5)


def test_the_search_recovers_the_coefficients():
    params = AutoETSARIMA(model="AXX").fit(Y, X).best_forecaster_.params_
    assert_allclose(params[NUMBERS.columns], [-2, 5, -3, -6], atol=0.25)


@both
def test_rows_and_columns_are_matched_by_label(make):
    expected = outlook(make().fit(Y, X[:120]), X=X[120:])
    shuffled = X.sample(frac=1, random_state=0)
    forecaster = make().fit(Y, shuffled)
    assert_same(outlook(forecaster, X=shuffled.iloc[:, ::-1].assign(other=1.0)), expected)


@pytest.mark.parametrize(
    "dtypes",
    [
        {"weather": object, "promo": object, "price": object},
        {"weather": "category", "promo": "boolean", "price": "Float64"},
        {"weather": "string", "promo": "int8"},
        {"weather": "string[pyarrow]", "promo": "bool[pyarrow]", "price": "double[pyarrow]"},
    ],
    ids=str,
)
def test_any_dtype_gives_the_result_of_plain_dummies(dtypes):
    forecaster, expected = regression().fit(Y, X.astype(dtypes)), regression().fit(Y, NUMBERS)
    assert_same(forecaster.params_, expected.params_)
    for future in (X.astype(dtypes), X):
        assert_same(outlook(forecaster, 2, future[120:122]), outlook(expected, 2, NUMBERS))


def test_the_first_category_that_occurs_is_the_baseline():
    weather = X["weather"].astype(pd.CategoricalDtype(["hail", "snow", "rain", "fair"]))
    params = regression().fit(Y, X.assign(weather=weather)).params_.filter(like="weather")
    assert params.round().to_dict() == {"weather=rain": 3, "weather=fair": 6}


def test_a_column_may_have_a_parameters_name_or_be_a_series():
    forecaster = ETSARIMAForecaster().fit(Y, X["price"].rename("alpha"))
    expected = ETSARIMAForecaster().fit(Y, X[["price"]]).params_
    assert_same(forecaster.params_, expected.rename({"price": "X[alpha]"}))


@both
def test_useless_columns_are_dropped_with_one_warning(make):
    padded = X.assign(one=1.0, sum=X["price"] + X["promo"] + 3, kind="shop")
    with pytest.warns(DroppedRegressorWarning) as caught:
        forecaster = make().fit(Y[:110], padded)
    assert [warning.filename for warning in caught] == [__file__]
    assert str(caught[0].message).endswith("left out: 'kind', 'one', 'sum'.")
    forecaster.update(Y[110:], padded)
    expected = make().fit(Y[:110], X).update(Y[110:], X)
    assert_same(outlook(forecaster, X=X), outlook(expected, X=X))


def test_without_any_useful_column_no_future_X_is_needed():
    with pytest.warns(DroppedRegressorWarning, match="'one'"):
        forecaster = ETSARIMAForecaster().fit(Y, pd.DataFrame({"one": 1.0}, Y.index))
    assert_same(outlook(forecaster), outlook(ETSARIMAForecaster().fit(Y)))


@pytest.mark.parametrize("search", [False, True])
def test_a_held_coefficient_keeps_a_constant_column(search):
    def make(**held):
        fixed = ETSARIMAForecaster(fixed_params=held)
        return AutoETSARIMA(model="ANN", max_order=(0, 0, 0), forecaster=fixed) if search else fixed

    strike = (np.arange(126) == 121).astype(float)
    found = make(strike=-20.0).fit(Y, X.assign(strike=strike)).predict(3, X.assign(strike=strike))
    assert_same(found, make().fit(Y, X).predict(3, X) - [0, 20, 0], 1e-4)


def test_a_held_coefficient_keeps_a_collinear_column():
    both_prices = X[["price"]].assign(again=X["price"])
    params = regression(fixed_params={"again": 1.0}).fit(Y, both_prices).params_
    expected = regression().fit(Y, X[["price"]]).params_
    assert params["price"] == pytest.approx(expected["price"] - 1, 1e-4)


def spoilt(column, row, value):
    table = X.astype({column: object})
    table.loc[X.index[row], column] = value
    return table


@both
@pytest.mark.parametrize(
    ("future", "message"),
    [
        (None, r"regressors \['price', 'promo', 'weather'\]: pass X with rows from 2025-01"),
        (X[:122], "X has no rows for 2025-03, 2025-04, 2025-05, 2025-06"),
        (X[:0], "X has no rows for 2025-01, .* and 1 more"),
        (X.drop(columns="promo"), r"lacks the columns \['promo'\]"),
        (spoilt("weather", 121, "fog"), "category 'fog' in column 'weather' at 2025-02"),
        (spoilt("weather", 121, None), "in column 'weather' at 2025-02. Fill in"),
        (spoilt("price", 122, np.nan), "nan in column 'price' at 2025-03"),
        (spoilt("price", 122, np.inf), "inf in column 'price' at 2025-03"),
        (spoilt("price", 122, "dear"), "Column 'price' of X .* 'dear' at 2025-03"),
        (X.iloc[[120, 121, 121]], "X has a duplicate time label, 2025-02"),
        (X.reset_index(drop=True), "X has time labels of type int64"),
        (stack({"a": X}), "X has 2 index levels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_in_the_future_is_named(make, future, message):
    forecaster = make().fit(Y, X)
    with pytest.raises((ValueError, TypeError), match=message):
        forecaster.predict(6, future)


@pytest.mark.parametrize(
    ("past", "message"),
    [
        (X[2:], "X has no rows for 2015-01, 2015-02"),
        (X[120:], "X has no rows for 2015-01"),
        (X[["weather"]][120:], "X has no rows for 2015-01"),
        (spoilt("price", 3, np.nan), "nan in column 'price' at 2015-04"),
        (X[["price", "price"]], "column 'price' twice"),
        (X.assign(**{"weather=rain": 1.0}), "column 'weather=rain' twice"),
        (X.assign(day=pd.Timestamp("2020-01-01")), "Column 'day' of X must hold numbers"),
        (NUMBERS.to_numpy(), "array of 126 rows, but needs 120"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_in_the_past_is_named(past, message):
    with pytest.raises((ValueError, TypeError), match=message):
        regression().fit(Y, past)


def test_X_may_be_unknown_where_y_is():
    y = Y.drop(Y.index[3])
    expected = outlook(regression().fit(y, X), X=X)
    for past in (spoilt("price", 3, np.nan), X.drop(X.index[3])):
        assert_same(outlook(regression().fit(y, past), X=X), expected)


@both
@pytest.mark.parametrize("y", [Y, Y.to_numpy()], ids=["labelled y", "array y"])
def test_arrays_go_row_by_row(make, y):
    rows, expected = NUMBERS.to_numpy(), make(sp=12).fit(Y[:110], NUMBERS).update(Y[110:], NUMBERS)
    forecaster = make(sp=12).fit(y[:110], rows[:110]).update(y[110:], rows[110:120])
    values = outlook(expected, [2, 6], NUMBERS)
    assert_allclose(outlook(forecaster, [2, 6], rows[120:]), values)
    assert_allclose(outlook(forecaster, [2, 6], rows[[121, 125]]), values)
    with pytest.raises(ValueError, match="array of 126 rows, but needs 6"):
        forecaster.predict(6, rows)


@both
def test_each_series_of_a_panel_has_its_own_terms(make):
    make = partial(make, pooling=False) if "pooling" in make().get_params() else make
    y, x = shop(1)
    ys, xs = {"a": Y, "b": y[6:114]}, {"b": x.assign(promo=False), "a": X}
    with pytest.warns(DroppedRegressorWarning, match=r"'promo' \(in 1 series\)") as caught:
        panel = make().fit(stack({key: y[:-5] for key, y in ys.items()}), stack(xs))
    assert len(caught) == 1
    found = outlook(panel.update(stack(ys), stack(xs)), X=stack(xs))
    for key, used in {"a": X, "b": x.drop(columns="promo")}.items():
        alone = make().fit(ys[key][:-5], used).update(ys[key], used)
        assert_same(found.loc[key], outlook(alone, X=used))
    with pytest.raises(ValueError, match="X of series 'b' has no rows for 2024-07"):
        panel.predict(1, stack({"a": X}))


@pytest.mark.parametrize("dtype", [object, "category", "string", "string[pyarrow]"])
@pytest.mark.parametrize("blanks", [[None], [np.nan], [""], [None, ""]], ids=str)
def test_a_blank_category_is_the_baseline(blanks, dtype):
    blank = pd.Series(np.resize(np.array(blanks, object), len(X)), X.index)
    x = X.assign(weather=X["weather"].astype(object).mask(X["weather"] == "fair", blank))
    forecaster = regression().fit(Y[:110], x.astype({"weather": dtype})).update(Y[110:], x)
    expected = regression().fit(Y[:110], X).update(Y[110:], X)
    assert_same(forecaster.params_, expected.params_)
    assert_same(outlook(forecaster, X=x), outlook(expected, X=X))
    all_blank = X.assign(weather=np.nan)  # as read_csv gives an empty column
    assert_same(outlook(forecaster, X=all_blank), outlook(expected, X=X.assign(weather="fair")))


def test_one_name_among_blanks_is_a_regressor():
    easter = np.arange(126) % 12 == 3
    x = pd.DataFrame({"holiday": np.where(easter, "Easter", None)}, X.index)
    params = (
        regression().fit(pd.Series(100.0 + 200 * easter, X.index)[:120] + Y - Y.mean(), x).params_
    )
    assert params["holiday=Easter"] == pytest.approx(200, abs=4)


def test_the_bands_of_pd_cut_are_saved_as_text():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"band": pd.cut(rng.normal(size=60), 3)})
    y = pd.Series(10 * X["band"].cat.codes + rng.normal(0, 0.1, 60))
    saved = pickle.dumps(ETSARIMAForecaster().fit(y[:50], X))
    assert b"pandas" not in saved
    assert_allclose(pickle.loads(saved).predict(10, X), y[50:], atol=0.5)
