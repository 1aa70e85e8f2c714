"""The forecast of a weighted average of models, and its predictive distribution.

The distribution is that of the average's error. If one member is the true model, that error is
a skewed t with the member's `Spreads`, widened by its disagreement with its family's average.
Its skew is that of compounding relative errors, or of a calendar model's transform. These laws
are moved to one median, and mixed.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr

from ..kernel.statistics.mixture import DF, LOCATION, SCALE, SKEW
from ..laws.marginals import Mixture
from ..members.group import Group, GroupForecast
from ..members.member import MemberForecast, query_of
from ..members.spread import Spreads, spreads_of
from ..search import tuning
from ..series.arrays import NO_REGRESSORS, joined
from ..series.calendar import History
from ..statespace.forecast import Query, correlations_of, n_paths_for
from ..statespace.paths import linear_paths
from .weights import mixture_weights

_SIDES = np.array([[-1.0], [0.0], [1.0]])


class _Laws(NamedTuple):
    """One group's part of the mixture."""

    forecast: GroupForecast
    weights: np.ndarray  # (k,)
    spreads: Spreads
    disagreement: np.ndarray  # (k, n_steps) on the scale of its recursion
    shapes: np.ndarray  # (k, 4, n_steps) location, scale, skew and df


class Simulated:
    """A forecast whose steps' correlations are those of its paths."""

    query: Query
    seed: int

    def paths(self, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        """Return sample paths of the steps ahead, a column each."""
        raise NotImplementedError

    def correlations(self) -> np.ndarray:
        """Return the correlation matrix of the steps ahead."""
        rng = np.random.default_rng(self.seed)
        paths = self.paths(n_paths_for(self.query.horizon), False, rng)
        # On a very short series, the few wildest paths would decide it.
        return correlations_of(paths.clip(*np.quantile(paths, [0.005, 0.995], axis=1)[:, :, None]))


def mixed_paths(
    sources: Sequence[Any],
    weights: np.ndarray,
    n_paths: int,
    bootstrap: bool,
    rng: np.random.Generator,
) -> np.ndarray:
    """Take each path from one of several forecasts, drawn at random."""
    chosen = rng.choice(len(sources), n_paths, p=weights)
    places, counts = np.unique(chosen, return_counts=True)
    parts = [sources[i].paths(int(n), bootstrap, rng) for i, n in zip(places, counts, strict=True)]
    return np.hstack(parts)[:, np.argsort(np.argsort(chosen, kind="stable"))]


class Weighted(Simulated):
    """Weighted means of the members' forecasts."""

    def __init__(
        self, groups: list[Group], history: History, positions: np.ndarray, seed: int
    ) -> None:
        self.query, self.seed = query_of(history.y, NO_REGRESSORS, positions), seed
        self.groups = [GroupForecast(group, history, positions, seed) for group in groups]
        self.weights = joined([group.weights for group in groups])

    @property
    def members(self) -> list[MemberForecast]:
        """Each member's own forecasts."""
        return [member for group in self.groups for member in group.members]

    def point(self) -> np.ndarray:
        """Return the weighted mean of the members' means."""
        return weigh(self.means(), self.weights)

    def means(self) -> np.ndarray:
        """Return each member's mean forecast, a row each."""
        return joined([group.means() for group in self.groups])

    def components(self) -> np.ndarray:
        """Return the weighted mean of the members' components. The level takes up any skew."""
        parts = np.array([member.components() for member in self.members])
        parts[:, :, 0] += self.means() - joined([group.points() for group in self.groups])
        return weigh(parts, self.weights)


class AverageForecast(Weighted):
    """The average's forecasts of amounts. Without ``moving``, its variance is constant."""

    def __init__(
        self, groups: list[Group], moving: bool, history: History, positions: np.ndarray, seed: int
    ) -> None:
        super().__init__(groups, history, positions, seed)
        self.moving = moving

    def marginals(self) -> Mixture:
        """Return each step's distribution."""
        laws = self._laws
        return Mixture(joined([law.shapes for law in laws]), joined([law.weights for law in laws]))

    def paths(self, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        """Return sample paths of the steps ahead. Each follows one member, drawn at random.

        The linearised member gives a path's dependence over time, and its marginals the values.
        """
        (shapes, weights), ahead = self.marginals(), slice(len(self.query.inside), None)
        members = [(laws, i) for laws in self._laws for i in range(len(laws.weights))]
        chosen = rng.choice(len(members), n_paths, p=weights)
        paths = np.empty((len(self.query.ahead), n_paths))
        for i in np.unique(chosen):
            (laws, row), count = members[i], int(np.count_nonzero(chosen == i))
            scores = _scores(laws, row, count, bootstrap, rng)
            member = Mixture(shapes[i : i + 1, :, ahead].copy(), np.ones(1))
            scores = _as_normal(scores, member.components[0, DF, :, None]) if bootstrap else scores
            paths[:, chosen == i] = member.at_normal_scores(scores.clip(-8, 8))
        return paths

    @cached_property
    def _laws(self) -> list[_Laws]:
        classic = [group for group in self.groups if not group.spec.is_calendar]
        if len(classic) == len(self.groups):
            return _classic_laws(classic, 1.0, self.moving)
        calendar = [_calendar_laws(group) for group in self.groups if group.spec.is_calendar]
        share = sum([float(group.group.weights.sum()) for group in classic])
        # The winner stays a member, however poorly it forecasts.
        if share < tuning.LEAST_SHARE_FOR_INTERVALS:
            laws = [law._replace(weights=law.weights / (1 - share)) for law in calendar]
        else:
            laws = _classic_laws(classic, share, self.moving) + calendar
        locations = joined([law.shapes[:, LOCATION] for law in laws])
        median = weigh(locations, joined([law.weights for law in laws]))
        # Members err in different ways, so their average errs less than each.
        own = [law.weights.item() for law in laws[-len(calendar) :]]
        concentration = sum([weight**2 for weight in (*own, 1 - sum(own))])
        for law in laws:
            law.shapes[:, LOCATION] = median
            law.shapes[:, SCALE : SKEW + 1] *= 1 - tuning.DIVERSITY * (1 - concentration)
        return laws


def _classic_laws(groups: list[GroupForecast], share: float, moving: bool) -> list[_Laws]:
    """Centre the laws of the ETS and ARIMA members, which have this share, on their average."""
    own = joined([forecast.group.weights for forecast in groups]) / share
    average = weigh(joined([forecast.paths for forecast in groups]), own)
    weights = share * mixture_weights(joined([forecast.group.criteria for forecast in groups]))
    kept, at = [], 0
    for forecast in groups:
        own, at = weights[at : at + len(forecast.paths)], at + len(forecast.paths)
        if places := own.nonzero()[0].tolist():
            kept.append(
                (forecast.only(places) if len(places) < len(own) else forecast, own[places])
            )
    positive = all(spec.is_positive for forecast, _ in kept for spec in forecast.specs)
    return [_centred(*pair, average, moving, positive and average.min() > 0) for pair in kept]


def _centred(
    forecast: GroupForecast, weights: np.ndarray, mean: np.ndarray, moving: bool, positive: bool
) -> _Laws:
    spreads, disagreement = spreads_of(forecast, moving), forecast.paths - mean
    sd = np.sqrt(spreads.variance + disagreement**2 + 1e-300)
    always = np.array([spec.is_positive for spec in forecast.specs])[:, None]
    compounding = np.maximum(forecast.relative * spreads.compounding, always)
    shapes = _shapes(mean, sd, compounding, positive, spreads)
    return _Laws(forecast, weights, spreads, disagreement, shapes)


def _calendar_laws(forecast: GroupForecast) -> _Laws:
    """Match a skewed t to a calendar model's t in y's units. For a log the match is exact."""
    spreads, path = spreads_of(forecast, True), forecast.paths
    scale = np.sqrt(spreads.variance * (1 - 2 * spreads.tail))
    below, median, above = forecast.group.first.in_units(path + _SIDES * scale)
    up, down = np.maximum(above - median, 1e-150), np.maximum(median - below, 1e-150)
    skew = np.minimum(np.log(np.maximum(up / down, 1 + 1e-15)), tuning.MOST_CALENDAR_SKEW)
    shapes = np.empty((1, 4, len(median)))
    shapes[0, :DF], shapes[:, DF] = (
        (median, (up + down) * skew / (2 * np.sinh(skew)), skew),
        _df(spreads),
    )
    return _Laws(forecast, forecast.group.weights, spreads, 0 * path, shapes)


def weigh(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Average the rows' differences from the first, so that agreement is kept exactly."""
    first = values[0]
    return first + np.add.reduce((values - first).T * weights, axis=-1).T


def _shapes(
    mean: np.ndarray, sd: np.ndarray, compounding: np.ndarray, positive: bool, spreads: Spreads
) -> np.ndarray:
    """Return the location, scale, skew and df of shifted log-t laws with these moments.

    A product of relative errors is as skewed as a lognormal, times ``compounding``:
    0 for a single normal error, and near 1 for many. A positive law is not shifted.
    The errors' own tails take up part of the variance, and a sample's come on top.
    """
    log_sd = np.sqrt(np.log1p((sd / np.maximum(np.abs(mean), 1e-100 * sd)) ** 2))
    skew = log_sd if positive else np.minimum(log_sd * compounding, tuning.MOST_SKEW)
    skew, body = np.maximum(skew, 1e-30), 1 - 2 * spreads.tail
    half_square = skew**2 / 2
    # The distances down to the lower limit from the mean, and from the median:
    size = mean * (1 - 1e-12) if positive else sd / np.sqrt(np.expm1(2 * half_square))
    size = size * np.exp(-half_square)
    shapes = np.empty((len(sd), 4, len(mean)))
    shapes[:, LOCATION], shapes[:, DF] = mean - size * np.expm1(half_square * body), _df(spreads)
    shapes[:, SKEW] = skew = skew * np.sqrt(body)
    shapes[:, SCALE] = size * skew
    return shapes


def _df(spreads: Spreads) -> np.ndarray:
    return np.maximum(1 / (1 / spreads.df + spreads.tail), tuning.FEWEST_DF)


def _as_normal(scores: np.ndarray, df: np.ndarray) -> np.ndarray:
    """Turn resampled scores, which have the errors' tails already, into normal ones."""
    return ndtri(stdtr(df, scores * np.sqrt(df / (df - 2))))


def _scores(
    laws: _Laws, i: int, n_paths: int, bootstrap: bool, rng: np.random.Generator
) -> np.ndarray:
    """Draw a member's forecast errors at the steps ahead, each over its standard deviation."""
    past, error_sd, stretch, loadings, variance = (rows[i] for rows in laws.spreads[:5])
    fit, query = laws.forecast.group.fits.each()[i], laws.forecast.query
    shape, ahead = (query.horizon, n_paths), slice(len(query.inside), None)
    past = (past - past.mean()) / (past.std() or 1.0)
    errors = rng.choice(past, shape) if bootstrap else rng.normal(size=shape)
    size = error_sd.max()
    moves = linear_paths(fit, query.X_ahead, errors * error_sd[:, None] / size)
    moves *= size * stretch[:, None]
    moves += loadings @ rng.normal(size=(loadings.shape[1], n_paths))
    bias = laws.disagreement[i, ahead, None]
    sd = np.sqrt(variance[ahead, None] + bias**2 + 1e-300)
    return (moves[query.ahead] + bias * rng.normal(size=n_paths)) / sd
