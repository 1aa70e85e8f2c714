"""Days that stand out every year, found without being named: 25 December, Easter Monday..."""

import numpy as np

from ..calendar import Covariates, Cycle, date_fields, easter, tabulated

# A rule numbers the days that it can describe; a recurring day is a rule and one such number.
Day = tuple[Cycle, int]
RULES = ("date", "weekday", "last weekday", "after weekday", "easter")

MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
WEEKDAYS = "Mon Tue Wed Thu Fri Sat Sun".split()  # noqa: SIM905
_BEFORE_EASTER, _AFTER_EASTER = 50, 62  # from Carnival to Corpus Christi
_SMOOTH = 15  # days in the running median that a day is compared with
# In standard errors. Among a thousand candidates the first needs more: then others are likely.
_FIRST_EVIDENCE, _EVIDENCE = 4.5, 3.5
_MOST_SCORE = 3.5  # so that one wild day cannot pass for a recurring one
_MOST_DAYS = 30


def numbers(rule: Cycle, days: np.ndarray) -> np.ndarray:
    """Give each day its number under a rule, or -1. A period, as a rule, numbers positions."""
    if not isinstance(rule, str):
        return np.floor(days % rule).astype(np.int64)
    return tabulated(_date_numbers, days, rule)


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
    first, end = _spans(found[0][0], covariates)
    days = np.arange(first[0], end[-1])
    by_rule = {rule: numbers(rule, days - shift) for rule in {rule for rule, _ in found}}
    hits = np.zeros((len(found), len(days) + 1))  # before each day
    np.cumsum([by_rule[rule] == number for rule, number in found], axis=1, out=hits[:, 1:])
    return np.minimum(hits.take(end - days[0], axis=1) - hits.take(first - days[0], axis=1), 1).T


def find_recurring(
    rules: tuple[Cycle, ...], residuals: np.ndarray, scales: np.ndarray, covariates: Covariates
) -> tuple[Day, ...]:
    """List the days whose residuals stand out to the same side each time, the clearest first.

    ``scales`` is the errors' relative size at each step.
    """
    seen = residuals == residuals
    first, end = (bounds[seen] for bounds in _spans(rules[0], covariates))
    first, kept, place = np.unique(first, return_index=True, return_inverse=True)
    daily = (np.bincount(place, v[seen]) / np.bincount(place) for v in (residuals, scales))
    scores = _standing_out(*daily)
    # A score is a day's, or a longer step's. Each day is labelled under every rule.
    days = (first[:, None] + np.arange((end[kept] - first).min())).ravel()
    owner = np.tile(np.arange(len(first)).repeat(len(days) // len(first)), len(rules))
    labels = np.array([numbers(rule, days) + 1 for rule in rules])
    width = int(labels.max()) + 1
    labels = np.where(labels > 0, labels + width * np.arange(len(rules))[:, None], 0).ravel()
    counts, found = np.bincount(labels), list[Day]()
    weights = np.where(counts > 1, 1 / np.sqrt(np.maximum(counts, 1)), 0.0)
    weights[0] = 0.0
    while len(found) < _MOST_DAYS:
        evidence = np.abs(np.bincount(labels, scores[owner])) * weights
        if evidence.max() < (_EVIDENCE if found else _FIRST_EVIDENCE):
            break
        best = _middle_of_best(evidence, width)
        found.append((rules[best // width], best % width - 1))
        scores[owner[labels == best]] = 0.0
    return tuple(found)


def _middle_of_best(evidence: np.ndarray, width: int) -> int:
    """Of the days of one rule that explain the same weeks, take the middle one."""
    tied = np.flatnonzero(evidence >= evidence.max() - 1e-9)
    tied = tied[(tied // width == tied[0] // width) & (tied < tied[0] + 7)]
    return tied.item(len(tied) // 2)


def _spans(rule: Cycle, covariates: Covariates) -> tuple[np.ndarray, np.ndarray]:
    """Return each step's first day and the day after its last; for a period, positions."""
    if isinstance(rule, str):
        return covariates.days, covariates.end_days
    return covariates.positions, covariates.positions + 1


def _standing_out(values: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Return each value's distance from its neighbours' median, in standard deviations."""
    padded = np.pad(values, _SMOOTH // 2, mode="reflect")
    windows = np.sort(np.lib.stride_tricks.sliding_window_view(padded, _SMOOTH), axis=1)
    distance = (values - windows[:, _SMOOTH // 2]) / scales
    sd = np.quantile(np.abs(distance), 0.8) / 1.28 + 1e-9
    return np.clip(distance / sd, -_MOST_SCORE, _MOST_SCORE)
