"""sktime's optional methods and configs, and the messages for its usual slips."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from tools import assert_same, both, monthly, outlook, stack

from sktime_etsarima import DroppedRegressorWarning, ETSARIMAForecaster

pytestmark = pytest.mark.filterwarnings("error")

Y = monthly()
X = pd.DataFrame({"price": np.cos(np.arange(66))}, monthly(66).index)
PANEL = stack({"a": Y, "b": 2 * Y})


@both
@pytest.mark.parametrize("y", [Y, PANEL], ids=["series", "panel"])
def test_pretrain_changes_no_fit(make, y):
    expected = outlook(make().fit(y))
    assert_same(outlook(make().pretrain(PANEL).fit(y)), expected)
    assert_same(outlook(make().fit(Y.to_frame().assign(b=1.0)).pretrain(PANEL).fit(y)), expected)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (PANEL["sales"].groupby(level=0).head(50), PANEL["sales"].groupby(level=0).tail(12)),
        (PANEL.groupby(level=0).head(50), PANEL.rename_axis(["x", "y"])["sales"][::-1]),
        (Y[:50], Y[45:].to_frame("other")),
        (Y[:50].to_frame(), Y[45:].mask(Y.index[45:] < Y.index[50])),
        (Y[49::-1], Y[50:].set_axis(Y.index[50:].astype(str))),
    ],
    ids=["panel series", "other names", "frame after series", "blanks", "unsorted and text"],
)
def test_remembering_data_changes_no_update(old, new):
    remembering = ETSARIMAForecaster().set_config(remember_data=True).fit(old).update(new)
    assert_same(outlook(remembering), outlook(ETSARIMAForecaster().fit(old).update(new)))
    assert_allclose(np.ravel(remembering._y), np.ravel(PANEL if old.index.nlevels > 1 else Y))


def test_remembering_keeps_X_and_names_faults_as_usual():
    forecaster = ETSARIMAForecaster().set_config(remember_data=True).fit(Y[:50], X[:50])
    with pytest.raises(ValueError, match="y has a duplicate time label, 2019-03"):
        forecaster.update(Y.iloc[[50, 50]], X)
    assert_same(forecaster.update(Y[50:], X[50:][::-1])._X, X)


@pytest.mark.parametrize(
    "call",
    [
        lambda forecaster, X: forecaster.predict(3, X),
        lambda forecaster, X: forecaster.predict(3, X if X is None else X[60:63].to_numpy()),
        lambda forecaster, X: forecaster.predict_interval(3, X),
        lambda forecaster, X: forecaster.simulate(3, 2, X),
        lambda forecaster, X: forecaster.update(Y[55:], X).predict(3),
    ],
)
def test_X_that_the_fit_never_had_gets_a_warning(call):
    with pytest.warns(DroppedRegressorWarning, match="X has no effect.*Pass X to fit") as caught:
        found = call(ETSARIMAForecaster().fit(Y), X)
    assert [warning.filename for warning in caught] == [__file__]
    assert_same(found, call(ETSARIMAForecaster().fit(Y), None))


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("predict_interval", {"coverage": 95}, "coverage .* got 95. For 95%, pass 0.95"),
        ("predict_interval", {"coverage": [0.8, 97.5]}, "coverage .* pass 0.975"),
        ("predict_interval", {"coverage": np.array([80, 95])}, "coverage .* pass 0.8"),
        ("predict_interval", {"coverage": "95%"}, r"coverage .* \(0, 1\); got '95%'"),
        ("predict_quantiles", {"alpha": (5, 95)}, "alpha .* pass 0.05"),
        ("predict_quantiles", {"alpha": 0}, r"alpha .* \(0, 1\); got 0"),
        ("plot_forecast", {"coverage": 90}, "coverage .* pass 0.9"),
    ],
)
def test_a_percentage_is_told_its_share(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(ETSARIMAForecaster().fit(Y), method)(3, **arguments)
