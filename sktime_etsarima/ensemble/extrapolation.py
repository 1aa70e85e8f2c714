"""Keeping a forecast in proportion where it leaves what the history has shown.

A model in logs, or one with a trend, is evidence only of the range that it was fitted to. Beyond
that range, what rises goes on as a straight line, and what falls slows as it nears a floor of 0.
What this moves a forecast by is also added to its error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..laws.marginals import Marginals, Mixture
from ..laws.pooling import Mixed, is_of_counts, moved
from ..members.drivers import Drivers, with_X
from ..members.interface import Shocks
from ..members.variances import PRIOR_NOISE
from ..series.calendar import History
from ..series.summaries import mean, mean_and_sd
from .adjusted import Adjusted, DemandForecast

_NUDGE = 1e-3  # of the way from the edge of X's range, for a finite difference
_NOISE_REACH = 10.0  # times the roughness of y: a floor further off than this bends nothing
_MOST_SPREAD = 2.0  # times the largest value, from the forecast to a 95% bound, one step on
_FREE_SPREAD = 0.2  # of that: a narrower interval is left exactly as it is
_PLAIN_PRIOR = 0.7  # the prior odds of the history's mean, as far ahead as the history is long
_NEGLIGIBLE = 1e-3  # odds
_FAR = 0.5  # of a regressor's past range: further outside it than this, a user is warned
_BOUNDS = np.array([[0.025, 0.975]])

Maker = Callable[[History], DemandForecast]


def tamed(
    make: Maker, history: History, positions: np.ndarray, plain_odds: float, floor: float
) -> DemandForecast:
    """Return the forecast that ``make`` gives of a history, kept in proportion to it."""
    forecast, y = _straight_in_X(make, history, positions), history.y[history.y == history.y]
    if floor == 0 and not _has_given_effect(history):
        forecast = _bent_to_floor(forecast, y)
    return InProportion(_toward_mean(forecast, y, plain_odds), y)


def past_range(history: History) -> tuple[np.ndarray, np.ndarray]:
    """Return the lowest and highest value of each regressor where y is observed."""
    past = history.covariates.X[: len(history.y)][history.y == history.y]
    return past.min(axis=0), past.max(axis=0)


def _straight_in_X(make: Maker, history: History, positions: np.ndarray) -> DemandForecast:
    """Forecast at the edge of X's past range, and go on from there no faster than a line."""
    X, n = history.covariates.X, len(history.y)
    if len(X) <= n:
        return make(history)
    (low, high), beyond = past_range(history), np.zeros(X.shape)
    beyond[n:] = X[n:] - X[n:].clip(low, high)
    if not beyond.any():
        return make(history)
    inside = np.concatenate([X[:n], X[n:].clip(low, high)])
    base = make(History(history.y, with_X(history.covariates, inside)))
    with np.errstate(all="ignore"):
        ranges = (np.abs(beyond) / np.where(high > low, high - low, np.inf)).max(axis=1)
        nudge, at_edge = _NUDGE / max(ranges.max(), 1.0), base.point()
        nudged = make(History(history.y, with_X(history.covariates, inside + nudge * beyond)))
        line = (nudged.point() - at_edge) / nudge
        own = make(history).point() - at_edge
        term = np.where(np.abs(own) < np.abs(line), own, line)
    if np.count_nonzero(history.y == 0):  # a sale grows, and no sale stays none
        return Adjusted(
            base,
            1 + term / np.maximum(at_edge, 1e-300) * (at_edge > 0),
            0 * term,
            0 * term,
            nudged,
        )
    ranges = np.maximum.accumulate(ranges)[np.maximum(positions, 0)]  # an effect may be delayed
    return Adjusted(base, 1 + 0 * term, term, np.abs(term) * ranges / (1 + ranges), nudged)


def _has_given_effect(history: History) -> bool:
    """Whether a regressor was constant. It was kept, so the user has given its coefficient."""
    return bool(history.covariates.X.size and np.equal(*past_range(history)).any())


