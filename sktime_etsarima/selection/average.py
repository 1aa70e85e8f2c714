"""The forecast of a weighted average of models, and its predictive distribution.

The distribution is that of the average's error. If one member is the true model, that error is
a skewed t with the member's `Spread`, widened by its disagreement with its family's average.
Its skew is that of compounding relative errors, or of a calendar model's transform. These laws
are moved to one median, and mixed.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr

from ..kernel.mixture import DF, LOCATION, SCALE, SKEW
from ..model.calendar import History
from ..model.forecast import Query, correlations_of, n_paths_for
from ..model.marginals import Mixture
from ..model.member import MemberForecast, query_of
from ..model.paths import linear_paths
from ..model.sample import NO_REGRESSORS
from ..model.spec import POSITIVE_DISTRIBUTIONS
from ..model.spread import Shared, Spread, spread_of
from . import tuning
from .result import Selection
from .weights import mixture_weights


class _Component(NamedTuple):
    """One member's part of the mixture."""

    member: MemberForecast
    weight: float
    spread: Spread
    disagreement: np.ndarray  # (n_steps,) on the scale of its recursion
    shape: np.ndarray  # (4, n_steps) location, scale, skew and df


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
        self, selection: Selection, history: History, positions: np.ndarray, seed: int
    ) -> None:
        weighted = selection.members()
        self.query, self.seed = query_of(history.y, NO_REGRESSORS, positions), seed
        self.weights = np.array([weight for weight, _ in weighted])
        self.members = [MemberForecast(member, history, positions, seed) for _, member in weighted]
        self.selection = selection

    def point(self) -> np.ndarray:
        """Return the weighted mean of the members' means."""
        return weigh(self.means(), self.weights)

    def means(self) -> list[np.ndarray]:
        """Return each member's mean forecast."""
        return [member.mean() for member in self.members]

    def components(self) -> np.ndarray:
        """Return the weighted mean of the members' components. The level takes up any skew."""
        parts = [member.components() for member in self.members]
        for part, member, mean in zip(parts, self.members, self.means(), strict=True):
            part[:, 0] += mean - member.point()
        return weigh(parts, self.weights)


