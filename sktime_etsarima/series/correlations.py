"""The ACF and PACF of a series with gaps."""

import numpy as np

from ..kernel.statistics import series as statistics


def acf_at(x: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Return the autocorrelations at the given lags, from the pairs that are observed."""
    acf = np.empty(len(lags))
    statistics.autocorrelations(x, lags, acf)
    return acf


def pacf_of(acf: np.ndarray) -> np.ndarray:
    """Return the partial autocorrelations, from the autocorrelations at lags 1, 2, ..."""
    pacf = np.empty(len(acf))
    statistics.partial_autocorrelations(acf, pacf)
    return pacf
