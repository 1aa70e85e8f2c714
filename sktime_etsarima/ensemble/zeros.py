"""What a series' zeros mean, and so which values it can take.

Zeros before a launch, and at times when the business is closed, say nothing of demand: the
models see them as gaps. One test finds both: could these zeros be chance, at the rate of the
others? What is left is then amounts, counts, or intermittent demand.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaln

from ..effects.blocks.recurring import WEEKDAYS, name_of, numbers
from ..search import tuning
from ..series.calendar import Covariates, Cycle, History
from ..series.summaries import mean, mean_and_sd, median

AMOUNTS, COUNTS, INTERMITTENT = "amounts", "counts", "intermittent"
Closure = tuple[str, Any, tuple[int, ...]]  # a rule to group steps, its argument, closed groups

_MOST_PHASES = 2016  # a week of five-minute steps
_RECENT = 100  # values that say whether counts are small


class Support(NamedTuple):
    """The values that a series can take, and when."""

    launch: int = 0  # the position of the first value that the models see
    closures: tuple[Closure, ...] = ()
    kind: str = AMOUNTS
    whole: bool = False  # whether forecasts are whole numbers
    reopened: tuple[Closure, ...] = ()  # times that were closed until their first sale

    @property
    def hides_zeros(self) -> bool:
        """Whether the models see only some of the values."""
        return bool(self.launch or self.closures or self.reopened or self.kind == INTERMITTENT)

    def is_open(self, covariates: Covariates) -> np.ndarray:
        """Return whether each step comes after the launch, and at no closed time."""
        found = covariates.positions >= self.launch
        for rule, argument, groups in self.closures:
            found &= ~np.isin(_groups(rule, argument, covariates), groups)
        return found

    def demand(self, history: History) -> np.ndarray:
        """Return y with gaps in place of the zeros that are no demand."""
        if not (self.launch or self.closures or self.reopened):
            return history.y
        y, closed = history.y, ~self.is_open(history.past)
        for rule, argument, groups in self.reopened:
            own = _groups(rule, argument, history.past) == np.array(groups)[:, None]
            closed |= (own & ~np.logical_or.accumulate(own & (np.abs(y) > 0), axis=1)).any(axis=0)
        return np.where((y == 0) & closed, np.nan, y)

    def admits(self, y: np.ndarray) -> bool:
        """Whether all values are of this kind."""
        whole = not self.whole or _is_whole(y[y == y])
        return whole and (self.kind == AMOUNTS or not (y < 0).any())


def describe_closures(support: Support, regressors: list[str]) -> str:
    """Say when a series is closed, as in "Sun; 25 Dec"."""
    parts = []
    for rule, argument, groups in support.closures:
        if rule == "date":
            parts.append(", ".join(name_of(("date", group)) for group in groups))
        elif rule == "flag":
            parts.append(f"{regressors[argument]} = {groups[0]}")
        elif rule == "holiday":
            parts.append(argument)
        elif argument == ("week", 7):
            parts.append(", ".join(WEEKDAYS[group] for group in groups))
        else:
            parts.append(f"{len(groups)} of the {argument[1]} steps of a cycle")
    return "; ".join(parts)


def find_support(history: History, cycles: tuple[Cycle, ...], choose_law: bool) -> Support:
    """Read a series' zeros. Without ``choose_law`` it is taken to be amounts."""
    y, support = history.y, Support()
    if _has_zeros_and_sales(y):
        support = Support(_launch(y))
        for rule, argument in _rules(cycles, history.past):
            groups, demand = _groups(rule, argument, history.past), support.demand(history)
            if closed := _closed_groups(demand, groups, rule):
                support = support._replace(closures=(*support.closures, (rule, argument, closed)))
        support = support._replace(launch=_launch(support._replace(launch=0).demand(history)))
        support = _with_reopened(support, history, cycles)
    return _with_law(support, support.demand(history), cycles, history) if choose_law else support


def _has_zeros_and_sales(y: np.ndarray) -> bool:
    return bool(np.count_nonzero(y == 0) and np.count_nonzero(np.abs(y) > 0))


def _with_reopened(support: Support, history: History, cycles: tuple[Cycle, ...]) -> Support:
    """Find the phases that were closed at first, by the same test backwards in time."""
    for rule, argument in _rules(cycles, history.past):
        demand = support.demand(history)
        if rule == "phase" and _has_zeros_and_sales(demand):
            groups = _groups(rule, argument, history.past)
            if found := _closed_groups(demand[::-1], groups[::-1], rule):
                support = support._replace(reopened=(*support.reopened, (rule, argument, found)))
    return support


def _launch(y: np.ndarray) -> int:
    """Return the position of the first sale, if the zeros before it are too many for chance."""
    sold = np.abs(y) > 0
    if not (first := int(sold.argmax())):
        return 0
    before, sales = np.count_nonzero(y[:first] == 0), np.count_nonzero(sold)
    zeros = np.count_nonzero(y[first:] == 0) + 1
    chance = betaln(zeros + before, sales) - betaln(zeros, sales)
    return first if chance < math.log(tuning.ZEROS_BY_CHANCE) and not (y < 0).any() else 0


