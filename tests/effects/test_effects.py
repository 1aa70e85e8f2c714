"""The machinery of shrunk effects, against dense algebra and plain loops."""

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter as dateutil_easter
from numpy.testing import assert_allclose
from scipy import stats
from shops import WEEK, noisy

from sktime_etsarima.effects import ridge
from sktime_etsarima.effects.blocks import recurring
from sktime_etsarima.effects.blocks.columns import SEASON, Block, columns_of, effect_of
from sktime_etsarima.effects.rows import filtered_columns
from sktime_etsarima.effects.selection import ADDITIVE_MODEL, Scope, fit_calendar
from sktime_etsarima.effects.transforms import transform_for
from sktime_etsarima.effects.validation import held_out_hindcasts
from sktime_etsarima.kernel.fitting.ridge import LEAST_PENALTY
from sktime_etsarima.series.calendar import Calendar, Covariates, History, easter
from sktime_etsarima.statespace.filtering import means
from sktime_etsarima.statespace.hindcasts import Origins

pytestmark = pytest.mark.filterwarnings("error")


def days(index):
    starts = index.to_numpy().astype("M8[D]").astype(float)
    return Covariates(len(index), calendar=Calendar(starts, starts + 1, 1.0, True))


def weekly_model():
    y = noisy(np.resize(WEEK, 200), 0.05)
    y[[20, 21, 150]] = np.nan
    scope = Scope((7.0,), (7,), (), robust=False)
    return y, fit_calendar(ADDITIVE_MODEL, scope, History(y, Covariates(200)))


def test_easter_is_dateutils():
    years = np.arange(1600, 2600)
    assert easter(years).astype("M8[D]").tolist() == [dateutil_easter(year) for year in years]


@pytest.mark.parametrize("kind", ["identity", "log", "sqrt"])
@pytest.mark.parametrize("lowest", [5.0, -40.0])
def test_a_transform_is_rising_invertible_and_standardised(kind, lowest):
    y = lowest + np.random.default_rng(0).gamma(2, 20, 300)
    transform, wide = transform_for(kind, y, 0.1), np.linspace(-500, 500, 101)
    assert_allclose([transform.forward(y).mean(), transform.forward(y).std()], [0, 1], atol=1e-12)
    assert (np.diff(transform.forward(wide)) > 0).all()
    assert_allclose(transform.inverse(transform.forward(wide)), wide, atol=1e-9)


def test_the_penalties_maximise_the_marginal_likelihood():
    rng = np.random.default_rng(0)
    W, sizes = np.column_stack([np.ones(80), rng.normal(size=(80, 15))]), np.array([1, 10, 5])
    e = W @ np.r_[3, rng.normal(0, 2, 10), rng.normal(0, 0.4, 5)] + rng.normal(size=80)
    first = np.array([LEAST_PENALTY, 1, 1])
    found = ridge.solve(
        ridge.Equations(W.T @ W, W.T @ e, e @ e, 80), sizes, first, np.zeros(3), 200
    )

    def loglik(penalties):
        shape = np.eye(80) + W / penalties.repeat(sizes) @ W.T
        return stats.multivariate_normal(cov=shape * (e @ np.linalg.solve(shape, e)) / 80).logpdf(e)

    for change in ([1, 1.1, 1], [1, 0.9, 1], [1, 1, 1.1], [1, 1, 0.9]):
        assert loglik(found.penalties * change) < loglik(found.penalties)
    inverse = np.linalg.inv(W.T @ W + np.diag(found.penalties.repeat(sizes)))
    assert_allclose(found.coefficients, inverse @ W.T @ e, 1e-7)
    assert_allclose(found.root.T @ found.root, inverse, atol=1e-9)
    assert_allclose(found.dfs.sum(), np.trace(W @ inverse @ W.T))


def test_filtered_columns_follow_the_equations():
    y, model = weekly_model()
    p, columns = model.fit.named_params, np.random.default_rng(1).normal(size=(210, 11))
    ar = np.convolve([1, -p["ar1"], -p.get("ar2", 0)], np.r_[1, np.zeros(6), -p.get("sar1", 0)])
    level, season, z, expected = 0.0, np.zeros((7, 11)), np.zeros((219, 11)), []
    for t, row in enumerate(columns):
        u = -ar[:0:-1] @ z[t : t + 9]
        expected.append(row - level - season[t % 7] - u)
        e = expected[-1] * (t < 200 and y[t] == y[t])
        level, z[t + 9] = level + p["alpha"] * e, u + e
        season[t % 7] += p["gamma"] * e
    assert_allclose(filtered_columns(model.fit, y, columns), expected, atol=1e-10)


