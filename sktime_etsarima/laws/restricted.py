"""Distributions confined to what can happen: a range, whole numbers, or a chance of zero.

Each wraps other `Marginals`, and has their methods.
"""

from typing import NamedTuple

import numpy as np

from .marginals import Marginals
from .quadrature import Nodes, whole_nodes

_HARDLY = 0.001  # the probability beyond the bounds that leaves the moments as they are


def confine(values: np.ndarray, low: float, high: float, whole: bool) -> np.ndarray:
    """Put values beyond a bound on it, after rounding them if they must be whole."""
    return np.minimum(np.maximum(np.floor(values + 0.5) if whole else values, low), high)


class Confined(NamedTuple):
    """The distribution of `confine` of another."""

    inner: Marginals
    low: float
    high: float
    whole: bool = False

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the quantiles at p."""
        return confine(self.inner.quantiles(p), self.low, self.high, self.whole)

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return the distribution function at x."""
        inside = self.inner.probabilities(np.floor(x) + 0.5 if self.whole else x)
        return np.where(x < self.low, 0.0, np.where(x >= self.high, 1.0, inside))

    def moments(self) -> np.ndarray:
        """Return the mean and variance: the inner ones, for a step that the bounds hardly touch."""
        moments = self.inner.moments()
        below, above = self._beyond(len(moments))
        touched = (below + above > _HARDLY) | self.whole
        return np.where(touched, self.nodes().moments(), moments) if touched.any() else moments

    def log_tails(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y <= x) and log P(Y > x), stacked."""
        below, above = self.inner.log_tails(np.floor(x) + 0.5 if self.whole else x)
        under, over = x < self.low, x >= self.high
        below = np.where(under, -np.inf, np.where(over, 0.0, below))
        return np.array([below, np.where(under, 0.0, np.where(over, -np.inf, above))])

    def log_densities(self, x: np.ndarray) -> np.ndarray:
        """Return the log density of the continuous part at x."""
        possible = (x >= self.low) & (x <= self.high) & (not self.whole)
        return np.where(possible, self.inner.log_densities(x), -np.inf)

    def log_masses(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y = x)."""
        if self.whole:
            return np.where(
                x % 1 == 0, _log_between(self.log_tails(x - 1), self.log_tails(x)), -np.inf
            )
        (below, above), own = self.inner.log_tails(x), self.inner.log_masses(x)
        found = np.where(x == self.high, np.logaddexp(own, above), own)
        found = np.where(x == self.low, below if self.low < self.high else 0.0, found)
        return np.where((x >= self.low) & (x <= self.high), found, -np.inf)

    def discrete_share(self) -> np.ndarray:
        """Return the probability that lies on single points, as a column."""
        share = self.inner.discrete_share()
        return np.minimum(share + self.whole + (1 - share) * np.add(*self._beyond(len(share))), 1.0)

    def nodes(self) -> Nodes:
        """Return the nodes for expectations."""
        values, weights = self.inner.nodes()
        values = confine(values, self.low, self.high, self.whole)
        return whole_nodes(values, self.probabilities) if self.whole else Nodes(values, weights)

    def _beyond(self, n_steps: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the inner probabilities below and above the range, a column each."""
        column = np.zeros((n_steps, 1))
        below = self.inner.probabilities(column + self.low) if self.low > -np.inf else column
        above = 1 - self.inner.probabilities(column + self.high) if self.high < np.inf else column
        return below, above


class Hurdle(NamedTuple):
    """Zero, or with some chance a value of ``inner``: a positive one, unless it is sure."""

    inner: Marginals
    chance: np.ndarray  # (n_steps, 1)

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the quantiles at p."""
        beyond = np.where(self.chance == 1, p, 1 - (1 - p) / np.maximum(self.chance, 1e-300))
        occurs = ((beyond > 0) | (self.chance == 1)) & (self.chance > 0)
        return np.where(occurs, self.inner.quantiles(np.where(occurs, beyond, 0.5)), 0.0)

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return the distribution function at x."""
        return (1 - self.chance) * (x >= 0) + self.chance * self.inner.probabilities(x)

    def moments(self) -> np.ndarray:
        """Return the mean and variance, as two columns."""
        mean, variance = np.hsplit(self.inner.moments(), 2)
        return self.chance * np.hstack([mean, variance + (1 - self.chance) * mean**2])

    def log_tails(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y <= x) and log P(Y > x), stacked."""
        zero = np.log([x >= 0, x < 0], dtype=float)
        return np.logaddexp(
            np.log1p(-self.chance) + zero, np.log(self.chance) + self.inner.log_tails(x)
        )

    def log_densities(self, x: np.ndarray) -> np.ndarray:
        """Return the log density of the continuous part at x."""
        return np.log(self.chance) + self.inner.log_densities(x)

    def log_masses(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y = x)."""
        zero = np.where(x == 0, np.log1p(-self.chance), -np.inf)
        return np.logaddexp(zero, np.log(self.chance) + self.inner.log_masses(x))

    def discrete_share(self) -> np.ndarray:
        """Return the probability that lies on single points, as a column."""
        return 1 - self.chance * (1 - self.inner.discrete_share())

    def nodes(self) -> Nodes:
        """Return the nodes for expectations."""
        values, weights = self.inner.nodes()
        values = np.hstack([np.zeros_like(self.chance), np.where(self.chance > 0, values, 0.0)])
        weights = np.hstack([1 - self.chance, self.chance * weights])
        order = values.argsort(axis=1, kind="stable")
        return Nodes(np.take_along_axis(values, order, 1), np.take_along_axis(weights, order, 1))


def _log_between(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return the log probability between two points from their log tails, by the smaller tail."""
    lower = end[0] < start[1]
    outer, inner = np.where(lower, end[0], start[1]), np.where(lower, start[0], end[1])
    return np.where(inner < outer, outer + np.log(-np.expm1(inner - outer)), -np.inf)
