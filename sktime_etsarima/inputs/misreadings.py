"""Time labels that can be fitted as they are, but most likely mean something else.

Each function returns the text of a TimeIndexWarning, or "" if it finds nothing.
"""

import numpy as np
import pandas as pd

from ..series.calendar import date_fields, tabulated
from .containers import FROM_TABLE
from .grid import Grid, first_days
from .indexes import Pandas
from .text.dates import is_dated, spells_dates
from .time_axis import TimeAxis

_ENOUGH = 10  # labels, to show what is usual
_MOST_STRAYS = 3  # labels on the far side of a jump
_JUMP = 10  # a jump is this many times as long as any other gap
_FAR = 50  # steps, past which a jump that is longer than the rest of the series is suspect
_WIDE = 4  # steps; labels that keep so far apart have a longer step of their own
_MOST = 0.8  # a share of the gaps
_YEARS = (1900, 2100)
_PARTS_OF_YEAR = (4, 12, 52, 53, 365, 366)
_DAY_NUMBERS = (32_874, 54_789)  # a spreadsheet's, from 1990 to 2050
_DATE_NAMES = ("ds", "date", "day", "week")


def misplaced_dates(y: Pandas) -> str:
    """Look for dates that were swapped or, where the time labels are integers, are not those."""
    index = y.index
    *outer, times = index.levels if isinstance(index, pd.MultiIndex) else [index]
    if isinstance(times, pd.DatetimeIndex):
        return swapped_days(times, "The index of y")
    if times.dtype.kind not in "iu" or times.hasnans:
        return ""
    if _are_date_numbers(times):
        return (
            f"The time labels of y, such as {times.max()}, look like dates but are counted as "
            "integers, so that 202313 follows 202312. Convert them with pd.to_datetime or "
            "sktime_etsarima.from_table."
        )
    if _are_day_numbers(times):
        return (
            f"The time labels of y, such as {times.max()}, look like a spreadsheet's day numbers "
            "but are counted as integers, which have no calendar. Convert them with "
            'pd.to_datetime(..., unit="D", origin="1899-12-30"), or rename them if they are not.'
        )
    for level in outer:
        if _are_dates(level) or _are_years_of(level, times):
            return (
                f"y has dates, such as {level[0]}, in an outer level of its index, so each is "
                "taken as a series, and the last level as time. Make the dates the last level, "
                "with swaplevel or sktime_etsarima.from_table."
            )
    for name, column in y.items() if y.ndim == 2 and y.shape[1] > 1 and not outer else ():
        if name in ("ds", "unique_id") or _are_date_numbers(column):
            return f"y looks like a long table, but its column {name!r} is forecast. {FROM_TABLE}"
    return ""


def swapped_days(times: pd.DatetimeIndex, what: str) -> str:
    """Look for dates that are far more regular with day and month the other way round.

    A reader that expects the wrong order swaps the two wherever it can: up to the 12th. That
    shows in the order of the rows, or in the set of the dates.
    """
    if times.freq is not None:
        return ""
    days = pd.unique(times.dropna().tz_localize(None).to_numpy().astype("M8[D]").view(np.int64))
    if len(days) < _ENOUGH:
        return ""
    _, months, day, _ = tabulated(date_fields, days)
    others = np.where(day < 12, first_days(months - months % 12 + day % 12) + months % 12, days)
    for read, other in (days, others), (np.sort(days), np.sort(others)):
        if (detour := _detour(read)) >= _ENOUGH and detour > _JUMP * _detour(other):
            one, two = np.array([days, others])[:, np.argmax(days != others)].view("M8[D]")
            return (
                f"{what} seems to have days and months swapped, as Excel and parse_dates leave "
                f"them: {one} may be {two}. Read the original dates as text, with dtype=str, and "
                "give from_table dayfirst=True or False."
            )
    return ""


