"""`get_series` with a list of keys gives a smaller panel, which lives on by itself."""

import pickle

import numpy as np
import pandas as pd
import pytest
from tools import assert_same, both, monthly, noise, outlook, ragged, stack

from sktime_etsarima import ETSARIMAForecaster, FallbackWarning

pytestmark = pytest.mark.filterwarnings("error")


@both
def test_the_series_keep_their_forecasts_and_the_panel_stays_as_it_was(make):
    whole = make().fit(stack(ragged()))
    before, part = pickle.dumps(whole), whole.get_series(["east", "north"])
    assert pickle.dumps(whole) == before
    assert_same(outlook(part), outlook(whole).loc[["east", "north"]])
    assert part.cutoff[0] == ragged()["north"].index[-1] < whole.cutoff[0]


def test_a_nightly_job_drops_an_item_and_needs_no_X_for_it():
    y = stack({key: monthly(50, i) for i, key in enumerate("abc")})
    X = pd.DataFrame({"price": noise(150)}, y.index)
    past, new = y.groupby("store").head(45), y.drop("b").groupby("store").head(47)
    kept = ETSARIMAForecaster().fit(past, X).get_series(["a", "c"])
    kept = pickle.loads(pickle.dumps(kept)).update(new, X.drop("b"))
    never_had = ETSARIMAForecaster().fit(past.drop("b"), X).update(new, X)
    assert_same(outlook(kept, 3, X.drop("b")), outlook(never_had, 3, X))


@pytest.mark.parametrize(
    "container", [list, set, pd.MultiIndex.from_tuples, pd.DataFrame, lambda keys: keys * 2]
)
def test_a_tuple_is_one_key_and_any_other_container_lists_keys(container):
    y = stack({("x", 1): monthly(), ("x", 2): monthly(seed=1)}, ["region", "store", "month"])
    f = ETSARIMAForecaster().fit(y)
    assert f.get_series(("x", 2)).predict(1).index.nlevels == 1
    assert_same(f.get_series(container([("x", 2)])).predict(1), f.predict(1).iloc[1:])


def test_a_panel_from_an_array_keeps_the_numbers_of_its_series():
    f = ETSARIMAForecaster().fit(noise(90).reshape(3, 1, 30))
    part = f.get_series(np.array([2, 0])).predict(1)
    assert list(part.index) == [(2, 30), (0, 30)]
    np.testing.assert_array_equal(part.to_numpy().ravel(), f.predict(1)[[2, 0]].ravel())


def test_a_list_may_keep_a_series_that_has_no_value_yet():
    with pytest.warns(FallbackWarning):
        f = ETSARIMAForecaster().fit(stack({"old": monthly(), "new": monthly() * np.nan}))
    assert f.get_series(["new"]).series_results_["fallback"].to_dict() == {"new": True}


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [([], ValueError, "empty"), ([0, 7], KeyError, "key 7"), ([True, False], KeyError, "mask")],
)
def test_wrong_keys_are_refused(keys, error, message):
    with pytest.raises(error, match=message):
        ETSARIMAForecaster().fit(stack({0: monthly(), 1: monthly()})).get_series(keys)
