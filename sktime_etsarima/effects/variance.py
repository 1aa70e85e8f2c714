"""A variance that moves: with the season, on flagged days, and with the recent errors.

An error's scale is a product. Each way of grouping the steps, such as by hour, gives a factor
that is shrunk toward 1. What remains follows a slow and a fast mean of the past errors' sizes,
as in a component GARCH model (Engle and Lee, 1999). Eight such filters, the constant one among
them, are averaged by their likelihood, so a steady series keeps a steady variance.
"""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from scipy.special import gammaln

from ..kernel.statistics import volatility as k
from ..series.caching import per_calendar, per_series
from ..series.calendar import Covariates, Cycle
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
_MOST_BINS, _BINS_OF_LONG_CYCLE = 24, 12
_MOST_FLAGS = 8
# The largest error, and one more for each so many, count as at most this times the next largest.
_ERRORS_PER_OUTLIER, _MOST_OUTLIER = 30, 10.0
_MOST_ERROR = 8.0  # mean absolute errors: a larger one is taken as no guide to the future
# The ratio of a t law's standard deviation to its mean absolute value, by its degrees of freedom.
_DFS = np.array([1e4, 30.0, 15.0, 10.0, 7.0, 5.0, 4.0, 3.5])
_RATIOS = np.sqrt(np.pi / (_DFS - 2)) * (_DFS - 1) / 2
_RATIOS *= np.exp(gammaln(_DFS / 2) - gammaln((_DFS + 1) / 2))
_TAILS = 1 / _DFS
_TAIL_EVIDENCE = 50  # errors, at which half of their heavy tails is believed


# A row for each way to group the steps, with each step's group, numbered from 0.
Groupings = np.ndarray


@per_calendar
def cycle_groupings(covariates: Covariates, cycles: tuple[Cycle, ...]) -> Groupings:
    """Group the steps by their phase in each cycle but the month."""
    found = [np.empty((0, covariates.n), np.int64)]
    for cycle in cycles:
        period = covariates.period(cycle)
        short = period <= _MOST_BINS or cycle == "day"
        count = min(int(period), _MOST_BINS) if short else _BINS_OF_LONG_CYCLE
        if cycle != "month":
            found.append(covariates.bins(cycle, 7 if cycle == "week" else count)[None])
    return np.concatenate(found)


def groupings_of(
    cycles: tuple[Cycle, ...], blocks: Iterable[Block], covariates: Covariates
) -> Groupings:
    """Group the steps by their phase in some cycles, and by some blocks' holidays and flags."""
    flags = tuple([block for block in blocks if _is_flag(block)][:_MOST_FLAGS])
    return _with_flags(covariates, cycles, flags) if flags else cycle_groupings(covariates, cycles)


@per_series
def _with_flags(
    covariates: Covariates, cycles: tuple[Cycle, ...], flags: tuple[Block, ...]
) -> Groupings:
    found = [cycle_groupings(covariates, cycles)]
    for block in flags:
        columns = factor_columns(block.factors[0], covariates)
        if block.kind != REGRESSOR or ((columns == 0) | (columns == 1)).all():
            found.append(np.sign(columns.sum(axis=1)).astype(np.int64)[None])
    return np.concatenate(found)


@lru_cache(maxsize=256)
def _is_flag(block: Block) -> bool:
    """Whether a block may say, and no more, whether a step is special."""
    (name, *arguments), *others = block.factors
    if name == "regressor":
        return is_line(block)
    common = name == "recurring" or (name == "holidays" and arguments[0] is None)
    return not others and common and arguments[1:] == [0]


def largest_ordinary(sizes: np.ndarray, repeats: int = 1) -> np.ndarray:
    """Return the most that one of each row's sizes may count for, as a column.

    A mistyped value, which shows ``repeats`` times, would otherwise decide a variance or a score.
    """
    rank = repeats * (1 + sizes.shape[1] // _ERRORS_PER_OUTLIER) + 1
    if sizes.shape[1] < 4 * rank:
        return np.full((len(sizes), 1), np.inf)
    ranked = np.sort(sizes, axis=1)
    most = _MOST_OUTLIER * ranked[:, -rank, None]
    return np.where(most > 1e-12 * ranked[:, -1:], most, np.inf)  # unless the rest are rounding


def seasonal_scales(errors: np.ndarray, groupings: Groupings, n: int) -> np.ndarray:
    """Return the errors' relative size at n steps, no fewer than the groupings have."""
    scales = np.empty(n)
    k.fill_seasonal_scales(errors, groupings, scales)
    return scales


def error_scales(errors: np.ndarray, groupings: Groupings, horizon: int) -> np.ndarray:
    """Return the errors' relative size at each step, and ``horizon`` steps on."""
    scales = seasonal_scales(errors, groupings, len(errors) + horizon)
    expected = np.empty(len(scales))
    k.track_sizes(np.abs(errors) / scales[: len(errors)], _FILTERS, expected)
    return scales * expected


def error_laws(errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Match a t law to each row of errors, which have one scale and no gaps. Cuts the wildest.

    Returns each law's standard deviation, and 1 over its degrees of freedom.
    """
    moments, n = np.empty((2, len(errors))), errors.shape[1]
    k.bound_errors(errors, _MOST_ERROR, moments)
    ratios = np.minimum(np.sqrt(moments[1]) / (moments[0] + 1e-300), _RATIOS.item(-1))
    return moments[0] * ratios, np.interp(ratios, _RATIOS, _TAILS) * (n / (n + _TAIL_EVIDENCE))


def error_law(errors: np.ndarray) -> tuple[int, float, float]:
    """Return the number of observed errors, and then their `error_laws`."""
    seen = errors[errors == errors]
    sd, tail = error_laws(seen[None])
    return len(seen), sd.item(), tail.item()
