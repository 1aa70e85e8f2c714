"""Counts that are mostly calm and sometimes come in bursts, as under unflagged promotions.

One negative binomial must then be so dispersed that it has too many zeros, and still too light a
tail. A mixture of two, around the same mean, has neither fault.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from .counts import NegativeBinomial
from .pooling import Mixed

_ITERATIONS = 8
_FIRST_RATIO = 2.0  # the iterations start from the values that are this many times their mean
_LEAST_GAIN = 3.0  # in log-likelihood, for three more parameters
_LEAST_OBS, _LEAST_BURSTS = 50, 3.0
_TRIED = 1.3 ** np.arange(-6, 2)  # times one regime's variance by moments, which bursts inflate
_LEAST_VARIANCE = 1e-3  # of a regime's rate, over its mean squared


class Regime(NamedTuple):
    """A share of the time, in which a count's Poisson rate is gamma."""

    share: float
    ratio: float  # of its mean to the overall mean
    variance: float  # of its rate, over its mean squared


def find_regimes(y: np.ndarray, mean: np.ndarray) -> tuple[Regime, ...]:
    """Split observed counts around their usual means into calm and bursts, if that fits better.

    This is the EM algorithm, with each regime matched to its moments.
    """
    if len(y) < _LEAST_OBS:
        return ()
    in_burst = y > _FIRST_RATIO * mean + 2
    if not _LEAST_BURSTS <= np.count_nonzero(in_burst) < len(y) / 2:
        return ()
    counts, weights = _Counts(y, mean), np.array([~in_burst, in_burst], float)
    for _ in range(_ITERATIONS):
        regimes = list(map(_matched, (weights @ counts.moments).tolist()))
        logs = counts.log_joint(regimes)
        weights = np.exp(logs - (either := np.logaddexp(*logs))) + 1e-12
    one = _matched(counts.moments.sum(axis=0).tolist())
    plain = counts.log_joint([one._replace(variance=one.variance * k) for k in _TRIED])
    if either.sum() - plain.sum(axis=1).max() < _LEAST_GAIN:
        return ()
    total = sum(regime.share * regime.ratio for regime in regimes)
    return tuple(regime._replace(ratio=regime.ratio / total) for regime in regimes)


class _Counts:
    """Counts and their usual means, with what every iteration needs of them."""

    def __init__(self, y: np.ndarray, mean: np.ndarray) -> None:
        self.y, self.mean, self.log_means = y, mean, y * np.log(mean)
        self.values, self.places = np.unique(y, return_inverse=True)
        self.moments = np.array([0 * y + 1 / len(y), y, mean, y * y, y * mean, mean * mean]).T

    def log_joint(self, regimes: list[Regime]) -> np.ndarray:
        """Return the log probability of each regime and each count, less log(1 / y!)."""
        rows = [(math.log(s) - math.lgamma(1 / v), 1 / v, ratio * v) for s, ratio, v in regimes]
        constant, size, odds = np.array(rows).T[:, :, None]
        ways = constant + gammaln(self.values + size) + self.values * np.log(odds)
        rest = self.log_means - (self.y + size) * np.log1p(odds * self.mean)
        return ways.take(self.places, axis=1) + rest


def _matched(moments: list[float]) -> Regime:
    share, y, mean, y_y, y_mean, mean_mean = moments
    ratio = (y + 0.5) / (mean + 0.5)
    variance = (y_y - 2 * ratio * y_mean - ratio * mean) / (ratio**2 * mean_mean) + 1
    return Regime(share, ratio, max(variance, _LEAST_VARIANCE))


def with_bursts(plain: NegativeBinomial, regimes: tuple[Regime, ...], known: np.ndarray) -> Mixed:
    """Share a forecast's mean out among the regimes. Any further variance of its own is kept.

    ``known``, (n_steps, 1), is how far each step's regime is foreseen, so that ``plain`` holds.
    """
    mean = plain.mean
    second = sum(r.share * r.ratio**2 * (1 + r.variance) for r in regimes)  # of the rate's ratio
    growth = np.maximum((1 + plain.dispersion / np.maximum(mean, 1e-300)) / second, 1.0)
    parts = [
        NegativeBinomial(own, own + own**2 * ((1 + r.variance) * growth - 1))
        for r in regimes
        for own in [r.ratio * mean]
    ]
    weights = np.array([known, *((1 - known) * regime.share for regime in regimes)])
    return Mixed([plain, *parts], weights)
