"""The forecast of a weighted average of count models."""

import numpy as np

from ..kernel.running import SUM_SQUARES
from ..model.counts import NegativeBinomial
from ..model.marginals import Marginals
from ..model.member import MemberForecast
from ..model.paths import responses
from .average import Weighted, mixed_paths, weigh


class CountForecast(Weighted):
    """Each step is negative binomial, with the mean and variance of the members' mixture."""

    def marginals(self) -> Marginals:
        """Return each step's distribution."""
        means = self.means()
        mean = weigh(means, self.weights)
        pairs = zip(self.members, means, strict=True)
        variances = [_variance(member, own) + (own - mean) ** 2 for member, own in pairs]
        return NegativeBinomial(mean[:, None], weigh(variances, self.weights)[:, None])

    def paths(self, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        """Return sample paths of the steps ahead. Each follows one member, drawn at random."""
        return mixed_paths(self.members, self.weights, n_paths, bootstrap, rng)


def _variance(member: MemberForecast, mean: np.ndarray) -> np.ndarray:
    """Add to a step's own variance what the errors before it, and the estimates, pass on."""
    fit, query = member.fit, member.query
    passed = np.full(len(mean), 1 / fit.n_obs)
    if query.horizon:
        squares = responses(fit, np.zeros_like(query.X_ahead), query.horizon)[SUM_SQUARES]
        at = fit.layout.parameters.regression_at
        effect = (
            query.X_ahead[query.ahead] @ fit.params[at : at + fit.spec.n_columns]
            if query.X.size
            else 0.0
        )
        passed[len(query.inside) :] += (squares[query.ahead] - 1) * np.exp(effect)
    return mean * (1 + fit.dispersion) * (1 + passed)
