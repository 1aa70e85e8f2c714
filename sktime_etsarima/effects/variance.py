"""A variance that moves: with the season, on flagged days, and with the recent errors.

An error's scale is a product. Each way of grouping the steps, such as by hour, gives a factor
that is shrunk toward 1. What remains follows a slow and a fast mean of the past errors' sizes,
as in a component GARCH model (Engle and Lee, 1999). Eight such filters, the constant one among
them, are averaged by their likelihood, so a steady series keeps a steady variance.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from ..kernel.jit.lanes import WIDTH
from ..kernel.statistics import volatility as k
from ..kernel.statistics.seasonal import MOST_GROUPS, fill_seasonal_scales
from ..series.caching import per_calendar, per_series
from ..series.calendar import Covariates, Cycle
from ..series.summaries import mean
from .blocks.columns import REGRESSOR, Block, factor_columns, is_line

# Each filter's slow rate, fast rate, the fast mean's share, and prior weight.
_FILTERS = np.array(
    [
        (0.0, 0.0, 0.0, 0.5),
        (0.01, 0.0, 0.0, 1.0),
        (0.04, 0.0, 0.0, 1.0),
        (0.0, 0.1, 0.5, 1.0),
        (0.02, 0.1, 0.5, 1.0),
        (0.005, 0.05, 0.75, 1.0),
        (0.04, 0.3, 0.4, 1.0),
        (0.02, 0.25, 0.7, 1.0),
    ]
).T.copy()
_BINS_OF_LONG_CYCLE = 12
_MOST_FLAGS = 8
# The ratio of a t law's standard deviation to its mean absolute value, by its degrees of freedom.
_DFS = np.array([1e4, 30.0, 15.0, 10.0, 7.0, 5.0, 4.0, 3.5])
_RATIOS = np.sqrt(np.pi / (_DFS - 2)) * (_DFS - 1) / 2
_RATIOS *= np.exp(gammaln(_DFS / 2) - gammaln((_DFS + 1) / 2))
_TAILS = 1 / _DFS


# A row for each way to group the steps, with each step's group, numbered from 0.
Groupings = np.ndarray


@per_calendar
def cycle_groupings(covariates: Covariates, cycles: tuple[Cycle, ...]) -> Groupings:
    """Group the steps by their phase in each cycle but the month."""
    found = [np.empty((0, covariates.n), np.int64)]
    for cycle in cycles:
        period = covariates.period(cycle)
        short = period <= MOST_GROUPS or cycle == "day"
        count = min(int(period), MOST_GROUPS) if short else _BINS_OF_LONG_CYCLE
        if cycle != "month":
            found.append(covariates.bins(cycle, 7 if cycle == "week" else count)[None])
    return np.concatenate(found)


def groupings_of(
    cycles: tuple[Cycle, ...], blocks: Iterable[Block], covariates: Covariates
) -> Groupings:
    """Group the steps by their phase in some cycles, and by some blocks' holidays and flags."""
    flags = tuple([block for block in blocks if is_flag(block)][:_MOST_FLAGS])
    return _with_flags(covariates, cycles, flags) if flags else cycle_groupings(covariates, cycles)


@per_series
def _with_flags(
    covariates: Covariates, cycles: tuple[Cycle, ...], flags: tuple[Block, ...]
) -> Groupings:
    found = [cycle_groupings(covariates, cycles)]
    for block in flags:
        columns = factor_columns(block.factors[0], covariates)
        on = columns[:, 0] == 1 if block.kind == REGRESSOR else columns.any(axis=1)
        found.append(np.array([on], np.int64))
    return np.concatenate(found)


@lru_cache(maxsize=256)
def is_flag(block: Block) -> bool:
    """Whether a block may say, and no more, whether a step is special."""
    (name, *arguments), *others = block.factors
    if name == "regressor":
        return is_line(block)
    common = name == "recurring" or (name == "holidays" and arguments[0] is None)
    return not others and common and arguments[1:] == [0]


