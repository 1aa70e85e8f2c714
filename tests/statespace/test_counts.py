"""The negative binomial: its recursion, likelihood, estimates and forecast distribution."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.discrete.discrete_model import NegativeBinomialP
from twin import CODES, Twin, ets_params, held, regressors, steps

from sktime_etsarima import ETSARIMAForecaster
from sktime_etsarima.laws.counts import NegativeBinomial
from sktime_etsarima.series.arrays import NO_REGRESSORS
from sktime_etsarima.statespace.estimation.likelihood import fit_model
from sktime_etsarima.statespace.estimation.sample import Sample
from sktime_etsarima.statespace.fit import fits_of
from sktime_etsarima.statespace.form.spec import Spec
from sktime_etsarima.statespace.paths import linear_paths, responses

NEGBIN = {"distribution": "negbin"}
SEASONAL = {"model": "MNM", "sp": 4, "order": (1, 0, 0), **NEGBIN}
SMALL = ets_params("MNM") | {"level": 6.0, "alpha": 0.1, "gamma": 0.05, "ar1": 0.3}
SMALL |= {"dispersion": 1.5}


def law(mean, dispersion):
    if not dispersion:
        return stats.poisson(mean)
    return stats.nbinom(mean / dispersion, 1 / (1 + dispersion))


def follow_law(twin, dispersion, n, seed, X=None, n_paths=None):
    rng = np.random.default_rng(seed)

    def draw(mean):
        return rng.poisson(rng.gamma(mean / dispersion, dispersion, n_paths)) * 1.0

    return twin.simulate([draw] * n, X)


def counts(params, n, seed=0, X=None, **arguments):
    return pd.Series(follow_law(Twin(params, **arguments), params["dispersion"], n, seed, X))


def lumpy(seed, n=100):
    rng = np.random.default_rng(seed)
    return np.where(rng.random(n) < 0.1, rng.geometric(1 / 300, n), 0.0)


@pytest.mark.parametrize("model", [*CODES, "NNN"])
def test_means_and_likelihood_follow_the_twin(model):
    params = {"constant": 100.0} if model == "NNN" else ets_params(model)
    params |= {"ar1": 0.4, "sma1": 0.2, "price": -0.1, "offer": 0.4, "dispersion": 0.7}
    arguments = {"model": model, "sp": 4, "order": (1, 0, 0), "seasonal_order": [(0, 0, 1, 4)]}
    arguments |= {"constant": model == "NNN", **NEGBIN}
    X = regressors(50)
    y = counts(params, 40, X=X, **arguments)
    y[[3, 17, 18]] = np.nan
    forecaster = held(params, y, X[:40], **arguments)
    means = Twin(params, **arguments).follow(np.append(y, [np.nan] * 10), X)
    fh = np.arange(-39, 11)
    assert_allclose(forecaster.predict(fh, X[40:]), means, 1e-9)
    assert_allclose(forecaster.predict_components(fh, X[40:]).sum(axis=1), means, 1e-9)
    assert forecaster.loglik_ == pytest.approx(np.nansum(law(means[:40], 0.7).logpmf(y)), 1e-10)


@pytest.mark.parametrize("dispersion", [0.0, 1e-3, 1.0, 300.0, 1e6])
@pytest.mark.parametrize("mean", [1e-6, 0.2, 12.0, 900.0, 1e6])
def test_likelihood_is_scipys(mean, dispersion):
    y = pd.Series([*range(20), 150, 1000, round(mean)], dtype=float)
    params = {"alpha": 0.0, "level": mean, "dispersion": dispersion}
    expected = law(mean, dispersion).logpmf(y).sum()
    assert held(params, y, **NEGBIN).loglik_ == pytest.approx(expected, 1e-9)


def test_regression_agrees_with_statsmodels():
    params = {"constant": 3.0, "price": -0.3, "offer": 0.8, "dispersion": 2.0}
    X, arguments = regressors(400), {"model": "NNN", "constant": True, **NEGBIN}
    y = counts(params, 400, X=X, **arguments)
    ours = ETSARIMAForecaster(**arguments).fit(y, X)
    theirs = NegativeBinomialP(y, X.assign(constant=1.0), p=1)
    level, price, offer, dispersion = ours.params_[list(params)]
    at = np.array([price, offer, np.log(level), dispersion])
    covariance = np.linalg.inv(-theirs.hessian(at))
    errors = np.sqrt(np.diag(covariance))
    assert ours.loglik_ == pytest.approx(theirs.loglike(at))
    assert (np.abs(covariance @ theirs.score(at)) < 0.01 * errors).all()
    found = ours.summary().tables["Estimates"]["std_error"]
    assert_allclose(found[["price", "offer", "dispersion"]], errors[[0, 1, 3]], 0.01)
    assert ours.aic_ == pytest.approx(8 - 2 * ours.loglik_)


def test_known_parameters_are_recovered():
    truth = SMALL | {"level": 20.0, "alpha": 0.05, "gamma": 0.03, "price": -0.2, "offer": 0.5}
    X, found = regressors(500), []
    for seed in range(12):
        y = counts(truth, 500, seed, X, **SEASONAL)
        fitted = ETSARIMAForecaster(**SEASONAL).fit(y, X)
        assert fitted.loglik_ >= held(truth, y, X, **SEASONAL).loglik_
        found.append(fitted.params_)
    means = pd.DataFrame(found).mean()
    for name, error in {"alpha": 0.02, "ar1": 0.04, "price": 0.02, "dispersion": 0.15}.items():
        assert means[name] == pytest.approx(truth[name], abs=error)


def test_counts_that_vary_little_reach_the_poisson_limit():
    y = pd.Series(np.random.default_rng(0).binomial(6, 0.5, 200), dtype=float)
    fitted = ETSARIMAForecaster("NNN", constant=True, **NEGBIN).fit(y)
    assert fitted.params_["dispersion"] == 0
    assert fitted.loglik_ == pytest.approx(stats.poisson(y.mean()).logpmf(y).sum())


@pytest.mark.parametrize("seed", range(10))
def test_lumpy_demand_with_effects_beats_its_constant_law(seed):
    y, X = lumpy(seed), 0.3 * np.sin(np.arange(100.0))[:, None]
    spec = Spec(order=(1, 0, 0), effects=True, **NEGBIN)
    fit = fit_model(spec, Sample(y, X, spec))
    grid = np.geomspace(0.1, 10, 60)[:, None] * y.mean() * np.exp(X.T)
    best = max(law(grid, d).logpmf(y).sum(axis=1).max() for d in np.geomspace(30, 3000, 40))
    assert fit.converged
    assert fit.loglik > best - 0.1


@pytest.mark.parametrize("model", [*CODES, "NNN"])
def test_zeros_suit_every_model(model):
    y = np.random.default_rng(1).poisson(np.resize([5.0, 8, 0, 3], 80)) * 1.0
    y[30:55] = 0
    make = ETSARIMAForecaster(model, sp=4, constant=model == "NNN", **NEGBIN)
    forecast = make.clone().fit(pd.Series(y)).predict(steps(4))
    assert 0.5 < forecast.mean() < 12
    assert model[-1] != "M" or forecast.iloc[2] < 0.2
    nothing = make.clone().fit(pd.Series(np.zeros(30)))
    assert nothing.predict(steps(4)).max() < 1e-6
    assert not nothing.predict_quantiles(steps(4), alpha=[0.99]).to_numpy().any()


def test_states_recover_from_a_long_run_of_zeros():
    params = ets_params("MNM") | {"level": 10.0, "dispersion": 1.0}
    y = pd.Series(np.r_[np.full(8, 10.0), np.zeros(200), np.full(120, 10.0)])
    forecaster = held(params, y, model="MNM", sp=4, **NEGBIN)
    assert forecaster.predict(np.arange(-119, 1)).max() < 100
    assert_allclose(forecaster.predict(steps(4)), 10, 0.1)


@pytest.mark.parametrize("value", [2.5, -1.0])
def test_other_values_are_refused_by_name(value):
    y = pd.Series([*range(20), value])
    with pytest.raises(ValueError, match=f"whole numbers.*{value}.*another distribution"):
        ETSARIMAForecaster(**NEGBIN).fit(y)
    for update_params in (False, True):
        with pytest.raises(ValueError, match=f"whole numbers.*{value}"):
            ETSARIMAForecaster(**NEGBIN).fit(y[:20]).update(y[20:], update_params=update_params)


def test_quantiles_are_whole_and_calibrated():
    params, X = SMALL | {"price": -0.1, "offer": 0.7}, regressors(49)
    y, levels = counts(params, 40, X=X, **SEASONAL), np.array([0.05, 0.3, 0.5, 0.8, 0.95])
    forecaster, twin = held(params, y, X[:40], **SEASONAL), Twin(params, **SEASONAL)
    twin.follow(y, X)
    future = follow_law(twin, 1.5, 9, 5, X[40:], 40_000)
    found = forecaster.predict_quantiles(steps(9), X[40:], alpha=list(levels)).to_numpy()
    mean = forecaster.predict(steps(9), X[40:]).to_numpy()
    assert_array_equal(found, found.round())
    assert_array_equal(found[0], law(mean[0], 1.5).ppf(levels))
    assert ((future[:, None] <= found[:, :, None]).mean(axis=2) > levels - 0.015).all()
    assert ((future[:, None] < found[:, :, None]).mean(axis=2) < levels + 0.015).all()
    assert_allclose(mean, future.mean(axis=1), 0.03)
    covariance = forecaster.predict_var(steps(9), X[40:], cov=True)
    assert_allclose(covariance, np.cov(future), atol=0.08 * future.var(axis=1).max())


@pytest.mark.parametrize("bootstrap", [False, True])
def test_paths_are_counts_around_the_forecast(bootstrap):
    params = SMALL | {"level": 30.0, "alpha": 0.02}
    forecaster = held(params, counts(params, 600, **SEASONAL), **SEASONAL)
    paths = forecaster.simulate(steps(6), n_paths=3001, bootstrap=bootstrap).to_numpy()
    assert paths.min() >= 0
    assert_array_equal(paths, paths.round())
    assert paths.mean() == pytest.approx(forecaster.predict(steps(6)).mean(), 0.05)


def test_update_saving_and_fixed_params_reproduce_a_fit():
    y = counts(SMALL, 80, **SEASONAL)
    first = ETSARIMAForecaster(**SEASONAL).fit(y[:60])
    whole = held(first.params_.to_dict(), y, **SEASONAL)
    updated = pickle.loads(pickle.dumps(first)).update(y[60:], update_params=False)
    assert updated.loglik_ == pytest.approx(whole.loglik_)
    assert_allclose(updated.predict_interval(steps(5)), whole.predict_interval(steps(5)))


def test_responses_are_in_the_units_of_y():
    fixed = (("alpha", 0.25), ("level", 4.0), ("dispersion", 1.0))
    spec, y = Spec(fixed=fixed, effects=True, **NEGBIN), np.array([3.0, 5, 4])
    fit, factors = fit_model(spec, Sample(y, np.zeros((3, 1)), spec)), np.array([2.0, 0.5, 3])
    weights = np.tril(0.25 * factors[:, None] / factors, -1) + np.eye(3)
    X = np.log(factors)[:, None]
    assert_allclose(linear_paths(fit, X, np.eye(3)), weights, atol=1e-7)
    assert_allclose(responses(fits_of([fit]), X, 3)[1, 0], (weights**2).sum(axis=1), 1e-6)


def test_large_counts_are_estimated_as_well_as_small():
    y = law(1e9, 1e6).rvs(300, random_state=0) * 1.0
    spec = Spec("N", constant=True, **NEGBIN)
    fit = fit_model(spec, Sample(y, NO_REGRESSORS, spec))
    assert fit.dispersion == pytest.approx(y.var() / y.mean(), 0.02)


@pytest.mark.parametrize("dispersion", [0.0, 0.01, 2.0, 5000.0])
def test_marginals_are_scipys(dispersion):
    mean = np.array([[1e-4], [0.3], [7.0], [800.0], [3e6]])
    ours, theirs = NegativeBinomial(mean, mean * (1 + dispersion)), law(mean, dispersion)
    p = np.tile([0.001, 0.1, 0.5, 0.9, 0.9999], (5, 1))
    assert_array_equal(ours.quantiles(p), theirs.ppf(p))
    x = theirs.ppf(p) + np.array([-1, 0.5, 0, 0, np.inf])
    assert_allclose(ours.probabilities(x), theirs.cdf(x), 1e-7)
    assert_allclose(ours.moments(), np.hstack(theirs.stats()))


def test_marginals_are_poisson_below_the_mean_and_zero_at_zero():
    ours = NegativeBinomial(np.array([[4.0], [0.0]]), np.array([[1.0], [1.0]]))
    assert_array_equal(ours.quantiles(np.full((2, 1), 0.9)), [[stats.poisson(4).ppf(0.9)], [0]])
    assert_allclose(ours.probabilities(np.zeros((2, 1))), [[np.exp(-4)], [1]])
