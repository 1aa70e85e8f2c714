"""The member that follows the peers: a level of the series' own, times what they give.

The level is a discounted sum of y over that of the exposure, which is the other factors' product.
So a zero when nothing was expected does not move it (Harvey and Fernandes, 1989).
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..effects.blocks.columns import HOLIDAY, SEASON, effect_of
from ..kernel.statistics.factors import smooth_exponentially
from ..laws.counts import NegativeBinomial
from ..laws.marginals import Marginals, Mixture
from ..laws.skewed import with_moments
from ..members.drivers import Drivers, shared_out
from ..members.interface import Shocks
from ..series.calendar import Calendar, Cycle
from .ages import youth_of
from .index import Index
from .launches import age_factors
from .regressors import Response
from .rehearsal import HALF_LIVES

_TAIL, _SKEW = 1 / 10, 0.7
PRIOR_VALUES = 6.0  # values' worth of belief that the series is as rough as its peers
_LEAST_EXPOSURE = 0.05  # where the usual one is 1
_RATES = 1 - 0.5 ** (1 / HALF_LIVES)


class Observed(NamedTuple):
    """A series as its follower sees it. X and the calendar may run on into the future."""

    y: np.ndarray  # NaN at gaps, and at zeros that are no demand
    X: np.ndarray
    calendar: Calendar

    def since(self, first: int) -> "Observed":
        """Start later."""
        return Observed(self.y[first:], self.X[first:], self.calendar.rows(first))


def open_where_sold(y: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Raise the exposure of a sale when none was expected: it would imply an endless level."""
    return np.maximum(exposure, _LEAST_EXPOSURE * (y > 0))


class Variances(NamedTuple):
    """The parts of the error's variance, relative to the square of the forecast."""

    noise: float  # of each step alone
    level: float  # that all steps share
    drift: float  # that each step ahead adds for good


class Follower(NamedTuple):
    """What a young series has taken from its peers."""

    launch: int  # see `ages.launch_of`. Ages count from there
    common: Index
    curve: np.ndarray  # the slopes of its launch curve
    discounts: np.ndarray  # the weights of the HALF_LIVES
    size: float = 1.0  # the level that its peers suggest
    size_weight: float = 1.0  # in units of exposure
    variances: Variances = Variances(0.0, 0.0, 0.0)
    is_whole: bool = False
    corrections: tuple[tuple[int, float], ...] = ()  # ages, and what makes their values ordinary

    @property
    def seasons(self) -> list[Cycle]:
        """The cycles that have a part in its components."""
        return [
            term.block.subject for term in self.common.effects.terms if term.block.kind == SEASON
        ]

    def ordinary(self, y: np.ndarray) -> np.ndarray:
        """Return the values from which to read the level."""
        y = y.copy()
        for age, correction in self.corrections:
            y[age : age + 1] += correction
        return y

    def levels(self, y: np.ndarray, exposure: np.ndarray) -> np.ndarray:
        """Return the level before each value, and after the last. The first sees its value."""
        seen, sums = y == y, np.zeros((2, len(_RATES), len(y) + 1))
        values = np.where(seen, [np.maximum(y, 0.0), open_where_sold(y, exposure[: len(y)])], 0.0)
        sums[:, :, 1:] = values[:, None] / _RATES[:, None]
        for row, rate in zip(sums.reshape(-1, len(y) + 1), 2 * _RATES.tolist(), strict=True):
            smooth_exponentially(row, rate)
        prior = self.size_weight
        levels = self.discounts @ ((sums[0] + prior * self.size) / (sums[1] + prior))
        levels[0] = levels[1]
        return levels


