"""A linear model has the same errors in each of its forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from twin import Twin, draw, ets_params, held, in_lag, steps

ALPHA, BETA, GAMMA, PHI, M = 0.3, 0.04, 0.15, 0.9, 4
PUSH, RISE = ALPHA + PHI * BETA, ALPHA * (1 - PHI) + PHI * BETA
# Table 8.3 of Hyndman and Athanasopoulos (2018), with minimal seasonal rows: ar, d, D, ma.
TABLE = {
    "ANN": ([], 1, 0, [ALPHA - 1]),
    "AAN": ([], 2, 0, [ALPHA + BETA - 2, 1 - ALPHA]),
    "AAdN": ([PHI], 1, 0, [PUSH - 1 - PHI, (1 - ALPHA) * PHI]),
    "ANA": ([], 0, 1, [ALPHA, ALPHA, ALPHA, ALPHA + GAMMA - 1]),
    "AAA": ([], 1, 1, [ALPHA + BETA - 1, BETA, BETA, BETA + GAMMA - 1, 1 - ALPHA - GAMMA]),
    "AAdA": ([PHI], 0, 1, [PUSH - PHI, RISE, RISE, RISE + GAMMA - 1, PHI * (1 - ALPHA - GAMMA)]),
}
ARMA = {"ar1": 0.5, "ma1": 0.3}
QUARTERS = {"season1": 3.0, "season2": -1.0, "season3": -4.0, "season4": 2.0}
LINEAR = [
    *[(ets_params(model), {"model": model}) for model in TABLE],
    *[(ets_params(model) | ARMA, {"model": model, "order": (1, 0, 1)}) for model in TABLE],
    *[
        (ets_params(m) | {"constant": 0.4}, {"model": m, "constant": True})
        for m in ("ANN", "ANA", "AAdA")
    ],
    (ets_params("ANN") | {"ma1": 0.3, "ma2": 0.2}, {"model": "ANN", "order": (0, 0, 2)}),
    (ets_params("ANN") | ARMA, {"model": "ANN", "order": (1, 1, 1)}),
    (ets_params("AAN") | {"sar1": 0.4}, {"model": "AAN", "seasonal_order": [(1, 1, 0, 4)]}),
    (ets_params("ANA") | {"sma1": 0.4}, {"model": "ANA", "seasonal_order": [(0, 0, 1, 4)]}),
    (ets_params("AAA", [4, 12]), {"model": "AAA", "sp": [4, 12]}),
    (ets_params("ANA", [4, 6]), {"model": "ANA", "sp": [4, 6]}),
]
PURE = [
    (ARMA | {"constant": 50.0}, {"order": (1, 0, 1), "constant": True}),
    (ARMA | {"constant": 0.4, "level": 50.0}, {"order": (1, 1, 1), "constant": True}),
    ({"level": 50.0}, {"order": (0, 1, 0)}),
    (
        ARMA | QUARTERS | {"sma1": -0.4, "level": 50.0, "trend": 0.3},
        {"order": (1, 1, 1), "seasonal_order": [(0, 1, 1, 4)]},
    ),
]
PURE = [(params, {"model": "NNN", **arguments}) for params, arguments in PURE]


def fit(params, arguments, n=60):
    arguments = {"sp": M, **arguments}
    y = draw(params, n, **arguments)
    return y, held(params, y, initial="optimal", **arguments)


def assert_solves(form, y, errors):
    """Check the ARIMA equation at every time that has all its lags."""
    left, right = in_lag(1, -form.ar), in_lag(1, form.ma)
    for m in [1] * form.order[1] + [s for _, D, _, s in form.seasonal_orders for _ in range(D)]:
        left = np.convolve(left, in_lag(m, [-1]))
    start = max(len(left), len(right))
    difference = lfilter(left, 1, y) - lfilter(right, 1, errors)
    assert_allclose(difference[start:], form.intercept, atol=1e-8)
    assert form.order[::2] == (len(form.ar), len(form.ma))


@pytest.mark.parametrize("model", TABLE)
def test_to_arima_gives_the_tables_row(model):
    ar, d, D, ma = TABLE[model]
    form = fit(ets_params(model), {"model": model})[1].to_arima()
    assert (form.order, form.seasonal_orders) == ((len(ar), d, len(ma)), [(0, 1, 0, M)] * D)
    assert_allclose(form.ar, ar)
    assert_allclose(form.ma, ma, atol=1e-12)


@pytest.mark.parametrize("model", TABLE)
def test_the_tables_two_models_have_equal_residuals(model):
    ar, d, D, ma = TABLE[model]
    params = ets_params(model) | ({"trend": 0.0} if ar else {})  # ARIMA has no damped start
    y, ets = fit(params, {"model": model})
    starts = ("level", "season", *["trend"] * (d + D > 1))
    arma = {name: value for name, value in params.items() if name.startswith(starts)}
    arma |= {f"{s}{j + 1}": c for s, cs in (("ar", ar), ("ma", ma)) for j, c in enumerate(cs)}
    orders = {"order": (len(ar), d, len(ma)), "seasonal_order": (0, D, 0)}
    arima = held(arma, y, model="NNN", sp=M, **orders)
    assert_allclose(arima.predict_residuals(), ets.predict_residuals(), atol=1e-9)
    assert_allclose(arima.predict_interval(steps(9)), ets.predict_interval(steps(9)), rtol=1e-9)
    assert arima.loglik_ == pytest.approx(ets.loglik_, rel=1e-9)


@pytest.mark.parametrize(("params", "arguments"), LINEAR + PURE)
def test_to_arima_reproduces_residuals_and_forecasts(params, arguments):
    y, forecaster = fit(params, arguments)
    errors = np.append(forecaster.predict_residuals(), np.zeros(20))
    assert_solves(forecaster.to_arima(), np.append(y, forecaster.predict(steps(20))), errors)


def test_to_arima_of_a_log_arima_is_in_logs():
    arguments = {"model": "NNN", "order": (1, 1, 1), "constant": True, "distribution": "lognormal"}
    y, forecaster = fit(ARMA | {"constant": 0.01, "level": 4.0}, arguments)
    errors = np.log(y / (y - forecaster.predict_residuals()))
    assert_solves(forecaster.to_arima(), np.log(y), errors)


@pytest.mark.parametrize("model", ["MNN", "AMN", "ANM"])
def test_to_arima_refuses_a_multiplicative_model(model):
    with pytest.raises(ValueError, match="not linear"):
        fit(ets_params(model), {"model": model})[1].to_arima()


def run_matrices(form, starts, y):
    """Return the one-step means of y = w'v + eps, v = Fv + g eps."""
    pairs = zip(form.states, form.lags, strict=True)
    states, means = [list(starts.get(name, [0.0] * lag)) for name, lag in pairs], []
    for value in y:
        lagged = np.array([state[-lag] for state, lag in zip(states, form.lags, strict=True)])
        means.append(form.w @ lagged)
        moved = form.F @ lagged + form.g * np.nan_to_num(value - means[-1])
        states = [[*state, new] for state, new in zip(states, moved, strict=True)]
    return np.array(means)


