"""The table of the members' errors by horizon, from which the weights and intervals both come.

Every model forecasts the same values from the same origins inside the history. Its row of the
table holds the size of its errors: one step ahead over the recent history, and then at each
step from those origins. Sizes are in y's units, so models of any scale and kind compare.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..kernel.statistics.volatility import fill_counts
from ..members.interface import Member
from ..series.arrays import joined
from ..series.calendar import History
from ..statespace.hindcasts import Origins, spread_origins

# As far ahead as people forecast: by the longest step in days to which each applies.
_HORIZON_DAYS = ((0.99, 3.0), (6.0, 28.0), (27.0, 91.0), (math.inf, 365.0))
_USUAL_STEPS = {24: 1 / 24, 168: 1 / 24, 7: 1.0, 52: 7.0}  # in days, by the period, without dates
_LEAST_HORIZON, _MOST_HORIZON = 8, 168  # steps; models differ little one step ahead
_MOST_ORIGINS = 24  # close origins share their errors, so more add little
_RECENT = 500  # steps, over which the one-step errors are averaged
_MOST_FLEXIBILITY = 0.75


class Errors(NamedTuple):
    """The errors of k models, in y's units. At a gap they are 0."""

    table: np.ndarray  # (k, 1 + horizon) their sizes, charged for what was fitted away
    one_step: np.ndarray  # (k, n) at the last n values, raised to compare with ``ahead``
    ahead: np.ndarray  # (k, n_origins, horizon)
    fitted: np.ndarray  # (k, len(y) - start) the one-step forecasts themselves


class _Forecasts(NamedTuple):
    fitted: np.ndarray
    hindcasts: np.ndarray
    raised: np.ndarray  # (k, 1) the factor for the one-step errors alone
    charged: np.ndarray  # and that for all the sizes


class Contest:
    """The forecasts that all models are asked for, and how much each value counts.

    The members all begin by ``start``. Errors are raised to ``power``, from 1 to 2.
    """

    def __init__(self, history: History, start: int, period: int, power: float) -> None:
        self.history, self.power, step = history, power, history.covariates.calendar.step
        self.origins = _origins(len(history.y), step, start, period)
        self.first = max(min(self.origins.positions.item(0), len(history.y) - _RECENT), start)
        self.targets, y = self.origins.targets - self.first, history.y[self.first :]
        self.y, self.counts = np.where(y == y, y, 0.0), np.empty(len(y))
        fill_counts(y, self.counts)
        self.n_obs, self.start = int(np.count_nonzero(history.y == history.y)), start
        self._forecasts: dict[Member, _Forecasts] = {}

    def errors(self, members: list[Member]) -> Errors:
        """Return the errors of some members' models, one below another."""
        fitted, hindcasts, raised, charged = self._forecasts_of(members)
        one_step = self.y - fitted[:, self.first - self.start :]
        ahead = self.y[self.targets] - hindcasts
        if self.counts.min() < 1:  # a forecast of a gap may be anything
            one_step, ahead = (
                np.where(counts > 0, errors * counts, 0.0)
                for errors, counts in [(one_step, self.counts), (ahead, self.counts[self.targets])]
            )
        one_step *= raised
        sizes = _size(one_step[:, -_RECENT:, None], self.power), _size(ahead, self.power)
        return Errors(np.concatenate(sizes, axis=1) * charged, one_step, ahead, fitted)

    def _forecasts_of(self, members: list[Member]) -> _Forecasts:
        for member in members:
            if member not in self._forecasts:
                fitted = member.fitted(self.history)[:, self.start - member.start :]
                optimism, ones = optimism_of(member)[:, None], np.ones((len(member), 1))
                factors = (optimism, ones) if member.held_out else (ones, optimism)
                hindcasts = member.hindcasts(self.history, self.origins)
                self._forecasts[member] = _Forecasts(fitted, hindcasts, *factors)
        return _Forecasts(
            *map(joined, zip(*map(self._forecasts.__getitem__, members), strict=True))
        )


def optimism_of(member: Member) -> np.ndarray:
    """Return each model's new errors over its fitted ones, by Akaike's final prediction error."""
    share = np.minimum(member.flexibility, _MOST_FLEXIBILITY)
    return np.sqrt((1 + share) / (1 - share))


@lru_cache(maxsize=256)
def _origins(n: int, step: float, start: int, period: int) -> Origins:
    """Spread origins over the recent part of n values, which are ``step`` days apart if dated."""
    horizon = period
    if step := step or _USUAL_STEPS.get(period, 0.0):
        horizon = round(next(days for longest, days in _HORIZON_DAYS if step <= longest) / step)
    horizon = max(min(max(horizon, _LEAST_HORIZON), _MOST_HORIZON, (n - start) // 4), 1)
    first = max(start + (n - start) // 4, n - 2 * _MOST_ORIGINS * horizon)
    count = min(_MOST_ORIGINS, n - horizon - first + 1)
    return spread_origins(first, n, horizon, count)


def _size(errors: np.ndarray, power: float) -> np.ndarray:
    """Return the errors' power mean over the second axis."""
    sizes, n = np.abs(errors), errors.shape[1]
    return sizes.sum(axis=1) / n if power == 1 else ((sizes**power).sum(axis=1) / n) ** (1 / power)
