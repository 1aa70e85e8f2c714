"""The private parts of sktime that the forecasters rely on are as they were.

If one of these fails under a new sktime, mend forecasters/sktime_private.py.
"""

import inspect

import pytest
from sklearn.linear_model import LinearRegression
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.compose import YfromX
from sktime.forecasting.naive import NaiveForecaster
from tools import monthly

from sktime_etsarima.forecasters.base import BaseETSARIMA

OVERRIDDEN = {
    "_check_X_y": "X=None, y=None, y_inner_mtype=None, multivariate=None",
    "_check_fh": "fh, pred_int=False",
    "_update_y_X": "y, X=None, enforce_index_type=None",
}
CALLED = {"_vectorize": "methodname, **kwargs", "_get_columns": "method='predict', **kwargs"}
# sktime documents these for those who write a forecaster.
EXTENSION_POINTS = {"_tags", "_config", "_fit", "_update", "_predict"}
EXTENSION_POINTS |= {f"_predict_{kind}" for kind in ("interval", "quantiles", "var", "proba")}
ATTRIBUTES = ["_fh", "_cutoff", "_state", "_is_vectorized", "_y", "_X"]
ATTRIBUTES += ["_y_metadata", "_y_mtype_last_seen", "_converter_store_y"]


@pytest.mark.parametrize(("name", "signature"), (OVERRIDDEN | CALLED).items())
def test_a_private_method_has_the_known_signature(name, signature):
    found = str(inspect.signature(getattr(BaseForecaster, name)))
    assert found == f"(self, {signature})", f"sktime has changed BaseForecaster.{name}"


def test_no_other_private_method_is_overridden():
    private = {name for name in vars(BaseETSARIMA) if name[0] == "_" and name[1] != "_"}
    assert private & set(dir(BaseForecaster)) - EXTENSION_POINTS == set(OVERRIDDEN)


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_a_fitted_forecaster_has_the_private_attribute(name):
    y = monthly()
    forecaster = YfromX(LinearRegression()).set_config(remember_data=True).fit(y, y.to_frame())
    assert name in vars(forecaster), f"sktime no longer sets {name}"


def test_the_check_of_data_returns_and_records_what_it_did():
    forecaster, y = NaiveForecaster(), monthly()
    X, checked, X_plan, y_plan = forecaster._check_X_y(y=y)
    assert (X, X_plan, y_plan) == (None, None, None)
    assert checked.equals(y)
    found = {key: forecaster._y_metadata[key] for key in ("mtype", "scitype", "feature_names")}
    assert found == {"mtype": "pd.Series", "scitype": "Series", "feature_names": ["sales"]}