class AverageForecast(Weighted):
    """The average's forecasts of amounts."""

    def marginals(self) -> Mixture:
        """Return each step's distribution."""
        laws = self._laws
        return Mixture(
            np.array([law.shape for law in laws]), np.array([law.weight for law in laws])
        )

    def paths(self, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        """Return sample paths of the steps ahead. Each follows one member, drawn at random.

        The linearised member gives a path's dependence over time, and its marginals the values.
        """
        laws, ahead = self._laws, slice(len(self.query.inside), None)
        chosen = rng.choice(len(laws), n_paths, p=[law.weight for law in laws])
        paths = np.empty((len(self.query.ahead), n_paths))
        for i in np.unique(chosen):
            scores = _scores(laws[i], int(np.count_nonzero(chosen == i)), bootstrap, rng)
            member = Mixture(laws[i].shape[None, :, ahead].copy(), np.ones(1))
            scores = _as_normal(scores, member.components[0, DF, :, None]) if bootstrap else scores
            paths[:, chosen == i] = member.at_normal_scores(scores.clip(-8, 8))
        return paths

    @cached_property
    def _laws(self) -> list[_Component]:
        classic, calendar = self._classic_laws(), self._calendar_laws()
        if not calendar:
            return classic
        laws = classic + calendar
        weights = np.array([law.weight for law in laws])
        median = weigh([law.shape[LOCATION] for law in laws], weights)
        # Members err in different ways, so their average errs less than each.
        narrowing = 1 - tuning.DIVERSITY * (1 - _concentration(laws))
        rest = np.array([[narrowing], [narrowing], [1.0]])
        return [law._replace(shape=np.vstack([median, law.shape[SCALE:] * rest])) for law in laws]

    def _calendar_laws(self) -> list[_Component]:
        laws = []
        for member, weight in zip(self.members, self.weights.tolist(), strict=True):
            if member.fit.spec.is_calendar:
                spread = spread_of(member, True, {})
                laws.append(
                    _Component(
                        member, weight, spread, 0 * member.path, _transformed(member, spread)
                    )
                )
        return laws

    def _classic_laws(self) -> list[_Component]:
        """Centre the laws of the ETS and ARIMA members on their average."""
        classic = np.flatnonzero([not member.fit.spec.is_calendar for member in self.members])
        share = self.weights[classic].sum() if len(classic) < len(self.members) else 1.0
        if share < 1e-9:  # the winner stays a member, however poorly it forecasts
            return []
        average = weigh([self.members[i].path for i in classic], self.weights[classic] / share)
        weights = mixture_weights(self.selection.criteria[classic])
        members, weights = [self.members[i] for i in classic[weights > 0]], weights[weights > 0]
        shared, moving = Shared(), self.selection.support is not None
        best_first = {
            i: spread_of(members[i], moving, shared) for i in np.argsort(-weights).tolist()
        }
        spreads = [best_first[i] for i in range(len(members))]
        specs = [member.fit.spec for member in members]
        relative = np.array([[spec.has_relative_errors] for spec in specs])
        positive = np.array([[spec.distribution in POSITIVE_DISTRIBUTIONS] for spec in specs])
        disagreement = np.array([member.path for member in members]) - average
        sd = np.sqrt(np.array([s.variance for s in spreads]) + disagreement**2 + 1e-300)
        compounding = np.maximum(relative * np.array([s.compounding for s in spreads]), positive)
        shapes = _shapes(average, sd, compounding, bool(positive.all() and average.min() > 0))
        for shape, spread in zip(shapes, spreads, strict=True):
            _set_tails(shape, spread)
        rows = members, (share * weights).tolist(), spreads, disagreement, shapes
        return list(map(_Component, *rows))


def _concentration(laws: list[_Component]) -> float:
    """Return the sum of the squared weights, with the ETS and ARIMA families as one."""
    calendar = [law.weight for law in laws if law.member.fit.spec.is_calendar]
    return sum(weight**2 for weight in (*calendar, 1 - sum(calendar)))


def weigh(values: list[np.ndarray], weights: np.ndarray) -> np.ndarray:
    """Average the differences from the first value, so that agreement is kept exactly."""
    return values[0] + ((np.array(values) - values[0]).T * weights).T.sum(axis=0)


def _shapes(
    mean: np.ndarray, sd: np.ndarray, compounding: np.ndarray, positive: bool
) -> np.ndarray:
    """Return the location, scale and skew of shifted log-t laws with these moments.

    A product of relative errors is as skewed as a lognormal, times ``compounding``:
    0 for a single normal error, and near 1 for many. A positive law is not shifted.
    """
    log_sd = np.sqrt(np.log1p((sd / np.maximum(np.abs(mean), 1e-100 * sd)) ** 2))
    skew = log_sd if positive else np.minimum(log_sd * compounding, tuning.MOST_SKEW)
    skew = np.maximum(skew, 1e-30)
    # The distance from the mean down to the lower limit:
    size = mean * (1 - 1e-12) if positive else sd / np.sqrt(np.expm1(skew**2))
    shapes = np.empty((len(sd), 4, len(mean)))
    shapes[:, LOCATION] = mean + size * np.expm1(-(skew**2) / 2)
    shapes[:, SCALE] = size * np.exp(-(skew**2) / 2) * skew
    shapes[:, SKEW] = skew
    return shapes


def _set_tails(shape: np.ndarray, spread: Spread) -> None:
    """Give a law the errors' own tails at the same mean and variance, and a sample's on top."""
    shape[DF] = _df(spread)
    if spread.tail:
        mean = _mean_of(shape)
        shape[SCALE : SKEW + 1] *= np.sqrt(1 - 2 * spread.tail)
        shape[LOCATION] += mean - _mean_of(shape)


def _transformed(member: MemberForecast, spread: Spread) -> np.ndarray:
    """Match a skewed t to a calendar model's t in y's units. For a log the match is exact."""
    scale = np.sqrt(spread.variance * (1 - 2 * spread.tail))
    median = member.point()
    up = np.maximum(member.in_units(member.path + scale) - median, 1e-150)
    down = np.maximum(median - member.in_units(member.path - scale), 1e-150)
    skew = np.log(np.clip(up / down, 1 + 1e-15, np.exp(tuning.MOST_CALENDAR_SKEW)))
    df = np.full(len(median), _df(spread))
    return np.array([median, (up + down) * skew / (2 * np.sinh(skew)), skew, df])


def _df(spread: Spread) -> float:
    return max(1 / (1 / spread.df + spread.tail), tuning.FEWEST_DF)


def _mean_of(shape: np.ndarray) -> np.ndarray:
    return shape[LOCATION] + shape[SCALE] * np.expm1(shape[SKEW] ** 2 / 2) / shape[SKEW]


def _as_normal(scores: np.ndarray, df: np.ndarray) -> np.ndarray:
    """Turn resampled scores, which have the errors' tails already, into normal ones."""
    return ndtri(stdtr(df, scores * np.sqrt(df / (df - 2))))


def _scores(law: _Component, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
    """Draw a member's forecast errors at the steps ahead, each over its standard deviation."""
    spread, query = law.spread, law.member.query
    shape, ahead = (query.horizon, n_paths), slice(len(query.inside), None)
    past = (spread.errors - spread.errors.mean()) / (spread.errors.std() or 1.0)
    errors = rng.choice(past, shape) if bootstrap else rng.normal(size=shape)
    size = spread.error_sd.max()
    moves = linear_paths(law.member.fit, query.X_ahead, errors * spread.error_sd[:, None] / size)
    moves *= size * spread.stretch[:, None]
    moves += spread.loadings @ rng.normal(size=(spread.loadings.shape[1], n_paths))
    bias = law.disagreement[ahead, None]
    sd = np.sqrt(spread.variance[ahead, None] + bias**2 + 1e-300)
    return (moves[query.ahead] + bias * rng.normal(size=n_paths)) / sd
