"""Finding the regular grid on which a series' time labels lie."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from .grid import Grid, count_units, first_days
from .indexes import with_freq
from .spacing import MOST, commonest, find_step
from .time_axis import TimeAxis, axis_of, inferred_freq

_ENOUGH = 10  # labels, to tell business days from days
_MONTHS = {  # the months in a step, and the day of the month
    pd.offsets.MonthBegin: (1, 1),
    pd.offsets.MonthEnd: (1, 31),
    pd.offsets.QuarterBegin: (3, 1),
    pd.offsets.QuarterEnd: (3, 31),
    pd.offsets.YearBegin: (12, 1),
    pd.offsets.YearEnd: (12, 31),
}


def find_grid(ordinals: np.ndarray, axis: TimeAxis, likely: Grid | None, what: str) -> Grid:
    """Infer the grid of rising ordinals, which may have gaps.

    `likely` is the grid of the panel's longest series, or of the declared frequency. A series
    with too few labels to show a frequency of its own takes that one, if they lie on it.
    """
    if likely and (len(ordinals) < _ENOUGH or likely.kind == "offset"):
        grid = likely.starting_at(ordinals, axis)
        if _fits(grid, ordinals, axis):
            return grid
    if axis.kind == "period":
        return Grid("even", axis.freq.n, origin=int(ordinals[0]))
    if axis.kind == "integer":
        return Grid(
            "even", find_step(ordinals) if len(ordinals) > 1 else 1, origin=int(ordinals[0])
        )
    if len(ordinals) == 1:
        raise ValueError(
            f"{what} has one time label and no frequency, so the next is unknown. "
            "Set the index's freq, or use a PeriodIndex."
        )
    if axis.kind == "timedelta":
        return Grid("even", find_step(ordinals), origin=int(ordinals[0]))
    return _calendar_grid(ordinals, axis)


def declared_grid(axis: TimeAxis) -> Grid | None:
    """Return the grid, still without an origin, of the frequency that an index declares."""
    freq = axis.freq
    if freq is None:
        return None
    if axis.kind in ("integer", "period"):
        return Grid("even", abs(freq if axis.kind == "integer" else freq.n))
    if isinstance(freq, pd.offsets.Day | pd.offsets.Week):
        return Grid("even", abs(freq.n) * axis.day * (7 if type(freq) is pd.offsets.Week else 1))
    if isinstance(freq, pd.offsets.Tick):
        return Grid("even", abs(freq.nanos) * axis.day // (86_400 * 10**9))
    if freq == pd.offsets.BDay():
        return Grid("business")
    if type(freq) in _MONTHS:
        months, day = _MONTHS[type(freq)]
        return Grid("month", abs(freq.n) * months, day)
    return Grid("offset", offset=freq)


def with_own_freq(index: pd.Index) -> pd.Index:
    """Declare the frequency of rising datetimes without gaps, if pandas has a name for it."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return index
    axis = axis_of(index)
    grid = find_grid(axis.ordinals(index, "y"), axis, None, "y")
    with suppress(ValueError):  # the labels may run past those that pandas can hold
        # Ask about the grid, since pandas may continue a few labels in another way.
        labels = axis.labels(grid.ordinals(np.arange(2 * _ENOUGH), axis))
        return with_freq(index, grid.offset or inferred_freq(labels))
    return index


def _fits(grid: Grid, ordinals: np.ndarray, axis: TimeAxis) -> bool:
    """Whether all the ordinals are on a grid, and some of them one step apart."""
    positions, exact = grid.locate(ordinals, axis)
    return bool(exact.all() and (len(ordinals) == 1 or np.diff(positions).min() == 1))


def _calendar_grid(ordinals: np.ndarray, axis: TimeAxis) -> Grid:
    """Read dates as pandas infers them or, across gaps, as months, business days or even steps."""
    plain = _month_grid(ordinals, axis) or _day_grid(ordinals, axis)
    plain = plain.starting_at(ordinals, axis)
    positions, exact = plain.locate(ordinals, axis)
    gaps, complete = np.diff(ordinals), exact.all() and positions[-1] < len(ordinals)
    within_days = plain.kind == "even" and plain.step < axis.day
    is_clear = gaps.min() <= 7 * axis.day or (plain.kind == "month" and len(gaps) >= _ENOUGH)
    if exact.all() and is_clear and (complete or not within_days):  # asking pandas is slow
        return plain
    dates = pd.DatetimeIndex(ordinals.view(f"M8[{axis.resolution}]"))
    offsets = list(_inferred_offsets(dates))
    weeks_hide_months = plain.kind == "even" and not complete and len(dates) >= _ENOUGH
    if gaps.min() > 7 * axis.day and (weeks_hide_months or not exact.all()):
        offsets += _uneven_offsets(dates[0])
    for offset in offsets:
        grid = declared_grid(axis._replace(freq=offset))
        if grid and _fits(grid := grid.starting_at(ordinals, axis), ordinals, axis):
            return grid
    return plain


def _inferred_offsets(dates: pd.DatetimeIndex) -> Iterator[pd.offsets.BaseOffset]:
    """Yield pandas' guess. It calls any eight hours a day "bh", so yield their own hours too."""
    if offset := inferred_freq(dates):
        yield offset
    if isinstance(offset, pd.offsets.BusinessHour):
        opening = dates[1 + np.diff(dates.asi8).argmax()]
        closing = opening + pd.Timedelta(hours=8)
        yield pd.offsets.BusinessHour(start=f"{opening:%H:%M}", end=f"{closing:%H:%M}")


def _uneven_offsets(first: pd.Timestamp) -> list[pd.offsets.BaseOffset]:
    """List the frequencies that pandas cannot infer across a gap, anchored at a first date."""
    offsets, month, weekday = pd.offsets, first.month, first.weekday()
    return [
        offsets.BMonthEnd(),
        offsets.BMonthBegin(),
        offsets.BQuarterEnd(startingMonth=month),
        offsets.BQuarterBegin(startingMonth=month),
        offsets.BYearEnd(month=month),
        offsets.BYearBegin(month=month),
        offsets.SemiMonthEnd(),
        offsets.SemiMonthBegin(),
        offsets.WeekOfMonth(week=min((first.day - 1) // 7, 3), weekday=weekday),
        offsets.LastWeekOfMonth(weekday=weekday),
    ]


def _month_grid(ordinals: np.ndarray, axis: TimeAxis) -> Grid | None:
    """Return a grid of months, if most dates are on one day of the month, or on its last."""
    if commonest(np.diff(ordinals)) < 28 * axis.day:
        return None
    months, days = count_units("month", ordinals, axis), ordinals // axis.day
    of_month, at_end = days - first_days(months) + 1, days + 1 == first_days(months + 1)
    day = 31 if at_end.mean() > MOST else commonest(of_month)
    if ((of_month == day) | (at_end & (of_month < day))).mean() <= 0.5 or months[0] == months[-1]:
        return None
    return Grid("month", find_step(np.unique(months)), day)


def _day_grid(ordinals: np.ndarray, axis: TimeAxis) -> Grid:
    """Return business days if the dates skip every weekend, and otherwise even steps."""
    step, days = find_step(ordinals), ordinals // axis.day
    weekdays = (days + 3) % 7  # 1 January 1970 was a Thursday
    skips_weekends = weekdays.max() <= 4 and days[-1] - days[0] + weekdays[0] > 4
    return Grid("business") if step == axis.day and skips_weekends else Grid("even", step)