def test_held_out_hindcasts_are_those_of_a_refit_without_their_rows():
    y, model = weekly_model()
    fit, effects, (_, _, W, residuals, root), _, total = model
    B = np.hstack([columns_of(term.block, Covariates(len(y))) for term in effects.terms])
    origins = Origins(np.array([60, 145]), 10)
    precision, z = np.linalg.inv(root.T @ root), effects.transform.forward(y)
    for own, found in zip(origins.targets, held_out_hindcasts(model, origins), strict=True):
        change = -np.linalg.solve(precision - W[own].T @ W[own], W[own].T @ residuals[own])
        X = (total + B @ change)[:, None]
        expected = means(fit, z[: own[0]], X, own[-1] + 1)[own]
        seen = ~np.isnan(y[own])  # no error counts at a gap
        assert_allclose(found[seen], effects.transform.inverse(expected)[seen], 1e-6)


@pytest.mark.parametrize("p", [1, 7, 8, 9, 30, 61])
def test_the_ridge_solution_is_numpys_at_any_width(p):
    rng = np.random.default_rng(p)
    W, e = rng.normal(size=(50, p)), rng.normal(size=50)
    equations, penalty = ridge.Equations(W.T @ W, W.T @ e, e @ e, 50), np.array([0.5])
    found = ridge.solve(equations, np.array([p]), penalty, penalty, 0)
    inverse = np.linalg.inv(W.T @ W + 0.5 * np.eye(p))
    assert_allclose(found.coefficients, inverse @ W.T @ e, atol=1e-7)
    assert_allclose(found.root.T @ found.root, inverse, atol=1e-7)


def long_daily_history():
    index = pd.date_range("2012", periods=3500)
    shape = np.resize(WEEK, len(index)) * (1 + 0.2 * np.sin(index.day_of_year.to_numpy() / 58))
    return History(
        noisy(shape * np.where(index.strftime("%d%m") == "2512", 0.4, 1), 0.05), days(index)
    )


def test_single_precision_products_leave_the_effects_as_they_were():
    """A wild regressor in a gap says nothing of y, but takes double precision."""
    (y, steps), fits = long_daily_history(), []
    y[3000] = np.nan
    for value in 0.0, 1000.0:
        X = np.random.default_rng(1).normal(size=(len(y), 1))
        X[3000] = value
        history = History(y, Covariates(len(y), X, steps.calendar))
        fits.append(
            fit_calendar(ADDITIVE_MODEL, Scope(("week", "month", "year"), (7,), ()), history)
        )
    single, double = fits
    assert [m.regression.filtered.dtype for m in fits] == [np.float32, np.float64]
    assert_allclose(single.total, double.total, atol=0.01 * double.fit.sigma)


def test_a_products_effect_is_its_columns_times_its_coefficients():
    steps = days(pd.date_range("2020", periods=50))
    block = Block(SEASON, "year", (("day types",), ("harmonics", "year", 2, 1.0)))
    b = np.random.default_rng(0).normal(size=32)
    assert_allclose(effect_of(block, b, steps), columns_of(block, steps) @ b)


def test_trading_days_count_each_months_weekdays():
    months = pd.period_range("2023-01", periods=24, freq="M")
    starts, ends = (m.asfreq("D", "start").asi8.astype(float) for m in (months, months + 1))
    steps = Covariates(24, calendar=Calendar(starts, ends, 30.436875, True))
    counts = np.array(
        [np.bincount(pd.date_range(m.start_time, m.end_time).day_of_week) for m in months]
    )
    found = columns_of(Block(SEASON, "year", (("trading days",),)), steps)
    assert_allclose(found, counts - counts.mean(axis=1, keepdims=True), atol=1e-12)


def test_recurring_days_are_found_and_named():
    index = pd.date_range("2015", "2021-12-31")
    residuals = np.random.default_rng(0).normal(size=len(index))
    assert (
        recurring.find_recurring(recurring.RULES, residuals, np.ones(len(index)), days(index)) == ()
    )
    good_friday = pd.DatetimeIndex(map(dateutil_easter, range(2015, 2022))) - pd.Timedelta(days=2)
    last_monday = (index.month == 5) & (index.day_of_week == 0) & (index.day > 24)
    residuals += 6 * ((index.strftime("%d%m") == "2512") | last_monday | index.isin(good_friday))
    residuals[1000] = 50  # once is no pattern
    found = recurring.find_recurring(recurring.RULES, residuals, np.ones(len(index)), days(index))
    assert set(map(recurring.name_of, found)) == {"25 Dec", "last Mon of May", "Easter -2"}