def seasonal_scales(errors: np.ndarray, groupings: Groupings) -> np.ndarray:
    """Return the errors' relative size at each step, by its groups alone."""
    scales = np.empty(len(errors))
    fill_seasonal_scales(errors, groupings, scales)
    return scales


class Volatility(NamedTuple):
    """What the errors of k models have shown of their size. It moves on without rereading them."""

    kinds: np.ndarray  # (k,) the models of a kind share their scales, which the first of them sets
    factors: np.ndarray  # (n_kinds, n_groupings, MOST_GROUPS)
    states: np.ndarray  # (n_kinds, N_STATES, WIDTH) of the filters
    tallies: np.ndarray  # (k, N_TALLIES) of the errors over their scales

    def after(self, errors: np.ndarray, groupings: Groupings) -> "Volatility | None":
        """Take in some later errors, (k, n). Returns None if a wild one calls for a new start."""
        moved = Volatility(self.kinds, self.factors, self.states.copy(), self.tallies.copy())
        for t in range(errors.shape[1]):  # one at a time, since each moves the filters' weights
            if not _follow(moved, errors[:, t : t + 1].copy(), groupings[:, t : t + 1].copy())[0]:
                return None
        return moved

    def scales_ahead(self, groupings: Groupings) -> np.ndarray:
        """Return the scales of the next steps, (k, horizon)."""
        return _follow(self, np.empty((len(self.kinds), 0)), groupings)[1]

    def laws(self) -> tuple[np.ndarray, np.ndarray]:
        """Match a t law to each model's errors over their scales.

        Returns each law's standard deviation, and 1 over its degrees of freedom.
        """
        return _t_laws(*self.tallies.T[k.COUNT :])


class ScaledErrors(NamedTuple):
    """Some models' past errors, taken apart."""

    volatility: Volatility
    scales: np.ndarray  # (k, n_steps)
    scaled: np.ndarray  # (k, n) the errors over those, with the wildest cut


def taken_apart(errors: np.ndarray, groupings: Groupings, kinds: list[bool]) -> ScaledErrors:
    """Estimate the scales of errors, (k, n), at each step of groupings that may go further."""
    numbers, count = np.array([kind != kinds[0] for kind in kinds], np.int64), len(set(kinds))
    volatility = Volatility(
        numbers,
        np.empty((count, len(groupings), MOST_GROUPS)),
        np.empty((count, k.N_STATES, WIDTH)),
        np.zeros((len(kinds), k.N_TALLIES)),
    )
    scaled = errors.copy()
    return ScaledErrors(volatility, _follow(volatility, scaled, groupings, True)[1], scaled)


def _follow(
    volatility: Volatility, errors: np.ndarray, groupings: Groupings, afresh: bool = False
) -> tuple[bool, np.ndarray]:
    kinds, factors, states, tallies = volatility
    scales = np.empty((len(errors), groupings.shape[1]))
    data = errors, kinds, groupings, _FILTERS
    return k.follow_errors(*data, afresh, factors, states, tallies, scales), scales


def error_scales(errors: np.ndarray, groupings: Groupings, horizon: int) -> np.ndarray:
    """Return one model's `ScaledErrors.scales`, up to ``horizon`` steps past its errors."""
    return taken_apart(errors[None], groupings, [False]).scales[0, : len(errors) + horizon]


def error_law(errors: np.ndarray) -> tuple[int, float, float]:
    """Return the number of observed errors of one scale, and then their `Volatility.laws`."""
    sizes = np.abs(errors[errors == errors])
    sizes = np.minimum(sizes, k.MOST_SURPRISE * mean(sizes))
    return len(sizes), *_t_laws(len(sizes), sizes.sum(), sizes @ sizes)


def _t_laws(n: Any, sizes: Any, squares: Any) -> tuple[Any, Any]:
    ratios = np.minimum(np.sqrt(squares * n) / (sizes + 1e-300), _RATIOS.item(-1))
    return sizes / n * ratios, np.interp(ratios, _RATIOS, _TAILS)
