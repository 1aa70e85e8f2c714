"""The four error distributions, and Student's t as the answer to outliers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.datasets import load_airline, load_lynx
from twin import draw, ets_params, law, steps

from sktime_etsarima import ETSARIMAForecaster, UnsuitableDataError

DISTRIBUTIONS = ["normal", "lognormal", "gamma", "t"]


def scipy_loglik(forecaster, y, sigma):
    mean = (y - forecaster.predict_residuals()).dropna()
    relative = forecaster.model[0] == "M" or forecaster.distribution in ("lognormal", "gamma")
    size = mean if relative else 1.0
    errors = law(forecaster.distribution, sigma, forecaster.params_.get("df"))
    return (errors.logpdf((y.dropna() - mean) / size) - np.log(size)).sum()


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("model", ["AAA", "MAM", "NNN"])
def test_likelihood_and_scale_equal_scipys(model, distribution):
    y = load_airline()
    y.iloc[[7, 50, 51]] = np.nan
    order = (1, int(model == "NNN"), 0)
    f = ETSARIMAForecaster(model, order=order, distribution=distribution, initial="optimal").fit(y)
    assert f.loglik_ == pytest.approx(scipy_loglik(f, y, f.sigma_), rel=1e-10)
    if distribution != "t":  # whose scale also moves the means, by deciding what is an outlier
        assert all(scipy_loglik(f, y, f.sigma_ * factor) < f.loglik_ for factor in (0.99, 1.01))


@pytest.mark.parametrize("noise", [1e-4, 0.009, 0.011, 0.5, 1.5])
def test_gamma_scale_is_the_maximum_at_any_noise(noise):
    y = pd.Series(100 * (1 + law("gamma", noise).rvs(200, random_state=0)))
    f = ETSARIMAForecaster("NNN", constant=True, distribution="gamma").fit(y)
    sigmas = noise * np.geomspace(0.5, 2, 15)
    for _ in range(4):  # each grid spans the neighbours of the last one's best point
        logliks = [scipy_loglik(f, y, sigma) for sigma in sigmas]
        at = int(np.argmax(logliks))
        best, sigmas = sigmas[at], np.geomspace(sigmas[at - 1], sigmas[at + 1], 15)
    assert f.predict(1).item() == pytest.approx(y.mean(), rel=1e-3)
    assert f.sigma_ == pytest.approx(best, rel=1e-3)
    assert f.loglik_ == pytest.approx(max(logliks), abs=1e-3)


def test_log_arima_is_arima_of_the_logs():
    y, arguments = load_lynx(), {"model": "NNN", "order": (2, 0, 1), "constant": True}
    ours = ETSARIMAForecaster(distribution="lognormal", **arguments).fit(y)
    logs = ETSARIMAForecaster(**arguments).fit(np.log(y))
    assert ours.loglik_ == pytest.approx(logs.loglik_ - np.log(y).sum(), abs=1e-4)
    intervals = ours.predict_interval(steps(40)), np.exp(logs.predict_interval(steps(40)))
    assert_allclose(*intervals, rtol=5e-3)


@pytest.mark.parametrize("distribution", ["lognormal", "gamma"])
@pytest.mark.parametrize("model", ["ANN", "AAN", "MNN", "MAN", "NNN"])
def test_positive_distributions_have_positive_bounds(model, distribution):
    noise = np.random.default_rng(0).lognormal(0, 0.5, 60)
    y = pd.Series(np.linspace(100, 5, 60) * noise)  # a line through it soon passes zero
    f = ETSARIMAForecaster(model, order=(1, 0, 0), distribution=distribution).fit(y)
    quantiles = f.predict_quantiles(np.arange(-5, 40), alpha=[0.001, 0.5, 0.999]).to_numpy()
    assert (quantiles > 0).all()
    assert (np.diff(quantiles) >= 0).all()
    for bootstrap in (False, True):
        assert (f.simulate(steps(40), 200, bootstrap=bootstrap) > 0).all(axis=None)


@pytest.mark.parametrize("distribution", ["lognormal", "gamma"])
def test_positive_distributions_refuse_a_zero(distribution):
    forecaster = ETSARIMAForecaster(distribution=distribution)
    with pytest.raises(UnsuitableDataError, match="needs positive data.*down to 0"):
        forecaster.fit(pd.Series([3.0, 4.0, 0.0, 5.0, 4.0]))


def test_t_recovers_its_scale_and_degrees_of_freedom():
    y = pd.Series(50 + law("t", 2.0, 4.0).rvs(4000, random_state=0))
    found = ETSARIMAForecaster("NNN", constant=True, distribution="t").fit(y).params_
    assert_allclose(found[["constant", "scale", "df"]], [50, 2, 4], rtol=0.1)


ROBUST = [
    ("ANN", {}),
    ("MNN", {}),
    ("AAA", {}),
    ("MAM", {}),
    ("ANA", {"initial": "backcasting"}),
    ("MNM", {"initial": "backcasting"}),
    ("ANA", {"order": (1, 0, 0)}),
    ("MNM", {"order": (1, 0, 0)}),
]


def clean_series(model, arguments):
    params = ets_params(model, 12) | {"ar1": -0.5}
    return draw(params, 120, model=model, sp=12, order=arguments.get("order", (0, 0, 0)))


@pytest.mark.parametrize(("model", "arguments"), ROBUST)
def test_one_spike_hardly_moves_t(model, arguments):
    """The noise is about 2 and the spike 90 or more. It costs no more than losing the point."""

    def fit(y, distribution="t"):
        f = ETSARIMAForecaster(model, sp=12, distribution=distribution, **arguments).fit(y)
        return f.params_.filter(regex="^(alpha|beta|gamma|ar1)$"), f.predict(steps(12))

    y = clean_series(model, arguments)
    params, forecast = fit(y)
    for at, factor in [(0, 3), (5, 0.1), (60, 50), (110, 3), (118, 0.1), (119, 3)]:
        spiked = y.where(y.index != at, y * factor)
        moved_params, moved_forecast = fit(spiked)
        assert_allclose(moved_params, params, atol=0.1, err_msg=f"spike at {at}")
        assert_allclose(moved_forecast, forecast, rtol=0.015, err_msg=f"spike at {at}")
    assert np.abs(fit(spiked, "normal")[1] / forecast - 1).max() > 0.015


@pytest.mark.parametrize("model", ["ANA", "MNM"])
def test_a_spike_in_an_update_acts_as_a_gap(model):
    y = clean_series(model, {})
    forecasts = []
    for value in (np.nan, 1000.0):
        f = ETSARIMAForecaster(model, sp=12, distribution="t").fit(y[:110])
        f.update(y[110:].where(y.index[110:] != 115, value), update_params=False)
        forecasts.append(f.predict(steps(12)))
    assert_allclose(*forecasts, rtol=1e-3)


@pytest.mark.parametrize(("model", "arguments"), ROBUST)
@pytest.mark.parametrize("ago", [8, 40])
def test_t_follows_a_shift_in_level(model, arguments, ago):
    y, f = clean_series(model, arguments), ETSARIMAForecaster(model, sp=12, distribution="t")
    before = f.set_params(**arguments).fit(y).predict(steps(6))
    shifted = y.where(y.index < len(y) - ago, y * 1.5 if model[0] == "M" else y + 50)
    expected = before * 1.5 if model[0] == "M" else before + 50
    assert_allclose(f.fit(shifted).predict(steps(6)), expected, rtol=0.06)
