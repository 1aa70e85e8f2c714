"""Days that stand out every year or month, found without being named: 25 December, paydays..."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...series.caching import per_calendar
from ...series.calendar import Covariates, Cycle, date_fields, easter, tabulated
from ...series.summaries import quantile
from . import paydays
from .paydays import WEEKDAYS as WEEKDAYS

# A rule numbers the days that it can describe; a recurring day is a rule and one such number.
Day = tuple[Cycle, int]
RULES = ("date", "weekday", "last weekday", "after weekday", "easter")
# The `paydays`, whose working days skip the holidays or do not: some holidays are no days off.
MONTHLY = "monthly with holidays", "monthly"

MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_BEFORE_EASTER, _AFTER_EASTER = 50, 62  # from Carnival to Corpus Christi
_SMOOTH = 15  # days in the running median that a day is compared with
# In standard errors. Among a thousand candidates the first needs more: then others are likely.
_FIRST_EVIDENCE, _EVIDENCE = 4.5, 3.5
# A monthly day needs this many times as much. Its sum of many scores finds any skew in them.
_MONTHLY_DOUBT = 1.5
_MOST_SCORE = 3.5  # so that one wild day cannot pass for a recurring one
_MOST_DAYS = 30


def numbers(rule: Cycle, days: np.ndarray) -> np.ndarray:
    """Give each day its number under a rule, or -1. A period, as a rule, numbers positions."""
    if not isinstance(rule, str):
        return np.floor(days % rule).astype(np.int64)
    return tabulated(_date_numbers, days, rule)


def _all_numbers(rule: Cycle, days: np.ndarray, covariates: Covariates) -> np.ndarray:
    """Do as `numbers` for rows of days. Under a monthly rule each row gives several."""
    if rule not in MONTHLY:
        return numbers(rule, days)
    off = covariates.calendar.holiday_days().tobytes() if rule == MONTHLY[0] else b""
    return tabulated(paydays.numbers, days, off).reshape(-1, days.shape[1])


def _date_numbers(days: np.ndarray, rule: str) -> np.ndarray:
    weekday, months, day, month_length = date_fields(days - (rule == "after weekday"))
    if rule == "date":
        return months % 12 * 31 + day
    if rule == "easter":
        offset = days - easter(months // 12 + 1970) + _BEFORE_EASTER
        return np.where((offset >= 0) & (offset <= _BEFORE_EASTER + _AFTER_EASTER), offset, -1)
    in_month = months % 12 * 7 + weekday
    if rule == "last weekday":
        return np.where(month_length - day <= 7, in_month, -1)
    return in_month * 5 + day // 7


def name_of(day: Day) -> str:
    """Describe a recurring day, as in "4th Thu of Nov"."""
    rule, number = day
    if not isinstance(rule, str):
        return f"step {number + 1} of {rule:g}"
    if rule in MONTHLY:
        return paydays.name_of(number)
    if rule == "date":
        return f"{number % 31 + 1} {MONTHS[number // 31]}"
    if rule == "easter":
        return f"Easter {number - _BEFORE_EASTER:+d}".removesuffix(" +0")
    in_month, week = (number, 5) if rule == "last weekday" else divmod(number, 5)
    which = ("1st", "2nd", "3rd", "4th", "5th", "last")[week]
    name = f"{which} {WEEKDAYS[in_month % 7]} of {MONTHS[in_month // 7]}"
    return f"day after {name}" if rule == "after weekday" else name


def indicators(found: tuple[Day, ...], covariates: Covariates, shift: int) -> np.ndarray:
    """Return a column for each recurring day: 1 in the steps that hold the day ``shift`` later."""
    columns = np.zeros((len(found), covariates.n))
    for rule, column_of in _by_rule(found).items():
        own = column_of.take(_numbers_of_steps(covariates, rule, shift) + 1, mode="clip")
        days, steps = (own >= 0).nonzero()
        columns[own[days, steps], steps] = 1.0
    return columns.T


@lru_cache(maxsize=16)
def _by_rule(found: tuple[Day, ...]) -> dict[Cycle, np.ndarray]:
    """Tabulate each number's place among the days, or -1. The tables start from the number -1."""
    size = max(number for _, number in found) + 3
    tables = {rule: np.full(size, -1) for rule, _ in found}
    for i, (rule, number) in enumerate(found):
        tables[rule][number + 1] = i
    return tables


@per_calendar
def _numbers_of_steps(covariates: Covariates, rule: Cycle, shift: int) -> np.ndarray:
    """Return a column for each step, with the numbers of its days. A short one repeats its last."""
    first, end = _spans(rule, covariates)
    days = np.minimum(first + np.arange((end - first).max())[:, None], end - 1)
    return _all_numbers(rule, days - shift, covariates)


