"""The cheap update of a few values stays close to estimating everything afresh."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from shops import WEEK, YEAR, dated, noisy, seasonal_shop

from sktime_etsarima import AutoETSARIMA
from sktime_etsarima.statespace import filtering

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


def night_shop(n, weekend_noise=6):
    rng, index = np.random.default_rng(0), pd.date_range(end="2024-06-30", periods=n)
    X = pd.DataFrame({"promo": rng.random(n) < 0.1}, index, dtype=float)
    weekend = index.weekday > 4
    return 100 + 30 * weekend + 20 * X["promo"] + (2 + weekend_noise * weekend) * rng.normal(
        size=n
    ), X


def test_intervals_do_not_depend_on_how_new_days_were_split_or_on_saving():
    y, X = night_shop(540)
    at_once = AutoETSARIMA().fit(y[:490], X[:490])
    nightly = pickle.loads(pickle.dumps(at_once))
    at_once.update(y[490:526], X[490:526], update_params=False)
    for day in range(490, 526):
        nightly.update(y[day : day + 1], X[day : day + 1], update_params=False)
        nightly = pickle.loads(pickle.dumps(nightly)) if day in (500, 520) else nightly
    found = nightly.predict_interval(14, X[526:], 0.8)
    assert_allclose(found, at_once.predict_interval(14, X[526:], 0.8), rtol=1e-9)
    half_widths = found.diff(axis=1).iloc[:, 1] / 2
    assert_allclose(half_widths, 1.28 * (2 + 6 * (found.index.weekday > 4)), 0.3)


def test_an_ordinary_night_does_not_filter_the_history_again(monkeypatch):
    (y, X), lengths, run_filter = night_shop(1040, 0), [], filtering.run_filter
    forecaster = AutoETSARIMA().fit(y[:1030], X[:1030])
    forecaster.update(y[1030:1032], X[1030:1032], update_params=False)

    def counted(words, fits, resume, y, *rest):
        lengths.append(len(y))
        return run_filter(words, fits, resume, y, *rest)

    monkeypatch.setattr(filtering, "run_filter", counted)
    forecaster.update(y[1032:1033], X[1032:1033], update_params=False)
    forecaster.predict_interval(7, X[1033:])
    assert max(lengths) == 1


def test_intervals_widen_at_once_when_an_exact_series_turns_noisy():
    y = pd.Series(np.r_[np.full(258, 50.0), 50 + 5 * np.random.default_rng(0).normal(size=10)])
    forecaster = AutoETSARIMA().fit(y[:256]).update(y[256:258], update_params=False)
    low, high = forecaster.update(y[258:], update_params=False).predict_interval(1).iloc[0]
    assert high - low > 0.1
