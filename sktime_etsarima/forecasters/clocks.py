"""A series' regular grid of time points: from positions 0, 1, 2... to stamps, and back."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .time_axis import Axis

_DAYS = {"Y": 365.25, "A": 365.25, "Q": 91.3125, "M": 30.4375, "W": 7.0, "D": 1.0}
_DAYS |= {"YE": _DAYS["Y"], "QE": _DAYS["Q"], "ME": _DAYS["M"]}
_DAYS |= {"H": 1 / 24, "T": 1 / 1440, "MIN": 1 / 1440, "S": 1 / 86_400}


class Clock(NamedTuple):
    """Position i is at ``origin + step * i``, counted in the clock's kind of tick."""

    kind: str  # ticks are "even" stamps, "month"s, "business" days or uses of an "offset"
    origin: int
    step: int = 1
    day: int = 0  # of the month; a month that is too short ends on its last
    time: int = 0  # of the day, in stamps
    offset: Any = None  # a pandas offset, whose origin is a stamp

    def stamps(self, positions: np.ndarray, axis: Axis) -> np.ndarray:
        """Return the stamps at positions."""
        if self.kind == "offset":
            first = min(int(positions.min()), 0)
            return self._grid(first, axis, periods=int(positions.max()) - first + 1)[
                positions - first
            ]
        ticks = self.origin + self.step * positions
        if self.kind == "even":
            return ticks
        if self.kind == "month":
            days = np.minimum(first_days(ticks) + self.day, first_days(ticks + 1)) - 1
        else:
            days = np.busday_offset(np.datetime64(0, "D"), ticks).view(np.int64)
        return days * axis.day + self.time

    def nearest(self, stamps: np.ndarray, axis: Axis) -> np.ndarray:
        """Return positions that are right for the stamps that lie on the grid."""
        if self.kind == "offset":
            early, late = self._naive(stamps.min(), axis), self._naive(stamps.max(), axis)
            before = pd.date_range(early, self._naive(self.origin, axis), freq=self.offset)
            first = min(1 - len(before), 0)
            return np.searchsorted(self._grid(first, axis, end=late), stamps) + first
        return (ticks_of(self.kind, stamps, axis) - self.origin) // self.step

    def positions(self, stamps: np.ndarray, axis: Axis, what: str) -> np.ndarray:
        """Return the positions of stamps, which must lie on the grid."""
        positions = self.nearest(stamps, axis)
        off = self.stamps(positions, axis) != stamps
        if off.any():
            first, second = map(axis.label, self.stamps(np.arange(2), axis))
            raise ValueError(
                f"{what} has an irregular time label, {axis.label(stamps[off.argmax()])}: it is not "
                f"in the sequence {first}, {second}, ... Resample to one regular frequency."
            )
        return positions

    def usual_period(self, axis: Axis) -> int:
        """Return the seasonal period that ``sp=None`` stands for."""
        if axis.kind == "integer":
            return 1
        freq = axis.freq if axis.kind == "period" else self.offset
        code = freq.name.split("-")[0].upper() if freq is not None else ""
        if self.kind == "business" or code in ("B", "C"):
            return 5 if freq is None or freq.n == 1 else 1
        if freq is not None:
            return _period_of_step(
                _DAYS.get(code if code == "MIN" else _letter(code, axis), 0) * freq.n
            )
        return _period_of_step(self.step * (_DAYS["M"] if self.kind == "month" else 1 / axis.day))

    def _naive(self, stamp: int, axis: Axis) -> pd.Timestamp:
        return pd.Timestamp(np.datetime64(int(stamp), axis.resolution))

    def _grid(self, first: int, axis: Axis, **extent: Any) -> np.ndarray:
        start = self._naive(self.origin, axis)
        start = start + first * self.offset if first else start
        return pd.date_range(start, freq=self.offset, **extent).as_unit(axis.resolution).asi8


def first_days(months: np.ndarray) -> np.ndarray:
    """Return the number of each month's first day; both count from 1970."""
    return months.view("M8[M]").astype("M8[D]").view(np.int64)


def ticks_of(kind: str, stamps: np.ndarray, axis: Axis) -> np.ndarray:
    """Count stamps in the ticks of a kind of clock."""
    if kind == "even":
        return stamps
    days = (stamps // axis.day).view("M8[D]")
    if kind == "month":
        return days.astype("M8[M]").view(np.int64)
    return np.busday_count(np.datetime64(0, "D"), np.busday_offset(days, 0, roll="forward"))


def _letter(code: str, axis: Axis) -> str:
    """Reduce a frequency's name to its span: "BQE" is a quarter, but a period's "MS" is not a month."""
    return (
        code if axis.kind == "period" else code.lstrip("CB")[:1] * (code.lstrip("CB")[:1] in "YAQM")
    )


def _period_of_step(days: float) -> int:
    """Count the steps in the natural cycle: a year, a week, a day, or for seconds an hour."""
    if days == 7:
        return 52
    cycle = _DAYS["Y"] if days > 27 else 7 if days == 1 else 1 if days > 0.99 / 1440 else 1 / 24
    count = cycle / days if days > 0.99 / 86_400 else 1
    return round(count) if count >= 1 and abs(count - round(count)) < 1e-6 else 1
