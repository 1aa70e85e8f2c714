"""The ACF, the PACF and the KPSS statistic, against statsmodels."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa import stattools

from sktime_etsarima.search.differencing import kpss
from sktime_etsarima.series.correlations import acf_at, pacf_of

LAGS = np.arange(1, 26)


def autoregression(n, share_missing=0.0):
    rng = np.random.default_rng(0)
    x = 50 + lfilter([1], [1, -0.9, 0.3], rng.normal(size=n))
    return np.where(rng.random(n) < share_missing, np.nan, x)


def test_acf_and_pacf_equal_statsmodels():
    x = autoregression(200)
    assert_allclose(acf_at(x, LAGS), stattools.acf(x, nlags=25)[1:], atol=1e-12)
    assert_allclose(pacf_of(acf_at(x, LAGS)), stattools.pacf(x, 25, "ywm")[1:], atol=1e-12)


def test_acf_with_gaps_averages_the_observed_pairs():
    x = autoregression(200, 0.15)
    pairs = stattools.acovf(x, adjusted=True, fft=False, missing="conservative")[:26]
    assert_allclose(acf_at(x, LAGS), pairs[1:] / pairs[0] * (1 - LAGS / 200), atol=1e-12)


def test_gaps_do_not_shrink_the_pacf():
    pacf = pacf_of(acf_at(autoregression(20_000, 0.3), LAGS[:4]))
    assert_allclose(pacf, [0.9 / 1.3, -0.3, 0, 0], atol=0.04)


@pytest.mark.parametrize("n", [15, 40, 300])
@pytest.mark.parametrize("share_missing", [0.0, 0.1])
def test_kpss_equals_statsmodels(n, share_missing):
    x = autoregression(n, share_missing) + 0.01 * np.arange(n)
    seen = x[~np.isnan(x)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the range of its table of p-values
        expected = stattools.kpss(seen, nlags=int(3 * len(seen) ** 0.5 / 13))[0]
    assert kpss(x) == pytest.approx(expected, rel=1e-10)
