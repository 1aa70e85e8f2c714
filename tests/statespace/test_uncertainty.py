"""Intervals, variances and paths agree with simulation from the twin, and with each other."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sktime.datasets import load_airline
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from twin import Twin, draw, ets_params, held, law, regressors, steps

from sktime_etsarima import ETSARIMAForecaster
from sktime_etsarima.laws.marginals import Mixture

LEVELS = [0.025, 0.1, 0.5, 0.9, 0.975]
ARMA = {"ar1": 0.6, "ma1": 0.2}
LOGS = ARMA | {"level": 4.6}


def case(model, distribution="normal", params=None, order=(1, 0, 1)):
    arguments = {"model": model, "sp": 4, "order": order, "distribution": distribution}
    return pytest.param(params or ets_params(model) | ARMA, arguments, id=f"{model}-{distribution}")


CASES = [
    *[case(model) for model in ("ANN", "AAdA", "ANM", "AMdN", "MNN", "MAM", "MAdA", "MMdM")],
    case("MAM", "gamma"),
    case("MNM", "lognormal"),
    case("ANA", "gamma"),
    case("NNN", "normal", ARMA | {"level": 100.0}, (1, 1, 1)),
    case("NNN", "lognormal", LOGS, (1, 1, 1)),
    case("NNN", "gamma", LOGS, (1, 1, 1)),
]


def twin_paths(forecaster, params, arguments, y, h, n_paths=50_000, X=None):
    twin = Twin(params, **arguments)
    twin.follow(y, X)
    errors = law(twin.distribution, forecaster.sigma_, params.get("df"))
    return twin.simulate(errors.rvs((h, n_paths), random_state=1), X if X is None else X[len(y) :])


def assert_covers(quantiles, paths, atol=0.012):
    shares = (paths[:, None, :] <= np.asarray(quantiles)[:, :, None]).mean(axis=2)
    assert_allclose(shares, [LEVELS] * len(paths), atol=atol)


@pytest.mark.parametrize(("params", "arguments"), CASES)
def test_quantiles_and_covariances_agree_with_the_twin(params, arguments):
    X, unit = regressors(50), 0.02 if Twin(params, **arguments).in_logs else 2.0
    unit = 0.02 if arguments["model"][0] == "M" else unit
    params = params | {"price": -unit, "offer": 5 * unit}
    y = draw(params, 40, X=X, noise=0.04, **arguments)
    f = held(params, y, X[:40], **arguments)
    paths = twin_paths(f, params, arguments, y, 10, X=X)
    assert_covers(f.predict_quantiles(steps(10), X[40:], alpha=LEVELS), paths)
    assert_allclose(f.predict_var(steps(10), X[40:]).iloc[:, 0], paths.var(axis=1), rtol=0.07)
    covariance = f.predict_var(steps(10), X[40:], cov=True).to_numpy()
    scale = np.outer(paths.std(axis=1), paths.std(axis=1))
    assert_allclose(covariance / scale, np.corrcoef(paths), atol=0.07)
    ours = f.simulate(steps(10), 20_000, X[40:]).to_numpy()
    assert_covers(np.quantile(paths, LEVELS, axis=1).T, ours, atol=0.015)
    assert ours.sum(axis=0).std() == pytest.approx(paths.sum(axis=0).std(), rel=0.04)


@pytest.mark.parametrize("model", ["ANN", "MNN"])
def test_t_quantiles_agree_with_the_twin(model):
    """The twin believes every error, but few from t(8) are large enough to be doubted."""
    params = ets_params(model) | {"scale": 2.0 if model == "ANN" else 0.02, "df": 8.0}
    arguments = {"model": model, "distribution": "t"}
    y = draw(params, 40, **arguments)
    f = held(params, y, **arguments)
    paths = twin_paths(f, params, arguments, y, 6)
    paths += f.predict(1).item() - np.median(paths[0])
    assert_covers(f.predict_quantiles(steps(6), alpha=LEVELS), paths)


@pytest.mark.parametrize("model", ["ANN", "MNN"])
@pytest.mark.parametrize("df", [2.5, 4.0])
def test_t_variance_keeps_the_tails_at_every_step(model, df):
    """Without smoothing, each step has the variance of one error."""
    scale = 2.0 if model == "ANN" else 0.02
    params = {"alpha": 0.0, "level": 100.0, "scale": scale, "df": df}
    f = held(params, draw(ets_params("ANN"), 30), model=model, distribution="t")
    assert_allclose(f.predict_var(steps(4)), 4 * df / (df - 2), rtol=0.01)


@pytest.mark.parametrize("model", ["ANN", "AAN", "AAdN", "ANA", "AAA", "AAdA"])
@pytest.mark.parametrize("h", [10, 60])
def test_linear_intervals_equal_statsmodels(model, h):
    params = ets_params(model)
    y = draw(params, 40, model=model, sp=4)
    trend, season = ("add" if letter == "A" else None for letter in (model[1], model[-1]))
    theirs = ETSModel(
        y,
        "add",
        trend,
        "d" in model,
        season,
        4,
        initialization_method="known",
        initial_level=params["level"],
        initial_trend=params.get("trend"),
        initial_seasonal=[params[f"season{j}"] for j in (1, 2, 3, 4)] if season else None,
    ).smooth([params[name] for name in ("alpha", "beta", "gamma", "phi") if name in params])
    expected = theirs.get_prediction(40, 39 + h)
    f = held(params, y, model=model, sp=4)
    assert_allclose(f.predict_var(steps(h)).iloc[:, 0], expected.forecast_variance, rtol=1e-8)
    assert_allclose(f.predict_interval(steps(h), coverage=0.8), expected.pred_int(0.2), rtol=1e-8)


def test_a_random_walk_has_the_textbook_covariance():
    y = draw({"alpha": 1.0, "level": 0.0}, 30)
    f, fh = held({"level": 0.0}, y, model="NNN", order=(0, 1, 0)), np.array([-1, 0, 2, 3, 7])
    expected = np.minimum.outer(fh, fh).clip(0) + np.diag(fh <= 0)
    assert_allclose(f.predict_var(fh, cov=True), f.sigma_**2 * expected, atol=1e-9)


@pytest.mark.parametrize("distribution", ["normal", "lognormal", "gamma", "t"])
@pytest.mark.parametrize("model", ["AAA", "MAM"])
def test_one_step_quantiles_are_exact_in_and_out_of_sample(model, distribution):
    f, fh = ETSARIMAForecaster(model, distribution=distribution).fit(load_airline()), [-9, 0, 1]
    mean, errors = (
        f.predict(fh).to_numpy()[:, None],
        law(distribution, f.sigma_, f.params_.get("df")),
    )
    size = mean if model == "MAM" or distribution in ("lognormal", "gamma") else np.ones((3, 1))
    assert_allclose(f.predict_quantiles(fh, alpha=LEVELS), mean + size * errors.ppf(LEVELS), 1e-9)
    assert_allclose(f.predict_var(fh), size**2 * errors.var(), rtol=1e-9)


@pytest.mark.parametrize("model", ["AAA", "MAM"])
def test_the_same_call_gives_the_same_answer(model):
    first, second = (ETSARIMAForecaster(model).fit(load_airline()) for _ in range(2))
    intervals = first.predict_interval(steps(12))
    assert_array_equal(first.predict_interval(steps(12)), intervals)
    assert_array_equal(second.predict_interval(steps(12)), intervals)
    assert_allclose(first.predict_interval([3, 7]), intervals.iloc[[2, 6]], rtol=1e-12)
    assert_array_equal(first.simulate(steps(5), 20), second.simulate(steps(5), 20))
    assert (first.simulate(steps(5), 20, random_state=1) != first.simulate(steps(5), 20)).all(
        axis=None
    )


@pytest.mark.parametrize("model", ["AAA", "MAM"])
def test_trailing_gaps_are_steps_already_forecast(model):
    y = load_airline()
    short = ETSARIMAForecaster(model, order=(1, 0, 0)).fit(y[:-5])
    gapped = short.clone().fit(y.where(y.index < y.index[-5]))
    assert_allclose(gapped.predict_interval(steps(3)), short.predict_interval([6, 7, 8]), 1e-9)
    assert gapped.predict_var(1).iloc[0, 0] > 1.3 * short.predict_var(1).iloc[0, 0]


def test_bootstrap_draws_the_past_errors():
    y = pd.Series(10 + np.random.default_rng(0).exponential(size=25))
    paths = ETSARIMAForecaster("NNN", constant=True).fit(y).simulate(steps(2), 500, bootstrap=True)
    assert_allclose(np.unique(paths.round(9)), np.sort(y), atol=1e-4)


@pytest.mark.parametrize("distribution", ["lognormal", "gamma"])
def test_bootstrap_adds_no_drift_to_skewed_errors(distribution):
    arguments = {"model": "NNN", "order": (0, 1, 0), "distribution": distribution}
    f = ETSARIMAForecaster(**arguments).fit(draw({"level": 0.0}, 400, noise=0.3, **arguments))
    medians = [np.median(f.simulate([20], 10_000, bootstrap=way)) for way in (True, False)]
    assert medians[0] == pytest.approx(medians[1], rel=0.15)


def test_a_spike_does_not_shift_the_bootstrap_of_t():
    y = draw(ets_params("ANN"), 100)
    y[50] = 2000.0
    f = ETSARIMAForecaster(distribution="t").fit(y)
    medians = f.simulate(steps(10), 2000, bootstrap=True).median(axis=1)
    assert_allclose(medians, f.predict(steps(10)), atol=1.0)


@pytest.mark.parametrize("skew", [0.0, 0.3, 1.0])
@np.errstate(invalid="ignore")  # as `predict_proba` calls the logs
def test_the_skewed_t_has_one_law_on_both_sides_of_its_knee(skew):
    law = Mixture(np.array([[[100.0], [20.0], [skew], [3.0]]]), np.ones(1))
    p = 1 - np.geomspace(0.5, 1e-6, 12)[None]
    x = law.quantiles(p)
    slopes = (law.probabilities(x * (1 + 1e-6)) - law.probabilities(x)) / (1e-6 * x)
    assert_allclose(1 - law.probabilities(x), 1 - p, rtol=1e-5)
    assert_allclose(np.exp(law.log_tails(x)[1]), 1 - p, rtol=1e-5)
    assert_allclose(np.exp(law.log_densities(x)), slopes, rtol=1e-3)
    assert x[0, -1] < 1e5  # an exponential of that t quantile would be beyond 1e14
