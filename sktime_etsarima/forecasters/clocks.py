"""A series' regular grid of time points: from positions 0, 1, 2... to stamps, and back."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .time_axis import Axis

_EPOCH = np.datetime64(0, "D")


class Clock(NamedTuple):
    """Position i is at ``origin + step * i``, counted in the clock's kind of tick."""

    kind: str  # ticks are "even" stamps, "month"s, "business" days or uses of an "offset"
    step: int = 1
    day: int = 0  # of the month; a month that is too short ends on its last
    offset: Any = None  # a pandas offset
    origin: int = 0  # with an offset, a stamp
    time: int = 0  # of the day, in stamps

    def starting_at(self, stamps: np.ndarray, axis: Axis) -> "Clock":
        """Move position 0 to the first of some stamps."""
        if self.kind in ("even", "offset"):
            return self._replace(origin=int(stamps[0]))
        origin = ticks_of(self.kind, stamps[:1], axis)[0]
        return self._replace(origin=int(origin), time=int(stamps[0] % axis.day))

    def stamps(self, positions: np.ndarray, axis: Axis) -> np.ndarray:
        """Return the stamps at positions."""
        if self.kind == "offset":
            first = min(int(positions.min()), 0)
            grid = self._grid(first, axis, periods=int(positions.max()) - first + 1)
            return grid[positions - first]
        ticks = self.origin + self.step * positions
        if self.kind == "even":
            return ticks
        if self.kind == "month":
            days = np.minimum(first_days(ticks) + self.day, first_days(ticks + 1)) - 1
        else:
            days = np.busday_offset(_EPOCH, ticks).view(np.int64)
        return days * axis.day + self.time

    def locate(self, stamps: np.ndarray, axis: Axis) -> tuple[np.ndarray, np.ndarray]:
        """Return a position near each stamp, and whether the stamp is exactly there."""
        if self.kind == "offset":
            early, late = _naive(stamps.min(), axis), _naive(stamps.max(), axis)
            before = pd.date_range(early, _naive(self.origin, axis), freq=self.offset)
            first = min(1 - len(before), 0)
            positions = np.searchsorted(self._grid(first, axis, end=late), stamps) + first
        else:
            positions = (ticks_of(self.kind, stamps, axis) - self.origin) // self.step
        return positions, self.stamps(positions, axis) == stamps

    def positions(self, stamps: np.ndarray, axis: Axis, what: str) -> np.ndarray:
        """Return the positions of stamps, which must lie on the grid."""
        positions, exact = self.locate(stamps, axis)
        if not exact.all():
            first, second = map(axis.label, self.stamps(np.arange(2), axis))
            raise ValueError(
                f"{what} has an irregular time label, {axis.label(stamps[exact.argmin()])}: it is "
                f"not in the sequence {first}, {second}, ... Resample to one regular frequency."
            )
        return positions

    def _grid(self, first: int, axis: Axis, **extent: Any) -> np.ndarray:
        start = _naive(self.origin, axis)
        start = start + first * self.offset if first else start
        return pd.date_range(start, freq=self.offset, unit=axis.resolution, **extent).asi8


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
    return np.busday_count(_EPOCH, np.busday_offset(days, 0, roll="forward"))


def _naive(stamp: int, axis: Axis) -> pd.Timestamp:
    return pd.Timestamp(np.int64(stamp).view(f"M8[{axis.resolution}]"))
