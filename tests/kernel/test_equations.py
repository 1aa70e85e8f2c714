"""At fixed parameters, the forecaster follows the papers' equations."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.statespace.sarimax import SARIMAX
from twin import CODES, Twin, draw, ets_params, held, regressors, steps

ARMA = {"ar1": 0.5, "ar2": -0.2, "ma1": 0.3, "sar1": 0.25, "sma1": -0.15}
SARMA = {"order": (2, 0, 1), "seasonal_order": [(1, 0, 1, 4)]}
H = 11


def assert_equals_twin(params, n=42, gaps=(), X=None, initial="auto", **arguments):
    y = draw(params, n, X=X, **arguments)
    y[list(gaps)] = np.nan
    past, future = (None, None) if X is None else (X[:n], X[n:])
    forecaster = held(params, y, past, initial=initial, **arguments)
    expected = Twin(params, **arguments).follow(np.append(y, [np.nan] * H), X)
    assert np.isfinite(expected).all()
    assert_allclose(forecaster.predict(np.arange(1 - n, H + 1), future), expected, 1e-9, 1e-9)
    assert_allclose(y - forecaster.predict_residuals(), expected[:n] + 0 * y, 1e-9, 1e-9)


@pytest.mark.parametrize("model", CODES)
def test_ets(model):
    assert_equals_twin(ets_params(model), model=model, sp=4)


@pytest.mark.parametrize("model", CODES)
def test_ets_with_seasonal_arma(model):
    assert_equals_twin(ets_params(model) | ARMA, model=model, sp=4, **SARMA)


@pytest.mark.parametrize("model", CODES)
def test_everything_at_once(model):
    """Two periods in both parts, a difference, regressors, gaps and, where allowed, a drift."""
    constant, unit = model[1:-1] not in ("A", "M"), 0.01 if model[0] == "M" else 1.0
    params = ets_params(model, [3, 7]) | {"ar1": -0.4, "sma1": 0.3, "sar1_7": 0.2}
    params |= {"price": -2 * unit, "offer": 5 * unit} | ({"constant": 0.2} if constant else {})
    orders = {"order": (1, 0, 0), "seasonal_order": [(0, 0, 1, 3), (1, 1, 0, 7)]}
    arguments = {"model": model, "sp": [3, 7], "constant": constant, **orders}
    assert_equals_twin(params, gaps=[1, 9, 10, 11, 40, 41], X=regressors(42 + H), **arguments)


@pytest.mark.parametrize("model", ["ANN", "AAN", "MNN", "MAN"])
def test_ets_with_an_integrated_part(model):
    params = ets_params(model) | {"ar1": 0.4, "ar2": 0.1, "ma1": -0.5}
    assert_equals_twin(params, model=model, order=(2, 1, 1))


@pytest.mark.parametrize("distribution", ["lognormal", "gamma"])
@pytest.mark.parametrize("model", ["AAdA", "MAM"])
def test_positive_distributions_keep_the_recursion(model, distribution):
    params = ets_params(model) | ARMA
    assert_equals_twin(params, model=model, sp=4, distribution=distribution, **SARMA)


@pytest.mark.parametrize("distribution", ["normal", "lognormal", "gamma"])
@pytest.mark.parametrize(
    ("d", "D", "constant"),
    [(0, 0, True), (1, 0, False), (1, 0, True), (2, 0, False), (0, 1, True), (1, 1, False)],
)
def test_pure_and_log_arima(d, D, constant, distribution):
    level, unit = (100.0, 1.0) if distribution == "normal" else (4.6, 0.01)
    params = ARMA | {"level" if d + D else "constant": level, "price": unit, "offer": 3 * unit}
    if d + D > 1 or (d + D and constant):
        params["constant" if constant else "trend"] = 0.4 * unit
    params |= {f"season{j + 1}": unit * s for j, s in enumerate([3, -1, -4, 2] * D)}
    arguments = {"order": (2, d, 1), "seasonal_order": [(1, D, 1, 4)], "constant": constant}
    arguments |= {"model": "NNN", "sp": 4, "distribution": distribution, "initial": "optimal"}
    assert_equals_twin(params, gaps=[5, 20, 21], X=regressors(42 + H), **arguments)


@pytest.mark.parametrize("model", ["AAA", "MAM"])
@pytest.mark.parametrize("sp", [[365], [8760], [24, 168]])
def test_long_periods(model, sp):
    params = ets_params(model, sp) | {"ar1": 0.5, "sma1" + "_168" * (len(sp) > 1): 0.3}
    params |= {"alpha": 0.05, "beta": 0.0, "trend": 0.01}
    orders = {"order": (1, 0, 0), "seasonal_order": [(0, 0, 1, sp[-1])]}
    assert_equals_twin(params, n=sp[-1] + 500, gaps=[30, 400], model=model, sp=sp, **orders)


# statsmodels divides a multiplicative season's update by the new level, not the predicted one.
@pytest.mark.parametrize("model", CODES)
def test_statsmodels_ets(model):
    params, kinds = ets_params(model), {"N": None, "A": "add", "M": "mul"}
    if model[-1] == "M":
        params["gamma"] = 0.0
    y = draw(params, 40, model=model, sp=4)
    seasons = [params[f"season{j}"] for j in (1, 2, 3, 4)] if model[-1] != "N" else None
    theirs = ETSModel(
        y,
        *(kinds[letter] for letter in model[:2]),
        damped_trend="d" in model,
        seasonal=kinds[model[-1]],
        seasonal_periods=4,
        initialization_method="known",
        initial_level=params["level"],
        initial_trend=params.get("trend"),
        initial_seasonal=seasons,
    ).smooth([params[name] for name in ("alpha", "beta", "gamma", "phi") if name in params])
    ours = held(params, y, model=model, sp=4)
    assert_allclose(ours.predict(np.arange(-39, 1)), theirs.fittedvalues, rtol=1e-9)
    assert_allclose(ours.predict(steps(H)), theirs.forecast(H), rtol=1e-9)
    assert ours.loglik_ == pytest.approx(theirs.llf, rel=1e-9)


@pytest.mark.parametrize("distribution", ["normal", "lognormal"])
@pytest.mark.parametrize(("d", "D"), [(0, 0), (1, 0), (1, 1)])
def test_statsmodels_sarimax_once_the_start_is_forgotten(d, D, distribution):
    coefficients = {"price": 0.02, "offer": 0.05} | ARMA
    params = coefficients | ({"level": 1.0} if d else {})
    params |= {"trend": 0.0, **{f"season{j}": 0.0 for j in (1, 2, 3, 4)}} if D else {}
    X, orders = regressors(150 + H), {"order": (2, d, 1), "seasonal_order": (1, D, 1, 4)}
    logs = pd.Series(np.random.default_rng(1).normal(0, 0.05, 150).cumsum())
    to_units = np.exp if distribution == "lognormal" else np.asarray
    arguments = {"model": "NNN", "sp": 4, "distribution": distribution, **orders}
    ours = held(params, pd.Series(to_units(logs)), X[:150], **arguments)
    theirs = SARIMAX(logs, X[:150], **orders).filter([*coefficients.values(), ours.sigma_**2])
    expected = theirs.get_prediction(120, 149 + H, exog=X[150:])
    fh = np.arange(-29, H + 1)
    assert_allclose(ours.predict(fh, X[150:]), to_units(expected.predicted_mean), atol=1e-8)
    intervals = ours.predict_interval(fh, X[150:], coverage=0.9)
    assert_allclose(intervals, to_units(expected.conf_int(alpha=0.1)), atol=1e-7)
