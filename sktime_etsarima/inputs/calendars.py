"""A series' `Calendar`: the span of local time that each position covers, and the holidays.

The models see no time labels. They find weekdays, hours and dates from these spans.
"""

import numpy as np
import pandas as pd

from ..callers import warn
from ..exceptions import HolidayWarning
from ..series.caching import Memos
from ..series.calendar import CYCLE_DAYS, NO_CALENDAR, Calendar
from .grid import Grid, first_days
from .holidays import Holidays, Sources
from .indexes import Key
from .time_axis import TimeAxis

_SAMPLE = 48  # steps, from which their usual length is read
_SECOND = 1 / 86_400


class Calendars:
    """The calendars of one call. Series with the same steps and holidays get the same one."""

    def __init__(self, axis: TimeAxis, holidays: Holidays | None) -> None:
        self._axis, self._holidays, self._memos = axis, holidays, Memos()
        self._found: dict[tuple[Grid, int, Sources | None], Calendar] = {}
        self._has_warned = False

    def of(self, grid: Grid, n: int, key: Key = (), known: int = 0) -> Calendar:
        """Return `calendar_of` a series. Warn once of holidays that are not known.

        Positions below ``known`` are from earlier calls, which have had their warning.
        """
        sources = self._holidays.of(key) if self._holidays else None
        if (found := self._found.get((grid, n, sources))) is None:
            found = calendar_of(grid, self._axis, n, self._holidays, key)
            number = len(self._found) + 1 if found.step else 0
            found = found._replace(memos=self._memos, key=(number, 0))
            self._found[grid, n, sources] = found
            if sources and known < n and not self._has_warned:
                reason = sources.unknown(found.starts[known], found.ends[-1] - _SECOND / 2)
                if reason:
                    self._has_warned = True
                    warn(reason, HolidayWarning)
        return found


def calendar_of(
    grid: Grid, axis: TimeAxis, n: int, holidays: Holidays | None, key: Key = ()
) -> Calendar:
    """Return the calendar of a series' first n positions. Periods and datetimes get the same."""
    calendar = _steps(grid, axis, n) if axis.kind in ("period", "datetime") else NO_CALENDAR
    if holidays is None or (sources := holidays.of(key)) is None:
        return calendar
    if not calendar.step:
        raise ValueError(
            "holidays needs y to be indexed by dates, a second or more apart. Give y a "
            "DatetimeIndex or PeriodIndex, or pass the holidays as a column of X."
        )
    return calendar._replace(holidays=sources.between(calendar.starts[0], calendar.ends[-1]))


def _steps(grid: Grid, axis: TimeAxis, n: int) -> Calendar:
    instants, times = _times(grid, axis, n + 1)
    gaps = np.diff(instants if n >= _SAMPLE else _times(grid, axis, _SAMPLE + 1)[0])[:_SAMPLE]
    step = round(float(gaps.min()) / _SECOND) * _SECOND
    even = bool(np.ptp(gaps) < _SECOND / 2)
    if step < _SECOND:
        return NO_CALENDAR
    if step < 1:
        return Calendar(times[:-1], times[:-1] + step, step, even, _changes_clock(axis, times[-1]))
    days, step = np.floor(instants + 1e-7), round(step)
    days += np.floor(times[0] + 1e-7) - days[0]  # summer time may take UTC's days past midnight
    if step >= 28 and not even:
        return _months(days, round(float(gaps.mean()) / CYCLE_DAYS["month"]), axis)
    if step % 7 == 0:
        # A week is labelled by its last day, as in pandas, unless that is a Monday.
        last = days + (step - 1) * (axis.kind == "period")
        days = last if (last[0] + 3) % 7 == 0 else last - (step - 1)
    return Calendar(days[:-1], days[1:] if step > 1 else days[:-1] + 1, float(step), even)


def _months(days: np.ndarray, count: int, axis: TimeAxis) -> Calendar:
    """Cover whole months. A date late in its month labels the end of a step, else its start."""
    months = days.astype(np.int64).view("M8[D]").astype("M8[M]").view(np.int64)
    if axis.kind == "datetime" and days[0] - first_days(months[:1])[0] >= 21:
        months = months - (count - 1)
    firsts = first_days(months).astype(float)
    return Calendar(firsts[:-1], firsts[1:], count * CYCLE_DAYS["month"], True)


def _times(grid: Grid, axis: TimeAxis, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Return when the first n positions begin, in days: as the grid counts them, and locally."""
    ordinals = grid.ordinals(np.arange(n, dtype=np.int64), axis)
    if axis.kind == "period":
        starts = axis.labels(ordinals).asfreq("s", how="start").asi8 * _SECOND
        return starts, starts
    instants = ordinals / axis.day
    if axis.tz is None or axis.wall:
        return instants, instants
    utc = pd.DatetimeIndex(ordinals.view(f"M8[{axis.resolution}]"), tz="UTC")
    return instants, utc.tz_convert(axis.tz).tz_localize(None).asi8 / axis.day


def _changes_clock(axis: TimeAxis, day: float) -> bool:
    """Whether evenly spaced instants meet summer time, in the year around a day."""
    if axis.tz is None or axis.wall:
        return False
    days = np.datetime64(int(day), "D") + np.arange(-180, 181, 30)
    dates = pd.DatetimeIndex(days.astype("M8[s]"), tz="UTC").tz_convert(axis.tz)
    return len({date.utcoffset() for date in dates}) > 1