def _rules(cycles: tuple[Cycle, ...], past: Covariates) -> Iterator[tuple[str, Any]]:
    """List the rules by which a time may be closed: by its phase, a flag in X, or a holiday."""
    for cycle in cycles:
        period = past.period(cycle)
        if cycle == "year" and past.calendar.step <= 1:
            yield "date", None
        elif cycle == "year" and round(period) in (2, 3, 4, 6, 12):
            yield "phase", (cycle, round(period))
        elif period == int(period) and period <= _MOST_PHASES:
            yield "phase", (cycle, int(period))
    for j in range(past.X.shape[1]):
        if ((past.X[:, j] == 0) | (past.X[:, j] == 1)).all():
            yield "flag", j
    if 0 < past.calendar.step <= 1:
        yield from (("holiday", name) for name, _ in past.calendar.holidays)


def _groups(rule: str, argument: Any, covariates: Covariates) -> np.ndarray:
    if rule == "phase":
        return covariates.bins(*argument)
    if rule == "date":
        return numbers("date", covariates.days)
    if rule == "flag":
        return (covariates.X[:, argument] > 0.5).astype(np.int64)
    days = dict(covariates.calendar.holidays).get(argument, np.empty(0, np.int64))
    return (covariates.count(days) > 0).astype(np.int64)


def _closed_groups(y: np.ndarray, groups: np.ndarray, rule: str) -> tuple[int, ...]:
    """List the groups whose latest occasions are all zero, beyond what chance would give."""
    seen, count = y == y, int(groups.max()) + 1
    zero, groups, last_sale = y[seen] == 0, groups[seen], np.full(count, -1)
    sales = (~zero).nonzero()[0]
    last_sale[groups[sales]] = sales
    lasts = last_sale[groups]
    in_run, begins = np.arange(len(zero)) > lasts, np.ones(len(zero), bool)
    begins[1:] = groups[1:] != groups[:-1]  # zeros in a row are no independent evidence
    runs = np.bincount(groups[in_run & begins], minlength=count)
    # A flag or a holiday names a reason, so once is enough.
    least = np.where(last_sale >= 0, tuning.LEAST_CLOSED, 2 if rule in ("phase", "date") else 1)
    own_rates = np.bincount(groups, zero & ~in_run, count) / np.bincount(groups, None, count).clip(
        1
    )
    bar, closed = tuning.ZEROS_BY_CHANCE / count, []
    for group in ((runs >= least) & (own_rates**runs < bar)).nonzero()[0].tolist():
        since = int(((groups == group) & in_run).argmax()) if last_sale[group] >= 0 else 0
        others = zero[since:][lasts[since:] >= since]
        if (
            len(others)
            and ((np.count_nonzero(others) + 0.5) / (len(others) + 1)) ** runs[group] < bar
        ):
            closed.append(group)
    return tuple(closed)


def _with_law(
    support: Support, y: np.ndarray, cycles: tuple[Cycle, ...], history: History
) -> Support:
    values = y[y == y]
    n_sales, recent = np.count_nonzero(values), values[-_RECENT:]
    if not n_sales or np.count_nonzero(values < 0):
        return support
    whole, zeros = _is_whole(values), len(values) - n_sales > tuning.MOST_ZEROS * len(values)
    sizes = recent[recent > 0] if np.count_nonzero(recent) else values[values > 0]
    small = whole and mean(sizes) <= tuning.MOST_COUNT
    lags = [round(history.past.period(cycle)) for cycle in cycles] if small else []
    if small and _dispersion(y, lags) >= tuning.LEAST_DISPERSION:
        return support._replace(kind=COUNTS, whole=True)
    if zeros and _has_gap_above_zero(values):
        return support._replace(kind=INTERMITTENT, whole=whole)
    return support._replace(whole=bool(small))


def _has_gap_above_zero(values: np.ndarray) -> bool:
    """Whether zero is a case apart, and not just where the values bottom out."""
    sizes = values[values > 0]
    near = np.count_nonzero(sizes < 0.25 * median(sizes))
    return bool(len(values) - len(sizes) > 3 * near)


def _dispersion(y: np.ndarray, lags: list[int]) -> float:
    """Bound the variance around a moving mean by changes at some lags, over the mean."""
    changes = [(y[lag:] - y[:-lag]) ** 2 for lag in (1, *lags) if 2 * lag <= len(y)]
    halves = [mean(seen) / 2 for c in changes if len(seen := c[c == c])]
    centre, sd = mean_and_sd(y[y == y])
    return min([sd * sd, *halves]) / centre


def _is_whole(values: np.ndarray) -> bool:
    return not np.count_nonzero(values != np.floor(values))
