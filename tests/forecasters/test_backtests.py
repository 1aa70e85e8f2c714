"""A backtest over known history sees nothing after each window, inside any wrapper."""

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.compose import (
    EnsembleForecaster,
    ForecastByLevel,
    ForecastingPipeline,
    MultiplexForecaster,
    TransformedTargetForecaster,
)
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter
from sktime.transformations.exponent import ExponentTransformer
from tools import both, monthly, stack

from sktime_etsarima import ETSARIMAForecaster
from sktime_etsarima.hybrids import make_hybrid

pytestmark = pytest.mark.filterwarnings("error")

Y = monthly(72)
X = pd.DataFrame({"price": np.random.default_rng(1).uniform(1, 2, 72)}, Y.index)
CV = ExpandingWindowSplitter([1, 2], 60, 4)
WRAPPERS = {
    "target pipeline": lambda model: TransformedTargetForecaster([ExponentTransformer(1), model]),
    "X pipeline": lambda model: ForecastingPipeline([ExponentTransformer(1), model]),
    "ensemble": lambda model: EnsembleForecaster([("a", model), ("b", model.clone())]),
    "multiplexer": lambda model: MultiplexForecaster([("a", model)], "a"),
    "nested": lambda model: EnsembleForecaster([("a", ExponentTransformer(1) * model)]),
}


def assert_same_table(found, expected):
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected, 1e-6)
    assert np.isfinite(found.to_numpy()).sum() == 6


@both
@pytest.mark.parametrize("update_params", [False, True])
@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_a_wrapper_backtests_as_the_forecaster_alone(make, wrap, update_params):
    wrapped = wrap(make()).fit(Y, X)
    expected = make().fit(Y, X).update_predict(Y, CV, X, update_params)
    assert_same_table(wrapped.update_predict(Y, CV, X, update_params), expected)
    assert wrapped.predict(0, X).index[0] == Y.index[-1]


@pytest.mark.parametrize("backend", [None, "threading"])
@pytest.mark.parametrize(
    "y", [stack({"a": Y, "b": 2 * Y}), pd.DataFrame({"a": Y, "b": 2 * Y})], ids=["panel", "columns"]
)
@pytest.mark.parametrize(
    "wrap", [ForecastByLevel, WRAPPERS["ensemble"], WRAPPERS["target pipeline"]]
)
def test_a_window_of_several_series_is_forecast_from_its_end(wrap, y, backend):
    config = {"backend:parallel": backend, "backend:parallel:params": {"n_jobs": 2}}
    wrapped = wrap(ETSARIMAForecaster("AAA").set_config(**config)).set_config(**config).fit(y)
    window = y[y.index.get_level_values(-1) <= Y.index[59]]
    found = wrapped.update_predict_single(window, [1], update_params=False)
    assert set(found.index.get_level_values(-1)) == {Y.index[60]}


@pytest.mark.parametrize("wrap", [lambda model: model, WRAPPERS["ensemble"]])
def test_a_revision_keeps_the_later_history(wrap):
    forecaster = wrap(ETSARIMAForecaster()).fit(Y).update(Y[10:20] + 1, update_params=False)
    assert forecaster.predict(1).index[0] == Y.index[-1] + 1


@pytest.mark.parametrize("cv", [CV, SlidingWindowSplitter([1, 2], 2, 4, initial_window=60)])
@pytest.mark.parametrize("update_params", [False, True])
@pytest.mark.parametrize("stages", [("ar", None), ("ar", "gam"), ("ets", "ar")], ids=str)
def test_a_hybrids_backtest_equals_one_on_new_data(stages, update_params, cv):
    """Both have the parameters of the first 60 points, but only one has seen the rest."""
    seen = make_hybrid(*stages).fit(Y[:60]).update(Y[60:], update_params=False)
    expected = make_hybrid(*stages).fit(Y[:60]).update_predict(Y, CV, update_params=update_params)
    assert_same_table(seen.update_predict(Y, cv, update_params=update_params), expected)


@pytest.mark.parametrize("stages", [("ar", None), ("ar", "ar"), ("ets", "ar")], ids=str)
def test_a_hybrids_backtest_from_the_first_point_gives_its_fitted_values(stages):
    hybrid = make_hybrid(*stages).fit(Y[:30])
    found = hybrid.update_predict(Y[:30], update_params=False)
    np.testing.assert_allclose(found, hybrid.predict(range(-28, 1)))
