"""The forecast of one fitted model, taking its parameters as known."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from . import filtering
from .distributions import draw_errors, error_quantiles
from .fit import Fit
from .marginals import Exact, Marginals, Sampled, Stacked
from .paths import linear_paths, responses, sample_paths
from .sample import NOTHING

_N_PATHS = 10_000  # behind a simulated interval
_MOST_VALUES = 20_000_000  # a horizon past 2,000 steps gets fewer paths,
_FEWEST_PATHS = 500  # down to this many


class Query(NamedTuple):
    """A series from its first to its last observation, and the steps that are asked for."""

    y: np.ndarray
    X: np.ndarray
    X_ahead: np.ndarray  # a row for each step after y, up to the horizon
    inside: np.ndarray  # rising positions in y
    ahead: np.ndarray  # rising positions after y; 0 is the first

    @property
    def horizon(self) -> int:
        """The number of steps up to the last one asked for."""
        return self.ahead.item(-1) + 1 if len(self.ahead) else 0


class ModelForecast(NamedTuple):
    """Everything that can be said of the steps of a query: those inside y, then those ahead."""

    fit: Fit
    query: Query
    seed: int

    def point(self) -> np.ndarray:
        """Return the path on which all future errors are zero."""
        return self._collect(filtering.means)

    def components(self) -> np.ndarray:
        """Return the point forecast's components, a column each."""
        return self._collect(filtering.components)

    def marginals(self) -> Marginals:
        """Return each step's distribution: exact if possible, else simulated."""
        fit, query, spec = self.fit, self.query, self.fit.spec
        mean = self.point()[:, None]
        size = np.abs(mean) if spec.has_relative_errors else np.ones_like(mean)
        n_one_step = len(query.inside) + int(np.count_nonzero(query.ahead == 0))
        if n_one_step < len(mean) and not self.is_gaussian:
            first = Exact(
                spec.distribution, mean[:n_one_step], size[:n_one_step], fit.sigma, fit.df
            )
            later = self._stratified_paths()[query.ahead[query.ahead > 0]]
            later.sort(axis=1)
            return Stacked([first, Sampled(later)], [n_one_step])
        if n_one_step == len(mean):
            return Exact(spec.distribution, mean, size, fit.sigma, fit.df)
        spread = np.ones_like(mean)
        squares = responses(fit, query.X_ahead, query.horizon).squares[query.ahead, None]
        spread[len(query.inside) :] = np.sqrt(squares) / size[len(query.inside) :]
        return Exact(spec.distribution, mean, size, fit.sigma * spread, fit.df)

    def correlations(self) -> np.ndarray:
        """Return the correlation matrix of the steps ahead."""
        query = self.query
        if not (self.is_gaussian and self.fit.spec.distribution == "normal"):
            return correlations_of(self._stratified_paths()[query.ahead])
        weights = linear_paths(self.fit, query.X_ahead, np.eye(query.horizon, 1))[:, 0]
        lags = query.ahead[:, None] - np.arange(query.horizon)
        return correlations_of(np.where(lags >= 0, weights[lags], 0.0), centred=True)

    def paths(self, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        """Return sample paths of the steps ahead, a column each."""
        fit, shape = self.fit, (self.query.horizon, n_paths)
        if bootstrap:
            past = self.past_errors()
            errors = rng.choice(np.maximum(past - past.mean(), past.min()), shape)
        else:
            errors = draw_errors(fit.spec.distribution, rng, shape, fit.sigma, fit.df)
        return sample_paths(fit, self.query.X_ahead, errors)[self.query.ahead]

    def past_errors(self) -> np.ndarray:
        """Return eps at each observation."""
        y, layout = self.query.y, self.fit.layout
        mean = filtering.means(layout, self.fit.params, y, self.query.X, len(y))
        errors = y / mean - 1 if layout.spec.has_relative_errors else y - mean
        return errors if self.fit.n_obs == len(y) else errors[y == y]

    @property
    def is_gaussian(self) -> bool:
        """Whether the future values, or their logs, are jointly normal."""
        return self.fit.spec.is_linear and self.fit.spec.distribution in ("normal", "lognormal")

    def _collect(self, compute: Callable[..., np.ndarray]) -> np.ndarray:
        fit, query = self.fit, self.query
        ahead = compute(fit.layout, fit.system, NOTHING, query.X_ahead, query.horizon)[query.ahead]
        if not len(query.inside):
            return ahead
        inside = compute(fit.layout, fit.params, query.y, query.X, len(query.y))[query.inside]
        return np.concatenate([inside, ahead])

    def _stratified_paths(self) -> np.ndarray:
        """Simulate with each step's errors a shuffle of evenly spaced quantiles."""
        fit, horizon = self.fit, self.query.horizon
        n_paths = n_paths_for(horizon)
        levels = (np.arange(n_paths) + 0.5) / n_paths
        grid = error_quantiles(fit.spec.distribution, levels, fit.sigma, fit.df)
        shuffle = _shuffles if horizon <= 100 else _shuffles.__wrapped__  # cache small ones only
        return sample_paths(fit, self.query.X_ahead, grid[shuffle(self.seed, horizon, n_paths)])


def n_paths_for(horizon: int) -> int:
    """Return the number of paths behind a simulated interval or covariance."""
    return max(min(_N_PATHS, _MOST_VALUES // horizon), _FEWEST_PATHS)


def correlations_of(rows: np.ndarray, centred: bool = False) -> np.ndarray:
    """Correlate the rows of a matrix. A row that does not vary is uncorrelated with the rest."""
    rows = rows if centred else rows - rows.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    rows = rows / np.where(lengths > 0, lengths, 1.0)
    correlations = rows @ rows.T
    np.fill_diagonal(correlations, 1.0)
    return correlations


@lru_cache(maxsize=4)
def _shuffles(seed: int, horizon: int, n_paths: int) -> np.ndarray:
    """Draw a permutation for each step. A step's does not depend on the horizon."""
    rng = np.random.default_rng(seed)
    return np.array([rng.permutation(n_paths).astype(np.int16) for _ in range(horizon)])
