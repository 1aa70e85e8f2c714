"""The forecast of a weighted average of count models."""

import numpy as np

from ..kernel.running import SUM_SQUARES
from ..model.bursts import CountMixture, Regime, find_regimes, with_bursts
from ..model.counts import NegativeBinomial
from ..model.filtering import COMPONENTS, components
from ..model.fit import Fit
from ..model.marginals import Marginals
from ..model.member import MemberForecast
from ..model.paths import responses
from .average import Weighted, mixed_paths, weigh

_LEAST_RANKED = 100  # paths, among which a value's rank is its place in the law
_LEAST_LEVEL = 0.01  # so that the first sale after a long pause is not an endless ratio


class CountForecast(Weighted):
    """Each step is negative binomial with the members' joint moments, unless there are bursts."""

    def marginals(self) -> Marginals:
        """Return each step's distribution."""
        plain, member = self._plain(), self.members[int(self.weights.argmax())]
        if not (self.query.horizon and (regimes := _regimes(member))):
            return plain
        # For a few steps, the AR term knows whether a burst is on.
        memory = abs(member.fit.named_params.get("ar1", 0.0)) ** (self.query.ahead + 1)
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
        pairs = zip(self.members, means, strict=True)
        variances = [_variance(member, own) + (own - mean) ** 2 for member, own in pairs]
        return NegativeBinomial(mean[:, None], weigh(variances, self.weights)[:, None])


def _regimes(member: MemberForecast) -> tuple[Regime, ...]:
    """Read the regimes around the level and the effects, without the AR term."""
    fit, (y, X, *_) = member.fit, member.query
    level = components(fit.layout, fit.params, y, X, len(y))[:, COMPONENTS.index("level")]
    usual = np.maximum(level, _LEAST_LEVEL) * _exposure(fit, X)
    return find_regimes(y[y == y], usual[y == y])


def _exposure(fit: Fit, X: np.ndarray) -> np.ndarray | float:
    """Return the factor that the regression puts on the mean at each row."""
    at = fit.layout.parameters.regression_at
    return np.exp(X @ fit.params[at : at + fit.spec.n_columns]) if X.size else 1.0


def _variance(member: MemberForecast, mean: np.ndarray) -> np.ndarray:
    """Add to a step's own variance what the errors before it, and the estimates, pass on."""
    fit, query = member.fit, member.query
    passed = np.full(len(mean), 1 / fit.n_obs)
    if query.horizon:
        squares = responses(fit, np.zeros_like(query.X_ahead), query.horizon)[SUM_SQUARES]
        rows = query.X_ahead[query.ahead] if query.X.size else query.X
        passed[len(query.inside) :] += (squares[query.ahead] - 1) * _exposure(fit, rows)
    return mean * (1 + fit.dispersion) * (1 + passed)
