"""The forecast distribution of each step on its own, in three forms with one interface."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtri

from ..kernel import mixture
from .distributions import (
    LARGEST_EXPONENT,
    Scale,
    error_moments,
    error_probabilities,
    error_quantiles,
)


class Marginals(Protocol):
    """Distributions of some steps. Arguments and results are (n_steps, k)."""

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the quantiles at p."""

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return the distribution function at x."""

    def moments(self) -> np.ndarray:
        """Return the mean and variance, as two columns."""


class Exact(NamedTuple):
    """``mean + size * eps``, with eps from one of the error distributions."""

    distribution: str
    mean: np.ndarray  # (n_steps, 1)
    size: Scale
    sigma: Scale
    df: float

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the quantiles at p."""
        if self.distribution == "lognormal":  # 1 + eps can be too small to survive the sum
            return self.mean * np.exp(np.minimum(self.sigma * ndtri(p), LARGEST_EXPONENT))
        return self.mean + self.size * error_quantiles(self.distribution, p, self.sigma, self.df)

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return the distribution function at x."""
        eps = (x - self.mean) / self.size
        return error_probabilities(self.distribution, eps, self.sigma, self.df)

    def moments(self) -> np.ndarray:
        """Return the mean and variance, as two columns."""
        shift, variance = error_moments(self.distribution, self.sigma, self.df)
        mean = self.mean + self.size * shift
        return np.hstack([mean, np.broadcast_to(self.size**2 * variance, mean.shape)])


class Sampled(NamedTuple):
    """The empirical distribution of simulated values, interpolated between them."""

    values: np.ndarray  # (n_steps, n_paths), each row sorted
    tail_variance: Scale = 0.0  # (n_steps,) what lies beyond the most extreme values

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the quantiles at p."""
        n = self.values.shape[1]
        rank = np.clip(p * n - 0.5, 0, n - 1)
        below = np.minimum(rank.astype(int), n - 2)
        low, high = (np.take_along_axis(self.values, below + i, axis=1) for i in (0, 1))
        return low + (rank - below) * (high - low)

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return the distribution function at x."""
        n = self.values.shape[1]
        levels = (np.arange(n) + 0.5) / n
        rows = zip(x, self.values, strict=True)
        return np.array([np.interp(at, values, levels, 0.0, 1.0) for at, values in rows])

    def moments(self) -> np.ndarray:
        """Return the mean and variance, as two columns."""
        variance = self.values.var(axis=1) + self.tail_variance
        return np.column_stack([self.values.mean(axis=1), variance])


class Mixture(NamedTuple):
    """A mixture of the kernel's skewed t distributions."""

    components: np.ndarray  # (n_components, 4, n_steps)
    weights: np.ndarray

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the quantiles at p."""
        return self.at_normal_scores(ndtri(np.clip(p, 1e-15, 1 - 1e-15)))

    def at_normal_scores(self, z: np.ndarray) -> np.ndarray:
        """Return the quantiles at the probabilities of standard normal values."""
        out = np.empty(z.shape)
        mixture.quantiles(self.components, self.weights, np.ascontiguousarray(z), out)
        return out

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return the distribution function at x."""
        out = np.empty(x.shape)
        mixture.probabilities(self.components, self.weights, np.array(x, float, order="C"), out)
        return out

    def moments(self) -> np.ndarray:
        """Return the mean and variance, as two columns.

        A skewed t has no moments: these are those of its lognormal body, times the
        variance of t.
        """
        location, scale, skew, df = self.components.transpose(1, 0, 2)
        square = skew**2 + 1e-30
        means = location + scale * np.expm1(square / 2) / np.sqrt(square)
        variances = scale**2 * np.expm1(square) * np.exp(square) / square * df / (df - 2)
        mean = self.weights @ means
        return np.column_stack([mean, self.weights @ (variances + (means - mean) ** 2)])


class Stacked(NamedTuple):
    """Runs of steps with different forms, one after another."""

    parts: Sequence[Marginals]
    ends: Sequence[int]  # of all parts but the last

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the quantiles at p."""
        pairs = zip(self.parts, np.split(p, self.ends), strict=True)
        return np.vstack([part.quantiles(rows) for part, rows in pairs])

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return the distribution function at x."""
        pairs = zip(self.parts, np.split(x, self.ends), strict=True)
        return np.vstack([part.probabilities(rows) for part, rows in pairs])

    def moments(self) -> np.ndarray:
        """Return the mean and variance, as two columns."""
        return np.vstack([part.moments() for part in self.parts])
