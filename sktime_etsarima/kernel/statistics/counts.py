"""The negative binomial with mean mu and variance mu (1 + dispersion), and its Poisson limit.

With the shape r = mu / dispersion (Snyder, Ord and Beaumont, 2012), the probability of y is::

    Gamma(r + y) / (Gamma(r) y!)  (1 + dispersion)^-r  (dispersion / (1 + dispersion))^y

Minus its log is split into half a deviance, which is 0 at y = mu, and a rest that varies
slowly. Neither is a difference of large numbers, whatever the sizes of y and r.
"""

import math

import numpy as np

from ..jit.compiler import entry, inlined, inner
from ..jit.elementary import log, log_near_one
from ..jit.lanes import Lanes, at_least, load, signed_root, splat, store

_LEAST_DISPERSION = 1e-30  # stands for 0
_SMALL = 12  # up to this count, the ratio of gamma functions is multiplied out
_SHIFT = 10  # Stirling's series is exact to 1e-12 from here on
_LOG_FACTORIALS = np.array([math.lgamma(k + 1) for k in range(_SMALL + 1)])
_LONGEST_SUM = 2000  # of probabilities, in the search for a quantile


@inner
def count_residuals(dispersion: Lanes, y: np.ndarray, out: np.ndarray) -> tuple[Lanes, Lanes]:
    """Replace the means in ``out`` by deviance residuals. Return their squares' sum, and the rest.

    Minus the log-likelihood is half the first plus the second.
    """
    dispersion = at_least(dispersion, _LEAST_DISPERSION)
    log_ratio = log_near_one(1.0 + dispersion, dispersion)
    per_dispersion, squares, rest = 1.0 / dispersion, splat(0.0), splat(0.0)
    for t in range(len(y)):
        mu, half = load(out, t), splat(0.0)
        shape, error = mu * per_dispersion, y[t] - mu
        if y[t] == 0:
            half = shape * log_ratio
        elif y[t] > 0:
            half = _half_deviance(y[t], mu, dispersion)
            if y[t] <= _SMALL:
                rest += (shape + y[t]) * log_ratio - _log_rising(mu, dispersion, int(y[t])) - half
            else:
                rest += _stirling_rest(y[t], shape)
        squares += 2.0 * half
        store(out, t, signed_root(2.0 * half, error))
    return squares, rest


@inlined
def _half_deviance(y: float, mu: Lanes, dispersion: Lanes) -> Lanes:
    """Return how much likelier y > 0 is, in logs, if its mean is y and the shape is kept."""
    between, miss = (mu + y * dispersion) / (1.0 + dispersion), (y - mu) / (1.0 + dispersion)
    to_y = y * log_near_one(between * (1.0 / y), miss * (-1.0 / y))
    to_mu = mu / dispersion * log_near_one(between / mu, miss * dispersion / mu)
    return at_least(0.0 - to_y - to_mu, 0.0)


@inlined
def _log_rising(mu: Lanes, dispersion: Lanes, count: int) -> Lanes:
    """Return log(Gamma(r + count) dispersion^count / (Gamma(r) count!))."""
    product = mu
    for j in range(1, count):
        product = product * (mu + j * dispersion)
    return log(product) - _LOG_FACTORIALS[count]


@inlined
def _stirling_rest(y: float, shape: Lanes) -> Lanes:
    """Return what Stirling's formula leaves of minus the log-probability, beside the deviance."""
    shifted, ratio = shape + _SHIFT, splat(1.0)
    for j in range(1, _SHIFT):  # the recurrence of Gamma takes the shape to where the series holds
        ratio = ratio * (shifted / (shape + j))
    recurrence = (shape + 0.5) * log_near_one(shifted / shape, _SHIFT / shape) - _SHIFT
    series = _stirling_series(shifted) + _stirling_series(splat(y)) - _stirling_series(shape + y)
    return 0.5 * log(ratio * ratio * (2.0 * math.pi * y) * (1.0 + y / shape)) + recurrence + series


@inlined
def _stirling_series(x: Lanes) -> Lanes:
    """Return log(Gamma(x)) less Stirling's formula, for large x."""
    z = 1.0 / x
    z2 = z * z
    return z * (1 / 12 - z2 * (1 / 360 - z2 * (1 / 1260 - z2 * (1 / 1680))))


@entry
def small_quantiles(mean: np.ndarray, variance: np.ndarray, p: np.ndarray) -> int:
    """Replace each probability in p, (n, k), by its quantile, or by NaN if that is a long way up.

    The moments are (n,). Returns the number of such quantiles.
    """
    n_large = 0
    for i in range(len(p)):
        excess = (variance[i] - mean[i]) / mean[i] if mean[i] > 0 else 0.0
        excess = excess if excess > _LEAST_DISPERSION else _LEAST_DISPERSION
        at_zero = math.exp(-mean[i] * math.log1p(excess) / excess)
        for j in range(p.shape[1]):
            term, total, count = at_zero, at_zero, 0 if at_zero > 1e-290 else _LONGEST_SUM
            while total < p[i, j] and count < _LONGEST_SUM:
                term *= (mean[i] + count * excess) / ((count + 1) * (1.0 + excess))
                total += term
                count += 1
            p[i, j] = count if count < _LONGEST_SUM else math.nan
            n_large += count >= _LONGEST_SUM
    return n_large
