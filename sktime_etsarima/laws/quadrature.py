"""Expectations over a distribution, as weighted sums over its quantiles.

The quantiles are at evenly spaced normal scores, and so reach far into the tails.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

SCORES = np.linspace(-6.0, 6.0, 481)
LEVELS = ndtr(SCORES)[None, :]
_WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
_EARLIEST_CUT = int(np.searchsorted(LEVELS[0], 0.999))


class Nodes(NamedTuple):
    """A discrete stand-in for each step's distribution."""

    values: np.ndarray  # (n_steps, k), each row sorted
    weights: np.ndarray  # (n_steps, k), each row adding up to 1

    def moments(self) -> np.ndarray:
        """Return the mean and variance, as two columns."""
        middle = self.values[:, [self.values.shape[1] // 2]]  # so that a constant is kept exactly
        mean = middle + self.expect(self.values - middle)
        return np.hstack([mean, self.expect((self.values - mean) ** 2)])

    def distance_to(self, x: np.ndarray) -> np.ndarray:
        """Return E|Y - x| for each column of x, (n_steps, m)."""
        return np.hstack([self.expect(np.abs(self.values - at[:, None])) for at in x.T])

    def mean_difference(self) -> np.ndarray:
        """Return E|Y - Y'| of two independent draws, as a column: twice the area under F(1 - F)."""
        below = self.weights.cumsum(axis=1)[:, :-1]
        above = self.weights[:, ::-1].cumsum(axis=1)[:, -2::-1]
        return 2 * (below * above * np.diff(self.values)).sum(axis=1, keepdims=True)

    def expect(self, terms: np.ndarray) -> np.ndarray:
        """Return the weighted sum of a term for each node, as a column."""
        return (terms * self.weights).sum(axis=1, keepdims=True)


def continuous_nodes(values: np.ndarray) -> Nodes:
    """Weigh the quantiles at `LEVELS`."""
    return Nodes(values, np.broadcast_to(_WEIGHTS, values.shape))


def whole_nodes(values: np.ndarray, cdf: Callable[[np.ndarray], np.ndarray]) -> Nodes:
    """Give whole quantiles their exact masses. A number that they skip goes to the nearest."""
    middles = (values[:, 1:] + values[:, :-1]) / 2
    below = (cdf(np.floor(middles)) + cdf(np.ceil(middles) - 1)) / 2
    return Nodes(values, np.diff(below, prepend=0.0, append=1.0))


def cut_divergent_tail(values: np.ndarray) -> np.ndarray:
    """Cap the quantiles at `LEVELS` where their terms in the variance begin to grow again.

    A skewed t is very heavy, and its far tail must not decide a sum. The cap is never
    below the 99.9% quantile, and a tail that converges has none.
    """
    tail = values[:, _EARLIEST_CUT:]
    terms = (tail - values[:, [len(SCORES) // 2]]) * np.sqrt(_WEIGHTS[_EARLIEST_CUT:])
    return np.minimum(values, np.take_along_axis(tail, terms.argmin(axis=1)[:, None], axis=1))
