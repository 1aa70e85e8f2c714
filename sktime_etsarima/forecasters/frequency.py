"""Finding the regular grid on which a series' time labels lie."""

import numpy as np
import pandas as pd

from .. import limits
from .clocks import Clock, first_days, ticks_of
from .time_axis import Axis

_ENOUGH = 10  # labels, to tell business days from days
_PLAIN_OFFSETS = {"Day", "Week", "MonthBegin", "MonthEnd", "QuarterBegin", "QuarterEnd"}
_PLAIN_OFFSETS |= {"YearBegin", "YearEnd"}


def find_grid(stamps: np.ndarray, axis: Axis, what: str) -> tuple[Clock, np.ndarray]:
    """Return the clock of rising stamps, and their positions on it. Skipped positions are gaps."""
    clock = _find_clock(stamps, axis, what)
    positions = clock.positions(stamps, axis, what)
    check_length(int(positions[-1]) + 1, len(stamps), what)
    return clock, positions


def check_rising(stamps: np.ndarray, axis: Axis, what: str) -> None:
    """Refuse repeated or unsorted time labels."""
    wrong = stamps[1:] <= stamps[:-1]
    if wrong.any():
        stamp = stamps[wrong.argmax() + 1]
        if np.count_nonzero(stamps == stamp) > 1:
            problem = "a duplicate time label", "Aggregate or drop the duplicates"
        else:
            problem = "a time label out of order", "Sort it with sort_index()"
        raise ValueError(f"{what} has {problem[0]}, {axis.label(stamp)}. {problem[1]}.")


def check_length(length: int, n_labels: int, what: str) -> None:
    """Refuse a grid that is too long, before it is allocated."""
    if length > limits.LENGTH:
        raise ValueError(
            f"{what} spans {length:,} time points, of which it has {n_labels:,}; the limit is "
            f"{limits.LENGTH:,}. Check the index for a stray label, or resample more coarsely."
        )


def _find_clock(stamps: np.ndarray, axis: Axis, what: str) -> Clock:
    origin, freq = int(stamps[0]), axis.freq
    if axis.kind == "period":
        return Clock("even", origin, freq.n)
    if axis.kind == "integer":
        return Clock("even", origin, _step(stamps, False) if len(stamps) > 1 else abs(freq or 1))
    if isinstance(freq, pd.offsets.Tick):
        return Clock("even", origin, freq.nanos // (86_400 * 10**9 // axis.day))
    if freq is not None:
        declared = Clock("offset", origin, offset=freq)
        if type(freq).__name__ not in _PLAIN_OFFSETS and freq != pd.offsets.BDay():
            return declared
        stamps = stamps if len(stamps) >= _ENOUGH else declared.stamps(np.arange(_ENOUGH), axis)
    if len(stamps) == 1:
        raise ValueError(
            f"{what} has one time label and no frequency, so the next is unknown. "
            "Set the index's freq, or use a PeriodIndex."
        )
    if axis.kind == "timedelta":
        return Clock("even", origin, _step(stamps, True))
    return _calendar_clock(stamps, axis)


def _calendar_clock(stamps: np.ndarray, axis: Axis) -> Clock:
    """Take the plainest reading of the dates, and ask pandas if that leaves any unexplained."""
    clock = _month_clock(stamps, axis) or _business_clock(stamps, axis)
    clock = clock or Clock("even", int(stamps[0]), _step(stamps, True))
    positions = clock.nearest(stamps, axis)
    explained = np.array_equal(clock.stamps(positions, axis), stamps)
    if len(stamps) > 2 and (
        not explained
        or (clock.step < axis.day and clock.kind == "even" and positions[-1] >= len(stamps))
    ):
        name = pd.infer_freq(pd.DatetimeIndex(stamps.view(f"M8[{axis.resolution}]")))
        if name:
            return Clock("offset", int(stamps[0]), offset=pd.tseries.frequencies.to_offset(name))
    return clock


def _month_clock(stamps: np.ndarray, axis: Axis) -> Clock | None:
    if _commonest(np.diff(stamps)) < 28 * axis.day:
        return None
    months, days = ticks_of("month", stamps, axis), stamps // axis.day
    of_month, at_end = days - first_days(months) + 1, days + 1 == first_days(months + 1)
    day = 31 if at_end.mean() > 0.8 else _commonest(of_month)
    if ((of_month == day) | (at_end & (of_month < day))).mean() <= 0.5:
        return None
    step = _step(np.unique(months), False)
    return Clock("month", int(months[0]), step, day, int(stamps[0] % axis.day))


def _business_clock(stamps: np.ndarray, axis: Axis) -> Clock | None:
    days = stamps // axis.day
    weekdays = (days + 3) % 7  # 1 January 1970 was a Thursday
    spans_weekend = days[-1] - days[0] + weekdays[0] > 4
    if _step(stamps, True) != axis.day or weekdays.max() > 4 or not spans_weekend:
        return None
    return Clock(
        "business", int(ticks_of("business", stamps[:1], axis)[0]), time=int(stamps[0] % axis.day)
    )


def _step(ticks: np.ndarray, must_be_common: bool) -> int:
    """Return the shortest gap if all are its multiples, else the commonest, to expose the odd one."""
    gaps = ticks[1:] - ticks[:-1]
    shortest = int(gaps.min())
    common = not must_be_common or np.count_nonzero(gaps == shortest) > len(gaps) / 4
    return shortest if common and not (gaps % shortest).any() else _commonest(gaps)


def _commonest(values: np.ndarray) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])
