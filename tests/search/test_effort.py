"""A search that is cut short on a long series still forecasts nearly as the true model would."""

import numpy as np
import pytest
from scipy.signal import lfilter
from shops import WEEK, dated

from sktime_etsarima import AutoETSARIMA

pytestmark = pytest.mark.filterwarnings("error")
Z = np.array([-1.2816, 0, 1.2816])  # the normal quantiles of 0.1, 0.5 and 0.9


def test_a_series_that_the_calendar_explains_gets_its_true_quantiles():
    t, rng = np.arange(24 * 72), np.random.default_rng(0)
    shape = (100 + 40 * np.sin(2 * np.pi * t / 24)) * np.resize(WEEK.repeat(24), len(t))
    y = dated(shape * (1 + 0.02 * rng.normal(size=len(t))), "h")
    found = AutoETSARIMA().fit(y[:-48]).predict_quantiles(48, alpha=[0.1, 0.5, 0.9])
    misses = found.to_numpy() / np.outer(shape[-48:], 1 + 0.02 * Z) - 1
    assert np.abs(misses).mean(axis=0).max() < 0.005  # a quarter of the noise


def test_a_long_series_gets_the_distant_lag_that_the_calendar_misses():
    ar, errors = [1, -0.3, 0, 0, -0.6], []
    for seed in range(5):
        e = np.r_[np.random.default_rng(seed).normal(size=900), np.zeros(14)]
        y = dated(100 + np.resize(WEEK, 914) / 10 + lfilter([1], ar, e), "D")  # ends in its mean
        sd = np.sqrt(np.cumsum(lfilter([1], ar, np.arange(14) == 0) ** 2))[:, None]
        found = AutoETSARIMA().fit(y[:900]).predict_quantiles(14, alpha=[0.1, 0.5, 0.9])
        errors.append((found.to_numpy() - y.to_numpy()[900:, None]) / sd - Z)
    assert np.abs(errors).mean() < 0.35  # in standard deviations of the true model's error


def test_a_smooth_series_gets_the_arma_terms_that_continue_it():
    t, e = np.arange(1514), np.random.default_rng(0).normal(size=1514)
    cycles = 5 * np.sin(2 * np.pi * t / 7) + 10 * np.sin(2 * np.pi * t / 365.25)
    y = dated(100 + 0.01 * t + cycles + 0.03 * e, "D")
    assert np.abs(AutoETSARIMA().fit(y[:-14]).predict(14) - y[-14:]).mean() < 0.035
