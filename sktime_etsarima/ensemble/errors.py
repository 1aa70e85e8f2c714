"""The table of the members' errors by horizon, from which the weights and intervals both come.

Every model forecasts the same values from the same origins inside the history. Its row of the
table holds its mean absolute errors: one step ahead over the recent history, and then at each
step from those origins. They are in y's units, so models of any scale and kind compare.
"""

import math
from typing import NamedTuple

import numpy as np

from ..members.interface import Member
from ..series.calendar import History
from ..statespace.hindcasts import Origins, spread_origins

# As far ahead as people forecast: by the longest step in days to which each applies.
_HORIZON_DAYS = ((0.99, 3.0), (6.0, 28.0), (27.0, 91.0), (math.inf, 365.0))
_LEAST_HORIZON, _MOST_HORIZON = 8, 168  # steps; models differ little one step ahead
_N_ORIGINS = 24
_RECENT = 400  # steps, over which the one-step errors are averaged
_MOST_FLEXIBILITY = 0.75


class Errors(NamedTuple):
    """The errors of k models, in y's units. At a gap they are 0."""

    one_step: np.ndarray  # (k, n) over the part of the history that every member reads
    ahead: np.ndarray  # (k, n_origins, horizon)
    optimism: np.ndarray  # (k, 2): how much larger new errors are than these, for each of them

    def table(self) -> np.ndarray:
        """Return the mean absolute errors, (k, 1 + horizon), charged for what was fitted away."""
        recent = np.abs(self.one_step[:, -_RECENT:])
        first = recent.sum(axis=1, keepdims=True) * (self.optimism[:, :1] / recent.shape[1])
        later = np.abs(self.ahead).sum(axis=1) * (self.optimism[:, 1:] / self.ahead.shape[1])
        return np.concatenate([first, later], axis=1)


def origins_for(history: History, start: int, periods: list[int]) -> Origins:
    """Spread origins over the recent history, for members that all begin by ``start``."""
    n, step = len(history.y), history.covariates.calendar.step
    horizon = max(periods, default=1)
    if step:
        horizon = round(next(days for longest, days in _HORIZON_DAYS if step <= longest) / step)
    horizon = max(min(max(horizon, _LEAST_HORIZON), _MOST_HORIZON, (n - start) // 4), 1)
    first = max(start + (n - start) // 4, n - 2 * _N_ORIGINS * horizon)
    return spread_origins(first, n, horizon, min(_N_ORIGINS, n - horizon - first + 1))


def errors_of(member: Member, history: History, start: int, origins: Origins) -> Errors:
    """Return a member's errors from some origins, and its one-step errors after ``start``."""
    first = max(min(origins.positions.item(0), len(history.y) - _RECENT), start)
    one_step = history.y[first:] - member.fitted(history)[:, first - member.start :]
    ahead = history.y[origins.targets] - member.hindcasts(history, origins)
    if np.count_nonzero(gaps := history.y != history.y):
        one_step[:, gaps[first:]], ahead[:, gaps[origins.targets]] = 0.0, 0.0
    # Akaike's final prediction error.
    share = np.minimum(member.flexibility, _MOST_FLEXIBILITY)[:, None] * [1, not member.held_out]
    return Errors(one_step, ahead, np.sqrt((1 + share) / (1 - share)))


def stacked(parts: list[Errors]) -> Errors:
    """Put several members' errors in one table."""
    return Errors(*map(np.concatenate, zip(*parts, strict=True))) if len(parts) > 1 else parts[0]
