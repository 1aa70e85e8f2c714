"""The columns of a block, at any steps.

A block is described by plain tuples, so that it can be saved: each *factor* names a function
below and gives its arguments. With two, the block's columns are all the products of theirs.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...kernel.statistics.factors import fill_harmonics, smooth_exponentially
from ...series.caching import per_calendar, per_series
from ...series.calendar import Covariates, Cycle, easter
from . import ramps, recurring

Factor = tuple[Any, ...]
LEVEL, SEASON, HOLIDAY, REGRESSOR = "level", "season", "holiday", "regressor"

RECURRING, EASTER = "recurring days", "Easter"  # subjects of a season that are no cycle
NOW = ((0, 0.0),)  # the delays of a regressor that acts at once
_DRIFT_DAMPING = 0.995  # for each step after the history
_HALF_LIVES = 54  # after which a smoothed value is lost in rounding
_WEEK = np.arange(7)[:, None]
_OWN = "regressor", "recurring"  # the factors that differ between series with one calendar


class Block(NamedTuple):
    """Columns whose coefficients share one prior variance."""

    kind: str  # LEVEL, SEASON, HOLIDAY or REGRESSOR
    subject: Any  # the cycle of a season, the column of a regressor, or a name
    factors: tuple[Factor, ...]


def columns_of(block: Block, covariates: Covariates) -> np.ndarray:
    """Return a block's columns, with a row for each step."""
    return _columns(block.factors)(covariates, block.factors)


def effect_of(block: Block, coefficients: np.ndarray, covariates: Covariates) -> np.ndarray:
    """Return ``columns_of(block) @ coefficients``, without forming a product's columns."""
    first, rest = factor_columns(block.factors[0], covariates), block.factors[1:]
    if not rest:
        return first @ coefficients
    weighted = coefficients.reshape(first.shape[1], -1).T @ first.T
    weighted *= _columns(rest)(covariates, rest).T
    return weighted.sum(axis=0)


def side_by_side(blocks: list[np.ndarray]) -> np.ndarray:
    """Join some blocks of columns, in Fortran's order."""
    return np.concatenate([block.T for block in blocks]).T


def memory_of(block: Block) -> int:
    """Return how many earlier steps a block's columns depend on, up to rounding."""
    delays = [delay for factor in block.factors if factor[0] == "regressor" for delay in factor[2]]
    return max([lag + int(_HALF_LIVES * half_life) for lag, half_life in delays], default=0)


def is_line(block: Block) -> bool:
    """Whether a block is a column of X itself, with no curve, delay or product."""
    return len(block.factors) == 1 and block.factors[0][2:] == (NOW, True, ())


def factor_columns(factor: Factor, covariates: Covariates) -> np.ndarray:
    """Return one factor's columns, in Fortran's order. The caller must not change them."""
    return (_own_columns if factor[0] in _OWN else _shared_columns)(covariates, (factor,))


def _columns(factors: tuple[Factor, ...]) -> Callable[..., np.ndarray]:
    return _own_columns if factors[0][0] in _OWN or factors[-1][0] in _OWN else _shared_columns


def _product(covariates: Covariates, factors: tuple[Factor, ...]) -> np.ndarray:
    if len(factors) == 1:
        return np.asfortranarray(_FACTORS[factors[0][0]](covariates, *factors[0][1:]))
    first, second = (factor_columns(factor, covariates).T for factor in factors)
    return (first[:, None, :] * second).reshape(-1, covariates.n).T


_own_columns, _shared_columns = per_series(_product), per_calendar(_product)


def _constant(covariates: Covariates) -> np.ndarray:
    return np.ones((covariates.n, 1))


def _drift(covariates: Covariates, first: int, last: int) -> np.ndarray:
    """Rise evenly from position ``first`` to ``last``, and ever more slowly after it."""
    t = covariates.positions
    later = (1 - _DRIFT_DAMPING ** np.maximum(t - last, 0)) / (1 - _DRIFT_DAMPING)
    return ((t.clip(first, last) - last + later) / (last - first + 1))[:, None]


def _harmonics(covariates: Covariates, cycle: Cycle, count: int, decay: float) -> np.ndarray:
    """Return sines and cosines. The k-th is divided by k ** decay, which favours smooth shapes."""
    rows = np.empty((2 * count, covariates.n))
    fill_harmonics(_circle(covariates, cycle), decay, rows)
    return rows.T


@per_calendar
def _circle(covariates: Covariates, cycle: Cycle) -> np.ndarray:
    turns = covariates.turns(cycle)
    angles = 2 * np.pi * (turns - np.floor(turns))
    return np.array([np.cos(angles), np.sin(angles)])


def _level_and_harmonics(covariates: Covariates, *arguments: Any) -> np.ndarray:
    return side_by_side([_constant(covariates), _harmonics(covariates, *arguments)])


def _bins(covariates: Covariates, cycle: Cycle, count: int) -> np.ndarray:
    """Return a dummy for each equal part of a cycle."""
    return (covariates.bins(cycle, count) == np.arange(count)[:, None]).astype(float).T


def _knots(covariates: Covariates, cycle: Cycle, count: int) -> np.ndarray:
    """Interpolate between equally spaced points, for a cycle whose steps do not recur exactly."""
    below, share = np.divmod(covariates.turns(cycle) % 1 * count, 1)
    columns, rows = np.zeros((covariates.n, count), order="F"), np.arange(covariates.n)
    columns[rows, below.astype(int) % count] = 1 - share
    columns[rows, (below.astype(int) + 1) % count] += share
    return columns


