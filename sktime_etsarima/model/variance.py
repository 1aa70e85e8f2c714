"""A variance that moves: with the season, on flagged days, and with the recent errors.

An error's scale is a product. Each way of grouping the steps, such as by hour, gives a factor
that is shrunk toward 1. What remains follows a slow and a fast mean of the past errors' sizes,
as in a component GARCH model (Engle and Lee, 1999). Eight such filters, the constant one among
them, are averaged by their likelihood, so a steady series keeps a steady variance.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ..kernel import smoothing as k
from ..kernel.lanes import WIDTH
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
_PRIOR = 3
_MOST_BINS, _BINS_OF_LONG_CYCLE = 24, 12
_LEAST_REPEATS = 3  # of a cycle, to tell its phases' variances from passing turbulence
_MOST_FLAGS = 8
_FIRST_ERRORS = 50  # the slow mean starts from these
_MOST_ERROR = 8.0  # mean absolute errors: a larger one is taken as no guide to the future
# The ratio of a t law's standard deviation to its mean absolute value, by its degrees of freedom.
_DFS = np.array([1e4, 30.0, 15.0, 10.0, 7.0, 5.0, 4.0, 3.5])
_RATIOS = np.sqrt(np.pi / (_DFS - 2)) * (_DFS - 1) / 2
_RATIOS *= np.exp(gammaln(_DFS / 2) - gammaln((_DFS + 1) / 2))
_TAILS = 1 / _DFS
_TAIL_EVIDENCE = 50  # errors, at which half of their heavy tails is believed


class Grouping(NamedTuple):
    """Steps that may share a variance. Only different occasions are independent evidence."""

    groups: np.ndarray  # (n_steps,) numbered from 0
    occasions: np.ndarray  # (n_steps,) rising, from 0: a run of steps in one group


def cycle_groupings(cycles: Iterable[Cycle], covariates: Covariates) -> list[Grouping]:
    """Group the steps by their phase in each cycle."""
    found = []
    for cycle in cycles:
        period = covariates.period(cycle)
        short = period <= _MOST_BINS or cycle == "day"
        count = min(int(period), _MOST_BINS) if short else _BINS_OF_LONG_CYCLE
        found.append(_grouping(covariates.bins(cycle, 7 if cycle == "week" else count)))
    return found


def groupings_of(
    cycles: Iterable[Cycle], blocks: list[Block], covariates: Covariates
) -> list[Grouping]:
    """Group the steps by their phase in some cycles, and by some blocks' holidays and flags."""
    found = cycle_groupings([cycle for cycle in cycles if cycle != "month"], covariates)
    for block in [block for block in blocks if _is_flag(block)][:_MOST_FLAGS]:
        columns = factor_columns(block.factors[0], covariates)
        if block.kind != REGRESSOR or ((columns == 0) | (columns == 1)).all():
            found.append(_grouping(np.sign(columns.sum(axis=1)).astype(np.int64)))
    return found


def _is_flag(block: Block) -> bool:
    """Whether a block may say, and no more, whether a step is special."""
    (name, *arguments), *others = block.factors
    if name == "regressor":
        return is_line(block)
    common = name == "recurring" or (name == "holidays" and arguments[0] is None)
    return not others and common and arguments[1:] == [0]


def _grouping(groups: np.ndarray) -> Grouping:
    occasions = np.zeros(len(groups), np.int64)
    np.cumsum(groups[1:] != groups[:-1], out=occasions[1:])
    return Grouping(groups, occasions)


def seasonal_scales(errors: np.ndarray, groupings: list[Grouping]) -> np.ndarray:
    """Return the relative size of the errors at each step of the groupings."""
    seen = np.flatnonzero(errors == errors)
    roots = np.sqrt(np.abs(errors[seen]))  # whose mean an outlier moves little
    scales = np.ones(len(groupings[0].groups) if groupings else len(errors))
    for groups, occasions in groupings if roots.any() else ():
        factors = _group_factors(roots, groups[seen], occasions[seen], int(groups.max()) + 1)
        if factors is not None:
            roots, scales = roots / factors[groups[seen]], scales * factors[groups] ** 2
    return scales


def _group_factors(
    values: np.ndarray, groups: np.ndarray, occasions: np.ndarray, count: int
) -> np.ndarray | None:
    """Shrink the log of each group's relative mean, by empirical Bayes. None if all to 0."""
    firsts = np.flatnonzero(np.diff(occasions, prepend=-1))
    own, lengths = groups[firsts], np.diff(firsts, append=len(values))
    repeats = np.bincount(own, minlength=count)
    known = repeats > 0
    n_groups = int(np.count_nonzero(known))
    if n_groups < 2 or len(own) < _LEAST_REPEATS * n_groups:
        return None
    relative = values / values.mean()
    steps = np.maximum(np.bincount(groups, minlength=count), 1)
    means = np.maximum(np.bincount(groups, relative, count) / steps, 0.1)
    deviations = np.add.reduceat(relative, firsts) / lengths / means[own] - 1
    # The variance of a group's mean: from its occasions' scatter, scaled by their lengths.
    noise = (lengths * deviations**2).sum() / (len(own) - n_groups) / steps
    logs = np.where(known, np.log(means), 0.0)
    excess = 1 + 2 * math.sqrt(2 / (n_groups - 1))  # two standard errors of a chi-square
    between = (logs**2 - excess * noise)[known].mean()
    return np.exp(logs * between / (between + noise)) if between > 0 else None


def error_scales(errors: np.ndarray, groupings: list[Grouping], horizon: int) -> np.ndarray:
    """Return the errors' relative size at each step, and ``horizon`` steps on."""
    n = len(errors)
    scales = np.ones(n + horizon)
    if groupings:
        scales[: len(groupings[0].groups)] = seasonal_scales(errors, groupings)
    sizes = np.abs(errors) / scales[:n]
    mean = float(sizes[sizes == sizes].mean())
    return scales * _volatility(sizes / mean, horizon) if mean else scales


def error_law(errors: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Match a t law to errors of one scale. Returns them without gaps, its sd, and 1 / its df."""
    errors = errors[errors == errors]
    most = _MOST_ERROR * np.abs(errors).sum() / len(errors)
    errors = np.minimum(np.maximum(errors, -most), most)
    size = float(np.abs(errors).sum()) / len(errors)
    ratio = min(math.sqrt(errors @ errors / len(errors)) / (size or 1.0), _RATIOS.item(-1))
    tail = np.interp(ratio, _RATIOS, _TAILS) * len(errors) / (len(errors) + _TAIL_EVIDENCE)
    return errors, size * ratio, float(tail)


def _volatility(sizes: np.ndarray, horizon: int) -> np.ndarray:
    """Return the expected size of each error, and of the next ones, where the mean is 1."""
    settings, early = _FILTERS.copy(), sizes[sizes == sizes][:_FIRST_ERRORS]
    start = (early.sum() + 1) / (len(early) + 1)
    settings[k.START] = np.where(settings[k.SLOW_RATE] > 0, start, 1.0)
    expected, results = np.empty((len(sizes), WIDTH)), np.empty((3, WIDTH))
    k.track_sizes(sizes, settings, expected, results)
    weights = _FILTERS[_PRIOR] * np.exp(results[k.LOSS].min() - results[k.LOSS])
    share = settings[k.FAST_SHARE]
    persistence = 1 - settings[k.FAST_RATE] * (1 - share)
    gap = share * (results[k.FAST] - results[k.SLOW]) * persistence ** np.arange(horizon)[:, None]
    return np.vstack([expected, results[k.SLOW] + gap]) @ (weights / weights.sum())
