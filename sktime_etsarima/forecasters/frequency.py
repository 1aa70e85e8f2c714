"""Finding the regular grid on which a series' time labels lie."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from .clocks import Clock, first_days, ticks_of
from .time_axis import Axis

_ENOUGH = 10  # labels, to tell business days from days
_MOST = 0.8  # a share of the labels, past which the rest are strays
_SPARSEST = 0.1  # the share of a grid that labels must fill to show its step
_MONTHS = {"MS": 1, "ME": 1, "QS": 3, "QE": 3, "YS": 12, "YE": 12}
# pandas cannot infer these across a gap.
_UNEVEN = ("BME", "BMS", "BQE", "BQS", "BYE", "BYS", "SME", "SMS")


def find_clock(stamps: np.ndarray, axis: Axis, likely: Clock | None, what: str) -> Clock:
    """Return the clock of rising stamps. A few stamps that fit the likely clock get that one."""
    if likely and (len(stamps) < _ENOUGH or likely.kind == "offset"):
        clock = likely.starting_at(stamps, axis)
        if _fits(clock, stamps, axis):
            return clock
    if axis.kind == "period":
        return Clock("even", axis.freq.n, origin=int(stamps[0]))
    if axis.kind == "integer":
        return Clock("even", _step(stamps) if len(stamps) > 1 else 1, origin=int(stamps[0]))
    if len(stamps) == 1:
        raise ValueError(
            f"{what} has one time label and no frequency, so the next is unknown. "
            "Set the index's freq, or use a PeriodIndex."
        )
    if axis.kind == "timedelta":
        return Clock("even", _step(stamps), origin=int(stamps[0]))
    return _calendar_clock(stamps, axis)


def declared_clock(axis: Axis) -> Clock | None:
    """Return the clock, still without an origin, of the frequency that an index declares."""
    freq = axis.freq
    if freq is None:
        return None
    if axis.kind in ("integer", "period"):
        return Clock("even", abs(freq if axis.kind == "integer" else freq.n))
    if isinstance(freq, pd.offsets.Day | pd.offsets.Week):
        return Clock("even", abs(freq.n) * axis.day * (7 if type(freq) is pd.offsets.Week else 1))
    if isinstance(freq, pd.offsets.Tick):
        return Clock("even", abs(freq.nanos) * axis.day // (86_400 * 10**9))
    if freq == pd.offsets.BDay():
        return Clock("business")
    code = "" if type(freq) is pd.DateOffset else freq.name.split("-")[0]
    if code in _MONTHS:
        return Clock("month", abs(freq.n) * _MONTHS[code], 1 if code[1] == "S" else 31)
    return Clock("offset", offset=freq)


def _fits(clock: Clock, stamps: np.ndarray, axis: Axis) -> bool:
    """Whether all the stamps are on a grid, and some of them one step apart."""
    positions, exact = clock.locate(stamps, axis)
    return bool(exact.all() and (len(stamps) == 1 or np.diff(positions).min() == 1))


def _calendar_clock(stamps: np.ndarray, axis: Axis) -> Clock:
    """Take the plainest reading of the dates, or one of pandas' that leaves fewer gaps."""
    plain = _month_clock(stamps, axis) or _day_clock(stamps, axis)
    plain = plain.starting_at(stamps, axis)
    positions, exact = plain.locate(stamps, axis)
    within_days = plain.kind == "even" and plain.step < axis.day
    if exact.all() and (positions[-1] < len(stamps) or not within_days):
        return plain
    for offset in _offsets(stamps, axis):
        clock = Clock("offset", offset=offset, origin=int(stamps[0]))
        if _fits(clock, stamps, axis):
            return clock
    return plain


def _offsets(stamps: np.ndarray, axis: Axis) -> Iterator[pd.offsets.BaseOffset]:
    if len(stamps) > 2 and (name := pd.infer_freq(pd.Index(stamps.view(f"M8[{axis.resolution}]")))):
        yield to_offset(name)
    if np.diff(stamps).min() > 7 * axis.day:
        yield from map(to_offset, _UNEVEN)


def _month_clock(stamps: np.ndarray, axis: Axis) -> Clock | None:
    if _commonest(np.diff(stamps)) < 28 * axis.day:
        return None
    months, days = ticks_of("month", stamps, axis), stamps // axis.day
    of_month, at_end = days - first_days(months) + 1, days + 1 == first_days(months + 1)
    day = 31 if at_end.mean() > _MOST else _commonest(of_month)
    if ((of_month == day) | (at_end & (of_month < day))).mean() <= 0.5 or months[0] == months[-1]:
        return None
    return Clock("month", _step(np.unique(months)), day)


def _day_clock(stamps: np.ndarray, axis: Axis) -> Clock:
    step, days = _step(stamps), stamps // axis.day
    weekdays = (days + 3) % 7  # 1 January 1970 was a Thursday
    skips_weekends = weekdays.max() <= 4 and days[-1] - days[0] + weekdays[0] > 4
    return Clock("business") if step == axis.day and skips_weekends else Clock("even", step)


def _step(ticks: np.ndarray) -> int:
    """Return the step of the coarsest grid that holds all the ticks, if that is credible.

    It is not if it would be almost empty, or is needed only for a few strays. Then the
    commonest gap is returned, on whose grid the strays show up as irregular.
    """
    gaps = np.diff(ticks)
    finest, usual = int(np.gcd.reduce(gaps)), _commonest(gaps)
    if finest == usual:
        return usual
    on_usual_grid = np.mean(ticks % usual == _commonest(ticks % usual))
    filled = len(ticks) * finest / (ticks[-1] - ticks[0])
    return usual if on_usual_grid > _MOST or filled < _SPARSEST else finest


def _commonest(values: np.ndarray) -> int:
    """Return the commonest value; of several, the middle one."""
    distinct, counts = np.unique(values, return_counts=True)
    tied = distinct[counts == counts.max()]
    return int(tied[(len(tied) - 1) // 2])
