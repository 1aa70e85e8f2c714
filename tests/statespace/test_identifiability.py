"""Models that duplicate themselves, or cannot exist, are refused with a remedy."""

import re
import warnings

import pytest
from sktime.datasets import load_airline

from sktime_etsarima import ETSARIMAForecaster, IdentifiabilityWarning, UnidentifiableModelError

Y = load_airline()[:60]


@pytest.mark.parametrize(
    ("model", "order", "instead"),
    [
        ("ANN", (0, 1, 0), "ETS(A,N,N)"),
        ("ANN", (0, 1, 1), "ETS(A,N,N)"),
        ("ANN", (0, 1, 2), "ARIMA(0,1,2)"),
        ("AAN", (0, 2, 1), "ETS(A,A,N)"),
        ("AAN", (0, 2, 2), "ETS(A,A,N)"),
        ("AAN", (0, 2, 3), "ARIMA(0,2,3)"),
        ("AAdN", (0, 1, 1), "ETS(A,Ad,N)"),
        ("AAdN", (1, 1, 2), "ETS(A,Ad,N)"),
        ("AAdN", (2, 1, 0), "ARIMA(2,1,0)"),
        ("AAdN", (1, 1, 3), "ARIMA(1,1,3)"),
        ("ANA", (0, 1, 1), "ETS(A,N,A)"),
        ("AAA", (0, 2, 2), "ETS(A,A,A)"),
        ("AAdA", (1, 1, 2), "ETS(A,Ad,A)"),
        ("ANA", (0, 1, 2), "ARIMA(0,1,2)(0,1,1)[12]"),
    ],
)
def test_the_additive_rules_name_the_model_to_use(model, order, instead):
    with pytest.raises(UnidentifiableModelError, match=re.escape(f"Use {instead}, with")):
        ETSARIMAForecaster(model, order=order).fit(Y)


def test_the_model_to_use_keeps_the_drift():
    with pytest.raises(UnidentifiableModelError, match=re.escape("Use ARIMA(0,1,2) with drift")):
        ETSARIMAForecaster("ANN", order=(0, 1, 2), constant=True).fit(Y)


@pytest.mark.parametrize("model", ["AAN", "MMM"])
def test_a_drift_beside_an_undamped_trend_is_refused(model):
    with pytest.raises(UnidentifiableModelError, match="constant=False"):
        ETSARIMAForecaster(model, constant=True).fit(Y)


@pytest.mark.parametrize(
    ("model", "order", "seasonal_order"),
    [
        ("MNN", (0, 1, 1), (0, 0, 0)),
        ("MMN", (0, 2, 2), (0, 0, 0)),
        ("MMdN", (1, 1, 1), (0, 0, 0)),
        ("MMdN", (1, 1, 2), (0, 0, 0)),
        ("MNM", (0, 1, 1), (0, 0, 0)),
        ("ANA", (0, 0, 0), (0, 1, 1)),
    ],
)
def test_a_doubtful_model_warns_once_and_is_fitted(model, order, seasonal_order):
    forecaster = ETSARIMAForecaster(model, order=order, seasonal_order=seasonal_order)
    with pytest.warns(IdentifiabilityWarning, match="may be unidentifiable.*Prefer") as caught:
        forecaster.fit(Y)
    assert len(caught) == 1
    assert 50 < forecaster.predict(1).item() < 400


@pytest.mark.parametrize(
    ("model", "order"),
    [
        ("ANN", (2, 0, 1)),
        ("ANN", (1, 1, 0)),
        ("AAN", (0, 0, 2)),
        ("MAM", (2, 0, 1)),
        ("NNN", (0, 2, 2)),
    ],
)
def test_a_sound_model_is_silent(model, order):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ETSARIMAForecaster(model, order=order).fit(Y)
    assert not [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "ANA", "sp": 1}, "seasonal, but the period is 1. Pass sp"),
        ({"model": "NNN", "order": (0, 2, 0), "constant": True}, "polynomial trend"),
        ({"fixed_params": {"beta": 0.1}}, "'beta'.*parameters are: alpha, level"),
        ({"fixed_params": {"alpha": 1.5}}, "'alpha'.*from 0 to 1 under bounds='usual'"),
        ({"fixed_params": {"alpha": 2.5}, "bounds": "admissible"}, "from 0 to 2"),
        ({"fixed_params": {"df": 2.0}, "distribution": "t"}, "'df'.*above 2"),
        ({"fixed_params": {"scale": 0.0}, "distribution": "t"}, "'scale'.*above 0"),
        ({"fixed_params": {"ar1": 1.1}, "order": (1, 0, 0)}, "ar1 are not stationary"),
        ({"fixed_params": {"ma1": 0.6, "ma2": -0.6}, "order": (0, 0, 2)}, "not invertible"),
    ],
)
def test_an_impossible_model_says_why(arguments, message):
    with pytest.raises(ValueError, match=message):
        ETSARIMAForecaster(**arguments).fit(Y)
