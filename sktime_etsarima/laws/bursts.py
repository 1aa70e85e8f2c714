"""Counts that are mostly calm and sometimes come in bursts, as under unflagged promotions.

One negative binomial must then be so dispersed that it has too many zeros, and still too light a
tail. A mixture of two, around the same mean, has neither fault.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp

from .counts import NegativeBinomial
from .quadrature import LEVELS, Nodes, whole_nodes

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


class CountMixture(NamedTuple):
    """A mixture of negative binomials, with the methods of `Marginals`."""

    parts: list[NegativeBinomial]
    weights: np.ndarray  # (n_parts, n_steps, 1)

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the least counts whose distribution function reaches p, by bisection."""
        bounds = np.array([part.quantiles(p) for part in self.parts])
        low, high = bounds.min(axis=0) - 1, bounds.max(axis=0)
        p = np.broadcast_to(p, low.shape)
        while (open_ := high - low > 1).any():
            middle = np.ceil((low + high) / 2)[open_]
            enough = self._at_pairs(np.nonzero(open_)[0], middle) >= p[open_]
            low[open_] = np.where(enough, low[open_], middle)
            high[open_] = np.where(enough, middle, high[open_])
        return high

    def _at_pairs(self, steps: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Return the distribution function of some steps at a count each. Many pairs repeat."""
        pairs, places = np.unique(steps + 1j * counts, return_inverse=True)
        rows = pairs.real.astype(int)
        parts = [NegativeBinomial(part.mean[rows], part.variance[rows]) for part in self.parts]
        return CountMixture(parts, self.weights[:, rows]).probabilities(pairs.imag[:, None])[
            places, 0
        ]

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return the distribution function at x."""
        return (self.weights * [part.probabilities(x) for part in self.parts]).sum(axis=0)

    def moments(self) -> np.ndarray:
        """Return the mean and variance, as two columns."""
        means, variances = np.split(np.array([part.moments() for part in self.parts]), 2, axis=2)
        mean = (self.weights * means).sum(axis=0)
        return np.hstack([mean, (self.weights * (variances + (means - mean) ** 2)).sum(axis=0)])

    def log_tails(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y <= x) and log P(Y > x), stacked."""
        return logsumexp([part.log_tails(x) for part in self.parts], 0, self.weights[:, None])

    def log_densities(self, x: np.ndarray) -> np.ndarray:
        """Return the log density of the continuous part at x."""
        return self.parts[0].log_densities(x)

    def log_masses(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y = x)."""
        return logsumexp([part.log_masses(x) for part in self.parts], 0, self.weights)

    def discrete_share(self) -> np.ndarray:
        """Return the probability that lies on single points, as a column."""
        return self.parts[0].discrete_share()

    def nodes(self) -> Nodes:
        """Return the nodes for expectations."""
        return whole_nodes(self.quantiles(LEVELS), self.probabilities)


def with_bursts(
    plain: NegativeBinomial, regimes: tuple[Regime, ...], known: np.ndarray
) -> CountMixture:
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
    return CountMixture([plain, *parts], weights)