def _detour(days: np.ndarray) -> float:
    """Return how many more steps it takes to go through distinct days than if they were regular."""
    dates = days.view("M8[D]")
    weekdays = np.is_busday(dates).all()
    gaps = np.abs(np.busday_count(dates[:-1], dates[1:]) if weekdays else np.diff(days))
    steps = np.rint(gaps / np.sort(gaps)[len(gaps) // 4])
    return float(np.abs(steps - 1).sum())


def finer_grid(positions: np.ndarray, grid: Grid, axis: TimeAxis, what: str) -> str:
    """Look for labels with a long, slightly uneven step, which only a fine grid can hold."""
    if len(positions) < _ENOUGH or positions[-1] < 2 * len(positions):
        return ""
    gaps = np.diff(positions)
    usual = np.median(gaps)
    if usual < _WIDE or np.mean(abs(gaps - usual) <= usual / 4) < _MOST:
        return ""
    first, second = map(axis.label, grid.ordinals(np.arange(2), axis))
    return (
        f"The time labels of {what} are read as the sequence {first}, {second}, ... with most of "
        f"it missing, though they are about {usual:.0f} of those steps apart. fh counts the short "
        "steps. To count rows, give y regular labels, or use reset_index(drop=True) and pass sp."
    )


def stray_label(positions: np.ndarray, known: int, grid: Grid, axis: TimeAxis, what: str) -> str:
    """Look for a few labels far before or after all the others, as from a mistyped year.

    Positions below `known` are from earlier calls, which have had their warning.
    """
    if len(positions) <= _ENOUGH:
        return ""
    gaps = np.diff(positions)
    if gaps.max() < _JUMP:
        return ""
    n_gaps = len(gaps)
    at_start, at_end = range(_MOST_STRAYS), range(n_gaps - _MOST_STRAYS, n_gaps)
    longest = gaps[_MOST_STRAYS:-_MOST_STRAYS].max()
    for i in (*at_end, *at_start):
        if gaps[i] < _JUMP * longest or positions[i + 1] < known:
            continue
        before, after = axis.labels(grid.ordinals(positions[i : i + 2], axis))
        rest = positions[-_MOST_STRAYS - 1] - positions[_MOST_STRAYS]
        if gaps[i] > max(_FAR, rest) or _months_between(before, after) >= 11:
            return (
                f"{what} jumps from {before} to {after}, and the {gaps[i] - 1:,} time points "
                f"between are taken as gaps. If {after if i in at_end else before} is mistyped, "
                "mend it or drop that row."
            )
    return ""


def _months_between(before: object, after: object) -> int:
    if not isinstance(before, pd.Timestamp | pd.Period) or not isinstance(after, type(before)):
        return 0
    return 12 * (after.year - before.year) + after.month - before.month


def _are_date_numbers(values: pd.Index | pd.Series) -> bool:
    """Whether numbers look like 20234, 202312 or 20231231. Years alone count time well."""
    least = values.min()
    if not 10_000 <= least < 1e14:
        return False
    return _YEARS[0] <= int(str(int(least))[:4]) <= _YEARS[1] and spells_dates(values)


def _are_day_numbers(times: pd.Index) -> bool:
    """Whether integers look like 45291. So may any long count, so their name must agree."""
    named = str(times.name).strip().lower() in _DATE_NAMES
    return named and _DAY_NUMBERS[0] <= times.min() <= times.max() <= _DAY_NUMBERS[1]


def _are_dates(level: pd.Index) -> bool:
    if is_dated(level):
        return True
    numbers = pd.to_numeric(level.astype(object), errors="coerce")
    return spells_dates(level) if numbers.hasnans else _are_date_numbers(numbers)


def _are_years_of(level: pd.Index, times: pd.Index) -> bool:
    """Whether two levels are a year and its quarter, month, week or day."""
    if level.dtype.kind not in "iu" or len(level) < 2:
        return False
    in_a_row = level.max() - level.min() == len(level) - 1
    years = in_a_row and _YEARS[0] <= level.min() and level.max() <= _YEARS[1]
    return bool(years and times.min() == 1 and times.max() in _PARTS_OF_YEAR)