def _bent_to_floor(forecast: DemandForecast, y: np.ndarray) -> DemandForecast:
    """Let a forecast that falls below all of a positive history approach 0, and never reach it."""
    if (lowest := y.min()) <= 0 or len(y) < 3 or (point := forecast.point()).min() >= lowest:
        return forecast
    knee = min(lowest, _NOISE_REACH * mean(np.abs(np.diff(y, 2))))
    below = np.where(forecast.steps >= 0, np.maximum(knee - point, 0.0), 0.0)
    term = below**2 / (knee + below + 1e-300)  # so the result is knee ** 2 / (knee + below)
    if not knee or not term.any():
        return forecast
    return Adjusted(forecast, 1 + 0 * term, term, np.minimum(term, knee), "trend")


def _toward_mean(forecast: DemandForecast, y: np.ndarray, odds: float) -> DemandForecast:
    """Blend in the history's own mean and spread, at steps that are far beside its length.

    Hindcasts cannot reach that far. The mean's prior odds grow with the square of the horizon
    over the length, and are multiplied by its likelihood, so that a clear trend or season stays.
    """
    if odds * (forecast.steps.item(-1) / len(y)) ** 2 < _NEGLIGIBLE or len(y) < 2:
        return forecast
    shares = odds * (np.maximum(forecast.steps, 0) / len(y)) ** 2 * _PLAIN_PRIOR
    shares, (centre, sd) = shares / (1 + shares), mean_and_sd(y)
    sd = np.hypot(
        sd, PRIOR_NOISE * min(abs(centre), 10 * sd) / (len(y) - 1) ** 2
    )  # few may agree by luck
    doubt = sd * np.sqrt(shares * (len(y) + 1) / (len(y) - 1))
    return Adjusted(forecast, 1 - shares, shares * centre, doubt, "level")


@dataclass
class InProportion:
    """A forecast whose spread is drawn in where it would dwarf every value of the history."""

    base: DemandForecast
    y: np.ndarray

    @property
    def steps(self) -> np.ndarray:
        """The rising steps; 0 is the first after the history."""
        return self.base.steps

    def point(self) -> np.ndarray:
        """Return the point forecast, as it is."""
        return self.base.point()

    def components(self, drivers: Drivers) -> np.ndarray:
        """Return the components, as they are."""
        return self.base.components(drivers)

    def marginals(self) -> Marginals:
        """Return each step's distribution."""
        return self._law if (own := self._narrowed) is None else moved(self._law, *own[1:4])

    def paths(self, shocks: Shocks) -> np.ndarray:
        """Return sample paths of the steps ahead."""
        return (self._narrowed or self.base).paths(shocks)

    def correlations(self) -> np.ndarray | None:
        """Return the correlations, as they are."""
        return self.base.correlations()

    @cached_property
    def _law(self) -> Marginals:
        return self.base.marginals()

    @cached_property
    def _narrowed(self) -> Adjusted | None:
        """Shrink the law toward the point forecast, so that its 95% interval levels off."""
        law = self._law
        partly_counts = type(law) is Mixed and law.whole and not is_of_counts(law)
        if not (type(law) is Mixture or partly_counts):  # the others have no runaway tail
            return None
        point, steps = self.base.point(), np.maximum(self.steps, 0)
        spread = np.abs(law.quantiles(_BOUNDS.repeat(len(steps), axis=0)).T - point).max(axis=0)
        size = np.fmax(np.abs(self.y).max(), np.abs(point)) + 1e-300
        shares = spread / (_MOST_SPREAD * size * (1 + np.sqrt(steps / len(self.y))))
        if not shares.max() > _FREE_SPREAD:
            return None
        factor = (1 + np.clip(shares - _FREE_SPREAD, 0, 1e50) ** 4) ** -0.25
        return Adjusted(self.base, factor, point * (1 - factor), 0 * factor, "level")


def far_columns(history: History) -> list[int]:
    """List the regressors that go far outside their past range, and not by a steady trend.

    One that was constant has an effect only if the user has given it.
    """
    X, n = history.covariates.X, len(history.y)
    if len(X) <= n:
        return []
    (low, high), seen = past_range(history), np.flatnonzero(history.y == history.y)
    beyond = np.abs(X[n:] - X[n:].clip(low, high))
    if not beyond.any():
        return []
    times = seen - seen.mean()
    slopes = times @ X[seen] / max(times @ times, 1.0)
    usual = _FAR * (high - low) + 2 * np.outer(np.arange(1, len(beyond) + 1), np.abs(slopes))
    return np.flatnonzero((beyond > usual).any(axis=0) & (high > low)).tolist()
