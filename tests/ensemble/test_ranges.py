"""y_range, and the average's floor at zero."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from shops import dated, noisy, persistent_noise

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

pytestmark = pytest.mark.filterwarnings("error")
FALLING = dated(noisy(np.linspace(300, 20, 36), 0.05), "MS")
ADOPTION = dated(100 / (1 + np.exp(-(np.arange(36) - 12) / 7)) + persistent_noise(36, 0, 0.4), "MS")


def extremes(forecaster):
    found = [forecaster.predict(24), forecaster.predict_quantiles(24, alpha=[0.001, 0.5, 0.999])]
    found += [
        forecaster.simulate(24, 200),
        forecaster.predict_components(24).cumsum(axis=1).round(9),
    ]
    return np.column_stack(found).min(), np.column_stack(found).max()


def test_the_average_has_a_floor_where_the_history_does():
    assert extremes(AutoETSARIMA().fit(FALLING))[0] == 0
    assert AutoETSARIMA().fit(FALLING - 30).predict(24).min() < -30
    assert AutoETSARIMA(y_range=(-np.inf, np.inf)).fit(FALLING).predict(24).min() < -30


def test_one_model_has_none():
    assert ETSARIMAForecaster("AAN").fit(FALLING).predict(24).min() < -30
    assert AutoETSARIMA(model="AAN", combine="best").fit(FALLING).predict(24).min() < -30


def test_a_negative_value_in_an_update_lifts_the_floor():
    forecaster = AutoETSARIMA().fit(FALLING).update(np.array([-5.0]), update_params=False)
    assert forecaster.predict(24).min() < -30


@pytest.mark.parametrize("make", [AutoETSARIMA, lambda **more: ETSARIMAForecaster("AAN", **more)])
def test_everything_agrees_with_a_range(make):
    forecaster = make(y_range=(0, 100)).fit(ADOPTION)
    assert extremes(forecaster)[1] == 100
    assert_allclose(forecaster.predict_components(24).sum(axis=1), forecaster.predict(24))
    paths = forecaster.simulate([3, 9], 400_000)
    assert_allclose(forecaster.predict_var([3, 9]).iloc[:, 0], paths.var(axis=1), 0.05)
    assert_allclose(np.diag(forecaster.predict_var([3, 9], cov=True)), paths.var(axis=1), 0.05)


def test_the_variance_is_that_of_a_censored_normal():
    y = pd.Series(np.random.default_rng(0).normal(size=50).clip(-1))
    fixed = {"constant": 0.0}
    forecaster = ETSARIMAForecaster(
        "NNN", constant=True, fixed_params=fixed, y_range=(-1, None)
    ).fit(y)
    values = stats.norm(0, forecaster.sigma_).ppf((np.arange(100_000) + 0.5) / 100_000).clip(-1)
    assert_allclose(forecaster.predict_var(1), values.var(), 0.01)


def test_a_range_caps_counts():
    y = pd.Series(np.random.default_rng(0).poisson(3, 100).clip(0, 5))
    assert extremes(AutoETSARIMA(y_range=(0, 5.5)).fit(y))[1] == 5


def test_data_outside_the_range_are_named_and_change_nothing():
    with pytest.raises(ValueError, match=r"value 101\.5 at 2018-03-01.*y_range=\(0, 100\)"):
        AutoETSARIMA(y_range=(0, 100)).fit(dated([5, 6, 101.5, 7], "MS"))
    forecaster = ETSARIMAForecaster(y_range=(0, 100)).fit(ADOPTION)
    before = forecaster.predict(2)
    with pytest.raises(ValueError, match="value -1 at"):
        forecaster.update(np.array([-1.0]))
    assert forecaster.predict(2).equals(before)


@pytest.mark.parametrize(
    "value", [5, (3,), (2, 1), (1, 1), (0, np.nan), ("0", "9"), (False, True)], ids=str
)
def test_a_wrong_range_is_refused(value):
    with pytest.raises(ValueError, match=r"y_range must be \(low, high\)"):
        ETSARIMAForecaster(y_range=value).fit(ADOPTION)
