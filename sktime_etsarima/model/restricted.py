"""Distributions confined to what can happen: a range, whole numbers, or a chance of zero.

Each wraps other `Marginals`, and has their methods.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .marginals import Marginals

# Moments are sums over these normal scores. They are even in the scores, and so reach the tails.
_SCORES = np.linspace(-4.5, 4.5, 361)
_MASS = np.diff(ndtr(np.r_[-np.inf, (_SCORES[1:] + _SCORES[:-1]) / 2, np.inf]))


def confine(values: np.ndarray, low: float, high: float, whole: bool) -> np.ndarray:
    """Put values beyond a bound on it, after rounding them if they must be whole."""
    return np.clip(np.floor(values + 0.5) if whole else values, low, high)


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
        ends = self.inner.quantiles(np.tile([0.001, 0.999], (len(moments), 1)))
        touched = (ends[:, 0] < self.low) | (ends[:, 1] > self.high) | self.whole
        if touched.any():
            values = self.quantiles(np.tile(ndtr(_SCORES), (len(moments), 1)))
            if not self.whole:  # a skewed t has no moments, and its far tail must not decide them
                values = values.clip(*ends.clip(self.low, self.high).T[:, :, None])
            mean = values[:, 0] + (values - values[:, :1]) @ _MASS
            found = np.column_stack([mean, (values - mean[:, None]) ** 2 @ _MASS])
            moments = np.where(touched[:, None], found, moments)
        return moments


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
