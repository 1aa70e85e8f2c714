"""The variance of each step ahead: see `members.variances`, which has the equation."""

import numpy as np

from ..filters.entries import FORECAST, SUM_FOURTHS, SUM_SQUARES
from ..jit.compiler import entry, inner

# The columns of ``traits``, and the rows of the result.
N_OBS, RELATIVE, DRIFT, HIDDEN_SLOPE = range(4)
VARIANCE, COMPOUNDING, OF_ERRORS, OF_SLOPE = range(4)
N_RESULTS = 4
_EXACT_LAGS = 256  # the errors from longer before a step are taken to be like those since


@entry
def fill_variances(sums: np.ndarray, sd: np.ndarray, traits: np.ndarray, out: np.ndarray) -> None:
    """Fill ``out``, (N_RESULTS, k, horizon), from the models' responses to errors of size ``sd``.

    OF_ERRORS and OF_SLOPE are the variance's parts from the future errors and from the slope.
    COMPOUNDING is 0 where one error makes up the miss, and near 1 where many do.
    """
    gains = np.empty(sd.shape[1])  # the variance over that of one error
    for i in range(len(sd)):
        n, slope_errors = traits[i, N_OBS], 0.0
        for t in range(len(gains)):
            h, squares = t + 1.0, sums[SUM_SQUARES, i, t]
            size = abs(sums[FORECAST, i, t]) + 1e-150 if traits[i, RELATIVE] else 1.0
            gains[t], slope_errors = squares / (size * size), slope_errors + t * t
            drift = (gains[t] - 1 if gains[t] > 1 else 0.0) * h / n + 12 * h * (n + h) / (n * n * n)
            hidden = traits[i, HIDDEN_SLOPE] * traits[i, HIDDEN_SLOPE] * slope_errors
            of_slope = traits[i, DRIFT] * drift + hidden
            one = size * size * _mean_variance(gains, sd[i], t)
            out[VARIANCE, i, t] = one * (gains[t] + of_slope)
            out[OF_ERRORS, i, t], out[OF_SLOPE, i, t] = one * gains[t], one * of_slope
            out[COMPOUNDING, i, t] = 1 - sums[SUM_FOURTHS, i, t] / (squares * squares + 1e-300)


@inner
def _mean_variance(gains: np.ndarray, sd: np.ndarray, t: int) -> float:
    """Average the errors' variances up to step t, by their squared responses there."""
    total = weights = before = 0.0
    for lag in range(t + 1 if t < _EXACT_LAGS else _EXACT_LAGS):
        weight = gains[lag] - before if gains[lag] > before else 1e-100
        total, weights = total + weight * sd[t - lag] * sd[t - lag], weights + weight
        before = gains[lag]
    return total / weights
