"""The forecast of one fitted model, taking its parameters as known."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..laws.counts import SampledCounts
from ..laws.errors import (
    LARGEST_EXPONENT,
    centre_errors,
    error_moments,
    error_quantiles,
)
from ..laws.marginals import Exact, Marginals, Sampled, Stacked
from ..series.arrays import NOTHING
from . import filtering
from .count_forecast import at_levels, at_random, one_step_law, resampled_levels
from .exact import one_step_spreads, standardised, state_loadings
from .fit import Fit
from .paths import LARGEST, drawn_paths, error_weights, resampled, sample_paths

_N_PATHS = 10_000  # behind a simulated interval
_MOST_VALUES = 20_000_000  # a horizon past 2,000 steps gets fewer paths,
_FEWEST_PATHS = 500  # down to this many
_SCORES = np.linspace(-6, 6, 601)  # normal ones, between which slow quantiles are interpolated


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
    """One model's forecasts of a query. Results have a row for each step: inside y, then ahead."""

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
        if spec.is_count:
            return self._count_marginals(mean[:n_one_step, 0])
        if n_one_step < len(mean) and not self.is_gaussian:
            first = Exact(
                spec.distribution, mean[:n_one_step], size[:n_one_step], fit.sigma, fit.df
            )
            later, tail_variance = self._stratified_paths(query.ahead[query.ahead > 0])
            later.sort(axis=1)
            return Stacked([first, Sampled(later, tail_variance)], [n_one_step])
        if n_one_step == len(mean) and not spec.exact:
            return Exact(spec.distribution, mean, size, fit.sigma, fit.df)
        return Exact(spec.distribution, mean, size, fit.sigma * self._spreads()[:, None], fit.df)

    def correlations(self) -> np.ndarray:
        """Return the correlation matrix of the steps ahead."""
        query = self.query
        if self.fit.spec.is_count:
            return correlations_of(self._seeded_paths())
        if not self.is_gaussian:
            paths, tail_variance = self._stratified_paths(query.ahead)
            return correlations_of(paths, own_variance=tail_variance)
        lags = query.ahead[:, None] - np.arange(query.horizon)
        weights = np.where(lags >= 0, error_weights(self.fit, query.horizon)[lags], 0.0)
        weights = np.hstack([weights, self._state_loadings()])
        products = weights @ weights.T
        if self.fit.spec.is_log_arima:
            products = np.expm1(np.minimum(self.fit.sigma**2 * products, LARGEST_EXPONENT))
        deviations = np.sqrt(np.diag(products))
        return products / np.outer(deviations, deviations)

    def paths(self, normals: np.ndarray, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        """Return sample paths of the steps ahead, a column each.

        Their errors rise with ``normals``, (horizon, n_paths).
        """
        fit, (y, X, X_ahead, _, ahead), n_paths = self.fit, self.query, normals.shape[1]
        if fit.spec.is_count:
            levels = resampled_levels(fit, y, X, ndtr(normals)) if bootstrap else ndtr(normals)
            return drawn_paths(fit, X_ahead, levels.shape, at_levels(fit, levels))[ahead]
        if bootstrap:
            past = centre_errors(fit.spec.distribution, self.past_errors())
            errors = resampled(past, ndtr(normals))
        else:
            table = error_quantiles(fit.spec.distribution, ndtr(_SCORES), fit.sigma, fit.df)
            errors = np.interp(normals, _SCORES, table)
        paths = sample_paths(fit, X_ahead, errors)[ahead]
        if not fit.spec.exact:
            return paths
        loadings = self._state_loadings()
        moves = fit.sigma * loadings @ rng.normal(size=(loadings.shape[1], n_paths))
        return paths * np.exp(moves) if fit.spec.is_log_arima else paths + moves

    def past_errors(self) -> np.ndarray:
        """Return eps at each observation; of an exact model, standardised and where it has one."""
        y, layout = self.query.y, self.fit.layout
        mean = filtering.means(self.fit, y, self.query.X, len(y))
        errors = y / mean - 1 if layout.spec.has_relative_errors else y - mean
        if layout.spec.exact:
            errors = standardised(self.fit, y, self.query.X, errors)
            return errors[errors == errors] if np.isfinite(errors).any() else np.zeros(1)
        return errors if self.fit.n_obs == len(y) else errors[y == y]

    @property
    def is_gaussian(self) -> bool:
        """Whether the future values, or their logs, are jointly normal."""
        return self.fit.spec.is_linear and self.fit.spec.distribution in ("normal", "lognormal")

    def _collect(self, compute: Callable[..., np.ndarray]) -> np.ndarray:
        fit, query = self.fit, self.query
        ahead = compute(fit, NOTHING, query.X_ahead, query.horizon)
        ahead = ahead if len(ahead) == len(query.ahead) else ahead[query.ahead]
        if not len(query.inside):
            return ahead
        inside = compute(fit, query.y, query.X, len(query.y))[query.inside]
        return np.concatenate([inside, ahead])

    def _spreads(self) -> np.ndarray:
        """Return each step's standard deviation over sigma, in a Gaussian model."""
        fit, query, inside = self.fit, self.query, np.ones(len(self.query.inside))
        if fit.spec.exact and len(inside):
            inside = np.maximum(one_step_spreads(fit, query.y, query.X)[query.inside], 1.0)
        squares = np.cumsum(error_weights(fit, query.horizon or 1) ** 2)[query.ahead]
        return np.concatenate(
            [inside, np.sqrt(squares + (self._state_loadings() ** 2).sum(axis=1))]
        )

    def _state_loadings(self) -> np.ndarray:
        fit, query = self.fit, self.query
        if not fit.spec.exact:
            return np.empty((len(query.ahead), 0))
        return state_loadings(fit, query.y, query.X, query.horizon)[query.ahead]

    def _count_marginals(self, one_step_means: np.ndarray) -> Marginals:
        first, later = one_step_law(self.fit, one_step_means), self.query.ahead > 0
        if not later.any():
            return first
        sampled = SampledCounts(np.sort(self._seeded_paths()[later], axis=1))
        return Stacked([first, sampled], [len(one_step_means)])

    def _seeded_paths(self) -> np.ndarray:
        """Simulate counts, (n_ahead, n_paths)."""
        query, draws = self.query, at_random(self.fit, np.random.default_rng(self.seed))
        shape = query.horizon, n_paths_for(query.horizon)
        return drawn_paths(self.fit, query.X_ahead, shape, draws)[query.ahead]

    def _stratified_paths(self, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Simulate (len(steps), n_paths). A step's errors are evenly spaced quantiles, shuffled.

        Those quantiles miss the far tails, so the variance that is lost is returned too.
        """
        fit, horizon = self.fit, self.query.horizon
        n_paths = n_paths_for(horizon)
        levels = (np.arange(n_paths) + 0.5) / n_paths
        grid = error_quantiles(fit.spec.distribution, levels, fit.sigma, fit.df)
        shuffle = _shuffles if horizon <= 100 else _shuffles.__wrapped__  # cache small ones only
        errors = grid[shuffle(self.seed, horizon, n_paths)]
        paths = sample_paths(fit, self.query.X_ahead, errors)[steps]
        size = paths.mean(axis=1) if fit.spec.has_relative_errors else np.ones(len(steps))
        _, variance = error_moments(fit.spec.distribution, fit.sigma, fit.df)
        lost = np.abs(size) * np.sqrt(max(variance - grid.var(), 0.0))
        return paths, np.minimum(lost, LARGEST) ** 2


def n_paths_for(horizon: int) -> int:
    """Return the number of paths behind a simulated interval or covariance."""
    return max(min(_N_PATHS, _MOST_VALUES // horizon), _FEWEST_PATHS)


def correlations_of(rows: np.ndarray, own_variance: float | np.ndarray = 0.0) -> np.ndarray:
    """Correlate the rows of a matrix, each with some further variance that it shares with none.

    A row that does not vary is uncorrelated with the rest.
    """
    rows = rows - rows.mean(axis=1, keepdims=True)
    lengths = np.sqrt((rows * rows).sum(axis=1) + rows.shape[1] * own_variance)[:, None]
    rows = rows / np.where(lengths > 0, lengths, 1.0)
    correlations = rows @ rows.T
    np.fill_diagonal(correlations, 1.0)
    return correlations


@lru_cache(maxsize=4)
def _shuffles(seed: int, horizon: int, n_paths: int) -> np.ndarray:
    """Draw a permutation for each step. A step's does not depend on the horizon."""
    rng = np.random.default_rng(seed)
    return np.array([rng.permutation(n_paths).astype(np.int16) for _ in range(horizon)])
