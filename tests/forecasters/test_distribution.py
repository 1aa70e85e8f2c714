"""predict_proba against scipy, quadrature and simulation."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from shops import dated
from sktime.performance_metrics.forecasting.probabilistic import CRPS

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
SALES = dated(100 + RNG.normal(0, 3, 60).cumsum() + 4 * RNG.standard_t(4, 60), "MS")
COUNTS = dated(RNG.negative_binomial(3, 0.5, 120), "MS")
STEADY = dated(RNG.normal(6, 0.8, 120).round(), "MS")
LUMPS = dated((RNG.random(120) < 0.4) * RNG.gamma(20, 3, 120), "MS")
SHARES = dated(RNG.normal(0.8, 0.15, 120).clip(0, 1), "MS")
CLOSED = dated(RNG.normal(50, 5, 140) * (np.arange(140) % 7 > 0), "D")
CASES = {
    "average": (AutoETSARIMA(y_range=(-np.inf, np.inf)), SALES, "continuous"),
    "simulated": (ETSARIMAForecaster("MNN"), SALES, "continuous"),
    "range": (AutoETSARIMA(y_range=(0, 1)), SHARES, "mixed"),
    "simulated range": (ETSARIMAForecaster("MNN", y_range=(0.1, 1)), SHARES, "mixed"),
    "lumps": (AutoETSARIMA(), LUMPS, "mixed"),
    "closed": (AutoETSARIMA(), CLOSED, "mixed"),
    "counts": (AutoETSARIMA(), COUNTS, "discrete"),
    "simulated counts": (ETSARIMAForecaster("ANN", distribution="negbin"), COUNTS, "discrete"),
    "capped counts": (AutoETSARIMA(y_range=(1, 5)), COUNTS.clip(1, 5), "discrete"),
    "rounded": (AutoETSARIMA(), STEADY, "discrete"),
    "whole lumps": (AutoETSARIMA(), LUMPS.round(), "discrete"),
}
DISCRETE = [name for name, case in CASES.items() if case[2] == "discrete"]


@cache
def fitted(name):
    forecaster, y, _ = CASES[name]
    return forecaster.clone().fit(y)


def along(distribution, method, x, step=-1):
    """Evaluate one step at many values."""
    repeated = distribution.iloc[[step] * len(x)]
    return getattr(repeated, method)(np.array(x, float)[:, None]).to_numpy()[:, 0]


def first_step(name):
    """Return a fixed model's distribution one step ahead, and scipy's."""
    forecaster = ETSARIMAForecaster("ANN", distribution=name).fit(SALES)
    mean, sigma = forecaster.predict(1).item(), forecaster.sigma_
    theirs = {
        "normal": lambda: stats.norm(mean, sigma),
        "t": lambda: stats.t(forecaster.params_["df"], mean, sigma),
        "lognormal": lambda: stats.lognorm(sigma, scale=mean),
        "gamma": lambda: stats.gamma(sigma**-2, scale=mean * sigma**2),
    }
    return forecaster.predict_proba(1), theirs[name]()


@pytest.mark.parametrize("name", ["normal", "t", "lognormal", "gamma"])
def test_exact_laws_are_scipys(name):
    ours, theirs = first_step(name)
    x = theirs.mean() + theirs.std() * np.array([-60, -8.5, -1, 0, 0.3, 8.5, 60])
    assert_allclose(along(ours, "log_pdf", x), theirs.logpdf(x), 1e-9)
    assert_allclose(along(ours, "surv", x), theirs.sf(x), 1e-8, 1e-300)
    grid = theirs.mean() + theirs.std() * np.sinh(np.linspace(-9, 9, 20_001))
    distances = [integrate.trapezoid(abs(grid - at) * theirs.pdf(grid), grid) for at in x]
    assert_allclose(along(ours, "energy", x), distances, 2e-4)
    spread = 2 * integrate.trapezoid(theirs.cdf(grid) * theirs.sf(grid), grid)
    assert_allclose(ours.energy(), spread, 2e-4)
    assert_allclose(ours.pdfnorm(), integrate.trapezoid(theirs.pdf(grid) ** 2, grid), 1e-5)


def test_a_simulated_density_is_near_the_true_one_and_has_tails():
    walk = ETSARIMAForecaster("MNN", distribution="gamma", fixed_params={"alpha": 1.0}).fit(SALES)
    ours, shape = walk.predict_proba([2]), walk.sigma_**-2
    error, level = stats.gamma(shape, scale=1 / shape), walk.predict(1).item()
    x, first = level * np.exp(walk.sigma_ * np.linspace(-7, 7, 15)), np.linspace(0.2, 3, 4001)
    product = error.pdf(first) * error.pdf(x[:, None] / level / first) / (level * first)
    misses = abs(along(ours, "log_pdf", x) - np.log(integrate.trapezoid(product, first)))
    assert misses[5:10].max() < 0.1
    assert misses.max() < 3
    far = along(ours, "log_pdf", level * np.array([2, 4, 8, 100]))
    assert np.isfinite(far).all() and (np.diff(far) < 0).all()


def test_the_averages_density_is_the_slope_of_its_tail_however_far():
    ours = fitted("average").predict_proba(3)
    x, h = ours.mean().iloc[-1, 0] + np.array([-40, -5, 0, 5, 50, 1e3, 1e6]), 1e-6
    slope = (along(ours, "surv", x * (1 - h)) - along(ours, "surv", x * (1 + h))) / (2 * h * x)
    assert_allclose(along(ours, "log_pdf", x), np.log(slope), atol=1e-4)
    assert_allclose(along(ours, "surv", x), 1 - along(ours, "cdf", x), atol=1e-12)


@pytest.mark.parametrize("name", CASES)
def test_the_measure_type_and_the_total_probability(name):
    ours = fitted(name).predict_proba(7)
    assert ours.get_tag("distr:measuretype") == CASES[name][2]
    low, high = along(ours, "ppf", [1e-6, 1 - 1e-6])
    x = np.linspace(low, high, 1501)
    points = np.unique([0, 0.1, *np.arange(np.ceil(low), high + 1), low, high])
    total = integrate.trapezoid(along(ours, "pdf", x), x) + along(ours, "pmf", points).sum()
    assert total == pytest.approx(1, abs=0.01 if "simulated" in name else 1e-3)


@pytest.mark.parametrize("name", CASES)
def test_energies_and_moments_are_those_of_draws(name):
    ours, rng = fitted(name).predict_proba(3), np.random.default_rng(1)
    draws = along(ours, "ppf", (np.arange(20_000) + 0.5) / 20_000)
    x = np.quantile(draws, [0.01, 0.5, 0.9]) + 0.01
    assert_allclose(along(ours, "energy", x), abs(draws - x[:, None]).mean(axis=1), 3e-3)
    pairs = [abs(draws - rng.permutation(draws)).mean() for _ in range(10)]
    assert ours.energy().iloc[-1, 0] == pytest.approx(np.mean(pairs), 0.01)
    assert ours.mean().iloc[-1, 0] == pytest.approx(draws.mean(), 1e-3)
    assert ours.var().iloc[-1, 0] == pytest.approx(draws.var(), 0.02)
    assert_allclose(ours.var(), fitted(name).predict_var(3), 1e-12)


@pytest.mark.parametrize("name", DISCRETE)
def test_masses_are_the_jumps_of_the_distribution_function(name):
    ours, k = fitted(name).predict_proba(2), np.arange(-1.0, 2000)
    cdf = along(ours, "cdf", k)
    jumps = np.diff(cdf, prepend=0.0)
    assert_allclose(along(ours, "pmf", k), jumps, atol=6e-5 if "simulated" in name else 1e-12)
    assert_allclose(along(ours, "surv", k), 1 - cdf, atol=1e-12)
    assert not along(ours, "pmf", [0.5, 3.2, np.inf, -np.inf]).any()
    assert ours.mean().iloc[-1, 0] == pytest.approx(jumps @ k, 1e-4)
    assert ours.var().iloc[-1, 0] == pytest.approx(jumps @ (k - jumps @ k) ** 2, 1e-3)
    crps = ((cdf - (k >= 4)) ** 2).sum()
    assert (ours.energy(4.0) - ours.energy() / 2).iloc[-1, 0] == pytest.approx(crps, 1e-4)


@pytest.mark.parametrize("name", ["counts", "simulated counts", "rounded", "whole lumps"])
def test_whole_numbers_keep_the_mean_and_have_mass_far_out(name):
    ours = fitted(name).predict_proba(2)
    assert_allclose(ours.mean().iloc[:, 0], fitted(name).predict(2), 0.02)
    far = along(ours, "log_pmf", [500, 5000, 50_000])
    assert np.isfinite(far).all() and (np.diff(far) < 0).all()


def test_counts_have_scipys_masses():
    ours, k = fitted("counts").predict_proba(1), [0, 1, 7, 60, 5000]
    mean, variance = ours.mean().iloc[0, 0], ours.var().iloc[0, 0]
    theirs = stats.nbinom(mean**2 / (variance - mean), mean / variance)
    assert_allclose(along(ours, "log_pmf", k), theirs.logpmf(k), 1e-10)


def test_a_bound_holds_the_mass_beyond_it():
    forecaster = ETSARIMAForecaster("ANN", y_range=(0, 1)).fit(SHARES)
    ours, theirs = (
        forecaster.predict_proba(1),
        stats.norm(forecaster.predict(1).item(), forecaster.sigma_),
    )
    assert_allclose(
        along(ours, "log_pmf", [0, 0.5, 1, 2]),
        [theirs.logcdf(0), -np.inf, theirs.logsf(1), -np.inf],
    )
    assert_allclose(along(ours, "pdf", [-0.1, 0.5, 1.1]), [0, theirs.pdf(0.5), 0])
    mean = theirs.expect(lb=0, ub=1) + theirs.sf(1)
    assert_allclose(ours.mean(), mean, 1e-4)
    assert_allclose(ours.var(), theirs.expect(np.square, lb=0, ub=1) + theirs.sf(1) - mean**2, 1e-3)


def test_a_closed_day_is_one_point():
    closed = fitted("closed").predict_proba(2).iat[0, 0]
    assert closed.get_tag("distr:measuretype") == "discrete"
    assert (closed.pmf(0), closed.var(), closed.energy(), closed.energy(3.0)) == (1, 0, 0, 3)


def test_a_tail_without_moments_does_not_decide_the_energy():
    y = dated([3.1, 9.4, 2.2, 14.8, 5.5, 30.2], "MS")
    ours = AutoETSARIMA().fit(y).predict_proba(6)
    width = (ours.ppf(0.9) - ours.ppf(0.1)).to_numpy()
    assert (ours.energy().to_numpy() < 2 * width).all()


def test_a_panel_scores_as_its_series_do():
    parts = {"a": SALES, "b": COUNTS[:60]}
    ours = AutoETSARIMA().fit(pd.concat(parts).to_frame("y")).predict_proba([-70, 1, 2])
    actual = ours.mean() + 1
    assert ours.get_tag("distr:measuretype") == "mixed"
    assert ours.energy().isna().iloc[:, 0].tolist() == [True, False, False] * 2
    scores = CRPS().evaluate_by_index(actual, ours)
    for key, y in parts.items():
        alone = AutoETSARIMA().fit(y.to_frame("y")).predict_proba(2)
        assert_allclose(scores.loc[key][1:], CRPS().evaluate_by_index(alone.mean() + 1, alone))
    assert scores.equals(CRPS().evaluate_by_index(actual, ours))


@pytest.mark.parametrize("name", ["average", "simulated", "whole lumps"])
def test_equality(name):
    ours = fitted(name).predict_proba(2)
    assert ours == fitted(name).predict_proba(2) == pickle.loads(pickle.dumps(ours)) == ours.clone()
    assert ours != fitted(name).predict_proba(3)
    assert ours != fitted("counts").predict_proba(2)
    assert ours.iat[0, 0] == ours.iat[0, 0] != ours.iat[1, 0]


@pytest.mark.parametrize("name", ["average", "simulated", "counts", "range"])
def test_a_missing_value_has_no_score(name):
    ours = fitted(name).predict_proba(2)
    for method in ("cdf", "ppf", "energy", "log_pmf" if name == "counts" else "log_pdf"):
        assert np.isnan(along(ours, method, [np.nan, 0.5])).tolist() == [True, False]