def _weekend(covariates: Covariates) -> np.ndarray:
    return (covariates.dates.weekday > 4)[:, None].astype(float)


def _day_types(covariates: Covariates) -> np.ndarray:
    """Return the weekend, and each weekday at half the prior standard deviation."""
    return side_by_side([_weekend(covariates), 0.5 * (covariates.dates.weekday == _WEEK).T])


def _trading_days(covariates: Covariates) -> np.ndarray:
    """Return which weekdays a step of months has once more than the others."""
    extra = (covariates.end_days - covariates.days)[:, None] % 7
    columns = ((np.arange(7) - covariates.dates.weekday[:, None]) % 7 < extra).astype(float)
    return columns - extra / 7


def _leap_day(covariates: Covariates) -> np.ndarray:
    marches = (_years(covariates) - 1970) * 12 + 2
    first, last = ((marches - i).view("M8[M]").astype("M8[D]").view(np.int64) for i in (1, 0))
    return covariates.count((last - 1)[last - first == 29])[:, None].astype(float)


def _easter(covariates: Covariates, *spans: tuple[int, int]) -> np.ndarray:
    """Return the share of each span of days, counted from Easter Sunday, that a step holds."""
    sundays = easter(_years(covariates))[:, None]
    days = [(sundays + np.arange(first, last + 1)) for first, last in spans]
    return np.column_stack([covariates.count(d.ravel()) / d.shape[1] for d in days])


def _years(covariates: Covariates) -> np.ndarray:
    first, last = covariates.dates.months[[0, -1]] // 12 + 1970
    return np.arange(first, last + 2, dtype=np.int64)


def _holidays(covariates: Covariates, names: tuple[str, ...] | None, *shifts: int) -> np.ndarray:
    """Count each holiday, or with None any holiday, so many days earlier."""
    known, none = dict(covariates.calendar.holidays), np.empty(0, np.int64)
    each = [known.get(name, none) for name in names or ()]
    groups = each or [covariates.calendar.holiday_days()]
    counts = [covariates.count(days + shift) for shift in shifts for days in groups]
    return np.column_stack(counts).astype(float)


def _days_in_lieu(covariates: Covariates, names: tuple[str, ...]) -> np.ndarray:
    """Count each holiday's Fridays and Mondays off for a date that fell on the weekend between."""
    known, counts = dict(covariates.calendar.holidays), []
    for days in (known.get(name, np.empty(0, np.int64)) for name in names):
        weekdays, near = (days + 3) % 7, np.isin(days + np.arange(-3, 4)[:, None], days)
        fridays = (weekdays == 4) & near[4] & ~near[[2, 5]].any(axis=0)
        mondays = (weekdays == 0) & (near[1] ^ near[2]) & ~near[0]
        counts.append(covariates.count(days[fridays | mondays]))
    return np.column_stack(counts).astype(float)


def _weekday_holidays(covariates: Covariates) -> np.ndarray:
    """Count the working days that a step loses to holidays."""
    days = covariates.calendar.holiday_days()
    return covariates.count(days[np.is_busday(days.view("M8[D]"))])[:, None].astype(float)


def _recurring(covariates: Covariates, days: tuple[recurring.Day, ...], *shifts: int) -> np.ndarray:
    return side_by_side([recurring.indicators(days, covariates, shift) for shift in shifts])


def _regressor(
    covariates: Covariates,
    scaling: tuple[int, float, float],
    delays: tuple[tuple[int, float], ...],
    line: bool,
    knots: tuple[float, ...],
) -> np.ndarray:
    """Return a column of X, at each delay, as a straight line and as bends at the knots.

    ``scaling`` is the column, its centre and its unit. A delay is a lag and the half-life of an
    exponential smoothing. The first and last knots bound the history's values: beyond them only
    the straight line continues.
    """
    j, centre, unit = scaling
    x, columns = (covariates.X[:, j] - centre) / unit, []
    for lag, half_life in delays:
        delayed = np.full(len(x), x.item(0))
        delayed[lag:] = x[: max(len(x) - lag, 0)]
        if half_life:
            smooth_exponentially(delayed, 1 - 0.5 ** (1 / half_life))
        if line:
            columns.append(delayed[:, None])
        if knots:
            bends = np.array(knots[1:-1])[:, None]
            bounded = np.minimum(np.maximum(delayed, knots[0]), knots[-1])
            columns.append((np.abs(bounded - bends) - abs(bends)).T)
    return side_by_side(columns)


_FACTORS: dict[str, Callable[..., np.ndarray]] = {
    "constant": _constant,
    "drift": _drift,
    "harmonics": _harmonics,
    "level and harmonics": _level_and_harmonics,
    "bins": _bins,
    "knots": _knots,
    "weekend": _weekend,
    "day types": _day_types,
    "trading days": _trading_days,
    "leap day": _leap_day,
    "easter": _easter,
    "holidays": _holidays,
    "days in lieu": _days_in_lieu,
    "weekday holidays": _weekday_holidays,
    "ramps": ramps.columns,
    "recurring": _recurring,
    "regressor": _regressor,
}
