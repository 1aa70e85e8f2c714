"""The laws of counts: the negative binomial, and that of simulated whole numbers."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..exceptions import UnsuitableDataError
from ..kernel.statistics.counts import small_quantiles
from .quadrature import LEVELS, Nodes, whole_nodes

_POISSON = 1e-8  # a smaller dispersion is lost in 1 / (1 + dispersion)
_MOST_PROBABILITY = 1 - 1e-12
_LARGEST_MEAN = 1e15  # a path that explodes stops here, where floats still hold whole numbers


def check_counts(y: np.ndarray) -> None:
    """Refuse values that are not counts. NaN is a gap."""
    wrong = (y < 0) | (y > np.floor(y))
    if wrong.any():
        raise UnsuitableDataError(
            "distribution='negbin' needs whole numbers that are not negative, but y has "
            f"{y[wrong].item(0)!r}. Round y and set returns to 0, or use another distribution."
        )


def draw_counts(mean: np.ndarray, dispersion: float, rng: np.random.Generator) -> np.ndarray:
    """Draw a count for each mean, as a Poisson whose rate is gamma."""
    rate = rng.gamma(mean / dispersion, dispersion) if dispersion > _POISSON else mean
    return rng.poisson(np.fmin(rate, _LARGEST_MEAN)).astype(float)


class NegativeBinomial(NamedTuple):
    """Counts with these moments; Poisson where the variance is not above the mean."""

    mean: np.ndarray  # (n_steps, 1)
    variance: np.ndarray  # (n_steps, 1)

    @property
    def dispersion(self) -> np.ndarray:
        """The variance over the mean, less 1."""
        excess = np.where(self.mean > 0, self.variance - self.mean, 0.0)
        dispersion = excess / np.maximum(self.mean, 1e-300)
        return np.where(dispersion > _POISSON, dispersion, 0.0)

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the least counts whose distribution function reaches p."""
        levels = np.minimum(p + np.zeros(self.mean.shape), _MOST_PROBABILITY)
        mean, variance = (np.zeros(len(levels)) + own[:, 0] for own in self)
        if small_quantiles(mean, variance, found := levels.copy()):
            rows = (large := np.isnan(found) & np.isfinite(self.mean)).nonzero()[0]
            if len(rows):
                dispersion = np.broadcast_to(self.dispersion[:, 0], mean.shape)
                found[large] = _bisect(mean[rows], dispersion[rows], levels[large])
        return found

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return the distribution function at x."""
        return _probabilities(*np.broadcast_arrays(self.mean, self.dispersion, np.floor(x)))

    def moments(self) -> np.ndarray:
        """Return the mean and variance, as two columns."""
        return np.hstack([self.mean, self.mean * (1 + self.dispersion)])

    def log_tails(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y <= x) and log P(Y > x), stacked."""
        count, excess = np.floor(x), self.dispersion
        spread = special.betainc(count + 1, self.mean / excess, excess / (1 + excess))
        above = np.where(excess > 0, spread, special.pdtrc(count, self.mean))
        above = np.where((count >= 0) & (count < np.inf), above, count < 0)
        return np.log([self.probabilities(x), above])

    def log_densities(self, x: np.ndarray) -> np.ndarray:
        """Return the log density of the continuous part at x."""
        return np.full(x.shape, -np.inf)

    def log_masses(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y = x)."""
        excess, size = self.dispersion, self.mean / self.dispersion
        poisson = special.xlogy(x, self.mean) - self.mean - special.gammaln(x + 1)
        ways = -special.betaln(size, x + 1) - np.log(size + x)
        spread = ways + x * np.log(excess) - (size + x) * np.log1p(excess)
        is_count = (x >= 0) & (x % 1 == 0)
        return np.where(is_count, np.where(excess > 0, spread, poisson), -np.inf)

    def discrete_share(self) -> np.ndarray:
        """Return the probability that lies on single points, as a column."""
        return np.ones(self.mean.shape)

    def nodes(self) -> Nodes:
        """Return the nodes for expectations."""
        return whole_nodes(self.quantiles(LEVELS), self.probabilities)


class SampledCounts(NamedTuple):
    """The empirical distribution of simulated counts."""

    values: np.ndarray  # (n_steps, n_paths), each row sorted

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the least counts whose distribution function reaches p."""
        n = self.values.shape[1]
        rank = np.clip(np.ceil(p * n - 1e-9) - 1, 0, n - 1).astype(int)
        return np.take_along_axis(self.values, rank, axis=1)

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return the distribution function at x."""
        rows = zip(self.values, x, strict=True)
        return np.array([np.searchsorted(values, at, "right") / len(values) for values, at in rows])

    def moments(self) -> np.ndarray:
        """Return the mean and variance, as two columns."""
        return np.column_stack([self.values.mean(axis=1), self.values.var(axis=1)])

    def log_tails(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y <= x) and log P(Y > x), stacked."""
        below = self.probabilities(x)
        return np.log([below, 1 - below])

    def log_densities(self, x: np.ndarray) -> np.ndarray:
        """Return the log density of the continuous part at x."""
        return np.full(x.shape, -np.inf)

    def log_masses(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y = x).

        A count that no path took is still possible. It gets the mass of the negative binomial
        with the same moments, up to that of half a path.
        """
        share = self.probabilities(x) - self.probabilities(np.ceil(x) - 1)
        smooth = NegativeBinomial(*np.hsplit(self.moments(), 2)).log_masses(x)
        unseen = np.minimum(smooth, np.log(0.5 / self.values.shape[1]))
        return np.where(share > 0, np.log(share), unseen)

    def discrete_share(self) -> np.ndarray:
        """Return the probability that lies on single points, as a column."""
        return np.ones((len(self.values), 1))

    def nodes(self) -> Nodes:
        """Return the nodes for expectations."""
        return whole_nodes(self.quantiles(LEVELS), self.probabilities)


def _probabilities(mean: np.ndarray, dispersion: np.ndarray, count: np.ndarray) -> np.ndarray:
    found, inside = np.heaviside(count, 1.0), (count >= 0) & (count < np.inf)
    poisson, spread = inside & (dispersion == 0), inside & (dispersion > 0)
    found[poisson] = special.pdtr(count[poisson], mean[poisson])
    excess = dispersion[spread]
    found[spread] = special.betainc(mean[spread] / excess, count[spread] + 1, 1 / (1 + excess))
    return found


def _bisect(mean: np.ndarray, dispersion: np.ndarray, p: np.ndarray) -> np.ndarray:
    """Find quantiles between the bounds that Cantelli's inequality gives."""
    sd, odds = np.sqrt(mean * (1 + dispersion)), np.sqrt(np.maximum(p, 1e-300) / (1 - p))
    low, high = np.maximum(np.floor(mean - sd / odds), 0) - 1, np.ceil(mean + sd * odds)
    for _ in range(int(np.log2((high - low).max() + 1)) + 1):
        middle = np.ceil((low + high) / 2)
        enough = _probabilities(mean, dispersion, middle) >= p
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high
