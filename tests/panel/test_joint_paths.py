"""The series of a panel move together in sample paths, and each keeps its own law."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from tools import assert_same, stack

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster
from sktime_etsarima.panel.joint import paths
from sktime_etsarima.panel.joint.factors import find_factors
from sktime_etsarima.panel.joint.shocks import bands_of

pytestmark = pytest.mark.filterwarnings("error")

DAYS = pd.date_range("2023-01-01", periods=400, name="day")
MODELS = {
    "auto": lambda: AutoETSARIMA(sp=1),
    "fixed": lambda: ETSARIMAForecaster(sp=1),
    "t": lambda: ETSARIMAForecaster(sp=1, distribution="t"),
    "gamma": lambda: ETSARIMAForecaster("MNN", sp=1, distribution="gamma"),
}


def panel(values):
    parts = {i: pd.Series(row, DAYS[: len(row)], float) for i, row in enumerate(values)}
    return stack(parts, ["shop", "day"])


def draws(forecaster, fh=4, n_paths=2000, **more):
    """(n_series, n_steps, n_paths)"""
    return forecaster.simulate(fh, n_paths, **more).to_numpy().reshape(-1, fh, n_paths)


def blocks(n=300):
    """Series 0 to 2 share shocks, 3 has their opposite, and 4 and 5 are on their own."""
    rng = np.random.default_rng(0)
    loadings = np.array([0.9, 0.9, 0.9, -0.9, 0, 0])[:, None]
    own = np.sqrt(1 - loadings**2) * rng.normal(size=(6, n))
    truth = loadings @ loadings.T + np.diag(1 - loadings[:, 0] ** 2)
    return 100 + 5 * (loadings * rng.normal(size=n) + own), truth


def correlations(factors):
    loadings = factors.loadings.toarray()
    return loadings @ loadings.T + np.diag(factors.own[:, 0] ** 2)


@pytest.mark.parametrize("make", MODELS.values(), ids=MODELS)
def test_paths_have_the_correlations_of_the_process(make):
    values, truth = blocks()
    found = draws(make().fit(panel(values)))
    for step in 0, 3:
        np.testing.assert_allclose(np.corrcoef(found[:, step]), truth, atol=0.13)


@pytest.mark.parametrize("make", [AutoETSARIMA, ETSARIMAForecaster])
def test_resampled_errors_move_together_too(make):
    values, truth = blocks()
    found = draws(make(sp=1).fit(panel(values)), bootstrap=True)
    np.testing.assert_allclose(np.corrcoef(found[:, 0]), truth, atol=0.13)


def test_each_series_keeps_its_own_law_over_time():
    rng = np.random.default_rng(1)
    shocks = lfilter([1], [1, -0.6], rng.normal(size=300)) + rng.normal(size=(4, 300))
    forecaster = ETSARIMAForecaster(sp=1).fit(panel(200 + shocks.cumsum(axis=1)))
    found, expected = draws(forecaster, 6, 20_000), forecaster.predict_var(6, cov=True)
    assert np.corrcoef(found[:, -1])[0, 1] > 0.5
    for i, own in enumerate(found):
        np.testing.assert_allclose(np.cov(own), expected.loc[i], rtol=0.06)


@pytest.mark.parametrize("make", [AutoETSARIMA, lambda: ETSARIMAForecaster(distribution="negbin")])
def test_counts_stay_counts_and_their_sum_has_its_spread(make):
    rng = np.random.default_rng(2)
    values = rng.poisson(np.exp(0.5 * rng.normal(size=400)), (15, 400))
    found = draws(make().fit(panel(values)))
    assert (found >= 0).all()
    assert (found % 1 == 0).all()
    assert found.sum(axis=0).std() == pytest.approx(values.sum(axis=0).std(), rel=0.15)
    assert found.sum(axis=0).std() > 1.7 * np.sqrt(found.var(axis=(1, 2)).sum())


def test_series_share_shocks_by_date_and_not_by_step():
    values = list(blocks()[0][:3])
    values[1] = values[1][:-2]
    found = draws(ETSARIMAForecaster(sp=1).fit(panel(values)))
    assert np.corrcoef(found[0, 0], found[1, 2])[0, 1] > 0.7
    assert abs(np.corrcoef(found[0, 0], found[1, 0])[0, 1]) < 0.1


def test_a_young_series_moves_as_the_others_do():
    rng = np.random.default_rng(3)
    values = 100 + 5 * rng.normal(size=200) + 2 * rng.normal(size=(8, 200))
    values[-1, :-2] = np.nan
    found = draws(ETSARIMAForecaster(sp=1).fit(panel(values)))
    assert np.corrcoef(found[0, 0], found[-1, 0])[0, 1] > 0.6


def test_short_series_of_one_shape_do_not_get_the_same_draws():
    found = draws(ETSARIMAForecaster(sp=1).fit(panel([[3, 5], [10, 20]])))
    assert abs(np.corrcoef(found[:, 0])[0, 1]) < 0.1


def test_neither_the_order_of_the_series_nor_the_batches_matter(monkeypatch):
    y = panel([row[: 300 - i] for i, row in enumerate(blocks()[0])])
    expected = ETSARIMAForecaster(sp=1).fit(y).simulate(3, 10)
    monkeypatch.setattr(paths, "_BATCH_VALUES", 60)
    assert_same(ETSARIMAForecaster(sp=1).fit(y[::-1]).simulate(3, 10).sort_index(), expected)


def test_unrelated_errors_give_next_to_no_correlation():
    groupings = [np.zeros(40, int), np.arange(40) // 5]
    for seed in range(10):
        errors = np.random.default_rng(seed).standard_t(4, (40, 60))
        found = correlations(find_factors(errors, groupings))
        assert np.abs(found - np.eye(40)).mean() < 0.02  # the sample's is 0.1
        assert found.sum() == pytest.approx(40, rel=0.5)


def test_a_weak_factor_in_each_of_many_groups_sets_the_spread_of_their_sums():
    rng, groups = np.random.default_rng(4), np.arange(3000) // 30
    errors = 0.2 * rng.normal(size=(100, 50))[groups] + rng.normal(size=(3000, 50))
    factors = find_factors(errors, [np.zeros(3000, int), groups])
    loadings, own = factors.loadings.toarray().reshape(100, 30, -1), factors.own.reshape(100, 30)
    variances = (loadings.sum(axis=1) ** 2).sum(axis=1) + (own**2).sum(axis=1)
    assert variances.mean() == pytest.approx((30 + 900 * 0.04) / 1.04, rel=0.1)


def test_a_slow_factor_ties_sums_over_time_and_leaves_each_shock_white():
    rng = np.random.default_rng(5)
    errors = 0.15 * lfilter([1], [1, -0.9], rng.normal(size=400)) + rng.normal(size=(30, 400))
    bands = bands_of(find_factors(errors, [np.zeros(30, int)]))
    normals = bands.normals(np.arange(30), np.zeros(30, int), (12, 4000), [0])
    np.testing.assert_allclose(np.cov(normals[0]), np.eye(12), atol=0.08)
    assert normals.sum(axis=(0, 1)).var() > 1.7 * 12 * normals.sum(axis=0).var()
