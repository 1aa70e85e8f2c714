"""The forecast distribution of each step on its own, in three forms with one interface."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import gammainc, gammaincc, logsumexp, ndtr, ndtri, stdtr

from ..kernel.statistics import mixture
from . import densities
from .errors import LARGEST_EXPONENT, Scale, error_moments, error_probabilities, error_quantiles
from .quadrature import LEVELS, SCORES, Nodes, continuous_nodes, cut_divergent_tail


class Marginals(Protocol):
    """Distributions of some steps. Arguments and results are (n_steps, k)."""

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the quantiles at p."""

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return the distribution function at x."""

    def moments(self) -> np.ndarray:
        """Return the mean and variance, as two columns."""

    def log_tails(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y <= x) and log P(Y > x), stacked."""

    def log_densities(self, x: np.ndarray) -> np.ndarray:
        """Return the log density of the continuous part at x."""

    def log_masses(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y = x)."""

    def discrete_share(self) -> np.ndarray:
        """Return the probability that lies on single points, as a column."""

    def nodes(self) -> Nodes:
        """Return the nodes for expectations."""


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

    def log_tails(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y <= x) and log P(Y > x), stacked."""
        z = (x - self.mean) / (self.size * self.sigma)
        if self.distribution == "normal":
            return densities.normal_log_tails(z)
        if self.distribution == "t":
            return np.log(stdtr(self.df, np.array([z, -z])))
        ratio, shape = np.maximum(x / self.mean, 0.0), self.sigma**-2
        if self.distribution == "gamma":
            return np.log([gammainc(shape, shape * ratio), gammaincc(shape, shape * ratio)])
        return densities.normal_log_tails(np.log(ratio) / self.sigma)

    def log_densities(self, x: np.ndarray) -> np.ndarray:
        """Return the log density of the continuous part at x."""
        scale, ratio = self.size * self.sigma, x / self.mean
        if self.distribution == "normal":
            return densities.normal_log_density((x - self.mean) / scale) - np.log(scale)
        if self.distribution == "t":
            return densities.t_log_density((x - self.mean) / scale, self.df) - np.log(scale)
        if self.distribution == "gamma":
            found = densities.gamma_log_density(ratio, self.sigma) - np.log(self.size)
        else:
            found = densities.normal_log_density(np.log(ratio) / self.sigma) - np.log(scale * ratio)
        return np.where((ratio > 0) & (ratio < np.inf), found, -np.inf)

    def log_masses(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y = x)."""
        return np.full(x.shape, -np.inf)

    def discrete_share(self) -> np.ndarray:
        """Return the probability that lies on single points, as a column."""
        return np.zeros(self.mean.shape)

    def nodes(self) -> Nodes:
        """Return the nodes for expectations."""
        return continuous_nodes(self.quantiles(LEVELS))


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

    def log_tails(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y <= x) and log P(Y > x), stacked."""
        below = self.probabilities(x)
        return np.log([below, 1 - below])

    def log_densities(self, x: np.ndarray) -> np.ndarray:
        """Return the log density at x, smoothed, and extended beyond the values."""
        rows = zip(self.quantiles(ndtr(densities.KNOTS)[None, :]), x, strict=True)
        return np.array([densities.smoothed_log_density(knots, at) for knots, at in rows])

    def log_masses(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y = x)."""
        return np.full(x.shape, -np.inf)

    def discrete_share(self) -> np.ndarray:
        """Return the probability that lies on single points, as a column."""
        return np.zeros((len(self.values), 1))

    def nodes(self) -> Nodes:
        """Return the nodes for expectations."""
        return continuous_nodes(self.quantiles(LEVELS))


class Mixture(NamedTuple):
    """A mixture of the kernel's skewed t distributions."""

    components: np.ndarray  # (n_components, 4, n_steps)
    weights: np.ndarray

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the quantiles at p."""
        return self.at_normal_scores(ndtri(np.minimum(np.maximum(p, 1e-15), 1 - 1e-15)))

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

        They are approximate: those of each skewed t's lognormal body, times the variance of t.
        """
        location, scale, skew, df = self.components.transpose(1, 0, 2)
        square = skew**2 + 1e-30
        means = location + scale * np.expm1(square / 2) / np.sqrt(square)
        variances = scale**2 * np.expm1(square) * np.exp(square) / square * df / (df - 2)
        mean = self.weights @ means
        return np.column_stack([mean, self.weights @ (variances + (means - mean) ** 2)])

    def log_tails(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y <= x) and log P(Y > x), stacked."""
        z, _ = densities.skewed_t_scores(self.components, x)
        return logsumexp(densities.normal_log_tails(z), 1, self.weights[:, None, None])

    def log_densities(self, x: np.ndarray) -> np.ndarray:
        """Return the log density of the continuous part at x."""
        _, logs = densities.skewed_t_scores(self.components, x)
        return logsumexp(logs, 0, self.weights[:, None, None])

    def log_masses(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y = x)."""
        return np.full(x.shape, -np.inf)

    def discrete_share(self) -> np.ndarray:
        """Return the probability that lies on single points, as a column."""
        return np.zeros((self.components.shape[2], 1))

    def nodes(self) -> Nodes:
        """Return the nodes for expectations."""
        values = self.at_normal_scores(np.tile(SCORES, (self.components.shape[2], 1)))
        return continuous_nodes(cut_divergent_tail(values))


class Stacked(NamedTuple):
    """Runs of steps with different forms, one after another."""

    parts: Sequence[Marginals]
    ends: Sequence[int]  # of all parts but the last

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the quantiles at p."""
        return np.vstack([part.quantiles(rows) for part, rows in self._split(p)])

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return the distribution function at x."""
        return np.vstack([part.probabilities(rows) for part, rows in self._split(x)])

    def moments(self) -> np.ndarray:
        """Return the mean and variance, as two columns."""
        return np.vstack([part.moments() for part in self.parts])

    def log_tails(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y <= x) and log P(Y > x), stacked."""
        return np.concatenate([part.log_tails(rows) for part, rows in self._split(x)], axis=1)

    def log_densities(self, x: np.ndarray) -> np.ndarray:
        """Return the log density of the continuous part at x."""
        return np.vstack([part.log_densities(rows) for part, rows in self._split(x)])

    def log_masses(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y = x)."""
        return np.vstack([part.log_masses(rows) for part, rows in self._split(x)])

    def discrete_share(self) -> np.ndarray:
        """Return the probability that lies on single points, as a column."""
        return np.vstack([part.discrete_share() for part in self.parts])

    def nodes(self) -> Nodes:
        """Return the nodes for expectations."""
        values, weights = zip(*(part.nodes() for part in self.parts), strict=True)
        return Nodes(np.vstack(values), np.vstack(weights))

    def _split(self, x: np.ndarray) -> Iterator[tuple[Marginals, np.ndarray]]:
        return zip(self.parts, np.split(x, self.ends), strict=True)
