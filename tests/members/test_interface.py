"""A new kind of member needs three methods and a place in the list, and nothing else."""

import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from shops import dated
from tools import assert_same, monthly, outlook, stack

from sktime_etsarima import AutoETSARIMA
from sktime_etsarima.ensemble.kinds import KINDS
from sktime_etsarima.members.interface import Label, Member

pytestmark = pytest.mark.filterwarnings("error")
PERIOD, NAME = 37, "seasonal naive"  # a cycle that no calendar has


@dataclass(frozen=True, eq=False)
class SeasonalNaive(Member):
    period: int

    @classmethod
    def propose(cls, problem):
        return [cls(PERIOD)] if problem.n_obs > 2 * PERIOD else []

    @property
    def labels(self):
        return [Label(NAME, "naive")]

    def hindcasts(self, history, origins):
        y = pd.Series(history.y).ffill().to_numpy()
        sources = (
            origins.positions[:, None] - self.period + np.arange(origins.horizon) % self.period
        )
        return y[np.maximum(sources, 0)][None]


@pytest.fixture(autouse=True)
def listed():
    KINDS.append(SeasonalNaive)
    yield
    KINDS.remove(SeasonalNaive)


def cycles(n=700, seed=0):
    """A jagged cycle, each value of which wanders: the seasonal naive forecast is the best."""
    rng = np.random.default_rng(seed)
    rows = rng.uniform(100, 200, PERIOD) + rng.normal(size=(n // PERIOD + 1, PERIOD)).cumsum(axis=0)
    return dated(rows.ravel()[:n], "D")


def last_cycle(y, h=PERIOD):
    return y.to_numpy()[-PERIOD:][:h]


@pytest.fixture
def fitted():
    return AutoETSARIMA().fit(cycles())


def test_it_gets_the_weight_where_it_is_right(fitted):
    assert fitted.weights_[NAME] > 0.9 and fitted.weights_.sum() == pytest.approx(1)
    row = fitted.search_results_.set_index("model").loc[NAME]
    assert (row["family"], row["weight"]) == ("naive", fitted.weights_[NAME])
    assert_allclose(fitted.predict(PERIOD), last_cycle(cycles()), 0.02)


def test_its_place_in_the_list_hardly_matters(fitted):
    KINDS.insert(0, KINDS.pop())
    assert_allclose(outlook(AutoETSARIMA().fit(cycles())), outlook(fitted), 0.02)


@pytest.mark.parametrize("n", [60, 200], ids=["not proposed", "wrong"])
def test_and_none_elsewhere(n):
    assert AutoETSARIMA().fit(monthly(n)).weights_.get(NAME, 0) < 0.02


def test_it_forecasts_inside_the_history(fitted):
    y = cycles().to_numpy()
    assert_allclose(fitted.predict([-2, 0, 3]), y[np.array([-3, -1, 2]) - PERIOD], 0.02)
    assert fitted.predict_residuals()[PERIOD:].std() < 1.5


def test_its_intervals_cover_what_comes(fitted):
    low, high = fitted.predict_interval(PERIOD, coverage=0.9).to_numpy().T
    future = cycles(700 + PERIOD)[700:]
    assert np.mean((low < future) & (future < high)) > 0.75


def test_its_intervals_are_about_as_wide_as_its_errors(fitted):
    """The errors are standard normal for a cycle ahead."""
    widths = np.diff(fitted.predict_interval(14, coverage=0.9).to_numpy())
    assert (widths > 3.29 / 2).all() and (widths < 3.29 * 3).all()


@pytest.mark.parametrize("bootstrap", [False, True])
def test_its_paths_agree_with_its_quantiles(fitted, bootstrap):
    paths = fitted.simulate(5, 2000, bootstrap=bootstrap).to_numpy().T
    low, high = fitted.predict_interval(5, coverage=0.8).to_numpy().T
    assert_allclose([(paths < low).mean(), (paths > high).mean()], 0.1, atol=0.03)
    covariance = fitted.predict_var([1, 2, 3], cov=True).to_numpy()
    assert (np.linalg.eigvalsh(covariance) > 0).all()


def test_its_components_add_up(fitted):
    parts = fitted.predict_components([-1, 1, 9])
    assert_allclose(parts.sum(axis=1), fitted.predict([-1, 1, 9]))
    assert_allclose(parts["level"], parts.sum(axis=1), 0.02)


@pytest.mark.parametrize("update_params", [False, True])
@pytest.mark.parametrize("n", [701, 760, 1200])
def test_it_follows_an_update(fitted, n, update_params):
    y = cycles(n)
    fitted.update(y[700:], update_params=update_params)
    assert fitted.weights_[NAME] > 0.9
    assert_allclose(fitted.predict(PERIOD), last_cycle(y), 0.02)
    assert np.isfinite(outlook(fitted)).all(axis=None)


def test_it_is_in_the_summary_beside_a_winner_that_has_estimates(fitted):
    assert NAME in repr(fitted.summary())
    assert "ETS" in fitted.model_name_ or "ARIMA" in fitted.model_name_
    assert np.isfinite(fitted.best_forecaster_.predict(3)).all()


def test_it_is_saved_by_name(fitted):
    saved = pickle.dumps(fitted)
    twin, news = pickle.loads(saved), cycles(710)[700:]
    assert __name__.encode() not in saved
    assert twin.weights_.equals(fitted.weights_)
    assert_same(outlook(twin), outlook(fitted))
    assert_same(outlook(twin.update(news)), outlook(fitted.update(news)))


def test_gaps_closed_days_and_a_launch_are_handled_for_it():
    y = cycles(900)
    y.iloc[:100], y.iloc[[300, 301, 500]] = 0.0, np.nan
    y[(y.index.month == 12) & (y.index.day == 25)] = 0.0
    forecaster = AutoETSARIMA().fit(y)
    assert forecaster.weights_[NAME] > 0.9
    assert_allclose(forecaster.predict(PERIOD), last_cycle(y), 0.03)


def test_it_serves_a_panel():
    parts = {"a": cycles(), "b": cycles(seed=1)}
    found = AutoETSARIMA().fit(stack(parts)).predict(5)
    assert_allclose(found.iloc[:, 0], np.ravel([last_cycle(y, 5) for y in parts.values()]), 0.02)
