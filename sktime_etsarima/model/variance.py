"""A variance that moves: with the season, on flagged days, and with the recent errors.

An error's scale is a product. Each way of grouping the steps, such as by hour, gives a factor
that is shrunk toward 1. What remains follows a slow and a fast mean of the past errors' sizes,
as in a component GARCH model (Engle and Lee, 1999). Eight such filters, the constant one among
them, are averaged by their likelihood, so a steady series keeps a steady variance.
"""

import math
from collections.abc import Iterable

import numpy as np
from scipy.special import gammaln

from ..kernel import sizes as k
from .calendar import Covariates, Cycle
from .effects.columns import REGRESSOR, Block, factor_columns, is_line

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
_LEAST_REPEATS = 3  # of a cycle, to tell its phases' variances from passing turbulence
_MOST_FLAGS = 8
_MOST_ERROR = 8.0  # mean absolute errors: a larger one is taken as no guide to the future
# The ratio of a t law's standard deviation to its mean absolute value, by its degrees of freedom.
_DFS = np.array([1e4, 30.0, 15.0, 10.0, 7.0, 5.0, 4.0, 3.5])
_RATIOS = np.sqrt(np.pi / (_DFS - 2)) * (_DFS - 1) / 2
_RATIOS *= np.exp(gammaln(_DFS / 2) - gammaln((_DFS + 1) / 2))
_TAILS = 1 / _DFS
_TAIL_EVIDENCE = 50  # errors, at which half of their heavy tails is believed


Grouping = np.ndarray  # each step's group, numbered from 0: a group's steps may share a variance


def cycle_groupings(cycles: Iterable[Cycle], covariates: Covariates) -> list[Grouping]:
    """Group the steps by their phase in each cycle."""
    found = []
    for cycle in cycles:
        period = covariates.period(cycle)
        short = period <= _MOST_BINS or cycle == "day"
        count = min(int(period), _MOST_BINS) if short else _BINS_OF_LONG_CYCLE
        found.append(covariates.bins(cycle, 7 if cycle == "week" else count))
    return found


def groupings_of(
    cycles: Iterable[Cycle], blocks: list[Block], covariates: Covariates
) -> list[Grouping]:
    """Group the steps by their phase in some cycles, and by some blocks' holidays and flags."""
    found = cycle_groupings([cycle for cycle in cycles if cycle != "month"], covariates)
    for block in [block for block in blocks if _is_flag(block)][:_MOST_FLAGS]:
        columns = factor_columns(block.factors[0], covariates)
        if block.kind != REGRESSOR or ((columns == 0) | (columns == 1)).all():
            found.append(np.sign(columns.sum(axis=1)).astype(np.int64))
    return found


def _is_flag(block: Block) -> bool:
    """Whether a block may say, and no more, whether a step is special."""
    (name, *arguments), *others = block.factors
    if name == "regressor":
        return is_line(block)
    common = name == "recurring" or (name == "holidays" and arguments[0] is None)
    return not others and common and arguments[1:] == [0]


def seasonal_scales(errors: np.ndarray, groupings: list[Grouping]) -> np.ndarray:
    """Return the relative size of the errors at each step of the groupings."""
    roots = np.sqrt(np.abs(errors))  # whose mean an outlier moves little
    scales = np.ones(len(groupings[0]) if groupings else len(errors))
    for groups in groupings:
        factors = np.empty(groups.max() + 1)
        if k.group_factors(roots, groups, _LEAST_REPEATS, factors):
            each = factors[groups]
            roots, scales = roots / each[: len(roots)], scales * each**2
    return scales


def error_scales(errors: np.ndarray, groupings: list[Grouping], horizon: int) -> np.ndarray:
    """Return the errors' relative size at each step, and ``horizon`` steps on."""
    scales, expected = np.ones(len(errors) + horizon), np.empty(len(errors) + horizon)
    if groupings:
        scales[: len(groupings[0])] = seasonal_scales(errors, groupings)
    sizes = np.abs(errors) / scales[: len(errors)]
    _, mean, _ = k.bound_errors(sizes.copy(), math.inf)
    if not mean:
        return scales
    k.track_sizes(sizes / mean, _FILTERS, expected)
    return scales * expected


def error_law(errors: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Match a t law to errors of one scale, overwriting them.

    Returns them without gaps, the law's standard deviation, and 1 over its degrees of freedom.
    """
    n, size, square = k.bound_errors(errors, _MOST_ERROR)
    ratio = min(math.sqrt(square) / (size or 1.0), _RATIOS.item(-1))
    tail = float(np.interp(ratio, _RATIOS, _TAILS)) * n / (n + _TAIL_EVIDENCE)
    return errors[:n], size * ratio, tail
