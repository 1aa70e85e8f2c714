"""The table of the members' errors by horizon, from which the weights and intervals both come.

Every model forecasts the same values from the same origins inside the history. Its row of the
table holds the size of its errors: one step ahead over the recent history, and then at each
step from those origins. Sizes are in y's units, so models of any scale and kind compare.
"""

import math
from typing import NamedTuple

import numpy as np

from ..effects.variance import outlier_shares
from ..members.interface import Member
from ..series.calendar import History
from ..statespace.hindcasts import Origins, spread_origins

# As far ahead as people forecast: by the longest step in days to which each applies.
_HORIZON_DAYS = ((0.99, 3.0), (6.0, 28.0), (27.0, 91.0), (math.inf, 365.0))
_LEAST_HORIZON, _MOST_HORIZON = 8, 168  # steps; models differ little one step ahead
_N_ORIGINS = 24
_RECENT = 500  # steps, over which the one-step errors are averaged
_MOST_FLEXIBILITY = 0.75


class Errors(NamedTuple):
    """The errors of k models, in y's units. At a gap they are 0."""

    table: np.ndarray  # (k, 1 + horizon) their sizes, charged for what was fitted away
    one_step: np.ndarray  # (k, n) at the last n values, raised to compare with ``ahead``
    ahead: np.ndarray  # (k, n_origins, horizon)


def origins_for(history: History, start: int, periods: list[int]) -> Origins:
    """Spread origins over the recent history, for members that all begin by ``start``."""
    n, step, horizon = len(history.y), history.covariates.calendar.step, max(periods, default=1)
    if step:
        horizon = round(next(days for longest, days in _HORIZON_DAYS if step <= longest) / step)
    horizon = max(min(max(horizon, _LEAST_HORIZON), _MOST_HORIZON, (n - start) // 4), 1)
    first = max(start + (n - start) // 4, n - 2 * _N_ORIGINS * horizon)
    return spread_origins(first, n, horizon, min(_N_ORIGINS, n - horizon - first + 1))


def errors_of(member: Member, history: History, start: int, origins: Origins) -> Errors:
    """Return a member's errors from some origins, and its one-step errors after ``start``."""
    first = max(min(origins.positions.item(0), len(history.y) - _RECENT), start)
    y, targets = history.y[first:], origins.targets - first
    fitted = member.fitted(history)[:, first - member.start :]
    hindcasts = member.hindcasts(history, origins)
    one_step, ahead = y - fitted, y[targets] - hindcasts
    if np.count_nonzero(gaps := y != y):
        one_step[:, gaps], ahead[:, gaps[targets]] = 0.0, 0.0
    shares = outlier_shares(one_step)
    one_step, ahead = one_step * shares, ahead * shares[:, targets]
    next_size = _size(one_step[:, -_RECENT:, None], member.error_scales(fitted[:, -_RECENT:, None]))
    sizes = _size(ahead, member.error_scales(hindcasts))
    # New errors are larger than fitted ones, by Akaike's final prediction error.
    share = np.minimum(member.flexibility, _MOST_FLEXIBILITY)[:, None]
    optimism = np.sqrt((1 + share) / (1 - share))
    if member.held_out:
        return Errors(np.hstack([next_size * optimism, sizes]), one_step * optimism, ahead)
    return Errors(np.hstack([next_size, sizes]) * optimism, one_step, ahead)


def _size(errors: np.ndarray, scales: np.ndarray | None) -> np.ndarray:
    """Return the mean absolute error over the second axis: relative to any scales, at their mean.

    With the geometric mean this is the likelihood of a Laplace law. It favours the model whose
    errors are large where it says that they will be.
    """
    sizes, n = np.abs(errors), errors.shape[1]
    if scales is None:
        return sizes.sum(axis=1) / n
    return (sizes / scales).sum(axis=1) / n * np.exp(np.log(scales).sum(axis=1) / n)


def stacked(parts: list[Errors]) -> Errors:
    """Put several members' errors in one table."""
    return Errors(*map(np.concatenate, zip(*parts, strict=True))) if len(parts) > 1 else parts[0]
