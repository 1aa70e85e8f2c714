"""Pure ARIMA by the exact likelihood, against R, statsmodels and dense algebra."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from classic_series import CASES, HORIZON, STORED, data_of, r_data
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from twin import held, polynomials, regressors, steps

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

AIRLINE = {"model": "NNN", "sp": 12, "order": (0, 1, 1), "seasonal_order": (0, 1, 1)}
SARIMAX = json.loads(STORED.read_text())

# What R prints for example(arima), in tests/Examples/stats-Ex.Rout.save of its sources:
# series, order, estimates, standard errors, sigma^2, log-likelihood.
R_OUTPUT = [
    ("lh", (1, 0, 0), [0.5739, 2.4133], [0.1161, 0.1466], 0.1975, -29.38),
    (
        "lh",
        (3, 0, 0),
        [0.6448, -0.0634, -0.2198, 2.3931],
        [0.1394, 0.1668, 0.1421, 0.0963],
        0.1787,
        -27.09,
    ),
    ("lh", (1, 0, 1), [0.4522, 0.1982, 2.4101], [0.1769, 0.1705, 0.1358], 0.1923, -28.76),
    ("USAccDeaths", (0, 1, 1), [-0.4303, -0.5528], [0.1228, 0.1784], 99347, None),
    (
        "LakeHuron",
        (2, 0, 0),
        [1.0048, -0.2913, 579.0993, -0.0216],
        [0.0976, 0.1004, 0.2370, 0.0081],
        0.4566,
        -101.2,
    ),
    ("presidents", (1, 0, 0), [0.8242, 56.1505], [0.0555, 4.6434], 85.47, -416.89),
    (
        "presidents",
        (3, 0, 0),
        [0.7496, 0.2523, -0.1890, 56.2223],
        [0.0936, 0.1140, 0.0946, 4.2845],
        81.12,
        -414.08,
    ),
]


def assert_estimates(forecaster, names, estimates, errors):
    table = forecaster.summary().tables["Estimates"].loc[names]
    assert (np.abs(table["estimate"] - estimates) < 0.05 * np.array(errors)).all()
    assert_allclose(table["std_error"], errors, 0.02)


@pytest.mark.parametrize(("name", "order", "estimates", "errors", "variance", "loglik"), R_OUTPUT)
def test_fits_are_rs(name, order, estimates, errors, variance, loglik):
    y = r_data(name)
    X = pd.DataFrame({"time": y.index - 45.0}) if name == "LakeHuron" else None
    arguments = AIRLINE if order[1] else {"model": "NNN", "order": order, "constant": True}
    forecaster = ETSARIMAForecaster(**arguments).fit(y, X)
    assert_estimates(forecaster, forecaster.params_.index, estimates, errors)
    assert forecaster.sigma_**2 == pytest.approx(variance, 1e-3)
    assert loglik is None or forecaster.loglik_ == pytest.approx(loglik, abs=0.006)


@pytest.mark.parametrize("name", CASES)
def test_fits_and_intervals_are_statsmodels(name):
    (order, seasonal, extras), (y, X), theirs = CASES[name], data_of(name), SARIMAX[name]
    past, future = (X[: len(y)], X[len(y) :]) if X.size else (None, None)
    forecaster = ETSARIMAForecaster(
        "NNN",
        seasonal[3] or 1,
        order,
        seasonal[:3],
        bool(extras & {"mean", "drift"}),
        distribution="lognormal" if "logs" in extras else "normal",
    ).fit(y, past)
    assert_estimates(forecaster, theirs["names"], theirs["estimates"], theirs["errors"])
    bounds = forecaster.predict_quantiles(steps(HORIZON), future, list(stats.norm.cdf([0, 1])))
    middle, upper = (np.log(bounds) if "logs" in extras else bounds).to_numpy().T
    assert_allclose(upper - middle, theirs["deviations"], 0.01)
    assert (np.abs(middle - theirs["forecasts"]) < 0.02 * (upper - middle)).all()


def dense_law(params, order, seasonal, n):
    """Return the covariance of n values whose differences are stationary, and the free patterns."""
    ar, ma = polynomials(params, (order[0], 0, order[2]), [(seasonal[0], 0, seasonal[2], 4)], 4)
    differences = polynomials({}, (0, order[1], 0), [(0, seasonal[1], 0, 4)], 4)[0]
    psi = lfilter(ma, ar, np.eye(1, 3000)[0])
    sums = lfilter([1.0], differences, np.eye(n), axis=0)
    covariance = sums @ toeplitz([psi[h:] @ psi[: 3000 - h] for h in range(n)]) @ sums.T
    return covariance, sums[:, : len(differences) - 1]


@pytest.mark.parametrize("gaps", [[], [1, 3, 4, 20, 21, 37]])
@pytest.mark.parametrize(
    ("order", "seasonal"),
    [
        ((2, 0, 1), (1, 0, 1)),
        ((0, 0, 2), (0, 0, 0)),
        ((2, 1, 0), (0, 0, 0)),
        ((1, 1, 2), (1, 1, 1)),
        ((0, 3, 1), (0, 0, 0)),
        ((1, 0, 0), (0, 2, 1)),
    ],
)
def test_forecasts_are_generalised_least_squares(order, seasonal, gaps):
    values = {"ar1": 0.6, "ar2": -0.3, "ma1": -0.8, "ma2": 0.1, "sar1": 0.4, "sma1": -0.9}
    counts = {"ar": order[0], "ma": order[2], "sar": seasonal[0], "sma": seasonal[2]}
    params = {name: v for name, v in values.items() if int(name[-1]) <= counts[name[:-1]]}
    y, X = pd.Series(np.random.default_rng(0).normal(size=40).cumsum()), regressors(46)[["price"]]
    y[gaps] = np.nan
    arguments = {"model": "NNN", "sp": 4, "order": order, "seasonal_order": seasonal}
    forecaster = held(params | {"price": 0.5}, y, X[:40], **arguments)

    (V, free), seen = dense_law(params, order, seasonal, 46), np.flatnonzero(y == y)
    k, rest = free.shape[1], (y - 0.5 * X["price"]).to_numpy()[seen]
    bordered = np.block([[V[np.ix_(seen, seen)], free[seen]], [free[seen].T, np.zeros((k, k))]])
    cross, padded = np.hstack([V[40:, seen], free[40:]]), np.r_[rest, np.zeros(k)]
    variance = padded @ np.linalg.solve(bordered, padded) / (len(seen) - k)
    mean = cross @ np.linalg.solve(bordered, padded) + 0.5 * X["price"][40:]
    covariance = variance * (V[40:, 40:] - cross @ np.linalg.solve(bordered, cross.T))

    assert forecaster.sigma_**2 == pytest.approx(variance, 1e-4)
    assert_allclose(forecaster.predict(steps(6), X[40:]), mean, atol=1e-4)
    assert_allclose(forecaster.predict_var(steps(6), X[40:], cov=True), covariance, 1e-3, 1e-5)
    paths = forecaster.simulate(steps(6), X=X[40:], n_paths=20_000)
    assert_allclose(paths.var(axis=1), np.diag(covariance), 0.04)
    fh = np.arange(-39, 7)
    parts = forecaster.predict_components(fh, X[40:])
    assert_allclose(parts.sum(axis=1), forecaster.predict(fh, X[40:]), atol=1e-9)
    if not k:
        law = stats.multivariate_normal(cov=variance * V[np.ix_(seen, seen)])
        assert forecaster.loglik_ == pytest.approx(law.logpdf(rest))


def test_a_seasonal_ma_term_seldom_ends_at_minus_one():
    """With this truth and length, R's does in 17% of series, and the conditional fit's in 97%."""
    ar, ma = polynomials({"ma1": -0.4, "sma1": -0.6}, (0, 1, 1), [(0, 1, 1, 12)], 12)
    draws = lfilter(ma, ar, np.random.default_rng(0).normal(size=(100, 200)))[:, -72:]
    found = [ETSARIMAForecaster(**AIRLINE).fit(pd.Series(y)).params_["sma1"] for y in draws]
    assert np.mean(np.array(found) < -0.99) < 0.25
    assert np.median(found) == pytest.approx(-0.6, abs=0.06)


@pytest.mark.parametrize("distribution", ["normal", "lognormal"])
def test_criteria_move_with_the_units_as_those_of_ets_do(distribution):
    y = data_of("USAccDeaths")[0]
    a, b = (ETSARIMAForecaster(distribution=distribution, **AIRLINE).fit(v) for v in (y, y * 1e6))
    assert b.aicc_ - a.aicc_ == pytest.approx(2 * y.count() * np.log(1e6), abs=1e-4)


def test_criteria_compare_across_families_and_differences():
    walk = pd.Series(lfilter([1, -0.5], [1, -1], np.random.default_rng(0).normal(size=200)))
    aicc = {d: ETSARIMAForecaster("NNN", order=(0, d, 1)).fit(walk).aicc_ for d in (0, 1, 2)}
    assert aicc[1] == pytest.approx(ETSARIMAForecaster("ANN").fit(walk).aicc_, abs=0.5)
    assert aicc[1] < min(aicc[0], aicc[2])


def test_a_large_offset_changes_nothing():
    y = r_data("USAccDeaths")
    a, b = (ETSARIMAForecaster(**AIRLINE).fit(v) for v in (y, y + 1e12))
    assert_allclose(b.params_, a.params_, atol=1e-3)
    assert_allclose(b.predict(steps(3)) - 1e12, a.predict(steps(3)), atol=0.5)


def test_an_update_of_a_saved_model_is_exact_too():
    y = data_of("USAccDeaths")[0]
    first = ETSARIMAForecaster(**AIRLINE).fit(y[:30])
    updated = pickle.loads(pickle.dumps(first)).update(y[30:], update_params=False)
    whole = held(first.params_, y, **AIRLINE)
    assert updated.loglik_ == pytest.approx(whole.loglik_)
    assert_allclose(updated.predict_interval(steps(14)), whole.predict_interval(steps(14)))


def test_a_season_that_is_never_observed_keeps_the_size_of_the_data():
    y = r_data("USAccDeaths")
    y[3::12] = np.nan
    bounds = ETSARIMAForecaster(**AIRLINE).fit(y).predict_interval(np.arange(-71, 13)).to_numpy()
    assert 0.5 * y.min() < bounds.min() < bounds.max() < 1.5 * y.max()


def test_a_held_unit_root_is_a_difference():
    y = r_data("Nile")
    assert_allclose(
        held({"ar1": 1.0}, y, model="NNN", order=(1, 0, 0)).predict(steps(3)), y.iloc[-1]
    )


def test_the_residual_test_is_not_blinded_by_the_first_errors():
    """The first value is 15 sigmas from the mean. This AR(2) is known to need a third term."""
    forecaster = ETSARIMAForecaster("NNN", order=(2, 0, 0), constant=True).fit(r_data("WWWusage"))
    assert forecaster.summary().tables["Ljung-Box test of the residuals"]["p-value"].item() < 0.01


def test_the_stepwise_winner_is_an_exact_fit():
    y = r_data("USAccDeaths")
    forecaster = AutoETSARIMA(12, "NNN", search="stepwise", combine="best").fit(y)
    assert forecaster.model_name_ == "ARIMA(0,1,1)(0,1,1)[12]"
    assert_allclose(forecaster.best_forecaster_.params_, [-0.4303, -0.5528], atol=1e-3)
