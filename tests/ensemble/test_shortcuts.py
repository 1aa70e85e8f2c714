"""What saves time must not change the answer: batches, shared work, and searches cut short."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from shops import WEEK, dated
from tools import monthly

from sktime_etsarima import AutoETSARIMA
from sktime_etsarima.effects import rows
from sktime_etsarima.effects.blocks.seasons import season_blocks
from sktime_etsarima.effects.design import CONSTANT, Design
from sktime_etsarima.effects.rounds import Rounds
from sktime_etsarima.effects.transforms import transform_for
from sktime_etsarima.search import tuning
from sktime_etsarima.series import caching as memos
from sktime_etsarima.series.arrays import NO_REGRESSORS
from sktime_etsarima.series.calendar import Covariates, History
from sktime_etsarima.series.summaries import mean_and_sd, medians_by_phase, quantile
from sktime_etsarima.statespace.estimation.descent import Descent, solve, solve_each
from sktime_etsarima.statespace.estimation.sample import Sample
from sktime_etsarima.statespace.estimation.starts import decomposition_starts
from sktime_etsarima.statespace.form.layout import layout_of
from sktime_etsarima.statespace.form.spec import Spec

pytestmark = pytest.mark.filterwarnings("error")
SPECS = [Spec(), Spec("M", "Ad", "M", (12,), distribution="t"), Spec("N", order=(2, 1, 1))]


def descents(sample):
    return [Descent(own, decomposition_starts(own, sample)) for own in map(layout_of, SPECS)]


def shop(n, seed=0):
    t, rng = np.arange(n), np.random.default_rng(seed)
    shape = np.resize(WEEK, n) * (1 + 0.3 * np.sin(2 * np.pi * t / 365.25 + seed))
    return dated(shape * (1 + 0.05 * rng.normal(size=n)), "D")


def test_models_solved_together_equal_those_solved_alone():
    sample = Sample(monthly(96).to_numpy(), NO_REGRESSORS, Spec())
    for together, own in zip(
        solve_each(descents(sample), sample, 1e-6), descents(sample), strict=True
    ):
        alone = solve(own, sample, 1e-6)
        assert_array_equal(together.fit.values, alone.fit.values)
        assert_array_equal(together.residuals, alone.residuals)


def test_the_solver_gives_up_only_on_a_bar_that_is_out_of_reach():
    sample = Sample(monthly(96).to_numpy(), NO_REGRESSORS, Spec())
    descent = descents(sample)[1]
    best = solve(descent, sample, 1e-8).loss
    assert solve(descent._replace(bar=best + 20), sample, 1e-8).loss == best
    assert solve(descent._replace(bar=best - 1000), sample, 1e-8).loss > best + 1e-6


def test_summaries_are_numpys():
    values = np.random.default_rng(0).normal(size=41)
    assert_allclose(mean_and_sd(values), [values.mean(), values.std()])
    assert_allclose([quantile(values, p) for p in (0, 0.33, 1)], np.quantile(values, [0, 0.33, 1]))
    values[[3, 8, 13]] = np.nan
    assert_allclose(medians_by_phase(values, 5), [np.nanmedian(values[i::5]) for i in range(5)])


@pytest.mark.parametrize("room", [1, 10**6])
def test_series_that_share_a_calendar_share_nothing_else(room, monkeypatch):
    monkeypatch.setattr(memos, "_MOST_STEPS", room)
    series = [shop(500), shop(500, 1), shop(500, 2)[30:], shop(500, 3), shop(500, 4)]
    series[3].iloc[:30] = series[4].iloc[100:110] = np.nan
    y = pd.concat(series, keys=range(5)).to_frame("y")
    index = pd.MultiIndex.from_product([range(5), shop(507).index])
    X = pd.DataFrame({"x": np.random.default_rng(9).normal(size=len(index))}, index)
    together = AutoETSARIMA().fit(y, X).predict_quantiles(7, X)
    for i in range(5):
        alone = AutoETSARIMA().fit(y.loc[i], X.loc[i]).predict_quantiles(7, X.loc[i])
        assert_array_equal(together.loc[i], alone)


def test_hopeless_families_are_not_refined_and_not_missed(monkeypatch):
    t, rng = np.arange(24 * 70), np.random.default_rng(0)
    shape = (100 + 40 * np.sin(2 * np.pi * t / 24)) * np.resize(WEEK.repeat(24), len(t))
    y = dated(shape * (1 + 0.02 * rng.normal(size=len(t))), "h")
    brief = AutoETSARIMA().fit(y)
    monkeypatch.setattr(tuning, "LEAST_PROSPECT", 0.0)
    whole = AutoETSARIMA().fit(y)
    assert len(brief.search_results_) < 0.7 * len(whole.search_results_)
    assert_allclose(brief.predict_quantiles(48), whole.predict_quantiles(48), 2e-3)


def test_nightly_updates_stay_close_to_fitting_the_calendar_afresh(monkeypatch):
    y = shop(790)
    nightly, afresh = AutoETSARIMA().fit(y[:760]), AutoETSARIMA().fit(y[:760])
    gaps = []
    for day in range(760, 790):
        found = nightly.update(y[day : day + 1]).predict(14)
        with monkeypatch.context() as patch:
            patch.setattr(tuning, "REFIT_GROWTH", 1e-9)
            gaps.append(np.abs(found / afresh.update(y[day : day + 1]).predict(14) - 1).max())
    assert 0 < max(gaps) < 0.01  # a fifth of the noise
    assert min(gaps) < max(gaps) / 20  # on the night of a fresh fit


def test_a_small_update_moves_the_effects():
    y = shop(765)
    y.iloc[-1] *= 1.1
    moved, held = (
        AutoETSARIMA().fit(y[:-1]).update(y[-1:], update_params=p) for p in (True, False)
    )
    assert not np.allclose(moved.predict(200), held.predict(200), 1e-5)


def test_growth_counts_from_the_last_fresh_fit_and_survives_saving():
    y = shop(800)
    held = AutoETSARIMA().fit(y[:760]).update(y[760:799], update_params=False)
    at_once = AutoETSARIMA().fit(y[:760]).update(y[760:])
    assert_allclose(held.update(y[799:]).predict(14), at_once.predict(14), 1e-3)
    fitted = AutoETSARIMA().fit(y[:799])
    loaded = pickle.loads(pickle.dumps(fitted))
    assert_array_equal(loaded.update(y[799:]).predict(14), fitted.update(y[799:]).predict(14))


def test_a_revision_is_remembered_until_the_parameters_are_updated():
    y = shop(801)
    revised = AutoETSARIMA().fit(y[:800]).update(1000 * y[:800], update_params=False)
    found = revised.update(1000 * y[800:]).predict(14)
    assert_allclose(found, 1000 * AutoETSARIMA().fit(y).predict(14), 0.02)


@pytest.mark.parametrize("end", [1513, 1540])  # under and over the growth that forces a refit
def test_a_small_update_learns_a_regressor_that_starts_to_matter(end):
    y, rng = shop(end + 14), np.random.default_rng(0)
    X = pd.DataFrame({"promotion": rng.random(len(y)) < 0.005}, y.index, dtype=float)
    X.iloc[1500::3] = 1.0
    y.iloc[1500:] *= 1 + 0.6 * X["promotion"].iloc[1500:]
    forecaster = AutoETSARIMA().fit(y[:1500], X).update(y[1500:end], X)
    assert np.abs(forecaster.predict(14, X) / y[end:] - 1).mean() < 0.1


@pytest.mark.parametrize("size", [100, 1000])
def test_the_difference_of_two_close_regressors_is_learnt_from_a_long_series(size):
    t, (x, d, e) = np.arange(5048), np.random.default_rng(0).normal(size=(3, 5048))
    mean = dated(100 + 10 * np.sin(2 * np.pi * t / 24) + 4 * d, "h")
    X = pd.DataFrame({"a": size * x + d, "b": size * x}, mean.index)
    forecaster = AutoETSARIMA().fit((mean + 0.1 * e)[:5000], X)
    assert np.abs(forecaster.predict(48, X) - mean[5000:]).mean() < 0.05


def test_the_change_in_a_smooth_regressor_is_learnt_from_a_long_series():
    t, (d, e) = np.arange(5048), np.random.default_rng(0).normal(size=(2, 5048))
    mean = dated(100 + 10 * np.sin(2 * np.pi * t / 7) + 4 * d, "D")
    X = pd.DataFrame({"meter": (d + 0.1).cumsum()}, mean.index)
    forecaster = AutoETSARIMA().fit((mean + 0.1 * e)[:5000], X)
    assert np.abs(forecaster.predict(48, X) - mean[5000:]).mean() < 0.01


def long_hours():
    t, (x, e) = np.arange(5048), np.random.default_rng(0).normal(size=(2, 5048))
    y = dated(100 + 10 * np.sin(2 * np.pi * t / 24) + 4 * x + e, "h")
    return y[:5000], pd.DataFrame({"x": x}, y.index)


def test_single_precision_gives_the_forecasts_of_double(monkeypatch):
    y, X = long_hours()
    single = AutoETSARIMA().fit(y, X).predict_quantiles(48, X)
    monkeypatch.setattr(rows, "_MOST_IN_DOUBLE", np.inf)
    double = AutoETSARIMA().fit(y, X).predict_quantiles(48, X)
    assert 0 < np.abs(single - double).to_numpy().max() < 0.01  # a hundredth of the noise


def test_a_huge_future_regressor_leaves_the_quantiles_finite():
    y, X = long_hours()
    forecaster = AutoETSARIMA().fit(y, X)
    X.iloc[-1] = 1e45
    assert np.isfinite(forecaster.predict_quantiles(48, X).to_numpy()).all()


def test_a_first_round_is_shared_only_by_models_with_its_filter_and_gaps():
    def first_round(y, covariates, order):
        spec = Spec(order=(order, 0, 0), effects=True, transform="identity")
        blocks = [CONSTANT, *season_blocks(covariates, (7.0,))]
        design = Design(spec, transform_for("identity", y, 0.1), (7.0,), blocks, False)
        rounds = Rounds(design, History(y, covariates))
        rounds.begin()
        rounds.regress(2)
        return rounds.effect

    y, shared = shop(100).to_numpy(), Covariates(100)
    gappy = np.where(np.arange(100) % 9 == 4, np.nan, y)
    for own, order in (y, 1), (y, 0), (gappy, 0):
        assert_array_equal(
            first_round(own, shared, order), first_round(own, Covariates(100), order)
        )


def test_a_promising_family_gets_the_search_that_it_would_on_a_short_series(monkeypatch):
    e = np.random.default_rng(0).normal(size=900)
    y = dated(100 + np.resize(WEEK, 900) / 10 + lfilter([1], [1, -0.3, 0, 0, -0.6], e), "D")
    found = AutoETSARIMA().fit(y)
    monkeypatch.setattr(tuning, "LEAST_OBS_FOR_BRIEF", np.inf)
    whole = AutoETSARIMA().fit(y)
    assert found.weights_["ETS(A,N,A)+ARIMA(4,0,0)"] > 0.05
    assert_allclose(found.predict_quantiles(14), whole.predict_quantiles(14), atol=0.01)


@pytest.mark.parametrize("fill", [1e20, 9.97e36])
def test_a_fill_value_in_a_gap_does_not_overflow(fill):
    y, X = long_hours()
    y.iloc[4000:4020], X.iloc[4000:4020] = np.nan, fill
    forecaster = AutoETSARIMA().fit(y, X)
    assert np.isfinite(forecaster.predict_quantiles(48, X).to_numpy()).all()


def test_a_smooth_series_gets_the_arma_terms_that_continue_it():
    t, e = np.arange(1514), np.random.default_rng(0).normal(size=1514)
    cycles = 5 * np.sin(2 * np.pi * t / 7) + 10 * np.sin(2 * np.pi * t / 365.25)
    y = dated(100 + 0.01 * t + cycles + 0.03 * e, "D")
    assert np.abs(AutoETSARIMA().fit(y[:-14]).predict(14) - y[-14:]).mean() < 0.035
