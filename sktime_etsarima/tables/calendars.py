"""The calendar on which a table's times lie, so that the skipped ones can be named.

Here a *calendar* is an index of all possible labels, and not the models' `Calendar`.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import limits
from ..inputs.spacing import MOST, commonest, find_step, in_step
from ..inputs.time_axis import axis_of

_ENOUGH = 5  # times, to call one of them a stray
_SPARSEST = 0.02  # the share of a calendar finer than days that the times must fill
_WIDE = 4  # steps; rows that keep so far apart have a longer step of their own
_FAR = 50  # usual gaps, past which one that is most of the span is taken for a typo
_DAY = np.timedelta64(1, "D")
_MONTHLY = ("MS", "ME", "BMS", "BME")
_HALF_MONTHLY = ("SMS", "SME")


def calendar_of(times: pd.Index) -> pd.Index:
    """Return all the labels from the first to the last of some distinct, rising times."""
    if len(times) < 2:
        return times
    ticks = times.to_numpy() if times.dtype.kind == "i" else times.asi8
    _check_span(ticks, times)
    if isinstance(times, pd.PeriodIndex):
        every = _evenly(ticks, times.freq.n, times)
        return pd.PeriodIndex.from_ordinals(every, freq=times.freq, name=times.name)
    if isinstance(times, pd.DatetimeIndex):
        return _date_calendar(times).as_unit(times.unit).rename(times.name)
    return pd.Index(_evenly(ticks, _step(ticks, times), times).view(times.dtype), name=times.name)


def _date_calendar(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Count days and shifts on the local clock, and unbroken hours in elapsed time."""
    axis = axis_of(times)
    days, time = np.divmod(axis.ordinals(times, "The table"), axis.day)
    if not np.ptp(time):
        days = _day_calendar(pd.DatetimeIndex(days.view("M8[D]"))).to_numpy().astype("M8[D]")
        return _with_own(axis.labels(days.view(np.int64) * axis.day + time[0]), times)
    local = times.tz_localize(None)
    time_of_day = (local - local.normalize()).value_counts()
    if np.gcd.reduce(np.diff(local.asi8)) > np.gcd.reduce(np.diff(times.asi8)):
        summer = np.ones(len(every := _date_calendar(local)), bool)
        return _with_own(every.tz_localize(times.tz, summer, "shift_forward"), times)
    if time_of_day.iloc[0] > MOST * len(times):
        raise _stray(times[local - local.normalize() != time_of_day.index[0]][0])
    every = _evenly(times.asi8, _step(times.asi8, times), times)
    if len(times) < _SPARSEST * len(every):
        raise ValueError(
            f'The times {times[0]}, {times[1]}, ... have no regular step for absent="zero" to '
            'fill. Round them, as with dt.floor("D"), and pass duplicates="sum".'
        )
    return times[0] + pd.TimedeltaIndex((every - every[0]).view(f"m8[{times.unit}]"))


def _with_own(labels: pd.DatetimeIndex, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Of a local time that occurs twice, keep the table's own."""
    added = labels[~labels.tz_localize(None).isin(times.tz_localize(None))]
    return added.as_unit(times.unit).union(times)


def _day_calendar(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Take the coarsest of months, half months, weeks, business days and days that holds all."""
    numbers = days.to_numpy().astype("M8[D]").view(np.int64)
    nearly = None
    for calendar in _month_calendars(days):
        held = days.isin(calendar)
        if held.all():
            return calendar
        if nearly is None and len(days) >= _ENOUGH and held.mean() > MOST:
            nearly = days[~held][0]
    step = _step(numbers, days)
    if step < 14 and nearly is not None:
        raise _stray(nearly)
    calendar = pd.DatetimeIndex(_evenly(numbers, step, days).view("M8[D]"))
    weekdays = step == 1 and np.is_busday(numbers.view("M8[D]")).all()
    return calendar[np.is_busday(calendar.to_numpy().astype("M8[D]"))] if weekdays else calendar


def _month_calendars(days: pd.DatetimeIndex) -> Iterator[pd.DatetimeIndex]:
    ends = pd.date_range(days[0], days[-1] + pd.offsets.MonthEnd(0), freq="ME")
    day = np.bincount(days.day).argmax()
    for freq in _MONTHLY:
        yield pd.date_range(days[0], days[-1], freq=freq)
    yield ends - pd.to_timedelta(np.maximum(ends.day - day, 0), unit="D")
    if len(days) >= _ENOUGH and commonest(np.diff(days.to_numpy()) // _DAY) >= 28:
        week, weekday = min((days[0].day - 1) // 7, 3), days[0].weekday()
        yield pd.date_range(days[0], days[-1], freq=pd.offsets.WeekOfMonth(1, False, week, weekday))
        yield pd.date_range(days[0], days[-1], freq=pd.offsets.LastWeekOfMonth(weekday=weekday))
    for freq in _HALF_MONTHLY:
        yield pd.date_range(days[0], days[-1], freq=freq)


def step_of(gaps: np.ndarray, calendar: pd.Index) -> int:
    """Return the series' step in places of the calendar, from the gaps between their rows.

    Periods state their step. Otherwise the rows must show it, and not merely allow it: dates
    that are 6, 7 and 8 days apart are hardly daily.
    """
    if isinstance(calendar, pd.PeriodIndex) or not len(gaps):
        return 1
    step, usual = int(np.gcd.reduce(gaps)), commonest(gaps)
    wide, alike = gaps >= _WIDE * step, abs(gaps - usual) <= usual / 7
    if len(gaps) >= _ENOUGH and wide.mean() > MOST and alike.mean() > 0.5:
        raise ValueError(
            f"The rows of a series are mostly about {usual} steps of the sequence "
            f'{calendar[0]}, {calendar[1]}, ... apart, but not evenly, so absent="zero" cannot '
            'tell which are skipped. State the step, as with dt.to_period("W"), "M" or "D".'
        )
    return step


def _step(ticks: np.ndarray, times: pd.Index) -> int:
    """Return a step that reaches every tick. Sales may be as sparse as they like, but not stray."""
    step = find_step(ticks, sparsest=0.0)
    if not (regular := in_step(ticks, step)).all():
        raise _stray(times[regular.argmin()])
    return step


def _evenly(ticks: np.ndarray, step: int, times: pd.Index) -> np.ndarray:
    length = (int(ticks[-1]) - int(ticks[0])) // step + 1
    limits.check_length(length, f'With absent="zero", column {times.name!r}')
    return ticks[0] + step * np.arange(length)


def _check_span(ticks: np.ndarray, times: pd.Index) -> None:
    """Refuse to bury a mistyped year under zeros."""
    gaps = np.diff(ticks)
    widest = gaps.argmax()
    if gaps[widest] > max(_FAR * np.median(gaps), gaps.sum() / 2):
        raise ValueError(
            f'The table jumps from {times[widest]} to {times[widest + 1]}, and absent="zero" would '
            "fill most of its span with zeros. Mend the date if it is mistyped, or add those rows."
        )


def _stray(time: object) -> ValueError:
    return ValueError(
        f'The time {time} is out of step with the others, so absent="zero" cannot tell which are '
        'skipped. Mend it, or state the step, as with dt.to_period("W") for weeks.'
    )
