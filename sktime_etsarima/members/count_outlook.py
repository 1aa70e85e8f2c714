"""The forecast of count models: a negative binomial law at each step, and sample paths."""

import numpy as np

from ..kernel.filters.entries import SUM_SQUARES
from ..laws.bursts import find_regimes, with_bursts
from ..laws.counts import NegativeBinomial
from ..laws.marginals import Marginals
from ..series.summaries import weigh
from ..statespace.filtering import COMPONENTS, components
from ..statespace.fit import Fit
from ..statespace.paths import responses
from .interface import Shocks
from .statespace import StateSpaceOutlook

_LEAST_RANKED = 100  # paths, among which a value's rank is its place in the law
_LEAST_LEVEL = 0.01  # so that the first sale after a long pause is not an endless ratio


class CountOutlook(StateSpaceOutlook):
    """Each step is negative binomial with the models' joint moments, unless there are bursts."""

    def law(self, weights: np.ndarray, calibration: np.ndarray) -> Marginals:
        """Return each step's distribution."""
        query, centre = self.query, weigh(self.centres, weights)
        variance = weigh(self._variances() + (self.centres - centre) ** 2, weights)
        plain = NegativeBinomial(centre[:, None], variance[:, None])
        fit, (y, X, *_) = self.fits.each()[weights.argmax()], query
        if not query.horizon:
            return plain
        level = components(fit, y, X, len(y))[:, COMPONENTS.index("level")]
        usual = np.maximum(level, _LEAST_LEVEL) * _exposure(fit, X)
        if not (regimes := find_regimes(y[y == y], usual[y == y])):
            return plain
        # For a few steps, the AR term knows whether a burst is on.
        memory = abs(fit.named_params.get("ar1", 0.0)) ** np.maximum(self.steps + 1, 0)
        return with_bursts(plain, regimes, memory[:, None])

    def paths(self, row: int, law: Marginals, shocks: Shocks) -> np.ndarray:
        """Simulate one model. With bursts, a value keeps only its rank, and the law renews it."""
        normals, rng, model = shocks.normals, shocks.rng, self.models[row].forecast
        if shocks.bootstrap or isinstance(law, NegativeBinomial):
            return model.paths(normals, shocks.bootstrap, rng)
        (horizon, n_paths), ahead = normals.shape, self.steps >= 0
        count = max(n_paths, _LEAST_RANKED)
        normals = np.hstack([normals, rng.normal(size=(horizon, count - n_paths))])
        paths = np.zeros((len(ahead), count))
        paths[ahead] = model.paths(normals, False, rng)
        ranks = np.argsort(np.argsort(paths + rng.random(paths.shape), axis=1), axis=1)[:, :n_paths]
        return law.quantiles((ranks + rng.random(ranks.shape)) / count)[ahead]

    def _variances(self) -> np.ndarray:
        """Add to a step's own variance what the errors before it, and the estimates, pass on."""
        query, each = self.query, self.fits.each()
        passed = np.full(self.centres.shape, 1 / each[0].n_obs)
        if query.horizon:
            squares = responses(self.fits, np.zeros(query.X_ahead.shape), query.horizon)
            rows = query.X_ahead[query.ahead] if query.X.size else query.X
            exposures = np.array([_exposure(fit, rows) for fit in each]).reshape(len(each), -1)
            passed[:, len(query.inside) :] += (squares[SUM_SQUARES][:, query.ahead] - 1) * exposures
        return self.centres * np.array([[1 + fit.dispersion] for fit in each]) * (1 + passed)


def _exposure(fit: Fit, X: np.ndarray) -> np.ndarray | float:
    """Return the factor that the regression puts on the mean at each row."""
    at = fit.layout.parameters.regression_at
    return np.exp(X @ fit.params[at : at + fit.spec.n_columns]) if X.size else 1.0
