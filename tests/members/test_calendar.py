"""Long series take quicker arithmetic, which must cost the regressors' effects nothing."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from shops import dated

from sktime_etsarima import AutoETSARIMA, ExtrapolationWarning

pytestmark = pytest.mark.filterwarnings("error")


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


def test_a_long_series_gets_the_forecast_of_least_squares():
    y, X = long_hours()
    angles = 2 * np.pi * np.arange(len(X)) / 24
    B = np.column_stack([np.ones(len(X)), np.sin(angles), np.cos(angles), X])
    expected = B[5000:] @ np.linalg.lstsq(B[:5000], y, rcond=None)[0]
    assert np.abs(AutoETSARIMA().fit(y, X).predict(48, X) - expected).mean() < 0.1  # of the noise


def test_a_wild_regressor_in_a_gap_leaves_the_quantiles_as_they_were():
    """Single precision could not hold it, so this also compares the two precisions."""
    y, X = long_hours()
    y.iloc[4000:4020] = np.nan
    usual = AutoETSARIMA().fit(y, X).predict_quantiles(48, X)
    X.iloc[4005] = 1000.0
    found = AutoETSARIMA().fit(y, X).predict_quantiles(48, X)
    assert_allclose(found, usual, atol=0.01)  # a hundredth of the noise


def test_a_huge_future_regressor_leaves_the_quantiles_finite():
    y, X = long_hours()
    forecaster = AutoETSARIMA().fit(y, X)
    X.iloc[-1] = 1e45
    with pytest.warns(ExtrapolationWarning):
        assert np.isfinite(forecaster.predict_quantiles(48, X).to_numpy()).all()


@pytest.mark.parametrize("fill", [1e20, 9.97e36])
def test_a_fill_value_in_a_gap_does_not_overflow(fill):
    y, X = long_hours()
    y.iloc[4000:4020], X.iloc[4000:4020] = np.nan, fill
    forecaster = AutoETSARIMA().fit(y, X)
    assert np.isfinite(forecaster.predict_quantiles(48, X).to_numpy()).all()
