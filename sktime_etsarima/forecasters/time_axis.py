"""Time labels as 64-bit integers, called stamps, and back."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_PER_SECOND = {"us": 10**6, "ns": 10**9}


class Axis(NamedTuple):
    """The kind of time label that a series or panel has."""

    kind: str  # "integer", "period", "datetime" or "timedelta"
    name: Any
    freq: Any = None  # as declared: a pandas offset, or a range's step
    unit: str = "ns"
    tz: Any = None
    wall: bool = False  # whether stamps are local clock times rather than instants

    @property
    def resolution(self) -> str:
        """The unit of a datetime's stamp."""
        return "ns" if self.unit == "ns" else "us"

    @property
    def day(self) -> int:
        """The number of a datetime's stamps in a day."""
        return 86_400 * _PER_SECOND[self.resolution]

    def stamps(self, index: pd.Index, what: str) -> np.ndarray:
        """Encode labels, which must be of this axis's kind."""
        same_freq = self.kind != "period" or getattr(index, "freq", None) == self.freq
        same_zone = (getattr(index, "tz", None) is None) == (self.tz is None)
        if _kind(index) != self.kind or not same_freq or not same_zone:
            raise ValueError(
                f"{what} has time labels of type {index.dtype}, but y was fitted with "
                f"{self.labels(np.zeros(0, np.int64)).dtype}. Convert one to the other."
            )
        if index.hasnans:
            position = int(np.argmax(index.isna()))
            raise ValueError(f"{what} has a missing time label in row {position}. Drop that row.")
        if self.kind == "integer":
            return index.to_numpy(np.int64)
        if self.wall:
            index = index.tz_convert(self.tz).tz_localize(None)
        return (index if self.kind == "period" else index.as_unit(self.resolution)).asi8

    def labels(self, stamps: np.ndarray) -> pd.Index:
        """Decode stamps."""
        if self.kind == "integer":
            return pd.Index(stamps, name=self.name)
        if self.kind == "period":
            array = pd.arrays.PeriodArray(stamps, dtype=pd.PeriodDtype(self.freq))
            return pd.PeriodIndex(array, name=self.name)
        letter = "M" if self.kind == "datetime" else "m"
        index = pd.Index(stamps.view(f"{letter}8[{self.resolution}]"), name=self.name)
        if self.wall:
            summer = np.ones(len(index), bool)
            index = index.tz_localize(self.tz, ambiguous=summer, nonexistent="shift_forward")
        elif self.tz is not None:
            index = index.tz_localize("UTC").tz_convert(self.tz)
        return index.as_unit(self.unit)

    def label(self, stamp: int) -> str:
        """Write one stamp for a message."""
        return str(self.labels(np.array([stamp], np.int64))[0])


def axis_of(index: pd.Index) -> Axis:
    """Describe the time labels of a series, or the time level of a panel."""
    kind = _kind(index)
    if kind == "integer":
        return Axis(kind, index.name, index.step if isinstance(index, pd.RangeIndex) else None)
    if kind == "period":
        return Axis(kind, index.name, index.freq)
    if kind == "other":
        raise TypeError(
            f"The time index must hold integers, periods or datetimes, but it starts with "
            f"{index[0]!r}, of type {index.dtype}. Convert it, for example with pd.to_datetime."
        )
    tz = getattr(index, "tz", None)
    return Axis(
        kind, index.name, index.freq, index.unit, tz, tz is not None and _keeps_wall_time(index)
    )


def _kind(index: pd.Index) -> str:
    if isinstance(index, pd.PeriodIndex):
        return "period"
    return {"i": "integer", "u": "integer", "M": "datetime", "m": "timedelta"}.get(
        index.dtype.kind, "other"
    )


def _keeps_wall_time(index: pd.DatetimeIndex) -> bool:
    """Days and longer steps follow the local clock across a change; hours do not."""
    if index.freq is not None and not isinstance(index.freq, pd.offsets.Day):
        return not isinstance(index.freq, pd.offsets.Tick)
    local = index.dropna().tz_localize(None)
    return bool((local - local.normalize()).nunique() == 1)