class FollowerForecast:
    """A follower's forecast of rising positions, which count from the launch."""

    def __init__(
        self, follower: Follower, response: Response | None, series: Observed, positions: np.ndarray
    ) -> None:
        response = response and response._replace(features=response.features.centred_in(series.X))
        self.follower, self.response, self.series = follower, response, series
        seen = np.flatnonzero(series.y == series.y)
        self.has_history = bool(len(seen))
        self.end = seen.item(-1) + 1 if len(seen) else len(series.y)
        self.positions, self.steps = np.maximum(positions, 0), positions - self.end
        ages = np.arange(len(series.X)) - self.end * (not self.has_history)
        self.by_age = age_factors(follower.curve, ages, youth_of(series.calendar.step))
        self.exposure = follower.common.values(series.calendar) * self.by_age
        self.exposure *= response.factors(series.X) if response else 1.0
        levels = follower.levels(follower.ordinary(series.y[: self.end]), self.exposure)
        self.levels = levels[np.minimum(self.positions, self.end)]

    def point(self) -> np.ndarray:
        """Return the mean."""
        return self.levels * self.exposure[self.positions]

    def components(self, drivers: Drivers) -> np.ndarray:
        """Return the mean's components. The launch curve counts as a trend."""
        index, at, starts = self.follower.common, self.positions, drivers.starts
        covariates, moves = (
            index.covariates(self.series.calendar),
            np.zeros((len(at), drivers.width)),
        )
        base = index.departures_of(covariates.n)
        for block, coefficients, *_ in index.effects.terms:
            values = effect_of(block, coefficients, covariates)
            if block.kind in (SEASON, HOLIDAY):
                column = drivers.column_of(block.subject) if block.kind == SEASON else starts[-1]
                moves[:, column] += values[at]
            else:
                base = base + values
        previous, parts = np.clip(at - 1, 0, self.end - 1), np.zeros(moves.shape)
        parts[:, 0] = index.in_units(base[previous]) * self.by_age[previous] / self.by_age[at]
        parts[:, 1], base = index.in_units(base[at]) - parts[:, 0], base[at]
        for stage in slice(starts[2], starts[3]), slice(starts[4], starts[4] + 1):
            parts[:, stage] = shared_out(index.in_units, base, moves[:, stage])
            base = base + moves[:, stage].sum(axis=1)
        parts *= (self.levels * self.by_age[at])[:, None]
        return (
            with_response(parts, self.response, self.series.X[at], drivers)
            if self.response
            else parts
        )

    def marginals(self) -> Marginals:
        """Return each step's distribution. Without a history it is log-t, as sizes are."""
        mean, variance = self.point(), self._parts.sum(axis=0)
        if self.follower.is_whole:
            return NegativeBinomial(mean[:, None], (variance * mean**2)[:, None])
        sd, one = (mean * np.sqrt(variance))[None], np.ones((1, 1))
        sized = np.array([[not self.has_history]])
        tail = _TAIL * one * self.has_history
        df = one * (
            np.count_nonzero(self.series.y == self.series.y) + PRIOR_VALUES
            if self.has_history
            else 1e6
        )
        return Mixture(with_moments(mean, sd, _SKEW * one, sized, df, tail), np.ones(1))

    def paths(self, shocks: Shocks) -> np.ndarray:
        """Return sample paths of the steps ahead."""
        ahead, normals = self.steps >= 0, shocks.normals
        steps, (noise, level, drift) = self.steps[ahead], np.sqrt(self._parts[:, ahead, None])
        walks = normals.cumsum(axis=0)[steps] / np.sqrt(steps + 1)[:, None]
        errors = (
            noise * normals[steps] + drift * walks + level * shocks.rng.normal(size=walks.shape[1])
        )
        variance = noise**2 + level**2 + drift**2 + 2 * noise * drift / np.sqrt(steps + 1)[:, None]
        scores = np.zeros((len(ahead), normals.shape[1]))
        scores[ahead] = errors / np.sqrt(variance)
        return self.marginals().quantiles(ndtr(scores))[ahead]

    def correlations(self) -> None:
        """Return None: they must be read from paths."""

    @cached_property
    def _parts(self) -> np.ndarray:
        """The `Variances` at each step, (3, n_steps)."""
        noise, level, drift = self.follower.variances
        parts = np.array(np.broadcast_arrays(noise, level, drift * (np.maximum(self.steps, 0) + 1)))
        if self.response:
            moves, seen = self.response.features.of(self.series.X), self.series.y == self.series.y
            usual = moves[: len(seen)][seen].mean(axis=0) if self.has_history else 0.0
            parts[1] += self.response.variances(moves[self.positions] - usual)
        return parts


def with_response(
    parts: np.ndarray, response: Response, X: np.ndarray, drivers: Drivers
) -> np.ndarray:
    """Multiply components by a response at typical X, and add what each column of X adds."""
    features, typical = response.features, drivers.typical[None]
    usual = response.factors(typical)
    parts = parts * usual
    total, moves = parts.sum(axis=1), (features.of(X) - features.of(typical)) * response.slopes
    added = total * (response.factors(X) / usual - 1)
    shares = shared_out(np.exp, np.zeros(len(X)), moves.clip(-20, 8))
    shares *= np.divide(added, shares.sum(axis=1), total.copy(), where=shares.sum(axis=1) != 0)[
        :, None
    ]
    np.add.at(parts.T, drivers.first_regressor + features.columns, shares.T)
    return parts