@pytest.mark.parametrize(("params", "arguments"), LINEAR + PURE[:2])
def test_state_space_reproduces_fitted_values_and_forecasts(params, arguments):
    y, forecaster = fit(params, arguments)
    twin = Twin(params, **{"sp": M, **arguments})
    starts = {"level": [twin.level], "trend": [twin.slope], "drift": [twin.drift]}
    starts |= {f"season_{m}": states for m, _, states in twin.seasons}
    means = run_matrices(forecaster.state_space(), starts, np.append(y, [np.nan] * 9))
    assert_allclose(means, forecaster.predict(np.arange(-59, 10)), rtol=1e-9)


@pytest.mark.parametrize(("params", "arguments"), PURE[2:])
def test_state_space_of_an_integrated_arima_holds_the_differences(params, arguments):
    params = {name: value if name[-3:-1] in ("ar", "ma") else 0.0 for name, value in params.items()}
    y, forecaster = fit(params, arguments)
    means = run_matrices(forecaster.state_space(), {}, y)
    assert_allclose(y - means, forecaster.predict_residuals(), atol=1e-9)


def test_state_space_of_the_papers_example():
    """Oh and Seong (2024), equation 3.2."""
    params = ets_params("ANA") | {"ar1": 0.5, "ar2": -0.2}
    form = fit(params, {"model": "ANA", "order": (2, 0, 0)})[1].state_space()
    assert_array_equal(form.w, [1, 1, 1, 1])
    assert_allclose(form.F, [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0.5, 0.5], [0, 0, -0.2, -0.2]])
    assert_allclose(form.g, [ALPHA, GAMMA, 0.5, -0.2])
    assert_array_equal(form.lags, [1, M, 1, 2])


def test_white_noise_has_no_states_and_no_terms():
    forecaster = held({}, pd.Series([1.0, -2.0, 0.5, 1.0]), model="NNN")
    assert forecaster.state_space().F.shape == (0, 0)
    assert forecaster.to_arima().order == (0, 0, 0)
