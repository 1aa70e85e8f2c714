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

    def log_joint(self, y: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """Return the log probability of the regime and each count, less log(1 / y!)."""
        size, odds = 1 / self.variance, self.ratio * self.variance * mean
        ways = gammaln(y + size) - math.lgamma(size)
        return math.log(self.share) + ways + y * np.log(odds) - (y + size) * np.log1p(odds)


def find_regimes(y: np.ndarray, mean: np.ndarray) -> tuple[Regime, ...]:
    """Split observed counts around their usual means into calm and bursts, if that fits better.

    This is the EM algorithm, with each regime matched to its moments.
    """
    in_burst = (y > _FIRST_RATIO * mean + 2).astype(float)
    if len(y) < _LEAST_OBS or not _LEAST_BURSTS <= in_burst.sum() < len(y) / 2:
        return ()
    for _ in range(_ITERATIONS):
        regimes = _matched(y, mean, 1 - in_burst), _matched(y, mean, in_burst)
        calm, burst = (regime.log_joint(y, mean) for regime in regimes)
        either = np.logaddexp(calm, burst)
        in_burst = np.minimum(np.maximum(np.exp(burst - either), 1e-12), 1 - 1e-12)
    one = _matched(y, mean, np.ones(len(y)))
    best = max(one._replace(variance=one.variance * k).log_joint(y, mean).sum() for k in _TRIED)
    if either.sum() - best < _LEAST_GAIN:
        return ()
    total = sum(regime.share * regime.ratio for regime in regimes)
    return tuple(regime._replace(ratio=regime.ratio / total) for regime in regimes)


def _matched(y: np.ndarray, mean: np.ndarray, weights: np.ndarray) -> Regime:
    ratio = (weights @ y + 0.5) / (weights @ mean + 0.5)
    own = ratio * mean
    variance = weights @ ((y - own) ** 2 - own) / (weights @ own**2)
    return Regime(
        float(weights.sum()) / len(y), float(ratio), max(float(variance), _LEAST_VARIANCE)
    )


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
