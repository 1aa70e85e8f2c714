"""What is known of each step besides y: its place in the calendar, its holidays, and X.

Times are days since 1970 on the local clock, so 0.5 is noon whatever the time zone.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from .arrays import NO_REGRESSORS, NOTHING
from .caching import Memos, RunMemos, per_calendar

Cycle = str | float  # "day", "week", "month" or "year" of the calendar, or a period in steps

CYCLE_DAYS = {"day": 1.0, "week": 7.0, "month": 30.436875, "year": 365.2425}
_TABLE, _MOST_TABLES = 4096, 8  # days in a page of a table of dates, and pages
_ROUNDING = 1e-7  # of a cycle: a time this close below a boundary is on it


class Calendar(NamedTuple):
    """The time that each step covers. Without dates, the arrays are empty."""

    starts: np.ndarray = NOTHING
    ends: np.ndarray = NOTHING
    step: float = 0.0  # the usual length of a step; a business day's is 1
    even: bool = False  # whether no time is skipped between the steps
    clock_changes: bool = False  # whether steps within a day shift against the local clock
    holidays: tuple[tuple[str, np.ndarray], ...] = ()  # each name, with its rising days
    memos: Memos | None = None  # shared by the calendars of one call
    key: tuple[int, int] = (0, 0)  # which of those this is part of, and from which of its steps

    def rows(self, first: int, end: int | None = None) -> "Calendar":
        """Return the calendar of some of the steps."""
        if not self.step:
            return self
        key = self.key[0], self.key[1] + first
        return self._replace(starts=self.starts[first:end], ends=self.ends[first:end], key=key)

    def holiday_days(self) -> np.ndarray:
        """Return the rising days that are any holiday."""
        return np.unique(np.concatenate([np.empty(0, np.int64), *dict(self.holidays).values()]))


NO_CALENDAR = Calendar()


class Dates(NamedTuple):
    """The fields of some days, all counted from 0."""

    weekday: np.ndarray  # from Monday
    months: np.ndarray  # since 1970
    day: np.ndarray  # of the month
    month_length: np.ndarray


def tabulated(function: Callable[..., np.ndarray], days: np.ndarray, *arguments: Any) -> np.ndarray:
    """Return ``function(days, *arguments)`` from a table, since numpy converts dates slowly."""
    first, last = int(days.min()) // _TABLE, int(days.max()) // _TABLE
    if last - first > _MOST_TABLES:
        return function(days, *arguments)
    return _table(function, first, last, *arguments)[..., days - first * _TABLE]


@lru_cache(maxsize=32)
def _table(
    function: Callable[..., np.ndarray], first: int, last: int, *arguments: Any
) -> np.ndarray:
    return function(np.arange(first * _TABLE, (last + 1) * _TABLE, dtype=np.int64), *arguments)


def date_fields(days: np.ndarray) -> np.ndarray:
    """Split whole days since 1970 into a row for each field of `Dates`."""
    months = days.view("M8[D]").astype("M8[M]")
    first, following = ((months + i).astype("M8[D]").view(np.int64) for i in (0, 1))
    return np.array([(days + 3) % 7, months.view(np.int64), days - first, following - first])


def easter(years: np.ndarray) -> np.ndarray:
    """Return the day of Western Easter Sunday: the first after the paschal full moon."""
    golden, century = years % 19, years // 100
    epact = (19 * golden + century - century // 4 - (8 * century + 13) // 25 + 15) % 30
    epact -= (epact == 29) | ((epact == 28) & (golden > 10))
    march = ((years - 1970) * 12 + 2).view("M8[M]").astype("M8[D]").view(np.int64)
    full_moon = march + 20 + epact
    return full_moon + 7 - (full_moon + 4) % 7


@lru_cache(maxsize=64)
def _period(cycle: str, step: float) -> float:
    return round(CYCLE_DAYS[cycle] / step, 5)


class Covariates:
    """The calendar and regressors of a run of steps, past and future.

    ``positions`` count from the series' first observation, which fixes a period's phase.
    """

    def __init__(
        self,
        n: int,
        X: np.ndarray = NO_REGRESSORS,
        calendar: Calendar = NO_CALENDAR,
        first: int = 0,
        family: dict[tuple[int, int], RunMemos] | None = None,
    ) -> None:
        self.n, self.X, self.calendar, self.first = n, X, calendar, first
        self._family = {} if family is None else family  # the memos of each run of this series
        self._parts: dict[tuple[int, int], Covariates] = {}

    @cached_property
    def memos(self) -> RunMemos:
        """What has been worked out for these steps: for this series, and for any."""
        if (run := (self.first, self.n)) not in self._family:
            shared = self.calendar.memos or Memos()
            self._family[run] = RunMemos({}, shared.of((self.calendar.key, run), self.n))
        return self._family[run]

    def rows(self, first: int, end: int | None = None) -> "Covariates":
        """Return the covariates of some of the steps."""
        end = self.n if end is None else end
        if (first, end) == (0, self.n):
            return self
        if (first, end) not in self._parts:
            X, calendar = (
                self.X[first:end] if self.X.size else self.X,
                self.calendar.rows(first, end),
            )
            part = Covariates(end - first, X, calendar, self.first + first, self._family)
            self._parts[first, end] = part
        return self._parts[first, end]

    @property
    def positions(self) -> np.ndarray:
        """The position of each step."""
        return np.arange(self.first, self.first + self.n, dtype=np.int64)

    @property
    @per_calendar
    def days(self) -> np.ndarray:
        """The day on which each step starts."""
        return np.floor(self.calendar.starts + _ROUNDING).astype(np.int64)

    @property
    @per_calendar
    def end_days(self) -> np.ndarray:
        """The first day after each step."""
        return np.maximum(np.floor(self.calendar.ends + _ROUNDING).astype(np.int64), self.days + 1)

    @property
    @per_calendar
    def dates(self) -> Dates:
        """The fields of `days`."""
        return Dates(*tabulated(date_fields, self.days))

    @property
    def clock_steps(self) -> np.ndarray | None:
        """Each row's number of steps since the first by the local clock, if that ever changes."""
        starts, _, step, even, clock_changes, *_ = self.calendar
        if not (clock_changes and even):
            return None
        return np.rint((starts - starts[0]) / step).astype(np.int64)

    def count(self, days: np.ndarray) -> np.ndarray:
        """Return how many of some rising days each step touches."""
        return np.searchsorted(days, self.end_days) - np.searchsorted(days, self.days)

    def period(self, cycle: Cycle) -> float:
        """Return the number of steps in a cycle, were none of them skipped."""
        return _period(cycle, self.calendar.step) if isinstance(cycle, str) else cycle

    @per_calendar
    def turns(self, cycle: Cycle) -> np.ndarray:
        """Return the time in cycles, whose fractional part is the phase."""
        if not isinstance(cycle, str):
            return self.positions / cycle + _ROUNDING
        if cycle == "month":
            return self.dates.months + self.dates.day / self.dates.month_length
        if cycle == "year" and self.calendar.step >= CYCLE_DAYS["month"]:
            return self.dates.months / 12 + _ROUNDING
        return (self.calendar.starts + 3 * (cycle == "week")) / CYCLE_DAYS[cycle] + _ROUNDING

    @per_calendar
    def bins(self, cycle: Cycle, count: int) -> np.ndarray:
        """Cut a cycle into equal parts, and return each step's part."""
        return np.floor(self.turns(cycle) * count).astype(np.int64) % count


class History(NamedTuple):
    """A series whose first value is observed, with covariates that may run on into the future."""

    y: np.ndarray
    covariates: Covariates

    def rows(self, first: int, end: int | None = None) -> "History":
        """Start the series later, and perhaps end it earlier. The future is kept."""
        return History(self.y[first:end], self.covariates.rows(first))

    @property
    def past(self) -> Covariates:
        """The covariates of y alone."""
        return self.covariates.rows(0, len(self.y))