class _Labels(NamedTuple):
    """The days, or longer steps, each of which gets one score."""

    place: np.ndarray  # each step's score
    labels: np.ndarray  # (n_scores, k) the numbers of its days, under each rule in turn; 0 for none
    width: int  # the labels that each rule has
    counts: np.ndarray  # of each label
    doubts: np.ndarray  # how many times the usual evidence it needs
    by_label: np.ndarray  # the scores that have each label, in turn
    ends: list[int]  # of each label's


def find_recurring(
    rules: tuple[Cycle, ...], residuals: np.ndarray, scales: np.ndarray, covariates: Covariates
) -> tuple[Day, ...]:
    """List the days whose residuals stand out to the same side each time, the clearest first.

    ``scales`` is the errors' relative size at each step.
    """
    place, labels, width, counts, doubts, by_label, ends = _labels(covariates, rules)
    seen, scores, found = residuals == residuals, np.zeros(len(labels)), list[Day]()
    n_steps = np.bincount(place := place[seen], minlength=len(labels))
    days = n_steps.nonzero()[0]
    daily = [np.bincount(place, own[seen])[days] / n_steps[days] for own in (residuals, scales)]
    scores[days] = _standing_out(*daily)
    sums = np.bincount(labels.ravel(), scores.repeat(labels.shape[1]))
    counts = counts - np.bincount(labels[n_steps == 0].ravel(), minlength=len(counts))
    weights = (counts > 1) / (np.sqrt(np.maximum(counts, 1)) * doubts)  # for sums of variance 1
    while len(found) < _MOST_DAYS:
        evidence = np.abs(sums) * weights
        most = evidence.item(evidence.argmax())
        if most < (_EVIDENCE if found else _FIRST_EVIDENCE):
            break
        best = _middle_of_best((evidence >= most - 1e-9).nonzero()[0].tolist(), width)
        found.append((rules[best // width], best % width - 1))
        explained = by_label[ends[best - 1] : ends[best]]
        np.subtract.at(sums, labels[explained], scores[explained, None])
        scores[explained] = 0.0
    return tuple(found)


@per_calendar
def _labels(covariates: Covariates, rules: tuple[Cycle, ...]) -> _Labels:
    first, end = _spans(rules[0], covariates)
    first, kept, place = np.unique(first, return_index=True, return_inverse=True)
    days = first + np.arange((end[kept] - first).min())[:, None]
    by_rule = [_all_numbers(rule, days, covariates) + 1 for rule in rules]
    width = max(int(own.max()) for own in by_rule) + 1
    by_rule = [np.where(own, own + width * i, 0) for i, own in enumerate(by_rule)]
    labels = np.vstack(by_rule).T.copy()
    counts = np.bincount(labels.ravel())
    doubts = np.repeat([_MONTHLY_DOUBT if rule in MONTHLY else 1.0 for rule in rules], width)
    doubts[0] = np.inf
    by_label = labels.ravel().astype(np.min_scalar_type(len(counts))).argsort(kind="stable")
    index = by_label // labels.shape[1], counts.cumsum().tolist()
    return _Labels(place, labels, width, counts, doubts[: len(counts)], *index)


def _middle_of_best(tied: list[int], width: int) -> int:
    """Of the days of one rule that explain the same weeks, take the middle one."""
    near = [label for label in tied if label // width == tied[0] // width and label < tied[0] + 7]
    return near[len(near) // 2]


def _spans(rule: Cycle, covariates: Covariates) -> tuple[np.ndarray, np.ndarray]:
    """Return each step's first day and the day after its last; for a period, positions."""
    if isinstance(rule, str):
        return covariates.days, covariates.end_days
    return covariates.positions, covariates.positions + 1


@lru_cache(maxsize=8)
def _neighbours(n: int) -> np.ndarray:
    mirrored = np.pad(np.arange(n), _SMOOTH // 2, mode="reflect")
    return mirrored[np.arange(n)[:, None] + np.arange(_SMOOTH)]


def _standing_out(values: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Return each value's distance from its neighbours' median, in standard deviations."""
    windows = values[_neighbours(len(values))]
    windows.sort(axis=1)
    distance = (values - windows[:, _SMOOTH // 2]) / scales
    sd = quantile(np.abs(distance), 0.8) / 1.28 + 1e-9
    return np.minimum(np.maximum(distance / sd, -_MOST_SCORE), _MOST_SCORE)
