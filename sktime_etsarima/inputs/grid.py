"""The regular sequence of time points on which a series lies.

A *position* counts the points of that sequence from the series' first label: 0, 1, 2, ...
It is the row of the arrays that the models see. A grid turns positions into ordinals, and back.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .time_axis import TimeAxis

_EPOCH = np.datetime64(0, "D")


class Grid(NamedTuple):
    """Position i is at ``origin + step * i``, in the units that ``kind`` names.

    "even" counts ordinals, "month" calendar months, and "business" days from Monday to Friday.
    Any other frequency is of the kind "offset": a pandas offset, applied i times to the origin.
    """

    kind: str  # "even", "month", "business" or "offset"
    step: int = 1
    day: int = 0  # of the month; a month that is too short ends on its last
    offset: Any = None  # a pandas offset
    origin: int = 0  # with an offset, an ordinal
    time: int = 0  # of the day, in ordinals

    def starting_at(self, ordinals: np.ndarray, axis: TimeAxis) -> "Grid":
        """Move position 0 to the first of some ordinals."""
        if self.kind in ("even", "offset"):
            return self._replace(origin=int(ordinals[0]))
        origin = count_units(self.kind, ordinals[:1], axis)[0]
        return self._replace(origin=int(origin), time=int(ordinals[0] % axis.day))

    def ordinals(self, positions: np.ndarray, axis: TimeAxis) -> np.ndarray:
        """Return the ordinals at positions."""
        if self.kind == "offset":
            first = min(int(positions.min()), 0)
            grid = self._offset_range(first, axis, periods=int(positions.max()) - first + 1)
            return grid[positions - first]
        counts = self.origin + self.step * positions
        if self.kind == "even":
            return counts
        if self.kind == "month":
            days = np.minimum(first_days(counts) + self.day, first_days(counts + 1)) - 1
        else:
            days = np.busday_offset(_EPOCH, counts).view(np.int64)
        return days * axis.day + self.time

    def locate(self, ordinals: np.ndarray, axis: TimeAxis) -> tuple[np.ndarray, np.ndarray]:
        """Return a position near each ordinal, and whether the ordinal is exactly there."""
        if self.kind == "offset":
            early, late = _naive(ordinals.min(), axis), _naive(ordinals.max(), axis)
            before = pd.date_range(early, _naive(self.origin, axis), freq=self.offset)
            first = min(1 - len(before), 0)
            positions = np.searchsorted(self._offset_range(first, axis, end=late), ordinals) + first
        else:
            positions = (count_units(self.kind, ordinals, axis) - self.origin) // self.step
        return positions, self.ordinals(positions, axis) == ordinals

    def positions(self, ordinals: np.ndarray, axis: TimeAxis, what: str) -> np.ndarray:
        """Return the positions of ordinals, which must lie on the grid."""
        positions, exact = self.locate(ordinals, axis)
        if not exact.all():
            stray = axis.label(ordinals[exact.argmin()])
            first, second = map(axis.label, self.ordinals(np.arange(2), axis))
            raise ValueError(
                f"{what} has an irregular time label, {stray}: it is "
                f"not in the sequence {first}, {second}, ... Resample to one regular frequency."
            )
        return positions

    def _offset_range(self, first: int, axis: TimeAxis, **extent: Any) -> np.ndarray:
        """List an "offset" grid's ordinals from position `first`, by `periods` or `end`."""
        start = _naive(self.origin, axis)
        start = start + first * self.offset if first else start
        return pd.date_range(start, freq=self.offset, unit=axis.resolution, **extent).asi8


def first_days(months: np.ndarray) -> np.ndarray:
    """Return the number of each month's first day; both count from 1970."""
    return months.view("M8[M]").astype("M8[D]").view(np.int64)


def count_units(kind: str, ordinals: np.ndarray, axis: TimeAxis) -> np.ndarray:
    """Count ordinals in the units of a kind of grid, from 1970."""
    if kind == "even":
        return ordinals
    days = (ordinals // axis.day).view("M8[D]")
    if kind == "month":
        return days.astype("M8[M]").view(np.int64)
    return np.busday_count(_EPOCH, np.busday_offset(days, 0, roll="forward"))


def _naive(ordinal: int, axis: TimeAxis) -> pd.Timestamp:
    return pd.Timestamp(np.int64(ordinal).view(f"M8[{axis.resolution}]"))
