"""The forecast of a weighted average of models, and its predictive distribution.

The distribution is that of the average's error. If one member is the true model, that
error is a skewed t whose

* variance is that of the member's future errors, through its linearised recursion; plus
  that of its estimated parameters, by the delta method; plus the square of its
  disagreement with the average;
* degrees of freedom allow for the errors' variance being unknown;
* skew is the one that compounding relative errors produce.

These laws are mixed by `mixture_weights`.
"""

from typing import NamedTuple

import numpy as np

from ..kernel.mixture import DF, LOCATION, SCALE, SKEW
from ..kernel.recursion import GATE
from ..kernel.running import SUM_SQUARES
from ..model.estimation import forecast_loadings
from ..model.fit import Fit
from ..model.forecast import ModelForecast, Query, correlations_of, n_paths_for
from ..model.marginals import Mixture
from ..model.paths import linear_paths, responses
from ..model.sample import Sample
from ..model.spec import POSITIVE_DISTRIBUTIONS
from .result import CRITERION, WEIGHT, Selection
from .tuning import FEWEST_DF, MOST_SKEW
from .weights import mixture_weights


class _Uncertainty(NamedTuple):
    """The parts of the forecast error, with a row for each member of the mixture."""

    members: list[ModelForecast]
    weights: np.ndarray  # in the mixture
    disagreement: np.ndarray  # with the average, at each step
    errors: np.ndarray  # (n_members, n_obs) the past one-step errors
    variance: np.ndarray  # (n_members, 1) of one error
    inflation: np.ndarray  # (n_members, 1) observations / degrees of freedom
    loadings: list[np.ndarray]  # each (horizon, n_free), before inflation
    sd: np.ndarray  # of each step's forecast
    shapes: np.ndarray  # (n_members, 4, n_steps) location, scale, skew and df


