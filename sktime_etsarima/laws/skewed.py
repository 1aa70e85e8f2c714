"""The parameters of skewed t laws, as `Mixture` takes them: (k, 4, n_steps).

``df`` is a model's observations less its parameters, and ``tail`` is 1 over the degrees of
freedom of its errors' own tails. Both are (k, 1).
"""

import numpy as np

from ..kernel.statistics.mixture import DF, LOCATION, SCALE, SKEW

_FEWEST_DF = 3.0  # so that the variance exists on the shortest series
_MOST_SKEW = 1.0  # a stronger one has an upper tail that no data support


def degrees_of_freedom(df: np.ndarray, tail: np.ndarray) -> np.ndarray:
    """Combine the tails of an unknown variance with the errors' own."""
    return np.maximum(1 / (1 / df + tail), _FEWEST_DF)


def with_moments(
    mean: np.ndarray,
    sd: np.ndarray,
    compounding: np.ndarray,
    positive: np.ndarray,
    df: np.ndarray,
    tail: np.ndarray,
) -> np.ndarray:
    """Return shifted log-t laws with these moments, each (k, n_steps).

    A product of relative errors is as skewed as a lognormal, times ``compounding``:
    0 for a single normal error, and near 1 for many. A positive law is not shifted.
    The errors' own tails take up part of the variance, and a sample's come on top.
    """
    log_sd = np.sqrt(np.log1p((sd / np.maximum(np.abs(mean), 1e-100 * sd)) ** 2))
    skew = np.where(positive, log_sd, np.minimum(log_sd * compounding, _MOST_SKEW))
    skew, body = np.maximum(skew, 1e-30), 1 - 2 * tail
    half_square = skew**2 / 2
    # The distances down to the lower limit from the mean, and from the median:
    size = np.where(positive, mean * (1 - 1e-12), sd / np.sqrt(np.expm1(2 * half_square)))
    size = size * np.exp(-half_square)
    laws = np.empty((len(sd), 4, sd.shape[1]))
    laws[:, LOCATION] = mean - size * np.expm1(half_square * body)
    laws[:, SKEW], laws[:, DF] = skew * np.sqrt(body), degrees_of_freedom(df, tail)
    laws[:, SCALE] = size * laws[:, SKEW]
    return laws


def through_points(
    below: np.ndarray, median: np.ndarray, above: np.ndarray, df: np.ndarray, tail: np.ndarray
) -> np.ndarray:
    """Return the one law that takes these values, each (n_steps,), where t is -1, 0 and 1."""
    up, down = np.maximum(above - median, 1e-150), np.maximum(median - below, 1e-150)
    skew = np.minimum(np.log(np.maximum(up / down, 1 + 1e-15)), _MOST_SKEW)
    laws = np.empty((1, 4, len(median)))
    laws[0, :DF] = median, (up + down) * skew / (2 * np.sinh(skew)), skew
    laws[:, DF] = degrees_of_freedom(df, tail)
    return laws
