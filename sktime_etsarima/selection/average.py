"""The forecast of a weighted average of models, and its predictive distribution.

The distribution is the weighted mixture of the members', so their disagreement
widens it. A member's distribution at each step is a skewed t around its forecast:

* its variance is that of the future errors, through the linearised model, plus that
  of the estimated parameters, by the delta method;
* its degrees of freedom allow for the unknown variance and for the residuals' tails;
* its skew is the one that compounding relative errors produce.
"""

from typing import NamedTuple

import numpy as np

from ..kernel.recursion import GATE
from ..model.estimation import forecast_loadings
from ..model.forecast import ModelForecast, Query, correlations_of, n_paths_for
from ..model.marginals import Mixture
from ..model.paths import linear_paths, responses
from ..model.sample import Sample
from ..model.spec import POSITIVE_DISTRIBUTIONS
from .result import Selection

_FEWEST_DF = 3.0
_MOST_SKEW = 0.5


class _Spread(NamedTuple):
    """What one member knows of its errors, at the steps of the query."""

    errors: np.ndarray  # the past ones
    sigma: float
    df: float
    mean: np.ndarray
    variance: np.ndarray
    concentration: np.ndarray
    loadings: np.ndarray  # (n_ahead, n_free)


class AverageForecast:
    """Has the methods of `ModelForecast`."""

    def __init__(self, selection: Selection, query: Query, seed: int) -> None:
        members = selection.members()
        self.query, self.seed = query, seed
        self.weights = np.array([weight for weight, _ in members])
        self.members = [ModelForecast(fit, query, seed) for _, fit in members]

    def point(self) -> np.ndarray:
        """Return the weighted mean of the members' forecasts."""
        return self._weigh([member.point() for member in self.members])

    def components(self) -> np.ndarray:
        """Return the weighted mean of the members' components."""
        return self._weigh([member.components() for member in self.members])

    def marginals(self) -> Mixture:
        """Return each step's distribution."""
        return Mixture(self._shapes(self._spreads()), self.weights)

    def correlations(self) -> np.ndarray:
        """Return the correlation matrix of the steps ahead, from simulated paths."""
        rng = np.random.default_rng(self.seed)
        return correlations_of(self.paths(n_paths_for(self.query.horizon), False, rng))

    def paths(self, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        """Return sample paths of the steps ahead. Each follows one member, drawn by weight.

        The linearised member gives a path's dependence over time, and its marginals the values.
        """
        query, spreads = self.query, self._spreads()
        shapes = self._shapes(spreads)[:, :, len(query.inside) :]
        chosen = rng.choice(len(self.members), n_paths, p=self.weights)
        paths = np.empty((len(query.ahead), n_paths))
        for i in np.unique(chosen):
            spread, shape = spreads[i], (query.horizon, int(np.count_nonzero(chosen == i)))
            errors = _resample(spread.errors, rng, shape) if bootstrap else rng.normal(size=shape)
            moves = spread.sigma * linear_paths(self.members[i].fit, query.X_ahead, errors)
            misses = spread.loadings @ rng.normal(size=(spread.loadings.shape[1], shape[1]))
            scores = (moves[query.ahead] + misses) / np.sqrt(
                spread.variance[len(query.inside) :, None]
            )
            member = Mixture(shapes[i : i + 1].copy(), np.ones(1))
            paths[:, chosen == i] = member.at_normal_scores(scores.clip(-8, 8))
        return paths

    def _weigh(self, values: list[np.ndarray]) -> np.ndarray:
        stacked = np.array(values)  # summed row by row: a matrix product's rounding varies
        return (stacked.T * self.weights).T.sum(axis=0)

    def _spreads(self) -> list[_Spread]:
        sample = Sample(self.query.y, self.query.X, self.members[0].fit.spec)
        return [_spread(member, sample) for member in self.members]

    def _shapes(self, spreads: list[_Spread]) -> np.ndarray:
        """Return the kernel's location, scale, skew and df of each member at each step."""
        mean = np.array([spread.mean for spread in spreads])
        sd = np.sqrt(np.array([spread.variance for spread in spreads]))
        concentration = np.array([spread.concentration for spread in spreads])
        specs = [member.fit.spec for member in self.members]
        relative = np.array([[spec.has_relative_errors] for spec in specs])
        positive = np.array([[spec.distribution in POSITIVE_DISTRIBUTIONS] for spec in specs])
        df = np.broadcast_to([[spread.df] for spread in spreads], mean.shape)
        variation = sd / np.maximum(np.abs(mean), 1e-12 * sd)
        log_sd = np.sqrt(np.log1p(variation**2))
        skew = np.where(positive, log_sd, np.minimum(log_sd * (1 - concentration), _MOST_SKEW))
        skew = np.maximum(skew * relative, 1e-12)
        size = sd / np.sqrt(np.expm1(skew**2))  # the distance from the mean to the lower limit
        size = np.where(positive, mean, size)
        location = mean + size * np.expm1(-(skew**2) / 2)
        return np.stack([location, size * np.exp(-(skew**2) / 2) * skew, skew, df], axis=1)


def _spread(member: ModelForecast, sample: Sample) -> _Spread:
    fit, query, spec = member.fit, member.query, member.fit.spec
    errors, n = member.past_errors(), fit.n_obs
    if spec.distribution == "t":
        errors = errors.clip(-GATE * fit.sigma, GATE * fit.sigma)
    spare = max(n - fit.layout.n_estimated + 1, 1)
    variance = max(float(errors @ errors), n * (1e-3 * fit.sigma) ** 2) / spare
    mean, squares, concentration = responses(fit, query.X_ahead, query.horizon or 1)
    loadings = forecast_loadings(fit, sample, query.X_ahead, len(mean))[query.ahead]
    loadings *= np.sqrt(n / spare)
    mean, concentration = mean[query.ahead], concentration[query.ahead]
    variances = variance * squares[query.ahead] + (loadings * loadings).sum(axis=1)
    if len(query.inside):
        mean = member.point()
        sizes = (
            mean[: len(query.inside)] if spec.has_relative_errors else np.ones(len(query.inside))
        )
        variances = np.concatenate([variance * sizes**2, variances])
        concentration = np.concatenate([np.ones(len(query.inside)), concentration])
    return _Spread(
        errors, variance**0.5, max(spare, _FEWEST_DF), mean, variances, concentration, loadings
    )


def _resample(errors: np.ndarray, rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    """Draw from past errors, standardised."""
    return rng.choice((errors - errors.mean()) / (errors.std() or 1.0), shape)
