"""Properties that hold for any series and any model."""

import numpy as np
import pytest
from generated import (
    check_business,
    check_fixed,
    check_search,
    check_update,
    forecast,
    make_fixed,
    make_series,
    try_fit,
)
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas import DataFrame, Series

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster, UnsuitableDataError

pytestmark = pytest.mark.filterwarnings("error")
quick = settings(max_examples=120, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 2**32)


@quick
@given(seeds)
@example(163514)  # a damped trend through three points
@example(166509)  # more parameters than points, under the AIC
@example(177674)  # every stepwise start explodes
@example(617)  # one value, which is nearly whole
def test_a_search_gives_a_finite_ordered_forecast(seed):
    check_search(seed)


@quick
@given(seeds)
@example(109545)  # a lognormal mean that runs away
@example(122930)  # a gamma shape near zero
@example(33040)  # the paths explode, and the variance beyond them would overflow
def test_a_given_model_forecasts_or_is_refused_by_name(seed):
    check_fixed(seed)


@quick
@given(seeds)
@example(115676)  # loadings that overflow
@example(41871)  # quantiles a few units in the last place apart
def test_a_search_survives_an_update(seed):
    check_update(seed)


@quick
@given(seeds)
@example(93209)  # two counts, which a regressor would interpolate
@example(201)  # fewer values are left than regressors
def test_a_dated_series_gets_only_what_can_happen(seed):
    check_business(seed)


@quick
@given(
    st.lists(st.floats(-1e9, 1e9, width=32) | st.none(), min_size=1, max_size=40), st.integers(1, 7)
)
def test_any_numbers_get_a_forecast(values, sp):
    assume(any(value is not None for value in values))
    forecast(AutoETSARIMA(sp=sp).fit(Series(values, dtype=float)))


@quick
@given(seeds)
def test_an_update_equals_refiltering(seed):
    rng = np.random.default_rng(seed)
    while True:  # draw until the model can be fitted
        y, sp = make_series(rng)
        forecaster, cut = make_fixed(rng, sp), len(y) * 3 // 4
        if y[:cut].count() > 10 and try_fit(forecaster, y[:cut]):
            break
    twin = forecaster.clone().set_params(fixed_params=forecaster.params_.to_dict())
    if try_fit(twin, y):
        forecaster.update(y[cut:], update_params=False)
        assert_allclose(
            forecast(forecaster), forecast(twin), rtol=1e-6, atol=1e-7 * (y.abs().max() or 1)
        )
    else:
        with pytest.raises(UnsuitableDataError):
            forecaster.update(y[cut:], update_params=False)


def noisy_series(rng):
    n, sp = rng.integers(20, 120), int(rng.choice([1, 4, 12]))
    x = rng.normal(size=n + 8)
    logs = 0.03 * rng.normal(size=n).cumsum() + 0.1 * rng.normal(size=sp)[np.arange(n) % sp]
    return Series(np.exp(logs + 0.03 * rng.normal(size=n) + 0.05 * x[:n])), DataFrame({"x": x}), sp


FORECASTERS = [
    AutoETSARIMA(),
    AutoETSARIMA(combine="best", max_order=(2, 1, 1)),
    ETSARIMAForecaster("MAdN", order=(1, 0, 0)),
    ETSARIMAForecaster("AAN", distribution="t"),
    ETSARIMAForecaster("NNN", order=(0, 1, 1), distribution="gamma"),
]


@settings(quick, max_examples=60)
@given(seeds, st.sampled_from(FORECASTERS), st.integers(-12, 12), st.integers(-12, 12))
def test_units_scale_the_result_and_change_nothing_else(seed, forecaster, y_power, x_power):
    y, X, sp = noisy_series(np.random.default_rng(seed))
    results = []
    for y_unit, x_unit in (1.0, 1.0), (10.0**y_power, 10.0**x_power):
        fitted = forecaster.clone().set_params(sp=sp).fit(y * y_unit, X * x_unit)
        numbers = fitted.predict_quantiles(8, X * x_unit, alpha=[0.1, 0.5, 0.9]) / y_unit
        results.append((fitted.model_name_, numbers))
    assert results[0][0] == results[1][0]
    assert_allclose(results[0][1], results[1][1], rtol=1e-5)


@settings(quick, max_examples=30)
@given(seeds)
def test_a_large_offset_shifts_an_additive_search(seed):
    y, _, sp = noisy_series(np.random.default_rng(seed))
    search = AutoETSARIMA(sp, "XXX", y_range=(-np.inf, np.inf))  # a floor would not shift
    plain, shifted = (forecast(search.fit(y + offset)) - offset for offset in (0, 1e8))
    assert_allclose(shifted, plain, atol=1e-4)
