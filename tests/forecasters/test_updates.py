"""New data are merged by label, and a failure leaves everything as it was."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from tools import assert_same, both, monthly, noise, outlook, smoothed, smoother

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster, UnsuitableDataError

pytestmark = pytest.mark.filterwarnings("error")

Y = monthly(72)
X = pd.DataFrame({"price": np.random.default_rng(1).normal(size=84)}, monthly(84).index)
NEWS = {
    "next": Y[60:],
    "one point": Y[60:61],
    "overlapping": Y[50:],
    "whole": Y,
    "revised": Y[55:] * 1.02,
    "only the past revised": Y[20:25] * 1.02,
    "after a gap": Y[65:],
    "with holes": Y[60:].drop(Y.index[63]).mask(lambda y: y.index == Y.index[-1]),
    "NaN over a known value": Y[58:].mask(lambda y: y.index == Y.index[59]),
}
MODELS = {
    "additive": {"model": "AAdA", "order": (1, 0, 1)},
    "multiplicative": {"model": "MAM", "order": (1, 0, 0), "distribution": "gamma"},
    "backcast": {"model": "ANA", "initial": "backcasting", "constant": True},
    "sarima": {"model": "NNN", "order": (0, 1, 1), "seasonal_order": (0, 1, 1)},
    "student": {"model": "AAN", "distribution": "t"},
}


@pytest.mark.parametrize("news", NEWS.values(), ids=NEWS)
@pytest.mark.parametrize("arguments", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("X", [None, X], ids=["plain", "X"])
def test_update_equals_a_fit_with_the_same_parameters(news, arguments, X):
    forecaster = ETSARIMAForecaster(**arguments).fit(Y[:60], X)
    params, merged = forecaster.params_, news.combine_first(Y[:60])
    forecaster.update(news, X, update_params=False)
    whole = ETSARIMAForecaster(**arguments, fixed_params=params).fit(merged, X)
    assert forecaster.cutoff[0] == merged.index[-1]
    assert_same(forecaster.params_, params)
    assert_same(outlook(forecaster, [-8, 0, 1, 3], X), outlook(whole, [-8, 0, 1, 3], X), 1e-7)
    assert forecaster.loglik_ == pytest.approx(whole.loglik_)


def test_update_with_parameters_reaches_the_optimum_of_the_whole():
    forecaster = ETSARIMAForecaster("AAA").fit(Y[:48])
    stale = forecaster.clone().fit(Y[:48]).update(Y[48:], update_params=False)
    forecaster.update(Y[48:])
    assert forecaster.loglik_ > stale.loglik_ + 0.1
    assert forecaster.loglik_ == pytest.approx(ETSARIMAForecaster("AAA").fit(Y).loglik_, abs=0.01)


@pytest.mark.parametrize("combine", ["average", "best"])
@pytest.mark.parametrize("update_params", [True, False])
def test_the_search_keeps_its_models(combine, update_params):
    forecaster = AutoETSARIMA(combine=combine).fit(Y[:48])
    search, params = forecaster.search_results_, forecaster.best_forecaster_.params_
    forecaster.update(Y[48:], update_params=update_params)
    pd.testing.assert_frame_equal(forecaster.search_results_, search)
    assert forecaster.best_forecaster_.params_.equals(params) != update_params
    assert forecaster.series_results_["n_obs"].item() == 72


def test_an_updated_average_moves_each_member():
    forecaster = AutoETSARIMA().fit(Y[:60])
    stepwise = pickle.loads(pickle.dumps(forecaster))
    for i in range(60, 72):
        next_step = stepwise.predict(1)
        stepwise.update(Y[i : i + 1], update_params=False)
        assert_same(stepwise.predict([0]), next_step, 1e-9)
    assert_same(outlook(stepwise), outlook(forecaster.update(Y, update_params=False)), 1e-7)


def test_a_zero_rules_out_the_multiplicative_members():
    forecaster = AutoETSARIMA().fit(Y[:71])
    assert forecaster.weights_.index.str.startswith("ETS(M").any()
    forecaster.update(Y[71:] * 0, update_params=False)
    assert not forecaster.weights_.index.str.startswith("ETS(M").any()
    assert forecaster.weights_.sum() == pytest.approx(1)
    assert "ruled out by an update" in set(forecaster.search_results_["why_rejected"])


def test_the_winner_is_a_forecaster_of_its_own():
    search = AutoETSARIMA(combine="best").fit(Y[:60])
    before, winner = outlook(search), search.best_forecaster_
    assert_same(outlook(winner), before)
    assert winner.get_params() == ETSARIMAForecaster(**search.best_params_).get_params()
    winner.update(Y[60:], update_params=False)
    assert_same(outlook(search), before)
    assert_same(outlook(winner), outlook(search.update(Y[60:], update_params=False)))


def test_an_array_continues_the_history():
    values = noise(30)
    plain = smoother().fit(values[:20]).update(values[20:25]).update(values[25:])
    assert_allclose(plain.predict(2), [[smoothed(values)[-1]]] * 2)
    labelled = smoother().fit(Y[:60]).update(Y[60:].to_numpy())
    pd.testing.assert_series_equal(labelled.predict(2), smoother().fit(Y).predict(2))


@pytest.mark.parametrize("y", [Y, Y.to_numpy(), Y.to_frame()], ids=["series", "array", "frame"])
def test_sktime_can_remember_the_data_too(y):
    forecaster = smoother().set_config(remember_data=True).fit(y[:60]).update(Y[60:].to_numpy())
    assert_allclose(np.ravel(forecaster._y), Y)
    assert_allclose(forecaster.predict(1), smoothed(Y)[-1])


def test_revised_regressors_are_merged():
    forecaster = ETSARIMAForecaster("AAA").fit(Y[:60], X)
    revised = X.mask(X.index.to_frame().eq(Y.index[58]).to_numpy(), 5.0)
    forecaster.update(Y[55:], revised[55:], update_params=False)
    whole = ETSARIMAForecaster("AAA", fixed_params=forecaster.params_).fit(Y, revised)
    assert_same(outlook(forecaster, X=X), outlook(whole, X=X), 1e-9)


FAULTS = {
    "infinite": (Y[60:].mask(Y.index[60:] == "2020-03", np.inf), X, "infinite value at 2020-03"),
    "duplicate": (Y.iloc[[60, 61, 61]], X, "duplicate time label, 2020-02"),
    "earlier": (monthly(3, start="2014-11"), X, "value at 2014-11, before the first"),
    "other labels": (Y[60:].to_timestamp(), X, "labels of type datetime64"),
    "text": (Y[60:].astype(object).mask(Y.index[60:] == "2020-02", "n/a"), X, "'n/a' at 2020-02"),
    "no X": (Y[60:].to_frame(), None, "pass X with rows from 2020-01"),
    "short X": (Y[60:], X[:70], "no rows for 2020-11, 2020-12"),
    "two columns": (pd.DataFrame({"a": Y, "b": Y}), X, r"columns \['a', 'b'\]"),
    "wide array": (np.ones((3, 2)), X, r"shape \(3, 2\)"),
    "panel": (pd.concat({"a": Y}), X, "2 index levels"),
    "huge": (Y[60:] * 1e100, X, "Rescale y"),
}


@both
@pytest.mark.parametrize(("y", "x", "message"), FAULTS.values(), ids=FAULTS)
def test_a_failed_update_changes_nothing(make, y, x, message):
    forecaster = make().fit(Y[:60], X)
    saved, cutoff = pickle.dumps(forecaster), forecaster.cutoff
    calls = [
        lambda: forecaster.update(y, x),
        lambda: forecaster.update(y, x, update_params=False),
        lambda: forecaster.update_predict_single(y, 1, x),
    ]
    for call in calls:
        with pytest.raises((ValueError, TypeError), match=message):
            call()
        assert pickle.dumps(forecaster) == saved
        assert forecaster.cutoff.equals(cutoff)


def test_a_late_failure_undoes_the_earlier_windows():
    forecaster, y = ETSARIMAForecaster("MAM").fit(Y[:60]), Y[60:].mask(Y.index[60:] == "2020-06", 0)
    saved = pickle.dumps(forecaster)
    with pytest.raises(UnsuitableDataError, match="needs positive data"):
        forecaster.update_predict(y, update_params=False, reset_forecaster=False)
    assert pickle.dumps(forecaster) == saved


@both
def test_a_failed_fit_changes_nothing(make):
    forecaster = make()
    with pytest.raises(UnsuitableDataError, match="no observed value"):
        forecaster.fit(Y * np.nan, X[:3])
    assert not forecaster.is_fitted
    before = forecaster.fit(Y, fh=3).predict()
    with pytest.raises(UnsuitableDataError, match="infinite"):
        forecaster.fit(np.array([1.0, np.inf]), fh=1)
    pd.testing.assert_series_equal(forecaster.predict(), before)
    assert forecaster.cutoff[0] == Y.index[-1]
