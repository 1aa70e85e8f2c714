"""Inside sktime's compositors, the forecasters give the numbers of the same steps by hand."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.compose import (
    EnsembleForecaster,
    ForecastingPipeline,
    TransformedTargetForecaster,
)
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.exponent import ExponentTransformer
from sktime.transformations.hierarchical.aggregate import Aggregator
from tools import assert_same, both, monthly, outlook, stack

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

pytestmark = pytest.mark.filterwarnings("error")

Y = monthly(72)
X = pd.DataFrame({"price": np.random.default_rng(1).uniform(1, 2, 72)}, Y.index)
DATES = pd.DatetimeIndex(Y.index.to_timestamp().tolist())  # without a freq


@both
@pytest.mark.parametrize("index", [Y.index, DATES], ids=["periods", "dates"])
def test_transformed_target(make, index):
    y = Y.set_axis(index)
    piped = TransformedTargetForecaster([LogTransformer(), make()]).fit(y[:60]).update(y[60:])
    by_hand = make().fit(np.log(y[:60])).update(np.log(y[60:]))
    assert_same(outlook(piped), np.exp(outlook(by_hand)), 1e-12)


@both
def test_pipeline_transforms_the_regressors(make):
    piped = ForecastingPipeline([ExponentTransformer(2), make()]).fit(Y[:66], X[:66])
    by_hand = make().fit(Y[:66], X**2)
    assert_same(outlook(piped, X=X[66:]), outlook(by_hand, X=X**2), 1e-9)


def manual_folds(forecaster, y, X, cv, strategy):
    for fold, (train, test) in enumerate(cv.split(y)):
        if fold == 0 or strategy == "refit":
            forecaster.fit(y.iloc[train], X)
        else:
            forecaster.update(y.iloc[train], X, update_params=strategy == "update")
        yield y.iloc[test], forecaster.predict(cv.fh, X)


@both
@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
@pytest.mark.parametrize(
    ("y", "X", "cv"),
    [
        (Y, None, ExpandingWindowSplitter([1, 2, 3], 54, 6)),
        (Y, X, SlidingWindowSplitter([1, 3], 54, 6)),
        (Y.set_axis(DATES).asfreq("MS"), None, ExpandingWindowSplitter([1, 2], 54, 6)),
    ],
    ids=["expanding", "sliding with X", "dates"],
)
def test_evaluate_is_the_manual_loop(make, strategy, y, X, cv):
    table = evaluate(
        make(), cv, y, X, strategy, MeanAbsoluteError(), return_data=True, error_score="raise"
    )
    folds = list(manual_folds(make(), y, X, cv, strategy))
    assert len(table) == len(folds) == 3
    for (_, row), (actual, forecast) in zip(table.iterrows(), folds, strict=True):
        assert_same(row["y_pred"], forecast)
        assert row["test_MeanAbsoluteError"] == pytest.approx((actual - forecast).abs().mean())


@both
@pytest.mark.parametrize("update_params", [True, False])
@pytest.mark.parametrize("index", [Y.index, DATES], ids=["periods", "dates"])
def test_update_predict_is_the_manual_loop(make, update_params, index):
    y, x, cv = Y.set_axis(index), X.set_axis(index), ExpandingWindowSplitter([1, 2], 2, 3)
    forecaster = make().fit(y[:60], x)
    before = outlook(forecaster, X=x)
    table = forecaster.update_predict(y[60:], cv, x, update_params)
    assert_same(outlook(forecaster, X=x), before)
    assert list(table.columns) == list(index[[61, 64, 67]])
    for cutoff in table:
        forecaster.update(y[60:].loc[:cutoff], x, update_params)
        assert_same(table[cutoff].dropna(), forecaster.predict([1, 2], x))


@both
def test_update_predict_over_the_history_does_not_see_the_future(make):
    forecaster = make().fit(Y)
    found = forecaster.update_predict(Y, ExpandingWindowSplitter(1, 60), update_params=False)
    assert_same(found, forecaster.predict(range(-11, 1)), 1e-9)


@pytest.mark.parametrize(
    "y",
    [stack({"a": Y, "b": 2 * Y}), pd.DataFrame({"a": Y, "b": 2 * Y})],
    ids=["panel", "columns"],
)
def test_update_predict_of_several_series(y):
    cv, model = ExpandingWindowSplitter(1, 69), ETSARIMAForecaster("AAA")
    found = model.clone().fit(y).update_predict(y, cv, update_params=False)
    alone = model.fit(2 * Y).update_predict(2 * Y, cv, update_params=False)
    assert_same(found["b"] if "b" in found else found.loc["b"].sum(axis=1), alone)


def test_update_predict_can_keep_its_updates():
    forecaster = ETSARIMAForecaster().fit(Y[:60])
    forecaster.update_predict(Y[60:], update_params=False, reset_forecaster=False)
    expected = ETSARIMAForecaster().fit(Y[:60]).update(Y[60:71], update_params=False)
    assert forecaster.cutoff[0] == Y.index[70]
    assert_same(outlook(forecaster), outlook(expected), 1e-12)


@both
def test_update_predict_single(make):
    found = make().fit(Y[:60], X).update_predict_single(Y[60:66], [1, 2], X)
    assert_same(found, make().fit(Y[:60], X).update(Y[60:66], X).predict([1, 2], X))


@pytest.mark.parametrize(
    ("forecaster", "name", "values"),
    [
        (ETSARIMAForecaster(), "model", ["ANN", "AAA"]),
        (AutoETSARIMA(), "sp", [1, 12]),
        (
            AutoETSARIMA(model="AAA", forecaster=ETSARIMAForecaster()),
            "forecaster__fixed_params",
            [{"alpha": 0.0, "beta": 0.0, "level": 0.0, "trend": 0.0}, None],
        ),
    ],
)
def test_grid_search_finds_the_better_setting(forecaster, name, values):
    cv = ExpandingWindowSplitter([1, 2, 3], 54, 6)
    search = ForecastingGridSearchCV(
        forecaster, cv, {name: values}, backend="None", error_score="raise"
    ).fit(Y)
    assert search.best_params_ == {name: values[1]}
    assert_same(outlook(search), outlook(forecaster.clone().set_params(**{name: values[1]}).fit(Y)))


def test_ensemble_is_the_mean():
    members = [("fixed", ETSARIMAForecaster("AAA")), ("auto", AutoETSARIMA())]
    found = EnsembleForecaster(members).fit(Y).predict(6)
    assert_same(found, sum(member.fit(Y).predict(6) for _, member in members) / 2, 1e-12)


@both
@pytest.mark.parametrize("method", ["bu", "ols", "wls_var", "mint_shrink"])
def test_reconciled_forecasts_add_up(make, method):
    warnings.filterwarnings("ignore", "Found elements in")  # sktime's own, with any forecaster
    keys = [("n", "a"), ("n", "b"), ("s", "c"), ("s", "d")]
    y = stack({key: monthly(60, i) for i, key in enumerate(keys)}, ["region", "store", "month"])
    found = ReconcilerForecaster(make(), method).fit(y, fh=[1, 2]).predict()["sales"]
    base = make().fit(Aggregator().fit_transform(y)).predict([1, 2])["sales"]
    assert_allclose(found.loc["__total", "__total"], sum(found.loc[key] for key in keys))
    assert_allclose(found.loc[base.index], base, rtol=0.03)
    if method == "bu":
        assert_allclose(found.loc["s", "c"], base.loc["s", "c"])
    else:
        assert not np.allclose(found.loc["s", "c"], base.loc["s", "c"], rtol=1e-9)
