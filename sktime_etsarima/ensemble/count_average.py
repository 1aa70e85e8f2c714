"""The forecast of a weighted average of count models."""

import numpy as np

from ..kernel.filters.entries import SUM_SQUARES
from ..laws.bursts import CountMixture, Regime, find_regimes, with_bursts
from ..laws.counts import NegativeBinomial
from ..laws.marginals import Marginals
from ..members.group import GroupForecast
from ..series.arrays import joined
from ..statespace.filtering import COMPONENTS, components
from ..statespace.fit import Fit
from ..statespace.forecast import Query
from ..statespace.paths import responses
from .average import Weighted, mixed_paths, weigh

_LEAST_RANKED = 100  # paths, among which a value's rank is its place in the law
_LEAST_LEVEL = 0.01  # so that the first sale after a long pause is not an endless ratio


class CountForecast(Weighted):
    """Each step is negative binomial with the members' joint moments, unless there are bursts."""

    def marginals(self) -> Marginals:
        """Return each step's distribution."""
        plain, best = self._plain(), max(self.groups, key=lambda own: own.group.weights.max())
        fit = best.group.fits.each()[best.group.weights.argmax()]
        if not (self.query.horizon and (regimes := _regimes(fit, best.query))):
            return plain
        # For a few steps, the AR term knows whether a burst is on.
        memory = abs(fit.named_params.get("ar1", 0.0)) ** (self.query.ahead + 1)
        return with_bursts(plain, regimes, np.r_[np.ones(len(self.query.inside)), memory][:, None])

    def paths(self, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        """Return sample paths of the steps ahead. Each follows one member, drawn at random.

        With bursts, a drawn value keeps only its place in the law, which then gives it a new one.
        """
        if bootstrap or not isinstance(law := self.marginals(), CountMixture):
            return mixed_paths(self.members, self.weights, n_paths, bootstrap, rng)
        count, n_inside = max(n_paths, _LEAST_RANKED), len(self.query.inside)
        paths = mixed_paths(self.members, self.weights, count, False, rng)
        paths = np.vstack([np.zeros((n_inside, count)), paths])
        ranks = np.argsort(np.argsort(paths + rng.random(paths.shape), axis=1), axis=1)[:, :n_paths]
        return law.quantiles((ranks + rng.random(ranks.shape)) / count)[n_inside:]

    def _plain(self) -> NegativeBinomial:
        means = self.means()
        mean = weigh(means, self.weights)
        variances = joined([_variances(forecast) for forecast in self.groups]) + (means - mean) ** 2
        return NegativeBinomial(mean[:, None], weigh(variances, self.weights)[:, None])


def _regimes(fit: Fit, query: Query) -> tuple[Regime, ...]:
    """Read the regimes around the level and the effects, without the AR term."""
    y, X, *_ = query
    level = components(fit, y, X, len(y))[:, COMPONENTS.index("level")]
    usual = np.maximum(level, _LEAST_LEVEL) * _exposure(fit, X)
    return find_regimes(y[y == y], usual[y == y])


def _exposure(fit: Fit, X: np.ndarray) -> np.ndarray | float:
    """Return the factor that the regression puts on the mean at each row."""
    at = fit.layout.parameters.regression_at
    return np.exp(X @ fit.params[at : at + fit.spec.n_columns]) if X.size else 1.0


def _variances(forecast: GroupForecast) -> np.ndarray:
    """Add to a step's own variance what the errors before it, and the estimates, pass on."""
    fits, query, means = forecast.group.fits, forecast.query, forecast.paths
    each = fits.each()
    passed = np.full(means.shape, 1 / each[0].n_obs)
    if query.horizon:
        squares = responses(fits, np.zeros(query.X_ahead.shape), query.horizon)[SUM_SQUARES]
        rows = query.X_ahead[query.ahead] if query.X.size else query.X
        exposures = np.array([_exposure(fit, rows) for fit in each]).reshape(len(each), -1)
        passed[:, len(query.inside) :] += (squares[:, query.ahead] - 1) * exposures
    return means * np.array([[1 + fit.dispersion] for fit in each]) * (1 + passed)
