"""The cheap update of a few values stays close to estimating everything afresh."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from shops import WEEK, YEAR, dated, noisy, seasonal_shop

from sktime_etsarima import AutoETSARIMA

pytestmark = pytest.mark.filterwarnings("error")


def test_nightly_updates_stay_close_to_one_large_update():
    y = seasonal_shop(810)
    start = AutoETSARIMA().fit(y[:760])
    nightly, gaps = copy.deepcopy(start).update(y[760:780]), []
    for day in range(780, 810):
        found = nightly.update(y[day : day + 1]).predict(14)
        at_once = copy.deepcopy(start).update(y[760 : day + 1]).predict(14)
        gaps.append(np.abs(found / at_once - 1).max())
    assert max(gaps) < 0.01  # a fifth of the noise
    assert min(gaps[10:]) < 0.0005  # the gap closes now and then, so it cannot build up


def test_a_small_update_moves_the_effects():
    y = seasonal_shop(765)
    y.iloc[-1] *= 1.1
    moved, held = (
        AutoETSARIMA().fit(y[:-1]).update(y[-1:], update_params=p) for p in (True, False)
    )
    assert not np.allclose(moved.predict(200), held.predict(200), 1e-5)


def test_growth_counts_from_the_last_fresh_fit_and_survives_saving():
    y = seasonal_shop(800)
    held = AutoETSARIMA().fit(y[:760]).update(y[760:799], update_params=False)
    at_once = AutoETSARIMA().fit(y[:760]).update(y[760:])
    assert_allclose(held.update(y[799:]).predict(14), at_once.predict(14), 1e-3)
    fitted = AutoETSARIMA().fit(y[:799])
    loaded = pickle.loads(pickle.dumps(fitted))
    assert_array_equal(loaded.update(y[799:]).predict(14), fitted.update(y[799:]).predict(14))


def test_a_revision_is_remembered_until_the_parameters_are_updated():
    y = seasonal_shop(801)
    revised = AutoETSARIMA().fit(y[:800]).update(1000 * y[:800], update_params=False)
    found = revised.update(1000 * y[800:]).predict(14)
    assert_allclose(found, 1000 * AutoETSARIMA().fit(y).predict(14), 0.02)


@pytest.mark.parametrize("end", [1513, 1540])  # under and over the growth that forces a refit
def test_a_small_update_learns_a_regressor_that_starts_to_matter(end):
    y, rng = seasonal_shop(end + 14), np.random.default_rng(0)
    X = pd.DataFrame({"promotion": rng.random(len(y)) < 0.005}, y.index, dtype=float)
    X.iloc[1500::3] = 1.0
    y.iloc[1500:] *= 1 + 0.6 * X["promotion"].iloc[1500:]
    forecaster = AutoETSARIMA().fit(y[:1500], X).update(y[1500:end], X)
    assert np.abs(forecaster.predict(14, X) / y[end:] - 1).mean() < 0.1


@pytest.mark.parametrize(("freq", "n"), [("D", 18), ("D", 90), ("D", 130), ("MS", 30), ("MS", 84)])
def test_the_models_are_still_reported_after_a_refit_on_a_third_more(freq, n):
    """A calendar model's form depends on the history's length."""
    y = dated(noisy(np.resize(WEEK if freq == "D" else YEAR, n + n // 3), 0.05), freq)
    forecaster = AutoETSARIMA().fit(y[:n]).update(y[n:])
    assert forecaster.model_name_ in repr(forecaster.summary())
    assert forecaster.weights_.sum() == pytest.approx(1)
    assert forecaster.search_results_["weight"].sum() == pytest.approx(1)