class AverageForecast:
    """The average's forecasts of a query, with the methods of `ModelForecast`."""

    def __init__(self, selection: Selection, query: Query, seed: int) -> None:
        members = selection.members()
        self.query, self.seed = query, seed
        self.weights = np.array([weight for weight, _ in members])
        self.members = [ModelForecast(fit, query, seed) for _, fit in members]
        self._criteria = selection.table[selection.table[:, WEIGHT] > 0, CRITERION]

    def point(self) -> np.ndarray:
        """Return the weighted mean of the members' forecasts."""
        return self._weigh([member.point() for member in self.members])

    def components(self) -> np.ndarray:
        """Return the weighted mean of the members' components."""
        return self._weigh([member.components() for member in self.members])

    def marginals(self) -> Mixture:
        """Return each step's distribution."""
        parts = self._uncertainty()
        return Mixture(parts.shapes, parts.weights)

    def correlations(self) -> np.ndarray:
        """Return the correlation matrix of the steps ahead, from simulated paths."""
        rng = np.random.default_rng(self.seed)
        paths = self.paths(n_paths_for(self.query.horizon), False, rng)
        # On a very short series, the few wildest paths would decide it.
        return correlations_of(paths.clip(*np.quantile(paths, [0.005, 0.995], axis=1)[:, :, None]))

    def paths(self, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        """Return sample paths of the steps ahead. Each follows one member, drawn at random.

        The linearised member gives a path's dependence over time, and its marginals the values.
        """
        query, parts = self.query, self._uncertainty()
        chosen = rng.choice(len(parts.members), n_paths, p=parts.weights)
        paths, ahead = np.empty((len(query.ahead), n_paths)), slice(len(query.inside), None)
        for i in np.unique(chosen):
            shape = query.horizon, int(np.count_nonzero(chosen == i))
            errors = _resample(parts.errors[i], rng, shape) if bootstrap else rng.normal(size=shape)
            moves = linear_paths(parts.members[i].fit, query.X_ahead, errors)
            estimation = parts.loadings[i] @ rng.normal(size=(parts.loadings[i].shape[1], shape[1]))
            moves = moves * np.sqrt(parts.variance[i]) + estimation * np.sqrt(parts.inflation[i])
            bias = parts.disagreement[i, ahead, None] * rng.normal(size=shape[1])
            scores = (moves[query.ahead] + bias) / parts.sd[i, ahead, None]
            member = Mixture(parts.shapes[i : i + 1, :, ahead].copy(), np.ones(1))
            paths[:, chosen == i] = member.at_normal_scores(scores.clip(-8, 8))
        return paths

    def _weigh(self, values: list[np.ndarray]) -> np.ndarray:
        """Average the members' differences from the first, so that agreement is kept exactly."""
        stacked = np.array(values)
        return values[0] + ((stacked - values[0]).T * self.weights).T.sum(axis=0)

    def _uncertainty(self) -> _Uncertainty:
        query, weights = self.query, mixture_weights(self._criteria)
        points = [member.point() for member in self.members]
        average, kept = self._weigh(points), np.flatnonzero(weights).tolist()
        members, means = [self.members[i] for i in kept], np.array([points[i] for i in kept])
        sigma, gate, df, relative, positive = np.array([_traits(m.fit) for m in members]).T[
            :, :, None
        ]
        errors = np.array([member.past_errors() for member in members]).clip(-gate, gate)
        inflation = errors.shape[1] / df
        variance = np.maximum((errors**2).mean(axis=1, keepdims=True), 1e-6 * sigma**2) * inflation
        squares, fourths = _response_sums(members, means, relative)
        loadings, estimation = _estimation_errors(members)
        variances = variance * squares + (means - average) ** 2 + 1e-300
        variances[:, len(query.inside) :] += inflation * estimation
        compounding = np.maximum(relative * (1 - fourths / (squares**2 + 1e-300)), positive)
        sd, df = np.sqrt(variances), np.maximum(df, FEWEST_DF)
        shapes = _shapes(average, sd, compounding, df, bool(positive.all() and average.min() > 0))
        return _Uncertainty(
            members,
            weights[kept],
            means - average,
            errors,
            variance,
            inflation,
            loadings,
            sd,
            shapes,
        )


def _traits(fit: Fit) -> tuple[float, float, float, bool, bool]:
    """Return what a member's predictive law depends on.

    That is sigma; the size at which past errors are clipped; the degrees of freedom; whether
    its errors are relative; and whether its distribution is positive.
    """
    spec, sigma = fit.spec, fit.sigma
    gate = GATE * sigma if spec.distribution == "t" else np.inf
    df = max(fit.n_obs - fit.layout.n_estimated + 1, 1)
    return sigma, gate, df, spec.has_relative_errors, spec.distribution in POSITIVE_DISTRIBUTIONS


def _response_sums(
    members: list[ModelForecast], means: np.ndarray, relative: np.ndarray
) -> np.ndarray:
    """Sum the squares, and the fourth powers, of each step's responses to the errors."""
    query = members[0].query
    sums = np.array(
        [responses(member.fit, query.X_ahead, query.horizon or 1) for member in members]
    )
    sums = sums.transpose(1, 0, 2)[SUM_SQUARES:, :, query.ahead]
    if not len(query.inside):
        return sums
    sizes = np.where(relative, means[:, : len(query.inside)], 1.0)  # one step has one error
    return np.concatenate([[sizes**2, sizes**4], sums], axis=2)


def _estimation_errors(members: list[ModelForecast]) -> tuple[list[np.ndarray], np.ndarray]:
    """Return the loadings of the estimates' errors, and the variance that they add ahead."""
    query = members[0].query
    sample = Sample(query.y, query.X, members[0].fit.spec)
    X = np.concatenate([query.X, query.X_ahead]) if query.X.size else query.X
    loadings = [forecast_loadings(member.fit, sample, X, query.horizon or 1) for member in members]
    variances = np.array([(rows * rows).sum(axis=1) for rows in loadings])
    return loadings, variances[:, query.ahead]


def _shapes(
    mean: np.ndarray, sd: np.ndarray, compounding: np.ndarray, df: np.ndarray, positive: bool
) -> np.ndarray:
    """Return the location, scale, skew and df of shifted log-t laws with these moments.

    A product of relative errors is as skewed as a lognormal, times ``compounding``:
    0 for a single normal error, and near 1 for many. A positive law is not shifted.
    """
    log_sd = np.sqrt(np.log1p((sd / np.maximum(np.abs(mean), 1e-100 * sd)) ** 2))
    skew = np.maximum(log_sd if positive else np.minimum(log_sd * compounding, MOST_SKEW), 1e-30)
    # The distance from the mean down to the lower limit:
    size = mean * (1 - 1e-12) if positive else sd / np.sqrt(np.expm1(skew**2))
    shapes = np.empty((len(sd), 4, len(mean)))
    shapes[:, LOCATION] = mean + size * np.expm1(-(skew**2) / 2)
    shapes[:, SCALE] = size * np.exp(-(skew**2) / 2) * skew
    shapes[:, SKEW], shapes[:, DF] = skew, df
    return shapes


def _resample(errors: np.ndarray, rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    """Draw from past errors, standardised."""
    return rng.choice((errors - errors.mean()) / (errors.std() or 1.0), shape)
